"""What the app shows while it is still at work, and what it shows first."""

import threading

from driving import cells, in_a_loop, screen, settle

from markov import LeadingOnes, OneMax, parse_algorithm
from markov.solvers.runtime import Runtime
from tui import Explorer, Setup
from tui.crossover_table import CrossoverTable
from tui.plot import ProfilePlot


def named(*names):
    return tuple(map(parse_algorithm, names))


@in_a_loop
async def test_the_budget_tab_draws_each_curve_when_it_is_ready(monkeypatch):
    may_go_on = threading.Event()
    budget = Runtime.budget

    def slow_for_rls(runtime, evaluations):
        if str(runtime.study.algorithm) == "rls":
            may_go_on.wait(60)
        return budget(runtime, evaluations)

    setup = Setup(LeadingOnes(30), algorithms=named("ea-resample", "rls"), runs=5)
    async with Explorer(setup).run_test(size=(160, 50)) as pilot:
        await settle(pilot)
        monkeypatch.setattr(Runtime, "budget", slow_for_rls)
        await pilot.press("3")
        plot = pilot.app.query(ProfilePlot).first()
        try:
            while [curve.label for curve in plot.picture.panel.curves] != ["ea-resample"]:
                await pilot.pause(0.02)
            assert "Changes of the lead: not known yet" in screen(pilot.app)
        finally:
            may_go_on.set()
        await settle(pilot)
        assert {curve.label for curve in plot.picture.panel.curves} == {"ea-resample", "rls"}
        assert len(cells(pilot.app, CrossoverTable)) == 1


@in_a_loop
async def test_rare_crossovers_come_last():
    setup = Setup(OneMax(200), algorithms=named("rls", "ea-resample", "fast-ea", "rls-opt"), runs=2)
    async with Explorer(setup).run_test(size=(160, 50)) as pilot:
        await settle(pilot)
        places = [row[0] for row in cells(pilot.app, CrossoverTable)]
        assert places[-2:] == ["rare 32", "rare 38"]
        assert f"At level {places[0]}" in screen(pilot.app)
