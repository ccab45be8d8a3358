"""The corrections that move a figure which an earlier release recorded. `replay` names them, and does not fail on them.

A correction names only the figures that it can move, and only for the runs in which it can move them.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from lifeclose.store.run_record import RunRecord


@dataclass(frozen=True)
class Correction:
    """`figures` are keys of the summary, each with all that lies below it. `columns` are as "results.reserve".

    Both may hold *. `release` is the first that has the correction.
    """

    id: str
    release: str
    text: str
    figures: tuple[str, ...]
    columns: tuple[str, ...] = ()
    can_apply: Callable[[RunRecord], bool] = lambda record: True

    def moves_figure(self, path: str) -> bool:
        return any(fnmatchcase(path, key) or fnmatchcase(path, f"{key}.*") for key in self.figures)

    def moves_column(self, table: str, column: str) -> bool:
        return any(fnmatchcase(f"{table}.{column}", name) for name in self.columns)


def _has_several_lives(record: RunRecord) -> bool:
    return any(product.lives > 1 for product in record.results.products or ())


def _read_assumption_files(record: RunRecord) -> bool:
    """Whether `[best_estimate]` names a file that the run archived."""
    stated = json.dumps(record.finish["settings"].get("best_estimate"), ensure_ascii=False)
    return "{date" in stated or any(Path(found.name).name in stated for found in record.inputs)


# A figure that several can move is shown under the first of them.
CORRECTIONS = (
    Correction(
        "events_on_their_dates",
        "0.3.0",
        "Each event of a period is valued on its own date. That includes a policy that was issued and ended within "
        "the period, and a death that leaves a contract running.",
        figures=("result", "experience", "fund_movement", "accounts"),
        can_apply=lambda record: bool(record.finish["previous_run"] or record.summary.get("accounts")),
    ),
    Correction(
        "risks_on_several_lives",
        "0.3.0",
        "On several lives, the retention applies to the loss of each outcome in which a life dies, and no figure "
        "depends on the order of the lives.",
        figures=("reinsurance", "safety"),
        columns=("results.ceded_sum_at_risk",),
        can_apply=_has_several_lives,
    ),
    Correction(
        "shortfall_of_pension_plans",
        "0.3.0",
        "A pension plan's shortfall leaves out what is only the timing of payments within a year.",
        figures=("best_estimate.shortfall", "best_estimate.products.*.shortfall"),
        can_apply=lambda record: record.results.fund is not None,
    ),
    Correction(
        "files_of_assumptions",
        "0.3.0",
        "A file of spot rates, lapses or commissions is read as its settings say. A title no longer changes the unit "
        "of the terms, a percentage is divided by 100 only once, and where, decimal and holds have their effect.",
        figures=("best_estimate",),
        columns=("results.best_estimate",),
        can_apply=_read_assumption_files,
    ),
)


def corrections_since(record: RunRecord) -> list[Correction]:
    return [found for found in CORRECTIONS if record.is_before(found.release) and found.can_apply(record)]
