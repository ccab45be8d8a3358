"""The names of the figures in the tables `results` and `cashflows`, in the order in which they are written."""

VARIANCE_COLUMNS = ("variance_year", "variance_runoff")
SPLIT_COLUMNS = ("savings_premium", "risk_premium", "stay_premium", "exit_premium")
COST_COLUMNS = ("gross_premium", "zillmer_reserve", "gross_reserve")
_WHERE_THEY_APPLY = ("surrender_value", "floor_addition", "best_estimate", "ceded_sum_at_risk")
POLICY_FIGURES = (
    *("net_premium", "premium_due", "reserve", *VARIANCE_COLUMNS, *SPLIT_COLUMNS, *COST_COLUMNS),
    *("balance_reserve", *_WHERE_THEY_APPLY, "unearned_premium"),
)

BENEFIT_FLOWS = ("death_benefits", "maturities", "annuities", "surrenders")
OUTGO = (*BENEFIT_FLOWS, "expenses", "commissions")
