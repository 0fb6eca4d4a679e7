import json
import random

import ioh
import numpy as np
import plain
import pytest
from loggers import LOOPS, RUNS, ea, ioh_runs, legacy, zipped

import markov
from markov import MarkovError, OneMax, check, read_logs


@pytest.mark.parametrize("name", LOOPS)
@pytest.mark.slow
def test_real_logs_are_recognised(tmp_path, name):
    folder = ioh_runs(tmp_path, 100, 10, LOOPS[name], instance=2, name='(1+1) "EA" \\ [bold]')
    for claim in LOOPS:
        (found,) = check(folder, claim).sets
        assert (found.name, found.runs, found.censored) == ('(1+1) "EA" \\ [bold]', 10, 0)
        assert (found.refuted, found.best_match.name) == (claim != name, name)
    assert name == "rls" or found.fitted_rate.low < 0.01 < found.fitted_rate.high


def test_a_doubled_rate_is_found(tmp_path):
    (found,) = check(ioh_runs(tmp_path, 100, 10, ea(c=2)), "ea").sets
    assert (
        found.refuted
        and found.best_match.name == "ea"
        and 0.014 < found.fitted_rate.low < 0.02 < found.fitted_rate.high
    )


@pytest.mark.slow
def test_positions_drawn_with_replacement_are_caught(tmp_path):
    def buggy(rng, x):
        for _ in range(plain.binomial(rng, 4, 1 / 4, "resample")):
            x = plain.mutate(rng, x, 1)
        return x

    assert check(ioh_runs(tmp_path / "bad", 4, 1500, buggy), "ea-resample").refuted
    assert not check(ioh_runs(tmp_path / "good", 4, 1500, ea("resample")), "ea-resample").refuted


def test_a_start_at_all_zeros_is_caught(tmp_path):
    folder = ioh_runs(tmp_path, 30, 10, ea(), zeros=True)
    (found,) = check(folder, "ea").sets
    assert (
        found.refuted
        and found.best_match is None
        and any("runs start at 0 " in text for text in found.departures)
    )
    assert not check(folder, "ea", start=0).refuted


def test_unfinished_runs_are_censored_and_other_functions_skipped(tmp_path):
    ioh_runs(tmp_path, 30, 20, ea(), function=2, budget=700)
    ioh_runs(tmp_path, 30, 2, ea(), function=4, budget=50)
    found = check(tmp_path, "ea")
    assert 0 < found.sets[0].censored < found.sets[0].runs == 20 and not found.refuted
    assert "Skipped 2 runs" in found.notes[0] and check(tmp_path, "ea-resample").refuted


def test_interval_logs_say_what_they_cannot_show(tmp_path):
    folder = ioh_runs(tmp_path, 40, 30, LOOPS["rls"], triggers=[ioh.logger.trigger.Each(10)])
    (found,) = check(folder, "rls").sets
    assert (
        "hitting times are unknown" in found.notes[-1] and not found.refuted and check(folder, "ea").refuted
    )


def test_hits_in_mid_generation(tmp_path):
    rng, problem = random.Random(1), ioh.get_problem(1, 1, 60, ioh.ProblemClass.PBO)
    problem.attach_logger(log := ioh.logger.Analyzer(root=str(tmp_path)))
    for _ in range(20):
        best = problem(x := [rng.randrange(2) for _ in range(60)])
        while best < 60:
            best, x = max(
                [(problem(y), y) for y in (ea()(rng, x) for _ in range(4))] + [(best, x)],
                key=lambda pair: pair[0],
            )
        problem.reset()
    log.close()
    (found,) = check(tmp_path, "ea:offspring=4").sets
    assert not found.refuted and "mid-generation" in found.notes[0] and check(tmp_path, "ea").refuted


@pytest.mark.slow
def test_alpha_holds_over_many_sets(tmp_path):
    runs = markov.simulate("ea", OneMax(6), 150, rng=1).batch
    rows = (
        f"set {run // 5},{run},{time + 1},{level}\n"
        for run, time, level in zip(runs.run, runs.time, runs.fitness)
    )
    (tmp_path / "sets.csv").write_text("algo,run,evaluations,fitness\n" + "".join(rows))
    found = check(tmp_path / "sets.csv", "ea", OneMax(6), alpha=0.2)
    alone = [1 - (1 - one.p_value) ** (1 / 30) for one in found.sets]
    assert len(alone) == 30 and min(alone) < 0.2 and not found.refuted


def test_our_logs_look_like_those_of_ioh(cli, tmp_path):
    theirs = ioh_runs(tmp_path / "theirs", 12, 3, ea(), store_positions=False)
    times = cli("simulate --algo ea --n 12 --runs 3 --seed 1 --ioh ours --format json").json["runtimes"]

    def files(folder):
        return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*.*")}

    def shape(value):
        return (
            {k: shape(v) for k, v in value.items()}
            if isinstance(value, dict)
            else [*map(shape, value)]
            if isinstance(value, list)
            else type(value)
        )

    ours, theirs = files(tmp_path / "ours"), files(theirs)
    index, data = sorted(theirs)
    assert sorted(ours) == [index, data] and shape(json.loads(ours[index])) == shape(
        json.loads(theirs[index])
    )
    for text in (ours[data], theirs[data]):
        assert (
            text.startswith("evaluations raw_y\n1 ")
            and text.endswith(" 12.0000000000\n")
            and text.count("raw_y") == 3
        )
    assert read_logs("ours")[0][0].runs().runtimes.tolist() == times
    assert cli("simulate --algo ea --n 12 --ioh ours").status == 2 and files(tmp_path / "ours") == ours


@pytest.mark.parametrize("name", ["ollga-mod", "greedy-ga-mod", "ea:offspring=3"])
@pytest.mark.slow
def test_our_logs_pass_their_own_check(cli, name):
    cli(f"simulate --algo {name} --n 30 --runs 60 --seed 1 --ioh runs")
    assert cli(f"check runs --algo {name} --format json").json["sets"][0]["best_match"] == name.split(":")[0]
    assert cli("check runs --algo rls").status == 1


def assert_the_two_runs(path, *problem, total=19):
    (found,), _ = read_logs(path, *problem)
    runs = found.runs()
    np.testing.assert_array_equal(runs.hitting_times([2, 3, 4]), [[0, 2, 8], [1, 1, np.nan]])
    assert runs.evaluations.tolist() == [8, total]
    return found


class TestLegacyFormat:
    def test_folder_index_and_nested_zip(self, tmp_path):
        folder = legacy(tmp_path / "logs")
        inner = zipped(
            {f"top/{p.relative_to(folder)}": p.read_bytes() for p in folder.rglob("*.*")}
            | {"__MACOSX/._x.info": b"\0"}
        )
        (tmp_path / "all.zip").write_bytes(zipped({"inner.zip": inner}))
        for path in (folder, folder / "x.info", tmp_path / "all.zip"):
            assert assert_the_two_runs(path).name == "a, b"

    def test_minimised_values(self, tmp_path):
        assert "minus the fitness" in assert_the_two_runs(legacy(tmp_path, lambda f: 4 - f)).notes[0]

    def test_the_sphere_is_not_onemax(self, tmp_path):
        with pytest.raises(MarkovError, match="function 1 of BBOB"):
            read_logs(legacy(tmp_path, info='suite = "BBOB", funcId = 1, DIM = 4'))

    @pytest.mark.parametrize(
        "index, complaint",
        [
            ("funcId = 1, DIM = 4\n%\n,\n", "line 3: the list of runs is cut short"),
            ("funcName = '', DIM = 4\n%\nd/x.dat, 1:9|4\n", "line 1: expected funcId and DIM"),
        ],
    )
    def test_an_index_with_empty_fields_is_named(self, tmp_path, index, complaint):
        (legacy(tmp_path) / "x.info").write_text(index)
        with pytest.raises(MarkovError, match=complaint):
            read_logs(tmp_path)

    def test_a_killed_job_counts_as_censored(self, tmp_path):
        with (legacy(tmp_path) / "d/x.dat").open("a") as file:
            file.write('"function evaluation" "current f(x)"\n1 0\n5 2\n7 ')
        (found,), _ = read_logs(tmp_path)
        assert (
            found.runs().evaluations.tolist() == [8, 19, 4] and "index lacks 1 of its runs" in found.notes[0]
        )

    @pytest.mark.parametrize("lines, spent", [(3, [2]), (4, [8]), (6, [8, 0])])
    def test_a_file_cut_short_gives_what_it_has(self, tmp_path, lines, spent):
        data = legacy(tmp_path) / "d/x.dat"
        data.write_text("".join(data.read_text().splitlines(True)[:lines]))
        (found,), _ = read_logs(tmp_path)
        assert found.runs().evaluations.tolist() == spent and "x.dat: the" in found.notes[0]


def test_deep_and_huge_archives_are_refused(tmp_path, monkeypatch):
    (tmp_path / "deep.zip").write_bytes(zipped({"2.zip": zipped({"3.zip": zipped({"4.zip": zipped({})})})}))
    with pytest.raises(MarkovError, match="more than 3 archives deep"):
        read_logs(tmp_path / "deep.zip")
    monkeypatch.setattr("markov.logs.archive.MOST_BYTES", 100)
    with pytest.raises(MarkovError, match="unpacks to more than"):
        read_logs(tmp_path / "deep.zip")


TABLE = "run,evaluations,fitness\n" + "".join(
    f"{i},{t},{f}.0\n" for i, run in enumerate(RUNS) for t, f in run
)


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace("\n", "\r\n").upper().encode(),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        ("My runs, week 3\n\n" + TABLE.replace("\n", "\n,,\n")).encode(),
        TABLE.replace(",9,", ",0.9e+001,").encode(),
    ],
)
def test_tables_as_people_save_them(tmp_path, saved):
    (tmp_path / "runs.csv").write_bytes(saved)
    assert_the_two_runs(tmp_path / "runs.csv", OneMax(4), total=1)


@pytest.mark.parametrize(
    "text, complaint",
    [
        (TABLE + "1,7", "line 7: column 3 is empty"),
        (TABLE + "1,1,3\n", "line 7: the evaluations go back"),
        (TABLE + "1,7,9\n", "line 7: 9 is no fitness"),
        ("runtime\n12\n1.234\n", "line 3: '1.234' is ambiguous"),
        ("runtime\n12\n#DIV/0!\n", "line 3: '#DIV/0!' is not a number"),
        ("runtime\n12\nNA\n", "line 3: 'NA' is not a number"),
        ("12\n-4\n", "line 2: -4 is no number of evaluations"),
    ],
)
def test_bad_rows_are_named(tmp_path, text, complaint):
    (tmp_path / "runs.csv").write_text(text)
    with pytest.raises(MarkovError, match="runs.csv, " + complaint):
        read_logs(tmp_path / "runs.csv", OneMax(4))


def test_bare_runtimes(cli, tmp_path):
    times = markov.simulate("ea-resample", OneMax(30), 200, rng=1, budget=250).evaluations
    (tmp_path / "t.csv").write_text("runtime,finished\n" + "".join(f"{t},{int(t < 250)}\n" for t in times))
    (found,) = cli("check t.csv --n 30 --algo ea --format json").json["sets"]
    assert (found["refuted"], found["best_match"], found["censored"]) == (
        True,
        "ea-resample",
        (times == 250).sum(),
    )
    assert (
        "these runs are not ea; they fit ea-resample at"
        in cli("check t.csv --n 30 --algo ea --plot t.png").words
    )
