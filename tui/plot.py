"""A plot that draws a `Panel`, thinned to the screen. The app owns the axes, so two plots stay linked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from textual import events
from textual.app import RenderResult
from textual.color import Color
from textual.message import Message
from textual_plot import HiResMode, PlotWidget

from markov import Curve, Panel

from .ticks import Ticks

if TYPE_CHECKING:
    from textual_hires_canvas import Canvas

CELLS_BESIDE_THE_CURVES = 10  # for the labels of the vertical axis, and the frame
_LINES_BESIDE_THE_CURVES = 3
_MOST_MARKS = 40  # of each kind
_GREY = Color(128, 128, 128)

# So many columns lie between two of these. Each curve starts at another column, so that none hides another.
_BAR_SPACING = 6
_DOT_SPACING = 4
_NUMBER_SPACING = 9


def color_of(index: int) -> str:
    return Curve.COLORS[index % len(Curve.COLORS)]


@dataclass(frozen=True, kw_only=True)
class _Area:
    """Where the curves go. A *height* is a value, or its logarithm if the vertical axis is `log`."""

    left: float
    right: float
    bottom: float  # a height, as is the top
    top: float
    log: bool
    columns: int
    rows: int

    @property
    def edges(self) -> np.ndarray:
        """The x between each two columns, and at both ends."""
        return np.linspace(self.left, self.right, self.columns + 1)

    def heights(self, curve: Curve, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """At each x, on straight lines between the `values` at the curve's points; nan where there are none.

        Only the points next to some x are looked at, so the cost does not grow with n.
        """
        points = np.asarray(curve.x)
        right_of_x = np.searchsorted(points, x.astype(points.dtype))
        near = np.concatenate([right_of_x - 1, right_of_x, right_of_x + 1])
        near = np.unique(near.clip(0, len(points) - 1))
        if curve.style == "profile":
            x = _up_to_the_next_level(x, points)
        with np.errstate(all="ignore"):
            known = np.log10(values[near]) if self.log else values[near]
            heights = np.interp(x, points[near], known, left=np.nan, right=np.nan)
        return np.where(np.isfinite(heights), heights, np.nan)

    def heights_inside(self, curve: Curve, x: np.ndarray) -> np.ndarray:
        """Those of the curve itself, with nan where it is out of sight."""
        heights = self.heights(curve, np.asarray(curve.y), x)
        return np.where((heights > self.bottom) & (heights < self.top), heights, np.nan)


def _up_to_the_next_level(x: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Where levels are missing, a target between two of them takes as long as the upper one."""
    above = np.searchsorted(levels, x).clip(1, len(levels) - 1)
    in_a_gap = (levels[above] - levels[above - 1] != 1) & (x > levels[0]) & (x < levels[-1])
    return np.where(in_a_gap, levels[above], x)


class _Picture(NamedTuple):
    panel: Panel
    dotted: Sequence[Curve]
    cursor: float | None


class ProfilePlot(PlotWidget, can_focus=False):
    @dataclass
    class Picked(Message):
        """The user has clicked at this x."""

        x: float

    picture: _Picture | None = None  # it is kept, to be drawn again at another size

    def on_mount(self) -> None:
        self.margin_top = 0
        self.margin_bottom = 1
        self.margin_left = 8

    def on_resize(self) -> None:
        self.refresh(layout=True)
        if self.picture:
            self.show(*self.picture)

    def on_click(self, event: events.Click) -> None:
        if event.widget and event.widget.id == "plot" and self.picture:
            column = event.screen_x - event.widget.region.x
            x, _ = self.get_coordinate_from_pixel(column, 1)
            self.post_message(self.Picked(x))

    def render(self) -> RenderResult:
        has_room = self.size.width > 14 and self.size.height > 3
        return super().render() if has_room else ""

    def combine_quad_with_pixel(
        self, quad: tuple[int, int, int, int], canvas: "Canvas", x: int, y: int
    ) -> str:
        try:
            return super().combine_quad_with_pixel(quad, canvas, x, y)
        except (ValueError, IndexError, KeyError):  # in mid-resize, a tick can miss the frame
            return " "

    def show(self, panel: Panel, dotted: Sequence[Curve] = (), cursor: float | None = None) -> None:
        """`dotted` are further curves, drawn as points over those of the panel. Later parts cover earlier."""
        self.picture = _Picture(panel, dotted, cursor)
        area = self._area_for(panel)
        lines = [curve for curve in panel.curves if curve.style != "dashed"]
        self.clear()
        self._set_axes(area)
        self._draw_marks(area, panel.marks, "┊")
        self._draw_marks(area, panel.turns, "╎")
        self._draw_bars(area, [curve for curve in (*panel.curves, *dotted) if curve.low is not None])
        self._draw_faintly(area, [curve for curve in panel.curves if curve.style == "dashed"])
        self._draw_lines(area, lines)
        if self.app.no_color:
            self._draw_numbers(area, lines)
        self._draw_dots(area, dotted)
        if cursor is not None and area.left <= cursor <= area.right:
            self._draw_cursor(area, cursor)

    def _area_for(self, panel: Panel) -> _Area:
        assert panel.xlim and panel.ylim
        left, right = panel.xlim
        bottom, top = np.log10(panel.ylim) if panel.log_y else panel.ylim
        columns = max(self.size.width - CELLS_BESIDE_THE_CURVES, 10)
        rows = max(self.size.height - _LINES_BESIDE_THE_CURVES, 3)
        return _Area(
            left=left, right=right, bottom=bottom, top=top, log=panel.log_y, columns=columns, rows=rows
        )

    def _set_axes(self, area: _Area) -> None:
        self.set_xlimits(area.left, area.right)
        self.set_ylimits(area.bottom, area.top)
        columns_per_label = 7 if area.right < 1e4 else 11
        self.set_x_formatter(Ticks(area.columns // columns_per_label))
        self.set_y_formatter(Ticks(min(area.rows // 2 + 1, 8), log=area.log, room=7))

    @property
    def _ground(self) -> Color:
        _, own_background = self.background_colors
        return own_background

    def _faint(self, curve: Curve) -> str:
        return self._ground.blend(Color.parse(color_of(curve.color)), 0.6).hex

    def _draw_marks(self, area: _Area, marks: Sequence[float], glyph: str) -> None:
        heights = np.linspace(area.bottom, area.top, area.rows + 2)[1:-1]
        for x in marks[:_MOST_MARKS]:
            self.scatter([x] * area.rows, heights, glyph, self._ground.blend(_GREY, 0.8).hex)

    def _draw_bars(self, area: _Area, curves: Sequence[Curve]) -> None:
        for order, curve in enumerate(curves):
            columns = np.arange(1.5 + order % (_BAR_SPACING - 1), area.columns, _BAR_SPACING)
            x = area.left + (area.right - area.left) * columns / area.columns
            lows = area.heights(curve, np.asarray(curve.low), x).clip(area.bottom, area.top)
            highs = area.heights(curve, np.asarray(curve.high), x).clip(area.bottom, area.top)
            color = self._faint(curve)
            for at, low, high in zip(x, lows, highs):
                if low < high:
                    self.plot([at, at], [low, high], color, HiResMode.BRAILLE)

    def _draw_faintly(self, area: _Area, curves: Sequence[Curve]) -> None:
        x = area.edges[1:-1]
        for curve in curves:
            self.scatter(x, area.heights_inside(curve, x), "·", self._faint(curve))

    def _draw_lines(self, area: _Area, curves: Sequence[Curve]) -> None:
        x = area.edges
        # A line may leave the area, but only by its height. One that went on would take long to draw.
        lowest = 2 * area.bottom - area.top
        highest = 2 * area.top - area.bottom
        for curve in curves:
            y = area.heights(curve, np.asarray(curve.y), x).clip(lowest, highest)
            gaps = np.flatnonzero(np.isnan(y))
            for part in np.split(np.arange(len(x)), gaps):  # no line goes across a gap
                self.plot(x[part], y[part], color_of(curve.color), HiResMode.BRAILLE)

    def _draw_numbers(self, area: _Area, curves: Sequence[Curve]) -> None:
        """Without colours, each curve carries the number of its algorithm."""
        for curve in curves:
            first = 1 + 2 * curve.color % _NUMBER_SPACING
            x = area.edges[first:-1:_NUMBER_SPACING]
            self.scatter(x, area.heights_inside(curve, x), str((curve.color + 1) % 10))

    def _draw_dots(self, area: _Area, curves: Sequence[Curve]) -> None:
        for order, curve in enumerate(curves):
            first = 1 + order % _DOT_SPACING
            x = area.edges[first:-1:_DOT_SPACING]
            self.scatter(x, area.heights_inside(curve, x), "•", color_of(curve.color))

    def _draw_cursor(self, area: _Area, cursor: float) -> None:
        half_a_column = (area.right - area.left) * 0.5 / area.columns  # at either end, it stays off the frame
        x = min(max(cursor, area.left + half_a_column), area.right - half_a_column)
        color = self.app.current_theme.foreground or self._ground.get_contrast_text().hex6
        self.add_v_line(x, color)
