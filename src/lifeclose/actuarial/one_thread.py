"""Matrix products whose last digits do not depend on the number of cores, as a replay needs."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOCK, _LIMIT = threading.Lock(), ExitStack()
_users: list[int] = []


@contextmanager
def products_on_one_thread() -> Iterator[None]:
    """The limit is the whole process's, so it holds from the first partition that enters to the last that leaves."""
    from threadpoolctl import threadpool_limits

    with _LOCK:
        if not _users:
            _LIMIT.enter_context(threadpool_limits(1, "blas"))
        _users.append(threading.get_ident())
    try:
        yield
    finally:
        with _LOCK:
            _users.remove(threading.get_ident())
            if not _users:
                _LIMIT.close()
