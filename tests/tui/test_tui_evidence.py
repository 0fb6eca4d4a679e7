"""The empirical side, narrow and colourless screens, and the views that explain a crossover."""

import re
import shlex
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from driving import SMALL, cells, enter, in_a_loop, screen, settle

import markov
from markov import Jump, LeadingOnes, MarkovError, OneMax, solve
from tui import Explorer, Setup, sampling
from tui.crossover_table import CrossoverTable
from tui.cursor_table import CursorTable
from tui.evidence import crossing_range
from tui.plot import ProfilePlot
from tui.solving import solved
from tui.strip import LeadStrip
from tui.ticks import Ticks


def of(*names):
    return tuple(map(markov.parse_algorithm, names))


def strips(app):
    return [strip.render().plain for strip in app.query(LeadStrip)]


@in_a_loop
async def test_the_strip_under_the_runs_comes_from_the_runs():
    async with Explorer(Setup(LeadingOnes(100), of("rls", "ea-resample"))).run_test(size=(160, 40)) as pilot:
        await settle(pilot)
        exact, runs = strips(pilot.app)
        assert "ea-resample to 85" in exact
        assert re.search("ea-resample +░", runs)
        assert "to 85" not in runs
    async with Explorer(Setup(Jump(60, 5))).run_test(size=(160, 40)) as pilot:
        await settle(pilot)
        assert strips(pilot.app)[1].split() == ["fastest", "too", "few", "runs", "to", "tell"]


@in_a_loop
async def test_nothing_simulated_is_under_exact():
    async with Explorer(Setup(LeadingOnes(20), of("ollga", "rls", "ea"), runs=5)).run_test() as pilot:
        await settle(pilot)
        exact, runs = (plot.picture.panel for plot in pilot.app.query(ProfilePlot))
        assert exact.ylabel.endswith("÷ rls")
        assert len(runs.curves) == 3
        assert exact.curves[1].y[-1] == solve("ea", LeadingOnes(20)).mean() / 200


@in_a_loop
@pytest.mark.slow
async def test_no_number_is_cut():
    setup = Setup(LeadingOnes(30_000), of("rls", "ea-resample:rate=1.2345/n", "ea-shift"), seed=123456789012)
    async with Explorer(setup).run_test(size=(80, 24)) as pilot:
        for keys, size in (("0", (80, 24)), ("]", (81, 24)), ("4", (80, 24)), ("1", (141, 30))):
            await pilot.resize_terminal(*size)
            await settle(pilot, *keys)
            words = screen(pilot.app).split()
            shown = [
                cell
                for kind in (CursorTable, CrossoverTable)
                for row in cells(pilot.app, kind)
                for cell in row
            ]
            assert len(shown) > 12
            assert all(part in words for cell in shown for part in cell.split())
            assert "30000" in words
            assert any(
                word == "123456789012" or word.startswith("123") and word.endswith("…") for word in words
            )
    for low, high in ((1, 1 + 1e-7), (-3e-5, -2.9e-5), (1234567.1, 1234569), (0.6, 1.7)):
        ticks = Ticks(5, room=7).get_ticks(low, high)
        for tick, label in zip(ticks, Ticks(5, room=7).get_labels_for_ticks(ticks)):
            assert len(label) <= 7
            assert not label or abs(float(label) - tick) < (high - low) / 15


@pytest.mark.slow
def test_empirical_crossovers_cover_the_exact_one():
    """On LeadingOnes, a run visits each level with chance 1/2, and waits there for a geometric time."""
    n = 200
    runs = 100
    rng = np.random.default_rng(1)
    exact = markov.compare(["ea-resample", "rls"], LeadingOnes(n)).crossovers[0].last_target

    def profile(leave):
        waits = rng.geometric(leave, (runs, n)) * rng.integers(0, 2, (runs, n))
        times = np.pad(waits.cumsum(axis=1), ((0, 0), (1, 0)))
        mean = times.mean(axis=0)
        return SimpleNamespace(mean=mean, high=mean + 1.984 * times.std(axis=0, ddof=1) / runs**0.5)

    resampling = (1 - 1 / n) ** np.arange(n) / n / (1 - (1 - 1 / n) ** n)
    _, low, high = np.transpose(
        [crossing_range(profile(resampling), profile(1 / n), 0, n + 1) for _ in range(1500)]
    )
    assert 0.94 < np.mean((low <= exact) & (exact <= high)) < 0.985
    assert np.median(high - low) < n / 4


@in_a_loop
@pytest.mark.slow
async def test_adding_by_typing(tmp_path):
    (tmp_path / "mine.py").write_text("import markov; two = markov.Heuristic('two', flips={1: 0.5, 2: 0.5})")
    async with Explorer(Setup(OneMax(12), of("rls"), runs=2)).run_test() as pilot:
        await settle(pilot)
        for text in (
            "rls-opt",
            "ea",
            "shi",
            "ea:rate=2/n",
            "(1+4) EA",
            f"{tmp_path}/mine.py:two",
            "nonsense",
        ):
            await settle(pilot, "a")
            pilot.app.screen.query_one("Input").value = text[:-1]
            await settle(pilot, "end", text[-1], "enter")
        assert pilot.app.setup.labels == [
            "rls",
            "rls-opt",
            "ea",
            "ea-shift",
            "ea:rate=2/n",
            "ea:offspring=4",
            "two",
        ]
        assert "unknown algorithm" in screen(pilot.app)


@in_a_loop
@pytest.mark.slow
async def test_without_colour_and_with_odd_text(monkeypatch, tmp_path):
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.chdir(tmp_path)
    async with Explorer(SMALL).run_test(size=(120, 36)) as pilot:
        await settle(pilot)
        inside = "".join(line[10:58] for line in screen(pilot.app).split("\n")[4:22])
        assert set("1234") <= set(inside)
        assert "┤" in strips(pilot.app)[0]
        await settle(pilot, "e")
        for text in ("~nouser/x.png", "a\0.png", ".", "/", "x" * 300 + ".png", "[/b].txt"):
            pilot.app.screen.query_one("Input").value = text
            await settle(pilot, "enter")
            await pilot.app.workers.wait_for_complete()
            assert "Saving" not in screen(pilot.app)
            assert "Saved" not in screen(pilot.app)
            assert "internal" not in screen(pilot.app)
        await settle(pilot, "escape")
        for field, text in (
            ("runs", "0"),
            ("runs", "²"),
            ("n", "1e99"),
            ("problem", "x.py:"),
            ("parameter", "1/0"),
        ):
            await enter(pilot, field, text)
            assert pilot.app.is_running
            assert "internal" not in screen(pilot.app)
            await settle(pilot, "escape")


@pytest.mark.slow
def test_the_command_brings_back_the_view(cli, monkeypatch):
    @in_a_loop
    async def drive():
        async with Explorer(SMALL).run_test(size=(120, 36)) as pilot:
            await settle(pilot)
            await settle(pilot, "o", "l", "b", "up", "3")
            await settle(pilot, "n", "right")
            before = screen(pilot.app)
            await settle(pilot, "e")
            await settle(pilot, "ctrl+y")
            return before, pilot.app.clipboard

    @in_a_loop
    async def reopen(setup, view, *_):
        async with Explorer(setup, view).run_test(size=(120, 36)) as pilot:
            await settle(pilot)
            screens.append(screen(pilot.app))

    before, command = drive()
    screens = []
    monkeypatch.setattr("tui.explore", reopen)
    monkeypatch.setattr("markov.cli.tui._in_a_terminal", lambda: True)
    assert cli(shlex.join(shlex.split(command)[1:])).status == 0
    assert screens[0].split("\n") == before.split("\n")


@pytest.mark.parametrize("name", ["comma-ea", "metropolis"])
def test_an_algorithm_without_a_chain_is_not_taken_for_a_plain_one(name):
    scene = solved(Setup(LeadingOnes(500), of(name), runs=100))
    assert not scene.runtimes
    assert sampling.guessed_seconds(scene) == pytest.approx(250)


def test_the_time_left_is_measured(monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr(
        sampling, "time", SimpleNamespace(monotonic=lambda: 7 * next(clock), sleep=lambda _: 0)
    )
    scene = solved(Setup(OneMax(9), of("rls", "ea"), runs=50))
    left = []
    for sample in sampling.samples(scene):
        scene.samples[sample.label] = sample
        left.append(sampling.seconds_left(scene))
    assert left == [None, *(pytest.approx(7 * batches) for batches in range(8, -1, -1))]


@pytest.mark.parametrize(
    "problem, options",
    [(OneMax(9), {}), (LeadingOnes(9), {"count_initial": True}), (OneMax(9), {"start": 1, "target": 8})],
)
@pytest.mark.parametrize("first, second", [("3/n", "1/n"), ("1/n", "2/n")])
def test_a_switch_is_a_policy(problem, options, first, second):
    found = markov.best_switch(*(solve(markov.EA(rate), problem, **options) for rate in (first, second)))
    for level, mean in zip(found.levels, found.means):
        policy = markov.Policy(
            "rate", {k: Fraction(int((first if k < level else second)[0]), 9) for k in range(9)}
        )
        assert mean == pytest.approx(solve(markov.EA(policy), problem, **options).mean(), rel=1e-12)


def test_a_switch_can_avoid_a_trap():
    quick, sure = (solve(name, Jump(10, 2)) for name in ("rls", "ea"))
    found = markov.best_switch(quick, sure)
    assert found.level == 10
    assert found.means[-1] == np.inf
    assert 0 < found.saves < 20
    assert markov.best_switch(sure, quick).saves == 0
    with pytest.raises(MarkovError, match="no exact switch for ollga"):
        markov.best_switch(solve("ollga", OneMax(9)), solve("rls", OneMax(9)))


@in_a_loop
async def test_the_time_on_each_level():
    async with Explorer(Setup(LeadingOnes(100), of("rls", "ea-resample"), runs=20)).run_test(
        size=(160, 40)
    ) as pilot:
        await settle(pilot)
        await settle(pilot, "4")
        await settle(pilot, "n")
        waits = [(1 - 0.99**100) / (0.01 * 0.99**k) / 2 for k in range(100)]
        last = sum(wait < 50 for wait in waits) - 1
        hybrid = sum(min(wait, 50) for wait in waits)
        (row,) = cells(pilot.app, CrossoverTable)
        assert [row[0], *row[2:]] == [str(last), "85", str(last + 1), f"{hybrid:.7g}", f"{5000 - hybrid:.7g}"]
        assert (
            cells(pilot.app, CursorTable)[1][1]
            == f"{waits[last]:.{7 if pilot.app.query_one(CursorTable).size.width >= 80 else 5}g}"
        )
        await settle(pilot, "0", "right", "right")
        assert "╎" in screen(pilot.app).split("\n")[5]
        assert "┊" in screen(pilot.app).split("\n")[5]


@in_a_loop
async def test_a_nudge_leaves_a_ghost():
    async with Explorer(Setup(LeadingOnes(100), of("rls", "ea-resample"), runs=2)).run_test(
        size=(160, 40)
    ) as pilot:
        await settle(pilot)
        await settle(pilot, "]")
        now = markov.compare(["rls", "ea-resample:rate=1.1/n"], LeadingOnes(100)).crossovers[0].last_target
        ghost = pilot.app.query_one(ProfilePlot).picture.panel.curves[-1]
        assert cells(pilot.app, CrossoverTable)[0][2] == f"{now - 85:+}"
        assert ghost.style == "dashed"
        assert ghost.y[-1] == solve("ea-resample", LeadingOnes(100)).mean() / 5000
        await settle(pilot, "c", "]")
        assert pilot.app.setup.labels[1] == "ea-resample:rate=1.1/n,offspring=2"
        assert "offspring of 2" in screen(pilot.app)


@pytest.mark.parametrize("name", markov.ALGORITHMS)
def test_every_declared_parameter_can_be_nudged(name):
    setup = Setup(OneMax(20), of(name))
    for setting in setup.algorithms[0].settings:
        if (name, setting.name) != ("ollga-mod", "keep-mutant"):  # which is refused by name
            assert any(setup.nudged(0, step, setting.name) != setup for step in (1, -1)), setting.name


@in_a_loop
async def test_the_budget_tab():
    setup = Setup(LeadingOnes(100), of("rls", "ea-resample"))
    async with Explorer(setup).run_test(size=(160, 40)) as pilot:
        await settle(pilot)
        await settle(pilot, "3")
        await settle(pilot, "n")
        rls, ea = (solve(one, setup.problem).budget(4510).mean[0] for one in setup.algorithms)
        row = cells(pilot.app, CursorTable)[0]
        assert "Fitness after 4510 evaluations" in screen(pilot.app)
        assert row[1] == f"{rls:.7g}"
        assert row[-1] == "yes"
        for key, expected in (("0", ea / rls), ("v", ea - rls)):
            await settle(pilot, key)
            curve = pilot.app.query_one(ProfilePlot).picture.panel.curves[1]
            assert curve.y[curve.x == 4510] == pytest.approx(expected, abs=1e-9)
        await settle(pilot, "shift+right")
        assert "Fitness after 4511 evaluations" in screen(pilot.app)
