"""The steps of a valuation, shared by the command line, the Python API and the flows."""

from lifeclose.valuation.steps import Valuation

__all__ = ["Valuation"]
