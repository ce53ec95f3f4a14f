"""The Data page's forms: where the rows come from, and which of them count."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import samples, widgets
from pages.ui.visit import Visit
from pgfum_engine import api
from pgfum_engine.core.encodings import ENCODINGS
from pgfum_engine.core.errors import listed
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.read_options import AMOUNT_SCOPES, LAYOUTS, PERIODS, SPLIT_PERIODS
from pgfum_engine.core.words.numbers import joined, percent, shortened, visible

# A longer value would widen its list past the form.
_VALUE_WIDTH = 90


def source_tabs(visit: Visit) -> None:
    upload, paste, sample = st.tabs(["Upload files", "Type sequences", "Sample data"])
    with upload:
        widgets.files_field(
            "A row per {purchase}: CSV, Excel, Parquet, JSON, XES or SPMF; one file or many, also zipped; or a project",
            visit.telling(visit.drafting.upload),
            key="log",
        )
    with paste:
        _paste_form(visit)
    with sample, st.container(horizontal=True):
        use = partial(visit.telling(api.open_example), visit.session)
        widgets.button("The grocery demo", partial(use, "demo"))
        widgets.button("A generated sales pipeline", partial(use, "pipeline"))
        samples.show_buttons(visit)


def _paste_form(visit: Visit) -> None:
    text, profits = api.get_typed(visit.workspace)
    with st.form("paste", border=False):
        left, right = st.columns([2, 1])
        label = widgets.label_of("One {customer} per line, one {basket} per brace, and name:quantity inside")
        typed = left.text_area(label, text, height=250)
        rows = right.data_editor(profits, num_rows="dynamic", hide_index=True, height=250).dropna(how="all")
        if st.form_submit_button("Read these sequences"):
            visit.clicks.append(partial(visit.telling(visit.drafting.type_in), typed, rows if len(rows) else None))
            st.rerun()


def _reread(visit: Visit, **choices: Any) -> None:
    visit.tell(*visit.drafting.reread(**choices))


def _reread_one(visit: Visit, name: str, value: object) -> None:
    _reread(visit, **{name: value})


def _option(visit: Visit, widget: Any, name: str, **options: Any) -> None:
    value = getattr(visit.drafting.draft.proposal.options, name)
    declared = FIELDS[name]

    def change(new: Any) -> None:
        now = getattr(visit.drafting.draft.proposal.options, name)
        _reread_one(visit, name, _merge_edit(value, new, now) if declared.repeats else new)

    shown = list(value) if declared.repeats else value
    widgets.field(widget, declared.label, shown, change, key=f"read {name}", help=declared.help, **options)


def _opening_option(visit: Visit, name: str, **options: Any) -> None:
    value = getattr(visit.drafting.draft.options, name)
    widgets.field(
        st.selectbox,
        FIELDS[name].label,
        value,
        lambda new: visit.tell(*visit.drafting.reopen(**{name: new})),
        **options,
    )


def _shown(text: object) -> str:
    return shortened(visible(str(text)), _VALUE_WIDTH)


def filter_form(visit: Visit) -> None:
    table = visit.drafting.draft.proposal.table
    options = visit.drafting.draft.proposal.options

    def values(column: str | None, chosen: tuple[str, ...]) -> list[str]:
        known = visit.drafting.list_values(column) if column else []
        return [*known, *sorted(set(chosen) - set(known))]

    def show_filter(name: str, column: str, verb: str) -> None:
        def change(new: list[str]) -> None:
            by_column = dict(getattr(visit.drafting.draft.proposal.options, name))
            by_column[column] = _merge_edit(chosen, new, by_column.get(column, ()))
            _reread_one(visit, name, {title: each for title, each in by_column.items() if each})

        chosen = getattr(options, name).get(column, ())
        widgets.message(f"{verb} rows where {column} is", "small")
        widgets.field(
            st.multiselect, "Values", list(chosen), change, options=values(column, chosen), key=f"{name} {column}",
            label_visibility="collapsed", placeholder="Anything",
        )  # fmt: skip

    rows, names, histories = st.columns(3)
    with rows:
        added = widgets.choice(
            st.selectbox, FIELDS["where"].label, None, **widgets.or_none(table.columns, "None", _shown)
        )
        for column in dict.fromkeys(filter(None, [*options.where, added])):
            show_filter("where", column, "Keep")
        for column in options.where_not:
            show_filter("where_not", column, "Leave out")
        if options.merge:
            widgets.message(f"Merged under a new name: {joined(list(options.merge))}.", "small")
            widgets.button("Keep the names apart", partial(_reread_one, visit, "merge", {}))
        for name in ("since", "until"):
            day = getattr(options, name)
            widgets.field(
                st.date_input, FIELDS[name].label, day and date.fromisoformat(day), partial(_reread_one, visit, name)
            )
        if options.since or options.until:
            widgets.button("All days", partial(_reread, visit, since=None, until=None))
    with names:
        _option(visit, st.multiselect, "exclude", options=values(options.item, options.exclude))
        customers = values(options.sequence, options.exclude_sequence)
        _option(visit, st.multiselect, "exclude_sequence", options=customers)
    with histories:
        pause = partial(_reread_one, visit, "split_pause")
        widgets.number(FIELDS["split_pause"].label, options.split_pause, pause)
        _option(visit, st.selectbox, "split_period", **widgets.or_none(SPLIT_PERIODS, "Nothing"))


def expert_form(visit: Visit) -> None:
    draft = visit.drafting.draft
    select = partial(_option, visit, st.selectbox)
    switch = partial(_option, visit, st.checkbox)
    forms, amounts, others = st.columns(3)
    with forms:
        if len(draft.table.sheets) > 1:
            _opening_option(visit, "sheet", **widgets.or_none(draft.table.sheets, "Each with the log"))
        orders = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
        select("date_order", **widgets.or_none(orders, "As the data shows", orders.get))
        select("decimal", **widgets.or_none(".,", "As the data shows"))
        encodings = dict.fromkeys([*ENCODINGS, *filter(None, [draft.options.encoding])])
        _opening_option(visit, "encoding", **widgets.or_none(encodings, "As the data shows"))
        meanings = ["{A_purchase}", "{A_basket}", "A whole history", "{A_basket}, with a column per {item}"]
        layouts = dict(zip(LAYOUTS, map(widgets.say, meanings), strict=True))
        _opening_option(visit, "layout", **widgets.or_none(layouts, "As the data shows", layouts.get))
    with amounts:
        ways = {"drop": "Leave them out", "net": widgets.say("Set them against earlier {purchases}")}
        select("returns", **widgets.or_none(ways, "Set them off, unless they are losses or income", ways.get))
        for name in ("measurements", "negate", "keep_zero", *AMOUNT_SCOPES, "whole_basket"):
            switch(name)
    with others:
        select("period", **widgets.or_none(PERIODS, "Time"))
        _option(visit, st.multiselect, "accept", options=list(draft.table.columns))
        if draft.table.file_column:
            ways = {"merge": "Shared rows count once", "replace": "The newer holds", "stack": "Every row counts"}
            select("overlap", **widgets.or_none(ways, "Ask", ways.get))
        widgets.file_field(
            FIELDS["profits"].label, visit.telling(visit.drafting.set_profits), help=FIELDS["profits"].help
        )


def show_offer(visit: Visit, other: Any) -> None:
    """Offer to look up in another table that came with the log."""
    about = other.fingerprint
    keys = visit.drafting.list_keys(other)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        if keys:
            widgets.message(f"Look up in {other.name}, by")
            key = widgets.entry(
                st.selectbox, "Key", keys[0], options=keys, key=f"key {about}", label_visibility="collapsed",
                format_func=lambda key: f"{key.ours} = {key.theirs} ({percent(key.matched)} of the rows match)",
            )  # fmt: skip
            widgets.button(
                "Join", lambda: visit.tell(*visit.drafting.join(other, key().ours, key().theirs)), about, type="primary"
            )
        else:
            widgets.message(
                f"{other.name} cannot be looked up yet: none of its columns both fits ours and has each value once. "
                "Join the table that leads to it first, or keep one row per key in it."
            )
        widgets.button("Leave it", partial(visit.drafting.decline, other), about)


def join_form(visit: Visit) -> None:
    for join in visit.drafting.draft.table.joins:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"{join.table.name}, by {join.ours} = {join.theirs}, gives {listed(join.added)}.")
            widgets.button(
                "Undo the join", partial(visit.telling(visit.drafting.unjoin), join.table), join.table.fingerprint
            )
    widgets.files_field("A table of {customers}, {baskets} or {items}, with a row for each", visit.drafting.offer)


def _merge_edit(shown: Iterable[str], edited: Iterable[str], now: Iterable[str]) -> list[str]:
    """Return a list as it is now, with what the user added to it and took from it. Another tab may have changed it."""
    removed = set(shown) - set(edited)
    added = [each for each in edited if each not in shown]
    return list(dict.fromkeys([*(each for each in now if each not in removed), *added]))
