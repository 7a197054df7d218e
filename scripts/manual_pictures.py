"""Redraw the pictures of the manual. The one of the report needs Chromium.

Usage: python scripts/manual_pictures.py FOLDER
"""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

import dcrel

PLOTS = {
    "sweep": "sweep specs/fattree.yaml --param mttf_link",
    "tornado": "sensitivity specs/leafspine.yaml --model database --method range",
    "fabric": "draw specs/leafspine.yaml --model database",
    "without": "draw specs/leafspine.yaml --model database --without S1 --without L1",
}


def main() -> None:
    folder = Path(sys.argv[1])
    for name, words in PLOTS.items():
        command = [sys.executable, "-m", "dcrel", *words.split(), "--plot", folder / f"{name}.png"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    html = dcrel.report(dcrel.load("specs/leafspine.yaml")).html
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 1075}, offline=True)
        page.set_content(html)
        page.screenshot(path=folder / "report.png")


if __name__ == "__main__":
    main()
