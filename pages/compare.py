"""Two segments or periods side by side, and how firm the highlights are."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui import components, router, widgets
from pgfum_engine.base.wording import counted
from pgfum_engine.charts import figures
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.findings import comparison as comparing
from pgfum_engine.model.ledger import Fate
from pgfum_engine.model.pattern import Pattern

MODES = ("Two segments", "Two periods", "Stress test")
LISTED = 25

workspace = router.enter()
st.title("Compare")
result = widgets.result_or_stop(workspace, "Then segments and periods can be compared here.")
database, colours = result.database, region_colours(result.curves)
mode = widgets.choice(st.segmented_control, "What to compare", MODES[0], options=MODES, label_visibility="collapsed")


def show_stress() -> None:
    widgets.message(
        "A highlight holds where it keeps two thirds of its value per customer, and a third of its lead over chance. "
        "Under each verdict: the share of value kept, and the lift.",
        "small",
    )
    if not (highlights := widgets.awaited(workspace.highlights(result), "highlights")):
        return
    with st.spinner("Shifting the curves"):
        tests = workspace.remembered("stress", highlights, lambda: comparing.stress(result, highlights))
    outcomes = [own[["value_kept", "lift", "holds"]].to_numpy() for _, own in tests.groupby("pattern", sort=False)]
    rows = list(zip(highlights.patterns, outcomes, strict=True))
    for note in highlights.notes:
        widgets.message(note, "info")
    widgets.pattern_rows("stress", "stress_table", tests["test"].unique(), rows, colours, patterns=highlights.patterns)


def pick_segments() -> list[dict[str, Any]]:
    columns = sorted(
        database.table.columns,
        key=lambda name: (
            max(len(database.table.columns[name].texts), 2) + 1e9 * (name in database.options.columns.values())
        ),
    )
    column = widgets.choice(st.selectbox, "Column", columns[0], options=columns, key="compared column")
    rows = database.ledger.fates == Fate.USED
    values = workspace.remembered(
        "segments", (database, column), lambda: comparing.column_values(database.table, column, rows)
    )
    sides = [
        widgets.choice(st.multiselect, side, values[place : place + 1], options=values, key=f"side {side}")
        for place, side in enumerate("AB")
    ]
    return [comparing.segment(database, column, side) for side in sides if side]


def pick_periods() -> list[dict[str, Any]]:
    days = partial(widgets.choice, st.date_input)
    return [
        {
            "since": days(f"{side} from", first, key=f"{side} from {first}"),
            "until": days(f"{side} until", last, key=f"{side} until {last}"),
        }
        for side, (first, last) in zip("AB", comparing.halves_of_period(database), strict=False)
    ]


def show_comparison(sides: list[dict[str, Any]]) -> None:
    job = workspace.job("comparison", (result, sides), partial(comparing.compare, result, *sides))
    if not (comparison := widgets.awaited(job, "comparison")):
        return
    frame, (a, b) = comparison.frame, comparison.customers
    st.subheader(f"What differs most: {counted(a, 'customer')} in A, {b:,} in B")
    for note in comparison.notes:
        widgets.message(note, "warning" if note.startswith("INCOMPLETE") else "small")
    components.click_chart(figures.differences(frame), "differences", on_click=partial(widgets.later, widgets.explain))
    rows = [(Pattern.parse(row["pattern"]), row) for row in frame[:LISTED].to_dict("records")]
    widgets.pattern_rows("compared", "comparison_table", rows, colours, patterns=[row[0] for row in rows])
    widgets.csv_button(
        f"All {len(frame):,} patterns", "comparison.csv", lambda: [frame.assign(notes=" ".join(comparison.notes))]
    )


if mode == MODES[2]:
    show_stress()
    st.stop()
with st.container(horizontal=True):
    chosen = pick_segments() if mode == MODES[0] else pick_periods()
if len(chosen) == 2:
    show_comparison(chosen)
else:
    widgets.message("Pick values for both A and B." if mode == MODES[0] else "This data has no dates.", "info")
