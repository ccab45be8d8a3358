"""A run as Prefect sees it: a task for each step, and the summary beside the flow run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.runtime import flow_run

from lifeclose.closing.checklist import Take
from lifeclose.closing.progress import announce
from lifeclose.closing.recording import recorded
from lifeclose.closing.run_state import Request, Run
from lifeclose.store.history import History
from lifeclose.summary import Summary
from lifeclose.tasks.artifacts import show_in_prefect


@contextmanager
def recorded_run(request: Request, history: History) -> Iterator[Run]:
    run = Run(request, history)
    try:
        with recorded(run, flow_run.id):
            yield run
    finally:
        _show(run)


def as_tasks(run: Run) -> Take:
    """Each step is a task that is never cached or retried, and that shows its name on a terminal."""
    return partial(_take_as_task, run)


def _take_as_task(run: Run, name: str, work: Callable[[], object]) -> None:
    # It takes and returns nothing, since Prefect searches a task's arguments and its result.
    @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False, retries=0)
    def step() -> None:
        run.progress.show_step(name.capitalize())
        work()

    step()


def _show(run: Run) -> None:
    """The ledger is the record. A Prefect server that has gone away does not undo a close."""
    if run.run_id in run.history.runs and run.record.finish:
        try:
            with get_client(sync_client=True) as client:
                client.set_flow_run_name(flow_run.id, run.run_id)
            show_in_prefect(
                run.request.command,
                Summary.model_validate(run.summary),
                run.record.finish["checks"],
                run.record.chain_head,
            )
        except Exception as error:
            announce(f"The run is recorded, but Prefect did not take its artifacts: {error!r}")
