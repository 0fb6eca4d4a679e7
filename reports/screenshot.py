"""python -m reports.screenshot: the TUI's opening view as a PNG, drawn cell by cell."""

import asyncio
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from tui import Explorer

WIDTH, HEIGHT = 12, 24  # of a cell
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))  # of a Braille pattern, by bit


def picture(app: Explorer) -> Image.Image:
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    plain, bold = (ImageFont.truetype(fonts / f"DejaVuSansMono{kind}.ttf", 20) for kind in ("", "-Bold"))
    image = Image.new("RGB", (app.size.width * WIDTH, app.size.height * HEIGHT))
    draw = ImageDraw.Draw(image)
    for row, strip in enumerate(app.screen._compositor.render_strips()):
        cells = [(mark, segment.style) for segment in strip for mark in segment.text]
        for column, (mark, style) in enumerate(cells):
            x, y = column * WIDTH, row * HEIGHT
            ink = tuple(style.color.get_truecolor()) if style and style.color else (200, 200, 200)
            ground = tuple(style.bgcolor.get_truecolor()) if style and style.bgcolor else (18, 18, 18)
            draw.rectangle((x, y, x + WIDTH, y + HEIGHT), ground)
            if not "⠀" <= mark <= "⣿":
                draw.text((x, y), mark, ink, bold if style and style.bold else plain)
                continue
            for across, down in (dot for bit, dot in enumerate(_DOTS) if ord(mark) >> bit & 1):
                draw.ellipse(
                    (x + 6 * across + 1, y + 6 * down + 1, x + 6 * across + 5, y + 6 * down + 5), ink
                )
    return image


async def opening_view() -> Image.Image:
    app = Explorer()
    async with app.run_test(size=(160, 50)) as pilot:
        await pilot.pause(0.5)
        while app.jobs.running and app.is_running:
            await pilot.pause(0.2)
        await pilot.pause(0.2)
        return picture(app)


if __name__ == "__main__":
    asyncio.run(opening_view()).save(Path(__file__).parents[1] / "docs" / "tui.png", optimize=True)
