"""The architecture page's claim: a kind is its own file and one entry in a list."""

import subprocess
import sys

PROGRAM = """
import pandas as pd
from lifeclose.actuarial import contracts
from lifeclose.actuarial.chain import Leg
from lifeclose.actuarial.contracts.lives import survivor_chain
from lifeclose.actuarial.policies import policy_years
from lifeclose.actuarial.product import Kind

def halfway(product, basis, cells, years):
    lives = survivor_chain(product, basis, cells, years)
    return lives.contract({"sum_insured": Leg(lives.while_running(policy_years(years) == cells.term // 2))})

contracts.KINDS["halfway"] = Kind("halfway", halfway, needs=("sum_insured", "term"))

import lifeclose
config = {"valuation_date": "2025-12-31", "bases": {"b": {"interest": 0.25, "mortality": 0.1}}, "products": {"halfway":
{}}}
row = {"product": "halfway", "entry_age": 40, "duration": 1, "term": 6, "premium_term": 0, "sum_insured": 1000}
summary = lifeclose.value(config, pd.DataFrame([row])).summary
print(summary["reserve"], summary["safety"]["reserve"] > 0)
"""


def test_a_kind_that_only_describes_itself_is_valued():
    printed = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True).stdout.split()
    assert (round(float(printed[0]), 6), printed[1]) == (round(1000 * (0.9 / 1.25) ** 2, 6), "True")
