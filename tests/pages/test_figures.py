"""Each figure of a finding is the same on its card, in Explain and in the three reports."""

import html
import io
import re

import numpy as np
import openpyxl
import page_names
import pandas as pd
import pptx
import pytest
from planted import planted_year

import pgfum_engine as pg


def reports_of(screen):
    """Return the text of the page and of the deck, and the workbook's first row of findings."""
    screen.open("present")
    page = html.unescape(screen.download("Web page")[1].decode())
    slides = pptx.Presentation(io.BytesIO(screen.download("PowerPoint deck")[1])).slides
    deck = " ".join(slide.notes_slide.notes_text_frame.text for slide in slides)
    header, row, *_ = openpyxl.load_workbook(io.BytesIO(screen.download("Excel workbook")[1])).worksheets[0].values
    return page, deck, dict(zip(header, row, strict=True))


def invoices():
    """A generated log with the columns of Online Retail, and with cancelled lines."""
    log = planted_year(0)
    lines = pd.DataFrame(
        {
            "InvoiceNo": log.groupby(["customer", "date"]).ngroup().astype(str),
            "Description": log["item"],
            "Quantity": 2,
            "InvoiceDate": log["date"],
            "UnitPrice": log["amount"],
            "CustomerID": log["customer"],
        }
    )
    cancelled = lines[::50].assign(InvoiceNo="C" + lines["InvoiceNo"], Quantity=-1)
    return pd.concat([lines, cancelled]).to_csv(index=False)


@pytest.mark.parametrize("log", [None, invoices], ids=["demo", "invoices"])
def test_a_highlight(screen, log):
    if log:
        screen.open("data").upload("invoices.csv", log())
    screen.workspace.change_settings(max_length=2)
    card = screen.press("Find patterns").open("patterns").text
    found = pg.highlights(screen.workspace.result).iloc[0]
    screen.press("☆ Star").open("explain").set("text_input", "Any pattern", found["pattern"])
    explain = screen.text + screen.open("evidence").text
    page, deck, row = reports_of(screen)
    for sentence in re.split(r"(?<=\.) ", found["sentence"]):
        assert [sentence in each for each in (card, explain, page, deck)] == [True] * 4
    assert f"{found['clear_support']:,} of " in explain
    for name in ("fuzzy_utility", "expected_utility"):
        assert [f"{found[name]:,.2f}" in each for each in (card, explain, page)] == [True] * 3
    numbers = [each for each in row.values() if isinstance(each, int | float)]
    assert numbers == pytest.approx(
        found[["clear_support", "spent", "fuzzy_utility", "expected_utility", "excess_utility"]].tolist()
    )


def test_a_journey_to_an_outcome(screen):
    card = screen.press("Who drops out?").open("patterns").text
    found = pg.outcomes(screen.workspace.result).iloc[0]
    assert found["pattern"] == "quiz.High then quiz.Low"
    explain = screen.open("explain").set("text_input", "Any pattern", found["pattern"]).text
    page, deck, row = reports_of(screen)
    count, rate, others = f"{found['customers']:,}", *(f"{found[name]:.0%}" for name in ("rate", "others_rate"))
    for text in (card, explain, page, deck):
        assert re.search(
            rf"{count} students .*? {rate} of them had “dropped out” .*?, against {others} of the others", text
        )
    assert np.allclose(list(row.values())[1:9], found.iloc[1:].astype(float))
    assert {page: "pg-error" in screen.open(page).text for page in page_names.PAGES} == dict.fromkeys(
        page_names.PAGES, False
    )
