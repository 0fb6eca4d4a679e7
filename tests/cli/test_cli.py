import csv
import io
import os
import signal
import subprocess
import sys
import time

import pytest

import markov
from markov.cli import COMMANDS

MARKOV = [sys.executable, "-m", "markov"]
EACH = [
    "exact --algo ea --n 20",
    "exact --algo rls --flips 2 --n 3",
    "exact --algo ea --n 1100 --rate 1/2",
    "exact --algo ea --n 1 --start 1",
    "exact --algo ea --problem linear:0.5,2,-1 --precision rational",
    "compare --problem leadingones --n 30",
    "compare --algo rls:flips=2,ea:rate=0 --n 4",
    "distribution --algo ollga --n 5 --at 9 --quantile 0.5",
    "distribution --algo rls --flips 2 --n 3",
    "budget --algo rls,ea-shift --problem leadingones --n 12",
    ("budget --algo ea --problem linear:0.5,2 --at 3 --count-initial"),
    "simulate --algo ea --n 9 --runs 1 --seed 1",
    "simulate --algo rls --flips 2 --n 9 --budget 50 --seed 1",
    ("simulate --algo ollga --problem leadingones --n 20 --runs 9 --seed 1"),
    ("simulate --algo rls --problem binval --n 70 --runs 5 --seed 1"),
    "verify 9*n^2 --upper --algo ea --n 2..9 --rate 1/n,0.5/n",
    "bounds --algo greedy-ga --n 6",
    "optimize --algo ea-shift --n 9",
    "optimize --algo rls --n 9 --per-level",
]


@pytest.mark.parametrize("line", EACH)
@pytest.mark.slow
def test_every_format_and_a_figure(cli, tmp_path, line):
    text = cli(f"{line} --plot figure.png")
    assert (text.status, text.err) == (0, "")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert max(map(len, text.out.splitlines())) <= 80
    assert "offspring evaluated" in text.out
    data = cli(f"{line} --format json").json
    assert data["format"] == 1
    assert "conventions" in data
    assert len({len(row) for row in csv.reader(io.StringIO(cli(f"{line} --format csv").out))}) == 1
    latex = cli(f"{line} --format latex").out
    assert latex.count("{") == latex.count("}")
    assert latex.endswith("\\end{table}\n")
    assert cli(f"{line} --output a.md").out == ""
    assert "offspring evaluated" in (tmp_path / "a.md").read_text()


def test_json_and_csv_hold_every_level(cli):
    profile = markov.solve("ea-shift", markov.OneMax(50)).profile
    line = "exact --algo EA-Shift --n 5e1"
    data = cli(f"{line} --format json").json
    rows = list(csv.DictReader(io.StringIO(cli(f"{line} --format csv").out)))
    assert data["profile"] == {
        "target": list(range(51)),
        "mean": profile.mean.tolist(),
        "sd": profile.sd.tolist(),
    }
    assert [float(row["mean"]) for row in rows] == data["profile"]["mean"]
    assert rows[0]["parameters"] == "rate=1/n"
    assert (data["algo"], data["mean"], data["success_probability"]) == ("ea-shift", profile.mean[-1], 1)


def test_values_without_a_double(cli):
    never, huge = (
        cli(f"exact --algo {model} --format json").json
        for model in ("rls --flips 2 --n 3", "ea --n 1_100 --rate 1/2")
    )
    assert (never["mean"], never["mean_exact"], never["success_probability"]) == (None, "inf", 0.5)
    assert huge["mean"] is None
    assert huge["mean_exact"].startswith("1.358")
    assert cli("exact --algo ea --n 3 --precision rational --format json").json["mean_exact"] == "1161/176"


@pytest.mark.parametrize("ending, magic", [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_vector_figures(cli, tmp_path, ending, magic):
    cli(f"compare --n 20 --plot a.{ending}")
    assert (tmp_path / f"a.{ending}").read_bytes().startswith(magic)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("exact --algo ea --n 0", "at least 1"),
        ("exact --algo ea --n 2.5", "whole number"),
        ("exact --algo ea", "--n"),
        ("exact --algo ea --n 9 --rate 1.5", "[0, 1]"),
        ("exact --algo ea --n 9 --target 10", "above the optimum"),
        ("exact --algo rls --n 9 --flips 1:0.5,2:0.4", "sum to 0.9"),
        (("exact --algo ea --n 9 --rate \"__import__('os')\""), "unknown function"),
        ("exact --algo ea --n 9 --rate 9^9^9", "million digits"),
        ("exact --algo ea --n 10^12", "--max-memory"),
        ("exact --algo ea --n 1e6 --precision rational", "--precision"),
        ("exact --algo ea-resample --n 9 --rate 0", "for ever"),
        ("exact --algo ea-shfit --n 9", "did you mean 'ea-shift'"),
        ("exact --algo rls --n 9 --rate 1/n", "does not apply"),
        ("exact --algo ea --n 9 --format yaml", "unknown format"),
        ("exact --algo ea --n 9 --plot a.gif", ".png"),
        ("exact --algo ea --n 9 --output no/a.csv", "no folder"),
        ("exact --algo ea --n 9 --nope", "--help"),
        ("exat", "--help"),
        ("exact --algo ea --n 1e5 --max-memory 1MB", "limit"),
        ("exact --algo ea --n 9 --max-time soon", "30s"),
        ("exact --algo ollga --problem leadingones --n 99", "markov simulate"),
        ("exact --algo greedy-ga --n 1e6", "GiB"),
        ("simulate --algo rls --flips 2 --n 9", "--budget"),
        ("simulate --algo ea --problem needle --n 60", "years"),
        (("simulate --algo ea --problem binval --n 60 --rate 0"), "--budget"),
        ("simulate --algo ollga --problem jump:20 --n 40", "years"),
        ("distribution --algo ea --n 9 --quantile 98", "0.98"),
        ("budget --algo ea --n 9 --at -1", "whole number"),
        ("check nowhere", "no file"),
        ("check .", "no runs"),
        ("verify n --algo ea --n 2..9", "--upper"),
        ("verify n --upper --algo ea --n 9..2", "range"),
        ("verify p --upper --algo rls --n 9", "no static rate"),
        ("formula onemax-eaa", "did you mean"),
        ("formula --algo ea --n 99", "n <= 12"),
        ("fit --algo ea --terms n,2n", "grow alike"),
        ("optimize --algo rls-opt --n 9", "no parameter"),
        ("export --algo ea --n 9", "--format"),
        ("tui", "needs a terminal"),
    ],
)
def test_bad_input_gets_one_line(cli, line, cause):
    done = cli(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


def test_refuted_claims_exit_1(cli, monkeypatch):
    done = cli("verify n --upper --algo ea --n 2..9 --format json")
    assert (done.status, done.json["holds"], done.json["counterexample"]["n"]) == (1, False, 2)
    from simulate import EA

    monkeypatch.setattr(markov.EA, "simulated", lambda *_: EA(zero_flips="shift"))
    assert cli("simulate --algo ea-resample --n 50 --seed 1").status == 1


def test_a_printed_seed_reproduces_the_runs(cli):
    first = cli("simulate --algo ea --n 20 --runs 9 --format json").json
    assert (
        cli(f"simulate --algo ea --n 20 --runs 9 --format json --jobs 2 --seed {first['seed']}").json == first
    )


def test_names_stay_text(cli, tmp_path):
    (tmp_path / "t.csv").write_text("algo,runtime\n=A1|_%$\\x[b]*,3\n")
    line = "check t.csv --n 3 --plot t.svg --format"
    assert "=A1|_%$\\x[b]*" in cli(f"{line} table").out
    assert "\n'=A1|" in cli(f"{line} csv").out
    assert r"=A1\|\_%\$\\x\[b\]\*" in cli(f"{line} markdown").out
    assert r"=A1$|$\_\%\$\textbackslash{}x{[}b{]}*" in cli(f"{line} latex").out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(cli, command):
    assert f"    markov {command}" in cli(f"{command} --help").out


def test_version(cli):
    assert cli("--version").out == f"markov {markov.__version__}\n"


def test_the_main_command_loads_no_heavy_package():
    code = (
        "import sys; from markov.cli import run; run('exact --algo ea --n 99'.split()); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"sympy", "flint", "matplotlib", "networkx", "textual", "scipy.stats", "rich"} & set(loaded)


def test_a_closed_pipe_is_quiet():
    process = subprocess.Popen(
        [*MARKOV, *["exact", "--algo", "ea", "--n", "20000", "--format", "csv"]],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    process.stdout.readline()
    process.stdout.close()
    assert process.stderr.read() == b""
    assert process.wait() == 0


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_ctrl_c_keeps_the_finished_runs(tmp_path, jobs):
    line = f"simulate --algo rls --n 300 --runs 1e6 --seed 1 --jobs {jobs} --format json --ioh {tmp_path}"
    process = subprocess.Popen(
        [*MARKOV, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    )
    while not any(tmp_path.iterdir()) and process.poll() is None:
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=60)
    (logged,), _ = markov.read_logs(tmp_path)
    assert (process.returncode, err) == (130, b"")
    assert f'"runs": {len(logged.logged)}, "interrupted": true'.encode() in out


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("exact --algo rls --algo ea --n 5", "--algo"),
        ("exact --algo ea -n 9 --n 5", "--n"),
        ("exact --algo ea --n 5 --rate 2/n --rate=1/n", "--rate"),
        ("exact --algo ea:rate=2/n,rate=1/n --n 5", "rate"),
    ],
)
def test_a_value_that_is_given_twice_gets_a_warning(cli, line, option):
    done = cli(f"{line} --format json")
    assert done.json["mean"] == cli("exact --algo ea --n 5 --format json").json["mean"]
    assert option in done.err
    assert any("only the last" in note for note in done.json["notes"])


def test_an_option_that_takes_several_values_may_be_repeated(cli):
    assert cli("compare --algo rls --algo ea --n 5").err == ""


def test_a_lower_bound_that_is_negative_gets_a_remark(cli):
    line = "verify 'n - 6' --lower --algo ea --n 2..9"
    assert "In 4 of these cases the bound is negative" in cli(line).words
    assert cli(f"{line} --format json").json["negative"] == 4
    assert "negative" not in cli("verify 'n - 6' --lower --algo ea --n 7..9").out


def test_a_crash_is_no_refutation(cli, monkeypatch):
    monkeypatch.setattr("markov.cli.exact.solve", lambda *_, **__: 1 / 0)
    done = cli("exact --algo ea --n 3")
    assert (done.status, done.err.count("\n")) == (3, 1)
    assert "MARKOV_TRACEBACK=1" in done.err
    monkeypatch.setenv("MARKOV_TRACEBACK", "1")
    assert "Traceback" in cli("exact --algo ea --n 3").err


def test_a_shared_rate_still_passes_over_the_lambda_gas(cli):
    both = cli("compare --algo ea,ollga --rate 2/n --n 8 --format json").json
    assert [*both["runtimes"]] == ["ea:rate=2/n", "ollga"]
    assert cli("exact --algo ollga --rate 2/n --n 8 --format json").json["parameters"]["rate"] == "2/n"
    assert "no effect" in cli("exact --algo ollga --lambda 2 --factor 3 --n 8").err
