"""Whether a run that is computed again by other versions agrees with what was recorded.

Only what the run recorded is compared, and of that only figures and verdicts: words may have been improved.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from lifeclose.store.changed_tables import disagreeing_rows
from lifeclose.summary import Summary

TOLERANCE = 1e-9
# What a list's items are matched by.
_KEYS = ("product", "name", "step", "detail", "cause", "reason", "line", "id")
# Each is a difference of reserves, and so carries their rounding.
_DIFFERENCES = ("movement", "sensitivities", "splits")
_FROM_THE_EXACT_RESERVE = ("reserve", "annual_loading", "loading_per_mille", "loading_percent", "level_reached")
_ROW_TABLES = {"policies": "line", "results": "line", "left_out": "line", "runoff": "year"}


def disagreeing_figures(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    return (f"{path} was {was} and is now {today}." for path, (was, today) in changed_figures(then, now).items())


def changed_figures(then: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Both values of each recorded figure that today's does not agree with."""
    was, today = (Summary.model_validate({"status": "", **figures}) for figures in (then, now))
    # How the portfolio is grouped is the check's own affair, and its verdict is compared among the checks.
    recorded = {key: value for key, value in then.items() if key not in ("grouped", "findings")}
    if "balance_reserve" not in then and now.get("movement"):
        # Format 1 counted reinstatements as new business.
        now = _reinstated_as_new(now)
    return {
        path: (first, second)
        for path, first, second in _pairs(recorded, now, "")
        if not _agree(first, second, _allowed(path, first, was, today))
    }


def disagreeing_checks(then: Sequence[Mapping[str, Any]], now: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    failed = {(check["suite"], check["check"]) for check in now if check["status"] == "failed"}
    for check in then:
        if (check["status"] == "failed") != ((check["suite"], check["check"]) in failed):
            outcome = "no longer fails" if check["status"] == "failed" else "now fails"
            yield f'The check "{check["check"]}" {outcome}.'


def disagreeing_tables(
    stored: Path, recomputed: Path, compares: Callable[[str, str], bool], *, values_only: bool = False
) -> Iterator[str]:
    """In the columns that `compares` picks by table and name. `values_only` passes over rows that one side lacks."""
    return disagreeing_rows(stored, recomputed, _ROW_TABLES, TOLERANCE, compares, values_only=values_only)


def _reinstated_as_new(summary: Mapping[str, Any]) -> dict[str, Any]:
    details, movement = [dict(part) for part in summary["movement_details"]], dict(summary["movement"])
    for part in [part for part in details if part["detail"] == "reinstated"]:
        details.remove(part)
        new = next(other for other in details if other["step"] == "new_business")
        new |= {key: new[key] + part[key] for key in ("policies", "amount")}
        movement["new_business"] += part["amount"]
        movement["alterations"] -= part["amount"]
        if len(others := [other for other in details if other["step"] == "alterations"]) == 1:
            others[0]["detail"] = None if others[0]["detail"] == "other data" else others[0]["detail"]
    return {**summary, "movement": movement, "movement_details": details}


def _pairs(then: Any, now: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    """Each recorded number or truth value, with today's."""
    if isinstance(then, list):
        then, now = _by_key(then), _by_key(now if isinstance(now, list) else [])
    if isinstance(then, Mapping):
        for key, value in then.items():
            yield from _pairs(
                value, now.get(key) if isinstance(now, Mapping) else None, f"{path}.{key}" if path else key
            )
    elif isinstance(then, int | float):
        yield path, then, now


def _by_key(items: list[Any]) -> dict[str, Any]:
    def key(place: int, item: Any) -> str:
        named = [str(item[name]) for name in _KEYS if isinstance(item, Mapping) and item.get(name) is not None]
        return " ".join(named) or str(place)

    return {key(place, item): item for place, item in enumerate(items, 1)}


def _allowed(path: str, value: float, was: Summary, today: Summary) -> float:
    part, _, key = path.partition(".")
    if part == "safety" and was.safety and today.safety:
        if key == "error":
            return math.inf
        exact = was.safety.by_method["exact"]
        if exact and (key == "by_method.exact" or (was.safety.method == "exact" and key in _FROM_THE_EXACT_RESERVE)):
            return abs(value) * (((was.safety.error or 0) + (today.safety.error or 0)) / abs(exact) + TOLERANCE)
    return TOLERANCE * max(abs(value), 1, abs(was.reserve) if part.startswith(_DIFFERENCES) else 0)


def _agree(first: float, second: Any, allowed: float) -> bool:
    return allowed == math.inf or (isinstance(second, int | float) and abs(first - second) <= allowed)
