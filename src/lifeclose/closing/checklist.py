"""The steps of a close, in their order. The flows, `replay` and the tests all work through this list."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from lifeclose.closing.outcomes import Refusal
from lifeclose.expectations import CheckResult, check_portfolio, check_results, review_close
from lifeclose.findings import Circumstances, Review
from lifeclose.valuation import Valuation

# It is given a step's name and its work. The flows make a Prefect task of each.
Take = Callable[[str, Callable[[], object]], None]


def directly(name: str, work: Callable[[], object]) -> None:
    work()


def check_data(close: "Close", take: Take = directly) -> None:
    take("ingest", close.ingest)
    take("validate", close.validate)


def work_through(close: "Close", take: Take = directly) -> None:
    """Everything up to the decision to publish."""
    check_data(close, take)
    valuation = close.valuation
    take("reserves", valuation.value_reserves)
    take("grouped reserves", valuation.group_reserves)
    take("variance", valuation.sum_variances)
    take("safety loading", valuation.assess_safety)
    if valuation.setup.best_estimate:
        take("best estimate", valuation.estimate_best)
    if valuation.setup.config.solvency:
        take("solvency", valuation.assess_solvency)
    take("movement", valuation.analyse_movement)
    take("reconcile", close.reconcile)
    take("findings", close.weigh_findings)


class Close(ABC):
    """What the steps have found so far. A subclass says where the inputs and the earlier closes come from."""

    def __init__(self, valuation: Valuation | None = None) -> None:
        self.opened = valuation
        self.checks: list[CheckResult] = []
        self.review: Review | None = None

    @property
    def valuation(self) -> Valuation:
        assert self.opened is not None, "the portfolio has not been ingested"
        return self.opened

    @abstractmethod
    def circumstances(self) -> Circumstances:
        """What the findings need to know beside the valuation."""

    def repeats_previous_files(self) -> bool:
        """Whether the portfolio is the previous close's, byte for byte."""
        return False

    def refuse(self, problems: list[str]) -> None:
        raise Refusal(*problems)

    def ingest(self) -> None:
        self.valuation.ingest()

    def validate(self) -> None:
        """Is the data believable, in itself and against the previous close?"""
        self._require(check_portfolio(self.valuation, same_file=self.repeats_previous_files()))

    def reconcile(self) -> None:
        """Are the results believable? Above all, do the group reserves agree with the individual ones?"""
        self.valuation.reconcile()
        self._require(check_results(self.valuation))

    def weigh_findings(self) -> None:
        """Is every change since the previous close expected, immaterial or accepted?"""
        self.review, self.checks = review_close(self.valuation, self.circumstances(), self.checks)
        if errors := self.review.messages("error"):
            self.refuse(errors)

    def _require(self, checks: list[CheckResult]) -> None:
        self.checks += checks
        if failed := [check.message for check in checks if check.status == "failed"]:
            self.refuse(failed)
