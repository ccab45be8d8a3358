"""What close.toml's mistakes are answered with."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup

DATE = "valuation_date = 2025-12-31\n"
BASIS = "[bases.b]\ninterest = 0.02\n"
SOUND = f"{DATE}{BASIS}mortality = 0.01\n"
NAMED = f'{DATE}{BASIS}mortality = "t"\n[tables.t]\n'
PRODUCT = f'{SOUND}[products.p]\nkind = "term"\n'


def setup_of(folder, text, encoding="utf-8"):
    (folder / "close.toml").write_bytes(text.encode(encoding))
    return build_setup(read_config(folder / "close.toml"), InputFiles(folder))


MISTAKES = {
    "unknown key": (SOUND + "intrest = 1", '[bases.b] intrest: unknown key. Did you mean "interest"?'),
    "unknown section": (SOUND + "[saftey]", 'Did you mean "safety"?'),
    "unknown inner key": (PRODUCT + "costs = { alfa = 0.1 }", 'Did you mean "alpha"?'),
    "key below a section": (SOUND + 'name = "x"', "belongs at the top"),
    "missing key": (DATE + BASIS, "[bases.b] mortality: this setting is needed"),
    "no date": (SOUND.removeprefix(DATE), "No valuation date"),
    "no section": (DATE + "bases = 1", "should be a section"),
    "interest in percent": (SOUND.replace("0.02", "2.5"), "2.5% is 0.025"),
    "percent sign": (SOUND.replace("0.02", "2.5%"), "interest = 2.5%\nWrite a rate as a fraction"),
    "decimal comma": (SOUND.replace("0.02", "0,02"), "decimal point"),
    "dotted date": (SOUND.replace("2025-12-31", "31.12.2025"), "Write a date as 2025-12-31"),
    "curly quotes": ("name = “Life”\n" + SOUND, "straight quotation marks"),
    "bare text": (SOUND + "age_rule = last", "Put text in quotation marks"),
    "windows path": (SOUND + '[portfolio]\nfile = "C:\\data\\in.csv"', "single quotation marks"),
    "not a number": (SOUND.replace("0.02", "nan"), "finite number"),
    "level in percent": (SOUND + "[safety]\nlevel = 99.9", "[safety] level = 99.9: should be less than 1. Write a"),
    "percent in quotes": (SOUND.replace("0.02", '"2.5%"'), "no unit. Write a rate as a fraction"),
    "horizon limit": (SOUND + "[safety]\nhorizon = 131", "limit of 130"),
    "size limit": (SOUND + "#" * 20_000_000, "limit of 20 MB"),
    "unknown table": (NAMED.replace('"t"', '"tt"') + "source = 0.1", 'no table "tt". Did you mean "t"?'),
    "unknown published table": (SOUND.replace("0.01", '"soa:0"'), "lifeclose tables"),
    "missing file": (SOUND.replace("0.01", '"q.csv"'), "q.csv: the file does not exist"),
    "long name": (SOUND.replace("0.01", f'"{"q" * 300}"'), "there is no table"),
    "rate in quotes": (SOUND + 'withdrawal = "3%"', "without quotes"),
    "rate in percent": (SOUND + "withdrawal = 3", "[bases.b] withdrawal: 3 is not"),
    "one sex": (SOUND.replace("0.01", "{ M = 0.01 }"), "exactly the keys M and F"),
    "age gap": (SOUND + "spouse_age_gap = 31", "from -30 to 30"),
    "no source": (NAMED + "scale = 1", "either source or makeham"),
    "scale in percent": (NAMED + "source = 0.01\nscale = 90", "90% is 0.9"),
    "idle setting": (NAMED + 'source = 0.01\nholds = "per_mille"', "only for a table that is read from a file"),
    "column type": (NAMED + 'source = "q.csv"\ncolumn = 1.5', "[tables.t] column = 1.5: should be a name"),
    "no base year": (NAMED + "source = 0.01\nimprovement = 0.01", "improvement and base_year together"),
    "improvement in percent": (NAMED + "source = 0.01\nimprovement = 1.5\nbase_year = 2000", "such as 0.01"),
    "improvement by itself": (NAMED + 'source = 0.01\nimprovement = "t"\nbase_year = 2000', "of its own"),
    "no kind": (SOUND + "[products.p]", "kind is needed"),
    "unknown basis": (PRODUCT + 'basis = "bb"', 'no basis "bb"'),
    "key of another kind": (PRODUCT + "retirement_age = 65", 'only for kind = "pension"'),
    "costs and loading": (PRODUCT + "loading = 0.1\ncosts = { beta = 0.1 }", "Keep one"),
    "lives limit": (PRODUCT + "lives = 7", "limit of 6 lives"),
    "no stop": (PRODUCT + "lives = 2", "needs stop"),
    "unknown stop": (PRODUCT + 'lives = 2\nstop = "first"', "is none of"),
    "stop too late": (PRODUCT + "lives = 2\nstop = { death = 3 }", "from 1 to 2"),
    "stop at once": (PRODUCT + "lives = 2\nstop = { sets = [[1, 2]] }", "full set"),
    "unknown life": (PRODUCT + "lives = 2\nstop = { sets = [[3]] }", "unknown life 3"),
    "no married rate": (SOUND + "[products.pension]\nretirement_age = 65\nspouse_ratio = 0.6", "married rate"),
    "no list": (SOUND + "[products.general]", "needs benefits"),
}


@pytest.mark.parametrize(("text", "message"), MISTAKES.values(), ids=MISTAKES)
def test_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        setup_of(tmp_path, text)
    assert message in str(caught.value)


def test_a_missing_file_is_answered_with_a_like_name(tmp_path):
    (tmp_path / "rates-2025.csv").touch()
    with pytest.raises(InputError, match=r"nearest name in its folder is rates-2025\.csv"):
        setup_of(tmp_path, SOUND.replace("0.01", '"rates-2024.csv"'))


def test_a_portfolio_is_not_read_as_the_config(tmp_path):
    with pytest.raises(InputError, match="looks like a portfolio"):
        read_config(tmp_path / "inforce.xlsx")


def test_every_problem_is_listed_at_once(tmp_path):
    text = SOUND.replace("0.01", '{ M = "m.csv", F = "f.csv" }') + "married = 80\n[products.p]"
    with pytest.raises(InputError) as caught:
        setup_of(tmp_path, text)
    assert len(caught.value.problems) == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
def test_config_as_editors_save_it(tmp_path, encoding, line_end):
    text = f'name = "Zürich Leben"\n{SOUND}'.replace("\n", line_end)
    assert setup_of(tmp_path, text, encoding).config.name == "Zürich Leben"


def test_config_in_another_code_page_is_not_garbled(tmp_path):
    with pytest.raises(InputError, match="line 1: the text is in an unknown or mixed encoding"):
        setup_of(tmp_path, f'name = "Жизнь"\n{SOUND}', "cp1251")


@pytest.mark.parametrize(
    ("stop", "ended"),
    [
        ('"first_death"', {0, 1, 2, 3, 4, 5, 6}),
        ('"last_death"', {0}),
        ("{ death = 2 }", {0, 1, 2, 4}),
        ("{ sets = [[1, 2], [3]] }", {0, 1, 2, 3, 4}),
    ],
)
def test_stop_system(tmp_path, stop, ended):
    assert setup_of(tmp_path, f"{PRODUCT}lives = 3\nstop = {stop}").products["p"].stop == ended


def test_flat_rate_makeham_and_a_disability_file(tmp_path):
    (tmp_path / "i.csv").write_text("age,rate\n18,0.0004\n19,0.0005\n")
    text = f'{SOUND}disability = "i.csv"\ndisabled_mortality = "t"\n[tables.t]\n'
    basis = setup_of(tmp_path, text + "makeham = { a = 0.02, b = 6e-5, c = 1.1 }").bases["b"]
    flat, disability, makeham = (one[0].table for one in (basis.mortality, basis.disability, basis.disabled_mortality))
    assert flat.ultimate[[0, 129, 130]].tolist() == [0.01, 0.01, 1]
    assert (disability.first_age, disability.ultimate.tolist()) == (18, [0.0004, 0.0005])
    force = sum(0.02 + 6e-5 * 1.1 ** (50 + (step + 0.5) / 1000) for step in range(1000)) / 1000
    assert makeham.ultimate[50] == pytest.approx(1 - math.exp(-force))


def test_improvement_with_settings_of_its_own(tmp_path):
    (tmp_path / "f.csv").write_text("age,m,f\n0,0.01,0.02\n1,0.01,0.04\n")
    text = f'{NAMED}source = 0.01\nimprovement = "f"\nbase_year = 2000\n'
    setup = setup_of(tmp_path, text + '[tables.f]\nsource = "f.csv"\ncolumn = "f"\nscale = 0.5')
    assert setup.bases["b"].mortality[0].improvement.rates.tolist() == [[0.01], [0.02]]
    assert "improvement for ages 0 to 1" in setup.table_decisions[-1]


VALUES = st.sampled_from(
    [
        *("0", "-1", "0.5", "1e400", "9" * 400, "nan", "true", '""', '"t"', '"soa:"', '"."', '"\\u0000"'),
        *("[]", "[[1]]", "{}", "{ M = 1, F = [] }", "{ sets = [1] }", "{ str = 1 }", "2025-01-01", "07:00:00"),
    ]
)
FULL = (
    f'{NAMED}source = "soa:2581"\npart = 1\nscale = 1\nimprovement = 0.01\nbase_year = 2000\nwhere = {{}}\n'
    '[bases.c]\ninterest = 0\nmortality = 0.1\nmarried = 0.5\nspouse_age_gap = 1\n[products.p]\nkind = "term"\n'
    'lives = 2\nstop = "last_death"\ncosts = {}\n[safety]\nhorizon = 1\n[schedule]\ncron = "0 6 2 * *"\n'
    'timezone = "UTC"\n[checks]\nsuites = []\ncontrol_totals = {}\n[sensitivities]\nup = {}'
).splitlines()


@settings(max_examples=400)
@given(line=st.sampled_from([n for n, line in enumerate(FULL) if "=" in line]), value=VALUES)
def test_any_value_is_taken_or_refused(tmp_path, line, value):
    lines = [*FULL[:line], f"{FULL[line].split('=')[0]}= {value}", *FULL[line + 1 :]]
    with contextlib.suppress(InputError):
        assert list(setup_of(tmp_path, "\n".join(lines)).bases) == ["b", "c"]


def test_the_config_that_is_damaged_above_is_sound(tmp_path):
    assert setup_of(tmp_path, "\n".join(FULL)).products["p"].lives == 2


def test_numbers_in_quotation_marks_are_numbers(tmp_path):
    (tmp_path / "close.toml").write_text(f'{SOUND}[safety]\nlevel = "0.995"\nhorizon = "3"')
    safety = read_config(tmp_path / "close.toml").safety
    assert (safety.level, safety.horizon) == (0.995, 3)
