import csv
import io
from collections import Counter

import pandas as pd
import pytest
from cases import HOSTILE_NAMES, SHOP, dense_database
from driver import serve
from playwright.sync_api import expect

import pgfum_engine as pg
from pages.ui.router import VIEWS


def first_row(visitor):
    return visitor.page.locator(".pg-clickable tr[data-value]").first


@pytest.fixture
def demo(tmp_path):
    with serve(tmp_path) as address:
        yield address


def test_the_demo_gives_patterns_in_one_click_and_the_later_pages_open(demo, visit):
    visitor = visit(demo)
    visitor.press("Find patterns")
    expect(visitor.page.locator(".pg-card")).to_have_count(5)
    visitor.sees("We found no evidence that one comes first")
    visitor.click_mark(visitor.page.locator(".pg-chart .scatterlayer .trace").first.locator(".point").nth(3))
    expect(visitor.page.locator(".pg-card")).to_have_count(1)
    visitor.page.get_by_text("The mined patterns behind it").click()
    expect(first_row(visitor)).to_contain_text("CAT")
    visitor.press("Targets")
    visitor.sees("customers to approach")
    assert "family" not in pd.read_csv(visitor.download("The list"))
    visitor.show_table()
    expect(first_row(visitor)).to_contain_text("BEEF.High then BEEF.High")
    for name, text in [
        ("Compare", "What differs most"),
        ("Evidence", "Through time"),
        ("Instances", "This instance counts"),
        ("FE-tree", "pruned by"),
        ("Method", "5. The bounds"),
        ("Story and reports", "Excel workbook"),
        ("Words and look", "Names to show"),
        ("Project", "pgfum mine complete_journey.parquet"),
    ]:
        visitor.open(name)
        visitor.sees(text)
        expect(visitor.page.locator(".pg-error")).to_have_count(0)


def test_the_whole_journey(visitor, visit, address):
    visitor.open("Data")
    visitor.read("shop.csv", SHOP)
    visitor.sees("shop.csv: 12 customers")
    visitor.open("Curves")
    visitor.press("High", exact=True)
    visitor.press("Draw freehand")
    visitor.drag((4, 0), (8, 1), (12, 1))
    visitor.press("Find patterns")
    visitor.show_table()
    expect(first_row(visitor).locator(".pg-chip").first).to_have_text("tea.High")
    visitor.press("Download")
    best = pd.read_csv(visitor.download("The list as shown")).iloc[0]
    visitor.page.keyboard.press("Escape")
    first_row(visitor).click()
    visitor.sees("This instance counts")
    assert pd.read_csv(visitor.download("All source rows"))["fuzzy_utility"].sum().round(6) == round(
        best["fuzzy_utility"], 6
    )
    visitor.press("Star")
    visitor.open("FE-tree")
    visitor.sees("It is an HFUSP")

    visitor.open("Present")
    visitor.type("Title", "Tea time")
    visitor.type("Note", "Put cake beside tea")
    report = visitor.download("Web page")
    visitor.press("Start the presentation")
    visitor.sees("Tea time")
    visitor.page.keyboard.press("ArrowRight")
    visitor.sees("2 of 3")
    visitor.misses("Put cake beside tea")  # A note is for the speaker.
    visitor.page.keyboard.press("Escape")
    visitor.open("Project")
    project = visitor.download("Save the project")
    visitor.upload("next.csv", SHOP.replace("jam", "pie"), place=1)
    visitor.sees("next.csv: 12 customers")

    reader = visit(report.as_uri(), offline=True)
    reader.sees("Put cake beside tea")
    reader.page.set_viewport_size({"width": 360, "height": 700})
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 360

    colleague = visit(address + "project")
    colleague.upload("broken.pgfum", project.read_bytes()[:-99])
    colleague.sees("broken.pgfum is damaged")
    colleague.upload("shop.pgfum", project.read_bytes())
    colleague.show_table()
    expect(first_row(colleague)).to_contain_text(best["pattern"])
    colleague.misses("Out of date")
    colleague.open("Present")
    expect(colleague.page.get_by_label("Note", exact=True)).to_have_value("Put cake beside tea")


def test_from_a_pattern_to_an_instance(visitor):
    visitor.press("Find patterns")
    visitor.show_table()
    expect(first_row(visitor)).to_contain_text("72.40")
    first_row(visitor).click()
    visitor.sees("This instance counts")
    visitor.type("Any pattern, found or not", "b.Low then e.Middle")
    visitor.sees("2 instances")
    visitor.page.locator(".pg-clickable tr[data-value='1 2']").click()
    expect(visitor.page.locator(".pg-sum")).to_contain_text("2 × 2.00 = 4.00 × 0.6")
    visitor.type("Any pattern, found or not", "b.Lwo")
    visitor.sees("Did you mean 'Low'?")


def test_the_tree_shows_each_strategy_and_pgfums_own_counts(visitor, worked, worked_curves):
    visitor.use_worked_example()
    visitor.open("Explain")
    expect(visitor.page.locator(".pg-sum")).to_contain_text("24.00")
    visitor.open("FE-tree")
    visitor.type("Go to a pattern", "")
    for pattern, look, reason in [
        ("f.Low", "pruned by PPO", "PPO: HFSUUB of f.Low"),
        ("a.Middle then e.Middle", "pruned by EUD", "EUD: SDFU 45.20 < threshold 51.30"),
    ]:
        assert visitor.tree_marks()[pattern] == look
        visitor.click_node(pattern)
        visitor.sees(reason)
    visitor.press("Look under it")
    visitor.sees("of which 0 qualify")
    visitor.click_node("a.Middle then e.Middle then d.High")
    visitor.sees("PES: EIFU 45.20")
    visitor.click_text("EUD")
    expect(visitor.page.locator(".pg-census tr").last).to_contain_text("All")
    visitor.click_text("EUD")

    run = pg.mine(worked, worked_curves, min_utility=51.3, algorithm="pgfum")
    totals = ["All", run.candidates, len(run), *run.pruned.values()]
    expect(visitor.page.locator(".pg-census tr").last.locator("th")).to_have_text(list(map(str, totals)))
    drawn = Counter(look for pattern, look in visitor.tree_marks().items() if " " not in pattern)
    first = visitor.page.locator(".pg-census tbody tr").first.locator("td").all_inner_texts()
    assert [drawn[look] for look in ("found", "pruned by PPO", "pruned by PES", "pruned by EUD")] == list(
        map(int, first[2:6])
    )
    visitor.press("Replay the search")
    visitor.press("Next step")
    visitor.sees("Step 2 of")


def test_visitors_are_apart_and_a_run_survives_until_it_is_cancelled(visitor, visit):
    visitor.open("Data")
    visitor.read("private.csv", dense_csv())
    visitor.sees("private.csv: ")
    visitor.open("Patterns")
    visitor.click_text("Limits")
    visitor.type("Greatest length", "")
    visitor.type("Least length", "30")
    visitor.press("Find patterns")
    visitor.sees("Searching")
    stranger = visit(visitor.page.url)
    stranger.open("Data")
    stranger.sees("worked_example.csv: ")
    stranger.misses("Searching")
    stranger.open("Ledger and profile")
    assert "line in file" in stranger.download("The rows left out").read_text()  # While the other visitor polls.
    visitor.link("Data").click()
    visitor.page.wait_for_url("**/data?work=*")
    visitor.page.reload()
    visitor.sees("private.csv: ")
    visitor.press("Cancel")
    visitor.open("Explain")
    visitor.sees("INCOMPLETE")


def dense_csv():
    database = dense_database(customers=1800)  # So that the search outlasts the test on any machine.
    return database.table.rows(database.table.lines - 1).iloc[:, 1:].to_csv(index=False)


def test_names_stay_text_on_every_page(visitor):
    file = io.StringIO()
    rows = [(who, day, name, 5 + day) for who in HOSTILE_NAMES for day, name in enumerate(HOSTILE_NAMES, 1)]
    csv.writer(file).writerows([("customer", "step", "![i](http://127.0.0.1:9/header) item", "amount"), *rows])
    visitor.open("Data")
    visitor.read("<b>log.csv", file.getvalue())
    visitor.sees("<b>log.csv: ")
    visitor.press("Find patterns")
    visitor.sees("<script>alert(1)</script>")
    for name in [*list(VIEWS.values())[1:], "Project"]:
        visitor.open(name)
        expect(
            visitor.page.locator("[data-testid=stMain] img, [data-testid=stMain] a[href*='127.0.0.1:9']")
        ).to_have_count(0)
        expect(visitor.page.locator(".pg-error")).to_have_count(0)


def test_a_deep_link_into_a_project_right_after_a_start(visit, tmp_path, worked_result):
    pg.save(worked_result, tmp_path / "work.pgfum")
    with serve(tmp_path, "work.pgfum") as address:
        visitor = visit(address + "evidence?pattern=d.High+then+c.High")
        visitor.sees("27.30 short of the threshold")


def test_many_files_and_a_table_to_look_up(visitor):
    header, *rows = SHOP.splitlines(keepends=True)
    files = {f"day{place}.csv": header + "".join(rows[place::3]) for place in range(3)}
    visitor.open("Data")
    visitor.upload_all(files | {"products.csv": "name,kind\ntea,drink\ncake,food\njam,food\n"})
    visitor.press("Use this reading")
    visitor.sees("day0.csv and 2 more: 12 customers")
    visitor.press("Join", exact=True)
    visitor.pick("Role of column 6", "Item")
    visitor.sees("2 items")
