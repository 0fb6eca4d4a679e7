"""Algorithms and problems from the user's own Python file: `mine.py:name`.

This runs the file. So only the command line and the TUI's fields come here, never a name that was read
from a log, a policy or a sweep's file.
"""

import copy
import hashlib
import re
import sys
import traceback
from functools import cache, partial
from pathlib import Path
from types import ModuleType

from markov.errors import MarkovError, unknown
from markov.expressions.values import NumberLike
from markov.files import read_bytes
from markov.model.algorithms.base import Algorithm
from markov.model.algorithms.names import configured, own_settings, split_name
from markov.model.portable import Portable
from markov.model.problem_names import parse_family, parse_problem
from markov.model.problems import Family, Problem

_SPEC = re.compile(r"\s*((?:[A-Za-z]:)?[^:]*\.py)(?::\s*(\w*)\s*(?:[:,](.*))?)?\s*", re.S)


@cache
def _run(path: Path, source: bytes) -> ModuleType:
    import cloudpickle

    module = ModuleType(f"_markov_user_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    cloudpickle.register_pickle_by_value(module)
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        if isinstance(error, MarkovError):
            raise MarkovError(f"{path.name}, line {line}: {error}") from error
        raise MarkovError(
            f"{path.name}, line {line}: {type(error).__name__}: {error}", "correct it"
        ) from error
    return module


def _named(file: str, name: str | None, kind: str) -> tuple[object, str]:
    """What the file calls `name`, and a fingerprint of the file."""
    if not name:
        raise MarkovError(f"{file} needs the name of the {kind} in it", f"write {file}:name")
    module = _run(path := Path(file).resolve(), read_bytes(path))
    if not hasattr(module, name):
        names = [
            key for key, value in vars(module).items() if key[0] != "_" and not isinstance(value, ModuleType)
        ]
        raise unknown(f"name in {file},", name, names)
    return getattr(module, name), module.__name__[-12:]


def split_algorithm(spec: str) -> tuple[Algorithm, dict[str, str]]:
    """The algorithm that a text names, and the settings that it adds."""
    if not (found := _SPEC.fullmatch(spec)):
        return split_name(spec)
    algorithm, fingerprint = _named(found[1], found[2], "algorithm")
    if not isinstance(algorithm, Algorithm):
        raise MarkovError(f"{found[2]} in {found[1]} is no algorithm", "make it a markov.Heuristic")
    algorithm = copy.copy(algorithm)
    algorithm._set(origin=(f"{found[1]}:{found[2]}", fingerprint))
    return algorithm, own_settings(algorithm, found[3] or "")


def load_algorithm(spec: str) -> Algorithm:
    """As `parse_algorithm`, but `mine.py:name` runs that file and takes the algorithm from it.

    >>> _ = open("mine.py", "w").write("import markov; triple = markov.Heuristic('triple', flips=3)")
    >>> markov.load_algorithm("mine.py:triple:offspring=2")
    <Heuristic triple:offspring=2>
    """
    return configured(*split_algorithm(spec), {})


def _made(spec: str, maker: Portable[object], n: int) -> Problem:
    try:
        problem = maker(n)
    except MarkovError:
        raise
    except Exception as error:
        raise MarkovError(f"{spec} fails at n={n} with {error!r}", "correct it") from error
    if not isinstance(problem, Problem) or problem.n != n:
        raise MarkovError(
            f"{spec} gives no problem of size {n}", "return one such as markov.OnesFunction(n, f)"
        )
    return problem


def _fixed(problem: Problem, n: int) -> Problem:
    if n != problem.n:
        raise MarkovError(
            f"your problem has n={problem.n}, not {n}", "leave --n out, or make it a function of n"
        )
    return problem


def _family(spec: str) -> tuple[Family, int | None]:
    if not (found := _SPEC.fullmatch(spec)):
        return parse_family(spec), None
    thing, fingerprint = _named(found[1], found[2], "problem")
    if found[3] or not (callable(thing) or isinstance(thing, Problem)):
        raise MarkovError(
            f"{spec} is no problem", "name a markov.Problem, or a function of n that returns one"
        )
    maker = Portable(partial(_fixed, thing) if isinstance(thing, Problem) else thing)
    return Family(spec.strip(), partial(_made, spec, maker), fingerprint), getattr(thing, "n", None)


def load_family(spec: str) -> Family:
    return _family(spec)[0]


def load_problem(spec: str, n: "NumberLike | None | object" = None) -> Problem:
    """As `parse_problem`, but `mine.py:name` runs that file and takes from it a problem, or a function of
    n that returns one.

    >>> _ = open("mine.py", "w").write("import markov; f = lambda n: markov.Plateau(n, n // 2)")
    >>> markov.load_problem("mine.py:f", 10)
    Plateau(n=10, k=5)
    """
    family, own = _family(spec)
    if n is None and own is None:
        return parse_problem("onemax" if family.fingerprint else spec)
    return family(own if n is None else n)


def load_sized_or_not(spec: str) -> Problem | Family:
    """The problem if its name settles the size, and else its family."""
    family, own = _family(spec)
    return load_problem(spec) if own or spec.strip().lower().startswith("linear:") else family
