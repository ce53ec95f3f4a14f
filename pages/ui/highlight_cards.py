"""The highlights: a card for each, under the question that it answers."""

from functools import partial

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.text.findings import GROUP_TITLES, describe_track_record
from pgfum_engine.text.numbers import joined


def show(workspace: api.Workspace, highlights: api.Highlights, colours: dict[str, str], focus: list[str]) -> None:
    for group, title in GROUP_TITLES.items():
        findings = [each for each in highlights.chosen if each.group is group and set(focus) <= set(each.pattern.items)]
        if findings:
            widgets.subheader(
                title,
                help=(
                    "Chosen by their evidence, from all pairs of {items}. A grey label tells nothing: the finding "
                    "holds for any amount."
                ),
            )
        for finding in findings:
            _card(workspace, finding, colours)
    if not highlights.shows_nothing and not highlights.tests.orders and not highlights.stopped_by:
        widgets.subheader(GROUP_TITLES[api.Group.ORDER])
        widgets.message(
            widgets.say("For no pair of {items} is an order shown, beyond what the calendar explains."), "small"
        )


def _card(workspace: api.Workspace, finding: api.Finding, colours: dict[str, str]) -> None:
    pattern = finding.pattern
    with st.container(border=True, horizontal=True, wrap=False):
        widgets.html("card", finding, colours)
        with st.container(width=100, gap=None):
            explain = partial(widgets.explainer(), pattern)
            widgets.button("Explain", explain, pattern, type="tertiary", icon=":material/fact_check:")
            widgets.star_button(workspace, pattern, type="tertiary")
            if offer := api.choose_offer(finding):
                widgets.link(
                    "Targets", "targets", pattern, {"pattern": str(offer)}, type="tertiary", icon=":material/group:"
                )
            with st.popover(
                "Hide",
                type="tertiary",
                icon=":material/visibility_off:",
                key=f"hide {compute_fingerprint(str(pattern))}",
            ):
                for item in dict.fromkeys(pattern.items):
                    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                        widgets.button("Hide it", partial(_hide, current(), item), (str(pattern), item))
                        widgets.message(current().wording.name(item))


def _hide(visit: Visit, item: str) -> None:
    workspace = visit.workspace
    before = tuple(each for each in workspace.inputs.evidence.hide if each != item)
    workspace.change_settings(hide=(*before, item))
    undo = partial(workspace.change_settings, hide=before)
    visit.tell(f"{visit.wording.name(item)} is hidden from the highlights. It stays in the data.", offer=("Undo", undo))


def show_hidden(workspace: api.Workspace) -> None:
    if hidden := workspace.inputs.evidence.hide:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"Hidden: {joined(list(map(current().wording.name, hidden)))}.", "small")
            widgets.button("Show them again", partial(workspace.change_settings, hide=()), type="tertiary")


def show_record(record: api.TrackRecord) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.message(
            describe_track_record(record), "success" if 2 * record.total("held") > len(record.backtests) else "small"
        )
        if record.backtests:
            with st.popover("Each", type="tertiary"):
                widgets.html("backtest_table", record.backtests)
