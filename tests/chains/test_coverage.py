"""The largest n that a refusal and the manual name."""

import re
from pathlib import Path

import pytest

import markov
from markov import OneMax, solve


def test_a_refusal_names_a_size_that_works():
    with markov.limits(max_memory=3e7):
        with pytest.raises(markov.TooLarge, match=r"use n <= \d+") as refusal:
            solve("ea", OneMax(10**7))
        largest = int(refusal.value.way_out.split()[3].rstrip(","))
        assert solve("ea", OneMax(largest)).mean() > largest
        with pytest.raises(markov.TooLarge):
            solve("ea", OneMax(int(1.1 * largest)))


def test_the_page_of_sizes_is_current():

    from reports.coverage import blocks

    page = (Path(__file__).parents[2] / "docs" / "coverage.md").read_text(encoding="utf-8")
    assert all(f"| `{name}` |" in page for name in markov.ALGORITHMS)
    (row,) = blocks(("ollga-mod:lambda=8",))[2].split("\n")[2:]
    assert re.sub(r" \(.\)", "", row) in re.sub(r" \(.\)", "", page)
