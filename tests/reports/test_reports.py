"""Reports say what they must, and users' text stays text in them."""

import io
import re
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pptx
import pytest
from cases import CRISP, HOSTILE_NAMES

import pgfum_engine as pg
from pgfum_engine.charts import figures
from pgfum_engine.core.story import Contrast, Story
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.reading import samples
from pgfum_engine.reports import tables

SUFFIXES = [".html", ".xlsx", ".pptx"]


def hostile_result(**settings):
    rows = [(f"secret{who}", day, name, 5 + day) for who in range(4) for day, name in enumerate(HOSTILE_NAMES)]
    frame = pd.DataFrame([*rows, ("", 1, "x", 99)], columns=["customer", "step", "item", "amount"])
    database = pg.read(frame, exclude_sequence=["secret3", "secret9"])
    return pg.mine(database, pg.Curves({"=2+2": CRISP["All"]}), **(settings or {"top_k": 40, "max_length": 2}))


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def text_of(result, path, **options):
    pg.write_report(result, path, **options)
    if path.suffix == ".html":
        return path.read_text(encoding="utf-8")
    if path.suffix == ".xlsx":
        return "\n".join(str(cell.value) for cell in cells(openpyxl.load_workbook(path)))
    pages = [page for slide in pptx.Presentation(path).slides for page in (slide, slide.notes_slide)]
    return "\n".join(shape.text_frame.text for page in pages for shape in page.shapes if shape.has_text_frame)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_report_states_its_basis_and_hides_customers(tmp_path, suffix):
    result = hostile_result(min_ratio=0, max_gap=2, max_patterns=30)
    text = text_of(result, tmp_path / f"report{suffix}")
    wanted = ["3 customers", "no customer: 1 row, 99.00", "=2+2: any amount", "within 2 baskets", "INCOMPLETE"]
    assert [part for part in wanted if part not in text] == []
    assert "secret" not in text
    assert "\x1b" not in text


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_report_names_customers_only_if_asked(tmp_path, suffix):
    result = pg.mine(samples.read_pipeline(), max_length=2)
    texts = [text_of(result, tmp_path / f"{ids}{suffix}", customer_ids=ids) for ids in (False, True)]
    assert [bool(re.search(r"\bA\d{3}\b", text)) for text in texts] == [False, True]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_stars_come_in_order_with_their_notes(tmp_path, suffix, worked_result):
    stars = (("d.High then c.High", "First note"), ("f.High", "Second note"), ("a.Middle", "Third note"))
    text = text_of(replace(worked_result, story=Story("My title", "Hello\nall", stars)), tmp_path / f"report{suffix}")
    assert "My title" in text
    assert text.index("First note") < text.index("Second note") < text.index("Third note")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_empty_result_has_a_report(tmp_path, suffix, worked):
    assert "0 patterns" in text_of(pg.mine(worked, min_support=9), tmp_path / f"report{suffix}")


def test_html_escapes(tmp_path):
    text = text_of(hostile_result(), tmp_path / "report.html")
    assert "&lt;script&gt;alert" in text
    assert "<script>alert" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_workbook_has_real_numbers_and_no_formulas(tmp_path):
    pg.write_report(hostile_result(), tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert book.sheetnames[:7] == ["Findings", "Patterns", "Rules", "Evidence", "Curves", "Ledger", "Settings"]
    assert {cell.data_type for cell in cells(book)} == {"s", "n"}
    assert set(HOSTILE_NAMES) - {cell.value for cell in cells(book)} == {"bell\x07\x1b[31m"}
    assert all(sheet.freeze_panes == "A2" for sheet in book)
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None)
    totals = sheets["Evidence"].groupby("Pattern")["Fuzzy utility"].sum()
    assert totals.to_dict() == sheets["Findings"].set_index("Pattern")["Fuzzy utility"].to_dict()


def test_a_long_sheet_is_split(tmp_path, worked_result, monkeypatch):
    monkeypatch.setattr("pgfum_engine.reports.sheets.ROWS_PER_SHEET", 20)
    pg.write_report(worked_result, tmp_path / "report.xlsx")
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=["Patterns", "Patterns 2", "Patterns 3"])
    assert pd.concat(sheets)["Pattern"].tolist() == worked_result.to_frame()["pattern"].tolist()


def test_slides_have_native_charts_whose_sheets_hold_no_formulas(tmp_path):
    result = hostile_result(top_k=1, max_length=1)
    story = Story(contrasts=(Contrast("item", (HOSTILE_NAMES[0],), ("=1+1",)),))
    pg.write_report(replace(result, story=story), tmp_path / "report.pptx")
    with zipfile.ZipFile(tmp_path / "report.pptx") as deck:
        books = [
            openpyxl.load_workbook(io.BytesIO(deck.read(name))) for name in deck.namelist() if name.endswith(".xlsx")
        ]
    assert books
    assert {cell.data_type for book in books for cell in cells(book)} == {"s", "n"}


def test_csv_keeps_formulas_from_running():
    frame = pd.DataFrame({"=head": ["=1+1", " @x", "-5.5", "-a", "a\x1bb", "007"], "n": -1})
    assert tables.csv_text(frame).splitlines() == [
        "'=head,n",
        "'=1+1,-1",
        "' @x,-1",
        "-5.5,-1",
        "'-a,-1",
        "a\\x1bb,-1",
        "007,-1",
    ]


def test_charts_escape_names():
    labels = "".join(figures.top_patterns(Wording(), hostile_result().patterns, 40).layout.yaxis.ticktext)
    assert "&lt;script" in labels
    assert "<" not in labels


def test_an_unknown_suffix_is_refused(tmp_path, worked_result):
    with pytest.raises(pg.SettingsError, match=r"\.pptx"):
        pg.write_report(worked_result, tmp_path / "report.pdf")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "choices",
    [
        {"where": {"customer_id": "secret1"}},
        {"where": {"mail": ["secret1@x", "secret9@x"]}},
        {"where_not": {"Customer ID": "secret1"}, "exclude_sequence": "secret9"},
    ],
)
def test_no_filter_names_a_customer(tmp_path, suffix, choices):
    rows = [(f"secret{who}", f"secret{who}@x", "North", day, "tea", 2) for who in range(4) for day in (1, 2)]
    frame = pd.DataFrame(rows, columns=["CustomerID", "Mail", "store", "step", "item", "amount"])
    result = pg.mine(pg.read(frame, **choices | {"where": {"store": "North"} | choices.get("where", {})}))
    text = text_of(result, tmp_path / f"report{suffix}")
    assert ("secret" in text, "store is: North" in text) == (False, True)
    assert "secret1" in text_of(result, tmp_path / f"named{suffix}", customer_ids=True)
