"""Plotly figures, for page, report and notebook alike. The functions named in `__all__` are public."""

import pandas as pd
import plotly.graph_objects as go

from pgfum_engine.analysis.explanation import Explanation, list_baskets
from pgfum_engine.analysis.findings import build_finding
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.charts import data_figures, figures, tree_figure
from pgfum_engine.charts.evidence_figures import evidence_charts
from pgfum_engine.charts.frames import in_their_words
from pgfum_engine.charts.tree_layout import View
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.curves.coverage import amounts_under
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.stats.pairs import test_all_pairs
from pgfum_engine.text.colours import region_colours

__all__ = [
    "breakdown",
    "comparison",
    "curves",
    "evidence",
    "experiments",
    "journeys",
    "patterns",
    "profile",
    "receipts",
    "tree",
]


def profile(database: Database) -> dict[str, go.Figure]:
    """Histories, baskets, amounts, top items and the period, each under its title."""
    return data_figures.profile_figures(database)


def curves(database: Database, curves: Curves, *, item: str | None = None) -> go.Figure:
    """The shared curves or one item's, over the amounts that they apply to."""
    amounts = amounts_under(MiningInput(database, curves, SearchSettings()), item)
    return figures.curves_over_amounts(curves.for_item(item), region_colours(curves), amounts)


def patterns(result: Result, *, count: int = 12) -> go.Figure:
    """The top of the list."""
    return _marked(in_their_words(figures.top_patterns(result.patterns, count), result.inputs.wording), result.complete)


def journeys(result: Result) -> go.Figure:
    """The highlights, as bands from item to item."""
    found = find_highlights(result.inputs, run=RunControl().limited(result.settings.time_limit))
    return _marked(figures.journeys(found.chosen), not found.stopped_by)


def breakdown(result: Result, pattern: str) -> go.Figure:
    """What each f-item adds to the pattern's value."""
    return figures.contributions(Explanation(result, pattern).contributions(), region_colours(result.curves))


def evidence(result: Result, pattern: str) -> list[dict[str, go.Figure]]:
    """Per link, its pictures under `take_up`, `order` and `amount`."""
    tests = test_all_pairs(result.inputs, run=RunControl())
    finding = build_finding(result.inputs, tests, result.inputs.spelt(pattern))
    charts = (evidence_charts(result.inputs, tests, claims) for claims in finding.claims)
    return [{test: in_their_words(chart, result.inputs.wording) for test, chart in each.items()} for each in charts]


def receipts(result: Result, pattern: str, *, customer: str | None = None) -> go.Figure:
    """A customer's baskets, with the instance that counts. Without `customer`, the one who brings most."""
    explanation = Explanation(result, pattern)
    if customer is None and explanation.support:
        customer = explanation.customers()["customer"][0]
    if customer is None or not (instances := explanation.instances(customer, count=1)):
        return go.Figure()
    return figures.timeline_chart(
        list_baskets(result.database, str(customer)), instances[0], region_colours(result.curves)
    )


def tree(result: Result, pattern: str | None = None) -> go.Figure:
    """The FE-tree, opened along the way to `pattern`."""
    whole = Tree.of(result)
    view = View.first(whole)
    view.go_to(result.inputs.node(pattern), whole)
    return tree_figure.tree_chart(whole, view)


def comparison(frame: pd.DataFrame) -> go.Figure:
    """The surest differences in what `compare` returned."""
    return _marked(figures.differences(frame), frame.attrs.get("complete", True))


def experiments(frame: pd.DataFrame) -> dict[str, go.Figure]:
    """The paper's charts of what `experiments` returned, each under its title."""
    charts = figures.experiment_charts(frame)
    return {title: _marked(chart, frame.attrs.get("complete", True)) for title, chart in charts.items()}


def _marked(chart: go.Figure, complete: bool) -> go.Figure:
    return chart if complete else chart.update_layout(title="INCOMPLETE: the search stopped early", margin_t=40)
