"""The commands `verify`, `replay` and `audit`."""

from pathlib import Path
from typing import Annotated

import typer

from lifeclose.cli.decisions import unless_files_changed
from lifeclose.cli.options import ConfigPath, JsonOption, RunName, WorkspaceOption, office_of
from lifeclose.cli.printing import conclude, tell


def verify(
    config: ConfigPath,
    workspace: WorkspaceOption = None,
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A chain head kept elsewhere, which the ledger must hold."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check the ledger, the archive, the stored results and the published files against their hashes.

    CONFIG may also be a folder that `audit` wrote.
    """
    found = office_of(config, workspace).verify(head)
    lines = [f"Verified: {found.checked}.", *(f"Not checked: {what}." for what in found.unchecked)]
    lines += [f"Run {run_id} has not finished, and has published nothing." for run_id in found.unfinished]
    advice = " lifeclose rebuild writes a run's outputs again." if found.can_be_rebuilt else ""
    success = [*lines, f"Chain head: {found.chain_head}"]
    conclude(found.plain(), found.problems, success, f"Verification failed.{advice}", as_json)


def audit(
    config: ConfigPath,
    run: RunName,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new folder.")],
    sample: Annotated[int, typer.Option(min=0, max=999, help="The number of policies to explain.")] = 25,
    seed: Annotated[int, typer.Option(help="Of the sample. Let the auditor choose it.")] = 0,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a folder for the auditor: a run's report, inputs, ledger, signatures and a sample of policies."""
    office = office_of(config, workspace)
    with unless_files_changed(office, "nothing was written.", as_json):
        written = office.write_audit_folder(run, out, sample, seed)
    run_id, head = written.run.run_id, written.chain_head
    success = [f"Run {run_id} is in {out}. To check it: lifeclose verify {out} --head {head}"]
    conclude({"run_id": run_id, "folder": str(out), "chain_head": head}, [], success, "", as_json)


def replay(
    config: ConfigPath,
    run: RunName,
    workspace: WorkspaceOption = None,
    threads: Annotated[int | None, typer.Option(min=1, max=1024, help="Threads for DuckDB.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Compute a run again from the archive alone, and compare."""
    result = office_of(config, workspace).replay(run, threads)
    for name, (then, now) in result.versions.items():
        tell(f"Note: the run had {name} {then}, and this replay has {now}.")
    corrections = [line for correction in result.corrections for line in correction.lines()]
    if result.identical:
        verdict = "replays to identical figures, checks and rows."
    elif corrections:
        verdict = "agrees to 1e-9 in what it recorded, but for these corrections:"
    else:
        verdict = "agrees to 1e-9 in the figures, checks and rows that it recorded."
    failure = "\n".join([*corrections, f"Run {result.run_id} does not replay identically."])
    conclude(result.plain(), result.problems, [f"Run {result.run_id} {verdict}", *corrections], failure, as_json)
