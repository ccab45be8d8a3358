"""A Prefect server on 127.0.0.1 that lives as long as its parent holds the lifeline.

So not even `kill -9` leaves it behind. Once it answers, it prints its API's address.
Arguments: "temporary" or "full", a port (0 for any that is free), and the lifeline's path.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from collections.abc import Callable

from lifeclose.flows.lifeline import watch

_SECONDS_TO_STOP = 10
_DEFAULTS = {
    # With smaller batches the server is still behind with the task records when it stops, and loses them.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1000",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "1000",
}


class _Ending:
    """Ends the process when the lifeline is cut: at once, or by `stop` when there is something to save."""

    def __init__(self, lifeline: str) -> None:
        self.stop: Callable[[], None] = lambda: os._exit(0)
        # Held while Prefect's database is migrated, which must not be cut short.
        self.busy = threading.Lock()
        watch(lifeline, self._end)

    def _end(self) -> None:
        with self.busy:
            threading.Timer(_SECONDS_TO_STOP, os._exit, [0]).start()
            self.stop()


async def _serve(listener: socket.socket, url: str, ending: _Ending, *, temporary: bool) -> None:
    # Importing and building the app make many objects and no garbage.
    gc.disable()
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(ephemeral=temporary, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    gc.freeze()
    gc.enable()
    # Two servers that start at once would both migrate the one database.
    with FileLock(get_current_settings().home / "lifeclose-server.lock"), ending.busy:
        serving = asyncio.create_task(server.serve([listener]))
        while not server.started and not serving.done():
            await asyncio.sleep(0.02)
        ending.stop = lambda: setattr(server, "should_exit", True)
    if server.started:
        print(url, flush=True)
    await serving


def main(kind: str, port: str, lifeline: str) -> None:
    ending = _Ending(lifeline)
    listener = socket.create_server(("127.0.0.1", int(port)))
    origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
    os.environ["PREFECT_API_URL"] = f"{origin}/api"
    # By default any page open in the user's browser could call the API.
    for name, value in {**_DEFAULTS, "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": origin}.items():
        os.environ.setdefault(name, value)
    asyncio.run(_serve(listener, f"{origin}/api", ending, temporary=kind == "temporary"))
    os._exit(0)  # Everything is saved, and the parent is waiting.


if __name__ == "__main__":
    main(*sys.argv[1:])
