"""The largest n that a refusal and the manual name."""

import re
from pathlib import Path

import pytest

import markov
from markov import OneMax, solve
from reports import coverage


def test_a_refusal_names_a_size_that_works():
    with markov.limits(max_memory=3e7):
        with pytest.raises(markov.TooLarge, match=r"use n <= \d+") as refusal:
            solve("ea", OneMax(10**7))
        largest = int(refusal.value.way_out.split()[3].rstrip(","))
        assert solve("ea", OneMax(largest)).mean() > largest
        with pytest.raises(markov.TooLarge):
            solve("ea", OneMax(int(1.1 * largest)))


PAGE = Path(__file__).parents[2] / "docs" / "coverage.md"


def test_the_page_has_every_algorithm():
    page = PAGE.read_text(encoding="utf-8")
    assert set(markov.ALGORITHMS) <= set(re.findall(r"^\| `(.*?)` \|", page, re.M))


def test_a_size_on_the_page_was_timed_and_was_quick(monkeypatch):
    """Here the command is thirty times as slow as its estimate, and takes 10 s at n=200,000."""
    monkeypatch.setattr(coverage, "_seconds", lambda algorithm, problem, n: n / 20_000)
    assert 100_000 <= coverage.entry("ea", "onemax").n <= 200_000
