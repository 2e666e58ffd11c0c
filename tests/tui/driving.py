"""Driving the real application, with its real backend."""

import asyncio
import html
import time
from pathlib import Path

from evacsel.tui.app import EvacselApp
from evacsel.tui.backend.dispatcher import Dispatcher
from evacsel.tui.commands import OpenRun
from evacsel.tui.connection import ProcessConnection

QUICK = ("model.engine=compiled",)
_PATIENCE = 120  # seconds: the backend may have to compile


def application(name="", *overrides, process=False, workers=1, **options):
    """Without `process`, the backend's threads are in this one, where they start at once."""
    request = OpenRun(str(name), overrides, workers, **options)
    return EvacselApp(request, ProcessConnection if process else Dispatcher)


def drive(app, script, size=(80, 24)):
    async def session():
        async with app.run_test(size=size, notifications=True) as pilot:
            await script(pilot)

    asyncio.run(session())


def text(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


def words(app):
    """The screen's text, with one space wherever there is any gap."""
    return " ".join(text(app).split())


async def until(pilot, wanted):
    """Wait for some words to be on the screen, or for a condition."""
    end = time.monotonic() + _PATIENCE
    pause = 0.02
    while not (wanted in words(pilot.app) if isinstance(wanted, str) else wanted()):
        assert time.monotonic() < end, f"no {wanted!r} in\n{text(pilot.app)}"
        await asyncio.sleep(pause)
        pause = min(0.5, 1.5 * pause)  # a busy machine is not made busier


async def until_done(pilot):
    await until(pilot, " Done ")
    assert not pilot.app.state.failures


class Planner:
    """One who presses keys and waits for what they lead to, and remembers all that was shown."""

    seen = ""

    def at(self, pilot):
        async def do(*keys, see):
            await pilot.press(*keys)
            await until(pilot, see)
            self.seen += text(pilot.app)

        return do


def read_page(name):
    return html.unescape(Path(name).read_text("utf-8"))
