"""Random tables in random dialects read back the same, and damaged files get a message."""

import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeclose.errors import InputError
from lifeclose.intake.lists import read_list
from support.table_files import SOA_EXPORT, rates, read, read_scale, text_file, workbook, xtbml

UNITS = {"qx": (1, ""), "rate": (100, "%"), "q per mille": (1000, ""), "Tafel": (1000, " ‰")}


@given(
    first_age=st.integers(0, 60),
    millionths=st.lists(st.integers(1, 150_000), min_size=3, max_size=20),
    heading=st.sampled_from(list(UNITS)),
    age_heading=st.sampled_from(["age", " AGE ", "Alter", "x", "Âge", "attained_age"]),
    age_form=st.sampled_from(["{}", "{:03}", " {} ", "{} Jahre"]),
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.lists(st.sampled_from([[], ["Tafel für Männer, 2024"], ["Stand:", "Mai"]]), max_size=3),
    margin=st.integers(0, 2),
    order=st.sampled_from([1, -1]),
)
def test_round_trip(
    tmp_path, first_age, millionths, heading, age_heading, age_form, delimiter, decimal, encoding, line_end,
    quoting, titles, margin, order,
):  # fmt: skip
    expected = {age: n / 1e6 for age, n in enumerate(millionths, first_age)}
    factor, sign = UNITS[heading]
    rows = [[age_form.format(x), f"{q * factor:.6f}{sign}".replace(".", decimal)] for x, q in expected.items()]
    lines = [[""] * margin + row[::order] + [""] * margin for row in [[age_heading, heading], *rows]]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(titles + lines)
    assert rates(text_file(tmp_path, text.getvalue(), encoding)) == pytest.approx(expected, rel=1e-12)


SOUND = [
    SOA_EXPORT.encode("cp1252"),
    xtbml([(40, 0.1), (41, 0.2), (42, 1)]).encode(),
    b"Title\nage;qx;lx\n40;0,1;1000\n41;0,2;900\n42;1;720\n",
    b"Year  Age    qx\n2000   40  0.10\n2000   41  0.20\n2000   42  0.30\n",
    b"Issue age,1,2,Ult\n40,0.1,0.2,0.3\n41,0.2,0.3,0.4\n42,0.3,0.4,0.5\n",
    b"age,2020,2021\n20,0.01,0.02\n21,0.01,0.02\n",
    b"t,1+2,1,none\n0,0,5,0\n20,1,5,0\n",
]
JUNK = st.binary(max_size=3) | st.sampled_from(
    [b"", b'"', b"\n", b",", b";", b" ", b"-", b"%", b"999", b"1e400", b"nan", b"<", "²".encode(), b"age"]
)
DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), JUNK), min_size=1, max_size=4)


def check_readers(path, content, damage):
    for where, length, junk in damage:
        start = int(where * len(content))
        content = content[:start] + junk + content[start + length :]
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        ultimate = read(path).table.ultimate
        assert len(ultimate) and ((ultimate >= 0) & (ultimate <= 1)).all()
    with contextlib.suppress(InputError):
        assert (np.abs(read_scale(path).rates) < 1).all()
    with contextlib.suppress(InputError):
        assert all(np.isfinite(amounts).all() for amounts in read_list(path, "list", 2).values())


@settings(max_examples=500)
@given(content=st.sampled_from(SOUND), damage=DAMAGE)
def test_damaged_text_is_read_or_refused(tmp_path, content, damage):
    check_readers(tmp_path / "damaged", content, damage)


def test_damaged_workbook_is_read_or_refused(tmp_path):
    content = workbook(tmp_path, Rates=[["age", "q"], [40, 0.1], [41, 0.2]]).read_bytes()

    @settings(max_examples=50)
    @given(DAMAGE)
    def check(damage):
        check_readers(tmp_path / "damaged", content, damage)

    check()
