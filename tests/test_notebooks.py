"""Results in a notebook: tables, frames, plots and pickles."""

import inspect
import pickle
import re

import pandas
import pytest
from matplotlib.figure import Figure

import markov
from markov import Jump, LeadingOnes, MarkovError, OneMax, solve


def checked(folder):
    (folder / "t.csv").write_text("runtime\n25\n31\n17\n")
    return markov.check(folder / "t.csv", "rls", OneMax(10))


def followed(_):
    law = solve("ollga-mod", OneMax(8)).distribution()
    return law if law.median() else None


RESULTS = {
    "float": lambda _: solve("ea", Jump(12, 2)),
    "own function": lambda _: solve(
        markov.EA(lambda k: 1 / (k + 2)), markov.OnesFunction(6, lambda u: u * u)
    ),
    "rational": lambda _: solve("ea", OneMax(5), precision="rational"),
    "digits": lambda _: solve("ea", OneMax(5), precision=40),
    "huge": lambda _: solve("ea", markov.Trap(200)),
    "chain": lambda _: solve(markov.Chain([[0.5, 0.5], [0, 1]])),
    "profile": lambda _: solve("ea", OneMax(99)).profile,
    "distribution": followed,
    "budget": lambda _: solve("ea", OneMax(9)).budget([5, 10]),
    "comparison": lambda _: markov.compare(["rls", "ea-shift"], LeadingOnes(50)),
    "simulation": lambda _: (found := markov.simulate("ollga-mod", OneMax(9), seed=1), found.verdict())[0],
    "optimum": lambda _: markov.optimize("ea", OneMax(9)),
    "policy": lambda _: markov.optimize("rls", OneMax(9), per_level=True),
    "verification": lambda _: markov.verify("e n H_n", "upper", "ea", n="2..9"),
    "bounds": lambda _: markov.theory.proof_bounds(solve("ea", OneMax(9))),
    "fit": lambda _: markov.fit("rls", LeadingOnes, terms="n^2", n="48..288..12"),
    "check": checked,
    "set": lambda folder: checked(folder).sets[0],
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results_in_a_notebook(kind, tmp_path):
    found = RESULTS[kind](tmp_path)
    frame, copy = pandas.DataFrame(found), pickle.loads(pickle.dumps(found))
    assert (
        len(frame)
        and list(frame) == list(pandas.DataFrame(found.columns))
        and frame.equals(pandas.DataFrame(copy))
    )
    assert re.fullmatch(r"<[A-Z].{10,110}>", repr(found)) and repr(copy)[:60] == repr(found)[:60]
    assert 1 < found._repr_html_().count("<tr>") < 20
    axes = Figure().add_subplot()
    assert found.plot(axes) is axes and axes.lines and axes.get_xlabel()


def test_a_pickled_runtime_still_works():
    rounded, digits = (solve("ea", OneMax(7), precision=precision) for precision in ("float", 40))
    assert pickle.loads(pickle.dumps(rounded)).distribution().sf(30) == rounded.distribution().sf(30)
    again = pickle.loads(pickle.dumps(digits)).mean()
    assert again.contains(digits.mean()) and again.rel_accuracy_bits() > 130


def test_html_keeps_text_as_text():
    assert "<b>" not in solve(markov.Heuristic("<b>", flips=1), OneMax(3))._repr_html_()


def test_seed(cli):
    assert "seed" in inspect.signature(markov.simulate).parameters
    times = cli("simulate --algo ea -n 9 --runs 5 --seed 4 --format json").json["runtimes"]
    assert markov.simulate("ea", OneMax(9), 5, seed=4).runtimes.tolist() == times
    with pytest.raises(MarkovError, match="give one"):
        markov.simulate("ea", OneMax(9), seed=1, rng=1)
