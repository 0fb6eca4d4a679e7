"""Figures and tables for a paper."""

import re

import matplotlib
import numpy as np

from markov import Jump, OneMax, solve


def test_missing_levels_are_a_step():
    runtime = solve("ea", Jump(20, 3))
    axes = runtime.plot()
    assert (
        axes.get_yscale() == "log"
        and np.interp(21, *axes.lines[0].get_data()) == runtime.mean(21) == runtime.mean()
    )
    assert solve("ea", OneMax(1000)).plot().get_yscale() == "linear"


def test_a_long_line_takes_no_markers_from_the_users_style():
    with matplotlib.rc_context({"lines.marker": "o"}):
        assert solve("rls", OneMax(50)).plot().lines[0].get_marker() == ""


def test_the_paper_style(cli, tmp_path):
    done = cli("compare --algo ea,rls,ea-shift -n 20 --paper --plot a.pdf")
    assert "Caption for a.pdf" in done.out and "initial point(s) not counted." in done.words
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/MediaBox [ 0 0 239.76 " in pdf
    cli("exact --algo ea -n 20 --paper --plot a.svg")
    cli("compare --algo ea,rls,ea-shift -n 20 --paper --plot b.svg")
    assert "onemax" not in (tmp_path / "a.svg").read_text()
    assert len(set(re.findall(r"dasharray: ([^;]*)", (tmp_path / "b.svg").read_text()))) >= 2


def test_latex(cli):
    text = cli(
        "compare --algo rls,ea-resample:offspring=2 --problem LO -n 200 --format latex --rows "
        "1,100..200..100 --caption 50%_x --label tab:a"
    ).out
    assert "\\caption{50\\%\\_x}\n\\label{tab:a}" in text and "\\toprule" in text and "\\hline" not in text
    assert r"target & RLS & $(1+2)$~EA$_{>0}$ \\" in text
    rows = re.findall(r"^\$(\d+)\$ & \$(\d+)\$ & \$\d+\.(\d+)\$", text, re.M)
    assert [(row[0], row[1], len(row[2])) for row in rows] == [
        ("1", "100", 2),
        ("100", "10000", 2),
        ("200", "20000", 2),
    ]
    for flags in ("--rows 7", "--rows 1 --format json", "--label a", "--format latex --label a}", "--paper"):
        assert cli(f"exact --algo ea -n 5 {flags}").status == 2
    assert cli("distribution --algo ea -n 5 --rows 1").status == 2
