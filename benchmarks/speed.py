"""The speed comparisons. Each yields rows for the manual's table, with both timings and their ratio."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import lifeclose
from benchmarks import peers, portfolios
from benchmarks.cases import HERE, LIFECLOSE, MILLION, PORTFOLIOS, Bench, Row
from benchmarks.timing import Size, call, command, race
from lifeclose.actuarial.engine import Request, value_policies
from lifeclose.actuarial.fund import Horizon
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.safety.exact import exact_distribution
from lifeclose.valuation.individual import rows_only
from lifeclose.valuation.partitions import read_lines

LIBRARIES = ("duckdb", "great_expectations", "matplotlib.figure")


@cache
def _engine_input(name: str) -> tuple[pd.DataFrame, Policies, Request]:
    frame = PORTFOLIOS[name](MILLION)
    with lifeclose.value(portfolios.config(age_rule="exact"), frame) as valuation:
        setup = valuation.setup
        request = Request(numbered(setup.products), numbered(setup.bases), splits=False)
        return frame, read_lines(valuation.connection, "policies", request, range(2 * MILLION))[1], request


def against_peers(bench: Bench) -> Iterator[Row]:
    frame, policies, request = _engine_input("endowments")
    zero = np.zeros(1, int)
    rates = tuple(table.whole_age_rates(zero, zero, 121)[:, 0] for table in request.bases[0].mortality)
    inputs, ours = peers.Inputs(frame, rates, 0.025), value_policies(policies, request).columns
    others = {"pyliferisk": peers.by_pyliferisk, "heavylight": peers.by_heavylight, "lookup": peers.by_lookup}
    np.testing.assert_allclose(peers.by_pyliferisk(inputs), ours["reserve"].sum(), rtol=1e-9)
    for peer in (peers.by_heavylight, peers.by_lookup):
        np.testing.assert_allclose(peer(inputs), (ours["net_premium"], ours["reserve"]), rtol=1e-9, atol=1e-6)
    contenders = {name: call(lambda peer=peer: peer(inputs)) for name, peer in others.items()}
    contenders["engine"] = call(lambda: value_policies(policies, request))
    contenders["api"] = call(lambda: lifeclose.value(portfolios.config(), frame).policies)
    time = race(contenders, bench.rounds + 2)
    yield Row("The engine on typed arrays", time["engine"], "pyliferisk", time["pyliferisk"], None)
    yield Row("The engine on typed arrays", time["engine"], "a heavylight model", time["heavylight"], 0.1)
    yield Row("The engine on typed arrays", time["engine"], "a bare NumPy lookup", time["lookup"], None)
    yield Row("`lifeclose.value(config, frame).policies`", time["api"], "pyliferisk", time["pyliferisk"], 1)


def file_to_file(bench: Bench) -> Iterator[Row]:
    floored = ("endowments", "three_kinds", "mixed", "dated")
    contenders = {name: bench.value(name, MILLION) for name in (*floored, "exact")}
    contenders |= {name: bench.value(name, 100_000) for name in ("two_lives", "members")}
    contenders |= {f"{name} floor": bench.floor(name, MILLION) for name in floored}
    time = race(contenders, bench.rounds)
    yield Row("`value`", time["endowments"], "the floor", time["endowments floor"], 3)
    yield Row("`value`, three kinds with dates", time["three_kinds"], "its floor", time["three_kinds floor"], 3)
    yield Row("`value`, five kinds mixed", time["mixed"], "its floor", time["mixed floor"], None)
    yield Row("`value`, the mix with dates and instalments", time["dated"], "its floor", time["dated floor"], 3)
    yield Row("`value`, exact ages", time["exact"], "whole ages", time["endowments"], 3)
    yield Row("`value`, 100,000 on two lives, exact ages", time["two_lives"], "a million", time["endowments"], 3)
    yield Row("`value`, 100,000 pension members", time["members"], "a million", time["endowments"], 3)


def features(bench: Bench) -> Iterator[Row]:
    names = ("endowments", "bonus", "term", "mortgages", "estimated", "ceded")
    contenders = {name: bench.value(name, MILLION) for name in names} | {"salaries": bench.value("salaries", 100_000)}
    time = race(contenders, bench.rounds)
    yield Row("`value`, each with its own bonus", time["bonus"], "none", time["endowments"], 3)
    yield Row("`value`, each with its own loan rate", time["mortgages"], "level term insurances", time["term"], 3)
    yield Row("`value`, 100,000 members of a salary plan", time["salaries"], "a million", time["endowments"], 1)
    yield Row("`value`, with the best estimate", time["estimated"], "without", time["endowments"], 2)
    yield Row("`value`, with persons and a treaty", time["ceded"], "without", time["endowments"], 1.5)


def raw_files(bench: Bench) -> Iterator[Row]:
    joined, flat = bench.raw_files(MILLION)
    time = race({"joined": joined, "flat": flat}, bench.rounds)
    figures = [(bench.scratch / f"raw-{MILLION}" / name / "policies.csv").read_bytes() for name in time]
    assert sorted(figures[0].splitlines()) == sorted(figures[1].splitlines())
    measure = "`value`, a million parts with two lookups and three formulas"
    yield Row(measure, time["joined"], "one flat file", time["flat"], 1.5)


def solvency(bench: Bench) -> Iterator[Row]:
    time = race({name: bench.value(name, MILLION) for name in ("solvent", "estimated")}, bench.rounds)
    yield Row("`value`, with solvency", time["solvent"], "the best estimate alone", time["estimated"], 2)


def monthly_projection(bench: Bench) -> Iterator[Row]:
    from benchmarks import monthly_peers

    model = monthly_peers.Lifelib(100_000)
    arrays = model.arrays()
    with lifeclose.value(monthly_peers.CONFIG, model.frame) as valuation:
        flows, request = valuation.cashflows, replace(rows_only(valuation.setup), splits=False)
        _, policies = read_lines(valuation.connection, "policies", request, range(MILLION))
    ours = [flows[kind] @ model.discount[: len(flows)] for kind in monthly_peers.FLOWS]
    for theirs in (model.present_values(), monthly_peers.by_heavylight(arrays)):
        np.testing.assert_allclose(theirs, ours, rtol=1e-9)
    contenders = {
        "engine": call(lambda: value_policies(policies, request)),
        "api": call(lambda: lifeclose.value(monthly_peers.CONFIG, model.frame).policies),
        "lifelib": call(model.present_values),
        "heavylight": call(lambda: monthly_peers.by_heavylight(arrays)),
    }
    time = race(contenders, bench.rounds)
    for ours, measure, most in (
        ("engine", "The projection on typed arrays", 0.1),
        ("api", "The same from a DataFrame", None),
    ):
        yield Row(measure, time[ours], "lifelib's BasicTerm_ME", time["lifelib"], most)
        yield Row(measure, time[ours], "a heavylight model", time["heavylight"], most)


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


def replay_and_disk(bench: Bench) -> Iterator[Row]:
    replayed = bench.case("endowments", 48) / "close.toml"
    bench.run("endowments", 48)()
    imports = bench.python(
        "-c", "import gc; gc.disable(); import lifeclose.audit.replay, lifeclose.expectations.runner"
    )
    replay = command(LIFECLOSE, "replay", replayed, "latest", env=bench.environment)
    time = race({"replay": replay, "imports": imports}, bench.rounds)
    yield Row("`replay`, 48 policies", time["replay"], "the imports that it needs", time["imports"], 1.2)
    case = bench.case("three_kinds", MILLION)
    file = Size((case / "portfolio.csv").stat().st_size)
    for form, measure in (("csv", "The disk that a run keeps"), ("parquet", "The same with `--format parquet`")):
        bench.run("three_kinds", MILLION, "close.toml", "--format", form, "--workspace", case / form)()
        kept = sum(path.stat().st_size for path in (case / form).rglob("*") if path.is_file())
        yield Row(measure, Size(kept), "its file: three kinds with dates", file, 6)


def ten_million(bench: Bench) -> Iterator[Row]:
    for name, start in (("value", bench.value), ("run", bench.run)):
        time = race({"ten": start("endowments", 10 * MILLION), "one": start("endowments", MILLION)}, 1)
        yield Row(f"`{name}`, ten million", time["ten"], "one million", time["one"], 11)
    time = race({"ten": bench.value("estimated", 10 * MILLION), "one": bench.value("estimated", MILLION)}, 1)
    yield Row("`value`, ten million, with the best estimate", time["ten"], "one million", time["one"], 11)
    for size in (MILLION, 10 * MILLION):
        case = bench.case("endowments", size)
        text = (case / "close.toml").read_text().replace("2025-12-31", "2026-01-31").replace("edition = 2", "")
        (case / "next.toml").write_text(f"{text}\n[checks]\nallow_same_file = true\n")
    time = race({size: bench.run("endowments", int(size) * MILLION, "next.toml") for size in ("10", "1")}, 1)
    yield Row("`run`, ten million, with the movement since a close", time["10"], "one million", time["1"], 11)


def workers(bench: Bench) -> Iterator[Row]:
    case = bench.case("mortgages", MILLION)
    for count in (1, 2):
        text = (case / "close.toml").read_text() + f"\n[compute]\nworkers = {count}\n"
        (case / f"{count}.toml").write_text(text)
    time = race({str(count): bench.run("mortgages", MILLION, f"{count}.toml") for count in (1, 2)}, 1)
    yield Row("`run`, each with its own loan rate, two Dask workers", time["2"], "one worker", time["1"], None)


COMPARISONS = (
    against_peers,
    monthly_projection,
    file_to_file,
    features,
    raw_files,
    solvency,
    exact_quantile,
    start_up,
    closes,
    replay_and_disk,
    ten_million,
    workers,
)
