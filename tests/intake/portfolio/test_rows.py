"""Which rows are valued, left out or rejected, and with which derived values."""

from support.staged_portfolio import ANNUITY, COUPLE, MEMBER, PRODUCTS, stage_file, stage_rows


def write_table(folder, name, first, last):
    rates = "".join(f"{age},{0.001 * 1.05 ** (age - first):.6f}\n" for age in range(first, last + 1))
    (folder / name).write_text("age,q\n" + rates)
    return name


# fmt: off
BAD_ROWS = [
    ({"sum_insured": "abc"}, "sum_insured", "is not a number"),
    ({"sum_insured": "nan"}, "sum_insured", "is not a number"),
    ({"sum_insured": "inf"}, "sum_insured", "is not a number"),
    ({"sum_insured": "1e999"}, "sum_insured", "is not a number"),
    ({"sum_insured": "1_000"}, "sum_insured", "is not a number"),
    ({"sum_insured": "0x10"}, "sum_insured", "is not a number"),
    ({"sum_insured": "10 00"}, "sum_insured", "is not a number"),
    ({"sum_insured": "5%"}, "sum_insured", "is not a number"),
    ({"sum_insured": "100k"}, "sum_insured", "is not a number"),
    ({"sum_insured": "1€000"}, "sum_insured", "is not a number"),
    ({"count": "#REF!"}, "count", "is not a number"),
    ({"sum_insured": -5}, "sum_insured", "is negative"),
    ({"sum_insured": "(5)"}, "sum_insured", "is negative"),
    ({"sum_insured": ""}, "sum_insured", "is needed"),
    ({"sum_insured": "n/a"}, "sum_insured", "is needed"),
    ({"sum_insured": "2e15"}, "sum_insured", "past the limit"),
    ({"sum_insured": "1e12", "count": 5000}, "count", "past the limit"),
    ({"count": -1}, "count", "is negative"),
    ({"term": 35.7}, "term", "is not a whole number"),
    ({"term": 0}, "term", "below the lowest value, 1"),
    ({"term": 131}, "term", "past the limit of 130"),
    ({"term": ""}, "term", "is needed"),
    ({"term": "", "term_months": 245}, "term_months", "is not a whole number of years"),
    ({"term_months": 252}, "term", "contradicts term_months"),
    ({"term": "", "term_months": 48}, "term", "past its term"),
    ({"premium_term_months": 252}, "premium_term", "is longer than the term"),
    ({"premium_term": 10, "premium_term_months": 60}, "premium_term", "contradicts premium_term_months"),
    ({"duration": 20.01}, "term", "past its term"),
    ({"duration": ""}, "issue_date", "is empty"),
    ({"premium_term": 21}, "premium_term", "longer than the term"),
    ({"frequency": 3}, "frequency", "is none of 1, 2, 4, 12"),
    ({"product": "endowmnt"}, "product", "is none of joint, last"),
    ({"product": ""}, "product", "is empty"),
    ({"basis": "other"}, "basis", "is none of standard"),
    ({"policy_id": " "}, "policy_id", "is empty"),
    ({"policy_id": "P0"}, "policy_id", "duplicate of the id on line 2"),
    ({"policy_id": " P0 "}, "policy_id", "duplicate of the id on line 2"),
    ({"entry_age": 131}, "entry_age", "past the limit of 130"),
    ({"entry_age": 128}, "birth_date", "past the limit of age 130"),
    ({"entry_age": ""}, "birth_date", "is missing"),
    ({"entry_age": "", "age": 3}, "birth_date", "less than the time in force"),
    ({"entry_age": "", "birth_date": "1980-02-30"}, "birth_date", "not a date that exists"),
    ({"entry_age": "", "birth_date": "0980-02-03"}, "birth_date", "between the years"),
    ({"entry_age": "", "birth_date": "1980"}, "birth_date", "not a date that exists"),
    ({"entry_age": "", "birth_date": "2022-01-01"}, "birth_date", "after the issue"),
    ({"duration": "", "issue_date": "31.02.2019"}, "issue_date", "not a date that exists"),
    ({"birth_date": "1960-01-01"}, "entry_age", "contradicts the birth"),
    ({"birth_date": "1981-01-01", "birth_year": 1980}, "birth_year", "contradicts birth_date"),
    ({"age": 40}, "age", "is the age today"),
    ({"issue_date": "2010-01-01"}, "issue_date", "also states 5.00"),
    ({"issue_date": "2030-01-01"}, "issue_date", "also states 5.00"),
    ({"duration_months": 6}, "duration", "contradicts duration_months"),
    ({"annuity": 50}, "annuity", "would not be valued"),
    ({"status": "frozen"}, "status", "is none of in_force, death"),
    ({"status": "in_force", "exit_cause": "death"}, "exit_cause", "contradicts the status"),
    ({"status": "death", "exit_date": "soon"}, "exit_date", "not a date"),
    ({"exit_date": "1900-01-01"}, "exit_date", "between the years"),
    ({"exit_date": "1970-01-01"}, "exit_date", "before the issue"),
    ({"alive_1": "no"}, "alive_1", "already ended"),
    (ANNUITY | {"annuity": ""}, "annuity", "is needed"),
    (ANNUITY | {"deferment": 21}, "deferment", "longer than the term"),
    (ANNUITY | {"product": "refund"}, "sum_insured", "with a death benefit"),
    (MEMBER | {"state": "orphan"}, "state", "is none of active"),
    (MEMBER | {"sum_insured": 5}, "sum_insured", "would not be valued"),
    (COUPLE | {"entry_age_2": ""}, "entry_age_2", "Life 2 needs"),
    (COUPLE | {"alive_2": "no"}, "alive_2", "already ended"),
    (COUPLE | {"alive_2": "perhaps"}, "alive_2", "yes or no"),
]
# fmt: on


def test_every_bad_row_is_found_in_one_pass_with_its_place_and_cause(tmp_path):
    result = stage_rows(tmp_path, {}, *(change for change, _, _ in BAD_ROWS))

    found = [(row["line"], row["column"], row["reason"]) for row in result.rows("rejected")]
    assert [line for line, _, _ in found] == list(range(3, len(BAD_ROWS) + 3))
    for (_, column, reason), (change, expected_column, cause) in zip(found, BAD_ROWS, strict=True):
        assert cause in reason, change
        assert column == expected_column, change
    assert result.column("policy_id") == ["P0"]


def test_a_row_with_several_problems_names_each_and_counts_once(tmp_path):
    result = stage_rows(tmp_path, {}, {"term": "x", "sum_insured": -1})

    assert result.problems == [(3, "sum_insured"), (3, "term")]
    assert result.column("value", "rejected") == ["-1", "x"]
    assert result.staged.rejected == 1
    assert result.refusal[1] == 'inforce, line 3, policy P1: term "x" is not a number.'


def test_rows_that_are_not_in_force_are_left_out_whatever_else_they_hold(tmp_path):
    result = stage_rows(
        tmp_path,
        {"status": "Lapsed", "duration": 30, "sum_insured": "x", "product": "gone"},
        {"exit_date": "2025-12-31", "exit_cause": "Tod"},
        {"exit_cause": "maturity"},
        {"exit_date": "2025-06-30"},
        {"duration": -0.5},
        {"duration": "", "issue_date": "2026-01-01"},
        {"count": 0, "duration": 30},
        {"status": "death", "exit_date": "2026-01-01"},
        {"exit_date": "9999-12-31"},
        {"duration": 20},
        {"duration": 0},
    )

    assert [(row["reason"], row["exit_cause"]) for row in result.rows("left_out")] == [
        *(("ended", cause) for cause in ("lapse", "death", "maturity", None)),
        ("not_started", None),
        ("not_started", None),
        ("count_zero", None),
    ]
    assert result.column("line") == [9, 10, 11, 12]
    assert result.staged.totals == {"rows": 11, "sum_insured": 10_000, "count": 0}


def test_an_id_that_has_ended_is_not_also_valued(tmp_path):
    result = stage_rows(tmp_path, {"policy_id": "A"}, {"policy_id": "A", "status": "death"}, {})

    assert result.problems == [(2, "policy_id")]
    assert result.column("line", "left_out") == [3]


def test_premium_term_defaults_by_kind(tmp_path):
    result = stage_rows(
        tmp_path,
        {},
        {"premium_term": 0},
        {"product": "whole_life", "term": ""},
        ANNUITY | {"deferment": 12},
        ANNUITY | {"term": ""},
        MEMBER,
        MEMBER | {"premium_term": 10},
        MEMBER | {"entry_age": 70},
        MEMBER | {"state": "retired"},
    )

    assert result.column("premium_term") == [20, 0, None, 12, 0, 25, 10, 0, 0]
    assert result.column("state") == [None] * 5 + ["active"] * 3 + ["retired"]
    assert result.staged.warnings == []


def test_a_value_without_meaning_is_ignored_with_a_warning(tmp_path):
    result = stage_rows(
        tmp_path,
        {"product": "whole_life", "term": 999, "booked_reserve": 1},
        {"premium_term": 0, "net_premium": 50, "booked_reserve": 1},
        {"deferment": 3, "booked_reserve": 1},
        {"entry_age_2": 30, "booked_reserve": 1},
        {},
    )

    assert result.column("term") == [None, 20, 20, 20, 20]
    assert result.column("net_premium") == result.column("entry_age_2") == [None] * 5
    assert result.column("deferment") == [0] * 5
    assert sorted(" ".join(warning.split()[:4]) for warning in result.staged.warnings) == [
        "inforce, line 2: term",
        "inforce, line 3: net_premium",
        "inforce, line 4: deferment",
        "inforce, line 5: entry_age_2",
        "inforce, line 6: booked_reserve",
    ]


def test_survivors_may_be_partly_known(tmp_path):
    last = {"product": "last", "term": "", "entry_age_2": 38}
    result = stage_rows(tmp_path, last | {"alive_1": "nein"}, last | {"alive_1": "non", "alive_2": "FALSE"}, last)

    assert [(row["alive_1"], row["alive_2"]) for row in result.rows()] == [(False, None), (None, None)]
    assert result.problems == [(3, "alive_1"), (3, "alive_2")]


def test_six_lives(tmp_path):
    six = {"product": "six"} | {f"age_{life}": 50 for life in range(2, 7)}
    products = {"six": {"kind": "term", "lives": 6, "stop": {"death": 2}}, "first": PRODUCTS["joint"] | {"lives": 6}}
    rows = [six | {"alive_6": 0}, six | {"product": "first"}, {}, six | {"alive_6": 0, "product": "first"}]

    result = stage_rows(tmp_path, *rows, products=products)

    assert result.column("entry_age_6") == [45, 45, None]
    assert result.problems == [(5, "alive_6")]


def test_sex_is_needed_only_where_a_table_or_the_age_gap_differs(tmp_path):
    bases = {
        "unisex": {"interest": 0, "mortality": 0.01, "disabled_mortality": {"M": 0.1, "F": 0.2}},
        "by_sex": {"interest": 0, "mortality": {"M": 0.02, "F": 0.01}},
        "gap": {"interest": 0, "mortality": 0.01, "married": 0.8, "spouse_age_gap": {"M": -3, "F": 3}},
    }
    products = PRODUCTS | {"family": PRODUCTS["plan"] | {"spouse_ratio": 0.6}}
    member = MEMBER | {"sex": ""}
    result = stage_rows(
        tmp_path,
        {"basis": "unisex"},
        member | {"basis": "unisex"},
        member | {"basis": "gap"},
        member | {"basis": "unisex", "product": "family", "state": "spouse"},
        {"basis": "by_sex"},
        {"basis": "by_sex", "sex": "X"},
        COUPLE | {"basis": "by_sex", "sex": "Weiblich"},
        member | {"basis": "unisex", "state": "disabled"},
        member | {"basis": "gap", "product": "family"},
        member | {"basis": "unisex", "product": "family"},
        {},
        bases=bases,
        products=products,
    )

    assert result.column("line") == [2, 3, 4, 5]
    assert result.problems == [
        (6, "sex"), (7, "sex"), (8, "sex_2"), (9, "sex"), (10, "sex"), (11, "basis"), (12, "basis")
    ]  # fmt: skip
    assert "married" in result.column("reason", "rejected")[5]


def test_ages_outside_a_table(tmp_path):
    bases = {"short": {"interest": 0, "mortality": write_table(tmp_path, "q.csv", 20, 70)}}
    result = stage_rows(
        tmp_path,
        {"entry_age": 20},
        {"entry_age": 51},
        {"entry_age": 19},
        {"entry_age": 52},
        {"product": "whole_life", "term": ""},
        COUPLE | {"entry_age_2": 19},
        bases=bases,
    )

    assert result.problems == [(4, "entry_age"), (5, "entry_age"), (6, "entry_age"), (7, "entry_age_2")]
    reasons = result.column("reason", "rejected")
    assert "starts at age 20" in reasons[0]
    assert "ends at age 70" in reasons[1]


def test_a_member_needs_the_tables_of_the_state_and_of_the_spouse(tmp_path):
    basis = {
        "interest": 0,
        "mortality": 0.01,
        "spouse_mortality": write_table(tmp_path, "spouses.csv", 30, 110),
        "married": 0.8,
        "spouse_age_gap": -5,
    }
    family = MEMBER | {"product": "family", "duration": 0}
    result = stage_rows(
        tmp_path,
        family | {"entry_age": 34},  # the spouse is 30 at the end of the first year
        family | {"entry_age": 33},
        MEMBER | {"entry_age": 20},
        family | {"entry_age": 20, "duration": 10, "state": "spouse"},
        family | {"entry_age": 20, "duration": 9, "state": "spouse"},
        bases={"fund": basis},
        products=PRODUCTS | {"family": PRODUCTS["plan"] | {"spouse_ratio": 0.6}},
    )

    assert result.problems == [(3, "entry_age"), (6, "entry_age")]


def test_without_ids_rows_are_numbered(tmp_path):
    result = stage_file(tmp_path, "Title\n\nproduct,age,duration,annuity\nannuity,70,5,1\n\nannuity,71,5,1\n")

    assert not result.staged.has_ids
    assert [(row["line"], row["policy_id"]) for row in result.rows()] == [(4, "1"), (6, "2")]


def test_refusal_is_short_and_follows_max_rejected(tmp_path):
    rows = [{}, *({"duration": 21 + number / 7} for number in range(50))]

    messages = stage_rows(tmp_path, *rows, checks={"max_rejected": 49}).refusal
    assert len(messages) == 4
    assert "47 more" in messages[2]
    assert "50 of 51 rows" in messages[3]
    assert stage_rows(tmp_path, *rows, checks={"max_rejected": 50}).refusal == []


def test_a_portfolio_without_a_row_to_value_is_refused(tmp_path):
    assert "no row to value at 2025-12-31 (1 ended)" in stage_rows(tmp_path, {"status": "death"}).refusal[0]
    assert "no row to value" in stage_file(tmp_path, "product,age,duration\n").refusal[0]


def test_terms_in_months_are_the_terms_in_years(tmp_path):
    months = {"term": "", "term_months": 300, "premium_term_months": 120}
    result = stage_rows(tmp_path, months, {"term_months": 240}, {"term": ""}, portfolio={"defaults": {"term": 30}})
    assert (result.column("term"), result.column("premium_term")) == ([25, 20, 30], [10, 20, 30])
    alone = stage_file(tmp_path, "product,entry_age,duration,term_months,sum_insured\nterm,40,5,180,1000\n")
    assert (alone.column("term"), alone.column("premium_term")) == ([15], [15])


def test_a_refusal_names_every_unknown_code(tmp_path):
    result = stage_rows(tmp_path, *[{"product": "WL"}] * 5, {"product": "ENDW"})
    assert 'The unknown values are "ENDW", "WL".' in result.refusal[2]


def test_a_pension_that_starts_tomorrow_is_left_out_with_a_warning(tmp_path):
    tomorrow = MEMBER | {"duration": "", "issue_date": "2026-01-01"}
    result = stage_rows(tmp_path, {}, tomorrow, tomorrow | {"state": "spouse"})
    assert result.staged.left_out == 2
    assert [warning[:38] for warning in result.staged.warnings] == ["inforce, line 4: a pension that starts"]


def test_costs_on_a_sum_that_the_row_lacks_get_a_warning(tmp_path):
    products = {"annuity": {"costs": {"gamma": 0.002}}}
    (warning,) = stage_rows(tmp_path, ANNUITY | {"sum_insured": 5}, ANNUITY, products=products).staged.warnings
    assert "line 3: product has the costs alpha or gamma" in warning
