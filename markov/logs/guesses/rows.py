"""Is each row a run? And is a column a setting, which tells sets of runs apart, or data about the runs?

A *trace* is a run with a row for each of several times. The *ends* of runs are one row for each.
"""

import numpy as np

from markov.logs.guesses.choice import Answer, Said
from markov.logs.guesses.design import follows_a_design
from markov.logs.layout import Layout

_RUNS_OF_A_SETTING = 4  # with fewer for each value, a design could be chance
_OFTEN = 0.3  # of the steps go back among traces only if those have about three rows
_VALUES_OF_AN_OUTCOME = 4  # with fewer, scattered values may be settings whose runs were made in parallel


def rows_or_traces(layout: Layout) -> list[str]:
    """For a table with times and values, in which nothing labels the runs."""
    time = layout.time()
    if layout.generations is not None or not layout.times:
        return ["traces"]
    if len(layout.neighbours) == 0:
        return ["row-per-run"]
    if time[0] <= 1 and np.mean(time <= 1) < 0.5:  # the first run begins with its initial point
        return ["traces", "row-per-run"] if look_like_ends(time, layout.values()) else ["traces"]
    if look_like_ends(time, layout.values()):
        return ["row-per-run"]
    # The times of ends are in no order, so about half of them go back.
    goes_back = np.diff(time)[layout.neighbours] <= 0
    return ["row-per-run", "traces"] if goes_back.mean() > _OFTEN else ["traces", "row-per-run"]


def look_like_ends(time: np.ndarray, values: np.ndarray) -> bool:
    """Whether the rows have one value, as at the optimum, but for those with the largest time, as at a
    budget. Two rows alone could be anything."""
    at_the_budget = time == time.max()
    others = values[~at_the_budget]
    if len(others) and others.min() < others.max():
        return False
    return bool(values.min() == values.max() or at_the_budget.sum() > 1)


def is_a_history(steps: np.ndarray) -> bool:
    """Whether values with these steps are the best fitness after each evaluation. That mostly stays, and goes
    back only where a run begins. Runtimes in no order would rise as often as they fall."""
    rises = np.count_nonzero(steps > 0)
    falls = np.count_nonzero(steps < 0)
    return bool(
        len(steps) >= 3 and rises + falls < 0.8 * len(steps) and 3 * min(rises, falls) < max(rises, falls)
    )


def stays_within_runs(layout: Layout, column: int) -> list[Answer[bool]]:
    """Whether a column of traces that is named like a setting is one. It may be logged as the runs go
    instead, like a λ that adapts."""
    time = layout.time()
    codes, texts = layout.table.factors(column)
    changes = np.diff(codes)[layout.neighbours] != 0
    goes_on = np.diff(time)[layout.neighbours] > 0
    if np.count_nonzero(changes & goes_on) <= np.count_nonzero(changes & ~goes_on):
        return [_as_setting(layout, column)]
    # The rows of several settings may take turns under one label. Then each setting has a start.
    if layout.labels and len(np.unique(codes[time <= 1])) == len(texts):
        return [_as_setting(layout, column), _as_data(layout, column)]
    return [_as_data(layout, column)]


def is_a_setting(layout: Layout, column: int, run: np.ndarray) -> list[Answer[bool]]:
    """For a column with the name of one, which is the same all through each run. It may still be an outcome,
    such as the last λ. `run` has the number of each row's run.

    Only a setting is in doubt. If a claim is true of all runs, it is true of them in any one set.
    """
    setting = _as_setting(layout, column)
    data = _as_data(layout, column)
    codes, texts = layout.table.factors(column)
    by_run = codes[_first_rows(run)]
    if len(texts) == 1 or follows_a_design(by_run, _RUNS_OF_A_SETTING) or _labels_need(layout, column):
        return [setting]
    is_scattered = np.count_nonzero(np.diff(by_run)) > len(texts) and np.ptp(np.bincount(by_run)) > 0
    return [data] if is_scattered and len(texts) >= _VALUES_OF_AN_OUTCOME else [setting, data]


def is_an_unnamed_setting(layout: Layout, column: int, run: np.ndarray) -> bool:
    """A column of unknown name is a setting if the runs' labels repeat without it, or if it is constant in
    each run and follows a design. Neither happens by chance."""
    first_rows = _first_rows(run)
    codes, texts = layout.table.factors(column)
    by_run = codes[first_rows]
    belongs_to_runs = len(texts) > 1 and np.array_equal(codes, by_run[run])
    if belongs_to_runs and follows_a_design(by_run, _RUNS_OF_A_SETTING):
        return True
    return _splits_labels(layout, column, run, runs=len(first_rows))


def _first_rows(run: np.ndarray) -> np.ndarray:
    return np.asarray(np.unique(run, return_index=True)[1])


def _labels_need(layout: Layout, column: int) -> bool:
    """Whether two runs would have the same label if this setting were none."""
    if not layout.labels:
        return False
    others = [key for key in layout.keys if key != column]
    return bool(
        layout.columns.codes(others + layout.labels, by_file=True).max() < layout.labelled_runs().max()
    )


def _splits_labels(layout: Layout, column: int, run: np.ndarray, runs: int) -> bool:
    """Whether several runs have one label, and this column tells them apart."""
    codes, texts = layout.table.factors(column)
    has_few_values = 1 < len(texts) <= len(codes) / 3
    if not layout.labels or not has_few_values:
        return False
    if layout.value is None:  # each row is a run
        with_the_column = layout.columns.codes([*layout.keys, *layout.labels, column], by_file=True)
        return runs < len(run) == with_the_column.max() + 1

    # Under one label, the time must go back just where the column changes.
    order = np.argsort(run, kind="stable")
    same_label = np.diff(run[order]) == 0
    goes_back = same_label & (np.diff(layout.time()[order]) < 0)
    changes = same_label & (np.diff(codes[order]) != 0)
    return bool(goes_back.any()) and np.array_equal(goes_back, changes)


def _as_setting(layout: Layout, column: int) -> Answer[bool]:
    columns = layout.columns
    return Answer(True, f"{columns.name(column)} is a setting", Said((columns.naming("setting", column),)))


def _as_data(layout: Layout, column: int) -> Answer[bool]:
    columns = layout.columns
    return Answer(False, f"{columns.name(column)} is no setting", Said((columns.naming("ignore", column),)))
