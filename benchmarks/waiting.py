"""How long a user waits: for the pages, in a real Chromium."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
from playwright.sync_api import Browser, Locator, expect, sync_playwright

import pgfum_engine as pg
from benchmarks import datasets
from benchmarks.limits import limit_memory
from benchmarks.measuring import Options, Rows, load_kernels, peak_megabytes, require, timed
from pgfum_engine.reading import samples
from tests.browser.driver import ROOT, Visitor, free_port, serve

_CHIPS = ".pg-chip"


def _time_clicks(buttons: list[Locator], answers: list[Locator]) -> float:
    started = time.perf_counter()
    for button in buttons:
        button.click()
    for answer in answers:
        answer.wait_for()
    return time.perf_counter() - started


def _time_arrivals(browser: Browser, checkout: Path) -> Iterator[tuple[str, float]]:
    """Yield the waits around a server's start. Those from the launch include the start itself."""
    with tempfile.TemporaryDirectory() as name:
        launch = partial(serve, Path(name), port=free_port(), checkout=checkout)
        pages = [browser.new_context().new_page() for _ in range(5)]
        buttons = [page.get_by_role("button", name="Find patterns").first for page in pages]
        cards = [page.locator(".pg-card").first for page in pages]
        started = time.perf_counter()
        with launch() as address:
            pages[0].goto(address, wait_until="commit")
            buttons[0].wait_for()
            yield "From the launch to the first page", time.perf_counter() - started
            yield "From the first click to the cards", _time_clicks(buttons[:1], cards[:1])
            pages[0].get_by_text(re.compile("We predicted that|Track record")).first.wait_for()
            last_page = pages[0].url
            pages[0].goto("about:blank")
        started = time.perf_counter()
        with launch():
            pages[0].goto(last_page, wait_until="commit")
            cards[0].wait_for()
            yield "From a restart to the same cards", time.perf_counter() - started
            pages[0].close()
        with launch():
            for page, button in zip(pages[1:], buttons[1:], strict=True):
                page.goto(address)
                button.wait_for()
            yield "Four visitors click, and all have the cards", _time_clicks(buttons[1:], cards[1:])
        for page in pages:
            page.context.close()


def arrive(options: Options) -> Rows:
    """Time the first moments of the demo, with the kernels compiled. The browser shares the cores with the server."""
    checkouts = {"Seconds": ROOT} | ({"Baseline s": options.baseline} if options.baseline else {})
    waits: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with sync_playwright() as tools:
        browser = tools.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for _ in range(options.repeats):
            for column, checkout in checkouts.items():
                for label, seconds in _time_arrivals(browser, checkout):
                    waits[label][column].append(seconds)
    for label, columns in waits.items():
        yield {"Wait": label} | {column: statistics.median(each) for column, each in columns.items()}


def install(options: Options) -> Rows:
    """Time `python3 run.py` in a fresh clone, up to the first cards. Each runs once, with empty caches and no uv."""
    with sync_playwright() as tools:
        browser = tools.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for label, checkout in [("This checkout", ROOT), *[("Baseline", each) for each in [options.baseline] if each]]:
            with tempfile.TemporaryDirectory() as folder:
                subprocess.run(["git", "clone", "--quiet", checkout, folder], check=True)
                fresh = dict.fromkeys(("XDG_CACHE_HOME", "XDG_DATA_HOME"), f"{folder}/.home")
                fresh |= {"PATH": os.defpath, "STREAMLIT_SERVER_HEADLESS": "true"}
                started = time.perf_counter()
                port = free_port()
                page = browser.new_page()
                page.set_default_timeout(180_000)
                command = [sys.executable, "run.py", "--port", str(port)]
                with subprocess.Popen(
                    command, cwd=folder, env=os.environ | fresh, stdout=subprocess.PIPE, text=True
                ) as server:
                    try:
                        require(any("URL" in line for line in server.stdout or ()), "run.py started no server.")
                        set_up = time.perf_counter() - started
                        button = page.get_by_role("button", name="Find patterns").first
                        page.goto(f"http://127.0.0.1:{port}/")
                        button.wait_for()
                        click = _time_clicks([button], [page.locator(".pg-card").first])
                    finally:
                        server.kill()
                yield {
                    "Code": label,
                    "Set-up s": set_up,
                    "First click s": click,
                    "In all s": time.perf_counter() - started,
                }


@contextmanager
def _dashboard(*arguments: str) -> Iterator[tuple[Callable[[], Visitor], int]]:
    """Yield a way to add a visitor, and the server's process id."""
    for algorithm in ("fast", "pgfum"):
        load_kernels(algorithm)
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as name, serve(Path(name), *arguments) as address, sync_playwright() as tools:
        server = next(child for child in psutil.Process().children() if "run" in child.cmdline())
        browser = tools.chromium.launch(executable_path=shutil.which("chromium"))
        yield partial(Visitor, browser, address, Path(name)), server.pid


def _until_changed(visitor: Visitor, selector: str, action: Callable[[], object]) -> float:
    """Return the seconds from the start of the action until the selected elements show other text."""
    text = "selector => [...document.querySelectorAll(selector)].map(each => each.textContent).join()"
    before = visitor.page.evaluate(text, selector)
    started = time.perf_counter()
    action()
    changed = f"([selector, before]) => !['', before].includes(({text})(selector))"
    visitor.page.wait_for_function(changed, arg=[selector, before], polling=30)
    seconds = time.perf_counter() - started
    visitor.page.wait_for_timeout(1000)
    visitor.settle()
    return seconds


def _hovering(visitor: Visitor, selector: str, place: int = 0) -> Callable[[], None]:
    """Put the mouse on an element, and return the click."""
    element = visitor.page.locator(selector).nth(place)
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    visitor.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    visitor.page.wait_for_timeout(300)

    def click() -> None:
        visitor.page.mouse.down()
        visitor.page.mouse.up()

    return click


def _demo_waits(visitor: Visitor) -> Iterator[tuple[str, float]]:
    yield "Find patterns", _until_changed(visitor, ".pg-card", _hovering(visitor, "button:has-text('Find patterns')"))
    visitor.open("Evidence")
    yield "Open a breakdown", _until_changed(visitor, ".pg-sum", visitor.link("Instances").click)
    visitor.open("FE-tree")
    node = _hovering(visitor, ".pg-chart .scatterlayer .trace:last-child .point", 3)
    yield "Select a tree node", _until_changed(visitor, _CHIPS, node)
    visitor.open("Curves")
    visitor.press("High", exact=True)
    item = visitor.page.get_by_role("combobox", name="Curves for").input_value()
    amount = pg.fit_curves(samples.read_demo(), per_item=True).for_item(item)["High"][-1][0]
    visitor.page.mouse.move(*visitor.pixel(amount, 1))
    visitor.page.mouse.down()
    visitor.page.mouse.move(*visitor.pixel(1.5 * amount, 1), steps=5)
    yield "Release a dragged point", _until_changed(visitor, ".pg-clickable tr", visitor.page.mouse.up)


def pages(options: Options) -> Rows:
    """Time the demo from the click to the answer on screen. The browser shares the cores with the server."""
    waits = defaultdict(list)
    with _dashboard() as (arrive, _):
        for _ in range(options.repeats):
            visitor = arrive()
            for label, seconds in _demo_waits(visitor):
                waits[label].append(seconds)
            visitor.page.context.close()
    for label, each in waits.items():
        yield {"Action": label, "Seconds": statistics.median(each)}


def _prepare(visitor: Visitor, sign: Path, percent: str) -> None:
    visitor.open("Data")
    visitor.read(sign.name, sign.read_bytes())
    visitor.open("Patterns")
    visitor.pick("How many", "Threshold ξ, in %")
    visitor.type("Percent", percent)


def _start_run(visitor: Visitor) -> None:
    buttons = visitor.page.get_by_role("button")
    buttons.filter(has_text="Find patterns").or_(buttons.filter(has_text="Run anyway")).first.click()


def visitors(options: Options) -> Rows:
    """Let five visitors mine SIGN at once, under ulimit -v 4000000. Two cancel, and then one asks for ratio 0."""
    sign = datasets.PAPER[0].case(options.data).file
    expected = pg.mine(pg.read(sign), min_ratio="0.6%").to_frame()["pattern"].tolist()
    with _dashboard() as (arrive, server):
        limit_memory(server)
        crowd = [arrive() for _ in range(5)]
        for visitor, percent in zip(crowd, ["0.3", "0.3", "0.6", "0.6", "0.6"], strict=True):
            _prepare(visitor, sign, percent)
        started = time.perf_counter()
        for visitor in crowd:
            _start_run(visitor)
        for visitor in crowd[:2]:
            cancel = visitor.page.get_by_role("button", name="Cancel").first.click
            seconds = _until_changed(visitor, ".pg-warning", cancel)
            visitor.sees("because it was cancelled")
            yield {"Step": "One of five cancels", "Seconds": seconds, "MB": peak_megabytes(server)}
        for visitor in crowd[2:]:
            visitor.sees(f"{len(expected):,} patterns (HFUSPs)")
        seconds = time.perf_counter() - started
        for visitor in crowd[2:]:
            visitor.press("Download")
            found = pd.read_csv(visitor.download("The list as shown"))["pattern"].tolist()
            require(found == expected, "A visitor got other patterns.")
        yield {"Step": "The other three finish, exactly", "Seconds": seconds, "MB": peak_megabytes(server)}
        crowd[0].type("Percent", "0")
        _start_run(crowd[0])
        seconds = timed(expect(crowd[0].page.get_by_text("because it reached the").first).to_be_visible)[0]
        arrive().sees("Find patterns")
        yield {"Step": "Ratio 0 ends at its limit", "Seconds": seconds, "MB": peak_megabytes(server)}
