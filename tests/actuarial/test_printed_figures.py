import pytest

from benchmarks.papers import jecklin, lukacs, textbook


@pytest.mark.parametrize("source", [jecklin, lukacs, textbook], ids=lambda module: module.__name__)
def test_each_printed_figure_is_reproduced(source):
    figures = source.figures()
    assert figures
    assert [figure for figure in figures if not abs(figure[2] - figure[1]) <= figure[3]] == []
