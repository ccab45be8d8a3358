"""DuckDB alone: read a portfolio's CSV, and write a CSV of the shape of `policies.csv`."""

import duckdb

# As many figures as policies.csv has, and with as many digits.
FIGURES = ", ".join(f"amount * (1 + duration) / {7 + k}.123 AS figure_{k}" for k in range(9))


def copy(source: str, target: str) -> None:
    connection = duckdb.connect()
    columns = connection.read_csv(source).columns
    amount = "coalesce(sum_insured, annuity)" if "annuity" in columns else "sum_insured"
    rows = connection.read_csv(source).select(f"*, {amount}::DOUBLE AS amount")
    if "issue_date" in columns:
        ages = "year(issue_date) - year(birth_date) AS entry_age, (DATE '2026-01-01' - issue_date) / 365.25 AS duration"
        rows = rows.select(f"*, {ages}")
    shape = "policy_id, product, 'standard' AS basis, 1.0 AS count, entry_age::DOUBLE, duration::DOUBLE"
    rows.select(f"{shape}, {FIGURES}").write_csv(target)
