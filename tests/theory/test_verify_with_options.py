"""`verify` with each kind of algorithm, level and problem."""

import markov
from markov import (
    OneMax,
    solve,
    verify,
)


class TestVerify:
    def test_an_exponent_that_may_reach_further_is_refused(self, cli):
        done = cli("verify 2^2n --upper --algo ea --n 2..5")
        assert done.status == 2 and "2^(2*n) or 2^2*n" in done.err
        assert "n^2*ln(n) is an upper" in cli("verify 'n^2 ln(n)' --upper --algo rls --n 9").words

    def test_what_may_be_eulers_number_gets_a_warning(self, cli):
        done = cli("verify '(2e-1)*n*ln(n)' --upper --algo ea --n 9 --format json")
        assert (
            done.json["read_as"] == "0.2*n*ln(n)"
            and "write 2*e - 1" in done.err
            and "2*e - 1" in done.json["notes"][0]
        )
        assert cli("verify 'n^2 - 1e-9' --upper --algo rls --n 9").err == ""

    def test_k_is_the_level_and_gap_the_gap(self, cli):
        assert "write gap" in cli("verify e*n^k --upper --algo ea --problem jump:3 --n 9").err
        assert verify("e*n^gap + e*n*H(n)", "upper", "ea", "jump:3", n="6..20")
        assert not verify("n^gap", "upper", "ea", "jump:3", n="6..20")

    def test_a_target_does_not_cap_the_drift(self, cli):
        assert cli("verify onemax-rls-drift --flips 5 --n 12 --target 6 --format json").json["cases"] == 6


def test_verdicts_are_as_true_as_their_claims(cli):
    assert verify("n^2", "upper", "rls", n=[5]) and not verify("n", "upper", "rls", n=[5])
    cli("simulate --algo rls --n 40 --seed 1 --ioh runs")
    right, wrong = markov.check("runs", "rls"), markov.check("runs", "ea")
    assert right and right.sets[0] and not wrong and not wrong.sets[0]
    assert markov.simulate("rls", OneMax(40), rng=1).verdict()
    assert not markov.simulate("rls", OneMax(40), rng=1, exact=solve("ea", OneMax(40))).verdict()
