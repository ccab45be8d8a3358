"""Side-by-side timing: the contenders take turns, and each is reported by its median."""

import statistics
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

# A contender does its work once, and returns its peak memory in bytes if it knows it.
Contender = Callable[[], int | None]


class Timing(NamedTuple):
    seconds: float
    peak_bytes: int | None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + (f", {self.peak_bytes / 1e9:.2f} GB" if self.peak_bytes else "")


class Size(NamedTuple):
    bytes: int

    def __str__(self) -> str:
        return f"{self.bytes / 1e6:.0f} MB"


def race(contenders: Mapping[str, Contender], rounds: int) -> dict[str, Timing]:
    runs: dict[str, list[Timing]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            start = time.perf_counter()
            peak = contender()
            runs[name].append(Timing(time.perf_counter() - start, peak))
    return {
        name: Timing(statistics.median(run.seconds for run in own), max(run.peak_bytes or 0 for run in own) or None)
        for name, own in runs.items()
    }


def call(function: Callable[[], object]) -> Contender:
    def contender() -> None:
        function()

    return contender


def command(*arguments: str | Path, env: Mapping[str, str] | None = None) -> Contender:
    """A whole process, start-up included. Its memory is that of all its processes together, sampled."""

    def contender() -> int:
        log = subprocess.DEVNULL
        with subprocess.Popen(arguments, stdout=log, stderr=subprocess.PIPE, text=True, env=env) as process:
            peak = 0
            while True:
                try:
                    errors = process.communicate(timeout=0.1)[1]
                    break
                except subprocess.TimeoutExpired:
                    peak = max(peak, _memory(process.pid))
        if process.returncode:
            raise RuntimeError(f"{arguments} ended with status {process.returncode}:\n{errors}")
        return peak

    return contender


def _memory(pid: int) -> int:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        family: Sequence[psutil.Process] = [process, *process.children(recursive=True)]
        return sum(member.memory_info().rss for member in family)
    return 0
