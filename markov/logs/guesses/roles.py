"""Which column holds the times, and which the fitness?

A name such as `evaluations` or `best` settles it. A name such as `time` or `iteration` is only a hint, and
the cells must speak for a column without a known name. At n=20, say:

    1 13      The first column keeps rising, and the second can be a fitness. So they are a *pair*, and this
    2 13      is a trace. That it is four runs with the *bare* runtimes 13, 13, 14 and 15 is the second
    3 14      answer. With a 52 in the second column, it would be the only one.
    4 15
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError
from markov.logs.columns import CLOCK, EVALUATIONS, FIRST_HIT, heading_of_a_set
from markov.logs.guesses.choice import Answer, Said
from markov.logs.guesses.rows import is_a_history, look_like_ends
from markov.logs.layout import Layout

_LEAST_STEPS = 3  # fewer rows of a trace could be anything
_LONG_TRACE = 10  # rows; so many runtimes are hardly ever all below n
_MOSTLY = (
    0.7  # of the steps of a count rise, if its runs have four rows or more; half do in a list of runtimes
)
_MOST_UNKNOWN = 12  # columns that are tried as the fitness


class Roles(NamedTuple):
    """`times` has one column, or one for each set. It has none if the rows count the evaluations."""

    times: tuple[int, ...]
    value: int | None


def times_and_value(layout: Layout, largest_value: float) -> list[Answer[Roles]]:
    """No fitness lies further from 0 than `largest_value`."""
    side_by_side = _side_by_side(layout)
    if side_by_side:
        return [_answer(layout, Roles(side_by_side, None))]

    named = _named_times(layout)
    if named and _is_sure(layout, named[0]):
        hinted, unknown = named[:1], []
    else:
        hinted = named
        unknown = [column for column in layout.columns.unknown() if layout.is_whole(column)]

    value = layout.named_value()
    if value is not None:
        return _with_a_named_value(layout, hinted, unknown, value)
    return _without_a_named_value(layout, hinted, unknown, _possible_values(layout, largest_value))


def _with_a_named_value(
    layout: Layout, hinted: list[int], unknown: list[int], value: int
) -> list[Answer[Roles]]:
    times = hinted + [column for column in unknown if not layout.is_evenly_spaced(column)]
    if not hinted:
        _require_one(layout, times)
    times = times or [column for column in unknown if _keeps_rising(layout, column)][:1]
    if times:
        return [_answer(layout, Roles((time,), value)) for time in times]
    if "fitness" in layout.columns.given or is_a_history(_steps(layout, value)):
        return [_answer(layout, Roles((), value))]
    raise _no_runtime(layout)


def _without_a_named_value(
    layout: Layout, hinted: list[int], unknown: list[int], values: list[int]
) -> list[Answer[Roles]]:
    """A pair of columns comes first if it is evidently the times and the fitness. Else bare runtimes do."""
    pairs = [(time, value) for time in hinted + unknown for value in values if value != time]
    pairs = [pair for pair in pairs if _may_be_a_pair(layout, *pair)]
    evident = [pair for pair in pairs if _is_evidently_a_pair(layout, *pair)]
    evident.sort(key=lambda pair: (pair[0] not in hinted, layout.is_evenly_spaced(pair[0])))

    # A column that just counts the rows labels the runs, even under the name `iteration`.
    bare = [time for time in hinted + unknown if _is_sure(layout, time) or not layout.is_evenly_spaced(time)]
    if not evident and not set(bare) & set(hinted):
        _require_one(layout, bare)
    if not evident and not bare:
        bare = _last_resort(layout, hinted + unknown)

    found = [Roles((time,), value) for time, value in evident]
    found += [Roles((time,), None) for time in bare]
    found += [Roles((time,), value) for time, value in pairs if (time, value) not in evident]
    if layout.table.width == 1 and values and not hinted and is_a_history(_steps(layout, 0)):
        found.insert(0, Roles((), 0))
    return [_answer(layout, roles, rather_than=pairs) for roles in found]


# The times


def _side_by_side(layout: Layout) -> tuple[int, ...]:
    """The columns of runtimes, if there is one for each set: by the user's word, or by their headings."""
    columns = layout.columns
    if "evaluations" in columns.given:
        given = columns.given["evaluations"]
        return tuple(given) if len(given) > 1 else ()
    groups = columns.groups("evaluations")
    if groups and not columns.says(groups[0][0], CLOCK):
        return ()
    header = layout.table.header
    return tuple(column for column in columns.free() if header and heading_of_a_set(header[column]))


def _named_times(layout: Layout) -> list[int]:
    """One for each group of words. A doubtful name over fractions stands for seconds, and is left out."""
    groups = layout.columns.groups("evaluations")
    named: list[int] = []
    for group in groups:
        first, *others = _narrowed(layout, group)
        if _is_sure(layout, first) or layout.is_whole(first):
            if not named:
                layout.columns.require_alike([first, *others], "evaluations")
            named.append(first)
        if named and _is_sure(layout, named[0]):
            break
    return named


def _narrowed(layout: Layout, group: list[int]) -> list[int]:
    """Of several columns with a word for evaluations, those with fractions are seconds. And of two, one that
    is the same all through a run is its total."""
    if len(group) == 1:
        return group
    whole = [column for column in group if layout.is_whole(column)] or group
    moving = [column for column in whole if layout.varies_within_a_run(column)]
    return moving if len(whole) == 2 and len(moving) == 1 else whole


def _is_sure(layout: Layout, column: int) -> bool:
    columns = layout.columns
    return "evaluations" in columns.given or columns.says(column, f"{FIRST_HIT}|{EVALUATIONS}")


def _require_one(layout: Layout, times: list[int]) -> None:
    """Nothing speaks for one of several columns without a known name."""
    if len(times) < 2:
        return
    columns = layout.columns
    names = " or ".join(columns.name(column) for column in times[:2])
    options = " or ".join(columns.option("runtime", column) for column in times[:2])
    if len(times) > 2:
        cause = f"{layout.table.name}: the runtime could be any of {len(times)} columns, such as {names}"
        raise MarkovError(
            cause, f"name it, as in {options}; repeat that for each column that is a set of runs"
        )
    cause = f"{layout.table.name}: the runtime could be {names}"
    raise MarkovError(
        cause, f"add {options}, or both if each is a set of runs; {_first_cells(layout, times)}"
    )


def _first_cells(layout: Layout, columns: list[int]) -> str:
    cells = (layout.table.cells(column)[0][:20] for column in columns)
    return f"they begin with {' and '.join(cells)}"


def _last_resort(layout: Layout, evenly_spaced: list[int]) -> list[int]:
    """A few runtimes may be evenly spaced by chance. Reading a bad column will name the wrong cell."""
    named = [column for group in layout.columns.groups("evaluations") for column in group]
    others = [column for column in evenly_spaced if not layout.counts_the_rows(column)]
    if layout.table.width > 2:  # a constant among other columns is a size or a bit
        others = []
        evenly_spaced = []
    if named or others:
        return (named + others[::-1])[:1]
    if not layout.table.header and (evenly_spaced or layout.table.width == 1):
        return evenly_spaced[-1:] or [0]
    raise _no_runtime(layout)


def _no_runtime(layout: Layout) -> MarkovError:
    cause = f"{layout.table.name} has no column such as evaluations or runtime"
    if layout.table.header:
        return MarkovError(cause, "name it: --column runtime=NAME")
    return MarkovError(
        cause, "give its number, as in --column runtime=2, or a line with {runtime} in --pattern"
    )


# The fitness, in a column without a known name


def _possible_values(layout: Layout, largest_value: float) -> list[int]:
    found = []
    for column in layout.columns.unknown()[:_MOST_UNKNOWN]:
        with suppress(MarkovError):  # it holds more than numbers
            values = layout.table.numbers(column)
            is_whole = np.array_equal(values, np.rint(values))  # fractions are most likely seconds
            if is_whole and values.min() < values.max() and np.abs(values).max() <= largest_value:
                found.append(column)
    return found


def _keeps_rising(layout: Layout, column: int) -> bool:
    """Whether it rises from row to row, other than where a run ends."""
    rises = _steps(layout, column) > 0
    return len(rises) >= max(_LEAST_STEPS, len(layout.table.lines) / 3) and bool(rises.mean() > _MOSTLY)


def _steps(layout: Layout, column: int) -> np.ndarray:
    """Its changes from each row to the next one, where that may belong to the same run."""
    return np.asarray(np.diff(layout.table.numbers(column))[layout.neighbours])


def _is_monotone(steps: np.ndarray) -> bool:
    """But for a few steps, which may lie between runs."""
    rises = np.count_nonzero(steps > 0)
    falls = np.count_nonzero(steps < 0)
    return bool(min(rises, falls) <= max(rises, falls) / 20)


def _may_be_a_pair(layout: Layout, time: int, value: int) -> bool:
    table = layout.table
    return _keeps_rising(layout, time) or look_like_ends(table.numbers(time), table.numbers(value))


def _is_evidently_a_pair(layout: Layout, time: int, value: int) -> bool:
    """A trace that shows its start, or whose value only improves."""
    if not _keeps_rising(layout, time) or layout.counts_the_rows(value):
        return False
    has_a_start = layout.table.numbers(time)[0] <= 1 and len(layout.table.lines) >= _LONG_TRACE
    return bool(has_a_start) or _is_monotone(_steps(layout, value)[_steps(layout, time) > 0])


def _answer(layout: Layout, roles: Roles, rather_than: list[tuple[int, int]] | None = None) -> Answer[Roles]:
    """Bare runtimes have to say that they do without the values of the pairs `rather_than`."""
    columns = layout.columns
    parts = [f"{columns.name(time)} holds the times" for time in roles.times]
    said = [columns.naming("runtime", time) for time in roles.times]
    if roles.value is None:
        said += [columns.naming("ignore", value) for time, value in rather_than or () if time in roles.times]
    else:
        parts.append(f"{columns.name(roles.value)} holds the fitness")
        said.append(columns.naming("fitness", roles.value))
    new = [text for text in said if not columns.is_given(text)]
    return Answer(roles, " and ".join(parts), Said(columns=tuple(new)))
