"""The speed comparisons. Each yields rows for the manual's table, with both timings and their ratio."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pandas as pd

import lifeclose
from benchmarks import peers, portfolios
from benchmarks.timing import Contender, Timing, call, command, race
from lifeclose.actuarial.engine import Request, value_policies
from lifeclose.actuarial.fund import Horizon
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.safety.exact import exact_distribution
from lifeclose.valuation.partitions import read_lines

MILLION = 1_000_000
LIFECLOSE = Path(sys.executable).with_name("lifeclose")
HERE = Path(__file__).parent
LIBRARIES = ("duckdb", "great_expectations", "matplotlib.figure")
CONFIG = """
valuation_date = 2025-12-31
portfolio.file = "portfolio.csv"

[bases.standard]
interest = 0.025
mortality = { M = "soa:34068", F = "soa:34067" }
"""
SEVERAL_STATES = """
disability = 0.004
withdrawal = 0.03
married = 0.8
spouse_age_gap = { M = -3, F = 2 }

[products]
joint = { kind = "endowment", lives = 2, stop = "first_death" }
survivor = { kind = "whole_life", lives = 2, stop = "last_death" }
plan = { kind = "pension", retirement_age = 65, disability_ratio = 0.9, spouse_ratio = 0.6 }
"""
PORTFOLIOS: dict[str, Callable[[int], pd.DataFrame]] = {
    "endowments": portfolios.endowments,
    "exact": lambda size: portfolios.with_exact_ages(portfolios.endowments(size)),
    "mixed": portfolios.single_lives,
    "dated": portfolios.dated,
    "two_lives": portfolios.two_lives,
    "members": portfolios.members,
}


class Row(NamedTuple):
    """The target is that `ours` takes at most `most` times as long as `theirs`."""

    measure: str
    ours: Timing
    against: str
    theirs: Timing
    most: float | None

    def __str__(self) -> str:
        ratio = self.ours.seconds / self.theirs.seconds
        target = "" if self.most is None else f"{self.most:g}" + ("" if ratio <= self.most else ", **missed**")
        return f"| {self.measure} | {self.ours} | {self.against} | {self.theirs} | {ratio:.2f} | {target} |"


class Bench:
    def __init__(self, scratch: Path, rounds: int) -> None:
        self.scratch, self.rounds = scratch, rounds
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")} | {
            "PREFECT_HOME": str(scratch / "prefect"),
            "DO_NOT_TRACK": "1",
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
            "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
            # As after an installation, modules are compiled once.
            "PYTHONDONTWRITEBYTECODE": "",
        }
        self.value("endowments", 50)()

    def case(self, name: str, size: int) -> Path:
        folder = self.scratch / f"{name}-{size}"
        if not folder.exists():
            folder.mkdir(parents=True)
            duckdb.from_df(PORTFOLIOS[name](size)).write_csv(str(folder / "portfolio.csv"))
            age_rule = "nearest" if name == "dated" else "exact"
            config = f'{CONFIG}age_rule = "{age_rule}"\n' + SEVERAL_STATES * (name in ("two_lives", "members"))
            (folder / "close.toml").write_text(config)
        return folder

    def value(self, name: str, size: int) -> Contender:
        case = self.case(name, size)
        return command(LIFECLOSE, "value", case / "close.toml", "--out", case / "out", env=self.environment)

    def run(self, name: str, size: int, config: str = "close.toml", **environment: str) -> Contender:
        return command(LIFECLOSE, "run", self.case(name, size) / config, env=self.environment | environment)

    def floor(self, name: str, size: int) -> Contender:
        case = self.case(name, size)
        return self.python(HERE / "floor.py", case / "portfolio.csv", case / "floor.csv")

    def python(self, *arguments: str | Path, **environment: str) -> Contender:
        return command(sys.executable, *arguments, env=self.environment | environment)


@cache
def _engine_input(name: str) -> tuple[pd.DataFrame, Policies, Request]:
    frame = PORTFOLIOS[name](MILLION)
    with lifeclose.value(portfolios.config(age_rule="exact"), frame) as valuation:
        _, policies = read_lines(valuation.connection, "policies", 1, range(2 * MILLION))
        setup = valuation.setup
    return frame, policies, Request(list(setup.products.values()), list(setup.bases.values()), splits=False)


def against_peers(bench: Bench) -> Iterator[Row]:
    frame, policies, request = _engine_input("endowments")
    zero = np.zeros(1, int)
    rates = tuple(table.whole_age_rates(zero, zero, 121)[:, 0] for table in request.bases[0].mortality)
    inputs, ours = peers.Inputs(frame, rates, 0.025), value_policies(policies, request).columns
    others = {"pyliferisk": peers.by_pyliferisk, "heavylight": peers.by_heavylight, "lookup": peers.by_lookup}
    for peer in others.values():
        np.testing.assert_allclose(peer(inputs), (ours["net_premium"], ours["reserve"]), rtol=1e-9, atol=1e-6)
    contenders = {name: call(lambda peer=peer: peer(inputs)) for name, peer in others.items()}
    contenders["engine"] = call(lambda: value_policies(policies, request))
    contenders["api"] = call(lambda: lifeclose.value(portfolios.config(), frame).policies)
    time = race(contenders, bench.rounds + 2)
    yield Row("The engine on typed arrays", time["engine"], "pyliferisk", time["pyliferisk"], 0.1)
    yield Row("The engine on typed arrays", time["engine"], "a heavylight model", time["heavylight"], 0.1)
    yield Row("The engine on typed arrays", time["engine"], "a bare NumPy lookup", time["lookup"], None)
    yield Row("`lifeclose.value(config, frame).policies`", time["api"], "pyliferisk", time["pyliferisk"], 1)


def file_to_file(bench: Bench) -> Iterator[Row]:
    contenders = {name: bench.value(name, MILLION) for name in ("endowments", "mixed", "dated", "exact")}
    contenders |= {name: bench.value(name, 100_000) for name in ("two_lives", "members")}
    contenders |= {f"{name} floor": bench.floor(name, MILLION) for name in ("endowments", "mixed", "dated")}
    time = race(contenders, bench.rounds)
    yield Row("`value`", time["endowments"], "the floor", time["endowments floor"], 4)
    yield Row("`value`, five kinds mixed", time["mixed"], "its floor", time["mixed floor"], 4)
    yield Row("`value`, the mix with dates and instalments", time["dated"], "its floor", time["dated floor"], 4)
    yield Row("`value`, exact ages", time["exact"], "whole ages", time["endowments"], 3)
    yield Row("`value`, 100,000 on two lives, exact ages", time["two_lives"], "a million", time["endowments"], 3)
    yield Row("`value`, 100,000 pension members", time["members"], "a million", time["endowments"], 3)


def exact_quantile(bench: Bench) -> Iterator[Row]:
    _, policies, request = _engine_input("exact")
    fund = value_policies(policies, Request(request.products, request.bases, horizon=Horizon(1, 5))).fund
    quantile = call(lambda: exact_distribution(fund.risks, 5, 0.999))
    time = race({"quantile": quantile, "floor": bench.floor("exact", MILLION)}, bench.rounds)
    yield Row("The exact quantile, every policy unlike", time["quantile"], "the floor", time["floor"], 1)


def start_up(bench: Bench) -> Iterator[Row]:
    contenders = {"value": bench.value("endowments", 50), "imports": bench.python("-c", "import pandas, duckdb")}
    time = race(contenders, bench.rounds + 2)
    yield Row("`value`, 50 policies", time["value"], "importing pandas and DuckDB", time["imports"], 3)


@contextmanager
def _running_server(bench: Bench) -> Iterator[str]:
    os.environ.update(bench.environment)
    from lifeclose.flows.server import OwnServer

    server = OwnServer(temporary=False)
    try:
        yield server.url
    finally:
        server.stop()


def closes(bench: Bench) -> Iterator[Row]:
    def contenders(**server: str) -> dict[str, Any]:
        return {"small": bench.run("endowments", 50, **server), "empty": bench.python(HERE / "empty_flow.py", **server)}

    race(contenders(), 1)  # Prefect sets up its database at the first start.
    time = race({**contenders(), "large": bench.run("endowments", MILLION)}, bench.rounds)
    yield Row("`run`", time["large"], "a close of 50 policies", time["small"], 2)
    yield Row("`run`, 50 policies, no server set up", time["small"], "an empty flow", time["empty"], 1.5)
    with _running_server(bench) as url:
        libraries = bench.python(HERE / "empty_flow.py", *LIBRARIES, PREFECT_API_URL=url)
        time = race(contenders(PREFECT_API_URL=url) | {"libraries": libraries}, bench.rounds)
    measure = "`run`, 50 policies, a running server"
    yield Row(measure, time["small"], "an empty flow", time["empty"], 1.5)
    yield Row(measure, time["small"], "an empty flow that imports the libraries", time["libraries"], None)


def ten_million(bench: Bench) -> Iterator[Row]:
    for name, start in (("value", bench.value), ("run", bench.run)):
        time = race({"ten": start("endowments", 10 * MILLION), "one": start("endowments", MILLION)}, 1)
        yield Row(f"`{name}`, ten million", time["ten"], "one million", time["one"], 12)
    for size in (MILLION, 10 * MILLION):
        case = bench.case("endowments", size)
        text = (case / "close.toml").read_text().replace("2025-12-31", "2026-01-31")
        (case / "next.toml").write_text(f"{text}\n[checks]\nallow_same_file = true\n")
    time = race({size: bench.run("endowments", int(size) * MILLION, "next.toml") for size in ("10", "1")}, 1)
    yield Row("`run`, ten million, with the movement since a close", time["10"], "one million", time["1"], 12)


def workers(bench: Bench) -> Iterator[Row]:
    case = bench.case("two_lives", MILLION)
    for count in (1, 2):
        text = (case / "close.toml").read_text() + f"\n[compute]\nworkers = {count}\n"
        (case / f"{count}.toml").write_text(text)
    time = race({str(count): bench.run("two_lives", MILLION, f"{count}.toml") for count in (1, 2)}, 1)
    yield Row("`run`, a million on two lives, two Dask workers", time["2"], "one worker", time["1"], None)


COMPARISONS = (against_peers, file_to_file, exact_quantile, start_up, closes, ten_million, workers)
