"""A run reads only archived copies of its inputs, so the archive holds exactly what it valued."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles, readable
from lifeclose.intake.portfolio.several_sources import fetch_source, source_names
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.settings import Config
from lifeclose.intake.setup import Setup, build_setup
from lifeclose.passwords import without_passwords
from lifeclose.paths import scratch_folder
from lifeclose.store.archive import Archived, copy_whole, deposit, retrieve
from lifeclose.store.disk import remove
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import Workspace

# The name under which a config that was given as a dict is archived.
_CONFIG_DICT = "config dict"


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

    def reduced(self, name: str, reduce: Callable[[Path, Path], None]) -> Path:
        """The whole file is copied aside first, so that its hash is of the very bytes that are read."""
        if name not in self.archived:
            whole = copy_whole(super().fetch(name), copy := self.workspace.unfinished / "whole")
            self.made(name, partial(reduce, copy))
            remove(copy)
            self.archived[name] = replace(self.archived[name], whole_sha256=whole)
        return self.fetch(name)

    def read_config(self, config: Path | Mapping[str, Any]) -> Config:
        """The settings, from the archived copy of the file or the dict. It is a run's first input."""
        draft = self.workspace.unfinished / ("config.toml" if isinstance(config, Path) else "config.json")
        if isinstance(config, Path):
            name, source = config.name, readable(config)
            text = ""
            with suppress(InputError):  # Reading the archived copy says what is wrong with it.
                text = TextFile(source, name).whole()
        else:
            name, source, text = _CONFIG_DICT, draft, json.dumps(dict(config), default=str, indent=2)
        if (kept := without_passwords(text)) != text or source is draft:
            (source := draft).write_bytes(kept.encode())
        self._keep(name, source)
        if kept != text:
            self.urls = {source: one.database for source, one in read_config(config).sources.items() if one.database}
        return _read_config(self, name)

    def _keep(self, name: str, source: Path) -> None:
        self.archived[name] = deposit(self.workspace, source, name)


class ArchivedFiles(InputFiles):
    """The files of an earlier run, from the archive alone."""

    def __init__(self, workspace: Workspace, inputs: list[Archived]) -> None:
        super().__init__(workspace.archive)
        self.workspace = workspace
        self.archived = {archived.name: archived for archived in inputs}

    def fetch(self, name: str) -> Path:
        if name not in self.archived:
            raise InputError(f"{name}: the run did not read this file, so it is not in the archive.")
        return retrieve(self.workspace, self.archived[name])

    def made(self, name: str, write: Callable[[Path], None]) -> Path:
        return self.fetch(name)

    def read_config(self) -> Config:
        return _read_config(self, next(iter(self.archived)))


def _read_config(files: InputFiles, name: str) -> Config:
    path = files.fetch(name)
    return read_config(json.loads(path.read_bytes()) if name == _CONFIG_DICT else path, name)


def archived_setup(history: History, record: RunRecord) -> Setup:
    if record.portfolio is None:
        raise InputError(f"Run {record.run_id} was {record.status} before it read a portfolio.")
    files = ArchivedFiles(history.workspace, record.inputs)
    return build_setup(files.read_config(), files, record.valuation_date)


def is_unchanged(record: RunRecord, config: Path) -> bool:
    """Whether every input of a run, a query's result too, would be archived as it was."""
    with suppress(InputError), scratch_folder() as scratch:
        files = ArchivingFiles(config.parent, Workspace(scratch))
        files.workspace.unfinished.mkdir()
        setup = build_setup(files.read_config(config), files, record.valuation_date)
        for source, name in source_names(setup).items():
            fetch_source(setup, source, name)
        for archived in record.inputs:
            files.fetch(archived.name)
        return all(files.archived[one.name].original_sha256 == one.original_sha256 for one in record.inputs)
    return False
