"""The valuation's partitions as Prefect tasks on a Dask cluster.

A partition travels to a worker over the network and its values travel back. Only this process opens files.
"""

import logging
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from importlib import metadata
from types import ModuleType
from typing import TYPE_CHECKING, Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.settings import PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED, temporary_settings

from lifeclose.errors import InputError
from lifeclose.intake.settings.operation import ComputeSettings
from lifeclose.valuation.partitions import Mapper

if TYPE_CHECKING:
    from distributed import Future
    from prefect_dask.client import PrefectDaskClient

SECONDS_TO_CONNECT = 20
# How long a cluster may be without workers, as while its only one restarts.
SECONDS_WITHOUT_WORKERS = 120
# One partition at work and one waiting keep a thread busy, and bound what this process holds in memory.
_IN_FLIGHT_PER_THREAD = 2


@task(name="value partition", cache_policy=NO_CACHE, persist_result=False)
def value_partition(work: Callable[[], Any]) -> Any:
    """`work` comes as a closed call, so that Prefect does not search its arrays for futures."""
    return work()


@contextmanager
def partition_mapper(compute: ComputeSettings) -> Iterator[Mapper | None]:
    """What maps the valuation over its partitions as `[compute]` asks, or None for this process alone."""
    if not (compute.workers or compute.address):
        yield None
        return
    try:
        import dask.config
        import prefect_dask  # noqa: F401
    except ImportError:
        raise InputError(
            '[compute] needs the extra lifeclose[dask]. In the checkout, run: pip install ".[dask]"'
        ) from None
    with ExitStack() as stack:
        # A partition is large on purpose.
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "100GB"}))
        # Workers report their tasks to our Prefect server if they can reach it, and must work if they cannot.
        stack.enter_context(temporary_settings({PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False}))
        address = compute.address or stack.enter_context(_local_cluster(compute.workers))
        yield _ClusterMapper(stack.enter_context(_connect(address)), address)


class _ClusterMapper:
    """Like the built-in `map`. Dask itself runs again whatever a worker that died was doing."""

    def __init__(self, client: "PrefectDaskClient", address: str) -> None:
        self._client = client
        self._place = f"[compute] the Dask cluster at {address}"
        # Prefect ships a task's surroundings with it. The flow's can be pickled; a step's hold the database.
        self._flow_context = copy_context()
        self._require_same_version()

    def __call__(self, function: Callable[[Any], Any], partitions: Iterable[Any]) -> Iterator[Any]:
        in_flight: deque[Future[Any]] = deque()
        for partition in partitions:
            work = partial(function, partition)
            in_flight.append(self._flow_context.run(self._client.submit, value_partition, work, pure=False))
            while len(in_flight) >= _IN_FLIGHT_PER_THREAD * self._threads():
                yield self._result(in_flight.popleft())
        while in_flight:
            yield self._result(in_flight.popleft())

    def _threads(self) -> int:
        with self._explained_failures():
            self._client.wait_for_workers(1, timeout=SECONDS_WITHOUT_WORKERS)
            return sum(self._client.nthreads().values()) or 1

    def _result(self, future: "Future[Any]") -> Any:
        while True:
            with self._explained_failures(), suppress(TimeoutError):
                return future.result(timeout=5)
            self._threads()  # Without workers the wait would never end.

    def _require_same_version(self) -> None:
        """The ledger records one version, so all figures must come from it."""
        self._threads()
        ours = metadata.version("lifeclose")
        for worker, theirs in self._client.run(metadata.version, "lifeclose", on_error="return").items():
            if theirs != ours:
                found = f"lifeclose {theirs}" if isinstance(theirs, str) else "no lifeclose"
                raise InputError(
                    f"{self._place}: worker {worker} has {found}. Install lifeclose[dask] {ours} on every worker."
                )

    @contextmanager
    def _explained_failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(f"{self._place}: workers keep dying on one partition. Give them more memory.") from None
        except TimeoutError:
            raise InputError(f"{self._place} has no workers. Start some with `dask worker`.") from None
        except (CancelledError, OSError) as error:
            raise InputError(f"{self._place} was lost during the run ({error}). Run again.") from None


def _connect(address: str) -> "PrefectDaskClient":
    from prefect_dask.client import PrefectDaskClient

    try:
        return PrefectDaskClient(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'[compute] address = "{address}": the Dask scheduler cannot be reached ({error}).'
            " Start it or correct the address, or remove it to value in this process."
        ) from None


@contextmanager
def _local_cluster(workers: int | None) -> Iterator[str]:
    """Worker processes that end with this one, however it ends."""
    from distributed import LocalCluster

    # A new worker first runs the main script again. One without a main guard would start a second close.
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        with LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            # Without a host Dask probes a public address to learn its own.
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
            env={"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"},
        ) as cluster:
            yield cluster.scheduler_address
    finally:
        sys.modules["__main__"] = script
