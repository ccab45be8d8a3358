"""Exits and booked reserves in files of their own."""

import datetime as dt

import pytest

from lifeclose.errors import InputError
from support.raw_files import DEFAULTS, keep, stage_files

SOURCE = f'[portfolio]\nfile = "in.csv"\n{DEFAULTS}\n'
EXITS = """
    [exits]
    file = "exits.csv"
    columns = { policy_id = "No", exit_date = "Date", exit_cause = "Why", amount_paid = "Paid" }
    codes = { exit_cause = { Died = "death", Retired = "in_force" } }
"""
TWO_SOURCES = f'[portfolios.a]\nfile = "a.csv"\n{DEFAULTS}\n[portfolios.b]\nfile = "b.csv"\n{DEFAULTS}\n'
BOOKED = '[booked]\nfile = "booked.csv"\ncolumns = { policy_id = "No", booked_reserve = "Reserve" }\n'


def close(folder, rows, exits, more="", **options):
    return stage_files(
        folder, SOURCE + EXITS + more, {"in.csv": rows, "exits.csv": f"No;Date;Why;Paid\n{exits}"}, **options
    )


def ended(result, *more):
    return [tuple(row[name] for name in ("policy_id", "exit_cause", *more)) for row in result.rows("ended_policies")]


def test_an_exit_ends_every_part_before_it_is_tested_and_its_cause_wins(tmp_path):
    rows = "policy_id,part,sum_insured,status\nA,1,x,in_force\nA,2,5,\nB,1,5,lapse\nC,1,5,\nD,1,5,\n"
    exits = "A;01.03.2025;lapse;1.000,50\nB;02.03.2025;Died;\nC;03.03.2025;Retired;\n"
    exits += "D;01.02.2026;Died;\nZ;04.03.2025;Died;\n"
    result = close(tmp_path, rows, exits)
    assert (ended(result), result.refusal) == ([("A", "lapse"), ("A", "lapse"), ("B", "death")], [])
    assert [(row["policy_id"], row["pending_date"]) for row in result.rows()] == [
        ("C", None),
        ("D", dt.date(2026, 2, 1)),
    ]
    assert [(row["policy_id"], row["amount_paid"], row["found"], row["is_new"]) for row in result.rows("exits")] == [
        ("A", 1000.5, "row", True),
        ("B", None, "row", True),
        ("D", None, "row", False),
        ("Z", None, "unknown", True),
    ]


def test_a_death_does_not_end_a_survivor_or_payments_to_come(tmp_path):
    rows = (
        "policy_id,product,sum_insured,annuity,guarantee,state,entry_age_2,alive_1,term\n"
        "widow,plan,,10,,spouse,,,\nsurvivor,last,5,,,,38,no,\nguaranteed,annuity,,10,10,,,,\nfixed,fixed_term,5,,,,,,\n"
        "unguaranteed,annuity,,10,2,,,,\nfirst,joint,5,,,,38,,\nunknown,last,5,,,,38,,\n"
    )
    result = close(tmp_path, rows, "".join(f"{row.split(',')[0]};01.03.2025;Died;\n" for row in rows.split()[1:]))
    assert [(row["policy_id"], row["alive_1"]) for row in result.rows()] == [
        ("widow", None),
        ("survivor", False),
        ("guaranteed", False),
        ("fixed", False),
    ]
    assert [policy for policy, _ in ended(result)] == ["unguaranteed", "first", "unknown"]
    assert any(
        "line 8: a death among the exits ends a contract on several lives" in one for one in result.staged.warnings
    )


def test_a_cumulative_file_ends_rows_that_are_gone_and_counts_each_exit_once(tmp_path):
    header = "policy_id,part,product,sum_insured,annuity,state,guarantee\n"
    rows = "A,1,,5,,,\nA,2,,7,,,\nB,1,,9,,,\nW,1,plan,,10,spouse,\nG,1,annuity,,10,,10\nK,1,,1,,,\n"
    exits = "W;01.06.2023;Died;\n"
    keep(close(tmp_path, header + rows, exits, date="2023-12-31", stored=True))

    exits += "A;01.03.2024;lapse;4\nB;01.11.2024;claim_pending;\nW;01.05.2024;Died;\nG;01.05.2024;Died;\n"
    rows = header + "W,1,plan,,10,spouse,\nK,1,,1,,,\n"
    second = close(tmp_path, rows, exits, date="2024-12-31", previous="2023-12-31", stored=True)
    assert ended(second, "part", "claim_pending", "sum_insured") == [
        ("W", "death", "1", False, 0),
        ("A", "lapse", "1", False, 5),
        ("A", "lapse", "2", False, 7),
        ("B", "death", "1", True, 9),
        ("G", "death", "1", False, 0),
    ]
    assert second.column("policy_line", "ended_policies") == [2, -1, -1, -3, -4]
    assert second.column("is_new", "exits") == [False, True, True, True, True]
    assert (second.column("policy_id", "claim_policies"), second.column("policy_id", "still_due")) == (["B"], ["G"])
    keep(second)

    third = close(tmp_path, rows, exits, date="2025-06-30", previous="2024-12-31", stored=True)
    assert ended(third, "claim_pending") == [("W", "death", False), ("B", "death", True)]
    assert not any(third.column("is_new", "exits"))
    assert "unknown" not in third.column("found", "exits")
    keep(third)

    fourth = close(tmp_path, rows, exits + "B;01.11.2024;Died;9\n", previous="2025-06-30")
    assert (ended(fourth), fourth.column("policy_id")) == ([("W", "death")], ["K"])


def test_only_a_first_close_may_lack_the_exits(tmp_path):
    first = stage_files(
        tmp_path, SOURCE + EXITS, {"in.csv": "policy_id,sum_insured\nA,5\n"}, date="2024-12-31", stored=True
    )
    assert first.refusal == []
    assert "no exits are read" in first.staged.warnings[0]
    keep(first)
    with pytest.raises(InputError, match=r"exits\.csv: the file does not exist"):
        stage_files(tmp_path, SOURCE + EXITS, {}, previous="2024-12-31")


def test_bad_exits_stop_the_close_with_their_place(tmp_path):
    with pytest.raises(InputError) as refused:
        close(
            tmp_path,
            "policy_id,sum_insured\nA,5\n",
            "A;31.02.2025;Died;\n;01.03.2025;Died;\nB;01.03.2025;Gone;\nC;;;1\n",
        )
    starts = [
        'exits.csv, line 2, policy A: exit_date (column Date) "31.02.2025" is not a date',
        "exits.csv, line 3: policy_id (column No) is empty",
        'exits.csv, line 4, policy B: exit_cause (column Why) "Gone" is none of',
        "exits.csv, line 5, policy C: the row has neither a date nor a cause",
    ]
    assert [problem[: len(start)] for problem, start in zip(refused.value.problems, starts, strict=True)] == starts
    assert "codes under [exits]" in refused.value.problems[2]


def test_ids_without_their_zeros_are_refused_unless_the_match_is_loose(tmp_path):
    rows, exits = "policy_id,sum_insured\n007,5\n008,5\n", "7;01.03.2025;Died;\n"
    with pytest.raises(InputError, match=r'line 2: policy_id "7" is unknown, but is "007" apart from leading zeros'):
        close(tmp_path, rows, exits)
    result = close(tmp_path, rows, exits, 'match = "loose"')
    assert (ended(result), result.column("policy_id", "exits")) == ([("007", "death")], ["007"])


def test_an_id_of_several_sources_needs_a_source(tmp_path):
    files = {"a.csv": "policy_id,sum_insured\n1,5\n2,5\n", "b.csv": "policy_id,part,sum_insured\n1,x,5\n1,y,5\n"}
    with pytest.raises(InputError, match=r'could be "a:1" and "b:1". Say which source'):
        stage_files(tmp_path, TWO_SOURCES + BOOKED, files | {"booked.csv": "No,Reserve\n1,3\n"})
    files |= {
        "booked.csv": "No,Reserve,source\n1,3,b\n2,4,\n9,1,\n",
        "exits.csv": "No;Date;Why;Paid;source\n1;;Died;;a\n",
    }
    result = stage_files(tmp_path, TWO_SOURCES + EXITS + BOOKED, files)
    assert ended(result) == [("a:1", "death")]
    assert [(row["policy_id"], row["booked_reserve"]) for row in result.rows()] == [("a:2", 4), ("b:1", 3), ("b:1", 0)]
    assert result.column("policy_line") == [3, 5, 5]
    assert result.column("policy_id", "booked") == ["b:1", "a:2", "9"]


def test_a_policy_is_booked_once_unless_its_parts_are_named(tmp_path):
    files = {"in.csv": "policy_id,sum_insured\nA,5\nB,5\n", "booked.csv": "No,Cover,Reserve\nA,1,3\nA,2,4\nTotal,,7\n"}
    with pytest.raises(InputError, match='booked more than once: "A" on lines 2 and 3'):
        stage_files(tmp_path, SOURCE + BOOKED, files)
    result = stage_files(tmp_path, SOURCE + BOOKED.replace(" }", ', part = "Cover" }'), files)
    assert result.column("booked_reserve") == [7, None]
    assert result.staged.file_totals == {'"Reserve" in booked.csv': 7}


def test_a_member_who_moves_to_another_source_is_followed_by_the_date_of_birth(tmp_path):
    header = "policy_id,sum_insured,birth_date\n"
    files = {"a.csv": header + "1,5,1980-01-01\n2,5,1980-01-01\n3,5,1980-01-01\n", "b.csv": header + "4,5,1980-01-01\n"}
    keep(stage_files(tmp_path, TWO_SOURCES, files, date="2024-12-31", stored=True))
    files = {"a.csv": header + "3,5,1980-01-01\n", "b.csv": header + "1,5,1980-01-01\n2,5,1970-01-01\n4,5,1980-01-01\n"}
    result = stage_files(tmp_path, TWO_SOURCES, files, previous="2024-12-31")
    assert result.column("policy_id", "previous.policies") == ["b:1", "a:2", "a:3", "b:4"]
