"""What the field's proof methods would give, with the best constants that the chain allows.

The *distance* of a state is the target minus its fitness, and its *drift* the expected fall of the
distance in a step, over the cost of that step. A method's conditions must hold in every state, so a level
with several states counts with its worst one. Where they fail, the bound is `inf` or 0.
"""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from markov.arithmetic import FLOAT, WIDE, to_fraction
from markov.chains.chain import LevelChain, RandomCost
from markov.errors import MarkovError
from markov.expressions.expression import exact_number, parse
from markov.figures import Curve, Panel
from markov.model.study import plain
from markov.resources import request, require_resources
from markov.result import Result
from markov.solvers.runtime import Runtime
from markov.solvers.solution import with_means
from markov.theory.claims import Claim
from markov.theory.quantities import drifts, leaving, real_states, visiting

if TYPE_CHECKING:
    from scipy.sparse import coo_array, csr_array

CONDITIONS = {
    "fitness levels": "the fitness never falls",
    "visit probabilities": "the fitness never falls (Doerr and Kötzing 2021)",
    "viscosity": (
        "the fitness never falls, and a jump that gets to a level stops there with some chance (Sudholt 2013)"
    ),
    "additive drift": "the drift is positive in every state",
    "multiplicative drift": "the drift is at least a share of the distance",
    "multiplicative drift (Witt)": "the fitness never falls, and long jumps are rare (Witt 2013)",
    "variable drift": "the drift is at least a positive function that grows with the distance",
}


@dataclass(frozen=True)
class Potential:
    """What additive drift gives for a potential: its `least` and `greatest` drift per evaluation, the
    levels on which those occur, and the bounds. `rate` is the least drift over the potential, and
    `multiplicative` the bound from that. The columns go over the levels, as in `ProofBounds`.

    >>> markov.theory.proof_bounds(markov.solve("rls", markov.OneMax(10)), "n - k").potential.least
    0.1
    """

    text: str
    least: float
    greatest: float
    upper: float
    lower: float
    least_level: float
    greatest_level: float
    rate: float
    rate_level: float
    multiplicative: float
    value: np.ndarray = field(repr=False)
    least_drift: np.ndarray = field(repr=False)
    greatest_drift: np.ndarray = field(repr=False)


@dataclass(frozen=True)
class ProofBounds(Result):
    """`upper` and `lower` map methods to their bounds on `exact`; `inf` and 0 mean that one fails.

    The columns go over the levels: the least and the greatest drift of their states, the chance to `leave`
    upwards in a generation (over the visits, if a level has several states), and the chance to `visit`,
    which is `nan` if the fitness can fall.

    >>> found = markov.theory.proof_bounds(markov.solve("rls", markov.LeadingOnes(10)))
    >>> found.leave[:2].tolist(), found.visit[:2].tolist(), found.lower["visit probabilities"]
    ([0.1, 0.1], [0.5, 0.5], 50.0)
    """

    exact: float
    upper: dict[str, float]
    lower: dict[str, float]
    level: np.ndarray
    least_drift: np.ndarray
    greatest_drift: np.ndarray
    leave: np.ndarray = field(default_factory=lambda: np.zeros(0))
    visit: np.ndarray = field(default_factory=lambda: np.zeros(0))
    potential: Potential | None = None

    @property
    def columns(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("level", "least_drift", "greatest_drift", "leave", "visit")
        }

    def _panel(self) -> Panel:
        several = bool((self.least_drift != self.greatest_drift).any())
        drifts = [("least" * several, self.least_drift), ("greatest", self.greatest_drift)][: 1 + several]
        curves = [Curve(name, self.level, drift, i) for i, (name, drift) in enumerate(drifts)]
        return Panel("level", "expected gain per evaluation", curves, log_y=bool(self.least_drift.min() > 0))

    def __repr__(self) -> str:
        return (
            f"<ProofBounds: {max(self.lower.values()):.7g} <= {self.exact:.7g} <= "
            f"{min(self.upper.values()):.7g}>"
        )


def _landings(chain: LevelChain) -> tuple["coo_array", "csr_array"]:
    """P(the level after a move) at [state, level]; and where each state comes to rest, if its cost is 0."""
    from scipy.sparse import csr_array, diags_array

    source, destination, chance = chain.moves.edges(FLOAT)
    size, level = chain.size + 1, np.append(chain.level, len(chain.targets) - 1)
    moves, real = (
        csr_array((chance, (source, destination)), shape=(size, size)),
        np.append(chain.step_costs() > 0, True),
    )
    rest = part = csr_array((real * 1.0, (np.arange(size), level)))
    onward = diags_array(1.0 * ~real) @ moves
    while (part := onward @ part).nnz and part.max() > 1e-18:
        rest = rest + part
    landing = moves @ rest
    landing.sort_indices()
    return landing.tocoo(), rest


def _over(top: np.ndarray | float, bottom: np.ndarray | float) -> float:
    """The sum of the quotients. A term is 0 if its top is, and else infinite unless its bottom is
    positive."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return float(np.sum(np.where(np.asarray(top) > 0, np.asarray(top) / np.maximum(bottom, 0.0), 0)))


class _Levels:
    """The real states of a chain in doubles, by level. `mass` is the start's, on the levels that have
    states."""

    def __init__(self, chain: LevelChain) -> None:
        self.chain, self.real = chain, real_states(chain)
        self.of_state, self.cost = chain.level[self.real], chain.step_costs()[self.real]
        self.index, self.first = np.unique(self.of_state, return_index=True)
        landing, rest = _landings(chain)
        self.mass = (chain.arithmetic.wide.floats(chain.start) @ rest)[self.index]
        place = np.full(chain.size + 1, -1)
        place[self.real] = np.arange(len(self.real))
        up = (place[landing.row] >= 0) & (landing.col > np.append(chain.level, 0)[landing.row])
        self.jumps = place[landing.row[up]], landing.col[up], landing.data[up]  # by state, then by level

    def ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest of each level."""
        return np.minimum.reduceat(values, self.first), np.maximum.reduceat(values, self.first)

    def potential(self, text: str, values: np.ndarray) -> Potential:
        """For values on all targets, the last of which is 0."""
        (slow, fast), own, level = (
            self.ends(drifts(self.chain, -values)),
            values[self.index],
            self.chain.targets[self.index],
        )
        start, positive = float(self.mass @ own), bool(own.min() > 0)
        share = slow / own if positive else np.zeros(len(own))
        logs = self.mass @ (1 + np.log(own / own.min())) if positive else 1
        upper, lower = _over(start, slow.min()) if start > 0 else math.inf, _over(start, fast.max())
        where = plain(level[slow.argmin()]), plain(level[fast.argmax()])
        multiplicative = float(share.min()), plain(level[share.argmin()]), _over(logs, share.min())
        return Potential(
            text, float(slow.min()), float(fast.max()), upper, lower, *where, *multiplicative, own, slow, fast
        )

    def variable(self, distance: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """The potential of variable drift: from each target on, the distance over this drift of each
        level."""
        steps = np.zeros(len(distance))
        with np.errstate(over="ignore"):
            steps[self.index] = -np.diff(distance[self.index], append=0) / drift
        return np.asarray(steps[::-1].cumsum()[::-1])

    def viscosity(self) -> float:
        """The least chance that a jump stops on a level below the target, given that it gets that far."""
        state, level, chance = self.jumps
        further, ends = chance.copy(), np.flatnonzero(np.diff(state, append=-1))
        place = ends[np.searchsorted(ends, np.arange(len(state)))] - np.arange(
            len(state)
        )  # from a state's last jump
        for back in range(1, int(place.max(initial=0)) + 1):
            further[place == back] += further[np.flatnonzero(place == back) + 1]
        counts = further > 1e-15 * np.bincount(state, chance, len(self.real))[state]
        rank = np.searchsorted(self.index, level)
        before = np.where(
            np.diff(state, prepend=-1) > 0,
            np.searchsorted(self.index, self.of_state[state]),
            np.roll(rank, 1),
        )
        if np.any(counts & (rank > before + 1)):  # it flies over a level on which it cannot stop
            return 0.0
        return float(np.min(chance / np.maximum(further, 1e-300), where=counts, initial=1))

    def witt(self, distance: np.ndarray, drift: np.ndarray) -> float:
        """Witt's lower bound, at the best of a grid of beta and s_min. Sizes are distances over the least
        one."""
        size, sizes, (state, to, chance) = (
            distance[self.of_state] / distance[-2],
            distance[self.index] / distance[-2],
            self.jumps,
        )
        best, fall, drift = 0.0, size[state] - distance[to] / distance[-2], drift * self.cost / distance[-2]
        for beta in np.geomspace(1e-3, 0.9, 30):
            far = np.bincount(state, chance * (fall >= beta * size[state]), len(size))
            needed = np.maximum(drift / size, far * np.log(size) / beta)
            for least in np.unique(np.geomspace(1, size.max(), 40).round())[:-1]:
                if 0 < (delta := needed[size > least].max(initial=0)) <= 1:
                    best = max(
                        best,
                        self.mass @ np.log(np.maximum(sizes / least, 1)) / delta * (1 - beta) / (1 + beta),
                    )
        return float(best * (1 if isinstance(self.chain.cost, RandomCost) else self.cost.min()))


def _values(runtime: Runtime, potential: object) -> tuple[str, np.ndarray]:
    """A user's potential on the targets, measured from its value at the last one."""
    study, targets = runtime.study, runtime.chain.targets.tolist()
    if study:
        claim = Claim(potential, [study.algorithm])
        text, values = claim.text, [claim.at(study, k, on_level=k < targets[-1]) for k in targets]
    else:
        text = str(potential)
        if isinstance(potential, str):
            values = [formula(k=k) for formula in [parse(potential, ("k",))] for k in targets]
        else:
            values = [exact_number(potential(k) if callable(potential) else potential) for k in targets]
    exact = [to_fraction(value) for value in values]
    if max(map(abs, exact)) > 1e300:
        raise MarkovError("the potential is beyond the range of doubles", "scale it down")
    found = np.array([float(value - exact[-1]) for value in exact])
    return text, -found if found.max() <= 0 else found


@request
def proof_bounds(runtime: Runtime, potential: object = None) -> ProofBounds:
    """The fitness-level methods and the drift theorems, on any solved chain. `potential` is your own, as text
    or a function in the level `k`; it is measured from its value at the target.

    >>> runtime = markov.solve("rls", markov.OneMax(10), start=0)
    >>> round(markov.theory.proof_bounds(runtime, "H(n - k)").potential.upper, 9) == round(runtime.mean(), 9)
    True
    """
    if not runtime.chain.arithmetic.nonzero(runtime.chain.step_costs()).any():
        raise MarkovError("the run starts at its target, so there is nothing to bound; raise the target")
    with_means(runtime)
    chain, exact = runtime.in_doubles(), float(runtime.mean()) if runtime.mean() < 1e300 else math.inf
    if thinned := np.max(chain.dropped) > 1e-12:
        chain = runtime.in_doubles(even=True)
    moves = float(np.size(chain.moves.chance))
    require_resources("these bounds", memory=100 * moves, seconds=8e-7 * moves)
    drift = drifts(chain)  # first, since it refuses what the rest cannot follow
    levels, distance = _Levels(chain), (chain.targets[-1] - chain.targets).astype(float)
    mass, chance, plain_one = levels.mass, leaving(chain), levels.potential("distance", distance)
    (rare, often), slow, fast = (
        levels.ends(chance / levels.cost),
        plain_one.least_drift,
        plain_one.greatest_drift,
    )
    upper = dict.fromkeys(("fitness levels", "visit probabilities"), math.inf)
    upper |= {"additive drift": plain_one.upper, "multiplicative drift": plain_one.multiplicative}
    upper["variable drift"] = (
        _over(mass.cumsum() * -np.diff(distance[levels.index], append=0), np.minimum.accumulate(slow))
        if slow.min() > 0
        else math.inf
    )
    lower = dict.fromkeys(
        (
            "fitness levels",
            "visit probabilities",
            "viscosity",
            "multiplicative drift (Witt)",
            "variable drift",
        ),
        0.0,
    )
    lower["additive drift"] = plain_one.lower
    if fast.min() > 1e-250:
        lower["variable drift"] = levels.potential("", levels.variable(distance, fast)).lower

    visit, solved = (
        np.full(len(mass), np.nan),
        runtime.rounded(chain) if thinned or runtime.chain.arithmetic.exact else runtime,
    )
    if not chain.falls:
        visit = np.minimum(WIDE.floats(visiting(solved)[1]), 1)
        upper |= {"fitness levels": _over(mass.cumsum(), rare), "visit probabilities": _over(visit, rare)}
        lower |= {"fitness levels": _over(mass, often), "visit probabilities": _over(visit, often)}
        lower["viscosity"] = _over(mass + levels.viscosity() * (mass.cumsum() - mass), often)
        lower["multiplicative drift (Witt)"] = levels.witt(distance, drift)
    weight = np.minimum(WIDE.floats(solved.moments.visits)[levels.real], 1e290) + 1e-300
    leave = np.clip(
        np.add.reduceat(weight * chance, levels.first) / np.add.reduceat(weight, levels.first),
        *levels.ends(chance),
    )

    def counted(bound: float, above: bool) -> float:
        """A bound that is the mean itself must not pass it by rounding, and no bound hides an infinite
        one."""
        bound += runtime.offset
        return (
            exact
            if (bound < exact) == above
            and (math.isclose(bound, exact, rel_tol=1e-11) or runtime.mean() == math.inf)
            else bound
        )

    own = None if potential is None else levels.potential(*_values(runtime, potential))
    if own:
        own = replace(
            own,
            upper=counted(own.upper, True),
            lower=counted(own.lower, False),
            multiplicative=counted(own.multiplicative, True),
        )
    upper, lower = (
        {name: counted(bound, above) for name, bound in side.items()}
        for side, above in ((upper, True), (lower, False))
    )
    return ProofBounds(exact, upper, lower, chain.targets[levels.index], slow, fast, leave, visit, own)
