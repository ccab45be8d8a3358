"""Imports point down the list of layers, and never up."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OUTSIDE_THE_LIBRARY = ["cli", "flows", "audit", "tasks", "expectations", "sql", "data"]
LAYERS = ["cli", "web", "office", "flows", "tasks", "audit", "closing", "expectations", "sql", "data"]
LAYERS += ["proof", "findings", "valuation", "intake", "queries", "report", "actuarial", "store", "summary"]


def folder(layer):
    return ROOT / layer if layer in OUTSIDE_THE_LIBRARY else ROOT / "src" / "lifeclose" / layer


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def breaches(paths, forbidden):
    prefixes = tuple(f"{name}." for name in forbidden)
    return [(str(path), name) for path in paths for name in imports(path) if f"{name}.".startswith(prefixes)]


@pytest.mark.parametrize("layer", LAYERS)
def test_no_layer_imports_one_above_it(layer):
    above = [f"lifeclose.{name}" for name in LAYERS[: LAYERS.index(layer)]]
    assert breaches(folder(layer).rglob("*.py"), above) == []


def test_the_shared_modules_import_no_layer():
    shared = [path for path in (ROOT / "src" / "lifeclose").glob("*.py") if path.name != "__init__.py"]
    assert breaches(shared, [f"lifeclose.{name}" for name in LAYERS]) == []


def test_the_library_imports_neither_prefect_nor_great_expectations():
    assert breaches((ROOT / "src").rglob("*.py"), ["prefect", "prefect_dask", "great_expectations"]) == []
    assert breaches((ROOT / "expectations").rglob("*.py"), ["great_expectations"]), "the search finds imports"


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(("lifeclose", layer, *path.parent.relative_to(folder(layer)).parts))
        for layer in LAYERS
        for path in folder(layer).rglob("*.py")
    }
    assert found | {"lifeclose"} == set(listed)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"prefect", "great_expectations", "pandas", "duckdb"}),
        (["value", ROOT / "tests/reference/single_life/close.toml", "--out", "out"], {"prefect", "great_expectations"}),
    ],
    ids=["help", "value"],
)
def test_a_command_imports_only_what_it_needs(tmp_path, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", Path(sys.executable).with_name("lifeclose"), *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported & unwanted == set()
