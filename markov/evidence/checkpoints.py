"""Testing the hitting times of a few levels, where a chain has hidden states or a log is coarse."""

import math
from contextlib import suppress

import numpy as np
from scipy import special

from markov.errors import MarkovError
from markov.evidence.verdict import Finding, Verdict, two_sided
from markov.evidence.waits import normal_scores, spread_p_value
from markov.resources import attempt, report
from markov.simulator import Runs
from markov.solvers.laws.distribution import Distribution
from markov.solvers.runtime import Runtime

PATIENCE = 3  # estimated seconds for one exact law


class CheckpointTrial:
    """`only_last` tests the target alone. A true time may be up to `slack` later than the logged one.

    Where a time is only known to lie in a range, "too slow" is tested on its start and "too fast" on its
    end. That is valid whatever made the rows appear.
    """

    def __init__(
        self, runtime: Runtime, *, only_last: bool = False, slack: int = 0, budget: float = math.inf
    ) -> None:
        self.runtime, self.slack = runtime, slack
        mean, top = runtime.profile.mean, len(runtime.profile.target) - 1
        begun = int(np.searchsorted(mean[:top], runtime.offset + 3))  # below, a run may just start there
        reach = max(int(np.searchsorted(mean[:top], budget)), begun)
        shares = [] if only_last else [0.25, 0.6, 0.9, 1]
        self.indices = np.unique([top, *(round(begun + share * (reach - begun)) for share in shares)])
        self._times: tuple[list[np.ndarray], list[np.ndarray]] = [], []  # soonest, latest
        self._laws: dict[int, Distribution] = {}
        self._last_resort = False

    def add(self, runs: Runs, soonest: Runs | None = None) -> None:
        """The last column of the times is what each run spent."""
        for times, known in zip(self._times, (runs if soonest is None else soonest, runs)):
            hits = known.hitting_times(self.runtime.profile.target[self.indices])
            times.append(np.column_stack([hits, known.evaluations]) + self.runtime.offset)

    def _ranges(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        """Two tables of (time or nan, spent)."""
        soonest, latest = (np.concatenate(times)[:, [column, -1]] for times in self._times)
        return soonest, latest + [self.slack, 0]

    def _tails(self, column: int, times: np.ndarray) -> np.ndarray | None:
        """The rows (mass below, mass above, mass at) of each observation, if the law is within reach."""
        stopped, index = np.isnan(times[:, 0]), int(self.indices[column])
        time = np.where(stopped, times[:, 1], times[:, 0])
        with suppress(MarkovError), attempt(PATIENCE * (10 if stopped.any() and self._last_resort else 1)):
            if index not in self._laws:
                self._laws[index] = Distribution(self.runtime, index)
            law = self._laws[index]
            below, above = law.cdf(time - ~stopped), law.sf(time)
            return np.stack([below, above * ~stopped, np.where(stopped, above, law.pmf(time))])
        return None

    def log_likelihood(self) -> float:
        """Of the times to the target."""
        soonest, latest = self._ranges(column := len(self.indices) - 1)
        early, late = self._tails(column, soonest), self._tails(column, latest)
        if early is None or late is None:
            return -math.inf
        between = np.where(early[0] < 0.5, late[0] - early[0], early[1] + early[2] - late[1] - late[2])
        return float(np.log(np.maximum(between + late[2], 1e-40)).sum())

    def is_far_off(self) -> bool:
        """Whether a mean is so wrong that the exact laws need not be asked."""
        profile = self.runtime.profile
        for column, index in enumerate(self.indices):
            soonest, latest = (times[:, 0] for times in self._ranges(column))
            room = 6 * profile.sd[index] / math.sqrt(len(latest)) + 2 * profile.sd[index] / len(latest)
            if soonest.mean() - room > profile.mean[index] or latest.mean() + room < profile.mean[index]:
                return True
        return False

    def verdict(self) -> Verdict | None:
        """None if nothing could be tested, even with more patience."""
        findings, tested, profile, rough = [], [], self.runtime.profile, False
        for column, index in enumerate(self.indices):
            report("testing hitting times", column, len(self.indices))
            soonest, latest = self._ranges(column)
            time, mean, sd = latest[:, 0] - self.slack, profile.mean[index], profile.sd[index]
            level, runs, weight = profile.target[index], len(time), 3 if index == self.indices[-1] else 1
            text = (
                f"runs reach level {level} after {time.mean():.5g} evaluations, against {mean:.5g} expected"
            )
            if stopped := int(np.isnan(time).sum()):
                text = f"{stopped} of {runs} runs were stopped below level {level}, which is not as expected"
            exact = np.array_equal(soonest, latest, equal_nan=True)
            early = self._tails(column, soonest)
            late = early if exact or early is None else self._tails(column, latest)
            if early is not None and late is not None:
                z, z_late = (
                    normal_scores(t[0], t[1], t[2], np.random.default_rng(index)) for t in (early, late)
                )
                if not exact:  # one run with a wide range must not hide the others
                    z, z_late = np.maximum(z, -4), np.minimum(z_late, 4)
                slow, fast = special.ndtr(np.array([-z.sum(), z_late.sum()]) / math.sqrt(runs))
                if exact:
                    spread = f"the times to level {level} are not spread as expected"
                    findings.append(Finding(spread_p_value(z @ z, runs), weight / 3, spread))
            elif not stopped and 0 < sd < math.inf and (mean > sd or runs * (mean / sd) ** 2 > 30):
                # The mean of the runs is close to a gamma law. One long wait can make it as skewed as
                # a mean of exponentials, and no part of a run is more symmetric than a normal law.
                low, high = ((times[:, 0].mean() - mean) / sd for times in (soonest, latest))
                slow = special.gammaincc(runs / 2, max(0, runs / 2 + low * runs / math.sqrt(2)))
                fast, rough = special.ndtr(high * math.sqrt(runs)), True
            else:
                continue
            findings.append(Finding(two_sided(slow, fast), weight, text))
            tested.append(level)
        if not findings and not self._last_resort:
            self._last_resort = True
            return self.verdict()
        levels = ", ".join(map(str, dict.fromkeys(tested)))
        how = "approximately, by exact means and deviations" if rough else "by their exact laws"
        return Verdict.of(findings, f"the times to level {levels}, {how}") if findings else None
