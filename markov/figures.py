"""Figures for papers. A figure has panels, and a panel has curves.

`Curve` and `Panel` are plain data. matplotlib is imported only when something is drawn.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from markov.errors import MarkovError
from markov.files import check_writable, csv_line, write_whole
from markov.model.algorithms.names import field_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# An array or a list of numbers. A curve keeps what it is given, so whoever made it knows which.
Coordinates: TypeAlias = Any

_MOST_ON_A_LINE = 4000  # the points of a line that the eye can tell apart
_MOST_MARKERS = 40  # the same for separate points
_MOST_MARKS = 12  # vertical lines of each kind
_COLUMN = 3.33  # inches, as in ACM's two-column format
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_MARKERS = "os^vDx+*P"
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that a figure keeps its bytes


@dataclass(frozen=True)
class Curve:
    """`style` is "line", "dashed", "steps" or "points", or "profile" for times over targets, which is a step
    wherever levels are missing. `low` and `high` add a band or error bars.
    `color` indexes `COLORS`, Okabe and Ito's palette for colour-blind readers with two additions.

    >>> curve = markov.Curve('squares', [1, 2, 3], [1, 4, 9], style='points')
    """

    COLORS: ClassVar[tuple[str, ...]] = (
        "#0072B2",
        "#E69F00",
        "#009E73",
        "#CC79A7",
        "#D55E00",
        "#56B4E9",
        "#999999",
        "#B8A800",
        "#8F6BD6",
    )

    label: str
    x: Coordinates
    y: Coordinates
    color: int = 0
    style: str = "line"
    low: Coordinates = None
    high: Coordinates = None


@dataclass(frozen=True)
class Panel:
    """`marks` are x values that get a labelled vertical line, and `turns` those that get a lighter one.

    >>> panel = markov.Panel("n", "time", [markov.Curve("squares", [1, 2, 3], [1, 4, 9])], log_y=True)
    """

    xlabel: str
    ylabel: str
    curves: Sequence[Curve]
    log_y: bool = False
    log_x: bool = False
    marks: Sequence[float] = ()
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    title: str = ""
    turns: Sequence[float] = ()


def flattens(curves: Sequence[Curve]) -> bool:
    """Whether a few high points would press the others of some curve onto a linear axis."""
    tops = []
    tops_of_the_rest = []
    for curve in curves:
        y = _floats(curve.y)
        heights = np.sort(y[np.isfinite(y) & (y > 0)])
        if len(heights):
            few = min(len(heights) // 4, max(3, len(heights) // 100))
            tops.append(heights[-1])
            tops_of_the_rest.append(heights[-1 - few])
    return bool(tops and 25 * min(tops_of_the_rest) < max(tops))


def _floats(values: Coordinates) -> np.ndarray:
    return np.asarray(values, dtype=float)


# Drawing


def draw(axes: "Axes", panel: Panel, paper: bool = False) -> None:
    """Draw a panel on matplotlib axes."""
    for curve in panel.curves:
        _draw_curve(axes, curve, log_y=panel.log_y, paper=paper)
    axes.set_xlabel(panel.xlabel, parse_math=False)
    axes.set_ylabel(panel.ylabel, parse_math=False)
    axes.set_title(panel.title, parse_math=False)
    _set_scales(axes, panel)
    _draw_marks(axes, panel)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.5)
    _draw_legend(axes, paper)


def _draw_curve(axes: "Axes", curve: Curve, *, log_y: bool, paper: bool) -> None:
    x_from, y_from = _points_to_draw(curve)
    x = _floats(curve.x)[x_from]
    y = _floats(curve.y)[y_from]
    y[~np.isfinite(y)] = np.nan
    if log_y:
        y[y <= 0] = np.nan
    low = None if curve.low is None else _floats(curve.low)[y_from]
    high = None if curve.high is None else _floats(curve.high)[y_from]
    color = Curve.COLORS[curve.color % len(Curve.COLORS)]
    pattern = curve.color % len(_MARKERS) if paper else 0  # in grey, dashes and markers tell curves apart

    if curve.style == "points":
        bars = None if low is None or high is None else np.abs([y - low, high - y])
        points = axes.errorbar(
            x,
            y,
            bars,
            fmt=_MARKERS[pattern],
            color=color,
            markersize=3,
            linewidth=0.8,
            markerfacecolor="white",
        )
        points.set_label(curve.label)
        return

    if low is not None and high is not None:
        axes.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
    (line,) = axes.plot(
        x,
        y,
        color=color,
        drawstyle="steps-post" if curve.style == "steps" else "default",
        linestyle="--" if curve.style == "dashed" else _DASHES[pattern % len(_DASHES)],
        marker="",  # or the user's matplotlib style might put one on each of thousands of points
    )
    line.set_label(curve.label)
    if pattern >= len(_DASHES):  # the dashes repeat from here on
        line.set(marker=_MARKERS[pattern], markevery=0.15, markersize=3)
    elif len(x) < 3 or (len(x) < 20 and curve.style != "profile"):
        line.set_marker(".")


def _points_to_draw(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """For each point that is drawn, the index of its x and that of its y. A long curve is thinned to what
    the eye can see, and a profile gets the corners of its steps."""
    size = len(curve.x)
    most = _MOST_MARKERS if curve.style == "points" else _MOST_ON_A_LINE
    if size > 2 * most:
        evenly = np.linspace(0, size - 1, most)
        near_the_end = size - np.geomspace(1, size, most // 8)  # profiles bend sharply near the optimum
        kept = np.unique(np.append(evenly, near_the_end).astype(int))
        return kept, kept
    every = np.arange(size)
    if curve.style != "profile":
        return every, every
    # A target between two levels takes as long as the upper one, so the curve rises at the lower one.
    x = _floats(curve.x)
    upper = np.flatnonzero((np.diff(x) != 1) | (x[1:] % 1 != 0)) + 1
    return np.insert(every, upper, upper - 1), np.insert(every, upper, upper)


def _set_scales(axes: "Axes", panel: Panel) -> None:
    if panel.log_x:
        axes.set_xscale("log")
    elif _has_whole_x(panel):
        axes.locator_params("x", integer=True, nbins=6)
    if panel.log_y:
        axes.set_yscale("log")
        bottom, top = axes.get_ylim()
        if top > 100 and any(curve.style == "profile" for curve in panel.curves):
            axes.set_ylim(bottom=max(bottom, 0.1))  # a mean is smaller only where most runs start higher
    if panel.xlim:
        axes.set_xlim(panel.xlim)
    if panel.ylim:
        axes.set_ylim(panel.ylim)
    if panel.log_x:
        _label_in_one_style(axes.xaxis)
    if panel.log_y:
        _label_in_one_style(axes.yaxis)


def _has_whole_x(panel: Panel) -> bool:
    xs = (_floats(curve.x) for curve in panel.curves)
    return all(np.all(x % 1 == 0) for x in xs if np.isfinite(x).all())


def _label_in_one_style(axis: "Axis") -> None:
    """Give a logarithmic axis labels such as 100 if all are that short, and else powers of ten. A short axis
    also gets 20, 30, 50 and 70."""
    low, high = axis.get_view_interval()
    is_plain = low > 1e-4 and high < 1e6

    def label(value: float, _: float) -> str:
        if is_plain:
            return f"{value:g}"
        digit, exponent = f"{value:.0e}".split("e")
        factor = "" if digit == "1" else rf"{digit}{{\cdot}}"
        return f"${factor}10^{{{int(exponent)}}}$"

    def minor_label(value: float, place: float) -> str:
        return label(value, place) if f"{value:e}"[0] in "2357" else ""

    axis.set_major_formatter(label)
    axis.set_minor_formatter(minor_label if high < 50 * low else "")


def _draw_marks(axes: "Axes", panel: Panel) -> None:
    lines = [(x, "0.4", ":") for x in panel.marks[:_MOST_MARKS]]
    lines += [(x, "0.7", "--") for x in panel.turns[:_MOST_MARKS]]
    for order, (x, grey, dashes) in enumerate(lines):
        axes.axvline(x, color=grey, linewidth=0.6, linestyle=dashes)
        height = 0.02 + 0.07 * (order % 3)  # so that the labels of neighbours do not overlap
        axes.annotate(f" {x:.10g}", (x, height), xycoords=("data", "axes fraction"), fontsize=7, color="0.3")


def _draw_legend(axes: "Axes", paper: bool) -> None:
    handles, labels = axes.get_legend_handles_labels()  # with those that the axes had already
    if not labels:
        return
    legend = axes.legend(handles, labels, frameon=False, fontsize=8, handlelength=2.6)
    for text, label in zip(legend.get_texts(), labels):
        typeset = _typeset(label) if paper else None
        text.set(text=typeset or label, parse_math=bool(typeset))


def _typeset(label: str) -> str | None:
    """The label of a built-in algorithm as a paper would print it; None for any other text."""
    named = field_name(label)
    if not named:
        return None
    name, settings = named
    if "$" in settings:  # matplotlib would read it as mathematics
        return None
    return f"{name} ({settings})" if settings else name


# Saving


def check_figure(path: str | Path) -> str:
    """Refuse a bad destination before the work that would fill it, or else return the format."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "pdf", "svg"):
        raise MarkovError(f"cannot tell the format of the figure {path}; end its name in .png, .pdf or .svg")
    check_writable(path)
    return kind


def save_figure(
    path: str | Path, panels: Sequence[Panel], title: str = "", caption: str = "", *, paper: bool = False
) -> None:
    """Write the panels, two in a row, as PNG, PDF or SVG by the file's ending. The `paper` style is one
    column wide, leaves out the title and the caption, and can be read in grey.

    >>> panel = markov.Panel("n", "time", [markov.Curve("a", [1, 2], [2, 3])])
    >>> markov.save_figure("a.pdf", [panel], paper=True)
    """
    kind = check_figure(path)
    import matplotlib

    data = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a missing glyph or an empty axis is no failure
        _set_style(paper)
        figure = _figure_for_a_paper(panels) if paper else _figure(panels, title, caption)
        figure.savefig(data, format=kind, dpi=600 if paper else 170, metadata=_NO_DATE.get(kind))
    write_whole(path, data.getvalue())


def _set_style(paper: bool) -> None:
    from matplotlib import rc

    rc("font", size=9)
    rc("pdf", fonttype=42)  # TrueType, since publishers refuse Type 3
    rc("svg", hashsalt="markov")  # the same ids in every run
    rc("lines", linewidth=1.3)
    if paper:
        rc("font", family="STIXGeneral")
        rc("mathtext", fontset="stix")
        rc("axes", titlesize=9)


def _figure(panels: Sequence[Panel], title: str, caption: str) -> "Figure":
    from matplotlib.figure import Figure

    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(2 + 3.6 * across, 0.5 + 3.2 * down), layout="constrained")
    for place, panel in enumerate(panels, 1):
        draw(figure.add_subplot(down, across, place), panel)
    figure.suptitle(textwrap.fill(title, 30 + 40 * across), parse_math=False)
    if caption:
        figure.supxlabel(
            textwrap.fill(caption, 45 + 65 * across), fontsize=6.5, color="0.35", parse_math=False
        )
    return figure


def _figure_for_a_paper(panels: Sequence[Panel]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_COLUMN, 2.3 * len(panels)), layout="constrained")
    for place, panel in enumerate(panels, 1):
        if len(panels) == 1:
            panel = replace(panel, title="")
        if place > 1 and _labels(panel) == _labels(panels[0]):  # the first legend serves for both
            panel = replace(panel, curves=[replace(curve, label="") for curve in panel.curves])
        draw(figure.add_subplot(len(panels), 1, place), panel, paper=True)
    return figure


def _labels(panel: Panel) -> list[str]:
    return [curve.label for curve in panel.curves]


def save_curves(path: str | Path, panels: Sequence[Panel], model: str = "") -> None:
    """Write the points of the panels, within their `xlim`, as CSV; each row repeats `model`.

    >>> markov.save_curves("points.csv", [markov.Panel("n", "time", [markov.Curve("a", [1], [2])])])
    >>> open("points.csv").read().split()[1]
    ',a,1,2,,,n,time,'
    """
    lines = [csv_line(("panel", "curve", "x", "y", "low", "high", "x_is", "y_is", "model"))]
    for panel in panels:
        for curve in panel.curves:
            lines += _csv_lines(panel, curve, model)
    write_whole(path, "".join(lines))


def _csv_lines(panel: Panel, curve: Curve, model: str) -> Iterator[str]:
    first, last = panel.xlim or (-np.inf, np.inf)
    xs = np.asarray(curve.x).tolist()
    blank = [None] * len(xs)
    others = [blank if ys is None else np.asarray(ys).tolist() for ys in (curve.y, curve.low, curve.high)]
    for x, y, low, high in zip(xs, *others):
        if first <= x <= last:
            yield csv_line((panel.title, curve.label, x, y, low, high, panel.xlabel, panel.ylabel, model))
