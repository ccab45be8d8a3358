"""A run reads only archived copies of its inputs, so the archive holds exactly what it valued."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lifeclose.closing.config_copy import CONFIG_DICT, copy_of_config
from lifeclose.errors import InputError, MissingInput
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles, readable
from lifeclose.intake.portfolio.several_sources import fetch_tables
from lifeclose.intake.settings import Config
from lifeclose.intake.setup import Setup, build_setup
from lifeclose.store.archive import Archived, deposit, retrieve
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import Workspace


class ArchivingFiles(InputFiles):
    """Archives each file when it is first asked for."""

    def __init__(self, folder: Path, workspace: Workspace) -> None:
        super().__init__(folder)
        self.workspace = workspace
        self.archived: dict[str, Archived] = {}

    def fetch(self, name: str) -> Path:
        if name not in self.archived:
            self._keep(name, super().fetch(name))
        return self.workspace.folder / self.archived[name].file

    def made(self, name: str, write: Callable[[Path], None]) -> Path:
        if name not in self.archived:
            write(draft := self.workspace.unfinished / "made.parquet")
            self._keep(name, draft)
        return self.fetch(name)

    def reduced(self, name: str, reduce: Callable[[Path, Path], None], kept_as: str | None = None) -> Path:
        """The whole file never enters the workspace. It is hashed before and after, so its hash is of what was read."""
        kept_as = kept_as or name
        if kept_as not in self.archived:
            whole = sha256_of(path := super().fetch(name))
            self.made(kept_as, partial(reduce, path))
            if sha256_of(path) != whole:
                raise InputError(f"{path}: the file changed while it was read. Run again once it is complete.")
            self.archived[kept_as] = replace(self.archived[kept_as], whole_sha256=whole)
        return self.fetch(kept_as)

    def read_config(self, config: Path | Mapping[str, Any]) -> Config:
        """The settings, from the archived copy of the file or the dict. It is a run's first input."""
        name, ending, content, stated = copy_of_config(readable(config) if isinstance(config, Path) else config)
        (draft := self.workspace.unfinished / f"config{ending}").write_bytes(content)
        self._keep(name, draft)
        self.urls = {section: one.database for section, one in stated.inputs.items() if one.database}
        return _read_config(self, name)

    def _keep(self, name: str, source: Path) -> None:
        self.archived[name] = deposit(self.workspace, source, name)


class ArchivedFiles(InputFiles):
    """The files of an earlier run, from the archive alone."""

    is_archived = True
    # Rows that those releases accepted are still read, so that their runs can be replayed.
    released_before_0_3 = False

    def __init__(self, workspace: Workspace, inputs: list[Archived]) -> None:
        super().__init__(workspace.archive)
        self.workspace = workspace
        self.archived = {archived.name: archived for archived in inputs}

    def fetch(self, name: str) -> Path:
        if name not in self.archived:
            raise MissingInput(f"{name}: the run did not read this file, so it is not in the archive.")
        return retrieve(self.workspace, self.archived[name])

    def made(self, name: str, write: Callable[[Path], None]) -> Path:
        return self.fetch(name)

    def reduced(self, name: str, reduce: Callable[[Path, Path], None], kept_as: str | None = None) -> Path:
        return self.fetch(kept_as or name)

    def read_config(self) -> Config:
        return _read_config(self, next(iter(self.archived)))


def _read_config(files: InputFiles, name: str) -> Config:
    path = files.fetch(name)
    return read_config(json.loads(path.read_bytes()) if name == CONFIG_DICT else path, name)


def archived_setup(history: History, record: RunRecord) -> Setup:
    if record.portfolio is None:
        raise InputError(f"Run {record.run_id} was {record.status} before it read a portfolio.")
    files = ArchivedFiles(history.workspace, record.inputs)
    files.released_before_0_3 = record.is_before("0.3.0")
    return build_setup(files.read_config(), files, record.valuation_date)


def is_unchanged(record: RunRecord, config: Path) -> bool:
    """Whether every input of a run, a query's result too, would be archived as it was."""
    files = InputFiles(config.parent)
    with suppress(InputError), ExitStack() as stack:
        stack.callback(files.discard_made)
        copy = copy_of_config(readable(config))
        setup = build_setup(copy.stated, files, record.valuation_date)
        today = {copy.name: hashlib.sha256(copy.content).hexdigest()}
        today |= {name: sha256_of(path) for name, path in fetch_tables(setup).items()}
        return today.keys() <= {one.name for one in record.inputs} and all(
            (today.get(one.name) or sha256_of(files.fetch(one.name))) == one.original_sha256 for one in record.inputs
        )
    return False


def setup_if_intact(history: History, record: RunRecord | None) -> Setup | None:
    """An earlier run's setup, where today's program can still build it."""
    with suppress(InputError):
        return archived_setup(history, record) if record else None
    return None
