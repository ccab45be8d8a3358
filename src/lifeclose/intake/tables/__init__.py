"""Table files: XTbML, and a plain list of ages and rates."""

import csv
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.tables import ImprovementScale, RateTable
from lifeclose.errors import InputError
from lifeclose.intake.settings import TableSettings
from lifeclose.intake.text import decode, read_small_file


class TableReading(NamedTuple):
    table: RateTable
    decisions: list[str]
    warnings: list[str]


def _parts(path: Path, label: str) -> list[tuple[int, int, Array]]:
    text = decode(read_small_file(path, label), label)
    if "<!DOCTYPE" in text:
        raise InputError(f"{label}: a table file may not hold a DTD.")
    if not text.startswith("<"):
        found = [{(int(age), 0): float(q) for age, q in list(csv.reader(text.splitlines()))[1:]}]
    else:
        found = [
            {
                (int(axis.get("t") or y.attrib["t"]), int(y.attrib["t"]) if axis.get("t") else 0): float(y.text)
                for axis in table.iterfind("Values/Axis")
                for y in axis.iter("Y")
                if y.text
            }
            for table in ElementTree.fromstring(text).iter("Table")
        ]
    parts = []
    for cells in found:
        keys = np.array(list(cells))
        first = keys.min(axis=0)
        rates = np.full(keys.max(axis=0) - first + 1, np.nan)
        rates[tuple((keys - first).T)] = list(cells.values())
        parts.append((int(first[0]), int(first[1]), rates))
    return parts


def read_table(path: Path, label: str, settings: TableSettings, *, mortality: bool) -> TableReading:
    *select, (first_age, _, ultimate) = _parts(path, label)
    if select:
        return TableReading(RateTable(label, first_age, ultimate[:, 0], select[0][2], select[0][0]), [], [])
    return TableReading(RateTable(label, first_age, ultimate[:, 0]), [], [])


def read_improvement(path: Path, label: str, settings: TableSettings) -> ImprovementScale:
    first_age, first_year, rates = _parts(path, label)[0]
    return ImprovementScale(label, rates, first_age, first_year)
