"""The table of names, and algorithms from text."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial

from markov.errors import MarkovError, unknown, warn
from markov.model.algorithms import literature
from markov.model.algorithms.base import Algorithm, AlgorithmLike, ValueLike
from markov.model.algorithms.greedy import GreedyGA
from markov.model.algorithms.mutation import EA, RLS
from markov.model.algorithms.ollga import OLLGA
from markov.model.algorithms.spoken import EXAMPLES, SOME, heard, typeset

OF_THE_REPORT: dict[str, Callable[[], Algorithm]] = {
    "rls": cache(RLS),
    "rls-opt": cache(partial(RLS, "opt")),
    "ea": cache(EA),
    "ea-resample": cache(partial(EA, zero_flips="resample")),
    "ea-shift": cache(partial(EA, zero_flips="shift")),
    "ollga": OLLGA,
    "ollga-mod": partial(OLLGA, modified=True),
    "greedy-ga": GreedyGA,
    "greedy-ga-mod": partial(GreedyGA, modified=True),
}
NAMES = OF_THE_REPORT | {
    "fast-ea": cache(literature.fast_ea),
    "comma-ea": cache(literature.comma_ea),
    "metropolis": cache(literature.metropolis),
    "mahh": cache(literature.mahh),
    "adaptive-ea": cache(literature.adaptive_ea),
    "adaptive-comma-ea": cache(partial(literature.adaptive_ea, comma=True)),
    "two-rate-ea": cache(literature.two_rate_ea),
}
ALGORITHMS = tuple(NAMES)
_SHORT = {"f": "factor", "lam": "lambda"}


def own_settings(algorithm: Algorithm, text: str) -> dict[str, str]:
    """The settings behind its name: `rate=2/n,offspring=3`. One without a value is switched on."""
    found: dict[str, str] = {}
    for item in filter(str.strip, re.split(r"[,:](?=\s*(?:[\w-]+\s*=|keep.mutant))", text)):
        key, equals, value = item.partition("=")
        key = key.strip().lower().replace("_", "-")
        key = key if algorithm.accepts(key) else _SHORT.get(key, key)
        value = value.strip() if equals else "true"
        if found.get(key, value) != value:
            warn(f"{key} is set twice for {algorithm.name}, and only the last value, {value}, is used")
        found[key] = value
    return found


def split_name(spec: str) -> tuple[Algorithm, dict[str, str]]:
    """The algorithm that a text names, and the settings that it adds."""
    name, _, rest = spec.partition(":")
    known, said = heard(name) or (name.strip().lower().replace("_", "-"), {})
    if known not in NAMES:
        raise unknown("algorithm", name.strip(), EXAMPLES if "(" in name else NAMES)
    algorithm = NAMES[known]()
    own = own_settings(algorithm, rest)
    for key in (key for key in said.keys() & own.keys() if said[key] not in (SOME, own[key])):
        raise MarkovError(f"{name.strip()} already says that {key} is {said[key]}", "leave that setting out")
    return algorithm, said | own


def labelled_as(text: str) -> Algorithm | None:
    """The algorithm that a label or a file's text names, if any. Such text opens no policy file."""
    with suppress(MarkovError):
        algorithm, own = split_name(text)
        return None if "policy" in own else configured(algorithm, own, {})
    return None


def field_name(label: str) -> tuple[str, str] | None:
    """`typeset` for the label of a built-in algorithm; None for any other text."""
    algorithm = labelled_as(label) if label.partition(":")[0] in NAMES else None
    return typeset(algorithm) if algorithm else None


def takers(algorithms: Sequence[Algorithm], name: str) -> list[bool]:
    """Which algorithms a shared setting is for: those that use it anyway, or else those that can."""
    can = [one.accepts(name) for one in algorithms]
    do = [
        ok and (name == "policy" or one.setting(name).default is not None) for one, ok in zip(algorithms, can)
    ]
    return do if any(do) else can


def configured(algorithm: Algorithm, own: Mapping[str, object], shared: Mapping[str, object]) -> Algorithm:
    """With its own settings, and the shared ones where it has none of its own."""
    if own.get("offspring") == SOME:
        own = {key: value for key, value in own.items() if key != "offspring"}
        if "offspring" not in shared and "offspring" not in algorithm.parameters:
            raise MarkovError("λ needs a value", "write (1+10) EA, or add --offspring 10")
    if {"policy", algorithm.tunable} & own.keys():
        shared = {key: value for key, value in shared.items() if key not in ("policy", algorithm.tunable)}
    return algorithm.with_settings({**shared, **own})


def parse_algorithm(spec: AlgorithmLike, **shared: ValueLike) -> Algorithm:
    """An algorithm from text such as `ea:rate=1.59/n`. `shared` settings apply where it has them.

    >>> markov.parse_algorithm("ea:rate=1.59/n", offspring=2)
    EA(rate='1.59/n', zero_flips='keep', offspring=2)
    """
    if isinstance(spec, Algorithm):
        return spec
    algorithm, own = split_name(str(spec))
    shared = {key.replace("_", "-"): value for key, value in shared.items()}
    shared = {key: value for key, value in shared.items() if algorithm.accepts(key)}
    if "rate" in shared and algorithm.setting("rate").default is None and "bias" not in shared:
        del shared["rate"]
        warn(f"{algorithm.name} takes its rate from lambda; to set it, write {algorithm.name}:rate=...")
    return configured(algorithm, own, shared)
