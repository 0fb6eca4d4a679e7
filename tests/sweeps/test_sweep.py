import csv
import os
import signal
import subprocess
import sys
import time

import pytest
from distributed import LocalCluster

import markov

GRID = (
    "sweep --algo rls,ea --rate 1/n,2/n --problem onemax,leadingones --n 5..15..5 --runs 20 --output grid.csv"
)


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_cells_hold_the_exact_values(cli, tmp_path):
    assert cli(f"{GRID} --plot grid.png --normalize n*ln(n)").status == 0 and (tmp_path / "grid.png").exists()
    rows = rows_of("grid.csv")
    assert len(rows) == 18
    for row in rows:
        assert (
            float(row["mean"])
            == markov.solve(row["algo"], markov.parse_problem(row["problem"], row["n"])).mean()
        )
        assert (
            abs(float(row["simulated_mean"]) - float(row["mean"])) < float(row["sd"]) and row["runs"] == "20"
        )


@pytest.mark.parametrize("share", [0, 0.01, 0.07, 0.5, 0.999])
@pytest.mark.slow
def test_a_file_cut_anywhere_resumes(cli, tmp_path, share):
    cli(f"{GRID} --jobs 1")
    whole = (tmp_path / "grid.csv").read_bytes()
    (tmp_path / "grid.csv").write_bytes(whole[: int(share * len(whole))])
    assert cli(f"{GRID} --jobs 2").status == 0 and (tmp_path / "grid.csv").read_bytes() == whole


def test_finished_rows_are_not_computed_again(cli, tmp_path):
    cli(GRID)
    marked = (tmp_path / "grid.csv").read_text().replace(",12.5,", ",12.50,")
    (tmp_path / "grid.csv").write_text(marked)
    assert cli(GRID).status == 0 and ",12.50," in (tmp_path / "grid.csv").read_text()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_killed_sweep_resumes(tmp_path):
    path, line = (
        tmp_path / "grid.csv",
        "sweep --algo ea --problem leadingones --n 20..220..20 --runs 50 --jobs 2 --output grid.csv",
    )
    process = subprocess.Popen([sys.executable, "-m", "markov", *line.split()], cwd=tmp_path)
    while process.poll() is None and not (path.exists() and rows_of(path)):
        time.sleep(0.01)
    process.send_signal(signal.SIGKILL)
    process.wait()
    early = rows_of(path)
    rows = markov.sweep(path, ["ea"], ["leadingones"], n="20..220..20", runs=50)
    assert 0 < len(early) < len(rows) == 11 and early[0] in rows


def test_other_files_are_never_overwritten(cli, tmp_path):
    cli(GRID)
    for content in ((tmp_path / "grid.csv").read_bytes(), b"my notes"):
        (tmp_path / "grid.csv").write_bytes(content)
        assert (
            "other than this grid" in cli(f"{GRID} --seed 5").err
            and (tmp_path / "grid.csv").read_bytes() == content
        )


@pytest.mark.parametrize("algorithms, problems", [([], ["onemax"]), (["ea"], [])])
def test_an_empty_grid_is_refused(tmp_path, algorithms, problems):
    with pytest.raises(markov.MarkovError, match="grid is empty"):
        markov.sweep(tmp_path / "grid.csv", algorithms, problems, n=3)
    assert not (tmp_path / "grid.csv").exists()


def test_one_failing_cell_does_not_stop_the_rest(cli):
    done = cli("sweep --algo ea --rate 3/n --n 2,5,6 --output grid.csv")
    assert done.status == 2 and "Failed: ea:rate=3/n on onemax, n=2" in done.words
    assert [bool(row["mean"]) for row in rows_of("grid.csv")] == [False, True, True]


@pytest.mark.slow
def test_a_cluster_gives_the_same_file_although_a_worker_dies(tmp_path):
    grid = {"algorithms": ["rls", "ea"], "problems": ["leadingones"], "n": "20..160..20", "runs": 30}
    markov.sweep(tmp_path / "local.csv", **grid, jobs=1)
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path),
    ) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]

        def kill_one(task, done, total):
            if done == 1:
                os.kill(victims.pop(), signal.SIGTERM)

        with markov.progress(kill_one):
            markov.sweep(tmp_path / "cluster.csv", **grid, scheduler=cluster.scheduler_address)
    assert not victims and (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()
