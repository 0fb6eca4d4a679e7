"""Driving the app, and reading its screen."""

import asyncio
import functools

from markov import LeadingOnes
from tui import Setup

SMALL = Setup(LeadingOnes(60), runs=20)


def in_a_loop(test):
    return functools.wraps(test)(
        lambda *args, **kwargs: asyncio.run(asyncio.wait_for(test(*args, **kwargs), 120))
    )


async def settle(pilot, *keys):
    await pilot.press(*keys)
    await pilot.pause()
    while pilot.app.jobs.running and pilot.app.is_running:
        await pilot.pause(0.02)
    await pilot.pause()


async def enter(pilot, field, text):
    await pilot.pause()
    await pilot.click(f"#{field}")
    await settle(pilot, "end", "ctrl+u", *text, "enter")


def cells(app, kind):
    table = app.board.query_one(kind)
    return [[cell.plain.strip() for cell in table.get_row_at(row)] for row in range(table.row_count)]


def screen(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())
