"""A project that has the list of all the data, and only a sample of its customers."""

import io

import page_names
import pandas as pd
import pytest
from cases import SAMPLED, SHOP

NOTE = "is of all 13 customers"


@pytest.fixture
def sampled(screen):
    screen.open("project").find("file_uploader", "A .pgfum").set_value(("a.pgfum", SAMPLED.read_bytes(), "text/plain"))
    return screen.settle()


def test_every_page_says_so_even_for_an_item_that_the_sample_lacks(sampled):
    assert "yacht" in str(sampled.workspace.result.patterns[0])
    sampled.open("explain").press("☆ Star")
    sampled.open("curves").set("selectbox", "Curves for", "yacht")
    for page in [*page_names.PAGES, "show"]:
        text = sampled.open(page).text
        assert (NOTE in text, "pg-error" in text) == (True, False), page
    assert "--parts 2" in sampled.open("project").app.code[0].value
    assert NOTE in pd.read_csv(io.BytesIO(sampled.open("patterns").download("By customer")[1]))["sample"][0]
    for report in ("Web page", "PowerPoint deck", "Excel workbook"):
        assert sampled.open("present").download(report)[1]
    assert "holds only a sample" in sampled.open("project").upload("next.csv", SHOP, "The same reading").text


def test_a_run_on_the_sample_keeps_the_list_of_all(sampled):
    whole = sampled.workspace.result
    assert sampled.open("patterns").press("Find patterns").workspace.result is whole
    sampled.workspace.change_settings(top_k=3)
    assert "This data is a random sample: 6 of 13" in sampled.press("Find patterns").text
    assert "Only the project has this data" in sampled.open("project").text
    assert whole in sampled.workspace.state.results
