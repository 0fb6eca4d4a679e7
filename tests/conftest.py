import gc
import json
import os
import shlex
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # test processes share the cores
os.environ.setdefault("MPLBACKEND", "agg")

import pytest
from hypothesis import settings

from markov.cli import run

gc.set_threshold(50_000)  # by default, collecting takes much of the time of the TUI's and sympy's tests
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))

    @property
    def words(self):
        return " ".join(self.out.split())


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        capsys.readouterr()
        return Done(run(shlex.split(line)), *capsys.readouterr())

    return call
