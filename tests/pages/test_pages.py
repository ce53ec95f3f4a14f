import copy
import io
import re
import threading

import page_names
import pandas as pd
import pytest
from cases import OTHER_SHOP, SHOP, list_faults, other_log, tells
from planted import sampler_year

from pages.ui import server
from pgfum_engine import api
from pgfum_engine.analysis.questions import Question
from pgfum_engine.core.cache import Cache
from pgfum_engine.core.story import Story
from pgfum_engine.workspace.jobs import Job, JobBoard
from pgfum_engine.workspace.project import project_from_bytes
from pgfum_engine.workspace.workspace import Workspace

ERROR_BOX = "pg-error"
PAGES = [*page_names.PAGES, "show"]


def test_looking_at_every_page_changes_nothing(shop):
    state = shop.workspace.state
    for page in PAGES:
        assert ERROR_BOX not in shop.open(page).text, page
    assert shop.workspace.state is state


def test_without_a_result_every_page_opens_and_nothing_is_kept(screen, tmp_path):
    for page in PAGES:
        assert ERROR_BOX not in screen.open(page).text, page
    assert not (tmp_path / "work").exists()


def test_a_widgets_default_is_the_value_that_it_shows(screen):
    regions = screen.open("curves").find("selectbox", "Number of regions")
    assert (regions.value, regions.proto.options[regions.proto.default]) == (3, "3")
    level = screen.open("patterns").set("toggle", "Limits", True).find("selectbox", "Item level")
    assert level.proto.options[level.proto.default] == "category"


def test_nothing_of_the_first_file_shows_with_the_second(shop):
    shop.press("☆ Star").open("present").set("text_input", "Title", "About A")
    shop.open("project").upload("next.csv", SHOP, "The same reading")
    assert "next.csv" in shop.text
    shop.open("method").set("button_group", "Part", "Experiments on your data").press("Run the experiments")
    assert "lines of sales.2011.02.csv" in shop.text
    shop.open("data").upload("b.csv", OTHER_SHOP).press("Find patterns")
    for page in PAGES[1:]:
        text = shop.open(page).text
        assert [word for word in ("About A", "sales.2011", "next.csv", "tea<") if word in text] == [], page
    name, content = shop.open("project").download("Save the project")
    project = project_from_bytes(content, name)
    assert (project.result.database.name, project.story) == ("b.csv", Story())
    assert "About A" in shop.open("start").text
    shop.press("Open")
    assert shop.open("project").download("Save the project")[0] == "sales.2011.02.pgfum"


def test_a_note_that_arrives_with_the_click_is_in_the_file(shop):
    shop.press("☆ Star").open("present").find("text_input", "Note").set_value("Just typed")
    assert b"Just typed" in shop.download("Web page")[1]


def test_a_removed_star_comes_back_with_its_note_and_place(shop):
    shop.press("☆ Star").press("☆ Star").open("present").set("text_input", "Note", "Keep me")
    story = shop.workspace.story
    assert shop.press("Remove").workspace.story.stars == story.stars[1:]
    assert shop.press("Undo").workspace.story == story


def test_a_refused_edit_goes_back_with_its_reason(screen):
    screen.open("curves").set("text_input", "Name of region 1", "high")
    assert "already is a region" in screen.text
    assert screen.find("text_input", "Name of region 1").value == "Low"


@pytest.mark.parametrize("page", ["patterns", "compare"])
def test_a_cancelled_list_says_so_and_runs_again(shop, monkeypatch, page):
    def cancelled_job(self, work):
        may_start = threading.Event()
        job = Job(lambda run: may_start.wait() and work(run))
        job.cancelled.set()
        may_start.set()
        return job

    shop.workspace.board = JobBoard(Cache())
    vars(shop.workspace.result.inputs)["_cache"] = Cache()
    with monkeypatch.context() as patch:
        patch.setattr(Workspace, "start_job", cancelled_job)
        assert "INCOMPLETE" in shop.open(page).text
    assert "INCOMPLETE" not in shop.press("Run it again").text


def test_deleting_work_asks_first(shop, tmp_path):
    assert "until 90 days" not in shop.open("start").press("Delete").text
    assert list(tmp_path.rglob("source-*"))
    assert "sales.2011" not in shop.press("Delete for good").text
    assert not list(tmp_path.rglob("source-*"))


def test_a_foreign_origin_makes_the_server_look_up_no_address(monkeypatch):
    from streamlit import net_util
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    for name in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(net_util, name, lambda: pytest.fail("It looked up an address."))
    server.stop_address_lookups()
    assert not is_url_from_allowed_origins("http://other.localhost")


def test_the_page_asks_with_the_totals_of_each_choice(screen):
    screen.open("data").upload("log.csv", "customer,item,amount,currency\n1,a,900,jpy\n1,b,5,usd\n1,c,1,jpy\n")
    assert "Only usd <b>5.00" in screen.text
    assert "--" not in screen.text.replace("--region", "")
    assert screen.press("Choose", 1).press("Use this reading").workspace.database.total_utility == 5
    assert "We propose" not in screen.text


def test_a_message_names_the_field_and_not_the_flag(screen):
    assert (
        "use “Look up in another table”" in screen.open("data").upload("log.csv", "order_id,item,amount\n1,a,5\n").text
    )


def test_a_join_is_proposed_and_keeps_the_work(shop):
    shop.press("☆ Star").open("data").upload(
        "people.csv", "who,club\nc1,gold\nc2,gold\nc3,tin\n", "A table of customers"
    )
    assert shop.find("selectbox", "Key").options == ["customer = who (25.0% of the rows match)"]
    assert "club" in shop.press("Join").workspace.database.table.columns
    assert len(shop.workspace.story.stars) == 1
    assert "club" not in shop.press("Undo the join").workspace.database.table.columns


def test_an_update_keeps_the_work_and_can_be_taken_back(screen):
    first = "customer,date,item,amount\n1,2024-01-01,tea,2\n1,2024-01-02,jam,2\n"
    later = first + "1,2024-01-09,jam,9\n"
    screen.open("data").upload("first.csv", first).press("Find patterns").open("evidence").press("Star this trend")
    work, curves, story = screen.visit.session.work, screen.workspace.curves, screen.workspace.story
    screen.open("updates").upload("later.csv", later, "New exports")
    assert (screen.visit.session.work, screen.workspace.curves, screen.workspace.story) == (work, curves, story)
    assert screen.workspace.current_result.total_utility == 13
    assert tells(screen.text, "none_changed")
    assert "lacks 'amount'" in screen.upload("odd.csv", "customer,date,item\n1,2024-02-01,a\n", "New exports").text
    assert screen.set("text_input", "Days to keep", "8").workspace.current_result.total_utility == 11
    assert screen.press("Take it back").workspace.current_result.total_utility == 4
    assert screen.press("Undo").workspace.current_result.total_utility == 11
    assert "A trend by month" in screen.open("present").text


def test_their_words_reach_the_pages(screen):
    screen.open("data").upload("shop.csv", SHOP).open("words").set("text_input", "Who", "guest")
    assert "12 guests" in screen.set("text_input", "Unit", "€").open("data").text
    assert "spend of €" in screen.text


def test_the_pipeline_is_broken_down_with_its_weights(screen):
    text = screen.open("data").press("generated sales pipeline").press("Find patterns").open("explain").text
    assert "× degree × weight" in text
    assert "are weighted" in text


def test_the_ready_questions_and_the_item_level(screen):
    screen.open("patterns").set("selectbox", "Question", Question.TOGETHER).press("Find patterns")
    assert all(len(each.steps) == 1 < each.length for each in screen.workspace.result.patterns)
    screen.set("selectbox", "Question", Question.FOLLOWS).press("Find patterns")
    assert f"starts with {screen.workspace.result.patterns[0].items[0]}" in screen.text
    screen.open("data").upload("aisles.csv", "customer,step,product,aisle,amount\n1,1,tea,hot,2\n1,2,jam,cold,3\n")
    screen.open("patterns").set("toggle", "Limits", True).set("selectbox", "Item level", "aisle").press("Find patterns")
    assert screen.workspace.result.database.items == ("cold", "hot")


def test_the_page_asks_refuses_and_keeps_the_data(screen):
    log = "customer;date;item;amount\n1;01/02/2024;a;2\n1;02/01/2024;b;3\n;02/01/2024;b;9\n"
    assert "every date fits both" in screen.open("data").upload("log.csv", log).text
    assert "MUCH WAS LEFT OUT" in screen.press("Choose").press("Use this reading").text
    assert screen.open("ledger").download("The rows left out")[1].splitlines()[1].startswith(b"4,")
    text = screen.open("data").upload("junk.csv", "\x00\x00\x01" * 400).text
    assert ("junk.csv is not text" in text, "log.csv: 1 customer" in text) == (True, True)
    assert " then a." in str(screen.press("Find patterns").workspace.result.patterns[0])
    screen.open("data")
    assert "2 items." in screen.upload("log.csv", "customer,item\n1,a\n1,b\n").text
    screen.app.session_state["filters"] = True
    leave_out = screen.app.run().multiselect[0]
    assert leave_out.label == "Leave out items"
    leave_out.set_value(["a"])
    assert "1 item." in screen.settle().text
    assert "Pick a question" in screen.open("patterns").text
    assert (
        "4 customers, 14 baskets and 6 items, with a spend of 171.00"
        in screen.open("data").press("Read these sequences").text
    )


def test_a_fault_shows_the_error_box_and_no_traceback(shop, monkeypatch, caplog):
    monkeypatch.setattr("pgfum_engine.api.tabulate_ledger", lambda _: 1 / 0)
    shop.app.switch_page("pages/ledger.py").run()
    assert (ERROR_BOX in shop.text, "Something went wrong" in shop.text, bool(shop.app.exception)) == (
        True,
        True,
        False,
    )
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize("preset", ["health", "web"])
def test_no_page_tells_another_field_in_a_shops_words(screen, preset):
    screen.open("data").upload("log.csv", other_log(preset, 600).to_csv(index=False))
    screen.workspace.change_settings(max_length=2)
    screen.press("Find patterns").open("patterns").set("toggle", "Limits", True)
    faults = {page: list_faults(screen.open(page).visible_text) for page in PAGES if page != "method"}
    assert {page: each for page, each in faults.items() if each} == {}


def test_a_boundary_is_placed_with_one_button_and_the_list_answers(screen):
    screen.open("data").upload("log.csv", sampler_year(0).to_csv(index=False))
    screen.open("curves").set("selectbox", "What follows, for", "sampler then kit")
    before = screen.workspace.curves
    assert "Low now gives way to Middle" in screen.press("Put the boundary where behaviour changes").text
    assert "sampler (Low) came first for" in screen.open("patterns").press("Find patterns").text
    screen.open("tree").set("button_group", "Ranking", "excess").set(
        "text_input", "Go to a pattern", "sampler.Low then kit.High"
    )
    assert "It is among the patterns beyond chance." in screen.text
    assert screen.open("curves").press("Undo").workspace.curves == before


def other_tab(screen):
    """Return a session on the same work, as a second tab has."""
    return copy.copy(screen.visit.session)


def test_two_tabs_keep_each_others_filters(shop):
    shop.open("data").app.session_state["filters"] = True
    leave_out = shop.settle().find("multiselect", "Leave out items")
    api.Drafting(other_tab(shop)).reread(exclude=["gum"])
    leave_out.set_value(["jam"])
    assert shop.settle().workspace.database.options.exclude == ("gum", "jam")


def test_an_edit_to_deleted_work_lands_nowhere(shop):
    shop.open("present")
    other_tab(shop).delete(shop.visit.session.work)
    assert "deleted in another tab" in shop.set("text_input", "Title", "Lost").text
    assert shop.workspace.story.title == ""


def test_an_fcl_file_for_the_shared_curves_leaves_each_items_own(screen):
    own = screen.workspace.curves.items
    screen.workspace.view["Curves for"] = None
    screen.open("curves").upload("a.fcl", "TERM Low := (1, 1) (6, 0);", "Load a curves")
    assert (list(screen.workspace.curves.regions), screen.workspace.curves.items) == (["Low"], own)
    assert own


def test_a_question_on_a_delivery_is_answered_on_its_page(shop):
    shop.open("updates").upload("new.csv", "customer,date,product,amount\nc1,01/02/2024,tea,2\n", "New exports")
    assert not shop.workspace.database.table.deliveries
    assert str(shop.press("Choose").workspace.database.span[1]) == "2024-02-01"


def test_the_papers_path(screen):
    assert "48 patterns (HFUSPs)" in screen.press("The paper's example").open("patterns").text
    assert ("d.High then c.High", "24.00" in screen.open("explain").text) == (
        screen.find("text_input", "Any pattern").value,
        True,
    )
    assert "too few to tell" in screen.open("evidence").text
    assert not screen.app.get("plotly_chart")
    assert "FE-tree" in screen.open("tree").text


def test_a_threshold_lifts_the_default_length(screen):
    screen.workspace.change_settings(max_length=3)
    screen.open("patterns").set("selectbox", "How many", "min_ratio")
    assert screen.workspace.settings.max_length is None
    assert screen.press("Undo").workspace.settings.max_length == 3


def test_an_outcome_that_cannot_be_answered_says_why(shop):
    shop.set("selectbox", "Question", Question.LEADS)
    shop.find("selectbox", "X", 1).set_value("jam")
    assert re.search("too few|has the outcome", shop.settle().text)
    for page in PAGES:
        shop.open(page)


def test_a_broken_fcl_file_is_not_blamed_on_json(screen):
    text = screen.open("curves").upload("a.fcl", "FUNCTION_BLOCK a\nFUZZIFY amount\nEND_FUZZIFY", "Load a curves").text
    assert (ERROR_BOX in text, "JSON" in text, "a.fcl" in text) == (True, False, True)


def test_a_limit_on_a_removed_region_is_lifted(shop):
    shop.workspace.change_settings(starts_with="tea.High", ends_with="cake")
    assert tells(shop.open("curves").press("Remove", 2).text, "limits_lifted")
    shop.open("patterns").set("toggle", "Limits", True)
    assert (shop.workspace.settings.starts_with, shop.workspace.settings.ends_with) == (None, "cake")


def test_the_question_of_value_opens_the_list_by_value(shop):
    assert shop.find("selectbox", "Question").value is Question.STANDS_OUT
    assert "(HFUSPs)" in shop.set("selectbox", "Question", Question.ANYTHING).text


def test_a_searched_list_says_so_in_its_file(shop):
    shop.set("selectbox", "Question", Question.ANYTHING).set("text_input", "Search", '"tea".high')
    rows = pd.read_csv(io.BytesIO(shop.download("The list as shown")[1]))
    assert len(rows) > 0
    assert rows["pattern"].str.contains("tea.High").all()
    assert rows["limits"].str.contains("match the search").all()
    assert "0 of" in shop.set("text_input", "Search", "ake").text


def test_the_words_come_back_after_a_preset_and_explain_takes_display_names(shop):
    shop.workspace.change_settings(customer_word="guest", display_names={"tea": "Green leaf"})
    words = shop.workspace.inputs.vocabulary
    assert shop.open("words").press("Clear all").press("Undo").workspace.inputs.vocabulary == words
    assert "12 of 12 guests" in shop.open("explain").set("text_input", "Any pattern", "green leaf then cake").text


def test_the_settings_of_targets_are_kept_with_the_work(shop):
    shop.open("targets").set("text_input", "Uplift", "10%").set("text_input", "Control", "20")
    story = shop.set("checkbox", "never", True).workspace.story
    assert (story.uplift, story.control, story.never) == (0.1, 0.2, True)


def test_a_comparison_marks_what_is_unclear(shop):
    shop.open("compare")
    table = str(shop.app.get("bidi_component")[-1].proto)
    assert "unclear" in table or "too few to tell" in table
    assert b"A is " in shop.download("All ")[1]
