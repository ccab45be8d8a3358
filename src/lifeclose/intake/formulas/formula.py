"""A formula of the config, checked and made into SQL over its cells."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lifeclose.errors import InputError
from lifeclose.intake.formulas.allowed import longest_result, require_allowed
from lifeclose.intake.formulas.references import FormulaError, Reference, cut_at_references
from lifeclose.intake.formulas.text_cells import reading_of, unread_cells
from lifeclose.intake.formulas.tree import Node, Parser, branches, children, column_of, every_node, function_of

LONGEST_FORMULA = 4000
LONGEST_TEXT = 100_000


class Reading(NamedTuple):
    """`number(...)` or `date(...)`, of a cell or of a text that an inner formula gives.

    `is_reached` is SQL for the rows in which the conditions around it lead to it. Only there must it be readable.
    """

    kind: str
    of: "Reference | Formula"
    is_reached: str


@dataclass(frozen=True, eq=False)
class Formula:
    """`sql` has a column for each of the `texts` and `readings`, under its name there. `place` names the setting."""

    text: str
    place: str
    sql: str
    texts: dict[str, Reference]
    readings: dict[str, Reading]
    tree: Node

    @property
    def only_cell(self) -> Reference | None:
        """The cell, where the formula is nothing more."""
        return self.texts.get(column_of(self.tree) or "")

    def cells(self) -> Iterator[tuple[Reference, str | None]]:
        """Every cell that it uses, with "number" or "date" where it is read so."""
        yield from ((reference, None) for reference in self.texts.values())
        for reading in self.readings.values():
            yield from reading.of.cells() if isinstance(reading.of, Formula) else [(reading.of, reading.kind)]

    def require_short_texts(self, longest_cell: int) -> None:
        if longest_result(self.tree, longest_cell) > LONGEST_TEXT:
            raise self.refusal(f"it could make a text past the limit of {LONGEST_TEXT:,} characters")

    def refusal(self, cause: str) -> InputError:
        return _refusal(self.place, self.text, cause)


def read_formula(parser: Parser, text: str, place: str, lookups: Collection[str]) -> Formula:
    """`text` starts with =. `lookups` are the names that may stand before a bracket."""
    try:
        if len(text) > LONGEST_FORMULA:
            raise FormulaError(f"it is past the limit of {LONGEST_FORMULA:,} characters")
        pieces = cut_at_references(text[1:], lookups)
        tree = parser.parse(pieces.sql)
        require_allowed(tree, pieces.references)
        longest_result(tree, 1)
        if unread := dict(unread_cells(tree, pieces.references)):
            raise FormulaError(
                f"{pieces.references[next(iter(unread))]} is text, and must be read with number() or date() before it "
                f"is computed with or compared in size. Write: {' '.join(pieces.with_readings(unread).split())}"
            )
        return _with_readings_apart(parser, tree, pieces.references, text, place)
    except FormulaError as error:
        raise _refusal(place, text, str(error)) from None
    except RecursionError:
        raise _refusal(place, text, "it is nested too deeply") from None


def _refusal(place: str, text: str, cause: str) -> InputError:
    shown = " ".join(text.split())
    ending = "" if cause.endswith(("?", ".")) or "Write: =" in cause else "."
    shown = shown if len(shown) <= 120 else f"{shown[:117]}..."
    return InputError(f'{place} = "{shown}": {cause}{ending}')


def _with_readings_apart(parser: Parser, tree: Node, cells: Mapping[str, Reference], text: str, place: str) -> Formula:
    """A column takes the place of each reading, since only the cell's own file knows its notation."""
    inner: dict[str, tuple[str, Reference | Formula]] = {}

    def set_apart(node: Node) -> None:
        kind, arguments = reading_of(node), children(node)
        if kind and len(arguments) != 1:
            raise FormulaError(f"{kind} takes one argument, as in {kind}([Header])")
        if kind and any(column_of(one) in cells for one in every_node(node)):
            name, cell = f"reading_no_{len(inner)}", cells.get(column_of(arguments[0]) or "")
            inner[name] = kind, cell or _with_readings_apart(parser, arguments[0], cells, text, place)
            node.clear()
            node.update(parser.parse(name))
            return
        for argument in arguments:
            set_apart(argument)

    set_apart(tree)
    reached = dict(_conditions(parser, tree, ()))
    return Formula(
        text,
        place,
        parser.sql(tree),
        {name: cells[name] for name in reached if name in cells},
        {name: Reading(kind, of, reached[name]) for name, (kind, of) in inner.items()},
        tree,
    )


def _conditions(parser: Parser, node: Node, around: tuple[tuple[Node, str], ...]) -> Iterator[tuple[str, str]]:
    """Each column, with SQL for the rows in which it is reached. `around` has each condition with its outcome."""
    if (name := column_of(node)) is not None:
        tests = [f"{parser.sql(test)} {outcome}" for test, outcome in around if name.startswith("reading_no_")]
        yield name, " AND ".join(tests) or "true"
    elif found := branches(node):
        for test, result in found[0]:
            yield from _conditions(parser, test, around)
            yield from _conditions(parser, result, (*around, (test, "IS TRUE")))
            around = (*around, (test, "IS NOT TRUE"))
        yield from _conditions(parser, found[1], around)
    else:
        undecided = {"conjunction_and": "IS NOT FALSE", "conjunction_or": "IS NOT TRUE"}.get(function_of(node))
        for child in children(node):
            yield from _conditions(parser, child, around)
            around = (*around, (child, undecided)) if undecided else around
