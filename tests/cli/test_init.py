import re
import tomllib

import pytest

from lifeclose.cli.init import init
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.portfolio.words import fold
from support.folders import DOCS
from support.staged_portfolio import stage_config


def test_the_template_is_a_config_and_so_are_its_examples(tmp_path):
    init(tmp_path)
    text = (tmp_path / "close.toml").read_text()

    assert read_config(tmp_path / "close.toml").portfolio.file == "inforce.csv"
    examples = tomllib.loads(re.sub(r"(?m)^# (?=\w+ = |\[)(?!ours)", "", text))
    assert read_config(examples).products["joint"].lives == 2


def test_a_german_extract_is_mapped_and_then_stages(tmp_path, capsys):
    (tmp_path / "bestand.csv").write_bytes(
        "Bestand\nPolicen-Nr.;Tarif;Geschlecht;Geburtsdatum;Beginn;Laufzeit;Versicherungssumme;Größe\n"
        "007;term;w;04.03.1979;01.01.2020;20;100.000,00;x\n".encode("cp1252")
    )

    init(tmp_path / "close", tmp_path / "bestand.csv")

    assert re.search("sum_insured +Versicherungssumme", capsys.readouterr().out)
    (row,) = stage_config(tmp_path / "close" / "close.toml").rows()
    assert (row["policy_id"], row["sex"], row["entry_age"], row["sum_insured"]) == ("007", "F", 41, 100_000)


def test_what_is_missing_is_listed_and_the_files_text_stays_text(tmp_path, capsys):
    (tmp_path / "a.csv").write_text('AGE,SEX,"x\nname = $file"\n40,"1""\n[safety]",\n')

    init(tmp_path, tmp_path / "a.csv")

    printed = capsys.readouterr().out
    assert all(text in printed for text in ("for product", "issue_date", "sex_codes", 'What does "AGE" hold?'))
    assert read_config(tmp_path / "close.toml").portfolio.columns == {}


def test_the_date_is_taken_from_the_files_name_and_unread_columns_are_shown(tmp_path, capsys):
    (tmp_path / "inforce_20260131.csv").write_text("POL_TERM_Y,POL_TERM_M,PREM_PAYBL_M,Agent\n20,0,120,5\n")

    init(tmp_path, tmp_path / "inforce_20260131.csv")

    config = read_config(tmp_path / "close.toml")
    assert str(config.valuation_date) == "2026-01-31"
    assert config.portfolio.columns == {"term": "POL_TERM_Y", "premium_term_months": "PREM_PAYBL_M"}
    assert '"POL_TERM_M", "Agent"' in capsys.readouterr().out


def test_an_existing_config_is_kept(tmp_path):
    (tmp_path / "close.toml").write_text("mine")

    with pytest.raises(InputError, match="exists already"):
        init(tmp_path)
    assert (tmp_path / "close.toml").read_text() == "mine"


def test_no_header_is_usual_for_two_columns():
    spellings = [{fold(name) for name in (column.name, *column.usual_names.split())} for column in COLUMNS.values()]

    assert sum(map(len, spellings)) == len(set().union(*spellings))


def test_the_manual_has_each_column_as_it_is_described():
    manual = (DOCS / "columns.md").read_text(encoding="utf-8")

    rows = [f"| `{c.name}` | {c.allowed} | {c.meaning} |" for c in COLUMNS.values() if c.life == 1]
    assert "\n".join(rows) in manual


@pytest.mark.parametrize(
    "headers",
    [
        "Indexation,Mortgage rate,Declared bonus,Guarantee period,Expiry date,Office premium,Pensionable salary",
        "Leistungsdynamik,Darlehenszins,Bonussumme,Rentengarantiezeit,Ablaufdatum,Bruttobeitrag,Gehalt",
        "Revalorisation,Taux du prêt,Participation acquise,Annuités garanties,Date de terme,Prime commerciale,Salaire",
    ],
)
def test_the_columns_of_shapes_and_salaries_are_proposed_in_three_languages(tmp_path, headers):
    (tmp_path / "a.csv").write_text(f"{headers}\n0.02,0.04,500,10,2040-01-01,900,70000\n", encoding="utf-8")
    init(tmp_path, tmp_path / "a.csv")
    ours = ("escalation", "loan_rate", "bonus", "guarantee", "maturity_date", "gross_premium", "salary")
    assert read_config(tmp_path / "close.toml").portfolio.columns == dict(zip(ours, headers.split(","), strict=True))


def test_several_files_become_sources_and_an_annuitys_frequency_is_its_own(tmp_path):
    (tmp_path / "Leben 2025.csv").write_text("Vers.-Nr.;Vers.-Dauer;Versicherungssumme;Zahlweise\n1;20;1000;12\n")
    (tmp_path / "annuities.csv").write_text("Contract Ref,Annuity,Payment Frequency\n1,1000,12\n")
    init(tmp_path, [tmp_path / "Leben 2025.csv", tmp_path / "annuities.csv"])
    sources = read_config(tmp_path / "close.toml").portfolios
    assert {name: set(source.columns) for name, source in sources.items()} == {
        "leben": {"policy_id", "term", "sum_insured", "frequency"},
        "annuities": {"policy_id", "annuity_frequency"},
    }


def test_a_funds_status_is_taken_for_the_state_and_unknown_frequencies_and_monthly_amounts_are_named(tmp_path):
    (tmp_path / "a.csv").write_text("Status,Salary,Zahlweise,Monatsrente,Rechnungszins\nACT,1,E,,2\nPEN,,12,5,2\n")

    init(tmp_path, tmp_path / "a.csv")

    text = (tmp_path / "close.toml").read_text()
    assert read_config(tmp_path / "close.toml").portfolio.columns["state"] == "Status"
    assert all(part in text for part in ('state = { ACT = "?"', 'E = "?" }', "scale.annuity = 12", 'basis = "R'))
