"""The command line with real closes and a real workspace, but without Prefect and, unless asked, without the report.

The flows' own tests prove that Prefect takes the same steps.
"""

from contextlib import ExitStack, contextmanager
from unittest import mock

from lifeclose.closing.progress import announce
from lifeclose.office import starting
from support import small_office


@contextmanager
def quick_closes(*, report=False):
    """Within it, every close of an `Office` or of the command line is quick."""

    def in_this_process(flow, config, workspace, arguments):
        return starting.without_prefect(flow, config, workspace, arguments, announce)

    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(starting, "through_prefect", in_this_process))
        stack.enter_context(mock.patch("lifeclose.report.page.svg", lambda chart: ""))
        if not report:
            stack.enter_context(mock.patch("lifeclose.report.write_report", lambda *arguments: None))
        yield


def lifeclose(*arguments, report=False):
    with quick_closes(report=report):
        return small_office.lifeclose(*arguments)


def reported(*arguments):
    """With the page and the workbook, but no charts."""
    return lifeclose(*arguments, report=True)


@contextmanager
def without_checks():
    """For closes whose tests are not about the checks, which take half of a small close. The findings stay."""
    with ExitStack() as stack:
        for name in ("check_portfolio", "check_results"):
            stack.enter_context(mock.patch(f"lifeclose.closing.checklist.{name}", lambda *arguments, **options: []))
        yield
