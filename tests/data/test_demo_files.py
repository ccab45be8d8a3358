"""The demo's files: the same each time, and never written over anything."""

import pandas as pd
import pytest

from lifeclose.data.demo import DEMO_NAME, write_demo
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "new" / "demo"
    return folder, write_demo(folder)


def test_three_year_ends_with_a_change_of_basis(written):
    configs = [read_config(config) for config, _ in written[1]]
    assert [str(date) for _, date in written[1]] == ["2023-12-31", "2024-12-31", "2025-12-31"]
    assert [config.bases["insurance"].interest for config in configs] == [0.02, 0.02, 0.0175]
    assert {config.name for config in configs} == {DEMO_NAME}


def test_the_last_file_has_every_product_state_and_exit(written):
    folder, closes = written
    rows = pd.read_csv(folder / "inforce-2025-12-31.csv")
    assert set(rows["product"]) == set(read_config(closes[-1][0]).products)
    assert set(rows.state.dropna()) == {"active", "deferred", "disabled", "retired", "spouse"}
    assert set(rows.status) == {"in_force", "death", "lapse", "maturity", "draw"}
    assert set(rows.frequency.dropna()) == {1, 2, 4, 12}


def test_is_seeded_and_completes_its_own_folder(written, tmp_path):
    (tmp_path / "close.toml").write_bytes((written[0] / "close.toml").read_bytes())
    (tmp_path / "notes.txt").write_bytes(b"mine")
    write_demo(tmp_path)
    assert contents(tmp_path) == contents(written[0]) | {"notes.txt": b"mine"}


def test_writes_nothing_where_one_of_its_names_is_taken(tmp_path):
    (tmp_path / "close.toml").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"close\.toml is not as the demo writes it"):
        write_demo(tmp_path)
    assert contents(tmp_path) == {"close.toml": b"mine"}


def test_refuses_a_file_for_a_folder(tmp_path):
    (tmp_path / "demo").write_bytes(b"mine")
    with pytest.raises(InputError, match="not a folder"):
        write_demo(tmp_path / "demo")
