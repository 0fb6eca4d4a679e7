"""A formula is read as its writer meant it, or refused. The values are those at n=7 and k=3."""

import math

import numpy as np
import pytest

from markov import MarkovError
from markov.expressions.expression import parse

H7 = sum(1 / j for j in range(1, 8))
EULER = 0.5772156649015329

READ = {
    r"\Gamma(n+1)": 5040,
    "Gamma(n+1)": 5040,
    "Γ(n)": 720,
    "Gamma[n]": 720,
    r"\Gamma(1/2)": math.sqrt(math.pi),
    r"\gamma(n+1)": EULER * 8,
    "gamma*(n+1)": EULER * 8,
    "Sqrt[n] Log[n]": math.sqrt(7) * math.log(7),
    r"\sqrt[3]{n}": 7 ** (1 / 3),
    r"\frac12": 0.5,
    r"\frac12 n": 3.5,
    r"\frac1n": 1 / 7,
    r"\frac{1}{23}": 1 / 23,
    r"\binom{n}2": 21,
    r"2\frac{n}{2}": 7,
    "H_n^2": H7**2,
    "H_{n}^{2}": H7**2,
    r"\ln^2 n": math.log(7) ** 2,
    r"\ln^{2}(n)": math.log(7) ** 2,
    "n^(k)": 343,
    "n^{(k+1)/2}": 49,
    "n^(1/2)": math.sqrt(7),
    "n(n-1)": 42,
    "e n ln n": math.e * 7 * math.log(7),
    r"\sum_{j=1}^n j": 28,
    r"\sum_{j=1}^{n-1} j": 21,
    r"n \prod_{j=1}^k j": 42,
    "min(n, 10, 100)": 7,
}

REFUSED = {
    "H_n^{(2)}": "higher order",
    "H_n^(2)": "higher order",
    "H^{(2)}_n": "order or an iteration",
    r"\ln^{(2)} n": "order or an iteration",
    r"\ln^{(k)}(n)": "order or an iteration",
    r"\ln^{-1} n": "inverse function",
    r"\ln{n}^2": "what is raised",
    "gamma(n+1)": "Euler's constant",
    r"\Gamma n": "1 argument in brackets",
    r"\Gamma(n, k)": "1 argument in brackets",
    r"\frac123": "unexpected '3'",
    r"2\frac12": "mixed number",
    "frac(n)(2)": "quotient",
    "n^{(k)}": "falling or rising factorial",
    "n^1/2": "where the exponent ends",
    "n²!": "unexpected '!'",
    "sqrt[3](n)": "degree of a root",
    "H_2n": "where the index ends",
    "n(k)": "no function",
    "E[n+1]": "no function",
    "N[n+1]": "no function",
    "N n": "would be read as the same",
    r"\Pi n": "another symbol",
    "n & k": "unexpected '&'",
    "~n": "found '~'",
    "min(n,10,000)": "a comma parts arguments",
    r"\sum_{j=1}^n-1": "where the upper end stops",
    r"\prod_{j=1}^k j \cdot n": "part of the product",
}


@pytest.mark.parametrize("text", READ)
def test_read(text):
    assert float(parse(text, ("n", "k"))(n=7, k=3)) == pytest.approx(READ[text], rel=1e-14)


@pytest.mark.parametrize("text", READ)
def test_the_text_that_is_shown_reads_the_same(text):
    shown = parse(text, ("n", "k")).as_read
    assert float(parse(shown, ("n", "k"))(n=7, k=3)) == pytest.approx(READ[text], rel=1e-14)


@pytest.mark.parametrize("text", REFUSED)
def test_refused(text):
    with pytest.raises(MarkovError) as refusal:
        parse(text, ("n", "k"))
    assert REFUSED[text] in str(refusal.value)


def test_a_word_is_not_cut_into_a_letter_twice():
    with pytest.raises(MarkovError, match="unknown name 'ell'"):
        parse("ell", ("n", "l"))


def test_an_array_is_no_formula():
    with pytest.raises(MarkovError, match="an array is no number"):
        parse(np.array([2, -1]))
