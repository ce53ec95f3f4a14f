"""A real server and a real Chromium. Any request beyond the server, or any script error, fails the test."""

import os
import shutil
from pathlib import Path

import pytest
from driver import PATIENCE, Visitor, open_context, serve
from playwright.sync_api import expect, sync_playwright

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.workspace.project import Project, project_to_bytes

OFFLINE = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-gpu",  # Otherwise it emulates one, on the cores that the server needs.
    "--disable-software-rasterizer",
]


@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        names = ["chromium", "chromium-browser", "google-chrome", "chrome", playwright.chromium.executable_path]
        if not (path := next(filter(None, map(shutil.which, names)), None)):
            if os.environ.get("PGFUM_REQUIRE_BROWSER"):
                pytest.fail("PGFUM_REQUIRE_BROWSER is set, but there is no Chromium.")
            pytest.skip("No Chromium was found. Install it to run the browser tests.")
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="package")
def example(tmp_path_factory, worked, worked_curves):
    """The worked example as a project without a result. A server opens on it far sooner than on the demo."""
    path = tmp_path_factory.mktemp("example") / "example.pgfum"
    path.write_bytes(project_to_bytes(Project(MiningInput(worked, worked_curves, SearchSettings()))))
    return str(path)


@pytest.fixture(scope="package")
def address(browser, example, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("server"), example, "--allowed-host", "proxy.localhost") as address:
        yield address


@pytest.fixture(scope="package")
def warm_context(browser):
    """A profile that each test's first visitor uses, so that the scripts stay in the browser's cache."""
    return open_context(browser)


@pytest.fixture
def visit(browser, warm_context, tmp_path):
    visitors = []

    def visit(url, **options):
        if not visitors and not options.keys() - {"also"}:
            options["context"] = warm_context
        visitors.append(Visitor(browser, url, tmp_path, **options))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        context = visitor.page.context
        if context is warm_context:
            context.remove_listener("page", visitor.follow)
            for page in context.pages:
                page.close()
            context.clear_cookies()
        else:
            context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture
def visitor(visit, address):
    return visit(address)


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("browser"))
