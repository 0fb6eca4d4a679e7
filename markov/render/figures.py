"""Figures for papers, from curves and panels."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from markov.errors import MarkovError
from markov.files import check_writable, csv_line, write_whole

_MOST_POINTS = 4000


@dataclass(frozen=True)
class Curve:
    """`style` is "line", "dashed", "steps" or "points"; `low` and `high` add a band or error bars.
    `color` indexes `COLORS`, Okabe and Ito's palette for colour-blind readers with two additions."""

    COLORS: ClassVar[tuple[str, ...]] = (
        "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#999999", "#B8A800", "#8F6BD6",
    )  # fmt: skip

    label: str
    x: Any
    y: Any
    color: int = 0
    style: str = "line"
    low: Any = None
    high: Any = None


@dataclass(frozen=True)
class Panel:
    """`marks` are x values that get a labelled vertical line."""

    xlabel: str
    ylabel: str
    curves: Sequence[Curve]
    log_y: bool = False
    log_x: bool = False
    marks: Sequence[float] = ()
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    title: str = ""


def check_figure(path: str | Path) -> str:
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "pdf", "svg"):
        raise MarkovError(f"cannot tell the format of the figure {path}; end its name in .png, .pdf or .svg")
    check_writable(path)
    return kind


def _minor_label(value: float, _: float) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "2357" else ""


def _draw(axes: Any, curve: Curve, log_y: bool) -> Any:
    size, most = len(curve.x), _MOST_POINTS // (100 if curve.style == "points" else 1)
    keep = np.arange(size)
    if size > 2 * most:  # profiles bend sharply near the optimum, so the end is kept denser
        keep = np.unique(
            np.append(np.linspace(0, size - 1, most), size - np.geomspace(1, size, most // 8)).astype(int)
        )
    x, y, low, high = (
        None if v is None else np.asarray(v, dtype=float)[keep]
        for v in (curve.x, curve.y, curve.low, curve.high)
    )
    assert y is not None
    y, color = (
        np.where(np.isfinite(y) & ((y > 0) | (not log_y)), y, np.nan),
        Curve.COLORS[curve.color % len(Curve.COLORS)],
    )
    if curve.style == "points":
        bars = None if low is None or high is None else np.abs([y - low, high - y])
        return axes.errorbar(
            x, y, bars, fmt="o", color=color, markersize=3, linewidth=0.8, markerfacecolor="white"
        )
    if low is not None:
        axes.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
    steps, marker = "steps-post" if curve.style == "steps" else "default", "." if size < 20 else ""
    return axes.plot(
        x, y, "--" if curve.style == "dashed" else "-", color=color, drawstyle=steps, marker=marker
    )[0]


def save_curves(path: str | Path, panels: Sequence[Panel], model: str = "") -> None:
    """Write the points of the panels, within their `xlim`, as CSV; each row repeats `model`."""
    lines = [csv_line(("panel", "curve", "x", "y", "low", "high", "x_is", "y_is", "model"))]
    for panel in panels:
        first, last = panel.xlim or (-np.inf, np.inf)
        for curve in panel.curves:
            columns = (
                [None] * len(curve.x) if v is None else np.asarray(v).tolist()
                for v in (curve.x, curve.y, curve.low, curve.high)
            )
            points = (point for point in zip(*columns) if first <= point[0] <= last)  # type: ignore[operator]
            lines += [
                csv_line((panel.title, curve.label, *point, panel.xlabel, panel.ylabel, model))
                for point in points
            ]
    write_whole(path, "".join(lines))


def save_figure(path: str | Path, panels: Sequence[Panel], title: str = "", caption: str = "") -> None:
    """Write the panels, two in a row, as PNG, PDF or SVG by the file's ending."""
    kind = check_figure(path)
    import matplotlib
    from matplotlib.figure import Figure

    style = {
        "font.size": 9,
        "pdf.fonttype": 42,
        "text.parse_math": False,
        "svg.hashsalt": "markov",
        "lines.linewidth": 1.3,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # a missing glyph or an empty axis is no failure
        across, down = min(len(panels), 2), (len(panels) + 1) // 2
        figure = Figure(figsize=(2 + 3.6 * across, 0.5 + 3.2 * down), layout="constrained")
        for place, panel in enumerate(panels, 1):
            axes = figure.add_subplot(down, across, place)
            drawn = [(_draw(axes, curve, panel.log_y), curve.label) for curve in panel.curves]
            axes.set(xlabel=panel.xlabel, ylabel=panel.ylabel, title=panel.title)
            for axis, log, scale in (
                (axes.xaxis, panel.log_x, axes.set_xscale),
                (axes.yaxis, panel.log_y, axes.set_yscale),
            ):
                if log:
                    scale("log")
                    axis.set_major_formatter(lambda value, _: f"{value:g}")
                    low, high = axis.get_view_interval()
                    axis.set_minor_formatter(_minor_label if high < 12 * low else "")
            axes.set(**{name: limit for name, limit in (("xlim", panel.xlim), ("ylim", panel.ylim)) if limit})
            for order, mark in enumerate(panel.marks[:12]):
                axes.axvline(mark, color="0.4", linewidth=0.6, linestyle=":")
                place_at = (mark, 0.02 + 0.07 * (order % 3))
                axes.annotate(
                    f" {mark:.10g}", place_at, xycoords=("data", "axes fraction"), fontsize=7, color="0.3"
                )
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.25, linewidth=0.5)
            if named := [pair for pair in drawn if pair[1]]:
                axes.legend(*zip(*named), frameon=False, fontsize=8)
        figure.suptitle(textwrap.fill(title, 30 + 40 * across))
        if caption:
            figure.supxlabel(textwrap.fill(caption, 45 + 65 * across), fontsize=6.5, color="0.35")
        data = io.BytesIO()
        figure.savefig(
            data,
            format=kind,
            dpi=170,
            metadata={"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind),
        )
    write_whole(path, data.getvalue())
