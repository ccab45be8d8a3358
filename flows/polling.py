"""Asking the server for due slots: without those that a crash left behind, and through its outages."""

import datetime as dt
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

import anyio
import httpx
from prefect import serve
from prefect.client.orchestration import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import _scheduled_run_poller

from lifeclose.closing.progress import announce


def drop_past_slots(deployment: RunnerDeployment, now: dt.datetime) -> None:
    """Prefect keeps the slots of a scheduler that did not shut down, and would run them all at once."""
    past = filters.FlowRunFilter(
        state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=[StateType.SCHEDULED])),
        expected_start_time=filters.FlowRunFilterExpectedStartTime.model_validate({"before_": now}),
    )
    own = filters.DeploymentFilter(name=filters.DeploymentFilterName(any_=[deployment.name]))
    with get_client(sync_client=True) as client:
        while slots := client.read_flow_runs(flow_run_filter=past, deployment_filter=own):
            for slot in slots:
                client.delete_flow_run(slot.id)


def serve_patiently(deployments: Sequence[RunnerDeployment], most_at_once: int) -> None:
    """Prefect's own loop gives up after three failed looks, and has no setting for that."""
    vars(_scheduled_run_poller)["critical_service_loop"] = poll
    serve(*deployments, print_starting_message=False, limit=most_at_once)


async def poll(workload: Callable[[], Awaitable[Any]], interval: float, **_: Any) -> None:
    is_down = False
    while True:
        try:
            await workload()
        except (httpx.TransportError, httpx.HTTPStatusError) as error:
            if not is_down:
                announce(f"The Prefect server does not answer ({type(error).__name__}). Waiting for it.")
            is_down = True
        else:
            if is_down:
                announce("The Prefect server answers again.")
            is_down = False
        await anyio.sleep(interval)
