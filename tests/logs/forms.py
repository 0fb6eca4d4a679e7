"""Every form in which `check` takes runs. Each function writes runs into a folder, and gives the arguments.

A run is the array of its best fitness after each evaluation, from the initial point to the optimum.
"""

import json

import numpy as np
import openpyxl
import pandas as pd

FORMS = {}


def form(function):
    FORMS[function.__name__] = function
    return function


def runtimes(runs):
    return [len(run) - 1 for run in runs]


def improvements(run):
    """As (evaluation, fitness). The initial point is evaluation 1."""
    return [(time + 1, int(run[time])) for time in np.flatnonzero(np.diff(run, prepend=-1))]


def saved(folder, lines, name="output.txt", **options):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("\n".join(map(str, lines)) + "\n")
    return {"path": folder / name, **options}


# Data in Python


@form
def a_list(runs, folder):
    return {"path": runtimes(runs)}


@form
def an_array_of_floats(runs, folder):
    return {"path": np.array(runtimes(runs), float)}


@form
def a_frame_of_runtimes(runs, folder):
    return {"path": pd.DataFrame({"seconds": 0.25, "n_evals": runtimes(runs), "solved": True})}


@form
def a_frame_of_traces(runs, folder):
    rows = [(number, *row) for number, run in enumerate(runs) for row in improvements(run)]
    return {"path": pd.DataFrame(rows, columns=["run", "evaluations", "best"]).set_index("run")}


@form
def records(runs, folder):
    return {"path": [{"seed": 7 * number, "evals": time} for number, time in enumerate(runtimes(runs))]}


# Printed output


@form
def a_printed_list(runs, folder):
    return saved(folder, ["n = 12", f"runtimes: {list(np.array(runtimes(runs)))}"])


@form
def a_printed_array(runs, folder):
    return saved(folder, [np.array2string(np.array(runtimes(runs), float), max_line_width=40)])


@form
def one_printed_line(runs, folder):
    return saved(folder, [" ".join(map(str, runtimes(runs)))])


@form
def a_list_in_json(runs, folder):
    return saved(folder, [json.dumps(runtimes(runs), indent=1)], name="runtimes.json")


@form
def sentences(runs, folder):
    lines = [f"Run {number}: found after {time:4} evaluations" for number, time in enumerate(runtimes(runs))]
    return saved(folder, ["starting", *lines, "done"], pattern="Run {run}: found after {runtime} evaluations")


@form
def sentences_that_count_the_initial_point(runs, folder):
    lines = [f"12:00:{number % 60:02} INFO took {time + 1}" for number, time in enumerate(runtimes(runs))]
    return saved(folder, lines, pattern="{} INFO took {runtime}")


@form
def lines_of_progress(runs, folder):
    lines = [f"evals = {time}, best = {value}" for run in runs for time, value in improvements(run)]
    return saved(folder, lines, pattern="evals = {runtime}, best = {fitness}")


@form
def progress_without_the_start(runs, folder):
    lines = [f"{number}) {t - 1}: {f}" for number, run in enumerate(runs) for t, f in improvements(run)[1:]]
    return saved(folder, lines, pattern="{run}) {runtime}: {fitness}")


@form
def a_ruled_table(runs, folder):
    head = ["=" * 30, "n_gen | n_eval |  f_min", "=" * 30]
    rows = ([f"{t:5} | {t:6} | {-f:.6E}" for t, f in enumerate(run, 1)] for run in runs)
    return saved(folder, [line for own in rows for line in head + own])


@form
def a_logbook_of_tuples(runs, folder):
    rows = [f"{t}\t1\t({f}.0,)" for run in runs for t, f in enumerate(run)]
    return saved(folder, ["gen\tnevals\tmax", *rows])


# Tables


@form
def settings_above_the_header(runs, folder):
    rows = [f"{number},{time}" for number, time in enumerate(runtimes(runs))]
    return saved(folder, ["Problem size: 12", "n,12", "Runs: 25", "run,evaluations", *rows], name="t.csv")


@form
def a_titled_workbook(runs, folder):
    book = openpyxl.Workbook()
    for row in [("RLS on OneMax",), (), ("Trial", "Evaluations"), *enumerate(runtimes(runs))]:
        book.active.append(row)
    book.save(folder / "t.xlsx")
    return {"path": folder / "t.xlsx"}


@form
def traces_without_a_header(runs, folder):
    return saved(folder, [f"{time} {value}" for run in runs for time, value in enumerate(run, 1)])


@form
def labelled_traces_without_a_header(runs, folder):
    return saved(
        folder, [f"{number},{t},{f}" for number, run in enumerate(runs) for t, f in improvements(run)]
    )


@form
def traces_that_begin_after_a_step(runs, folder):
    rows = [
        f"{time},{value}" for run in runs for time, value in enumerate(run[1:] if len(run) > 1 else run, 1)
    ]
    return saved(folder, ["iteration,best", *rows])


@form
def sorted_ends(runs, folder):
    return saved(
        folder, ["evaluations,fitness", *(f"{time},{runs[0][-1]}" for time in sorted(runtimes(runs)))]
    )


@form
def a_logged_parameter(runs, folder):
    rows = [f"{t},{f},{1 + t // 4}" for run in runs for t, f in improvements(run)]
    return saved(folder, ["evaluations,fitness,lambda", *rows])


@form
def an_outcome_named_like_a_setting(runs, folder):
    return saved(folder, ["evaluations,lambda", *(f"{time},{1 + (time > 25)}" for time in runtimes(runs))])


@form
def runs_numbered_as_iterations(runs, folder):
    return saved(folder, ["iteration,cost", *(f"{row},{time}" for row, time in enumerate(runtimes(runs), 1))])


# Folders


@form
def a_table_for_each_run(runs, folder):
    for number, run in enumerate(runs):
        saved(
            folder,
            ["evaluations,fitness", *("{},{}".format(*row) for row in improvements(run))],
            f"{number}.csv",
        )
    return {"path": folder}


@form
def a_folder_for_each_run(runs, folder):
    for number, run in enumerate(runs):
        saved(folder, ["best", *run], f"seed_{number}/log.txt")
    return {"path": folder}


@form
def an_output_for_each_run(runs, folder):
    for number, time in enumerate(runtimes(runs)):
        saved(folder, ["starting", f"solved in {time} steps"], f"slurm-{number}.out")
    return {"path": folder, "pattern": "solved in {runtime} steps"}
