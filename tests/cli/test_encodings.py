"""Output to a terminal whose encoding lacks some characters, as that of Windows does."""

import io
import shlex
from contextlib import redirect_stdout

import pytest

from markov.cli import COMMANDS, run


def printed(line, encoding):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    with redirect_stdout(terminal):
        assert run(shlex.split(line)) == 0
    terminal.seek(0)
    return terminal.read()


@pytest.mark.parametrize(
    "line",
    [
        "exact --algo ea --n 50",
        "exact --algo ollga --n 20",
        "compare --n 50",
        "distribution --algo ea --n 50",
        "budget --algo ea --n 50",
        "optimize --algo ea --n 20 --per-level",
        "--help",
        *(f"{command} --help" for command in COMMANDS),
    ],
)
def test_no_character_becomes_a_question_mark(line):
    assert printed(line, "cp1252").count("?") == printed(line, "utf-8").count("?")


def test_charts_fall_back_to_ascii_only_where_they_must():
    assert "█" in printed("exact --algo ea --n 50", "utf-8")
    assert "#" in printed("exact --algo ea --n 50", "cp1252")
