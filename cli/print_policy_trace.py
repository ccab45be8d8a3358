"""The printing of an explanation."""

from collections.abc import Mapping
from typing import Any

from lifeclose.cli.printing import show
from lifeclose.valuation.trace_text import explanation_as_text as explanation_as_text


def show_explanation(explanation: Mapping[str, Any]) -> None:
    show(explanation_as_text(explanation).removesuffix("\n"))
