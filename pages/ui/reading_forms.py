"""The Data page's forms: where the rows come from, and which of them count."""

from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui import samples, widgets
from pages.ui.visit import Visit
from pgfum_engine import api
from pgfum_engine.core.encodings import ENCODINGS
from pgfum_engine.core.errors import listed
from pgfum_engine.core.keywords import FIELDS
from pgfum_engine.core.read_options import AMOUNT_SCOPES, FILTERS, LAYOUTS, PERIODS, SPLIT_PERIODS, ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.text.numbers import joined, percent, shortened, visible

_EXAMPLE = (
    "{b:2 d:3} {a:3 e:2} {b:1 c:4 e:3}\n{a:3 c:4} {a:4 d:1} {a:4 c:2 e:1} {d:5}\n"
    "{a:1 c:2} {e:2} {a:2 d:3 e:1}\n{a:1} {a:3 c:1} {d:4} {f:1}"
)


def source_tabs(visit: Visit) -> None:
    session = visit.session
    upload, paste, sample = st.tabs(["Upload files", "Type sequences", "Sample data"])
    with upload:
        widgets.files_field(
            "A row per {purchase}: CSV, Excel, Parquet, JSON, XES or SPMF; one file or many, also zipped; or a project",
            partial(take_files, visit),
            key="log",
        )
    with paste:
        _paste_form(visit)
    with sample, st.container(horizontal=True):
        use = visit.telling(session.use_sample)
        widgets.button("The grocery demo", lambda: use(api.demo_state()))
        widgets.button("A generated sales pipeline", lambda: use(api.State.fresh(api.samples.read_pipeline())))
        samples.show_buttons(visit)


def take_files(visit: Visit, files: list[api.File]) -> None:
    visit.tell(*visit.session.upload(files))


def _paste_form(visit: Visit) -> None:
    workspace = visit.workspace
    text = workspace.state.typed
    profits = workspace.database.options.profits
    if text is None:
        text = _EXAMPLE
        profits = workspace.cache.get(api.samples.read_worked_example).options.profits
    frame = pd.DataFrame((profits or {}).items(), columns=["item", "amount per unit"]).astype(
        {"item": "str", "amount per unit": float}
    )

    def read(typed: str, table: pd.DataFrame) -> None:
        rows = table.dropna(how="all")
        visit.tell(*visit.session.type_in(typed, api.read_profits(rows) if len(rows) else None))

    with st.form("paste", border=False):
        left, right = st.columns([2, 1])
        typed = left.text_area(
            widgets.label_of("One {customer} per line, one {basket} per brace, and name:quantity inside"),
            text,
            height=250,
        )
        edited = right.data_editor(frame, num_rows="dynamic", hide_index=True, height=250)
        if st.form_submit_button("Read these sequences"):
            visit.pending.append(partial(read, typed, edited))
            st.rerun()


def _reread(visit: Visit, **choices: Any) -> None:
    visit.tell(*visit.session.reread(**choices))


def _reread_one(visit: Visit, name: str, value: object) -> None:
    _reread(visit, **{name: value})


def _option(visit: Visit, widget: Any, name: str, **options: Any) -> None:
    value = getattr(visit.session.draft.proposal.options, name)
    declared = FIELDS[name]

    def change(new: Any) -> None:
        now = getattr(visit.session.draft.proposal.options, name)
        _reread_one(visit, name, widgets.merge_edit(value, new, now) if declared.repeats else new)

    shown = list(value) if declared.repeats else value
    widgets.field(widget, declared.label, shown, change, key=f"read {name}", help=declared.help, **options)


def _opening_option(visit: Visit, name: str, **options: Any) -> None:
    value = getattr(visit.session.draft.options, name)
    widgets.field(
        st.selectbox, FIELDS[name].label, value, lambda new: visit.tell(*visit.session.reopen(**{name: new})), **options
    )


def _shown(text: object) -> str:
    return shortened(visible(str(text)), 90)


def has_filters(options: ReadOptions) -> bool:
    names = (*FILTERS, "merge", "since", "until", "exclude", "exclude_sequence", "split_pause", "split_period")
    return not options.given().keys().isdisjoint(names)


def filter_form(visit: Visit) -> None:
    table = visit.session.draft.proposal.table
    options = visit.session.draft.proposal.options

    def values(column: str | None, chosen: tuple[str, ...]) -> list[str]:
        known = visit.workspace.cache.get(api.column_values, table, column) if column else []
        return [*known, *sorted(set(chosen) - set(known))]

    def show_filter(name: str, column: str, verb: str) -> None:
        def change(new: list[str]) -> None:
            by_column = dict(getattr(visit.session.draft.proposal.options, name))
            by_column[column] = widgets.merge_edit(chosen, new, by_column.get(column, ()))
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
    draft = visit.session.draft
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
            FIELDS["profits"].label,
            lambda name, content: _reread(
                visit, profits=api.read_profits(api.File(name, content), draft.options.decimal)
            ),
            help=FIELDS["profits"].help,
        )


def show_offer(visit: Visit, other: Table) -> None:
    table = visit.session.draft.table
    about = other.fingerprint
    keys = visit.workspace.cache.get(api.proposed_keys, table, other)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        if keys:
            widgets.message(f"Look up in {other.name}, by")
            key = widgets.entry(
                st.selectbox, "Key", keys[0], options=keys, key=f"key {about}", label_visibility="collapsed",
                format_func=lambda key: f"{key.ours} = {key.theirs} ({percent(key.matched)} of the rows match)",
            )  # fmt: skip
            widgets.button(
                "Join", lambda: visit.tell(*visit.session.join(api.Lookup(other, *key()[:2]))), about, type="primary"
            )
        else:
            widgets.message(
                f"{other.name} cannot be looked up yet: none of its columns both fits ours and has each value once. "
                "Join the table that leads to it first, or keep one row per key in it."
            )
        widgets.button("Leave it", partial(visit.session.decline, other), about)


def join_form(visit: Visit) -> None:
    for join in visit.session.draft.table.joins:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.message(f"{join.table.name}, by {join.ours} = {join.theirs}, gives {listed(join.added)}.")
            widgets.button(
                "Undo the join", partial(visit.telling(visit.session.unjoin), join.table), join.table.fingerprint
            )
    widgets.files_field("A table of {customers}, {baskets} or {items}, with a row for each", visit.session.offer)
