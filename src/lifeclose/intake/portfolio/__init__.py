"""Portfolio files into typed rows.

A source (`delimited`, `worksheet`, `frames`) puts the mapped columns into the view `cells`. `column_formats`
decides how each column is written, and `derivation` runs the SQL that types, derives and judges each row.
"""

from lifeclose.intake.portfolio.messages import refusal
from lifeclose.intake.portfolio.restaging import restage
from lifeclose.intake.portfolio.staging import Staged, stage

__all__ = ["Staged", "refusal", "restage", "stage"]
