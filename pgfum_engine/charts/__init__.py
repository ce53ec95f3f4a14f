"""Plotly figures, for page, report and notebook alike. The functions named in `__all__` are public."""

import pandas as pd
import plotly.graph_objects as go

from pgfum_engine import api
from pgfum_engine.analysis.explanation import Breakdown, list_baskets
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.api.operation import operation
from pgfum_engine.charts import breakdown_figures, data_figures, experiment_figures, figures, tree_figure
from pgfum_engine.charts.evidence_figures import draw_chart, evidence_charts
from pgfum_engine.charts.tree_layout import View
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import OUTCOME
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import Vocabulary
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.coverage import amounts_under
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.reports.bar_charts import chart_incidence
from pgfum_engine.text.colours import region_colours

__all__ = [
    "breakdown",
    "comparison",
    "curves",
    "evidence",
    "experiments",
    "journeys",
    "outcome",
    "patterns",
    "profile",
    "receipts",
    "tree",
]


def profile(database: Database) -> dict[str, go.Figure]:
    """Return figures of the histories, baskets, amounts, top items and period of a `database`, each under its title."""
    wording = database.choose_wording()
    return {wording.say(title): chart for title, chart in data_figures.profile_figures(wording, database).items()}


def curves(database: Database, curves: Curves, *, item: str | None = None) -> go.Figure:
    """Return a figure of the shared `curves`, or of one `item`'s, over their amounts in the `database`."""
    amounts = amounts_under(MiningInput.of(database, curves), item)
    wording = database.choose_wording()
    return figures.curves_over_amounts(wording, curves.for_item(item), region_colours(curves), amounts)


def patterns(result: Result, *, count: int = 12) -> go.Figure:
    """Return a bar chart of the `count` best patterns of a `result`."""
    return _marked(figures.top_patterns(result.inputs.wording, result.patterns, count), result.stopped_by)


def journeys(result: Result) -> go.Figure:
    """Return the highlights of a `result`: a Sankey diagram of those that lead or, if none does, their shares."""
    found = find_highlights(result.inputs, run=RunControl().limited(result.settings.time_limit))
    return _marked(figures.journeys(result.inputs.wording, found.chosen), found.stopped_by)


def breakdown(result: Result, pattern: str) -> go.Figure:
    """Return a bar chart of what each f-item of a `pattern` adds to its value in the `result`'s data."""
    parts = api.explain(result, pattern).contributions()
    return breakdown_figures.contributions(result.inputs.wording, parts, region_colours(result.curves))


def evidence(result: Result, pattern: str) -> list[dict[str, go.Figure]]:
    """Return a dict of figures for each link of a `pattern`, in the `result`'s data: take_up, order and amount."""
    return evidence_charts(api.explain(result, pattern).finding)


@operation(shared=OUTCOME)
def outcome(result: Result, pattern: str) -> go.Figure:
    """Return the share with the outcome over time, on a journey and off it, with the other endings.

    Parameters:
        result: What `mine` returned.
        pattern: The journey.
    """
    return draw_chart(chart_incidence(result.inputs, api.with_attributes(result.inputs).spelt(pattern)))


def receipts(result: Result, pattern: str, *, customer: str | None = None) -> go.Figure:
    """Return the baskets of one `customer` of the `result`, with their best instance of the `pattern`.

    The default is the customer who brings most.
    """
    breakdown = Breakdown(result.inputs, result.inputs.spelt(pattern))
    if customer is None and breakdown.stats.support:
        customer = breakdown.customers()["customer"][0]
    instances = [] if customer is None else breakdown.instances(customer, count=1)
    if not instances:
        return go.Figure()
    baskets = list_baskets(result.database, str(customer))
    return breakdown_figures.timeline_chart(result.inputs.wording, baskets, instances[0], region_colours(result.curves))


def tree(result: Result, pattern: str | None = None) -> go.Figure:
    """Return the FE-tree of a `result`, opened along the way to a `pattern`."""
    whole = Tree.of(result)
    view = View.first(whole)
    view.go_to(result.inputs.node(pattern), whole)
    return tree_figure.with_legend(tree_figure.tree_chart(result.inputs.wording, whole, view))


def comparison(frame: pd.DataFrame) -> go.Figure:
    """Return the surest differences in the `frame` that `compare` gave."""
    return _marked(figures.differences(_recall_wording(frame), frame), frame.attrs.get("stopped_by"))


def experiments(frame: pd.DataFrame) -> dict[str, go.Figure]:
    """Return the paper's charts of the `frame` that `experiments` gave, each under its title."""
    charts = experiment_figures.experiment_charts(_recall_wording(frame), frame)
    return {title: _marked(chart, frame.attrs.get("stopped_by")) for title, chart in charts.items()}


def _recall_wording(frame: pd.DataFrame) -> Wording:
    return Wording(Vocabulary(**frame.attrs.get("words", {})))


def _marked(chart: go.Figure, stopped_by: str | None) -> go.Figure:
    return chart.update_layout(title=describe_stop(stopped_by), margin_t=40) if stopped_by else chart
