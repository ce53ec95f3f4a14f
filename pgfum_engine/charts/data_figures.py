"""The profile of the data, as figures."""

import numpy as np
import plotly.graph_objects as go

from pgfum_engine.analysis.profile import money_over_time, top_items
from pgfum_engine.charts.frames import figure, row_axis
from pgfum_engine.core.database import Database
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.coverage import histogram
from pgfum_engine.text.colours import ACCENT

_HEIGHT = 240
_MOST_BARS = 50


def profile_figures(wording: Wording, database: Database) -> dict[str, go.Figure]:
    """Return the histories, baskets, amounts, top items and period, each under a title that is a template."""
    say = wording.say
    bins = histogram(database.amount_of)
    top = top_items(database, 10)
    look = {"orientation": "h", "marker_color": ACCENT, "hovertemplate": "%{x:,.2f}<extra></extra>"}
    rows = row_axis(list(map(wording.name, top.index)), 30)
    charts = {
        "{Baskets} per {customer}": _sizes(np.diff(database.sequence_starts), say("{Baskets}"), say("{Customers}")),
        "{Basket} sizes": _sizes(np.diff(database.basket_starts), say("{Items} in the {basket}"), say("{Baskets}")),
        "Amounts": _bars(
            np.array(bins.edges[:-1]), np.array(bins.counts), bins.beyond, wording.with_unit("Amount"), "Lines"
        ),
        "Top {items}": figure(
            [go.Bar(x=top, y=list(range(len(top))), **look)], _HEIGHT, wording.with_unit("{Spend}"), yaxis=rows
        ),
    }
    series = money_over_time(database)
    if len(series):
        bars = go.Bar(x=series.index, y=series, marker_color=ACCENT, hovertemplate="%{x}: %{y:,.2f}<extra></extra>")
        charts["The period"] = figure(
            [bars], _HEIGHT, y_title=wording.with_unit("{Spend} per {period}", period=series.name)
        )
    return charts


def _bars(edges: np.ndarray, counts: np.ndarray, beyond: int, x_title: str, y_title: str) -> go.Figure:
    bars = go.Bar(x=edges, y=counts, marker_color=ACCENT, hovertemplate="%{y:,} from %{x:,}<extra></extra>")
    return figure([bars], _HEIGHT, x_title + (f" ({beyond:,} larger not shown)" if beyond else ""), y_title)


def _sizes(sizes: np.ndarray, x_title: str, y_title: str) -> go.Figure:
    top = int(np.quantile(sizes, 0.99, method="higher"))
    width = top // _MOST_BARS + 1
    counts = np.bincount((sizes[sizes <= top] - 1) // width)
    chart = _bars(1 + width * np.arange(len(counts)), counts, int((sizes > top).sum()), x_title, y_title)
    return chart.update_xaxes(dtick=1 if top < 12 else None)
