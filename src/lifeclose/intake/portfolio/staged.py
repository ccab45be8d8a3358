"""What became of a portfolio's rows."""

from dataclasses import dataclass, field

from lifeclose.intake.portfolio.origins import FieldOrigin


@dataclass
class Staged:
    """The counts are of rows, and each part is a row.

    `totals` are over every row read, as written; `file_totals` are those of the files' own totals rows.
    `columns` are ours that the file or a default gives, and `headers` the file's names or the formulas for them.
    `titles` has what stands above the header, by the file's name.
    """

    read: int
    valued: int
    left_out: int
    rejected: int
    has_ids: bool
    columns: set[str]
    totals: dict[str, float]
    file_totals: dict[str, float] = field(default_factory=dict)
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    is_at_row_limit: bool = False
    # Of several sources: each one's own, and the messages on its first bad rows.
    parts: dict[str, "Staged"] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    has_parts: bool = False
    # The source's file with its sheet, and the number of parts that stand side by side in its rows.
    place: str = ""
    lines_per_row: int = 1
    origins: list[FieldOrigin] = field(default_factory=list)
    # What stops the close although no row is bad, such as a lookup that is not complete.
    stops: list[str] = field(default_factory=list)
    # The warnings on columns that a later edition would read.
    passed_over: list[str] = field(default_factory=list)
