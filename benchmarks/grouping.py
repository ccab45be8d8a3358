"""`python -m benchmarks.grouping` prints each grouping method's error by kind of business."""

from collections.abc import Iterator

import lifeclose
from benchmarks import portfolios

TABLES = ("soa:254", "soa:887", "soa:33003", "soa:34068")
RULES = ("quadrature", "q", "two_ages", "net", "makeham")
POLICIES = 20_000


def errors(kind: str, table: str) -> Iterator[tuple[str, float]]:
    """Each method's error in the total of its own groups, in percent of their individual total."""
    frame = portfolios.single_lives(POLICIES, 0, [kind])
    for rule in RULES:
        config = portfolios.config(table, 0.03) | {"grouping": {"mean_age": rule}, "sensitivities": {}}
        with lifeclose.value(config, frame) as valuation:
            totals = valuation.groups.groupby("method")[["difference", "individual_reserve"]].sum()
        for method, error in (100 * totals.difference / totals.individual_reserve).abs().items():
            yield rule if method == "jecklin" else method, error


def main() -> None:
    methods = (*RULES, "attained_age", "lidstone")
    print(f"| Kind | {' | '.join(f'`{method}`' for method in methods)} |\n|---|{'---:|' * len(methods)}")
    for kind in portfolios.SINGLE_LIFE_KINDS:
        measured = [pair for table in TABLES for pair in errors(kind, table)]
        worst = (max((error for name, error in measured if name == method), default=None) for method in methods)
        print(f"| `{kind}` | {' | '.join('' if error is None else f'{error:.3f}' for error in worst)} |", flush=True)


if __name__ == "__main__":
    main()
