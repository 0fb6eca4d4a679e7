"""`--pattern` reads any text, and a refusal offers one that does."""

import shlex

import pytest

from markov import MarkovError, read_logs
from markov.logs.patterns import Pattern

T = [12, 30, 17, 25, 41, 9]


@pytest.mark.parametrize(
    "pattern, line, cells",
    [
        ("Run {run}: {runtime} evals", "Run 3: 55 evals", ["3", "55"]),
        ("Run {run}: {runtime} evals", "Run 3: many evals", None),
        ("Run {run}: {runtime} evals", "Run 3: 55 evals so far", None),
        ("{} took {runtime}.", "12:00:01 took 55.", ["55"]),
        ("{} took {runtime}.", "it all took 55.", None),
        ("t={runtime} f={fitness}", "t= 5 f=[-7.]", ["5", "[-7.]"]),
        ("{algorithm}: {runtime}", "(1+1) EA: 1e3", ["(1+1) EA", "1e3"]),
        ("{'run': {run}, 'evals': {runtime}}", "{'run': 1, 'evals': 55}", ["1", "55"]),
        ("(a+)+.* {runtime}", "(a+)+.* 55", ["55"]),
        ("(a+)+.* {runtime}", "aaaa 55", None),
    ],
)
def test_a_line(pattern, line, cells):
    assert Pattern(pattern).cells(line) == cells


def test_a_pattern_that_would_make_a_regular_expression_backtrack():
    assert Pattern("{} a " * 200 + "{runtime}!").cells("a " * 100_000 + "!") is None


def runtimes(path, **options):
    sets, notes = read_logs(path, n=9, **options)
    return [found.runs().evaluations.tolist() for found in sets], notes


@pytest.mark.parametrize(
    "pattern", ["[{}] Run {run}: {runtime} evals, {} s", "Run {}: {runtime}", "{runtime} evals"]
)
def test_other_lines_are_counted_and_skipped(tmp_path, pattern):
    lines = [f"\x1b[32m[INFO]\x1b[0m Run {run}:  {time} evals, 0.5 s" for run, time in enumerate(T)]
    (tmp_path / "t.log").write_text("\n".join(["starting", "", *lines, "done"]))
    found, (note,) = runtimes(tmp_path / "t.log", pattern=pattern)
    assert found == [T] and note.startswith("Skipped 2 line(s)") and note.endswith("line 1: 'starting'.")


def test_a_skipped_line_that_may_be_a_run_is_the_one_shown(tmp_path):
    (tmp_path / "t.log").write_text("starting\nRun 1: 12\nRun 2: gave up\nRun 3: 17\n")
    assert "line 3: 'Run 2: gave up'" in runtimes(tmp_path / "t.log", pattern="Run {run}: {runtime}")[1][0]


@pytest.mark.parametrize(
    "pattern, complaint",
    [
        ("Run {run}", r"has no \{runtime\}"),
        ("Run {runtme}", "did you mean 'runtime'"),
        ("{runtime} {runtime}", "twice"),
        ("{run}{runtime}", "two fields of the pattern touch"),
        (
            "Trial {runtime}",
            r"no line of .* matches the pattern; line 1 is .* --pattern 'Run \{run\}: \{runtime\}",
        ),
        ("Run {run}: {runtime} evals", "line 4: 'None' is not a number"),
    ],
)
def test_refusals(tmp_path, pattern, complaint):
    (tmp_path / "t.log").write_text("Run 1: 12 evals\nRun 2: 30 evals\nRun 3: 17 evals\nRun 4: None evals\n")
    with pytest.raises(MarkovError, match=complaint):
        read_logs(tmp_path / "t.log", n=9, pattern=pattern)


def sentences(line):
    return [line(run, time) for run, time in enumerate(T)]


def progress(line):
    return [line(run, *row) for run, time in enumerate(T) for row in [(1, 4), (3, 6), (7, 8), (time + 1, 9)]]


@pytest.mark.parametrize(
    "lines",
    [
        sentences("Run {}: optimum found after {} evaluations".format),
        sentences("run {} evals {}".format),
        sentences("seed={} FEs={}".format),
        sentences("Trial #{} needed {} fitness evaluations, it's done".format),
        sentences("Attempt {} was solved in {} tries".format) + ["all done"],
        sentences(
            lambda run, time: (
                f"2026-03-04 12:00:{run:02},123 INFO n=9: {time} generations in {time / 7:.2f} s"
            )
        ),
        sentences(lambda run, time: str({"run": run, "success": run != 4, "evals": time})),
        sentences(lambda run, time: f'{{"time": {time / 9:.2f}, "n_evals": {time}, "best": 9}}'),
        sentences("Run {}/6 finished in 0.5s after {} evaluations".format),
        sentences(lambda run, time: f"run {run} success={run != 2} evals={time}"),
        sentences(lambda run, time: f"Run {run}: start fitness {run % 4}, {time} iterations (max 1000)"),
        sentences(lambda run, time: f"Run {run} took {time * 31 + run} us and {time} mutations"),
        sentences(lambda run, time: f"[Run {run:02}] p=0.0333 T={time}"),
        sentences(lambda run, time: str(([1] * 9, time))),
        progress(lambda run, time, value: f"Improved from {value - 1} to {value} at evaluation {time}"),
        progress(lambda run, time, value: f"evals = {time}, best = {value}"),
        progress(
            lambda run, time, value: (
                f"[run {run}] gen {time - 1} | evals {time} | f = -{value}.0 | lambda={time}"
            )
        ),
        progress(lambda run, time, value: f"Generation {time - 1}: best fitness {value}"),
        progress(lambda run, time, value: f"New best {value} after {time} evaluations"),
    ],
)
@pytest.mark.parametrize("title", [[], ["Running RLS on OneMax, n=9"]])
def test_the_offered_pattern_reads_all_runs(cli, tmp_path, lines, title):
    (tmp_path / "t.txt").write_text("\n".join(title + lines))
    refusal = cli("check t.txt --n 9")
    assert refusal.status == 2 and repr(lines[0]) in refusal.err and refusal.err.count("\n") == 1
    (pattern,) = shlex.split(refusal.err.rpartition("--pattern")[2])
    assert runtimes(tmp_path / "t.txt", pattern=pattern)[0] == [T]


def test_lines_that_say_a_run_failed_are_stopped_runs(tmp_path):
    (tmp_path / "t.log").write_text("Failed\nSolved in 1,200 steps\nFailed\nSolved in 30 steps\nFailed\n")
    (found,), _ = read_logs(tmp_path / "t.log", n=9, pattern="Solved in {runtime} steps")
    assert found.logged.evaluations.tolist() == [1200, 30, 1200, 1200, 1200]
    assert found.logged.finished.tolist() == [True, True, False, False, False]


def test_no_option_is_ignored(cli, tmp_path):
    (tmp_path / "t.txt").write_text("took 12\n")
    for options in ("--column runtime=2", "--pattern {runtime}"):
        assert cli(f"check t.txt --n 9 --pattern 'took {{runtime}}' {options}").status == 2
    assert "add --logs" in cli("tui --pattern {runtime}").err
    with pytest.raises(MarkovError, match="a pattern is for text"):
        read_logs(T, n=9, pattern="{runtime}")
