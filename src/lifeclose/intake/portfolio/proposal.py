"""The proposal for single files, in the form that the earlier releases have. `intake.proposal` does the work."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from lifeclose.intake.proposal import propose_config
from lifeclose.intake.proposal.draft import UNKNOWN, Draft
from lifeclose.intake.proposal.layout import key_name


@dataclass
class Proposal:
    """`guesses` are our names with the file's headers; `codes` the file's words that we do not know."""

    guesses: dict[str, str] = field(default_factory=dict)
    codes: dict[str, list[str]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    sheet: str | None = None
    product: str = "endowment"


def propose(path: Path, sheet: str | None = None) -> Proposal:
    """The choices that `init` would write are among what is `missing`."""
    draft = propose_config(path.parent, [path], [sheet] if sheet else [])
    options = [option for choice in draft.choices for option in choice.options]
    codes = {str(name): list(words) for o in options if o.place[-1] == "codes" for name, words in o.settings.items()}
    if products := [str(name) for option in options if option.place == ("products",) for name in option.settings]:
        codes["product"] = products
    guesses = next(iter(draft.guesses.values()), {})
    return Proposal(
        guesses,
        codes,
        draft.cautions,
        draft.missing + [f"{choice.name}: {choice.question}" for choice in draft.choices],
        [header for headers in draft.unread.values() for header in headers],
        sheet,
        next((o.settings["product"] for o in options if o.place[-1] == "defaults" and "product" in o.settings), "plan"),
    )


def config_text(template: str, proposals: Mapping[str, Proposal], valuation_date: dt.date) -> str:
    """`proposals` are by the file's name. Several files become sources, each named after its own."""
    draft = Draft(valuation_date)
    for number, (file, proposal) in enumerate(proposals.items(), 1):
        name = key_name(Path(file).stem, "source")
        name = f"{name}_{number}" if ("portfolios", name) in draft.sections else name
        place = ("portfolios", name) if len(proposals) > 1 else ("portfolio",)
        draft.set(place, "file", file)
        if proposal.sheet:
            draft.set(place, "sheet", proposal.sheet)
        for ours, theirs in proposal.guesses.items():
            draft.set((*place, "columns"), ours, theirs, "a guess: confirm it")
        draft.example((*place, "defaults"), "product", proposal.product)
        for ours, words in proposal.codes.items():
            draft.example((*place, "codes"), ours, dict.fromkeys(words, UNKNOWN))
        draft.cautions += proposal.cautions + proposal.missing
    return draft.text(template)
