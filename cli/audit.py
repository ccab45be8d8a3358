"""The commands `verify`, `replay`, `sign-off` and `audit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.decisions import deciding_on
from lifeclose.cli.history import open_workspace, read_history
from lifeclose.cli.options import ConfigPath, JsonOption, RunName, WorkspaceOption
from lifeclose.cli.print_policy_trace import explanation_as_text
from lifeclose.cli.printing import conclude, tell
from lifeclose.cli.quick_imports import importing
from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.store.history import History, RunRecord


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
    from lifeclose.store import verification

    if not config.exists() and (config.parent / "contents.json").is_file():
        _verify_audit_folder(config.parent, head, as_json)
    result = verification.verify(open_workspace(config, workspace), head)
    history, problems = result.history, result.problems
    for record in result.edited_databases:
        problems += [f"Run {record.run_id}: {row}" for row in _edited_rows(history, record)]
    unfinished = [record.run_id for record in history.runs.values() if not record.finish]
    counts = {"entries": len(history.entries), "runs": len(history.runs), "files": result.files}
    document = {"verified": not problems, **counts, "unfinished": unfinished, "chain_head": history.head}
    lines = ["Verified: {entries} ledger entries, {runs} runs and {files} files.".format(**counts)]
    lines += [f"Run {run_id} has not finished, and has published nothing." for run_id in unfinished]
    failure = "Verification failed." + " lifeclose rebuild writes a run's outputs again." * bool(result.faulty_outputs)
    conclude(document, problems, [*lines, f"Chain head: {history.head}"], failure, as_json)


def _verify_audit_folder(folder: Path, head: str | None, as_json: bool) -> None:
    from lifeclose.audit.audit_folder import verify_audit_folder

    problems, history = verify_audit_folder(folder, head, explanation_as_text)
    success = [f"Verified: the run's files, the ledger and the sample in {folder}.", f"Chain head: {history.head}"]
    conclude({"verified": not problems, "chain_head": history.head}, problems, success, "Verification failed.", as_json)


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
    from lifeclose.audit.audit_folder import write_audit_folder

    history = read_history(config, workspace)
    record = history.find(run)
    problems = write_audit_folder(history, record, out, sample, seed, explanation_as_text)
    success = [f"Run {record.run_id} is in {out}. To check it: lifeclose verify {out} --head {history.head}"]
    document = {"run_id": record.run_id, "folder": str(out), "chain_head": history.head}
    conclude(document, problems, success, f"Run {record.run_id} fails verification, and nothing was written.", as_json)


def _edited_rows(history: "History", record: "RunRecord") -> list[str]:
    """The hash shows that a database has changed. Computing the run again shows where."""
    from lifeclose.audit.replay import replay as replay_run

    try:
        result = replay_run(history, record)
    except InputError as error:
        return [f"its changed rows cannot be found. {error.problems[0]}"]
    if result["differences"]:
        return ["its changed rows cannot be found, since a replay here does not give the ledger's figures."]
    return result["rows"] or ["its stored rows are all as they should be, so the change is to something else."]


def replay(
    config: ConfigPath,
    run: RunName,
    workspace: WorkspaceOption = None,
    threads: Annotated[int | None, typer.Option(min=1, max=1024, help="Threads for DuckDB.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Compute a run again from the archive alone, and compare."""
    from lifeclose.tasks.progress import ProgressLine

    history = read_history(config, workspace)
    record = history.find(run)
    with ProgressLine(f"Replaying run {record.run_id}"):
        with importing():
            import lifeclose.expectations.runner  # noqa: F401
            from lifeclose.audit.replay import replay as replay_run
        result = replay_run(history, record, threads)
    for name, (then, now) in result["versions"].items():
        tell(f"Note: the run had {name} {then}, and this replay has {now}.")
    success = [
        f"Run {record.run_id} replays to identical figures, checks and rows."
        if result["identical"]
        else f"Run {record.run_id} agrees to 1e-9 in the figures, checks and rows that it recorded."
    ]
    problems = [*result.pop("differences"), *result.pop("rows")]
    conclude(result, problems, success, f"Run {record.run_id} does not replay identically.", as_json)


def sign_off(
    config: ConfigPath,
    run: RunName,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who signs.")],
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Sign a published close, which locks its valuation date."""
    from lifeclose.store.sign_off import sign_off as sign
    from lifeclose.store.sign_off import signed_with

    with deciding_on(config, workspace, run) as (history, record):
        problems = sign(history, record, by)
    run_id, covered = record.run_id, signed_with(record)
    if opening := history.outdated_opening(record):
        tell(
            f"Warning: this run's movement does not open with run {opening.run_id}, which was published after it. "
            f"Close {record.valuation_date} again if it should."
        )
    document = {"run_id": run_id, "sign_offs": record.sign_offs, **covered, "chain_head": history.head}
    success = [
        f"Run {run_id} is signed off by {by}.",
        *(f"  with the warning: {warning}" for warning in covered["warnings"]),
        *(f"  with the finding: {acceptance}" for acceptance in covered["acceptances"]),
        f"Closing that date again needs: lifeclose run {config} --date {record.valuation_date} --restate REASON",
        f"Chain head: {history.head}",
    ]
    conclude(document, problems, success, f"Run {run_id} fails verification, and was not signed.", as_json)
