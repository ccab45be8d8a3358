"""The rules, limits and facts on the products that the checks and the findings both go by."""

import pyarrow as pa

from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.product import Product
from lifeclose.database import Connection, registered, run, table_names
from lifeclose.intake.setup import Setup

_UNTYPED_WHERE_EMPTY = dict.fromkeys(("accrual", "accrual_amount", "max_service"), pa.float64())


def lay_out_shared_rules(connection: Connection, setup: Setup, *, has_previous: bool) -> None:
    """Give a connection the macros of `sql/findings/shared_*.sql`, and the tables `product_facts` and `limits`."""
    products = pa.Table.from_pylist([_facts(*entry) for entry in enumerate(numbered(setup.products))])
    typed = pa.schema({field.name: _UNTYPED_WHERE_EMPTY.get(field.name, field.type) for field in products.schema})
    limits = pa.Table.from_pylist([{name: float(limit) for name, limit in setup.config.checks.limits}])
    with registered(connection, given_products=products.cast(typed), given_limits=limits):
        run(connection, "findings/shared_rules")
    if has_previous:
        ended = "previous.left_out WHERE reason = 'ended'"
        if "former_policies" in table_names(connection, "previous"):
            ended = "previous.former_policies"
        connection.execute(f"CREATE OR REPLACE TEMP VIEW ended_before AS SELECT policy_id FROM {ended}")
        run(connection, "findings/shared_drift_rules")


def _facts(number: int, product: Product) -> dict[str, object]:
    return {
        "product_no": number,
        "product": product.name,
        "is_own_entry": product.valid_from is None,
        "kind": str(product.kind),
        "lives": product.lives,
        "has_costs": product.costs is not None,
        "has_loading": product.loading is not None,
        "has_lottery": product.lottery is not None,
        "refund": product.refund,
        "escalation": float(product.escalation),
        "states_todays_amounts": product.amounts != "at_issue",
        "is_entry_age": not product.is_unit_credit,
        "retirement_age": product.retirement_age,
        "accrual": product.accrual,
        "max_service": product.max_service,
        "revaluation": float(product.revaluation),
        "leavers_keep_a_pension": product.leavers == "deferred",
        "leavers_get_a_sum": product.lump_sum is not None and "withdrawal" in product.lump_sum.on,
        "pays_disabled": product.disability_ratio > 0,
        "spouse_ratio": float(product.spouse_ratio),
        "spouse_before_retirement": product.spouse_before_retirement,
        "vesting": float(product.vesting),
        "commuted_share": float(product.commutation.share) if product.commutation else 0.0,
        "accrual_amount": product.accrual_amount,
        "final_average": product.final_average,
        "early_reduction": float(product.early_reduction),
    }
