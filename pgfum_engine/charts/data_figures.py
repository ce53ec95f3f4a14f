"""The profile of the data, as figures."""

import numpy as np
import plotly.graph_objects as go

from pgfum_engine.analysis.profile import money_over_time, top_items
from pgfum_engine.charts.frames import figure, row_axis
from pgfum_engine.core.database import Database
from pgfum_engine.curves.coverage import histogram
from pgfum_engine.text.colours import ACCENT

_HEIGHT = 240
_MOST_BARS = 50


def profile_figures(database: Database) -> dict[str, go.Figure]:
    charts = {
        "Baskets per customer": _sizes(np.diff(database.sequence_starts), "Baskets", "Customers"),
        "Basket sizes": _sizes(np.diff(database.basket_starts), "Items in the basket", "Baskets"),
        "Amounts": _amounts(database),
        "Top items": _top_items(database),
    }
    if len(series := money_over_time(database)):
        bars = go.Bar(x=series.index, y=series, marker_color=ACCENT, hovertemplate="%{x}: %{y:,.2f}<extra></extra>")
        charts["The period"] = figure([bars], _HEIGHT, y_title=f"Money per {series.name}")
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


def _amounts(database: Database) -> go.Figure:
    bins = histogram(database.utility_of)
    return _bars(np.array(bins.edges[:-1]), np.array(bins.counts), bins.beyond, "Amount", "Lines")


def _top_items(database: Database) -> go.Figure:
    top = top_items(database, 10)
    bars = go.Bar(
        x=top, y=list(range(len(top))), orientation="h", marker_color=ACCENT, hovertemplate="%{x:,.2f}<extra></extra>"
    )
    return figure([bars], _HEIGHT, "Money", yaxis=row_axis(list(top.index), 30))
