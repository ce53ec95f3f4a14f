"""The table of what changed, after an update or in another file."""

import pandas as pd

from pages.ui import downloads, widgets
from pgfum_engine import api
from pgfum_engine.core.result import Result


def show_changes(result: Result, changes: pd.DataFrame) -> None:
    """Show what is new, gone, up or down, after an update or in another file."""
    if changes.empty:
        widgets.notes(changes)
        return
    counts, news = api.summarise_changes(changes)
    widgets.html("figures", counts)
    widgets.notes(changes)
    if len(news):
        widgets.table(news)
    downloads.export_button("All that were compared", "changes.csv", result, changes)
