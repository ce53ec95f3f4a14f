"""The highlights: a card for each, the strongest first."""

from functools import partial

import streamlit as st

from pages.ui import widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.text.chance import CHANCE_EXPLAINED
from pgfum_engine.text.findings import describe_track_record
from pgfum_engine.text.numbers import joined


def show(workspace: api.Workspace, highlights: api.Highlights, colours: dict[str, str], focus: list[str]) -> None:
    if highlights.listed:
        widgets.subheader("Furthest beyond chance", help=CHANCE_EXPLAINED)
    for finding in highlights.chosen:
        if set(focus) <= set(finding.pattern.items):
            with st.container(border=True, gap=None):
                _card(workspace, finding, colours)
                _show_variants(finding, colours)


def _show_variants(finding: api.Finding, colours: dict[str, str]) -> None:
    if variants := finding.variants:
        label = f"{len(variants):,} more with other labels, or in another order"
        key = f"variants {compute_fingerprint(str(finding.pattern))}"
        if widgets.choice(st.toggle, label, False, key=key):
            rows = variants.list_ranked(
                range(min(len(variants), _MOST_VARIANTS)), finding.inputs.database.total_utility
            )
            widgets.pattern_rows(key.replace(" ", "-"), "pattern_table", rows, colours)


_MOST_VARIANTS = 20


def _card(workspace: api.Workspace, finding: api.Finding, colours: dict[str, str]) -> None:
    pattern = finding.pattern
    with st.container(horizontal=True, wrap=False):
        widgets.html("card", finding, colours)
        with st.container(width=100, gap=None):
            explain = partial(widgets.explainer(), pattern)
            widgets.button("Explain", explain, pattern, type="tertiary", icon=":material/fact_check:")
            widgets.star_button(workspace, pattern, type="tertiary")
            if finding.group is not api.Group.VALUABLE and api.has_take_up(finding.inputs, pattern):
                widgets.link(
                    "Targets", "targets", pattern, {"pattern": str(pattern)}, type="tertiary", icon=":material/group:"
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
