"""The Data page's forms: where the rows come from, what the columns are, and which rows count."""

from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui import visitors, widgets
from pages.ui.workspace import Workspace
from pgfum_engine.base.wording import shortened, visible
from pgfum_engine.findings.comparison import column_values
from pgfum_engine.model.read_options import PERIODS, SPLIT_PERIODS, ReadOptions
from pgfum_engine.reading import samples
from pgfum_engine.reading.formats import open_table
from pgfum_engine.reading.profits import profits_of, read_profits

_EXAMPLE = (
    "{b:2 d:3} {a:3 e:2} {b:1 c:4 e:3}\n{a:3 c:4} {a:4 d:1} {a:4 c:2 e:1} {d:5}\n"
    "{a:1 c:2} {e:2} {a:2 d:3 e:1}\n{a:1} {a:3 c:1} {d:4} {f:1}"
)


def source_tabs(workspace: Workspace) -> None:
    upload, paste, sample = st.tabs(["Upload a file", "Type sequences", "Sample data"])
    with upload:
        widgets.file_field(
            "A row per purchase: CSV, Excel, Parquet, JSON Lines or SPMF, also zipped; or a .pgfum project",
            workspace.upload,
            key="log",
        )
    with paste:
        _paste_form(workspace)
    with sample, st.container(horizontal=True):
        widgets.button("The grocery demo", lambda: workspace.use_sample(visitors.opening_project(None).database))
        widgets.button(
            "The paper's worked example",
            lambda: workspace.use_sample(samples.read_worked_example(), samples.worked_curves()),
        )


def _paste_form(workspace: Workspace) -> None:
    example = workspace.remembered("example profits", None, lambda: samples.read_worked_example().options.profits)
    text, profits = workspace.view.get("pasted", (_EXAMPLE, example))

    def read(typed: str, table: pd.DataFrame) -> None:
        rows = table.dropna(how="all")
        typed_profits = read_profits(rows) if len(rows) else None
        workspace.view["pasted"] = (typed, typed_profits or {})
        workspace.upload("sequences.txt", typed.encode(), ReadOptions(profits=typed_profits))

    with st.form("paste", border=False):
        left, right = st.columns([2, 1])
        typed = left.text_area("A customer per line, a basket per brace, and item:quantity inside", text, height=250)
        frame = pd.DataFrame(profits.items(), columns=["item", "unit profit"]).astype(
            {"item": "str", "unit profit": float}
        )
        edited = right.data_editor(frame, num_rows="dynamic", hide_index=True, height=250)
        if st.form_submit_button("Read these sequences"):
            widgets.later(read, typed, edited)
            st.rerun()


def _option(workspace: Workspace, widget: Any, label: str, name: str, **options: Any) -> None:
    value = getattr(workspace.source.options, name)
    shown = list(value) if isinstance(value, tuple) else value
    widgets.field(widget, label, shown, partial(_reread_one, workspace, name), key=f"read {name}", **options)


def _shown(text: object) -> str:
    return shortened(visible(str(text)), 90)


def column_form(workspace: Workspace) -> None:
    source = workspace.source
    options, columns = source.options, list(source.table.columns)
    role = partial(
        _option, workspace, st.selectbox, options=columns, index=None, placeholder="None", format_func=_shown
    )
    if len(source.table.sheets) > 1 and (content := source.content):
        widgets.field(
            st.selectbox,
            "Sheet",
            options.sheet,
            lambda sheet: workspace.upload(source.table.name, content, ReadOptions(sheet=sheet)),
            options=source.table.sheets,
            index=None,
            placeholder="The first with a table",
        )
    left, right = st.columns(2)
    with left:
        role("Customer", "sequence", help="Whose history a row belongs to: a customer, a household or a visit.")
        role("Item", "item", help="The product, category or page that patterns are made of.")
        widgets.field(
            st.selectbox,
            "Time",
            options.time,
            lambda time: workspace.reread(time=time, row_order=time is None),
            options=columns,
            index=None,
            placeholder="Row order",
        )
        _basket_field(workspace, columns)
    with right:
        role("Amount of the line", "utility", help="Taken as it is: never multiplied by a quantity.")
        role("Or: quantity", "quantity")
        role("× unit price", "price", help="For a table of unit profits instead, see More reading choices.")
        _option(workspace, st.checkbox, "Or: count each row as 1", "count", help="Regions then mean little.")


def _basket_field(workspace: Workspace, columns: list[str]) -> None:
    options = workspace.source.options
    ways = [(None, None), *((period, None) for period in PERIODS), *((None, column) for column in columns)]
    widgets.field(
        st.selectbox,
        "One basket per",
        (options.period, options.basket),
        lambda way: workspace.reread(period=way[0], basket=way[1]),
        options=ways,
        format_func=lambda way: way[0] or (f"column {_shown(way[1])}" if way[1] else "customer and time"),
    )


def filter_form(workspace: Workspace) -> None:
    table, options = workspace.source.table, workspace.source.options

    def values(column: str | None, chosen: tuple[str, ...]) -> list[str]:
        known = workspace.remembered(f"values {column}", table, lambda: column_values(table, column) if column else [])
        return list(dict.fromkeys([*chosen, *known]))

    def keep(column: str, kept: list[str]) -> None:
        workspace.reread(where={name: each for name, each in {**options.where, column: kept}.items() if each})

    rows, names, histories = st.columns(3)
    with rows:
        added = widgets.choice(st.selectbox, "Filter by a column", None, options=list(table.columns), index=None)
        for number, column in enumerate(dict.fromkeys(filter(None, [*options.where, added]))):
            kept = options.where.get(column, ())
            widgets.message(f"Keep rows where {column} is", "small")
            widgets.field(
                st.multiselect, "Values", list(kept), partial(keep, column), options=values(column, kept),
                key=f"where {number}", label_visibility="collapsed", placeholder="Anything",
            )  # fmt: skip
        for label, name in (("From", "since"), ("Until", "until")):
            day = getattr(options, name)
            widgets.field(st.date_input, label, day and date.fromisoformat(day), partial(_reread_one, workspace, name))
    with names:
        _option(workspace, st.multiselect, "Leave out items", "exclude", options=values(options.item, options.exclude))
        customers = values(options.sequence, options.exclude_sequence)
        _option(workspace, st.multiselect, "Leave out customers", "exclude_sequence", options=customers)
    with histories:
        _option(workspace, st.number_input, "Split a history after a pause of (days)", "split_pause", min_value=0.0)
        _option(workspace, st.selectbox, "Split histories by", "split_period", options=SPLIT_PERIODS, index=None)


def _reread_one(workspace: Workspace, name: str, value: object) -> None:
    workspace.reread(**{name: value})


def expert_form(workspace: Workspace) -> None:
    source = workspace.source
    select = partial(_option, workspace, st.selectbox)
    signs, returns, profits = st.columns(3)
    with signs:
        orders = {"dmy": "Day first", "mdy": "Month first"}
        select(
            "Dates", "date_order", options=orders, format_func=orders.get, index=None, placeholder="As the data shows"
        )
        select("Decimal sign", "decimal", options=[".", ","], index=None, placeholder="As the data shows")
    with returns:
        ways = {"drop": "Leave them out", "net": "Set them against earlier purchases"}
        select("Negative lines", "returns", options=ways, format_func=ways.get)
        select("Time of day, if in a column of its own", "clock", options=list(source.table.columns), index=None)
    with profits:
        widgets.file_field(
            "A table of item and unit profit",
            lambda name, content: workspace.reread(
                profits=profits_of(open_table(name, content), source.options.decimal)
            ),
        )
