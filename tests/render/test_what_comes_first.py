"""The crossovers that matter come first, and an axis has one style of label."""

import math

import pytest
from matplotlib.figure import Figure

import markov
from markov.figures import draw
from tui.ticks import _in_one_style

FOUR = ["rls", "ea-resample", "fast-ea", "rls-opt"]


def test_a_crossover_is_rare_if_fewer_than_one_run_in_a_million_starts_that_low():
    n = 200
    crossovers = markov.compare(FOUR, markov.OneMax(n)).crossovers
    for one in crossovers:
        starts_that_low = sum(math.comb(n, ones) for ones in range(one.last_target + 1)) / 2**n
        assert one.rare == (starts_that_low < 1e-6)
    assert {one.rare for one in crossovers} == {True, False}


def test_no_crossover_is_rare_for_runs_from_the_bottom():
    crossovers = markov.compare(FOUR, markov.OneMax(200), start=0).crossovers
    assert crossovers and not any(one.rare for one in crossovers)


def test_compare_puts_the_rare_crossovers_last(cli):
    done = cli(f"compare --n 200 --algo {','.join(FOUR)}")
    usual, _, rare = done.out.partition("Rare crossovers")
    assert " 32 " in rare and " 32 " not in usual and "..32" not in usual


@pytest.mark.parametrize(("top", "as_powers"), [(1e4, False), (1e8, True)])
def test_a_logarithmic_axis_of_a_figure_has_one_style(top, as_powers):
    figure = Figure()
    axes = figure.add_subplot()
    draw(axes, markov.Panel("n", "time", [markov.Curve("a", [1, 2], [1, top])], log_y=True))
    figure.draw_without_rendering()
    assert {"10^" in label.get_text() for label in axes.get_yticklabels()} == {as_powers}


def test_an_axis_in_the_terminal_has_one_style():
    assert _in_one_style([100, 1e4], digits=3) == ["100", "10000"]
    assert _in_one_style([0, 100, 1e4, 1e8], digits=3) == ["0", "1e2", "1e4", "1e8"]
