"""`python -m benchmarks [NAME ...]` prints the table of docs/performance.md."""

import argparse
import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.cases import Bench
from benchmarks.speed import COMPARISONS

by_name = {comparison.__name__: comparison for comparison in COMPARISONS}
parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(by_name)}; by default all")
parser.add_argument("--rounds", type=int, default=3)
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(by_name):
    parser.error(f"there is no comparison {', '.join(unknown)}")

memory = psutil.virtual_memory().total / 2**30
print(f"{os.cpu_count()} cores, {platform.machine()}, {memory:.0f} GiB, Python {platform.python_version()}\n")
print("| Measure | lifeclose | Against | Its time | Ratio | Target |\n|---|---|---|---|---:|---|")
with TemporaryDirectory(prefix="lifeclose-bench-") as scratch:
    bench = Bench(Path(scratch), arguments.rounds)
    for name in arguments.names or by_name:
        for row in by_name[name](bench):
            print(row, flush=True)
