"""docs/summary.md is written from the summary's types. Run this file to write it again."""

from lifeclose.summary import Summary
from support.folders import DOCS

PAGE = DOCS / "summary.md"
INTRODUCTION = """# The summary's keys

`summary.json`, `--json` and the Python API give the same dict. A figure that was not computed, or does not apply, is
null. Amounts are for whole rows, in the currency of the portfolio's file. This page is written from the types in
`src/lifeclose/summary/`, by `make keys`.
"""


def page():
    lines, titles, waiting = [INTRODUCTION], {Summary: "the summary"}, [Summary]
    for part in waiting:
        lines += [f"## {titles[part].capitalize()}" if part is Summary else f"## `{titles[part]}`", ""]
        lines += ["| Key | Meaning |", "|---|---|"]
        for key, meaning, inner in part.keys_and_meanings():
            if inner and inner not in titles:
                titles[inner] = key if part is Summary else f"{titles[part]}.{key}"
                waiting.append(inner)
            name = f"[`{key}`](#{titles[inner].replace('.', '')})" if inner else f"`{key}`"
            lines.append(f"| {name} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


def test_the_manual_lists_every_key_as_its_type_describes_it():
    assert PAGE.read_text(encoding="utf-8") == page(), "run `make keys`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
