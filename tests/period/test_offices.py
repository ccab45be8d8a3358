"""The second closes of the two synthetic offices, against their own files."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from support.successive_closes import Closes

OFFICES = Path(__file__).parents[1] / "offices"
pytestmark = pytest.mark.long


def test_the_burial_fund_has_its_exits_by_cause_its_increases_and_its_outstanding_claims(tmp_path):
    folder = OFFICES / "burial_fund"
    closes = Closes(tmp_path, folder)
    first, second = closes.close("2024-12-31"), closes.close("2025-12-31")
    assert (first.outstanding_claims, second.outstanding_claims) == approx((25_735.46, 21_079.04), abs=0.005)

    def read(name):
        return pd.read_csv(folder / name, sep=";", encoding="cp1252", dtype=str).rename(columns={"Vers.-Nr.": "id"})

    before, today, exits = read("2024/VERTRAG.csv"), read("2025/VERTRAG.csv"), read("2025/ABGANG.csv")
    in_force = set(before.id[before.Status != "40"])
    causes = dict(zip(exits.id, exits.Abgangsgrund.map({"01": "death", "02": "lapse", "03": "maturity"}), strict=True))
    causes |= dict.fromkeys(today.id[today.Status == "40"], "death")
    counted = {(row.step, row.detail): row.policies for row in second.movement_details}
    expected = pd.Series([cause for policy, cause in causes.items() if policy in in_force]).value_counts().to_dict()
    assert {detail: number for (step, detail), number in counted.items() if step == "exits"} == expected
    parts = [set(read(f"{year}/SCHEIBEN.csv")[["id", "Scheibe"]].itertuples(index=False)) for year in (2024, 2025)]
    increased = {policy for policy, _ in parts[1] - parts[0] if policy in in_force - causes.keys()}
    assert counted["alterations", "increase"] == len(increased) > 0
    assert counted["new_business", None] == len(set(today.id) - set(before.id))


def test_the_pension_scheme_counts_members_and_has_its_note(tmp_path):
    closes = Closes(tmp_path, OFFICES / "pension_scheme")
    closes.close("2024-12-31")
    config = (closes.inputs / "close.toml").read_text(encoding="utf-8").replace("0.0475", "0.0525")
    (changed := tmp_path / "changed.toml").write_text(config, encoding="utf-8")
    second = closes.close("2025-12-31", str(changed))
    note = second.accounting_note
    assert (note.opening, note.closing) == approx((61_433_365.33, 57_236_116.78), abs=1)
    assert note.service_cost == approx(841_363.62 * 1.0475, abs=0.01)
    assert (note.demographic, note.past_service_cost) == (0, 0)
    assert note.financial == approx(second.fund_movement.basis_change)
    events = pd.read_excel(closes.inputs / "Membership 2025.xlsx", "Movements", header=None, engine="openpyxl")
    events = events.stack().value_counts()
    actual = {one.cause: one.actual for one in second.experience}
    assert actual["death"] == events["Died"]
    assert events["Left service"] <= actual["withdrawal"] <= events["Left service"] + events["Transfer out"]
