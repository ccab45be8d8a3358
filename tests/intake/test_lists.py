"""The lists of a general contract. A survivor set has bit k − 1 set while life k is alive."""

import pytest

from lifeclose.errors import InputError
from lifeclose.intake.lists import read_list
from support.table_files import text_file, workbook

EXPECTED = {0b11: [0, 0, 0, 1], 0b10: [0, 0.6, 0.6, 0.5], 0: [0, 2, 2, 0]}


def amounts(path):
    return {alive: column.tolist() for alive, column in read_list(path, "list.csv", 2).items()}


@pytest.mark.parametrize(
    "text",
    [
        "t,1+2,2.0,none\n1,0,0.6,2\n3,1,0.5,0\n",
        "Benefits\n\nNone;T;2 + 1;2;\n0;3;1;0,5;\n2;1;0;0,6;\nChecked in May\n",
        "t\t1+2\t2\tnone\n0\t0\t0\t0\n1\t0\t60%\t2\n3\t1\t50%\t0\n",
    ],
)
def test_a_row_holds_until_the_next(tmp_path, text):
    assert amounts(text_file(tmp_path, text)) == EXPECTED


def test_list_in_a_workbook(tmp_path):
    assert amounts(workbook(tmp_path, A=[["t", "1+2", 2, "none"], [1, 0, 0.6, 2], [3, 1, 0.5, 0]])) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,1+3\n0,1\n", 'column 2, "1+3", is no set of survivors among 2 lives'),
        ("t,both\n0,1\n", '"both", is no set of survivors'),
        ("t,1+1\n0,1\n", "no set of survivors"),
        ("t,1+2,2+1\n0,1,1\n", '"1+2" has two columns'),
        ("year,1\n0,1\n", "needs a header"),
        ("t,1\n", "needs a header"),
        ("t\n0\n", "no column for a set"),
        ("t,1\n0,1\n0,2\n", "line 3: t = 0 comes a second time"),
        ("t,1\n0.5,1\n", "whole number"),
        ("t,1\n131,1\n", "limit of 130"),
        ("t,1,2\n0,,1\n", "line 2: column 2 is empty"),
        ("t,1\n0,-1\n", "must be from 0"),
        ("t,1\n0,1\n5,one\n", '"one" is not a number'),
        ("t,1\n0,0,5\n", "3 fields where 2"),
    ],
)
def test_bad_list(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        amounts(text_file(tmp_path, text))
    assert message in str(caught.value)
