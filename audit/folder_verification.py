"""An auditor's folder against its own ledger. Its list of sums proves nothing, since anyone can write that anew."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from lifeclose.audit.audit_folder import (
    LEDGER,
    PROOF,
    SAMPLE,
    SUMS,
    Sample,
    contents_of,
    files_in,
    read_me,
    recorded_files,
)
from lifeclose.store import ledger, provenance
from lifeclose.store.archive import Archived
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History
from lifeclose.store.verification import head_faults, require_head, verify_runs
from lifeclose.store.workspace import AUDIT_CONTENTS, Workspace


@dataclass
class FolderVerification:
    problems: list[str]
    chain_head: str = ledger.EMPTY_CHAIN
    checked: str = "the run's files and the ledger"
    unchecked: list[str] = field(default_factory=list)


def verify_audit_folder(folder: Path, head: str | None) -> FolderVerification:
    """The run's files against the ledger, and what was derived from them against a second derivation."""
    require_head(head)
    try:
        contents = json.loads((folder / AUDIT_CONTENTS).read_bytes())
        entries = [ledger.Entry(**entry) for entry in json.loads((folder / LEDGER).read_bytes())]
        listed = {line[66:]: line[:64] for line in (folder / SUMS).read_text(encoding="utf-8").splitlines()}
        history = History(Workspace(folder), entries)
        record, version = history.runs[contents["run_id"]], str(contents["versions"]["lifeclose"])
        sample = Sample(history, record, abs(int(contents["sample"]["size"])), int(contents["sample"]["seed"]))
        contents["inputs"] = [asdict(Archived(**archived)) for archived in contents["inputs"]]
        if not record.has_figures:
            raise ValueError(f"run {record.run_id} has no figures")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        return FolderVerification([f"The folder's own lists are missing or damaged ({error!r:.200})."])
    problems = [*ledger.chain_faults(entries), *verify_runs(history, [record]).problems, *head_faults(history, head)]
    result = FolderVerification(problems, history.head)
    if not problems:
        problems += _faults_of_contents(contents, sample, version)
        _verify_derived(folder, sample, contents["versions"], result)
    found = {name: sha256_of(folder / name) for name in files_in(folder)}
    for name in found | listed:
        if found.get(name) != listed.get(name):
            fault = "is missing" if name not in found else "has been changed" if name in listed else "was added"
            problems.append(f"{name} {fault}.")
    result.problems = list(dict.fromkeys(problems))
    return result


def _faults_of_contents(contents: dict[str, Any], sample: Sample, version: str) -> Iterator[str]:
    """Every release writes the same keys, so these are checked whichever wrote the folder."""
    expected = json.loads(json.dumps(contents_of(sample))) | {"versions": contents["versions"]}
    for key in expected | contents:
        if contents.get(key) != expected.get(key):
            yield f'{AUDIT_CONTENTS} is not what the run\'s tables and the ledger give: see its "{key}".'
    if provenance.release_number(version) < provenance.release_number(sample.record.start["versions"]["lifeclose"]):
        yield f'{AUDIT_CONTENTS} names lifeclose "{version:.40}", which cannot have written a folder of this run.'


def _verify_derived(folder: Path, sample: Sample, versions: dict[str, str], result: FolderVerification) -> None:
    """Another release words the explanations in its own way, so only the draw can be repeated for it.

    The workbook's bytes also depend on the libraries.
    """
    is_ours, same_libraries = (
        versions["lifeclose"] == provenance.versions()["lifeclose"],
        versions == provenance.versions(),
    )
    contents = dict(sample.files(explained=is_ours, proved=same_libraries))
    contents["README.txt"] = read_me(contents_of(sample)).encode() if is_ours else None
    if contents[PROOF] is None and (same_libraries or not (folder / PROOF).exists()):
        del contents[PROOF]
    for name, content in contents.items():
        if not (folder / name).is_file():
            result.problems.append(f"{name} is missing.")
        elif content is not None and (folder / name).read_bytes() != content:
            result.problems.append(f"{name} is not what the run's tables and the ledger give.")
    known = {*contents, *recorded_files(sample.history, sample.record), AUDIT_CONTENTS, LEDGER}
    result.problems += [f"{name} was added." for name in files_in(folder) if name not in known]
    if not is_ours:
        wrote = f"lifeclose {versions['lifeclose']!s:.40}"
        result.unchecked.append(f"README.txt and the explanations of policies, which {wrote} wrote")
    elif any(name.startswith(f"{SAMPLE}/") for name in contents):
        result.checked = "the run's files, the ledger and the sample"
    if PROOF in contents and not same_libraries:
        result.unchecked.append(f"{PROOF}, which other versions wrote")
