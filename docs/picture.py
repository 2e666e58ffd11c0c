"""Make the manual's picture of the terminal UI: python docs/picture.py"""

import asyncio
import re
from pathlib import Path

from evacsel.tui.app import EvacselApp
from evacsel.tui.commands import OpenRun


async def main() -> None:
    app = EvacselApp(OpenRun("town-traffic"))
    async with app.run_test(size=(120, 28)) as pilot:

        async def press(*keys: str, until: str) -> None:
            await pilot.press(*keys)
            while until not in app.export_screenshot().replace("&#160;", " "):
                await pilot.pause(0.5)

        await press(until="Done")
        await press("d", until="Meadows:")
        await press("a", until="which measure")
        await press(*"contraflow", "enter", until="which direction")
        await press(*"town bridge north", "enter", until="which minute")
        await press("enter", until="Done")
        await pilot.pause(1)
        picture = app.export_screenshot(title="evacsel tui town-traffic", simplify=True)
    picture = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)  # it would fetch a font
    Path(__file__).with_name("images").joinpath("tui.svg").write_text(picture, "utf-8")


if __name__ == "__main__":
    asyncio.run(main())
