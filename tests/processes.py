"""Running Python in another process, with this checkout on its path."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and /dev")


def python(folder, *words, **streams):
    """Its output is captured, unless `streams` such as `stdout` say where it goes."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    if not streams:
        streams = {"capture_output": True}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, text=True, timeout=100, **streams
    )
