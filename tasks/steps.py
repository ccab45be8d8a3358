"""The steps of a close, each a Prefect task that takes the run."""

import datetime as dt
from collections.abc import Callable
from functools import wraps
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from lifeclose.errors import InputError
from lifeclose.expectations import CheckResult, check_portfolio, check_results, review_close
from lifeclose.intake.portfolio.several_sources import fetch_source, source_names
from lifeclose.intake.setup import build_setup
from lifeclose.store.sign_off import require_open
from lifeclose.store.workspace import DATABASE
from lifeclose.tasks.circumstances import circumstances_of, renamed_workspace
from lifeclose.tasks.outcomes import Held, Refusal
from lifeclose.tasks.publication import finish
from lifeclose.tasks.run_state import Run
from lifeclose.valuation import Valuation
from lifeclose.valuation.partitions import Mapper

Step = Callable[..., None]


def step(name: str) -> Callable[[Step], Step]:
    """A task that is never cached or retried, and that shows its name on a terminal."""

    def as_task(function: Step) -> Step:
        @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False, retries=0)
        @wraps(function)
        def announced(run: Run, *args: Any, **kwargs: Any) -> None:
            run.progress.show_step(name.capitalize())
            function(run, *args, **kwargs)

        return announced

    return as_task


@step("ingest")
def ingest(run: Run, mapper: Mapper | None = None) -> None:
    """Archive and read the tables and the portfolio, and find the close to compare with."""
    request, history = run.request, run.history
    if request.problems:
        raise InputError(request.problems)
    setup = build_setup(run.config, run.files, request.date)
    date = setup.valuation_date
    if request.command == "run":
        require_open(history, date, request.restate, beneath_too=run.config.edition >= 2)
        run.previous = history.close_before(date)
    else:
        # Between closes the data is compared with what was last published, be that for this very date.
        run.previous = history.close_before(date + dt.timedelta(days=1))
    given = str(request.portfolio) if request.portfolio else None
    run.source_names = source_names(setup, given)
    if not run.config.portfolios:
        fetch_source(setup, "", run.source_names[""])
    scratch = history.workspace.unfinished
    run.opened = Valuation(
        setup,
        given,
        database=scratch / DATABASE,
        previous=history.copy_database(run.previous, scratch) if run.previous else None,
        mapper=mapper,
        progress=run.progress.show_rows,
    )
    try:
        run.valuation.ingest()
    except InputError as error:
        raise InputError([*error.problems, *_stale_inputs(run)]) from error
    if request.command == "run":
        run.valuation.read_accounts()


def _stale_inputs(run: Run) -> list[str]:
    """The likely cause where rows are rejected, since last period's policies have run out by now."""
    return [
        f"{run.source_names[source]} is the previous close's file, byte for byte. See that this period's has arrived."
        for source in (run.previous.same_sources(run.sources, run.record.valuation_date) if run.previous else ())
    ]


@step("validate")
def validate(run: Run) -> None:
    """Is the data believable, in itself and against the previous close?"""
    same_file = run.previous is not None and run.previous.has_same_files(run.sources, run.record.valuation_date)
    _require(run, check_portfolio(run.valuation, same_file=same_file))


@step("reserves")
def value_reserves(run: Run) -> None:
    run.valuation.value_reserves()


@step("grouped reserves")
def group_reserves(run: Run) -> None:
    run.valuation.group_reserves()


@step("variance")
def sum_variances(run: Run) -> None:
    run.valuation.sum_variances()


@step("safety loading")
def assess_safety(run: Run) -> None:
    run.valuation.assess_safety()


@step("best estimate")
def estimate_best(run: Run) -> None:
    run.valuation.estimate_best()


@step("movement")
def analyse_movement(run: Run) -> None:
    run.valuation.analyse_movement()


@step("reconcile")
def reconcile(run: Run) -> None:
    """Are the results believable? Above all, do the group reserves agree with the individual ones?"""
    run.valuation.reconcile()
    _require(run, check_results(run.valuation))


@step("findings")
def weigh_findings(run: Run) -> None:
    """Is every change since the previous close foreseen, immaterial or accepted?"""
    run.other_workspace = renamed_workspace(run.history, run.record, run.files.folder)
    known = circumstances_of(
        run.history, run.record, run.history.workspace.unfinished, run.other_workspace, run.sources
    )
    run.review, run.checks = review_close(run.valuation, known, run.checks)
    if errors := run.review.messages("error"):
        raise Refusal(*errors)


@step("publish")
def publish(run: Run) -> None:
    """A close that a finding holds is stored in full all the same, so that `accept` needs no new valuation."""
    holding = run.review.messages("hold") if run.review else []
    finish(run, "held" if holding else "published", holding)
    if holding:
        raise Held(run.summary)


@step("record")
def record_checks(run: Run) -> None:
    finish(run, "checked")


def _require(run: Run, checks: list[CheckResult]) -> None:
    run.checks += checks
    if failed := [check for check in checks if check.status == "failed"]:
        raise Refusal(*(check.message for check in failed))
