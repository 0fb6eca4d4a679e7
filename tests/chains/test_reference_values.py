"""Means that an independent solver found."""

import pytest


@pytest.mark.parametrize(
    "line, mean",
    [
        ("exact --algo rls-opt --offspring 2 --n 100", 452.71775694206815),
        ("exact --algo rls-opt --offspring 2 --problem leadingones --n 8", 26.19768529),
        ("exact --algo rls-opt --offspring 2 --n 10 --start 0", 2),
        (
            "exact --algo ea-shift --rate 3/n --offspring 200 --problem jump:2 --n 20 --start 19 --target 20",
            200,
        ),
        ("optimize --algo rls --offspring 2 --n 100 --per-level", 452.56615936428125),
        ("optimize --algo rls --per-level --problem needle --n 5", 31.75),
        ("optimize --algo rls --per-level --problem royalroad:3 --n 6", 18.21975414),
        ("optimize --algo ea --n 400 --start 0", 1),
        # Buzdalov and Doerr: 119.9376 generations. LeadingOnesDAC: 0.398219 n^2.
        ("optimize --algo rls --offspring 100 --n 500 --per-level", 11993.759945813206),
        ("optimize --algo rls --problem leadingones --n 50 --per-level --among 1,2,4", 995.5483529208635),
    ],
)
def test_values_of_an_independent_solver(cli, line, mean):
    assert cli(f"{line} --format json").json["mean"] == pytest.approx(mean, rel=1e-9)
