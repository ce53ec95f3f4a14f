import numpy as np
import pytest
from playwright.sync_api import expect


@pytest.fixture
def editor(visit, address):
    visitor = visit(address + "curves")

    expect(top_pattern(visitor)).to_contain_text("61.20")
    return visitor


def top_pattern(visitor):
    return visitor.page.locator(".pg-changes tr").first


def test_a_drag_changes_the_curves_and_the_patterns_without_a_trip_on_the_way(editor):
    # Only edits count: on a first start, the page also polls for the end of the compilation.
    editor.page.evaluate(
        "() => { const send = WebSocket.prototype.send; window.sent = 0;"
        "WebSocket.prototype.send = function (data) {"
        "window.sent += new TextDecoder().decode(data).includes('\"regions\"'); send.call(this, data); }; }"
    )
    editor.page.mouse.move(*editor.pixel(11, 1))
    editor.page.mouse.down()
    editor.page.mouse.move(*editor.pixel(18, 1), steps=20)
    assert editor.page.evaluate("window.sent") == 0
    editor.page.mouse.up()
    expect(top_pattern(editor)).to_contain_text("fell")
    assert editor.page.evaluate("window.sent") > 0
    assert editor.curves_in_python().regions["High"] == ((6, 0), (pytest.approx(18, abs=0.15), 1))
    editor.press("Undo")
    expect(top_pattern(editor)).to_contain_text("61.20")
    editor.press("Redo")
    expect(top_pattern(editor)).to_contain_text("fell")


def test_a_freehand_stroke_becomes_a_few_points(editor):
    editor.press("High", exact=True)
    editor.press("Draw freehand")
    editor.drag((2, 0), (12, 0), (16, 1), (19, 1))
    expect(top_pattern(editor)).not_to_contain_text("61.20")
    curves = editor.curves_in_python()
    assert len(curves.regions["High"]) <= 8
    assert [curves.degrees(amount)["High"] for amount in (10, 14, 99)] == pytest.approx([0, 0.5, 1], abs=0.06)


def test_four_typed_edits_stay_through_a_page_change_and_a_reload(editor):
    edits = {"High, point 2, amount": "30", "High, point 1, amount": "7.5", "Low, point 1, degree": "0.9"}
    for label, text in (edits | {"Middle, point 3, amount": "12"}).items():
        editor.page.get_by_label(label).fill(text)
        editor.page.keyboard.press("Tab")
    editor.sees("It peaks at 30.00")
    expect(top_pattern(editor)).not_to_contain_text("61.20")
    editor.open("Data")
    editor.open("Curves")
    editor.reload()
    expect(editor.page.get_by_label("High, point 1, amount")).to_have_value("7.5")
    assert editor.curves_in_python().to_dict()["regions"] == {
        "Low": [[1, 0.9], [6, 0]],
        "Middle": [[1, 0], [6, 1], [12, 0]],
        "High": [[7.5, 0], [30, 1]],
    }


def test_an_invalid_edit_is_refused_and_the_probe_shows_degrees(editor):
    editor.type("Low, point 1, degree", "7")
    editor.sees("must be between 0 and 1, not 7")
    expect(editor.page.get_by_label("Low, point 1, degree")).to_have_value("1")
    editor.type("Try an amount", "4")
    expect(editor.page.locator(".pg-degrees")).to_have_text("Low 0.4 Middle 0.6 High 0")


def test_linked_regions_keep_summing_to_one(editor):
    editor.click_text("Move neighbours together")
    editor.drag((6, 1), (8, 0.5))
    expect(editor.page.get_by_label("Low, point 2, amount")).not_to_have_value("6")
    curves = editor.curves_in_python()
    assert curves.regions["High"][0][0] == pytest.approx(8, abs=0.15)
    assert [sum(curves.degrees(amount).values()) for amount in np.arange(0, 13, 0.5)] == pytest.approx([1] * 26)


def test_one_items_edit_leaves_an_equal_items_alone(editor):
    editor.press("Items", "tab")
    editor.pick("Copy the curves shown to", "a")
    editor.pick("Copy the curves shown to", "b")
    editor.press("Copy", exact=True)
    editor.pick("Items with their own curves", "a")
    expect(editor.page.get_by_role("combobox", name="Curves for", exact=True)).to_have_value("a")
    editor.settle()
    editor.type("High, point 2, amount", "9")
    editor.sees("It peaks at 9.00")
    curves = editor.curves_in_python()
    assert [curves.for_item(item)["High"][1][0] for item in "abc"] == [9, 11, 11]


def test_regions_and_points_come_and_go(editor):
    editor.press("Regions", "tab")
    editor.pick("Shape", "Gaussian")
    editor.press("Add", exact=True)
    editor.type("Name of region 1", "Small")
    editor.press("Down")
    editor.press("Remove point 2 of High")
    editor.sees("No amount falls in High")
    editor.press("High", exact=True)
    editor.press("Add a point", exact=True)
    editor.page.mouse.click(*editor.pixel(15, 1))
    editor.misses("No amount falls in High")
    assert list(editor.curves_in_python().regions) == ["Middle", "Small", "High", "Very high"]


def test_a_finger_drags_too(visit, address):
    visitor = visit(address + "curves", has_touch=True)

    expect(top_pattern(visitor)).to_contain_text("61.20")
    touch = visitor.page.context.new_cdp_session(visitor.page)
    for kind, amounts in (("touchStart", [11]), ("touchMove", [14]), ("touchMove", [18]), ("touchEnd", [])):
        points = [dict(zip("xy", visitor.pixel(amount, 1), strict=True)) for amount in amounts]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(top_pattern(visitor)).to_contain_text("fell")


def test_a_click_that_falls_on_a_poll_counts_once(editor):
    editor.page.add_init_script(
        "const repeat = setInterval; window.polls = [];"
        "window.setInterval = (poll, ...rest) => (polls.push(poll), repeat(poll, ...rest));"
    )
    editor.reload()
    editor.press("Regions", "tab")
    # Streamlit sends a click from a timer. That is held back, so that the polls go first and are answered.
    editor.page.get_by_role("button", name="Down").first.evaluate(
        """(button) => new Promise((done) => {
            const later = setTimeout;
            window.setTimeout = (work) => later(work, 700);
            button.click();
            window.setTimeout = later;
            polls.forEach((poll) => poll());
            later(done, 800);
        })"""
    )
    editor.settle()
    assert list(editor.curves_in_python().regions) == ["Middle", "Low", "High"]
