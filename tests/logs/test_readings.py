"""A guess about a file never refutes. The answer says what it assumed, and that option settles it."""

import shlex

import numpy as np
import pytest

import markov
from markov import MarkovError, OneMax, check, read_logs


def simulated(algorithm="rls", n=8, runs=300, **options):
    return markov.simulate(algorithm, OneMax(n), runs, seed=1, exact=False, **options).batch


def table(header, *columns):
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in zip(*columns))])


def counts_the_initial_point():
    return table("runtime", simulated(n=2, runs=2000).evaluations + 1), "--n 2 --algo rls"


def counts_generations():
    return table("runtime", simulated("ea:offspring=4").evaluations // 4), "--n 8 --algo ea:offspring=4"


def calls_evaluations_iterations():
    return table("iterations", simulated("ea:offspring=4").evaluations), "--n 8 --algo ea:offspring=4"


def logs_from_the_first_generation_on():
    best = simulated("ea:offspring=8", n=30, runs=150).fitness_at(np.arange(8, 4000, 8)).astype(int)
    rows = [(time, value) for run in best for time, value in enumerate(run[: run.argmax() + 1], 1)]
    return table("gen,best", *zip(*rows)), "--n 30 --algo ea:offspring=8"


def names_an_outcome_like_a_setting():
    times = simulated().evaluations
    return table("evals,lambda", times, 1 + (times > 14)), "--n 8 --algo rls"


def has_a_clock_in_whole_milliseconds():
    times = simulated().evaluations
    return table("time,calls", times // 5, times), "--n 8 --algo rls"


def writes_only_runs_that_finished():
    runs = simulated(budget=20)
    return table(
        "run,evals", np.flatnonzero(runs.finished), runs.evaluations[runs.finished]
    ), "--n 8 --algo rls"


def stops_both_runs():
    return table("evals", [100, 100]), "--n 100 --algo rls"


def gives_the_distance_of_stopped_runs():
    left = 40 - simulated(n=40, runs=30, budget=20).fitness_at([20])[:, 0].astype(int)
    return table("evals,f", [20] * 30, left), "--n 40 --algo rls"


def logs_before_each_step():
    best = simulated(runs=60).fitness_at(np.arange(200)).astype(int)
    rows = [(time, value) for run in best for time, value in enumerate(run[: run.argmax()])]
    return table("iteration,best", *zip(*rows)), "--n 8 --algo rls"


@pytest.mark.parametrize(
    "program, option, to_deny",
    [
        (counts_the_initial_point, "--count-initial", "--assume no-initial"),
        (counts_generations, "--assume generations", "--assume evaluations"),
        (calls_evaluations_iterations, "--assume evaluations", "--assume generations"),
        (logs_from_the_first_generation_on, "--assume no-initial", "--count-initial"),
        (names_an_outcome_like_a_setting, "--column ignore=lambda", "--column setting=lambda"),
        (has_a_clock_in_whole_milliseconds, "--column runtime=calls", "--column runtime=time"),
        (writes_only_runs_that_finished, "--assume missing-stopped", "--assume none-missing"),
        (stops_both_runs, "--assume budget", "--assume no-budget"),
        (gives_the_distance_of_stopped_runs, "--assume minimised", "--assume maximised"),
        (logs_before_each_step, "--assume no-last-row", "--assume last-row"),
    ],
)
@pytest.mark.slow
def test_another_reading_passes_and_names_its_option(cli, tmp_path, program, option, to_deny):
    text, flags = program()
    (tmp_path / "t.csv").write_text(text)
    guessed = cli(f"check t.csv {flags} --format json")
    assert (guessed.status, guessed.json["assumed"]) == (0, option)
    assert (
        f"{option} says so" in guessed.json["notes"][0] and f"{to_deny} says that" in guessed.json["notes"][0]
    )

    told = cli(f"check t.csv {flags} {option} --format json").json
    assert told["assumed"] is None and told["sets"][0]["p_value"] == guessed.json["sets"][0]["p_value"]
    assert cli(f"check t.csv {flags} {to_deny}").status == 1


def test_the_level_after_one_generation():
    """From 0 or 1 of two ones, RLS gains one with chance 1 or 1/2."""
    from markov.evidence.likelihood import level_law
    from markov.model.study import Study

    later = level_law(Study.of("rls", OneMax(2))).one_generation_later()
    np.testing.assert_allclose(later.start, [0, 1 / 4 + 1 / 4, 1 / 4 + 1 / 4])


def test_offspring_without_their_first_parent():
    rng = np.random.default_rng(1)
    rows = []
    for run in range(80):
        ones, time = rng.binomial(30, 0.5), 0
        while ones < 30:
            time += 1
            offspring = ones + (1 if rng.random() < 1 - ones / 30 else -1)
            rows.append({"run": run, "evals": time, "fitness": offspring})
            ones = max(ones, offspring)
    assert check(rows, "rls", n=30).assumed == "--assume no-initial"
    assert not check(rows, "ea-shift", n=30)


def test_a_designed_setting_is_never_pooled_to_pass():
    """Pooled, the runs that are too slow would make up for those that are too fast."""
    times = np.sort(simulated().evaluations)
    assert check(times, "rls", n=8) and not check({"evals": times, "rate": np.arange(300) // 150}, "rls", n=8)


@pytest.mark.parametrize(
    "options, complaint",
    [
        ("--assume trace", "did you mean 'traces'"),
        ("--assume no-initial --count-initial", "contradict each other"),
        ("--assume minimised", "--assume minimised does not apply to t.csv"),
        ("--assume traces", "has no fitness to trace"),
    ],
)
def test_no_assumption_is_ignored(cli, tmp_path, options, complaint):
    (tmp_path / "t.csv").write_text("runtime\n12\n30\n17\n")
    refusal = cli(f"check t.csv --n 9 {options}")
    assert refusal.status == 2 and complaint in refusal.err


# What is read in the first place


def runs_of(path, **options):
    return [(found.name, len(found.logged)) for found in read_logs(path, **options)[0]]


def test_one_run_as_count_and_fitness(tmp_path):
    (tmp_path / "t.txt").write_text("1 6\n2 6\n3 7\n4 7\n5 8\n6 9\n")
    (found,), _ = read_logs(tmp_path / "t.txt", n=9)
    assert found.runs().hitting_times([7, 9]).tolist() == [[2, 5]]
    assert runs_of(tmp_path / "t.txt", n=9, columns=["runtime=1"]) == [("t", 1)]
    assert runs_of(tmp_path / "t.txt", n=9, columns=["runtime=2"]) == [("t", 6)]
    assert runs_of(tmp_path / "t.txt", n=8) == [("t", 6)]  # 9 is no fitness there


def test_settings_that_take_turns_under_one_label():
    rows = [(0, rate, time, value) for time, value in [(1, 2), (4, 3), (9, 4)] for rate in (1, 2)]
    data = dict(zip(["run", "rate", "evals", "best"], zip(*rows)))
    assert runs_of(data, n=4) == [("runs (rate=1)", 1), ("runs (rate=2)", 1)]


def test_files_are_pooled_by_what_their_names_share(tmp_path):
    for algorithm in ("rls", "ea"):
        for n in (8, 9):
            for run in range(3):
                text = f"evals,best\n1,{run}\n4,6\n{20 + run},{n}\n"
                (tmp_path / f"{algorithm}_n{n}_run{run}.csv").write_text(text)
    sets, _ = read_logs(tmp_path)
    assert [(found.name, found.problem.n, len(found.logged)) for found in sets] == [
        ("ea", 8, 3), ("ea", 9, 3), ("rls", 8, 3), ("rls", 9, 3),
    ]  # fmt: skip
    (tmp_path / "rls_n9_run1.csv").write_text("evals,best\n1,1\n4,x\n")
    assert "rls_n9_run1.csv, line 3: 'x' is not a number" in read_logs(tmp_path)[1][0]


def test_files_of_several_runs_stay_apart(tmp_path):
    for job in (1, 2):
        (tmp_path / f"job{job}.csv").write_text(f"runtime\n{job}2\n30\n17\n")
    assert runs_of(tmp_path, n=9) == [("job1", 3), ("job2", 3)]


def test_data_files_of_one_run_are_pooled(tmp_path):
    for run in range(3):
        (tmp_path / f"mine_{run}.dat").write_text(f"evaluations raw_y\n1 2\n{5 + run} 4\n")
    assert runs_of(tmp_path, n=4) == [("mine", 3)]


@pytest.mark.parametrize(
    "instance, options, problem",
    [
        ("jump_12_2", {}, markov.Jump(12, 2)),
        ("Jump-k3-n12", {}, markov.Jump(12, 3)),
        ("plateau_3_12", {}, markov.Plateau(12, 3)),
        ("jump_2", {"n": 12}, markov.Jump(12, 2)),
        ("jump_12", {"problem": "jump:2"}, markov.Jump(12, 2)),
        ("leadingones_12", {}, markov.LeadingOnes(12)),
    ],
)
def test_names_of_instances(instance, options, problem):
    (found,), _ = read_logs({"instance": [instance] * 2, "evals": [50, 70]}, **options)
    assert found.problem == problem


@pytest.mark.parametrize(
    "cell", ["[{}.]", "[ {}]", "({}.0,)", "np.float64({}.0)", "(np.float64({}.0),)", "array([{}.])"]
)
def test_a_fitness_as_python_prints_it(tmp_path, cell):
    rows = "".join(f"{time}\t1\t{cell.format(value)}\n" for time, value in enumerate([2, 2, 3, 4]))
    (tmp_path / "t.txt").write_text("gen\tnevals\tmax\n" + rows)
    (found,), _ = read_logs(tmp_path / "t.txt", n=4)
    assert found.runs().hitting_times([3, 4]).tolist() == [[2, 3]]


@pytest.mark.parametrize(
    "text, sets",
    [
        ("{'rls': [12, 30, 17], 'ea': [40, 52, 61, 33]}", [("rls", 3), ("ea", 4)]),
        ("seeds = [1, 2, 3]\nevals = array([12, 30, 17], dtype=int32)", [("t", 3)]),
        ("[(1, 6), (2, 7), (5, 8), (9, 9)]", [("t", 1)]),
        ("12, 30, 17, 25, 41, 9", [("t", 6)]),
        ("rls,12\nrls,30\nea,40\nea,52\nea,33", [("rls", 2), ("ea", 3)]),
        ("| run | evals |\n|---|---|\n| 1 | 12 |\n| 2 | 30 |", [("t", 2)]),
        ("algorithm,n\nrls,9\n\nrun,evals,seconds\n1,12,0.1\n2,30,0.2\n3,17,0.1", [("t", 3)]),
        ("{0: 12, 1: 30, 2: 17}", [("t", 3)]),
        ("[6, 6, 7, 7, 8, 9]\n[7, 7, 7, 8, 8, 9]", [("t", 2)]),
        ("5\n6\n6\n7\n8\n8\n9\n\n6\n7\n7\n8\n9", [("t", 2)]),
        (",0\n0,12\n1,30\n2,17", [("t", 3)]),
        ("0\n12\n30\n17\n25\n41", [("t", 5)]),
        ("   run  evals\n0    0     12\n1    1     30\n\n[2 rows x 2 columns]", [("t", 2)]),
        ("Run   Best Fitness   Iterations  Time (s)\n1     9     12   0.1\n2     9     30   0.2", [("t", 2)]),
        ("".join(f"{run},{50 - run % 7},0.{run + 1}\n" for run in range(12)), [("t", 12)]),
        ("Problem size: 9\n12\n30\n17", [("t", 3)]),
    ],
)
def test_printed_numbers(tmp_path, text, sets):
    (tmp_path / "t.txt").write_text(text)
    assert runs_of(tmp_path / "t.txt", n=9) == sets


def test_stopped_runs_without_a_time(tmp_path):
    (tmp_path / "t.txt").write_text("[12, None, 30, -1, 17]")
    with pytest.raises(MarkovError, match="entry 2: 'None' .* --assume missing-stopped"):
        read_logs(tmp_path / "t.txt", n=9)
    (found,), _ = read_logs(tmp_path / "t.txt", n=9, assume=["missing-stopped"])
    assert found.logged.evaluations.tolist() == [12, 30, 17, 30, 30] and found.logged.finished.sum() == 3


def test_a_file_of_settings_holds_no_runs(tmp_path):
    (tmp_path / "config.txt").write_text("n = 9\nruns = 3\n")
    (tmp_path / "results.csv").write_text("runtime\n12\n30\n17\n")
    assert runs_of(tmp_path, n=9) == [("results", 3)]


def test_an_array_that_numpy_cut_short(tmp_path):
    (tmp_path / "t.txt").write_text(str(np.arange(2000)))
    with pytest.raises(MarkovError, match="print its .tolist"):
        read_logs(tmp_path / "t.txt", n=9)


@pytest.mark.parametrize(
    "data, complaint",
    [
        ([], "no rows of data"),
        ([12, np.nan], "entry 2: 'nan' is not a number of evaluations; .* --assume missing-stopped"),
        ([12, 2.5], "entry 2: 2.5.* is no number of evaluations"),
        ([True, False], "runtime 1 is True"),
        (12, "cannot read runs from int"),
        ({"evals": [12, None, 5]}, "row 2: column 1 is empty"),
    ],
)
def test_bad_data_is_named(data, complaint):
    with pytest.raises(MarkovError, match=complaint):
        read_logs(data, n=9)


@pytest.mark.parametrize(
    "text, runs",
    [
        (
            "run,evals\n"
            + "".join(f"{row % 3},{time}\n" for row, time in enumerate([12, 30, 17, 25, 41, 9])),
            6,
        ),
        ("".join(f"{seed} {time}\n" for seed, time in [(977, 12), (15, 30), (403, 17), (88, 25)]), 4),
    ],
)
def test_the_last_advice_of_a_refusal_reads_all_runs(cli, tmp_path, text, runs):
    (tmp_path / "t.txt").write_text(text)
    words = shlex.split(cli("check t.txt --n 9").err.replace(",", " "))
    flag = max(place for place, word in enumerate(words) if word.startswith("--"))
    found = cli(f"check t.txt --n 9 {words[flag]} {words[flag + 1]} --format json").json
    assert [one["runs"] for one in found["sets"]] == [runs]
