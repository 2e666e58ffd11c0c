"""Make the README's picture of the report's page 1: python docs/report_picture.py"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

RUN = ["run", "tsunami-on-foot", "--top", "1", "--workers", "1"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "order.html")
        subprocess.run([sys.executable, "-m", "evacsel", *RUN, "--report", report], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 1000})
        page.goto(report.as_uri())
        style = "#recommendation { padding: 20px } .sure ~ *, footer { display: none }"
        page.add_style_tag(content=style)  # so it ends with how sure the answer is
        picture = Path(__file__).with_name("images") / "report.png"
        page.locator("section").first.screenshot(path=picture)


if __name__ == "__main__":
    main()
