"""The office's files, and a first config from them."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import Any

import tomlkit
from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from lifeclose.errors import InputError
from lifeclose.intake.proposal.draft import UNKNOWN, Choice, Draft, Option
from lifeclose.intake.proposal.reading import read_tables
from lifeclose.office.config_file import Key, with_values
from lifeclose.office.office import Office
from lifeclose.web.rendering import ThisVisit
from lifeclose.web.settings_pages import show_change

router = APIRouter()
MOST_UPLOAD_BYTES = 2_000_000_000
_MOST_FILES, _DEEPEST_FOLDER, _ROWS_SHOWN = 500, 3, 10
# Not hidden, and with no sign that has a meaning in a path on any system.
_PLAIN_NAME = re.compile(r'(?!\.)[^/\\:*?"<>|\x00-\x1f]{1,200}')


@router.get("/files")
def list_files(visit: ThisVisit) -> Response:
    folder = visit.office.config.parent
    found = {name: (folder / name).stat().st_size for name in _files_of(visit.office)[:_MOST_FILES]}
    return visit.page("files", "Files", files=found, limit=MOST_UPLOAD_BYTES, has_config=visit.office.config.exists())


@router.put("/files")
async def add_file(visit: ThisVisit, name: str) -> Response:
    """The body is the file. It appears whole or not at all, and never in place of another."""
    try:
        target = _in_the_folder(visit.office, name)
    except InputError as error:
        return PlainTextResponse(str(error), 422)
    exists = PlainTextResponse(f"{name} exists already, and is left as it is. Give the new file another name.", 409)
    if target.exists():
        return exists
    target.parent.mkdir(parents=True, exist_ok=True)
    with NamedTemporaryFile(prefix=".adding-", dir=target.parent, delete=False) as draft:
        try:
            async for chunk in visit.request.stream():
                if draft.tell() + len(chunk) > MOST_UPLOAD_BYTES:
                    limit = f"{MOST_UPLOAD_BYTES:,} bytes"
                    return PlainTextResponse(
                        f"{name} is past the limit of {limit}. Copy it into the folder yourself.", 413
                    )
                draft.write(chunk)
            draft.close()
            if target.exists():
                return exists
            Path(draft.name).rename(target)
        finally:
            draft.close()
            Path(draft.name).unlink(missing_ok=True)
    return PlainTextResponse(f"{name} was added.", 201)


@router.get("/files/rows")
def first_rows(visit: ThisVisit, name: str) -> Response:
    if not (path := _in_the_folder(visit.office, name)).is_file():
        raise InputError(f"{name:.200}: the office's folder has no such file.")
    return visit.page("file_rows", name, tables=read_tables(path, name, ())[0], most=_ROWS_SHOWN)


@router.get("/setup")
def proposal(visit: ThisVisit) -> Response:
    draft = visit.office.propose_config([visit.office.config.parent])
    blanks = {choice.name: list(_blanks(choice.options[0])) for choice in draft.choices if len(choice.options) == 1}
    return visit.page(
        "setup", "How your files are read", draft=draft, blanks=blanks, evidence=_evidence(draft), unknown=UNKNOWN
    )


@router.post("/setup")
def answer_choices(visit: ThisVisit) -> Response:
    draft = visit.office.propose_config([visit.office.config.parent])
    answers = {key: value for choice in draft.choices for key, value in _answer(choice, visit.form).items()}
    return show_change(visit, visit.office.config_file(), with_values(draft.text(), answers))


def _evidence(draft: Draft) -> dict[str, list[tuple[str, str, str]]]:
    """By section, each proposed setting that comes with a remark, such as sample values or a count of matches."""
    found: dict[str, list[tuple[str, str, str]]] = {}
    for place, lines in draft.sections.items():
        for key, item in tomlkit.parse("\n".join(lines)).body:
            if key and (remark := item.trivia.comment.removeprefix("#").strip()):
                found.setdefault(".".join(place), []).append((key.key, item.as_string(), remark))
    return found


def _answer(choice: Choice, form: Mapping[str, str]) -> dict[Key, Any]:
    """Nothing, unless the user has answered it in full. It then stays open in the config."""
    if len(choice.options) > 1:
        picked = [option for number, option in enumerate(choice.options) if form.get(choice.name) == str(number)]
        return {key: value for option in picked for key, value in _settings_of(option)}
    blanks = list(_blanks(option := choice.options[0]))
    typed = [form.get(f"{choice.name}:{number}", "").strip() for number in range(len(blanks))]
    if not all(typed):
        return {}
    answers = iter(typed)

    def filled(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: filled(part) for name, part in value.items()}
        return next(answers) if isinstance(value, str) else value

    return {key: filled(value) for key, value in _settings_of(option)}


def _settings_of(option: Option) -> Iterator[tuple[Key, Any]]:
    for key, value in option.settings.items():
        yield (*option.place, *((key,) if isinstance(key, str) else key)), value


def _blanks(option: Option) -> Iterator[tuple[str, str]]:
    """The label and the proposed value of each text that the user can fill in."""

    def texts(label: str, value: Any) -> Iterator[tuple[str, str]]:
        if isinstance(value, Mapping):
            for name, part in value.items():
                yield from texts(f"{label} {name}", part)
        elif isinstance(value, str):
            yield label, value

    for key, value in _settings_of(option):
        yield from texts(key[-1], value)


def _files_of(office: Office) -> list[str]:
    folder, workspace = office.config.parent.resolve(), office.workspace.folder

    def below(place: Path, depth: int) -> Iterator[Path]:
        for path in sorted(place.iterdir()):
            if path.name.startswith((".", "~$")) or path.is_symlink() or path == workspace:
                continue
            if path.is_file():
                yield path
            elif path.is_dir() and depth < _DEEPEST_FOLDER:
                yield from below(path, depth + 1)

    return [path.relative_to(folder).as_posix() for path in below(folder, 1)]


def _in_the_folder(office: Office, name: str) -> Path:
    """A path within the office's folder, and outside its workspace, also once links are followed."""
    folder, parts = office.config.parent.resolve(), PurePosixPath(name).parts
    if 0 < len(parts) <= _DEEPEST_FOLDER and all(map(_PLAIN_NAME.fullmatch, parts)):
        path = folder.joinpath(*parts).resolve()
        if path.is_relative_to(folder) and not path.is_relative_to(office.workspace.folder):
            return path
    raise InputError(f"{name:.200} is no name for a file in the office's folder.")
