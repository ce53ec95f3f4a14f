"""What a visitor can do, in the words of the screen."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import pgfum_engine as pg
from pages.ui.router import STEPS, VIEWS

ROOT = Path(__file__).parents[2]
PATIENCE = 1000 * int(os.environ.get("PGFUM_PATIENCE_SECONDS", "90"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serve(folder, *arguments, port=None, started=None, checkout=ROOT):
    """PGFUM_COMMAND names an installed command to test in place of the checkout."""
    port = port or free_port()
    installed = os.environ.get("PGFUM_COMMAND")
    command = [installed] if installed else [sys.executable, "-m", "pgfum_engine"]
    environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true", "PYTHONPATH": "" if installed else str(checkout)}
    log = folder / f"server-{port}.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, "app", "--port", str(port), "--work-folder", str(folder / "work"), *arguments],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=output,
            text=True,
        )
    try:
        assert any("URL" in line for line in server.stdout), log.read_text()
        if started:
            started(server)
        yield f"http://127.0.0.1:{port}/"
    finally:
        server.kill()
        server.communicate()
    assert "Traceback" not in log.read_text(), log.read_text()


class Connection:
    """Follows a tab's messages, to know whether the server has answered all that its user did."""

    def __init__(self, socket):
        self.socket, self.asked, self.started, self.answered = socket, 0, 0, 0
        socket.on("framesent", self.on_sent)
        socket.on("framereceived", self.on_received)

    def on_sent(self, frame):
        message = BackMsg.FromString(frame)
        self.asked += message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun

    def on_received(self, frame):
        message = ForwardMsg.FromString(frame)
        if message.HasField("new_session"):
            self.started = self.asked
        elif message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
            self.answered = self.started

    def wait(self, asked=0):
        while not self.socket.is_closed() and self.answered < max(self.asked, asked):
            self.socket.wait_for_event("framereceived", timeout=PATIENCE)


def open_context(browser, **options):
    return browser.new_context(viewport={"width": 1280, "height": 1000}, **options)


class Visitor:
    def __init__(self, browser, url, folder, also=(), context=None, **options):
        self.folder = folder
        self.faults = []
        self.connections = {}
        context = context or open_context(browser, **options)
        context.on("page", self.follow)
        self.page = context.new_page()
        self.page.set_default_timeout(PATIENCE)
        home = url if url.startswith("file:") else "/".join(url.split("/")[:3]) + "/"

        def check(request):
            if not request.url.startswith((home, *also, "data:", "blob:")):
                self.faults.append(f"request to {request.url}")

        self.page.on("request", check)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda dialog: self.faults.append(f"dialog {dialog.message}"))
        self.page.goto(url)
        if not url.startswith("file:"):
            expect(self.page.locator(".st-key-frame a, h1").first).to_be_attached()
            self.settle()

    def settle(self):
        """Wait until the browser has sent what the user did, the server has answered, and the page shows that."""
        self.next_frame()
        self.connections[self.page].wait()
        self.page.wait_for_selector("[data-test-script-state=notRunning]")
        self.next_frame()

    def next_frame(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    def follow(self, page):
        page.on("websocket", lambda socket: self.connections.update({page: Connection(socket)}))

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def misses(self, text):
        expect(self.page.get_by_text(text).filter(visible=True)).to_have_count(0)

    def open(self, name):
        """A step, or a view of one."""
        for step, views in STEPS.items():
            if name in views.values() and not self.link(name).count():
                self.open(step)
        address = next((view for view, title in VIEWS.items() if title == name), name.lower())
        self.link(name).click()
        self.page.wait_for_url(lambda url: f"/{address}" in url)
        self.settle()

    def link(self, name):
        return self.page.locator(".st-key-frame a").filter(has=self.page.get_by_text(name, exact=True))

    def press(self, name, role="button", exact=False):
        self.page.get_by_role(role, name=name, exact=exact).first.click()
        self.settle()

    def click_text(self, text):
        self.page.get_by_text(text, exact=True).first.click()
        self.settle()

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        field.fill(text)
        field.press("Enter")
        self.settle()

    def pick(self, label, option):
        box = self.page.get_by_role("combobox", name=label, exact=True)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        box.blur()
        self.settle()

    def upload(self, name, content, place=0):
        self.upload_all({name: content}, place)

    def read(self, name, content):
        """Upload a log, and use it as it is proposed."""
        self.upload(name, content)
        self.press("Use this reading")

    def upload_all(self, contents, place=0):
        files = [
            {
                "name": name,
                "mimeType": "application/octet-stream",
                "buffer": each.encode() if isinstance(each, str) else each,
            }
            for name, each in contents.items()
        ]
        connection = self.connections[self.page]
        asked = connection.asked
        self.page.locator("input[type=file]").nth(place).set_input_files(files)
        connection.wait(asked + 1)
        self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def reload(self):
        self.page.reload()
        expect(self.page.locator(".st-key-frame a, h1").first).to_be_attached()
        self.settle()

    def use_worked_example(self):
        self.link("PGFUM Studio").click()
        self.press("The paper's example")
        self.sees("48 patterns (HFUSPs)")

    def curves_in_python(self):
        self.press("Load and save", "tab")
        return pg.Curves.load(self.download("Save all curves"))

    def pixel(self, amount, degree):
        """Where a point lies in the curve editor, by Plotly's own axes."""
        self.page.locator(".pg-canvas .point").first.scroll_into_view_if_needed()
        return self.page.locator(".pg-canvas .js-plotly-plot").evaluate(
            """(plot, [amount, degree]) => {
                const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
                return [box.left + xaxis._offset + xaxis.d2p(amount), box.top + yaxis._offset + yaxis.d2p(degree)];
            }""",
            [amount, degree],
        )

    def drag(self, *points):
        first, *rest = [self.pixel(*point) for point in points]
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for pixel in rest:
            self.page.mouse.move(*pixel, steps=12)
        self.page.mouse.up()
        self.settle()

    def click_mark(self, locator):
        """Plotly takes clicks on a layer above its marks, after a hover."""
        locator.scroll_into_view_if_needed()
        box = locator.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
        plot = locator.evaluate_handle("mark => mark.closest('.js-plotly-plot')")
        self.page.wait_for_function("plot => plot.data[0].type === 'sankey' || plot._hoverdata?.length", arg=plot)
        self.page.mouse.down()
        self.page.mouse.up()
        self.settle()

    def tree_marks(self):
        """{pattern: look}"""
        marks = self.page.locator(".pg-chart .js-plotly-plot").evaluate("plot => plot.data.at(-1).customdata")
        return dict(mark for mark in marks if len(mark) == 2)

    def click_node(self, pattern):
        """Plotly throttles hovers and redraws late, so the mouse aims until the hover names this node."""
        plot = self.page.locator(".pg-chart .js-plotly-plot")
        find = "(plot, name) => plot.data.at(-1).customdata.findIndex((mark) => mark[0] === name)"
        for attempt in range(PATIENCE // 300):
            point = plot.locator(".scatterlayer .trace").last.locator(".point").nth(plot.evaluate(find, pattern))
            point.scroll_into_view_if_needed()
            box = point.bounding_box()
            self.page.mouse.move(box["x"] + box["width"] / 2 + attempt % 2, box["y"] + box["height"] / 2)
            self.page.wait_for_timeout(300)
            if plot.evaluate("plot => plot._hoverdata?.[0]?.customdata?.[0]") == pattern:
                break
        self.page.mouse.down()
        self.page.mouse.up()
        self.settle()

    def show_table(self):
        self.open("Patterns")
        self.click_text("Most valuable")
        self.sees("(HFUSPs)")
