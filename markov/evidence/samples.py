"""The likelihood of a log with gaps, under a chain with one state on each level.

Between two rows the run is hidden, so its law over the levels is carried forward and then conditioned on
the row (the forward algorithm). The test is a mean of likelihood ratios, as in `waits`.
"""

from collections.abc import Iterator

import numpy as np

from markov.chains.one_parent.losses import losses
from markov.evidence.gaps import Seen
from markov.evidence.likelihood import IMPOSSIBLE, WIDEST, LevelLaw, by_ratios, rivals
from markov.evidence.runset import RunSet
from markov.evidence.verdict import Finding, Verdict
from markov.evidence.waits import start_findings, start_scores
from markov.model.study import Study
from markov.resources import report

MOST_LEVELS = 400
_MOST_ROWS = 24  # of a run on a schedule; thinning by time alone leaves a valid likelihood
_SPEEDS = np.exp(np.outer([-1, 1], [0.03, 0.06, 0.12, 0.25, 0.5, 1, 2.5]).ravel())


def _matrix(law: LevelLaw, speed: float) -> np.ndarray:
    """One generation, if levels were left `speed` times as readily."""
    top, leave = len(law.leave), np.minimum(law.leave * speed, 1)
    matrix, level = np.diag(np.append(1 - leave, 1)), np.arange(top)
    for length, share in enumerate(law.jumps, 1):
        matrix[level, np.minimum(level + length, top)] += leave * share
    return matrix


def _on_grid(seen: Seen, grid: np.ndarray, silent_ends: bool) -> Seen:
    """The rows at these times and at the ends, of the runs that lasted past the first time unless they have
    starts. With `silent_ends`, a run that has no further row had found the optimum by then."""
    keep = np.isin(seen.time, grid) | (seen.first & seen.has_starts) | (seen.last & (not silent_ends))
    lasted = np.bincount(seen.run, (seen.time == grid[0]) & (seen.level < seen.top)) > 0
    kept = seen.rows(keep & (lasted[seen.run] | seen.has_starts))
    ended = np.flatnonzero(kept.last & (kept.level < seen.top) & (kept.time < grid[-1]) & silent_ends)
    more = kept.run[ended], grid[np.searchsorted(grid, kept.time[ended], "right")], ended * 0 + seen.top
    run, time, level = (
        np.insert(column, ended + 1, rows) for column, rows in zip((kept.run, kept.time, kept.level), more)
    )
    present, run = np.unique(run, return_inverse=True)
    return Seen(run, time, level, seen.spent[present], seen.top, seen.best)


class SampleTrial:
    """Each row after a start has its `ticks` since the row before. Its level is a `hit` if it was first
    reached just then; the run is known to have been below `ceiling` until then."""

    def __init__(self, study: Study, law: LevelLaw, logged: RunSet) -> None:
        assert logged.gaps
        self.study, self.law, self.gaps = study, law, logged.gaps
        gaps, seen = logged.gaps, logged.gaps.seen
        seen = seen.rows((seen.so_far < seen.top) | seen.record)
        grid, self.unseen = np.unique(seen.time[~seen.last]), 0
        if gaps.trigger == "schedule" and len(grid):
            grid = np.unique(
                grid[(np.linspace(0, 1, _MOST_ROWS) ** 2 * (len(grid) - 1)).round().astype(int)]
                if len(grid) > _MOST_ROWS
                else grid
            )
            seen = _on_grid(seen, grid, gaps.silent_ends)
            if not seen.has_starts:  # a run that ended before its first row may be missing
                self.unseen = (
                    int(logged.offspring(grid[:1], study.algorithm.initial_points, law.tick)[0]) // law.tick
                )
        time = logged.offspring(seen.time, study.algorithm.initial_points, law.tick)
        hit = (seen.level == seen.top) & gaps.exact_end
        ceiling = np.full(len(time), seen.top + (not gaps.exact_end))
        if gaps.trigger == "step":
            hit |= seen.gain >= gaps.step
            ceiling = np.minimum(ceiling, np.roll(seen.so_far, 1) + gaps.step)
        self.aligned = not (time % law.tick)[~hit].any() and (law.tick == 1 or gaps.trigger != "step")
        time = -(-time // law.tick)
        ticks = time - np.roll(time, 1) * ~seen.first
        start = seen.first & (time == 0)
        self.runs, self.starts = len(seen.spent), (seen.run[start], seen.level[start])
        place = np.arange(len(time)) - np.flatnonzero(seen.first)[seen.run]
        rows = np.flatnonzero(ticks > 0)
        rows = rows[np.argsort(place[rows], kind="stable")]
        self.rounds = [  # the k-th rows of all runs
            (seen.run[part], ticks[part], seen.level[part], hit[part], ceiling[part])
            for part in np.split(rows, np.flatnonzero(np.diff(place[rows])) + 1)
            if len(part)
        ]

    @classmethod
    def of(cls, study: Study, law: LevelLaw, logged: RunSet) -> "SampleTrial | None":
        """None unless the rows' trigger is known well enough to have a likelihood."""
        gaps = logged.gaps
        if not gaps or gaps.trigger not in ("schedule", "step") or len(law.leave) != gaps.seen.top:
            return None
        if gaps.seen.top > MOST_LEVELS or law.jumps[WIDEST - 1 :].sum() > 1e-9:
            return None
        if "offspring" in gaps.readings and losses(study) is None:
            return None
        trial = cls(study, law, logged)
        return trial if trial.aligned else None

    def _chances(self, study: Study, law: LevelLaw, reading: str, speed: float = 1) -> np.ndarray:
        """Of each row, given the earlier ones of its run."""
        report("following the runs between their rows", 0, 0)
        step, levels = _matrix(law, speed), np.arange(len(law.start))
        shown = np.diag(step.diagonal())  # at [i, j]: the run stays on i, and the row shows j
        if reading == "offspring" and (lost := losses(study)) is not None:
            shown = lost * (step.diagonal() / np.maximum(lost.sum(axis=1), 1e-300))[:, None]
        if self.gaps.silent_ends:
            shown[-1] = levels == levels[-1]
        mass, powers, chances = np.tile(self.law.start, (self.runs, 1)), [step], [np.ones(0)]
        mass[self.starts[0]] = levels == self.starts[1][:, None]
        for run, ticks, level, hit, ceiling in self.rounds:
            now = mass[run]
            for k in range(int(ticks.max() - 1).bit_length()):
                if k == len(powers):
                    square = powers[-1] @ powers[-1]
                    powers.append(np.where(square < 1e-100, 0, square))
                odd = (ticks - 1) >> k & 1 == 1
                now[odd] = now[odd] @ powers[k]
            now *= levels < ceiling[:, None]
            after = now * shown.T[level] * ~hit[:, None]
            after[np.arange(len(run)), level] += (now * step.T[level] * (levels < level[:, None])).sum(axis=1)
            if self.gaps.trigger == "step":  # a last row without a gain only says that there was none
                after[~hit] = now[~hit] @ step * (levels < ceiling[~hit, None])
            chances.append(chance := after.sum(axis=1))
            possible = chance[:, None] > IMPOSSIBLE
            mass[run] = np.where(
                possible, after / np.maximum(chance, IMPOSSIBLE)[:, None], levels == level[:, None]
            )
        if self.unseen and len(chances) > 1:  # given that it lasted to its first row
            chances[1] = chances[1] / max(
                (self.law.start @ np.linalg.matrix_power(step, self.unseen))[:-1].sum(), IMPOSSIBLE
            )
        return np.maximum(np.concatenate(chances), IMPOSSIBLE)

    def _readings(self) -> dict[str, np.ndarray]:
        """Those that the model leaves plausible. The true one is dropped with a chance below 1e-6."""
        chances = {reading: self._chances(self.study, self.law, reading) for reading in self.gaps.readings}
        best = max(np.log(chance).sum() for chance in chances.values())
        return {reading: chance for reading, chance in chances.items() if np.log(chance).sum() > best - 14}

    def log_likelihood(self) -> float:
        return max(float(np.log(chance).sum()) for chance in self._readings().values())

    def _findings(self, reading: str, own: np.ndarray) -> Iterator[Finding]:
        if len(self.starts[1]):
            scores = start_scores(self.law, self.study.targets, self.starts[1], np.random.default_rng(0))
            yield from start_findings(self.law, self.study.targets, scores)
        odd = np.count_nonzero(own < 1e-17)
        yield Finding(
            min(1, len(own) * 1e-12) if odd else 1, 0.1, f"{odd} rows cannot happen under this algorithm"
        )

        def gain(study: Study, law: LevelLaw, speed: float = 1) -> float:
            return float(np.log(self._chances(study, law, reading, speed) / own).sum())

        logs = np.array([gain(self.study, self.law, speed) for speed in _SPEEDS])
        yield Finding(
            by_ratios(logs), 4, f"waits last about {1 / _SPEEDS[logs.argmax()]:.2g} times as long as expected"
        )
        if others := rivals(self.study, self.law, far=True):
            logs = np.array([gain(study, law) for study, law in others])
            text = (
                f"{others[logs.argmax()][0].algorithm} explains the runs better, by {logs.max():.1f} in "
                "log-likelihood"
            )
            yield Finding(by_ratios(logs), 3, text)

    def verdict(self) -> Verdict:
        """Under the reading that suits the model best."""
        method = "the likelihood of the rows that were logged"
        verdicts = [Verdict.of([*self._findings(*reading)], method) for reading in self._readings().items()]
        return max(verdicts, key=lambda verdict: verdict.p_value)
