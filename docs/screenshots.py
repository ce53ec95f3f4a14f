"""Make the manual's pictures from the demo: python -m docs.screenshots, with the dev extra and Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Visitor, serve

IMAGES = Path(__file__).with_name("images")


def take(visitor: Visitor, name: str, height: int = 900) -> None:
    visitor.page.set_viewport_size({"width": 1280, "height": height})
    visitor.misses("Preparing the engine")
    visitor.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    visitor.page.mouse.move(0, 0)
    visitor.page.wait_for_timeout(1500)
    visitor.page.screenshot(path=IMAGES / f"{name}.png")


def walk(visitor: Visitor) -> None:
    visitor.open("Data")
    take(visitor, "data", 1300)
    visitor.open("Curves")
    visitor.click_text("Linked")
    visitor.drag((6, 1), (10, 1))
    visitor.sees("against the pinned curves")
    take(visitor, "curves")
    visitor.press("Reset")
    visitor.press("Find patterns")
    visitor.sees("20 journeys")
    take(visitor, "patterns", 760)
    visitor.press("Star")
    visitor.press("Explain")
    visitor.sees("This instance counts")
    take(visitor, "explain", 1500)
    visitor.press("Show in the tree")
    visitor.sees("Its fuzzy utility chain")
    take(visitor, "tree")
    visitor.open("Rules")
    visitor.sees("times what chance gives")
    take(visitor, "rules")
    visitor.open("Present")
    visitor.press("Start the presentation")
    visitor.press("Next")
    take(visitor, "present", 720)


if __name__ == "__main__":
    expect.set_options(timeout=90_000)
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as address, sync_playwright() as playwright:
        walk(Visitor(playwright.chromium.launch(executable_path=shutil.which("chromium")), address, Path(folder)))
