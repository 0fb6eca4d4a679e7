"""From an algorithm and a problem to a level chain: one derivation a file, and the table that picks one."""

from importlib import import_module

from markov.arithmetic import FLOAT, WIDE, Arithmetic, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.errors import NoExactChain, TooLarge
from markov.model.algorithms import OLLGA, GreedyGA, MutationOnly
from markov.model.problems import LeadingOnes, OfOnes, OneMax, Problem
from markov.model.study import Study

# The first row that matches names the module whose `build` makes the chain.
DERIVATIONS: tuple[tuple[type, type, str], ...] = (
    (MutationOnly, OneMax, "onemax"),
    (MutationOnly, LeadingOnes, "leadingones"),
    (MutationOnly, OfOnes, "ones"),
    (MutationOnly, Problem, "full_mutation"),
    (OLLGA, OneMax, "ollga_onemax"),
    (OLLGA, Problem, "full_ollga"),
    (GreedyGA, OneMax, "greedy_onemax"),
    (GreedyGA, LeadingOnes, "greedy_leadingones"),
    (GreedyGA, Problem, "full_greedy"),
)


def build(study: Study, arithmetic: Arithmetic, **detail: bool) -> LevelChain:
    """The chain of a study. `detail` sets the flags of a `Request`."""
    name = next(
        name
        for algorithm, problem, name in DERIVATIONS
        if isinstance(study.algorithm, algorithm) and isinstance(study.problem, problem)
    )
    if name == "leadingones" and getattr(study.algorithm, "offspring", 1) > 1:
        name = "full_mutation"  # siblings share the bits behind the first zero
    try:
        chain: LevelChain = import_module(f"{__name__}.{name}").build(Request(study, arithmetic, **detail))
    except (TooLarge, NoExactChain) as error:
        if not name.startswith("full"):
            raise
        import shlex

        problem = shlex.quote(str(study.problem))
        raise NoExactChain(
            f"no lumped chain is known for {study.algorithm} on {study.problem}, and "
            f"{str(error).partition(';')[0]}; use a smaller n, or run: markov simulate "
            f"--algo {shlex.quote(str(study.algorithm))} --problem {problem} --n {study.n}"
        ) from None
    return chain


def build_rounded(study: Study) -> LevelChain:
    """The chain in doubles, or with wide exponents where those run out of range."""
    with FLOAT.context():
        try:
            return build(study, FLOAT)
        except (OutOfRange, FloatingPointError):
            return build(study, WIDE)
