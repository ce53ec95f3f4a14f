"""Two segments or periods side by side, and how firm the highlights are."""

from functools import partial

import streamlit as st

from pages.ui import components, router, waiting, widgets
from pgfum_engine.base.wording import counted
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings import comparison
from pgfum_engine.findings.highlights import find_highlights
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.read_options import ReadOptions

MODES = ("Two segments", "Two periods", "Stress test")
LISTED = 25

workspace = router.enter()
st.title("Compare")
result = waiting.result_or_stop(workspace, "Then segments and periods can be compared here.")
database, colours = result.database, region_colours(result.curves)
mode = widgets.choice(st.segmented_control, "What to compare", MODES[0], options=MODES, label_visibility="collapsed")


def show_stress() -> None:
    widgets.message(
        "A highlight holds where it keeps two thirds of its value per customer, and a third of its lead over chance. "
        "Under each verdict: the share of value kept, and the lift.",
        "small",
    )
    if not (highlights := waiting.awaited("highlights", find_highlights, result.basis)):
        return
    if not (stressed := waiting.awaited("stress", comparison.stress, result.basis, highlights)):
        return
    tests = stressed.rows
    outcomes = [own[["value_kept", "lift", "holds"]].to_numpy() for _, own in tests.groupby("pattern", sort=False)]
    rows = list(zip(highlights.patterns, outcomes, strict=False))
    widgets.notes(highlights.listing())
    widgets.notes(stressed)
    widgets.pattern_rows("stress", "stress_table", tests["test"].unique(), rows, colours)


def pick_segments() -> list[ReadOptions]:
    columns = sorted(
        database.table.columns,
        key=lambda name: (
            max(len(database.table.columns[name].texts), 2) + 1e9 * (name in database.options.columns.values())
        ),
    )
    column = widgets.choice(st.selectbox, "Column", columns[0], options=columns, key="compared column")
    values = workspace.shelf.value(comparison.segment_values, database, column)
    sides = [
        widgets.choice(st.multiselect, side, values[place : place + 1], options=values, key=f"side {side}")
        for place, side in enumerate("AB")
    ]
    return [comparison.segment(database, column, side) for side in sides if side]


def pick_periods() -> list[ReadOptions]:
    days = partial(widgets.choice, st.date_input)
    return [
        comparison.period(database, days(f"{side} from", first), days(f"{side} until", last))
        for side, (first, last) in zip("AB", comparison.halves_of_period(database), strict=False)
    ]


def show_comparison(sides: list[ReadOptions]) -> None:
    if not (compared := waiting.awaited("comparison", comparison.compare_sides, result.basis, *sides)):
        return
    frame, (a, b) = compared.rows, compared.customers
    st.subheader(f"What differs most: {counted(a, 'customer')} in A, {b:,} in B")
    widgets.notes(compared)
    components.click_chart(figures.differences(frame), "differences", on_click=widgets.explainer())
    rows = [(Pattern.parse(row["pattern"]), row) for row in frame[:LISTED].to_dict("records")]
    widgets.pattern_rows("compared", "comparison_table", rows, colours)
    widgets.listing_button(f"All {len(frame):,} patterns", "comparison.csv", compared, result.settings)


if mode == MODES[2]:
    show_stress()
    st.stop()
with st.container(horizontal=True):
    chosen = pick_segments() if mode == MODES[0] else pick_periods()
if len(chosen) == 2:
    show_comparison(chosen)
else:
    widgets.message("Pick values for both A and B." if mode == MODES[0] else "This data has no dates.", "info")
