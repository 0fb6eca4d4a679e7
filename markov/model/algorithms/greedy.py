"""The greedy (2+1) GA of Sudholt (2012), and Carvalho Pinto and Doerr's variant that pays for no copy."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from markov.expressions.values import Level
from markov.model.algorithms.base import Algorithm
from markov.model.algorithms.simulated import for_simulator
from markov.model.parameters import RATE, Parameter, ParameterLike, Setting, for_redrawing

if TYPE_CHECKING:
    from simulate.lockstep import Method

_RATE = replace(RATE, default="min(1, (1+sqrt(5))/(2n))")
_MODIFIED_RATE = for_redrawing(replace(RATE, default="0.773581/n"), "greedy-ga-mod")


@dataclass(frozen=True)
class GreedyGA(Algorithm):
    """The greedy (2+1) GA. The default rate is (1+sqrt(5))/(2n), or 0.773581/n if `modified`.

    >>> round(markov.solve(markov.GreedyGA(modified=True), markov.OneMax(30)).mean(), 4)
    95.7651
    """

    rate: "ParameterLike | None" = None
    modified: bool = False
    family: ClassVar[str] = "greedy"
    initial_points: ClassVar[int] = 2

    def __post_init__(self) -> None:
        setting = self.setting("rate")
        rate = setting.default if self.rate is None else self.rate
        self._set(rate=Parameter.of(setting, rate), redraws=self.modified)

    @property
    def name(self) -> str:
        return "greedy-ga-mod" if self.modified else "greedy-ga"

    @property
    def definition(self) -> str:
        if self.modified:
            return "(2+1) GA; equal parents always cross, a copy is mutated for sure, a parent's twin is free"
        return "(2+1) GA; parents drawn with replacement among the best, every offspring is paid"

    @property
    def settings(self) -> tuple[Setting, ...]:
        return (_MODIFIED_RATE if self.modified else _RATE,)

    @property
    def mutation_rate(self) -> Parameter:
        """The `rate`, as it was read."""
        assert isinstance(self.rate, Parameter)
        return self.rate

    def generation(self, n: int, level: Level = 0) -> int:
        return 1

    def simulated(self, n: int) -> "Method":
        from markov import simulator

        return simulator.GreedyGA(for_simulator(self, "rate", n), self.modified)
