"""The death benefits that are due and not yet paid."""

from lifeclose.database import Connection, columns_of, run, scalar, table_names
from lifeclose.intake.setup import Setup
from lifeclose.valuation.partitions import Mapper
from lifeclose.valuation.revaluing import add_figures, create_figures


def sum_outstanding_claims(connection: Connection, setup: Setup, mapper: Mapper) -> float | None:
    """Create `outstanding_claims`, where any claim is pending. Each has the benefit of its date of death."""
    if "claim_pending" not in columns_of(connection, "ended_policies"):
        return None
    create_figures(connection, "claim_figures")
    if "claim_policies" in table_names(connection):
        run(connection, "movement/macros")
        run(connection, "movement/claim_rows", today=setup.valuation_date)
        add_figures(connection, setup, "claim_rows", "claim_figures", mapper)
    return scalar(run(connection, "movement/outstanding_claims")) or 0.0
