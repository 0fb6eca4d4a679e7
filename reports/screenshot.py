"""python -m reports.screenshot [FILE]: the TUI's opening view as a PNG, drawn cell by cell."""

import asyncio
import sys
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.color import Color
from rich.style import Style

from tui import Explorer

RGB = tuple[int, int, int]

_IN_THE_MANUAL = Path(__file__).parents[1] / "docs" / "tui.png"
_TERMINAL = (160, 50)  # cells
_CELL_WIDTH = 12  # pixels, as are the next three
_CELL_HEIGHT = 24
_FONT_SIZE = 20
_DOT_PITCH = 6
_USUAL_INK = (200, 200, 200)
_USUAL_GROUND = (18, 18, 18)

# The column and row of the dot that each bit of a Braille pattern stands for.
_BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def picture(app: Explorer) -> Image.Image:
    plain = _font("DejaVuSansMono.ttf")
    bold = _font("DejaVuSansMono-Bold.ttf")
    image = Image.new("RGB", (app.size.width * _CELL_WIDTH, app.size.height * _CELL_HEIGHT))
    draw = ImageDraw.Draw(image)
    for row, strip in enumerate(app.screen._compositor.render_strips()):
        cells = [(mark, segment.style or Style()) for segment in strip for mark in segment.text]
        for column, (mark, style) in enumerate(cells):
            x = column * _CELL_WIDTH
            y = row * _CELL_HEIGHT
            ink = _rgb(style.color, _USUAL_INK)
            draw.rectangle((x, y, x + _CELL_WIDTH, y + _CELL_HEIGHT), _rgb(style.bgcolor, _USUAL_GROUND))
            if "⠀" <= mark <= "⣿":
                _draw_braille(draw, (x, y), mark, ink)
            else:
                draw.text((x, y), mark, ink, bold if style.bold else plain)
    return image


def _font(name: str) -> ImageFont.FreeTypeFont:
    """One of those that come with matplotlib."""
    return ImageFont.truetype(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / name, _FONT_SIZE)


def _rgb(color: Color | None, usual: RGB) -> RGB:
    return color.get_truecolor() if color else usual


def _draw_braille(draw: ImageDraw.ImageDraw, corner: tuple[int, int], mark: str, ink: RGB) -> None:
    """The curves consist of these patterns, which are drawn dot by dot."""
    for bit, (column, row) in enumerate(_BRAILLE_DOTS):
        if ord(mark) & (1 << bit):
            x = corner[0] + _DOT_PITCH * column
            y = corner[1] + _DOT_PITCH * row
            draw.ellipse((x + 1, y + 1, x + _DOT_PITCH - 1, y + _DOT_PITCH - 1), ink)


async def opening_view() -> Image.Image:
    """Once all the runs are in."""
    app = Explorer()
    async with app.run_test(size=_TERMINAL) as pilot:
        await pilot.pause(0.5)
        while app.jobs.running and app.is_running:
            await pilot.pause(0.2)
        await pilot.pause(0.2)
        return picture(app)


if __name__ == "__main__":
    file = Path(sys.argv[1]) if len(sys.argv) > 1 else _IN_THE_MANUAL
    asyncio.run(opening_view()).save(file, optimize=True)
