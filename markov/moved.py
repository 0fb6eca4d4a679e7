"""Modules of earlier releases that now live elsewhere. Importing the old name gives the new module."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    **{
        f"markov.evidence.{name}": f"markov.logs.{name}"
        for name in ("archive", "ioh_index", "ioh_read", "ioh_write", "tables")
    },
    "markov.model.problem_names": "markov.model.problems.names",
    "markov.solvers.budget": "markov.solvers.laws.budget",
    "markov.solvers.distribution": "markov.solvers.laws.distribution",
    "markov.render.figures": "markov.figures",
    "markov.evidence.check": "markov.logs.checking",
    "markov.evidence.logs": "markov.logs.reading",
    "markov.evidence.sweep": "markov.sweeps.grid",
    "markov.evidence.workers": "markov.sweeps.workers",
}


class _Finder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_Finder())
