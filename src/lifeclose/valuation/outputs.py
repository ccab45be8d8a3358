"""The output files: tables as CSV or Parquet, and the summary as JSON."""

import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, columns_of, quote_name, quote_text
from lifeclose.errors import InputError
from lifeclose.source_lines import as_in_the_source
from lifeclose.summary.figure_columns import POLICY_FIGURES

_POLICY_FACTS = ("policy_id", "product", "basis", "count", "entry_age", "duration")
POLICY_COLUMNS = (*_POLICY_FACTS, *POLICY_FIGURES, "part", "generation")
_GROUP_FACTS = ("method", "basis", "sex", "cohort", "policies", "sum_insured", "mean_age")
_GROUP_RESERVES = ("group_reserve", "one_age_reserve", "individual_reserve", "booked_reserve", "difference")
_GROUP_VERDICT = ("within_tolerance", "product", "state", "allowed", "diagnosis")
_GROUP_COLUMNS = (*_GROUP_FACTS, *_GROUP_RESERVES, *_GROUP_VERDICT, "generation")
_CHECK_COLUMNS = ("suite", "check", "severity", "status", "observed", "expected", "failing_rows", "examples", "advice")
_USUALLY_THE_SAME = {"balance_reserve": "reserve", "premium_due": "net_premium"}
FORMATS = {"csv": "csv", "parquet": "parquet", "excel-csv": "csv"}
# By file: its table, and the columns that are written where the table has them (None: all).
FILES: dict[str, tuple[str, tuple[str, ...] | None]] = {
    "policies": ("results", POLICY_COLUMNS),
    "groups": ("groups", _GROUP_COLUMNS),
    "runoff": ("runoff", None),
    "cashflows": ("cashflows", None),
    "rejected": ("rejected", ("line", "policy_id", "column", "value", "reason", "part")),
    "left_out": ("left_out", None),
    "checks": ("checks", (*_CHECK_COLUMNS, "id")),
    "findings": ("finding_policies", None),
    "check_failures": ("check_failures", None),
    "booked_differences": ("booked_differences", None),
    "movement": ("movement", None),
    "experience": ("experience", None),
    "journal": ("journal", None),
    "solvency": ("solvency", None),
    "solvency_policies": ("solvency_policies", None),
}


def require_format(format: str) -> None:
    if format not in FORMATS:
        raise InputError(f'format "{format}" is none of {", ".join(FORMATS)}.')


def file_query(connection: Connection, file: str, format: str = "parquet") -> str | None:
    """The query for one output file, or None where its table does not exist."""
    return table_query(connection, *FILES[file], format)


def table_query(connection: Connection, table: str, wanted: Sequence[str] | None, format: str) -> str | None:
    types = dict(
        connection.execute(
            "SELECT column_name, data_type FROM duckdb_columns() "
            "WHERE database_name = current_database() AND table_name = ? ORDER BY column_index",
            [table],
        ).fetchall()
    )
    names = [name for name in wanted or types if name in types and name != "policy_line"]
    if table == "groups" and "generation" in names and "generation" not in columns_of(connection, "policies"):
        names.remove("generation")
    own = as_in_the_source(connection, types)
    if "source" in own:
        names, types = [*names, "source"], types | {"source": "VARCHAR"}
    if format != "parquet" and table == "results" and "balance_reserve" in types:
        # Writing out a double is most of the work, and these columns mostly repeat another.
        texts = ", ".join(f"{name}::VARCHAR AS {name}_text" for name in _USUALLY_THE_SAME.values())
        table = f"(SELECT *, {texts} FROM {table})"
        for name, other in _USUALLY_THE_SAME.items():
            own |= {other: f"{other}_text", name: f"if({name} = {other}, {other}_text, {name}::VARCHAR)"}
        own["count"] = "if(count = 1, '1.0', count::VARCHAR)"
    # The byte-order mark is written as the start of the first heading.
    headings = ["\ufeff" + names[0], *names[1:]] if format == "excel-csv" and names else names
    columns = []
    for name, heading in zip(names, headings, strict=True):
        value = own.get(name, quote_name(name))
        if format != "parquet" and types[name] == "VARCHAR":
            value = f"inert_text({value})"
        columns.append(f"{value} AS {quote_name(heading)}")
    return f"SELECT {', '.join(columns)} FROM {table}" if columns else None


def write_tables(connection: Connection, folder: Path, format: str, only: Collection[str] | None = None) -> None:
    require_format(format)
    for file in FILES if only is None else only:
        if query := file_query(connection, file, format):
            target = quote_text(str((folder / f"{file}.{FORMATS[format]}").absolute()))
            connection.execute(f"COPY ({query}) TO {target} (FORMAT {FORMATS[format]})")


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    text = json.dumps(summary, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def store_summary(connection: Connection, summary: Mapping[str, Any]) -> None:
    connection.execute("CREATE OR REPLACE TABLE summary AS SELECT ?::VARCHAR AS document", [json.dumps(summary)])
