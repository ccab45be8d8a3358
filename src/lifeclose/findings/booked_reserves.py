"""From edition 3, reserves that differ from the booked ones are a finding. Before it, they fail two checks."""

from lifeclose.findings.case import Case
from lifeclose.summary.booked import BookedStep
from lifeclose.valuation.booked_bridge import BOOKED_CHECKS, in_words

_MOST_STEPS = 6


def find_booked_differences(case: Case) -> None:
    if case.setup.config.edition < 3 or not case.has_booked_reserves:
        return
    grouped = case.valuation.reconcile()
    steps = [step for step in grouped.booked_bridge or () if step.step not in ("valued", "rounding", "booked")]
    if not steps and grouped.booked_agree is not False:
        return
    case.run("booked_reserves")
    case.details["booked_reserves"] = "; ".join(f"{step.amount:+z,.0f} {step.words}" for step in steps[:_MOST_STEPS])
    case.advice["booked_reserves"] = in_words(grouped.booked_causes or [])
    if lines := _as_toml(steps):
        case.config_lines["booked_reserves"] = lines
    if grouped.booked_agree is False:
        case.doubts.add("booked_reserves")
    # A config that has lowered the two checks has lowered the finding.
    stated = [case.severity[name] for name in BOOKED_CHECKS if name in case.severity]
    if stated and set(stated) <= {"warning", "off"}:
        case.severity.setdefault("booked_reserves", "warning" if "warning" in stated else "off")


def _as_toml(steps: list[BookedStep]) -> str:
    """The causes that plain keys of a product or a basis adopt."""
    sections: dict[str, dict[str, None]] = {}
    for step in steps:
        header, _, keys = (step.config or "").partition("] ")
        if header.startswith("[") and not (keys.startswith("and [") or " in " in keys):
            sections.setdefault(f"{header}]", {}).update(dict.fromkeys(keys.split(", ")))
    return "\n".join("\n".join([header, *keys, ""]) for header, keys in sections.items())
