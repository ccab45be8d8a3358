"""A general contract's lists of benefits and premiums, by policy year and survivor set."""

import csv
from pathlib import Path

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.product import survivor_label
from lifeclose.intake.text import decode, read_small_file


def read_list(path: Path, label: str, lives: int) -> dict[int, Array]:
    header, *rows = csv.reader(decode(read_small_file(path, label), label).splitlines())
    sets = {survivor_label(alive): alive for alive in range(2**lives)}
    amounts = np.zeros((int(rows[-1][0]) + 1, len(header) - 1))
    for t, *row in rows:
        amounts[int(t) :] = [float(amount) for amount in row]
    return {sets[name]: amounts[:, number] for number, name in enumerate(header[1:])}
