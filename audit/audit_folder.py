"""A folder for the auditor: one run with its inputs, its ledger entries and a sample of policies, verifiable alone."""

import csv
import io
import json
import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lifeclose.database import connect, records, run
from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder
from lifeclose.store import ledger, provenance
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.migrations import balance_column
from lifeclose.store.verification import head_faults, verify_runs
from lifeclose.store.workspace import Workspace
from lifeclose.tasks.inputs import archived_setup
from lifeclose.valuation.policy_trace import explain

CONTENTS, _SUMS, _LEDGER = "contents.json", "SHA256SUMS", "ledger.json"
# An explanation as text.
Printer = Callable[[Mapping[str, Any]], str]
_READ_ME = """Run {run_id} of {name}, at {valuation_date}: {status}

runs/{run_id}/    the report, the figures and the run's tables. Start with report.html
archive/    every file that the run read. contents.json has their names
ledger.json    the ledger. Each entry holds the hash of the one before, and the run's entries hold those of its files
contents.json    the run, its inputs, its signatures and acceptances, and the head of the chain
sample.csv, sample/    policies drawn with a chance in proportion to their reserve, each explained year by year

To check it all: lifeclose verify FOLDER --head HASH, with a head of the chain that you were given apart from this
folder.
Without lifeclose, "sha256sum -c SHA256SUMS" shows whether a file was damaged.
"""


def write_audit_folder(
    history: History, record: RunRecord, folder: Path, size: int, seed: int, printer: Printer
) -> list[str]:
    """Nothing is written of a run that fails verification: then the result says how."""
    if not record.has_figures:
        raise InputError(f"Run {record.run_id} is {record.status}, and has no figures to audit.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already, and is left as it is. Choose another folder.")
    if problems := verify_runs(history, [record]).problems:
        return problems
    own = [history.folder(record) / name for name in record.outputs | record.views]
    for path in [*own, *(history.workspace.folder / archived.file for archived in (*record.inputs, *record.kept))]:
        (target := folder / path.relative_to(history.workspace.folder)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    texts = {_LEDGER: _json([asdict(entry) for entry in history.entries])} | dict(
        _derived(history, record, size, seed, printer)
    )
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text.encode())
    (folder / _SUMS).write_bytes("".join(f"{sha256_of(folder / name)}  {name}\n" for name in _files(folder)).encode())
    return []


def verify_audit_folder(folder: Path, head: str | None, printer: Printer) -> tuple[list[str], History]:
    """The run's files against the ledger, and what was derived from them against a second derivation."""
    try:
        contents = json.loads((folder / CONTENTS).read_bytes())
        entries = [ledger.Entry(**entry) for entry in json.loads((folder / _LEDGER).read_bytes())]
        listed = {line[66:]: line[:64] for line in (folder / _SUMS).read_text(encoding="utf-8").splitlines()}
        history = History(Workspace(folder), entries)
        record, size, seed = history.runs[contents["run_id"]], contents["sample"]["size"], contents["sample"]["seed"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        return [f"The folder's own lists are missing or damaged ({error!r:.200})."], History(Workspace(folder), [])
    found = {name: sha256_of(folder / name) for name in _files(folder)}
    problems = [*ledger.chain_faults(entries), *verify_runs(history, [record]).problems]
    problems += head_faults(history, head)
    if not problems and contents["versions"].get("lifeclose") == provenance.versions()["lifeclose"]:
        for name, text in _derived(history, record, size, seed, printer, contents["versions"]):
            if name in found and (folder / name).read_bytes() != text.encode():
                problems.append(f"{name} is not what the run's tables and the ledger give.")
    faults = {
        name: "is missing" if name not in found else "has been changed" if name in listed else "was added"
        for name in found | listed
    }
    return problems + [
        f"{name} {fault}." for name, fault in faults.items() if found.get(name) != listed.get(name)
    ], history


def _files(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*") if path.is_file() and path.name != _SUMS
    )


def _json(document: Any) -> str:
    return json.dumps(document, indent=2, default=str) + "\n"


def _derived(
    history: History, record: RunRecord, size: int, seed: int, printer: Printer, versions: Any = None
) -> Iterator[tuple[str, str]]:
    contents = {
        **{key: record.summary[key] for key in ("run_id", "name", "valuation_date", "status")},
        "superseded_by": record.superseded_by,
        "inputs": [asdict(archived) for archived in record.inputs],
        "signatures": record.sign_offs,
        "acceptances": record.acceptances,
        "withdrawal": record.withdrawal,
        "chain_head": history.head,
        "sample": {"size": size, "seed": seed},
        "versions": versions or provenance.versions(),
    }
    yield from ((CONTENTS, _json(contents)), ("README.txt", _READ_ME.format(**contents)))
    setup, table = archived_setup(history, record), io.StringIO()
    with scratch_folder() as scratch, connect(history.copy_database(record, scratch)) as connection:
        drawn = records(
            run(connection, "study/sample", {"balance": balance_column(connection, "main")}, size=size, seed=str(seed))
        )
        writer = csv.writer(table, lineterminator="\n")
        writer.writerow(["file", "policy_id", "product", "balance_reserve"])
        for number, row in enumerate(drawn, 1):
            writer.writerow(
                [name := f"sample/{number:03}.txt", row["shown_id"], row["product"], row["balance_reserve"]]
            )
            yield name, printer(explain(setup, connection, row["policy_id"]))
    yield "sample.csv", table.getvalue()
