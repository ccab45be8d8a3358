"""What `init` makes of synthetic offices that are laid out in different ways, and in different languages."""

import datetime as dt
import random

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeclose.errors import InputError
from support.answering import Proposed


def day(rng, first, last):
    return dt.date(rng.randint(first, last), rng.randint(1, 12), rng.randint(1, 28))


def save(folder, name, header, rows, delimiter=";"):
    def text(cell):
        if isinstance(cell, dt.date):
            return f"{cell:%d/%m/%Y}"
        return f"{cell:.2f}".replace(".", "," if delimiter == ";" else ".") if isinstance(cell, float) else str(cell)

    lines = [header.split(";")] if header else []
    lines += [list(map(text, row)) for row in rows]
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("".join(delimiter.join(line) + "\n" for line in lines), encoding="utf-8")


def save_book(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (header, rows) in sheets.items():
        sheet = book.create_sheet(name)
        for row in [[f"{name} per 30.06.2025"], [], header.split(";"), *rows]:
            sheet.append(list(row))
    book.save(path)


def insurer(seed=1, ids="P{:05}".format, persons_ids="C{:04}".format):
    """Rows of contracts, covers, persons, exits and reserves, each in an order of its own."""
    rng = random.Random(seed)
    persons = [(persons_ids(n), rng.choice("MF"), day(rng, 1950, 1985)) for n in range(1, 101)]
    contracts = [
        (ids(n), persons[n % 100][0], rng.choice(["T1", "T2"]), day(rng, 2008, 2020), rng.randint(20, 30))
        for n in range(1, 121)
    ]
    covers = [
        (row[0], part, row[3].replace(year=row[3].year + part - 1), 1000.0 * rng.randint(5, 90))
        for row in contracts
        for part in range(1, rng.choice([2, 2, 3, 4]))
    ]
    exits = [(ids(n), day(rng, 2025, 2025), rng.choice("123"), rng.uniform(500, 9000)) for n in range(121, 135)]
    reserves = [(row[0], rng.uniform(100, 40000)) for row in contracts]
    for rows in (persons, contracts, covers, reserves):
        rng.shuffle(rows)
    return contracts, covers, persons, exits, reserves


LANGUAGES = {
    "spanish": {
        "polizas": "Nº póliza;Cód. asegurado;Modalidad;Fecha de efecto;Duración",
        "garantias": "Nº póliza;Tramo;Fecha inicio tramo;Capital asegurado",
        "clientes": "Cód. cliente;Sexo;Fecha de nacimiento",
        "bajas": "Nº póliza;Fecha de baja;Motivo;Importe pagado",
        "provisiones": "Nº póliza;Provisión matemática",
    },
    "dutch": {
        "polissen": "Polisnummer;Relatienr verzekerde;Tarief;Ingangsdatum;Looptijd",
        "dekkingen": "Polisnr;Volgnummer;Ingang dekking;Verzekerd kapitaal",
        "relaties": "Relatienr;Geslacht;Geboortedatum",
        "mutaties": "Polisnummer;Datum;Reden;Uitgekeerd",
        "voorziening": "Polisnummer;Bedrag",
    },
    "french": {
        "contrats": "N° contrat;N° assuré;Produit;Date d'effet;Durée",
        "garanties": "N° contrat;N° garantie;Début garantie;Capital garanti",
        "personnes": "Identifiant;Sexe;Né le",
        "sorties": "N° contrat;Date de sortie;Motif;Montant versé",
        "pm": "N° contrat;PM",
    },
    "system names": {
        "t01": "POL_ID;CLIENT_ID;PROD_CODE;START_DT;POL_TERM",
        "t02": "POL_ID;SEQ;COV_START_DT;SUM_ASSD",
        "t03": "ID;SEX;BIRTH_DT",
        "t04": "POL_ID;EXIT_DT;EXIT_REASON;AMT_PAID",
        "t05": "POL_ID;STAT_RESERVE",
    },
    "finnish, which the vocabulary lacks": {
        "sopimukset": "Sopimus;Asiakas;Tuote;Alku;Kesto",
        "turvat": "Sopimus;Osa;Turvan alku;Määrä",
        "henkilot": "Tunnus;Sukupuoli;Syntynyt",
        "paattyneet": "Sopimus;Päivä;Syy;Maksettu",
        "vastuu": "Sopimus;Vastuuvelka",
    },
}


@pytest.mark.parametrize("ids", [{}, {"ids": str, "persons_ids": str}], ids=["texts", "running numbers"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_joins_exits_and_reserves_are_found_by_their_values(tmp_path, language, ids):
    for (name, header), rows in zip(LANGUAGES[language].items(), insurer(**ids), strict=True):
        save(tmp_path, f"{name}.csv", header, rows)
    contracts, covers, persons, exits, reserves = ((f"{n}.csv", h.split(";")) for n, h in LANGUAGES[language].items())

    proposed = Proposed(tmp_path)

    config = proposed.config
    first, second = config["portfolio"]["lookups"].values()
    assert (config["portfolio"]["file"], config["portfolio"]["columns"]["policy_id"]) == (covers[0], covers[1][0])
    assert (first["file"], first["complete"]) == (contracts[0], True)
    assert first["on"] in (covers[1][0], {contracts[1][0]: covers[1][0]})
    assert (second["file"], second["on"]) == (persons[0], {persons[1][0]: contracts[1][1]})
    assert (config["exits"]["file"], config["exits"]["columns"]["exit_date"]) == (exits[0], exits[1][1])
    assert (config["booked"]["file"], config["booked"]["columns"]["policy_id"]) == (reserves[0], reserves[1][0])
    assert proposed.options("issue_date")[:2] == [{"issue_date": covers[1][2]}, {"issue_date": contracts[1][3]}]
    columns = config["portfolio"]["columns"]
    for name, header in {"part": covers[1][1], "sum_insured": covers[1][3], "birth_date": persons[1][2]}.items():
        assert (columns.get(name) or proposed.options(name)[0][name]) == header


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.permutations("abcde"))
def test_files_with_no_header_are_joined_whatever_their_names(tmp_path_factory, seed, names):
    folder = tmp_path_factory.mktemp("office")
    for name, rows in zip(names, insurer(seed), strict=True):
        save(folder, f"{name}.txt", "", rows, "|")

    config = Proposed(folder).config

    sections = [config["portfolio"], *config["portfolio"]["lookups"].values(), config["exits"], config["booked"]]
    assert [section["file"][0] for section in sections] == [names[1], names[0], *names[2:]]
    assert [section["header"] for section in sections] == [False] * 5
    assert config["portfolio"]["columns"]["policy_id"] == 1


def test_the_user_picks_between_the_holder_and_the_insured_and_lost_zeros_are_allowed(tmp_path):
    contracts, _, persons, *_ = insurer(persons_ids="{:06}".format)
    rows = [(row[0], other[1], *row[1:], 5000.5) for row, other in zip(contracts, contracts[::-1], strict=True)]
    save(tmp_path, "policies.csv", "Policy;Holder;Insured;Plan;Start date;Term;Sum assured", rows)
    save(tmp_path, "people.csv", "No;Sex;DOB", [(int(row[0]), *row[1:]) for row in persons])

    proposed = Proposed(tmp_path)

    assert proposed.config["portfolio"]["lookups"]["people"] == {"file": "people.csv", "match": "loose"}
    assert sorted(option["on"]["No"] for option in proposed.options("people_on")) == ["Holder", "Insured"]


def test_a_list_for_some_policies_and_a_list_of_tariffs_are_lookups_and_no_sources(tmp_path):
    contracts, *_ = insurer()
    rows = [(row[0], *row[2:], 40, 5000.5) for row in contracts]
    save(tmp_path, "policies.csv", "Policy;Code;Start date;Term;Entry age;Sum assured", rows)
    save(tmp_path, "ratings.csv", "Policy;Age rating", [(row[0], 5) for row in contracts[:9]])
    save(tmp_path, "tariffs.csv", "Code;Product", [("T1", "term"), ("T2", "endowment"), ("T3", "term")])

    proposed = Proposed(tmp_path)

    assert proposed.config["portfolio"]["file"] == "policies.csv"
    assert sorted(proposed.config["portfolio"]["lookups"]) == ["ratings", "tariffs"]
    assert list(proposed.config["choices"]) == ["ratings_optional"]


def test_a_copy_is_not_valued_twice_and_files_of_several_dates_are_one_source(tmp_path):
    contracts, *_ = insurer()
    rows = [(row[0], "term", *row[3:], 40, 5000.5) for row in contracts]
    for name in ("bestand_202411.csv", "bestand_202412.csv", "kopie.csv"):
        save(tmp_path, name, "Policy;Plan;Start date;Term;Entry age;Sum assured", rows)

    proposed = Proposed(tmp_path)

    assert proposed.config["portfolio"]["file"] == "bestand_{date:%Y%m}.csv"
    assert proposed.config["valuation_date"] == dt.date(2024, 12, 31)
    assert any("kopie.csv has mostly the same rows" in caution for caution in proposed.draft.cautions)


@pytest.fixture
def kasse(tmp_path):
    rng = random.Random(3)
    people = [(f"K{n}", rng.choice("mw"), day(rng, 1950, 1980), day(rng, 2000, 2010)) for n in range(90)]
    pensions = [(rng.randint(200, 900) + 0.5, rng.randint(100, 300) + 0.25) for _ in range(30)]
    sheets = {
        "Stammdaten": ("Pers.-Nr.;Geschlecht;Geb.-Datum;Eintritt", people),
        "Anwärter": ("Pers.-Nr.;Abteilung", [(row[0], "A") for row in people[:30]]),
        "Ausgeschiedene": ("Pers.-Nr.;Austrittsdatum;Rente p.a.", [(r[0], r[3], 900.5) for r in people[30:60]]),
        "Rentner": (
            "Pers.-Nr.;Grundrente mtl.;Zusatzrente mtl.;Gesamt mtl.",
            [(row[0], *own, sum(own)) for row, own in zip(people[60:], pensions, strict=True)],
        ),
        "Gehälter": ("Pers.-Nr.;Jahr;Monatsgehalt", [(r[0], y, 3000.5 + y) for r in people[:30] for y in (2024, 2025)]),
        "Hinweise": ("Thema;Text", [("Stand", "vorläufig")]),
    }  # fmt: skip
    save_book(tmp_path / "kasse.xlsx", sheets)
    return tmp_path


def test_a_workbook_with_a_sheet_for_each_state_and_one_of_all_persons(kasse):
    proposed = Proposed(kasse, "kasse.xlsx")

    sources = proposed.config["portfolios"]
    assert {name: one["defaults"]["state"] for name, one in sources.items()} == {
        "anwarter": "active",
        "ausgeschiedene": "deferred",
        "rentner": "retired",
    }
    assert all(one["lookups"]["stammdaten"] == {"sheet": "Stammdaten", "on": "Pers.-Nr."} for one in sources.values())
    assert sources["anwarter"]["lookups"]["gehalter"]["latest"] == "Jahr"
    assert [part["annuity"] for part in sources["rentner"]["parts"].values()] == ["Grundrente mtl.", "Zusatzrente mtl."]
    assert proposed.options("rentner_annuity_period")[0] == {("scale", "annuity"): 12}
    assert proposed.options("anwarter_salary_period")[0] == {("scale", "salary"): 12}
    assert "exit_date" not in sources["ausgeschiedene"]["columns"]
    assert "ausgeschiedene_annuity_period" not in proposed.config["choices"]
    assert proposed.config["valuation_date"] == dt.date(2025, 6, 30)


def test_every_sheet_that_is_named_is_read_and_an_unknown_one_is_refused(kasse):
    sources = Proposed(kasse, "kasse.xlsx", sheets=["rentner", "Ausgeschiedene"]).config["portfolios"]

    assert [one["sheet"] for one in sources.values()] == ["Rentner", "Ausgeschiedene"]
    with pytest.raises(InputError, match=r'no sheet "Witwen"\.\nkasse.xlsx has "Stammdaten"'):
        Proposed(kasse, "kasse.xlsx", sheets=["Rentner", "Witwen"])


@pytest.mark.parametrize("header", ["Pension (£ pm)", "Pension pcm", "Pension p.m.", "Rente mtl.", "Rente mensuelle"])
def test_a_monthly_pension_is_never_taken_for_a_yearly_one(tmp_path, header):
    save(tmp_path, "a.csv", f"Policy;DOB;Start date;{header}", [("A", "1950-01-01", "2015-01-01", 500.5)])

    assert Proposed(tmp_path).options("annuity_period") == [{("scale", "annuity"): 12}, {("scale", "annuity"): 1}]


def test_pensions_of_two_years_are_not_added_up_unasked(tmp_path):
    save(tmp_path, "a.csv", "Policy;DOB;Pension 2024;Pension 2025", [("A", "1950-01-01", 500.5, 510.5)])

    proposed = Proposed(tmp_path)

    assert not proposed.config["portfolio"].get("parts")
    assert proposed.options("parts")[1:] == [{"annuity": "Pension 2024"}, {"annuity": "Pension 2025"}]


def test_codes_that_we_seem_to_know_are_asked_for_where_they_may_mean_something_else(tmp_path):
    rows = [("A", "H", 3, 0, 50.5), ("B", "M", 4, 10, 60.5)]
    save(tmp_path, "a.csv", "Policy;Sexo;Zahlweise;Premium term;Annual premium", rows)

    proposed = Proposed(tmp_path)

    assert {"sex": {"H": "M", "M": "F"}} in proposed.options("sex_codes")
    assert proposed.options("frequency_codes") == [{"frequency": {"3": "?", "4": "?"}}]
    assert proposed.options("premium_term_codes")[0] == {"premium_term": {"0": ""}}


def test_a_file_in_a_folder_that_cannot_be_read_is_passed_over_but_a_named_one_is_refused(tmp_path):
    save(tmp_path, "a.csv", "Policy;DOB;Sum assured", [("A", "1950-01-01", 500.5)])
    (tmp_path / "b.xlsx").write_bytes(b"PK\x03\x04 cut short")

    assert "b.xlsx: the file cannot be read" in Proposed(tmp_path).draft.cautions[0]
    with pytest.raises(InputError, match=r"b\.xlsx"):
        Proposed(tmp_path, "a.csv", "b.xlsx")


def test_a_models_other_sheets_are_no_sources_and_a_rate_is_no_reserve(tmp_path):
    policies = [(n, 40, 5, 1000.5, 2.5) for n in range(1, 151)]
    sheets = {
        "Policies": ("Policy;Issue age;Term;Sum assured;Reserving rate", policies),
        "Discounts": ("Sum assured;Discount", [(1000.5, 0.1), (5000.5, 0.2)]),
        "Scenarios": ("Scenario;Year;Return", [(s, year, 1.5) for s in (1, 2) for year in range(1, 151)]),
    }
    save_book(tmp_path / "model.xlsx", sheets)

    source = Proposed(tmp_path).config["portfolio"]

    assert (source["sheet"], "lookups" in source, "booked_reserve" in source["columns"]) == ("Policies", False, False)
