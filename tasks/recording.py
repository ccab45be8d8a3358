"""Whatever becomes of a run, the ledger says so, Prefect shows it, and the caller is told."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
from prefect.client.orchestration import get_client
from prefect.runtime import flow_run

from lifeclose.errors import InputError
from lifeclose.store.history import History
from lifeclose.summary import Summary
from lifeclose.tasks.artifacts import show_in_prefect
from lifeclose.tasks.outcomes import ChecksFailed, Held, Refusal, RunRejected, RunStopped
from lifeclose.tasks.progress import ProgressLine, announce
from lifeclose.tasks.publication import finish, finish_without_folder
from lifeclose.tasks.run_state import Request, Run

# DuckDB reports a write that fails at a commit or a checkpoint under the last two names.
_DISK_ERRORS = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


@contextmanager
def recorded_run(request: Request, history: History) -> Iterator[Run]:
    """A run that is entered in the ledger at its start, and at its end if a step raises.

    Only a run that is killed or interrupted keeps a start with no end.
    """
    with ProgressLine() as progress:
        run = Run(request, history, progress)
        try:
            run.start(flow_run.id)
            yield run
        except Held:
            raise
        except Refusal as refusal:
            raise ChecksFailed(_abandon(run, "failed", list(refusal.args))) from None
        except InputError as error:
            raise RunRejected(_abandon(run, "rejected", error.problems)) from None
        except _DISK_ERRORS as error:
            raise RunRejected(_abandon(run, "rejected", [history.workspace.describe_failure(error)])) from error
        except Exception as error:
            problem = f"The run stopped on an unexpected error: {error!r:.1000}"
            raise RunStopped(_abandon(run, "failed", [problem])) from error
        finally:
            run.release()
            _show(run)


def _abandon(run: Run, status: str, problems: list[str]) -> dict[str, Any]:
    """Record as much as can be, without letting a second error hide the first."""
    if run.run_id not in run.history.runs:
        raise InputError(problems)
    try:
        finish(run, status, problems)
    except Exception as error:
        problems = [*problems, f"The run's folder could not be written: {error}"]
        with suppress(*_DISK_ERRORS):
            finish_without_folder(run, status, problems)
    if not run.record.finish:
        raise InputError(problems)
    return run.summary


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
