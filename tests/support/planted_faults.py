"""Which findings have a test in which their fault is planted."""

from functools import wraps

PLANTED = set()
# What the closes of the running test have found.
FOUND = set()


def plants(*findings):
    """The test fails unless its closes find each of these."""
    PLANTED.update(findings)

    def decorated(test):
        @wraps(test)
        def and_check(*arguments, **keywords):
            FOUND.clear()
            test(*arguments, **keywords)
            assert set(findings) - FOUND == set()

        return and_check

    return decorated


def each_plants(findings):
    """For a table of cases, whose test asserts each case's finding itself."""
    PLANTED.update(findings)
