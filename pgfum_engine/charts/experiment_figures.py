"""Figures of the paper's experiments."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pgfum_engine.charts.frames import figure
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.experiments import LENGTH, SIZE, THRESHOLD
from pgfum_engine.text.colours import SERIES


def experiment_chart(runs: pd.DataFrame, axis: str, title: str, measure: str) -> go.Figure:
    """Draw one measure of each algorithm along an axis.

    A cross marks a run that was stopped by a limit: its true figure is higher.
    """
    traces = [
        go.Scatter(
            x=own["x"],
            y=own[measure],
            name=name,
            line_color=SERIES[index],
            marker={"symbol": np.where(own["finished"], "circle", "x"), "size": np.where(own["finished"], 7, 13)},
            mode="lines+markers",
            hovertext=np.where(own["finished"], "", "stopped at its limit"),
        )
        for index, (name, own) in enumerate(runs[runs["axis"] == axis].groupby("contender", sort=False))
    ]
    values = runs[measure][(runs["axis"] == axis) & (runs[measure] > 0)]
    scale: dict[str, object] = {"rangemode": "tozero"}
    if values.max() > 10 * values.min():
        is_wide = values.max() > 1000 * values.min()
        scale = {"type": "log", "dtick": 1 if is_wide else "D2", "minorloglabels": "complete"}
    return figure(traces, 340, title, measure, showlegend=True, yaxis=scale)


def experiment_charts(wording: Wording, runs: pd.DataFrame) -> dict[str, go.Figure]:
    return {
        "Time by threshold": experiment_chart(runs, THRESHOLD, THRESHOLD, "seconds"),
        "Candidates by threshold": experiment_chart(runs, THRESHOLD, THRESHOLD, "candidates"),
        "Time by database size": experiment_chart(runs, SIZE, wording.say("{customers}"), "seconds"),
        "Time by sequence length": experiment_chart(runs, LENGTH, wording.say("lines per {customer}"), "seconds"),
    }
