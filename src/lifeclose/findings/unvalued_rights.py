"""Rights that a row states or implies, and that its reserve goes without."""

from lifeclose.database import table_names
from lifeclose.findings.case import Case
from lifeclose.valuation.shape_columns import by_product, shape_columns


def find_unvalued_rights(case: Case) -> None:
    """Each is said once, at the first close that has the row in that state."""
    products, columns = case.products, case.columns("policies")
    shapes = shape_columns(columns, products, case.bases)
    has_exits = case.is_matched and "left_out" in table_names(case.connection, "previous")
    case.run(
        "unvalued_rights",
        {
            "refund": shapes.get("refund", "0"),
            "service_at_issue": shapes.get("service_at_issue", "0"),
            "is_entry_age": by_product([not product.is_unit_credit for product in products]),
            "new": "line IN (SELECT line FROM newcomers)" if case.is_matched else "true",
            "newly_ended": "policy_id NOT IN (SELECT policy_id FROM previous.left_out WHERE reason = 'ended' AND "
            "policy_id "
            "IS NOT NULL)"
            if has_exits
            else "true",
        },
    )
