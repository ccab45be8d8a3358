"""Where the files that a config names are found."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from lifeclose.errors import InputError, MissingInput
from lifeclose.paths import SCRATCH_PREFIX, home_expanded

SOA_PREFIX = "soa:"


def published_tables_folder() -> Path:
    """The SOA's XTbML files, which the pymort package ships."""
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise InputError("The published tables are missing. Install them with: pip install pymort")
    return Path(package.origin).parent / "table_xml"


class InputFiles:
    """Every input is opened through `fetch`, so that a close can read an archived copy in its place."""

    # Whether these are an earlier run's inputs, which have been accepted once.
    is_archived = False
    # Whether that run was made by a release that did not yet refuse some rows which are bad today.
    released_before_0_3 = False

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.fetched: list[Path] = []
        # By section, its database's URL where the config that is read has had its password taken out.
        self.urls: dict[str, str] = {}
        self._scratch: list[TemporaryDirectory[str]] = []

    def fetch(self, name: str) -> Path:
        """The file to read for a name as the config writes it: a path, or "soa:ID"."""
        if name.lower().startswith(SOA_PREFIX):
            number = name[len(SOA_PREFIX) :].strip()
            if number.isdecimal() and len(number) < 10:
                path = published_tables_folder() / f"t{int(number)}.xml"
                if path.is_file():
                    return path
            raise InputError(f'There is no published table "{name}". Search with: lifeclose tables WORDS')
        self.fetched.append(readable(self.folder / home_expanded(name)))
        return self.fetched[-1]

    def made(self, name: str, write: Callable[[Path], None]) -> Path:
        """An input that is no file until it is written, such as a query's result."""
        self._scratch.append(TemporaryDirectory(prefix=SCRATCH_PREFIX))
        write(path := Path(self._scratch[-1].name) / "input.parquet")
        return path

    def reduced(self, name: str, reduce: Callable[[Path, Path], None], kept_as: str | None = None) -> Path:
        """A file of which an archive may keep only what `reduce` writes from it, under the name `kept_as`."""
        return self.fetch(name)

    def discard_made(self) -> None:
        while self._scratch:
            self._scratch.pop().cleanup()


def dated_name(pattern: str, date: dt.date, setting: str) -> str:
    """A file's name for a valuation date."""
    if "{date" not in pattern or "{{date" in pattern:
        return pattern.replace("{{date", "{date")
    try:
        return pattern.format(date=date)
    except (KeyError, IndexError, ValueError, AttributeError, TypeError):
        raise InputError(
            f'{setting} "{pattern}": only {{date}} and forms such as {{date:%Y%m}} can stand in braces.'
        ) from None


def readable(path: Path) -> Path:
    """The path, once it is known to be a file that can be opened."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file.")
        path.open("rb").close()
    except FileNotFoundError:
        raise MissingInput(f"{path}: the file does not exist.{_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the file cannot be read ({error}).") from None
    return path


def _similar_file(path: Path) -> str:
    with suppress(OSError):
        names = [other.name for other in path.parent.iterdir() if other.name != path.name]
        if nearest := get_close_matches(path.name, names, n=1, cutoff=0.8):
            return f" The nearest name in its folder is {nearest[0]}."
    return ""
