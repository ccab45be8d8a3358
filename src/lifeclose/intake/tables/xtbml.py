"""XTbML, the XML format of the Society of Actuaries' table collection."""

import re
from xml.etree import ElementTree

from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import number_in
from lifeclose.intake.tables.figures_by_age import ByAge
from lifeclose.intake.tables.published_table import Part, Publication


def is_xml(text: str) -> bool:
    return re.match(r"\s*<[?!A-Za-z]", text) is not None


def read_xtbml(text: str, label: str) -> Publication:
    # Entities can expand without bound or name other files, and no table needs one.
    if re.search(r"<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError(f"{label}: the file holds a DTD or an entity, which XTbML has no use for. Remove it.")
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*(<\?xml[^>]*>)?", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{label}: the XML is damaged ({error}). Fetch the file again.") from None
    if root.tag.rpartition("}")[2].lower() != "xtbml":
        raise InputError(f"{label}: the file is XML or HTML, but not XTbML. Save the table as CSV or xlsx.")
    identity, name, content = (
        _text(root, f"ContentClassification/{tag}") for tag in ("TableIdentity", "TableName", "ContentType")
    )
    parts = [_part(table, f"{label}, part {n}") for n, table in enumerate(root.iterfind("{*}Table"), 1)]
    return Publication(identity, name, content, parts)


def _text(element: ElementTree.Element, path: str) -> str:
    return " ".join(element.findtext("{*}" + path.replace("/", "/{*}"), "").split())


def _part(table: ElementTree.Element, place: str) -> Part:
    axes = tuple((_text(axis, "AxisName") or axis.get("id", "")).lower() for axis in table.iterfind(".//{*}AxisDef"))
    columns: dict[int, ByAge] = {}
    for axis in table.iterfind("{*}Values/{*}Axis"):
        outer = None if axis.get("t") is None else _position(axis, place)
        for cell in axis.iterfind(".//{*}Y"):
            inner = _position(cell, place)
            row, step = (inner, 0) if outer is None else (outer, inner)
            column = columns.setdefault(step, {})
            if not (text := (cell.text or "").strip()):
                continue
            number = None if re.search("[,%‰]", text) else number_in(text, ".")
            if number is None:
                raise InputError(f'{place}, row {row}: "{text:.40}" is not a number. Correct it.')
            if column.setdefault(row, number) != number:
                raise InputError(f"{place}: row {row} comes twice, with different figures. Keep one.")
    description, scaling = (_text(table, f"MetaData/{tag}") for tag in ("TableDescription", "ScalingFactor"))
    return Part(description, axes or ("age", "duration")[: 1 + (len(columns) > 1)], columns, scaling)


def _position(element: ElementTree.Element, place: str) -> int:
    position = element.get("t", "").strip()
    if not re.fullmatch("[0-9]{1,6}", position):
        raise InputError(f'{place}: t="{position:.40}" is not a whole age, duration or year. Correct it.')
    return int(position)
