"""The pages without a browser. Charts and clickable rows are left to tests/browser."""

import html
import json
import re
from pathlib import Path

import pytest
import streamlit as st
from cases import SHOP
from streamlit.testing.v1 import AppTest

from pages.ui import visit

ROOT = Path(__file__).parents[2]


class Screen:
    def __init__(self):
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120).run()

    @property
    def visit(self):
        return self.app.session_state["visit"]

    @property
    def workspace(self):
        return self.visit.workspace

    @property
    def text(self):
        return " ".join(
            html.unescape(each.proto.body) for each in self.app.get("html") if "<style>" not in each.proto.body
        )

    def settle(self):
        self.app.run()
        while self.app.get("progress"):
            assert all(job.done.wait(120) for job in self.workspace.jobs)
            self.app.run()
        assert not self.app.exception
        assert "Something went wrong" not in self.text
        return self

    def open(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.settle()

    def find(self, kind, label, place=0):
        return [each for each in self.app.get(kind) if label in each.label][place]

    def press(self, label, place=0):
        self.find("button", label, place).click()
        return self.settle()

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        return self.settle()

    def upload(self, name, text, label="A row per"):
        file = (name, text.encode(), "text/csv")
        self.set("file_uploader", label, [file] if self.find("file_uploader", label).proto.multiple_files else file)
        draft = self.visit.drafting.draft
        is_plain = draft.is_pending and draft.proposal.database and not draft.proposal.questions
        return self.press("Use this reading") if is_plain else self

    def download(self, label):
        self.find("button", label).click().run()
        download = self.visit.download
        assert download.job.done.wait(120)
        return download.name, download.job.value

    @property
    def visible_text(self):
        """Return the sentences, labels, help, options, table headers and chart titles of the page."""
        texts = [re.sub("<[^>]*>", " | ", self.text), *re.findall('title="([^"]*)"', self.text)]
        for element in self.app.main:
            proto = getattr(element, "proto", None)
            if element.type == "dataframe":
                texts += [each.get("label", "") for each in json.loads(proto.columns).values()]
            elif element.type == "plotly_chart":
                texts += re.findall(r'"(?:text|name)":"([^"]*)"', proto.spec)
            elif element.type not in ("html", "code"):
                texts += [str(getattr(proto, name, "")) for name in ("label", "help", "placeholder", "body")]
                texts += [each for each in getattr(proto, "options", ()) if isinstance(each, str)]
        return " | ".join(texts).replace("sales pipeline", "")


@pytest.fixture
def screen(tmp_path, monkeypatch):
    monkeypatch.setenv("PGFUM_APP", json.dumps({"work_folder": str(tmp_path / "work")}))
    monkeypatch.setattr("pgfum_engine.reading.samples.DEMO_FILE", "demo_groceries.csv.gz")  # It is smaller.
    st.cache_resource.clear()
    visit._read_opening.cache_clear()
    return Screen()


@pytest.fixture
def shop(screen):
    screen.open("data").upload("sales.2011.02.csv", SHOP).press("Find patterns")
    return screen.open("patterns")
