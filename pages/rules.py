"""If a customer does this, how often does that follow?"""

from functools import partial

import streamlit as st

from pages.ui import components, router, waiting, widgets
from pgfum_engine.base.watch import Watch
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.findings.features import feature_table
from pgfum_engine.findings.finding import CAVEATS
from pgfum_engine.findings.highlights import find_highlights
from pgfum_engine.findings.rules import confident, find_rules, prospects, rule_in_words, rules_of_findings
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.reports.tables import csv_download

LISTED, PAGE_ROWS = 300, 10
SOURCES = ("Highlights and stars", f"The top {LISTED} journeys")

workspace = router.enter()
st.title("Rules")
result = waiting.result_or_stop(workspace, "Then each journey becomes a rule here: if this, then that.")
with st.container(horizontal=True, vertical_alignment="bottom"):
    source = widgets.choice(st.selectbox, "Rules from", SOURCES[0], options=SOURCES)
    least = widgets.choice(st.slider, "Least confidence", 0, min_value=0, max_value=100, format="%d%%")
if source == SOURCES[1]:
    every_rule = waiting.awaited("rules", find_rules, result, LISTED)
elif highlights := waiting.awaited("highlights", find_highlights, result.basis):
    stars = frozenset(workspace.told(result).story.patterns)
    every_rule = waiting.awaited("rules", rules_of_findings, result.basis, highlights, stars)
else:
    st.stop()
if every_rule is None:
    st.stop()
rules = confident(every_rule, least / 100)
widgets.notes(rules)
by_name = {f"{rule['if']} => {rule['then']}": rule for rule in rules.rows.to_dict("records")}
if not by_name:
    widgets.message("There is no rule. Lower the confidence, or ask for patterns of two steps or more.", "info")
    st.stop()

name = workspace.view["rule"] if workspace.view.get("rule") in by_name else next(iter(by_name))
table = st.container()
page = widgets.page_of(len(by_name), PAGE_ROWS, "rule page", (source, least, result))
with table:
    choose = partial(workspace.view.__setitem__, "rule")
    components.click_rows("rules", "rule_table", list(by_name.items())[page], name, on_click=choose)
rule = by_name[name]
condition, outcome = Pattern.parse(rule["if"]), Pattern.parse(rule["then"])
whole = Pattern(condition.steps + outcome.steps)
with st.container(border=True):
    widgets.html("pattern", whole, region_colours(result.curves))
    widgets.message(rule_in_words(rule))
    widgets.message(f"{CAVEATS[2]} Click a row above for another rule.", "small")
    with st.container(horizontal=True):
        label = f"The {rule['if_support'] - rule['support']:,} who did the if, and not yet the then"
        widgets.csv_button(
            label,
            "prospects.csv",
            lambda: [prospects(matcher_of(result.basis), condition, outcome)],
            about=name,
            type="primary",
        )
        widgets.button("Explain", partial(widgets.explainer(), whole), whole)
        widgets.star_button(workspace, whole)


def feature_file(watch: Watch) -> bytes:
    patterns = dict.fromkeys(Pattern.parse(f"{each['if']} then {each['then']}") for each in by_name.values())
    table = feature_table(result.basis, patterns, watch=watch)
    watch.check()
    return csv_download([table.rows])


with st.container(horizontal=True):
    widgets.listing_button("These rules", "rules.csv", rules, result.settings)
    widgets.download(
        "Customer-by-pattern table", "features.csv", feature_file,
        help="For modelling: each customer's fuzzy utility in each of these patterns.",
    )  # fmt: skip
