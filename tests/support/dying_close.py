"""For each line of its input, runs a close and kills it at that point. Prints each exit code.

A point is the dotted name of a function that is about to be called, with "#n" for its n-th call.
"""

import itertools
import os
import pkgutil
import signal
import sys

from lifeclose import Office


def die_at(point):
    path, _, call = point.partition("#")
    owner, _, name = path.rpartition(".")
    function, calls = getattr(pkgutil.resolve_name(owner), name), itertools.count(1)

    def fatal(*args, **kwargs):
        if next(calls) == int(call or 1):
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*args, **kwargs)

    setattr(pkgutil.resolve_name(owner), name, fatal)


config, date = sys.argv[1:]
office = Office(config, prefect=False)
for point in sys.stdin:
    # A fork saves importing everything again for each point.
    if not (child := os.fork()):
        die_at(point.strip())
        office.close(date)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
