"""A folder for the auditor: one run with its inputs, its ledger entries and a sample of policies, verifiable alone."""

import csv
import io
import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from lifeclose.closing.inputs import archived_setup
from lifeclose.database import connect, records, run
from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder
from lifeclose.proof import MOST_POLICIES, proof_workbook
from lifeclose.store import provenance
from lifeclose.store.disk import patiently, sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.verification import is_litter, verify_runs
from lifeclose.store.workspace import AUDIT_CONTENTS, Workspace
from lifeclose.valuation.policy_trace import explain
from lifeclose.valuation.trace_text import explanation_as_text

SUMS, LEDGER, SAMPLE, PROOF = "SHA256SUMS", "ledger.json", "sample", "proof.xlsx"
_READ_ME = """Run {run_id} of {name}, at {valuation_date}: {status}

runs/{run_id}/    the report, the figures and the run's tables. Start with report.html
archive/    every file that the run read. contents.json has their names
ledger.json    the ledger. Each entry holds the hash of the one before, and the run's entries hold those of its files
contents.json    the run, its inputs, its signatures and acceptances, and the head of the chain
sample.csv, sample/    policies drawn with a chance in proportion to their reserve, each explained year by year
proof.xlsx    the reserves of that sample, computed again by the spreadsheet's own formulas

To check it all: lifeclose verify FOLDER --head HASH, with a head of the chain that you were given apart from this
folder.
Without lifeclose, "sha256sum -c SHA256SUMS" shows whether a file was damaged.
"""


@dataclass(frozen=True)
class Sample:
    """Policies of a run, drawn with a chance in proportion to their reserve."""

    history: History
    record: RunRecord
    size: int
    seed: int

    def files(self, *, explained: bool = True, proved: bool = True) -> Iterator[tuple[str, bytes | None]]:
        """The name and the content of each explanation, of their list, and of their proof.

        What is not asked for has no content, and nor has a proof that would be too large.
        """
        setup = archived_setup(self.history, self.record) if explained and self.size else None
        writer = csv.writer(table := io.StringIO(), lineterminator="\n")
        writer.writerow(["file", "policy_id", "product", "balance_reserve"])
        proof = None
        with scratch_folder() as scratch, connect(self.history.copy_database(self.record, scratch)) as connection:
            run(connection, "store/macros")
            drawn = records(run(connection, "store/sample", size=self.size, seed=str(self.seed)))
            for number, row in enumerate(drawn, 1):
                name = f"{SAMPLE}/{number:03}.txt"
                writer.writerow([name, row["shown_id"], row["product"], row["balance_reserve"]])
                yield (
                    name,
                    explanation_as_text(explain(setup, connection, row["policy_id"])).encode() if setup else None,
                )
            if setup and proved:
                ids = [row["policy_id"] for row in drawn[:MOST_POLICIES]]
                with suppress(InputError):
                    proof = proof_workbook(setup, connection, ids, self.record.run_id, list_refused=True).content
        yield f"{SAMPLE}.csv", table.getvalue().encode()
        yield PROOF, proof


def write_audit_folder(history: History, record: RunRecord, folder: Path, size: int, seed: int) -> list[str]:
    """The folder appears whole or not at all. Of a run that fails verification, the result says how."""
    if not record.has_figures:
        raise InputError(f"Run {record.run_id} is {record.status}, and has no figures to audit.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already, and is left as it is. Choose another folder.")
    if problems := verify_runs(history, [record]).problems:
        return problems
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".writing-", dir=folder.parent) as scratch:
        draft = Path(scratch) / "folder"
        for name in recorded_files(history, record):
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(history.workspace.folder / name, draft / name)
        # It is the copies that the auditor gets, so it is they that must have the ledger's hashes.
        copied = History(Workspace(draft), history.entries)
        if problems := verify_runs(copied, [copied.runs[record.run_id]]).problems:
            return problems
        _write_derived(draft, Sample(copied, copied.runs[record.run_id], size, seed))
        if folder.exists():
            for path in draft.iterdir():
                patiently(path.rename, folder / path.name)
        else:
            patiently(draft.rename, folder)
    return []


def _write_derived(folder: Path, sample: Sample) -> None:
    contents = contents_of(sample)
    texts = {
        LEDGER: _json([asdict(entry) for entry in sample.history.entries]),
        AUDIT_CONTENTS: _json(contents),
        "README.txt": read_me(contents),
    }
    for name, content in [*((name, text.encode()) for name, text in texts.items()), *sample.files()]:
        if content is not None:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
    (folder / SUMS).write_bytes("".join(f"{sha256_of(folder / name)}  {name}\n" for name in files_in(folder)).encode())


def recorded_files(history: History, record: RunRecord) -> list[str]:
    """The run's own files and all that it read, relative to the workspace."""
    folder = history.folder(record).relative_to(history.workspace.folder).as_posix()
    own = [f"{folder}/{name}" for name in record.outputs | record.views]
    return list(dict.fromkeys([*own, *(archived.file for archived in (*record.inputs, *record.kept))]))


def files_in(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_file() and not is_litter(path.name))
    return sorted(path.relative_to(folder).as_posix() for path in found if path != folder / SUMS)


def contents_of(sample: Sample) -> dict[str, Any]:
    record = sample.record
    return {
        **{key: record.summary[key] for key in ("run_id", "name", "valuation_date", "status")},
        "superseded_by": record.superseded_by,
        "inputs": [asdict(archived) for archived in record.inputs],
        "signatures": record.sign_offs,
        "acceptances": record.acceptances,
        "withdrawal": record.withdrawal,
        "chain_head": sample.history.head,
        "sample": {"size": sample.size, "seed": sample.seed},
        "versions": provenance.versions(),
    }


def read_me(contents: dict[str, Any]) -> str:
    return _READ_ME.format(**contents)


def _json(document: Any) -> str:
    return json.dumps(document, indent=2, default=str) + "\n"
