"""Great Expectations suites, and the code that runs them.

The library takes seconds to import, so that happens only when a check runs.
"""

from typing import TYPE_CHECKING

from lifeclose.expectations.check_result import CheckResult
from lifeclose.expectations.materiality import review_close

if TYPE_CHECKING:
    from lifeclose.valuation import Valuation

__all__ = ["CheckResult", "check_portfolio", "check_results", "review_close"]


def check_portfolio(valuation: "Valuation", *, same_file: bool = False) -> list[CheckResult]:
    """Check the staged portfolio, its drift since the previous close, and the users' suites on it.

    `same_file` says that the portfolio's file is the previous close's, byte for byte.
    """
    from lifeclose.expectations.runner import run_portfolio_suites

    return run_portfolio_suites(valuation, same_file)


def check_results(valuation: "Valuation") -> list[CheckResult]:
    """Check the reconciled results, with the users' suites on them."""
    from lifeclose.expectations.runner import run_result_suites

    return run_result_suites(valuation)
