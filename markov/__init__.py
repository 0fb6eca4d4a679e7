"""Exact runtime profiles of evolutionary algorithms, from fitness-level Markov chains."""

from importlib import import_module
from typing import TYPE_CHECKING

from markov import moved
from markov.chains import coverage
from markov.errors import MarkovError, MarkovWarning, NoExactChain, TooLarge
from markov.model.algorithms import (
    ALGORITHMS,
    EA,
    OLLGA,
    RLS,
    Algorithm,
    GreedyGA,
    Heuristic,
    Population,
    Program,
    parse_algorithm,
)
from markov.model.custom import Chain
from markov.model.laws import power_law
from markov.model.parameters import Setting
from markov.model.policy import Policy
from markov.model.problems import (
    LOTZ,
    OJZJ,
    BinVal,
    Cliff,
    Hurdle,
    Jump,
    LeadingOnes,
    Linear,
    Needle,
    Noisy,
    OneMax,
    OneMinMax,
    OnesFunction,
    Plateau,
    Problem,
    RoyalRoad,
    StringFunction,
    Trap,
    TwoMax,
)
from markov.model.problems.names import parse_problem
from markov.model.userfile import load_algorithm, load_problem
from markov.resources import duration, limits, progress
from markov.solvers.compare import Comparison, compare
from markov.solvers.runtime import Runtime
from markov.solvers.solve import solve
from markov.version import __version__

if TYPE_CHECKING:
    from markov.evidence.simulation import Simulation, simulate, simulations
    from markov.figures import Curve, Panel, save_curves, save_figure
    from markov.logs.checking import check
    from markov.logs.reading import read_logs
    from markov.solvers.laws.budget import lead_changes
    from markov.solvers.laws.dominance import dominance
    from markov.solvers.switch import best_switch
    from markov.sweeps.grid import sweep
    from markov.theory import fit, verify
    from markov.tuning import optimize

moved.install()

# These load on first use, which keeps `import markov` quick.
_LAZY = {
    "logs.checking": ("check",),
    "logs.reading": ("read_logs",),
    "evidence.simulation": ("Simulation", "simulate", "simulations"),
    "sweeps.grid": ("sweep",),
    "figures": ("Curve", "Panel", "save_curves", "save_figure"),
    "solvers.budget": ("lead_changes",),
    "solvers.laws.dominance": ("dominance",),
    "solvers.switch": ("best_switch",),
    "theory": ("fit", "verify"),
    "tuning": ("optimize",),
}

__all__ = [
    "ALGORITHMS", "EA", "OLLGA", "RLS", "Algorithm", "GreedyGA", "Policy", "parse_algorithm",
    "Heuristic", "Program", "Population", "Setting", "load_algorithm", "load_problem", "power_law",
    "BinVal", "Jump", "LeadingOnes", "Linear", "Needle", "OneMax", "OnesFunction", "Plateau", "Problem",
    "RoyalRoad", "StringFunction", "parse_problem", "Cliff", "Hurdle", "Trap", "TwoMax",
    "Noisy", "OneMinMax", "OJZJ", "LOTZ",
    "Chain", "Comparison", "Runtime", "best_switch", "compare", "coverage", "lead_changes", "solve",
    "Simulation", "check", "read_logs", "simulate", "simulations", "sweep",
    "dominance", "fit", "optimize", "verify",
    "Curve", "Panel", "save_curves", "save_figure",
    "MarkovError", "MarkovWarning", "NoExactChain", "TooLarge",
    "duration", "limits", "progress", "__version__",
]  # fmt: skip


def __getattr__(name: str) -> object:
    if name == "theory":
        return import_module("markov.theory")
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"markov.{module}"), name)
    raise AttributeError(f"module 'markov' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "theory"]
