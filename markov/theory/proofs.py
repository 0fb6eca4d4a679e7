"""What the field's proof methods would give, with the best constants that the chain allows.

The *distance* of a state is the target minus its fitness, and its *drift* the expected fall of the
distance in a step, over the cost of that step. The theorems are in `methods.py`. This file applies them all
to a solved chain, and sets their bounds beside its exact mean.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from markov import costs
from markov.arithmetic import WIDE, Real, to_fraction
from markov.errors import MarkovError
from markov.expressions.expression import exact_number, parse
from markov.figures import Curve, Panel
from markov.model.study import plain
from markov.resources import request, require
from markov.result import Result
from markov.solvers.runtime import Runtime, with_means
from markov.theory import methods
from markov.theory.claims import Bound, Claim
from markov.theory.levels import Drift, Levels
from markov.theory.quantities import visiting
from markov.theory.ranges import Budgets, budget_list
from markov.theory.tail_bounds import TailBounds, tail_bounds

_MOST_DROPPED = 1e-12  # a state that lacks more of its moves than this would spoil the digits of a bound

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
    which is `nan` if the fitness can fall. `tail` has the bounds on P(T > t).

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
    tail: TailBounds | None = None

    @property
    def columns(self) -> dict[str, np.ndarray]:
        names = ("level", "least_drift", "greatest_drift", "leave", "visit")
        return {name: getattr(self, name) for name in names}

    def _panel(self) -> Panel:
        curves = drift_curves(self, self.least_drift, self.greatest_drift)
        return Panel("level", "expected gain per evaluation", curves, log_y=bool(self.least_drift.min() > 0))

    def __repr__(self) -> str:
        lower = max(self.lower.values())
        upper = min(self.upper.values())
        return f"<ProofBounds: {lower:.7g} <= {self.exact:.7g} <= {upper:.7g}>"


def states_differ(bounds: ProofBounds) -> bool:
    """Whether some level has states with different drifts."""
    return bool((bounds.least_drift != bounds.greatest_drift).any())


def drift_curves(bounds: ProofBounds, least: np.ndarray, greatest: np.ndarray) -> list[Curve]:
    """The drift of some potential over the levels: two curves if the states of a level differ, else one."""
    if states_differ(bounds):
        return [Curve("least", bounds.level, least), Curve("greatest", bounds.level, greatest, color=1)]
    return [Curve("", bounds.level, least)]


@request
def proof_bounds(
    runtime: Runtime, potential: Bound | None = None, *, at: "Budgets | None" = None
) -> ProofBounds:
    """The fitness-level methods and the drift theorems, on any solved chain. `potential` is your own, as text
    or a function in the level `k`; it is measured from its value at the target. `at` are the times for the
    tail bounds; by default they are a few past the mean.

    >>> runtime = markov.solve("rls", markov.OneMax(10), start=0)
    >>> round(markov.theory.proof_bounds(runtime, "H(n - k)").potential.upper, 9) == round(runtime.mean(), 9)
    True
    """
    if not runtime.chain.arithmetic.nonzero(runtime.chain.step_costs()).any():
        raise MarkovError("the run starts at its target, so there is nothing to bound; raise the target")
    mean = _Mean.of(with_means(runtime))

    chain = runtime.in_doubles()
    rare_states_are_rough = np.max(chain.dropped) > _MOST_DROPPED
    if rare_states_are_rough:
        chain = runtime.in_doubles(even=True)
    require("these bounds", costs.PROOF_MOVE * np.size(chain.moves.chance))
    levels = Levels(chain)
    drift = levels.drift_of(levels.distance)

    has_other_states = rare_states_are_rough or runtime.chain.arithmetic.exact
    solution = runtime.rounded(chain) if has_other_states else runtime
    visit = _visit_chances(levels, solution)
    text = ""
    own = None
    if potential is not None:
        text, values = _evaluated(potential, runtime)
        own = levels.drift_of(_from_the_target(values))
    size = runtime.study.n if runtime.study else len(chain.targets) - 1
    times = None if at is None else budget_list(at, size, levels=len(chain.targets))
    return ProofBounds(
        exact=mean.value,
        upper={name: mean.from_above(bound) for name, bound in _upper_bounds(levels, drift, visit).items()},
        lower={name: mean.from_below(bound) for name, bound in _lower_bounds(levels, drift, visit).items()},
        level=levels.fitness,
        least_drift=drift.least,
        greatest_drift=drift.greatest,
        leave=_leave_chances(levels, solution),
        visit=visit,
        potential=None if own is None else _own_potential(text, own, levels, mean),
        tail=tail_bounds(runtime, levels, drift, own, times),
    )


def _upper_bounds(levels: Levels, drift: Drift, visit: np.ndarray) -> dict[str, float]:
    falls = levels.chain.falls
    return {
        "fitness levels": math.inf if falls else methods.fitness_levels_upper(levels),
        "visit probabilities": math.inf if falls else methods.visit_probabilities_upper(levels, visit),
        "additive drift": methods.additive_drift_upper(drift),
        "multiplicative drift": methods.multiplicative_drift_upper(levels, drift),
        "variable drift": methods.variable_drift_upper(levels, drift),
    }


def _lower_bounds(levels: Levels, drift: Drift, visit: np.ndarray) -> dict[str, float]:
    falls = levels.chain.falls
    return {
        "fitness levels": 0.0 if falls else methods.fitness_levels_lower(levels),
        "visit probabilities": 0.0 if falls else methods.visit_probabilities_lower(levels, visit),
        "viscosity": 0.0 if falls else methods.viscosity_lower(levels),
        "multiplicative drift (Witt)": 0.0 if falls else methods.multiplicative_drift_lower(levels),
        "variable drift": methods.variable_drift_lower(levels, drift),
        "additive drift": methods.additive_drift_lower(drift),
    }


def _visit_chances(levels: Levels, solution: Runtime) -> np.ndarray:
    if levels.chain.falls:
        return np.full(len(levels.fitness), np.nan)
    _, chances = visiting(solution)
    return np.asarray(np.minimum(WIDE.floats(chances), 1))


def _leave_chances(levels: Levels, solution: Runtime) -> np.ndarray:
    """The states of a level count by the steps that a run takes from each."""
    steps = WIDE.floats(solution.moments.visits)[levels.states]
    weight = np.minimum(steps, 1e290) + 1e-300  # so that the sum on a level is neither infinite nor 0
    return levels.mean_of(levels.leave, weight)


@dataclass(frozen=True)
class _Mean:
    """The exact mean, which puts a method's bound into its final form.

    The bound gets the `offset` of the initial points. If it is the mean itself, it must not come out on the
    wrong side by rounding. And no upper bound may hide that the mean is infinite.
    """

    value: float  # also `inf` if it is only too large for doubles
    is_infinite: bool
    offset: int

    @classmethod
    def of(cls, runtime: Runtime) -> "_Mean":
        mean = runtime.mean()
        value = float(mean) if mean < 1e300 else math.inf
        return cls(value, is_infinite=mean == math.inf, offset=runtime.offset)

    def from_above(self, bound: float) -> float:
        bound += self.offset
        if bound < self.value and (self.is_infinite or self._is_about(bound)):
            return self.value
        return bound

    def from_below(self, bound: float) -> float:
        bound += self.offset
        if not bound < self.value and (self.is_infinite or self._is_about(bound)):
            return self.value
        return bound

    def _is_about(self, bound: float) -> bool:
        return math.isclose(bound, self.value, rel_tol=1e-11)


# A user's potential


def _own_potential(text: str, drift: Drift, levels: Levels, mean: _Mean) -> Potential:
    relative = methods.relative_drift(drift)
    return Potential(
        text=text,
        least=float(drift.least.min()),
        greatest=float(drift.greatest.max()),
        upper=mean.from_above(methods.additive_drift_upper(drift)),
        lower=mean.from_below(methods.additive_drift_lower(drift)),
        least_level=plain(levels.fitness[drift.least.argmin()]),
        greatest_level=plain(levels.fitness[drift.greatest.argmax()]),
        rate=float(relative.min()),
        rate_level=plain(levels.fitness[relative.argmin()]),
        multiplicative=mean.from_above(methods.multiplicative_drift_upper(levels, drift)),
        value=drift.potential,
        least_drift=drift.least,
        greatest_drift=drift.greatest,
    )


def _evaluated(potential: Bound, runtime: Runtime) -> tuple[str, list[Real]]:
    """The potential as text, and its value on each target."""
    targets = runtime.chain.targets.tolist()
    if runtime.study:
        claim = Claim(potential, [runtime.study.algorithm])
        return claim.text, [claim.at(runtime.study, k, on_level=k < targets[-1]) for k in targets]

    # A user's `Chain` has no n and no settings, so the level is the only variable.
    if isinstance(potential, str):
        formula = parse(potential, ("k",))
        return potential, [formula(k=k) for k in targets]
    if callable(potential):
        return str(potential), [exact_number(potential(k)) for k in targets]
    return str(potential), [exact_number(potential) for _ in targets]


def _from_the_target(values: list[Real]) -> np.ndarray:
    """Shifted so that the last is 0. A potential that grows towards the target, like k, is turned round."""
    exact = [to_fraction(value) for value in values]
    if max(map(abs, exact)) > 1e300:
        raise MarkovError("the potential is beyond the range of doubles", "scale it down")
    shifted = np.array([float(value - exact[-1]) for value in exact])
    return -shifted if shifted.max() <= 0 else shifted
