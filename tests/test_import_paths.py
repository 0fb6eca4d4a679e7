"""Modules of earlier releases can still be imported."""

import importlib

import pytest

import markov


@pytest.mark.parametrize(
    "path, name",
    [
        ("evidence.check", "check"), ("evidence.logs", "read_logs"), ("evidence.sweep", "sweep"),
        ("evidence.simulation", "simulate"), ("model.algorithms", "EA"), ("model.problems", "parse_problem"),
        ("solvers.budget", "lead_changes"), ("solvers.runtime", "Runtime"),
    ],
)  # fmt: skip
def test_released_import_paths(path, name):
    assert getattr(importlib.import_module(f"markov.{path}"), name) is getattr(markov, name)
