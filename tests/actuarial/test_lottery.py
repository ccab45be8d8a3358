"""Lukacs 1956: his identities tie the lottery endowment to plain ones at other rates."""

import pytest
from hypothesis import given
from hypothesis import settings as runs
from hypothesis import strategies as st

from support.valuing import settings, valued

contracts = given(st.integers(18, 60), st.integers(2, 35), st.floats(-0.005, 0.06), st.floats(0.0001, 0.05))


def endowment(age, term, interest, lottery=None, **more):
    """Per unit sum at every duration, and last the annuity-due over the term."""
    config = settings({"interest": interest}, products={"it": {"kind": "endowment", "lottery": lottery}})
    rows = [{"product": "it", "duration": t, "sum_insured": 1, **more} for t in range(term + 1)]
    rows.append({"product": "annuity", "duration": 0, "annuity": 1})
    figures = valued(config, [row | {"entry_age": age, "term": term} for row in rows])
    return figures[:-1], figures.reserve.iloc[-1]


@pytest.mark.slow
@runs(max_examples=10)
@contracts
def test_lukacs_14_and_15_by_the_auxiliary_rate(age, term, interest, draw):
    lottery, _ = endowment(age, term, interest, {"probability": draw, "method": "auxiliary"})
    plain, annuity = endowment(age, term, interest)
    auxiliary, auxiliary_annuity = endowment(age, term, (interest + draw) / (1 - draw))
    extra = lottery.net_premium[0] - plain.net_premium[0]
    assert extra == pytest.approx(1 / auxiliary_annuity - 1 / annuity, abs=1e-12)
    assert list(lottery.reserve) == pytest.approx(list(auxiliary.reserve), abs=1e-12)


@runs(max_examples=10)
@contracts
def test_lukacs_18_the_constant_extra_premium(age, term, interest, draw):
    lottery, _ = endowment(age, term, interest, {"probability": draw, "method": "constant_extra"})
    plain, _ = endowment(age, term, interest)
    extra = 1 / ((1 + interest) * (1 - draw)) - 1 / (1 + interest)
    assert lottery.net_premium[0] - plain.net_premium[0] == pytest.approx(extra, abs=1e-12)
    assert list(lottery.reserve) == pytest.approx(list(plain.reserve), abs=1e-12)


@runs(max_examples=10)
@given(
    st.integers(18, 60), st.integers(1, 35), st.sampled_from(["auxiliary", "constant_extra"]), st.sampled_from([1, 12])
)
def test_without_a_draw_it_is_the_plain_endowment(age, term, method, frequency):
    lottery, _ = endowment(age, term, 0.03, {"probability": 0, "method": method}, frequency=frequency)
    plain, _ = endowment(age, term, 0.03, frequency=frequency)
    numbers = plain.select_dtypes("number").columns
    assert lottery[numbers].to_numpy() == pytest.approx(plain[numbers].to_numpy(), abs=1e-12)
