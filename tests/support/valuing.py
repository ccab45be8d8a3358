"""Short ways to value a few rows in a test."""

import numpy as np
import pandas as pd

import lifeclose

MAKEHAM = {"a": 0.0007, "b": 5e-5, "c": 1.096}


def makeham_rates(age, years=140, law=MAKEHAM):
    """q from an age on, by the law's own formula. Nobody lives past 130."""
    ages = age + np.arange(years)
    force = law["a"] + law["b"] * law["c"] ** ages.astype(float) * (law["c"] - 1) / np.log(law["c"])
    return np.where(ages < 130, -np.expm1(-force), 1.0)


def settings(basis=None, **sections):
    """One basis on a Makeham law at 3%, with any changes."""
    return {
        "valuation_date": "2025-12-31",
        **sections,
        "tables": {"law": {"makeham": MAKEHAM}, **sections.get("tables", {})},
        "bases": {"standard": {"interest": 0.03, "mortality": "law", **(basis or {})}},
    }


def valued(config, rows):
    """The rows of policies.csv."""
    with lifeclose.value(config, pd.DataFrame(rows)) as valuation:
        return valuation.policies


def rate_file(folder, rates, first_age=0, name="rates.csv"):
    path = folder / name
    path.write_text("age,q\n" + "".join(f"{first_age + age},{rate!r}\n" for age, rate in enumerate(rates)))
    return str(path)


def list_file(folder, name, columns):
    """A general contract's list, from its amounts by survivor set and year."""
    pd.DataFrame(columns).rename_axis("t").to_csv(folder / name)
    return str(folder / name)
