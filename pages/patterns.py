"""The question, and its one list."""

import streamlit as st

from pages.ui import cards, pattern_list, question_form, ranking, router, widgets

FORMS = ("Cards", "Table")

workspace = router.enter()
result = question_form.asked_result(workspace)
if result.inputs.evidence.has_outcome:
    cards.show_outcomes(workspace, result)
    st.stop()

controls = st.container(horizontal=True, vertical_alignment="center")
with controls:
    is_by_excess = ranking.switch(result) == "excess"
    form = widgets.choice(
        st.segmented_control,
        "Form",
        "Cards" if is_by_excess and not result.is_of_whole else "Table",
        options=FORMS,
        key=f"form {is_by_excess}",
        required=True,
        label_visibility="collapsed",
    )
if is_by_excess and form == "Cards":
    cards.show_highlights(workspace, result, controls)
else:
    pattern_list.show(workspace, ranking.rank(result), controls, as_cards=form == "Cards")
