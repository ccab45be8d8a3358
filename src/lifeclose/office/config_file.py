"""Changing `close.toml` for a user: its comments and line ends stay, and nobody's edit is overwritten."""

import codecs
import difflib
import hashlib
import re
import shutil
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

import tomlkit

from lifeclose.database import records
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.setup import build_setup
from lifeclose.paths import scratch_folder
from lifeclose.store.disk import move_into_place
from lifeclose.valuation import Valuation

# A key with the names of the sections above it.
Key = tuple[str, ...]
_SAVING = Lock()


@dataclass(frozen=True)
class ConfigFile:
    """The file as it was read. `text` has plain line ends. Where there is no file yet, it and `version` are empty."""

    path: Path
    text: str
    version: str

    @classmethod
    def read(cls, path: Path) -> "ConfigFile":
        if not path.exists():
            return cls(path, "", "")
        version = hashlib.sha256(path.read_bytes()).hexdigest()
        return cls(path, plain_line_ends(TextFile(path, path.name).whole()), version)

    def require_version(self, version: str) -> None:
        if version != self.version:
            raise InputError(
                f"{self.path.name} has been changed by someone else since it was shown, so nothing was saved. "
                "Look at it again, and repeat your change."
            )

    def problems_of(self, text: str) -> list[str]:
        """What would be wrong with the file if it held this text."""
        with scratch_folder() as scratch:
            (draft := scratch / self.path.name).write_bytes(text.encode())
            try:
                read_config(draft)
            except InputError as error:
                return error.problems
        return []

    def first_policies(self, text: str, most: int = 8) -> list[dict[str, Any]]:
        """The first rows of the portfolio, as the file would have them read if it held this text."""
        setup = build_setup(read_config(settings_in(text), self.path.name), InputFiles(self.path.parent))
        with Valuation(setup) as valuation:
            valuation.ingest()
            return records(valuation.connection.execute("FROM policies ORDER BY line LIMIT ?", [most]))

    def changes_to(self, text: str) -> list[str]:
        """The lines of a unified diff."""
        return list(difflib.unified_diff(self.text.splitlines(), text.splitlines(), lineterm="", n=2))[2:]

    def save(self, text: str, version: str) -> None:
        """Replace the file in one step, if it is still the `version` that the user has seen."""
        with _SAVING, TemporaryDirectory(prefix=".writing-", dir=self.path.parent) as scratch:
            ConfigFile.read(self.path).require_version(version)
            before = self.path.read_bytes() if self.path.exists() else b""
            mark = codecs.BOM_UTF8 if before.startswith(codecs.BOM_UTF8) else b""
            content = plain_line_ends(text).replace("\n", "\r\n" if b"\r\n" in before else "\n")
            (draft := Path(scratch) / "config").write_bytes(mark + content.encode())
            if self.path.exists():
                shutil.copymode(self.path, draft)
            move_into_place(draft, self.path.resolve())


def plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n")


def settings_in(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"This is not valid TOML: {error}. Mend it in the config's text.") from None


def with_values(text: str, values: Mapping[Key, Any]) -> str:
    """The text with these settings. None takes a key out."""
    settings_in(text)
    document = tomlkit.parse(text)
    for key, value in values.items():
        section: Any = document
        for depth, name in enumerate(key[:-1], 2):
            if name not in section:
                is_inline = isinstance(section, tomlkit.items.InlineTable)
                section[name] = tomlkit.inline_table() if is_inline else tomlkit.table(is_super_table=depth < len(key))
            if not isinstance(section := section[name], MutableMapping):
                raise InputError(f"{name} is no section in the config. Change it in the config's text.")
        if value is None:
            section.pop(key[-1], None)
        else:
            section[key[-1]] = _inline(value)
    return tomlkit.dumps(document)


def with_lines(text: str, lines: str) -> str:
    """The text with the settings of some lines of TOML, as a finding proposes them. An entry of a list is added."""
    if (stated := proposed_settings(lines)) is None:
        raise InputError("These lines are no settings. Change the config by hand.")
    entries = {name: stated.pop(name) for name, value in list(stated.items()) if _is_list_of_sections(value)}
    text = with_values(text, dict(_leaves(stated, ())))
    return f"{text.rstrip()}\n\n{tomlkit.dumps(entries)}" if entries else text


def proposed_settings(lines: str) -> dict[str, Any] | None:
    """Of TOML, or of a proposal in one line: `[products.A] balance = "gross", floor = "zero"`. None for mere words."""
    in_one_line = re.fullmatch(r'\[((?:"[^"]*"|[^]["])+)\] (.+)', lines)
    try:
        return tomllib.loads(f"{in_one_line[1]} = {{ {in_one_line[2]} }}" if in_one_line else lines)
    except ValueError:
        return None


def as_toml(value: Any) -> str:
    return tomlkit.item(_inline(value)).as_string()


def _is_list_of_sections(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def _leaves(settings: Mapping[str, Any], place: Key) -> Iterator[tuple[Key, Any]]:
    for name, value in settings.items():
        yield from _leaves(value, (*place, name)) if isinstance(value, dict) and value else [((*place, name), value)]


def _inline(value: Any) -> Any:
    """On the key's own line, so that what follows it stays in its section."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({name: _inline(part) for name, part in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value
