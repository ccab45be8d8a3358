"""The manual's pages on the config keep up with the settings."""

import re
import tomllib
from typing import get_args

import pytest

from lifeclose.intake.config import read_config
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.value_types import Section
from support.folders import DOCS


def section_in(field):
    options = (field.annotation, *get_args(field.annotation))
    return next((o for o in options if isinstance(o, type) and issubclass(o, Section)), None)


SECTIONS = {name: section_in(field) for name, field in Config.model_fields.items() if section_in(field)}


def rows_under(heading):
    parts = [part for page in DOCS.glob("*.md") for part in page.read_text(encoding="utf-8").split("\n## ")]
    (text,) = [part for part in parts if re.match(heading, part)]
    return dict(re.findall(r"^\| `(\w+)` \|(.*)$", text, re.MULTILINE))


def test_the_keys_with_a_page_of_their_own_are_on_it():
    limits = section_in(SECTIONS["checks"].model_fields["limits"])
    for page, section in (("declared.md", SECTIONS["declared"]), ("limits.md", limits)):
        assert [key for key in section.model_fields if f"`{key}" not in (DOCS / page).read_text(encoding="utf-8")] == []


def test_top_level_keys_are_documented():
    assert set(rows_under("Top level")) == set(Config.model_fields) - set(SECTIONS)


@pytest.mark.parametrize("name", [name for name in SECTIONS if name not in ("all_products", "choices", "declared")])
def test_each_key_of_a_section_is_documented_with_its_default(name):
    rows, fields = rows_under(rf"\[+{name.replace('portfolios', 'portfolio')}[].]"), SECTIONS[name].model_fields
    if name in ("exits", "booked"):
        rows = {key: row for key, row in rows_under(r"\[portfolio\]").items() if key in fields} | rows
    assert set(rows) == set(fields)
    for key, field in fields.items():
        if key == "lookups":
            assert set(rows_under("Lookups")) | set(rows) >= set(section_in(field).model_fields)
        elif key != "limits" and (inner := section_in(field)):
            assert all(f"`{inner_key}`" in rows[key] for inner_key in inner.model_fields)
        if isinstance(field.default, str | int | float):
            assert rows[key].split("|")[0].strip(' `"') == str(field.default).replace("False", "false").replace(
                "True", "true"
            )


@pytest.mark.parametrize("page", ["config.md", "tables.md"])
def test_example_is_a_valid_config(page):
    (example,) = re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert read_config(tomllib.loads(example)).bases["standard"].interest == 0.025
