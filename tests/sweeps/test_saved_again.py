"""The file of a sweep after a spreadsheet has had it."""

import csv

import pandas
import pytest

from markov import solve

SWEEP = "sweep --algo ea,rls --n 5..7 --runs 5 --jobs 1 --output a.csv"


def resave(path, digits, mark=";", keep=None):
    header, *rows = csv.reader(path.read_text().splitlines())

    def cell(text):
        try:
            number = text if digits is None else f"{float(text):.{digits}g}"
            return number.replace(".", "," if mark == ";" else ".")
        except ValueError:
            return text.replace("false", "FALSE")

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=mark).writerows(
            [header, *([*map(cell, row)] for row in rows[:keep][::-1])]
        )


@pytest.mark.parametrize(
    "digits, mark, computed", [(None, ";", 2), (6, ";", 6), (15, ",", 6), (None, "\t", 2)]
)
def test_a_sweep_that_a_spreadsheet_saved(cli, tmp_path, monkeypatch, digits, mark, computed):
    cli(SWEEP)
    whole, calls = (tmp_path / "a.csv").read_bytes(), []
    resave(tmp_path / "a.csv", digits, mark, keep=4)
    monkeypatch.setattr("markov.sweeps.cells.solve", lambda *a, **k: calls.append(a) or solve(*a, **k))
    done = cli(SWEEP)
    assert done.status == 0 and (tmp_path / "a.csv").read_bytes() == whole and len(calls) == computed
    assert ("fewer digits" in done.err) == bool(digits)


@pytest.mark.parametrize(
    "change, named",
    [
        (lambda frame: frame.assign(note="x"), "its column note would be lost"),
        (lambda frame: frame.drop(columns="sd"), "lacks the column sd"),
        (lambda frame: frame.assign(n=9), "row 2 has n '9' for '5'"),
    ],
)
def test_a_changed_sweep_is_left_alone(cli, tmp_path, change, named):
    cli(SWEEP)
    change(pandas.read_csv("a.csv")).to_csv("a.csv", index=False)
    before = (tmp_path / "a.csv").read_bytes()
    assert named in cli(SWEEP).err and (tmp_path / "a.csv").read_bytes() == before
