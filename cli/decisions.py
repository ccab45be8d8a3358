"""The commands `accept`, `sign-off`, `withdraw` and `rebuild`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifeclose.cli.options import ConfigPath, JsonOption, RunName, WorkspaceOption, office_of
from lifeclose.cli.printing import conclude, tell

if TYPE_CHECKING:
    from lifeclose.office.office import Office
    from lifeclose.office.results import Decided

By = Annotated[str, typer.Option(metavar="NAME", help="Who decides.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. The ledger and the report show it.")]


@contextmanager
def unless_files_changed(office: "Office", consequence: str, as_json: bool) -> Iterator[None]:
    """End with status 1 where the run's files fail verification."""
    from lifeclose.audit.decisions import VerificationFailed

    try:
        yield
    except VerificationFailed as failure:
        document = office.run(failure.run_id).plain() | {"chain_head": office.chain_head()}
        conclude(document, failure.problems, [], f"Run {failure.run_id} fails verification, and {consequence}", as_json)


def accept(
    config: ConfigPath,
    run: RunName,
    by: By,
    reason: Reason,
    finding: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this finding; may be given several times.")
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Accept a held run's findings. Once none holds, it is published with the figures that it has."""
    office = office_of(config, workspace)
    with unless_files_changed(office, "nothing was accepted. See lifeclose rebuild.", as_json):
        decided = office.accept(run, by, reason, finding or ())
    accepted, findings = decided.run, decided.run.results.findings or []
    lines = [f"Accepted by {found.accepted_by}: {found.headline}" for found in findings if found.accepted_by]
    lines += [f"Still holding: {found.headline}" for found in findings if found.holds]
    lines.append(f"Run {accepted.run_id} is {accepted.status}.")
    if accepted.folder:
        lines.append(f"Report: {accepted.folder / 'report.html'}")
    _conclude(decided, accepted.summary, lines, as_json)


def sign_off(
    config: ConfigPath,
    run: RunName,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who signs.")],
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Sign a published close, which locks its valuation date."""
    office = office_of(config, workspace)
    with unless_files_changed(office, "was not signed.", as_json):
        signed = office.sign_off(run, by)
    lines = [
        f"Run {signed.run.run_id} is signed off by {by}.",
        *(f"  with the warning: {warning}" for warning in signed.covered["warnings"]),
        *(f"  with the finding: {acceptance}" for acceptance in signed.covered["acceptances"]),
        f"Closing that date again needs: lifeclose run {config} --date {signed.run.valuation_date} --restate REASON",
    ]
    _conclude(
        signed, {"run_id": signed.run.run_id, "sign_offs": signed.run.sign_offs, **signed.covered}, lines, as_json
    )


def withdraw(
    config: ConfigPath,
    run: RunName,
    by: By,
    reason: Reason,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Take back a close. It is kept and can be verified, but no longer counts."""
    decided = office_of(config, workspace).withdraw(run, by, reason)
    _conclude(decided, decided.run.summary, [f"Run {decided.run.run_id} is withdrawn."], as_json)


def rebuild(
    config: ConfigPath,
    run: RunName,
    by: By,
    reason: Reason,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run's changed or missing files again from the archive, and record that."""
    decided = office_of(config, workspace).rebuild(run, by, reason)
    _conclude(decided, decided.run.summary, [], as_json)


def _conclude(decided: "Decided", document: dict[str, Any], lines: list[str], as_json: bool) -> None:
    for warning in decided.warnings:
        tell(f"Warning: {warning}")
    lines = [*lines, *decided.notes, f"Chain head: {decided.chain_head}"]
    conclude(document | {"chain_head": decided.chain_head}, [], lines, "", as_json)
