"""An edit in the terminal UI on Berkeley Hills: the wait for its score, and for keys meanwhile."""

import asyncio
import tempfile
import time
from pathlib import Path

import psutil

from tests.benchmarks.real_towns import BERKELEY_HEAVY, MISSING, NETWORKS, import_town
from tests.tui.driving import application, drive, until

EDITS = {
    "a zone's exit": ["enter", "enter"],
    "an officer": ["a", *"off", "enter", "enter", "enter", "enter"],
    "contraflow": ["a", *"contra", "enter", "enter", "enter"],
}


async def edit(pilot):
    app = pilot.app
    await until(pilot, lambda: app.state.answer)
    backend = psutil.Process(app._connection.process.pid)
    await pilot.press("d")
    editor = app.screen
    await until(pilot, lambda: editor._draft)
    for name, (*keys, last) in EDITS.items():
        for key in keys:
            await pilot.press(key)
            await until(pilot, lambda: editor._dialog and editor._dialog._question)
        before, worked = editor._score, sum(backend.cpu_times()[:2])
        began, longest = time.perf_counter(), 0.0
        app.simulate_key(last)
        while editor._score is before:  # a key waits as long as the screens work without a break
            asleep = time.thread_time()
            await asyncio.sleep(0.02)
            longest = max(longest, time.thread_time() - asleep)
        print(
            f"{name}: scored after {time.perf_counter() - began:.1f} s; the backend worked "
            f"{sum(backend.cpu_times()[:2]) - worked:.1f} s. A key would have waited "
            f"{1000 * longest:.0f} ms at most. {editor._score.text}"
        )


def main():
    if not NETWORKS.is_dir():
        return print(MISSING)
    with tempfile.TemporaryDirectory() as folder:
        import_town(BERKELEY_HEAVY, folder)
        Path(folder, "plans.csv").write_text("plan,source,route\nMine,*,free\n")  # so no search
        drive(application(folder, "plans.file=plans.csv", process=True), edit)
