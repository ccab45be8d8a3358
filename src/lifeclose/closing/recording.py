"""A run from its first entry to its last. Whatever becomes of it, the ledger says so and the caller is told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb

from lifeclose.closing.checklist import check_data, work_through
from lifeclose.closing.outcomes import ChecksFailed, Held, Refusal, RunRejected, RunStopped
from lifeclose.closing.publication import finish, finish_without_folder, publish
from lifeclose.closing.run_state import Request, Run
from lifeclose.errors import InputError
from lifeclose.store.history import History

# DuckDB reports a write that fails at a commit or a checkpoint under the last two names.
_DISK_ERRORS = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


@contextmanager
def recorded(run: Run, flow_run_id: str | None = None) -> Iterator[Run]:
    """A run that is entered in the ledger at its start, and at its end if a step raises.

    Only a run that is killed or interrupted keeps a start with no end.
    """
    with run.progress:
        try:
            run.start(flow_run_id)
            yield run
        except Held:
            raise
        except Refusal as refusal:
            raise ChecksFailed(_abandon(run, "failed", list(refusal.args))) from None
        except InputError as error:
            raise RunRejected(_abandon(run, "rejected", error.problems)) from None
        except _DISK_ERRORS as error:
            raise RunRejected(_abandon(run, "rejected", [run.history.workspace.describe_failure(error)])) from error
        except Exception as error:
            problem = f"The run stopped on an unexpected error: {error!r:.1000}"
            raise RunStopped(_abandon(run, "failed", [problem])) from error
        finally:
            run.release()


def run_without_prefect(request: Request, history: History) -> dict[str, Any]:
    """The same steps and the same record as a flow's, in this process alone."""
    with recorded(Run(request, history)) as run:

        def take(name: str, work: Callable[[], object]) -> None:
            run.progress.show_step(name.capitalize())
            work()

        if request.command == "check":
            check_data(run, take)
            finish(run, "checked")
        else:
            if run.config.compute.workers or run.config.compute.address:
                raise InputError("[compute] needs Prefect, and this close runs without it. Remove that section.")
            work_through(run, take)
            publish(run)
    return run.summary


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
    # The ledger has the problems as plain text. These still know the arguments that they ask for.
    return run.summary | {"problems": problems}
