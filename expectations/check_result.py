"""How a check came out, and its place in the tables `checks` and `check_failures`."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Literal

from duckdb import DuckDBPyConnection as Connection

from lifeclose.database import registered, run

if TYPE_CHECKING:
    import pyarrow as pa

Severity = Literal["error", "warning"]
Status = Literal["passed", "noted", "warned", "failed"]

MOST_EXAMPLES = 10


@dataclass(frozen=True)
class CheckResult:
    """`check` is the plain title. `advice` says what failed and what to look at, and is empty on a pass.

    `id` is what `severity` in the config calls it: a built-in check's measure, or else its title.
    """

    suite: str
    check: str
    severity: Severity
    status: Status
    observed: str
    expected: str
    failing_rows: int = 0
    examples: str = ""
    advice: str = ""
    could_not_run: bool = False
    id: str = ""

    @property
    def message(self) -> str:
        """As a problem or a warning of the run. A title says what should hold, so alone it would read as good news."""
        verdict = "not checked" if self.could_not_run else "not met"
        return f"{self.check}: {verdict}. {self.advice}".replace("\n", "\n  ")


def status_of(success: bool, severity: Severity) -> Status:
    if success:
        return "passed"
    return "failed" if severity == "error" else "warned"


def not_run(suite: str, check: str, severity: Severity, expected: str, advice: str) -> CheckResult:
    """Nothing is known of the data then, so it stops the close whatever the check's severity."""
    return CheckResult(suite, check, severity, "failed", "could not run", expected, advice=advice, could_not_run=True)


def listed(examples: list[str], total: int) -> str:
    more = [f"and {total - len(examples):,} more"] if total > len(examples) else []
    return "; ".join(examples + more)


def record(cursor: Connection, result: CheckResult, policies: "pa.Table | None" = None) -> CheckResult:
    """Store a result, with the `line` and `policy_id` of every policy that fails it."""
    result = replace(result, id=result.id or result.check)
    run(cursor, "checks/record_result", **asdict(result))
    if policies is not None:
        with registered(cursor, failing_policies=policies):
            run(cursor, "checks/record_failures", suite=result.suite, check=result.check)
    return result
