"""Text for a terminal whose encoding lacks some characters."""

import pytest

from markov.render.terminal import for_terminal


@pytest.mark.parametrize(
    ("text", "encoding", "shown"),
    [
        ("(1+λ) EA ▁█", "utf-8", "(1+λ) EA ▁█"),
        ("(1+λ) EA ▁█", None, "(1+λ) EA ▁█"),
        ("(μ+λ) − √(n) ≤ Θ(n)", "cp1252", "(mu+lambda) - sqrt(n) <= Theta(n)"),
        ("Kötzing ± n²", "cp1252", "Kötzing ± n²"),
        ("Kötzing ± n²", "ascii", "Kotzing +/- n^2"),
        ("n¹⁰ 2ⁿ⁻¹ Hₙ ⌊n/2⌋", "cp1252", "n^10 2^(n-1) H_n floor(n/2)"),
        ("│▁▄█", "cp437", "|_.#"),
        ("名 ½", "ascii", "? ?"),
        ("a\udcff", "utf-8", "a?"),
    ],
)
def test_what_the_encoding_lacks_is_spelled_out(text, encoding, shown):
    assert for_terminal(text, encoding) == shown


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_chart_keeps_its_shape(cli, encoding):
    text = cli("exact --algo ea --n 50").out
    shown = for_terminal(text, encoding)
    assert shown.isascii() and "?" not in shown and "#" in shown
    assert [len(line) for line in shown.splitlines()] == [len(line) for line in text.splitlines()]
