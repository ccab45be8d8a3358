"""A report's two files, read back as a reader sees them."""

from functools import cached_property
from html.parser import HTMLParser

import openpyxl


class Page(HTMLParser):
    """`tables` holds each table's rows of texts under its title, and `charts` each chart's texts under its own."""

    def __init__(self, source):
        super().__init__()
        self.tables, self.charts, self.elements, self.texts = {}, {}, [], []
        self._inside = self._title = None
        self.feed(source)
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag in ("h3", "td", "th", "text", "style"):
            self._inside = tag
        if tag == "tr":
            self.tables.setdefault(self._title, []).append([])
        elif tag in ("td", "th"):
            self.tables[self._title][-1].append("")
        elif tag == "svg":
            self.charts[self._title] = []

    def handle_endtag(self, tag):
        if tag == self._inside:
            self._inside = None

    def handle_data(self, text):
        if self._inside == "h3":
            self._title = text
        elif self._inside in ("td", "th"):
            self.tables[self._title][-1][-1] += text
        elif self._inside == "text":
            self.charts[self._title].append(text)
        if self._inside != "style":
            self.texts.append(text)

    def row(self, title, first):
        """The row that begins with `first`, by heading."""
        headings, *rows = self.tables[title]
        return dict(zip(headings, next(row for row in rows if row[0] == first), strict=True))


class Report:
    def __init__(self, folder, summary):
        self.folder, self.summary = folder, summary
        self.source = (folder / "report.html").read_text(encoding="utf-8")

    @cached_property
    def page(self):
        return Page(self.source)

    @cached_property
    def workbook(self):
        return openpyxl.load_workbook(self.folder / "report.xlsx")

    def sheet(self, title):
        """Its rows by heading, without the empty ones."""
        headings, *rows = self.workbook[title].values
        return [dict(zip(headings, row, strict=True)) for row in rows if any(cell is not None for cell in row)]


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))
