"""Files as releases wrote them. They must keep opening, so these texts and `stored/` never change."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import markov

STORED = Path(__file__).with_name("stored")  # written by 1.0.1
ANSWERS = json.loads((STORED / "answers.json").read_text(encoding="utf-8"))
PROSE = {"notes", "method", "definition", "conventions", "corrections"}  # their wording may change

SWEEP = (
    "algo,problem,n,rate,start,target,count_initial,mean,sd,mean_exact,"
    "runs,censored,simulated_mean,simulated_sd,p_value,error,cell,grid\n"
    "rls,onemax,2,,random,2,false,1.75,1.6393596310755,1.75,,,,,,,0,g1-5484618b8df7\n"
)


def test_a_stored_sweep_resumes(tmp_path):
    (tmp_path / "grid.csv").write_text(SWEEP)
    assert len(markov.sweep(tmp_path / "grid.csv", ["rls"], n="2,4")) == 2
    assert (tmp_path / "grid.csv").read_text().startswith(SWEEP)


def test_a_stored_policy_loads(tmp_path):
    (tmp_path / "policy.csv").write_text("level,rate\n0,1\n1,1/3\n2,2.5e-07\n")
    assert markov.Policy.load(tmp_path / "policy.csv").values == {
        0: 1,
        1: Fraction(1, 3),
        2: Fraction(1, 4_000_000),
    }


def assert_kept(old, new, values, path=""):
    """Each key of the old answer is in the new one, with the same kind of value. With `values`, it has the
    same value, up to rounding."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{path}/{key}"
            if key not in PROSE:
                assert_kept(old[key], new[key], values, f"{path}/{key}")
    elif not values:
        assert type(new) is type(old) or old is None, path
    elif isinstance(old, list):
        for place, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, values, f"{path}/{place}")
    elif path.endswith("mean_exact") and "." in old:
        assert float(new) == pytest.approx(float(old), rel=1e-12), path
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-9, abs=1e-12), path
    else:
        assert new == old, path


@pytest.mark.parametrize("line", ANSWERS)
def test_a_json_answer_keeps_its_keys_and_values(cli, line):
    shutil.copytree(STORED / "ioh", "ioh")
    answer = cli(f"{line} --format json").json
    assert answer["format"] == 1
    # A seed gives the same runs only within one release.
    assert_kept(ANSWERS[line], answer, values=not line.startswith(("simulate", "check")))


def test_stored_iohprofiler_logs_open_whole():
    (found,), skipped = markov.read_logs(STORED / "ioh")
    assert skipped == []
    assert (found.name, found.problem) == ("ea", markov.OneMax(8))
    assert found.whole_generations
    assert found.runs().evaluations.tolist() == [45, 59, 42, 27, 44]
    rows = (STORED / "ioh/data_f1_OneMax/IOHprofiler_f1_DIM8.dat").read_text().splitlines()
    assert found.logged.time.tolist() == [int(row.split()[0]) for row in rows if row[0].isdigit()]


@pytest.mark.parametrize("kind", ["graphml", "mtx", "prism"])
def test_a_stored_export_loads(kind):
    runtime = markov.solve(markov.Chain.load(STORED / f"chain.{kind}"))
    assert runtime.mean() == pytest.approx(1161 / 176, rel=1e-14)
    assert runtime.std() == pytest.approx(markov.solve("ea", markov.OneMax(3)).std(), rel=1e-13)
