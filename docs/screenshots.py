"""Make the manual's pictures from the demo: python -m docs.screenshots, with the dev extra and Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Visitor, serve

IMAGES = Path(__file__).with_name("images")


def take(visitor: Visitor, name: str, height: int = 768) -> None:
    visitor.page.set_viewport_size({"width": 1366, "height": height})
    visitor.misses("Compiling the engine")
    visitor.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    visitor.page.mouse.move(0, 0)
    visitor.page.wait_for_timeout(1500)
    visitor.page.screenshot(path=IMAGES / f"{name}.png")


def walk(visitor: Visitor) -> None:
    visitor.open("Words and look")
    visitor.press("No capitals")
    visitor.open("Data")
    take(visitor, "data")
    visitor.open("Curves")
    visitor.misses("Working")
    take(visitor, "curves")
    visitor.press("Find patterns")
    visitor.sees("We predicted that")
    take(visitor, "patterns")
    visitor.open("Explain")
    visitor.type("Any pattern, found or not", "CAT FOOD.High then CAT LITTER.High")
    visitor.sees("The sum")
    take(visitor, "explain")
    visitor.open("FE-tree")
    visitor.sees("The sums")
    take(visitor, "tree")
    visitor.open("Present")
    visitor.press("Start the presentation")
    visitor.sees("We can act on")
    take(visitor, "conclusion")
    for _ in range(3):
        visitor.press("Next")
    take(visitor, "finding", height=460)


if __name__ == "__main__":
    expect.set_options(timeout=90_000)
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as address, sync_playwright() as playwright:
        walk(Visitor(playwright.chromium.launch(executable_path=shutil.which("chromium")), address, Path(folder)))
