"""Testing every start, wait and jump of runs against a chain with one state on each level.

The null hypothesis is the `LevelLaw`: waits are geometric, jumps follow their level's law, and all are
independent.

*Waits.* If a level is left with chance q, a wait of K generations gets the score

    -ln((1 - q)^(K - 1) * (1 - q U)),   with U uniform on [0, 1].

What stands in the logarithm is uniform between P(wait > K) and P(wait >= K), and so on [0, 1] as a whole.
Hence the score is exactly exponential with mean 1, on any level, and the sum of m scores is Gamma(m). A wait
that a budget cut off after K generations gets -ln((1 - q)^K), which is what its score is known to exceed.

*Jumps, and waits under a budget.* Here the number of terms depends on the terms themselves: long jumps leave
room for fewer, and so do long waits. The sums have no simple law then, and the tests use likelihood ratios.
Their alternatives make all waits, or all jumps, longer or shorter by one parameter t.
"""

import numpy as np
from scipy import special

from markov.evidence.likelihood import NEXT_TO_IMPOSSIBLE, Counts, LevelLaw, Visits
from markov.evidence.p_values import from_likelihood_ratios, two_sided
from markov.evidence.rivals import Rival, finding_against, rivals
from markov.evidence.starts import StartTest
from markov.evidence.verdict import Finding, Verdict
from markov.model.study import Study
from markov.simulator import Runs

# The values of t, from ±1/256 to ±4. Many runs show a small one best, and few runs a large one.
_ALTERNATIVES = np.outer([-1, 1], 2.0 ** np.arange(-8, 2.1, 0.5)).ravel()
_BINS = 8  # of equal chance, for the shape of the waits
_CHANCE_OF_THE_IMPOSSIBLE = 1e-15  # bounds, for one jump, the chance of all that "cannot happen"
_BONUS_FOR_DEFAULTS = 3  # in log-likelihood: a rival with default settings is named if it is nearly the best


class WaitTrial:
    """Runs are added batch by batch, and only sums over them are kept. Without `from_the_start`, they are
    runs from some improvement on. What follows that is still as the law says, by the Markov property."""

    def __init__(self, study: Study, law: LevelLaw, from_the_start: bool = True) -> None:
        self.from_the_start = from_the_start
        self.study = study
        self.law = law
        self.targets = study.targets
        self.rng = np.random.default_rng(0)  # the same runs always get the same p-value

        top = len(law.leave)
        self.starts = StartTest(law.start, self.targets)
        self.counts = Counts(top)
        self.ended = np.zeros(top)  # by level: the number of waits that ended in a jump
        self.scores = np.zeros(top)  # by level: the sum of the scores, also of waits that were cut off
        self.bins = np.zeros(_BINS)  # the histogram of exp(-score) over the waits that ended
        self.stopped_runs = 0
        self.too_soon = 0  # jumps that came before one generation was over
        self._rivals: dict[bool, list[Rival]] = {}  # by whether they include the far ones

    def add(self, runs: Runs) -> None:
        visits = Visits.of(runs, self.targets)
        self.counts.add(visits)
        self.stopped_runs += int(np.count_nonzero(visits.jump == 0))
        self.starts.add(visits.starts, self.rng)
        self._add_waits(visits)

    def _add_waits(self, visits: Visits) -> None:
        covered = self.law.covers[visits.level]
        level = visits.level[covered]
        ended = visits.jump[covered] > 0
        generations = visits.wait[covered] // self.law.generation
        self.too_soon += int(np.count_nonzero(ended & (generations < 1)))

        scores = _exponential_scores(self.law.leave[level], generations, ended, self.rng)
        self.ended += np.bincount(level, ended, len(self.ended))
        self.scores += np.bincount(level, scores, len(self.scores))
        bins = (np.exp(-scores[ended]) * _BINS).astype(int).clip(0, _BINS - 1)
        self.bins += np.bincount(bins, minlength=_BINS)

    def verdict(self) -> Verdict:
        findings = self.starts.findings() if self.from_the_start else []
        findings += self._jumps()
        if self.stopped_runs:
            findings += self._waits_with_stops()
        else:
            findings += self._whole_waits() + self._shape_of_waits()
        findings += self._against_rivals()
        tested = (
            "every start, waiting time and jump" if self.from_the_start else "the waiting times and jumps"
        )
        return Verdict.of(findings, tested)

    # Waits, where all runs finished

    def _whole_waits(self) -> list[Finding]:
        """The sum of the scores against its gamma law: over all levels, and over each third of them."""
        findings = []
        if self.scores.any():
            findings.append(_gamma_test(self.ended.sum(), self.scores.sum(), "over all levels", weight=4))

        top = len(self.scores)
        median_start = int(np.searchsorted(self.law.start.cumsum(), 0.5))
        cuts = np.linspace(median_start, top, 4)[1:3].astype(int)
        third_of_level = np.searchsorted(cuts, np.arange(top), side="right")
        ended = np.bincount(third_of_level, self.ended, 3)
        scores = np.bincount(third_of_level, self.scores, 3)
        edges = self.targets[[0, *np.minimum(cuts, top), -1]]
        for third in np.flatnonzero(scores):
            where = f"on levels {edges[third]} to {edges[third + 1]}"
            findings.append(_gamma_test(ended[third], scores[third], where, weight=0.7))
        return findings

    def _shape_of_waits(self) -> list[Finding]:
        """exp(-score) is uniform, so the count in each bin is binomial. The emptiest and the fullest bin are
        tested, with Bonferroni's correction for the number of bins."""
        waits = int(self.bins.sum())
        if not waits:
            return []
        so_few = special.bdtr(int(self.bins.min()), waits, 1 / _BINS)
        so_many = special.bdtrc(int(self.bins.max()) - 1, waits, 1 / _BINS)
        p_value = min(1, _BINS * two_sided(so_few, so_many))
        return [Finding(p_value, weight=0.5, text="the waits do not have a geometric law")]

    # Waits, where some runs were stopped

    def _waits_with_stops(self) -> list[Finding]:
        if not self.scores.any():
            return []
        ended = self.ended.sum()
        scores = self.scores.sum()
        p_value = from_likelihood_ratios(_log_ratios_of_waits(ended, scores))
        overall = Finding(p_value, weight=4, text=_text_on_waits(ended, scores, "over all levels"))
        return [overall, self._waits_on_one_side()]

    def _waits_on_one_side(self) -> Finding:
        """Stopped runs may see only a few levels, so fixed thirds would not do. Here an alternative changes
        the waits up to some level, or from some level on, and every level is tried."""
        visited = np.flatnonzero(self.scores)
        ended = _sums_up_to_and_from(self.ended[visited])
        scores = _sums_up_to_and_from(self.scores[visited])
        log_ratios = _log_ratios_of_waits(ended[:, None], scores[:, None])  # [range of levels, t]

        worst = int(log_ratios.max(axis=1).argmax())
        side = "up to" if worst < len(visited) else "from"
        level = self.targets[visited[worst % len(visited)]]
        text = _text_on_waits(ended[worst], scores[worst], f"{side} level {level}")
        return Finding(from_likelihood_ratios(log_ratios.ravel()), weight=2, text=text)

    # Jumps

    def _jumps(self) -> list[Finding]:
        """A jump that cannot happen settles the matter. Otherwise their lengths are tested."""
        covered = self.law.covers[self.counts.level]
        if not covered.any():
            return []
        level = self.counts.level[covered]
        length = self.counts.jump[covered]
        count = self.counts.count[covered]

        chance = self.law.chance_of_jumps(self.counts)[covered]
        cannot_happen = (chance < NEXT_TO_IMPOSSIBLE) | (self.law.leave[level] == 0)
        impossible = self.too_soon + count[cannot_happen].sum()
        if impossible:
            text = f"{impossible:.0f} of {count.sum():.0f} improvements cannot happen under this algorithm"
            return [Finding(min(1, count.sum() * _CHANCE_OF_THE_IMPOSSIBLE), weight=1, text=text)]
        jumps_from = np.bincount(level, count, len(self.law.leave))
        return [self._lengths_of_jumps(jumps_from, levels_gained=count @ length)]

    def _lengths_of_jumps(self, jumps_from: np.ndarray, levels_gained: float) -> Finding:
        """Under the alternative t, a jump of length k is e^(tk) / M(t) times as likely, where M is the moment
        generating function of a jump from its level. `jumps_from[level]` jumps were seen."""
        chance = self.law.jumps[:, jumps_from > 0]  # [length - 1, level that was left]
        count = jumps_from[jumps_from > 0]
        lengths = np.arange(1, len(chance) + 1)
        generating = np.exp(np.outer(_ALTERNATIVES, lengths)) @ chance  # [t, level that was left]
        log_ratios = _ALTERNATIVES * levels_gained - np.log(generating) @ count

        seen = levels_gained / count.sum()
        expected = lengths @ chance @ count / count.sum()
        text = f"an improvement gains {seen:.3f} levels, against {expected:.3f} expected"
        return Finding(from_likelihood_ratios(log_ratios), weight=1, text=text)

    # Waits and jumps together

    def _against_rivals(self) -> list[Finding]:
        """The likelihood ratios of similar algorithms."""
        far = self.stopped_runs > 0
        if far not in self._rivals:
            self._rivals[far] = rivals(self.study, self.law, far)
        others = self._rivals[far]
        if not others:
            return []
        theirs = np.array([rival.law.log_likelihood(self.counts) for rival in others])
        log_ratios = theirs - self.law.log_likelihood(self.counts)

        has_defaults = [str(rival.study.algorithm) == rival.study.algorithm.name for rival in others]
        named = int(np.argmax(log_ratios + np.where(has_defaults, _BONUS_FOR_DEFAULTS, 0)))
        return [finding_against(others, log_ratios, named)]


def _exponential_scores(
    leave: np.ndarray, generations: np.ndarray, ended: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The scores of the module's docstring. All arrays have an entry for each wait."""
    leave = np.minimum(leave, 1 - 2.0**-53)  # keeps the logarithm finite
    failures = np.maximum(generations - ended, 0)
    of_failures = -np.log1p(-leave) * failures
    of_success = -np.log1p(-leave * rng.random(len(leave)))
    return np.asarray(np.where(ended, of_failures + of_success, of_failures))


def _gamma_test(ended: float, scores: float, where: str, weight: float) -> Finding:
    """`scores` is the sum over so many waits, none of which was cut off."""
    p_value = two_sided(special.gammainc(ended, scores), special.gammaincc(ended, scores))
    return Finding(p_value, weight, _text_on_waits(ended, scores, where))


def _log_ratios_of_waits(ended: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """With t on the last axis. Under the alternative t, scores are exponential with rate r = e^t, not 1.

    A score s then has the density r e^(-rs), and is exceeded with chance e^(-rs). So the likelihood of all
    waits is r^ended e^(-r scores), which is divided by the same for r = 1.
    """
    return np.asarray(ended * _ALTERNATIVES - scores * np.expm1(_ALTERNATIVES))


def _sums_up_to_and_from(values: np.ndarray) -> np.ndarray:
    """The sum up to each place, followed by the sum from each place on."""
    return np.append(values.cumsum(), values[::-1].cumsum()[::-1])


def _text_on_waits(ended: float, scores: float, where: str) -> str:
    if not ended:
        return f"no run moves {where}"
    return f"waits {where} last {scores / ended:.3g} times as long as expected"
