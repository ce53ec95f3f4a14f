"""If a customer does this, how often does that follow?"""

from functools import partial

import streamlit as st

from pages.ui import router, widgets
from pgfum_engine.charts.colours import region_colours
from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.findings.finding import CAVEATS
from pgfum_engine.findings.rules import feature_table, prospects, rule_in_words, rules_of
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.reports.tables import stamped

LISTED = 300
SOURCES = ("Highlights and stars", f"The top {LISTED} patterns")

workspace = router.enter()
st.title("Rules")
result = widgets.result_or_stop(workspace, "Then each journey becomes a rule here: if this, then that.")
with st.container(horizontal=True, vertical_alignment="bottom"):
    source = widgets.choice(st.selectbox, "Rules from", SOURCES[0], options=SOURCES)
    least = widgets.choice(st.slider, "Least confidence", 0, min_value=0, max_value=100, format="%d%%")
if source == SOURCES[1]:
    patterns = list(result.patterns.head(LISTED))
elif highlights := widgets.awaited(workspace.highlights(result), "highlights"):
    stars = [Pattern.parse(text) for text, _ in workspace.with_story(result).story.stars]
    patterns = list(dict.fromkeys(stars + highlights.patterns))
    for note in highlights.notes if highlights.stopped_by else []:
        widgets.message(note, "warning")
else:
    st.stop()

matcher = workspace.remembered("matcher", result, lambda: Matcher.of(result))
with st.spinner("Counting"):
    every_rule = workspace.remembered("rules", (result, patterns), partial(rules_of, matcher, patterns))
rules = every_rule[every_rule["confidence"] >= least / 100].reset_index(drop=True)
if not len(rules):
    widgets.message("There is no rule. Lower the confidence, or ask for patterns of two steps or more.", "info")
    st.stop()

number = st.column_config.NumberColumn
share = partial(number, format="percent", width=60)
columns = {
    "if": st.column_config.TextColumn("If"),
    "then": st.column_config.TextColumn("Then"),
    "if_support": number("Did the if", help="Customers, counted in the data."),
    "support": number("Did both"),
    "confidence": st.column_config.ProgressColumn("Confidence", format="percent", help="Did both ÷ did the if."),
    "confidence_low": share("From", help="The 95% interval of the confidence."),
    "confidence_high": share("To", help="The 95% interval of the confidence."),
    "lift": number("Lift", format="%.2f", help="Against customers with as much shopping left. 1 is chance."),
    "reverse_support": number("Reversed", help="Customers who did it in the other order. Some do both."),
    "fuzzy_utility": number("Value", format="%,.2f", help=widgets.VALUE_HELP),
}
picked = st.dataframe(
    rules.round(2), column_config=columns, column_order=list(columns), hide_index=True,
    height=min(38 + 35 * len(rules), 390),
    on_select="rerun", selection_mode="single-cell", key=f"rules {hash((result, source, least))}",
).selection.cells  # fmt: skip
rule = rules.iloc[min(picked[0][0], len(rules) - 1) if picked else 0]
condition, outcome = Pattern.parse(rule["if"]), Pattern.parse(rule["then"])
whole = Pattern(condition.steps + outcome.steps)
with st.container(border=True):
    widgets.html("pattern", whole, region_colours(result.curves))
    widgets.message(rule_in_words(rule))
    widgets.message(f"{CAVEATS[2]} Click a row above for another rule.", "small")
    with st.container(horizontal=True):
        waiting = rule["if_support"] - rule["support"]
        label = f"The {waiting:,} who did the if, and not yet the then"
        widgets.csv_button(label, "prospects.csv", lambda: [prospects(matcher, condition, outcome)], type="primary")
        if st.button("Explain"):
            widgets.explain(whole)
        widgets.star_button(workspace, whole)
with st.container(horizontal=True):
    widgets.csv_button("These rules", "rules.csv", lambda: [stamped(rules, result)])
    widgets.csv_button(
        "Customer-by-pattern table", "features.csv", lambda: [feature_table(matcher, patterns)],
        help="For modelling: each customer's fuzzy utility in each of these patterns.",
    )  # fmt: skip
