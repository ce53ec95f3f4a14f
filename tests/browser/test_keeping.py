"""What only a real browser and a real server show: reloads, restarts, double clicks and a slow machine."""

import http.client
import io
import json
import os
import re
import signal
import threading
import time
import urllib.error
import urllib.request
from contextlib import closing, contextmanager

import pandas as pd
import pytest
from cases import OTHER_SHOP, SHOP
from driver import free_port, serve
from playwright.sync_api import expect

import pgfum_engine as pg
from pgfum_engine.workspace.project import Project, project_to_bytes
from pgfum_engine.workspace.state import State


def mined_shop(visitor):
    visitor.open("Data")
    visitor.read("shop.csv", SHOP)
    visitor.sees("shop.csv: ")
    visitor.press("Find patterns")
    visitor.sees("Beyond chance")
    return visitor


def test_work_comes_back_after_back_a_new_tab_and_a_restart(visit, example, tmp_path):
    port = free_port()
    with serve(tmp_path, example, port=port) as address:
        visitor = mined_shop(visit(address))
        visitor.open("Present")
        visitor.type("Title", "Tea time")
        visitor.page.go_back()
        visitor.sees("Beyond chance")
        first = visitor.page
        visitor.page = first.context.new_page()
        visitor.page.goto(address + "data")
        visitor.sees("shop.csv: ")
        visitor.read("other.csv", OTHER_SHOP)
        visitor.sees("other.csv: ")
        second, visitor.page = visitor.page, first
        visitor.reload()
        visitor.open("Present")
    with serve(tmp_path, example, port=port):
        visitor.reload()
        expect(first.get_by_label("Title", exact=True)).to_have_value("Tea time")
        visitor.page = second
        visitor.open("Curves")  # This tab finds the new server by itself.
        visitor.open("Data")
        visitor.sees("other.csv: ")
        second.close()


def test_a_click_means_one_thing(visitor):
    mined_shop(visitor)
    for _ in range(3):
        visitor.page.get_by_role("button", name="☆ Star").first.dblclick(delay=150)
        visitor.settle()
    expect(visitor.page.get_by_role("button", name="★ Starred")).to_have_count(3)

    visitor.open("Present")
    remove = visitor.page.get_by_role("button", name="Remove")
    remove.first.hover()
    for count, left in ((1, 2), (2, 2)):  # The page has answered before the second click falls.
        visitor.page.mouse.down(click_count=count)
        visitor.page.mouse.up(click_count=count)
        visitor.settle()
        expect(remove).to_have_count(left)
    visitor.press("Undo")
    expect(remove).to_have_count(3)

    for note in ("First note", "Second note"):
        visitor.page.get_by_label("Note", exact=True).first.fill(note)
        assert note in visitor.download("Web page").read_text()


@contextmanager
def stalling(server):
    """The server runs for a quarter of the time."""
    ended = threading.Event()

    def stall():
        while not ended.wait(0.03):
            server.send_signal(signal.SIGSTOP)
            time.sleep(0.09)
            server.send_signal(signal.SIGCONT)

    (thread := threading.Thread(target=stall)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@pytest.mark.skipif(os.name == "nt", reason="It sends POSIX signals.")
def test_a_slow_interrupted_server_changes_nothing(visit, tmp_path):
    servers = []
    # The item is not the first of the levels on offer, which is what a widget would fall back on.
    rows = pd.read_csv(io.StringIO(SHOP))
    inputs = State.fresh(pg.read(rows.assign(aisle=rows["product"].str[0]))).inputs
    (tmp_path / "shop.pgfum").write_bytes(project_to_bytes(Project(inputs)))
    with serve(tmp_path, "shop.pgfum", started=servers.append) as address:
        visitor = visit(address + "curves")
        expect(visitor.page.get_by_role("combobox", name="Number of regions")).to_have_value("3")
        visitor.page.context.new_cdp_session(visitor.page).send("Emulation.setCPUThrottlingRate", {"rate": 2})
        with stalling(servers[0]):
            visitor.press("Find patterns")
            visitor.sees("Beyond chance")
            (manifest,) = tmp_path.rglob("project.json")
            kept = manifest.read_text()
            for name in ["Data", "Curves", "Present", "Words and look", "Patterns"]:  # Those with fields that edit.
                for pause in (150, 500):  # Each click cuts the run before it short.
                    visitor.link(name).click()
                    visitor.page.wait_for_timeout(pause)
                visitor.settle()
        visitor.click_text("Limits")
        expect(visitor.page.get_by_role("combobox", name="Item level")).to_have_value("product")
        assert (json.loads(kept)["data"]["options"]["item"], manifest.read_text()) == ("product", kept)


def test_the_server_answers_only_under_its_own_names_and_sets_the_cookie(address):
    with urllib.request.urlopen(urllib.request.Request(address, headers={"Accept": "text/html"})) as page:
        assert re.search(r"pgfum_visitor=\w{24};.*HttpOnly", " ".join(page.headers.get_all("Set-Cookie")))

    def status(host, **headers):
        connection = http.client.HTTPConnection(address.split("/")[2])
        upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
        connection.request(
            "GET", "/_stcore/stream", headers=upgrade | headers | {"Host": host, "Sec-WebSocket-Key": "a" * 22 + "=="}
        )
        with closing(connection):
            return connection.getresponse().status

    assert status("localhost") == 101
    assert status("other.localhost") in (400, 403)
    with pytest.raises(urllib.error.HTTPError, match="400"):
        urllib.request.urlopen(urllib.request.Request(address, headers={"Host": "other.localhost"}))
    assert [status("localhost", Origin=f"https://{name}.localhost") for name in ("proxy", "other")] == [101, 403]


def test_back_takes_one_press_per_page(visitor):
    visitor.use_worked_example()
    visitor.page.locator("[data-value]").first.click()
    visitor.page.wait_for_url(lambda url: "pattern=" in url and "/patterns" not in url)
    visitor.settle()
    visitor.page.go_back()
    visitor.sees("48 patterns (HFUSPs)")
    visitor.page.go_back()
    visitor.page.wait_for_url(lambda url: "/patterns" not in url)


def test_a_log_with_other_words_sends_no_old_label_as_an_edit(visitor):
    visitor.open("Data")
    visitor.read("ward.csv", SHOP.replace("customer,date,product", "patient_id,date,activity"))
    visitor.sees("ward.csv: 12 patients")
    expect(visitor.page.locator(".pg-error")).to_have_count(0)
