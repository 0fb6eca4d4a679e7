"""Files as releases wrote them. They must keep opening, so these texts never change."""

from fractions import Fraction

import markov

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
