"""A part's working as a sheet that reads from top to bottom."""

import re
from collections.abc import Iterable
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from lifeclose.actuarial.product import survivor_label
from lifeclose.proof.formulas import for_spreadsheet, in_words
from lifeclose.proof.policies import FIGURES, ProvedPart
from lifeclose.proof.working import Block, Shown, Table, Working
from lifeclose.report.formats import printable

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"},
    "caption": {"bold": True, "bg_color": "#E6EEF6", "text_wrap": True, "valign": "bottom", "align": "right"},
    "name": {"italic": True, "font_color": "#566170"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9DB"},
    "fixed": {"font_color": "#0000FF", "bg_color": "#EDEDED"},
    "result": {"bold": True, "top": 1},
    "today": {"bg_color": "#E2F0E4"},
    "failed": {"bold": True, "font_color": "#B3261E"},
    "link": {"font_color": "#1F4E79", "underline": 1},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "indented": {"indent": 1},
    # Keeps a text from turning into a formula when its cell is edited.
    "quoted": {"quote_prefix": True},
}
_MOST_CHARACTERS = 2_000
_LABEL_WIDTH, _WIDTH, _LEAST_COLUMNS = 38, 18, 10
_MOST_LINES, _LINE = 8, 15
_BEFORE_THE_TABLES = (Block.FIELDS, Block.BASIS, Block.DERIVED)
_FACTS_OF_LIVES = r"(sex|birth_date|alive|age_rating|state)(_\d)?"
_LEGEND = (
    "Yellow cells are inputs: change one, and all below follows. Grey cells are constants that the layout or the "
    "looked-up rates depend on: for another value, make a new proof."
)


class Book:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[str, ...], Any] = {}

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def format(self, *styles: str, shown: Shown = Shown.PLAIN) -> Any:
        if (key := (shown.value, *styles)) not in self._formats:
            properties = {key: value for style in styles for key, value in _STYLES.get(style, {}).items()}
            self._formats[key] = self.workbook.add_format({"num_format": shown.value} | properties)
        return self._formats[key]

    def text(self, sheet: Any, row: int, column: int, text: str, *styles: str) -> None:
        """Never through `sheet.write`, which takes text for a formula or a link."""
        quoted = ["quoted"] if text.lstrip().startswith(("=", "+", "-", "@")) else []
        sheet.write_string(row, column, printable(text, _MOST_CHARACTERS), self.format(*styles, *quoted))


def sheet_name(number: int, policy_id: str, part: str | None) -> str:
    """The number makes it unique, and no sign is left that a name or a reference cannot hold."""
    plain = [re.sub(r"[^\w-]+", " ", text, flags=re.ASCII).strip() for text in (policy_id, part or "")]
    return " ".join(f"{number} {plain[0][-16:]} {plain[1][:8]}".split())


class PartSheet:
    """`places` has the absolute reference of each named cell."""

    def __init__(self, book: Book, name: str, proved: ProvedPart) -> None:
        self.book, self.name, self.proved = book, name, proved
        self.working: Working = proved.part.sheet
        self.sheet, self.row = book.sheet(name), 0
        self.places: dict[str, str] = {}
        self.width = max(_LEAST_COLUMNS, *(len(self._used(table)) for table in self.working.tables))

    def write(self) -> None:
        row, part = self.proved.part.row, self.proved.part
        self.sheet.set_column(0, 0, _LABEL_WIDTH)
        self.sheet.set_column(1, self.width, _WIDTH)
        title = f"Policy {row['policy_id']}" + (f", part {row['part']}" if row.get("part") else "")
        self._line((title, "title"))
        self._line((f"Valued at {part.valuation_date}. {_LEGEND}", "name"))
        if self.proved.raw:
            self._heading("The cells of the office's files")
        for cell in self.proved.raw:
            self._line((cell.field, ""), (cell.text, "right"), ("", ""), (cell.place, "indented"))
        for block in _BEFORE_THE_TABLES:
            self._block(block)
        for table in self.working.tables:
            self._table(table)
        for block in (block for block in Block if block not in _BEFORE_THE_TABLES):
            self._block(block)

    def _used(self, table: Table) -> list[str]:
        """The year and the age, then the constants, and then the formulas in the order in which they were made."""
        names = [name for name in table.columns if name in self.working.used]
        return sorted(
            names,
            key=lambda name: (name.partition("_at_")[0] not in ("t", "age"), table.columns[name].formula is not None),
        )

    def _line(self, *cells: tuple[str, str]) -> None:
        for column, (text, style) in enumerate(cells):
            if text:
                self.book.text(self.sheet, self.row, column, text, style)
        self.row += 1

    def _heading(self, title: str) -> None:
        self.row += 1
        for column in range(1, self.width):
            self.sheet.write_blank(self.row, column, None, self.book.format("heading"))
        self._line((title, "heading"))

    def _define(self, name: str, cells: str) -> None:
        self.places[name] = f"'{self.name}'!{cells}"
        self.book.workbook.define_name(f"'{self.name}'!{name}", f"={self.places[name]}")

    def _facts(self, block: Block) -> Iterable[tuple[str, Any]]:
        """What chose the formulas and the rates."""
        part, row = self.proved.part, self.proved.part.row
        if block is Block.FIELDS:
            names = [name for name in row if re.fullmatch(_FACTS_OF_LIVES, name)]
            facts = [(name.replace("_", " ").capitalize(), row[name]) for name in names]
            return [(label, {True: "yes", False: "no"}[v] if isinstance(v, bool) else v) for label, v in facts]
        if block is not Block.BASIS:
            return []
        product = part.product
        stops = "; ".join(map(survivor_label, sorted(product.stop))) if product.lives > 1 else None
        return [
            ("Product", product.name + (f" from {product.valid_from}" if product.valid_from else "")),
            ("Kind", product.kind.name),
            ("Ends when the survivors are", stops),
            ("Method", product.method if product.has_members else None),
            ("Annuity is paid", "in arrears" if part.has("arrears") else None),
            ("Basis", part.basis.label),
            ("Age rule", part.basis.age_rule.value),
        ]

    def _block(self, block: Block) -> None:
        working = self.working
        cells = {name: cell for name, cell in working.cells.items() if cell.block is block and name in working.used}
        if cells:
            self._heading(block.value)
        for label, value in self._facts(block):
            if value is not None:
                self._line((label, ""), (str(value), "right"))
        for name, cell in cells.items():
            style = "result" if name in FIGURES else "" if cell.formula else "fixed" if cell.is_fixed else "input"
            look = self.book.format(style, shown=cell.shown)
            if cell.formula:
                self.sheet.write_formula(self.row, 1, for_spreadsheet(cell.formula, {}), look, working.values[name])
            else:
                self.sheet.write_number(self.row, 1, working.values[name], look)
            self._define(name, f"$B${self.row + 1}")
            self.book.text(self.sheet, self.row, 2, name, "name", "indented")
            self._line((cell.label, style if name in FIGURES else ""), ("", ""), ("", ""), (cell.note, "indented"))

    def _table(self, table: Table) -> None:
        if not (names := self._used(table)):
            return
        letters = {name: xl_col_to_name(place) for place, name in enumerate(names)}
        self._heading(f"{table.title}: what each column holds")
        for name in names:
            column = table.columns[name]
            how = in_words(column.formula) if column.formula else column.caption
            how += f"; in the first row, {in_words(column.first)}" if column.first else ""
            self._line(
                (f"{letters[name]}: {name}", "name"), (f"{column.caption}:  {how}" if column.formula else how, "")
            )
        self._heading(table.title)
        captions = [table.columns[name].caption.partition(": ")[0] for name in names]
        self.sheet.set_row(self.row, _LINE * min(2 + max(map(len, captions)) // _WIDTH, _MOST_LINES))
        self._line(*((caption, "caption") for caption in captions))
        self._line(*((name, "caption") for name in names))
        for place, name in enumerate(names):
            self._column(table, name, place, letters)
        # The recursion reads the empty row below the table.
        self.row += table.rows + 1

    def _column(self, table: Table, name: str, place: int, letters: dict[str, str]) -> None:
        column, values, top = table.columns[name], self.working.values[name], self.row
        self._define(name, f"${letters[name]}${top + 1}:${letters[name]}${top + table.rows}")
        if column.formula is None:
            look = self.book.format("input", shown=column.shown)
            for t in range(table.rows):
                self.sheet.write_number(top + t, place, values[t], look)
            return
        last = self.working.values["whole_years"] if table is self.working.years else -2
        plain, today = (self.book.format(style, shown=column.shown) for style in ("", "today"))
        usual = for_spreadsheet(column.formula, letters)
        for t in range(table.rows):
            formula = for_spreadsheet(column.first, letters) if column.first and t == 0 else usual
            text = formula.format(top + t, top + t + 1, top + t + 2)
            self.sheet.write_formula(top + t, place, text, today if last <= t <= last + 1 else plain, values[t])
