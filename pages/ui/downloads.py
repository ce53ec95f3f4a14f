"""Buttons that download a file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from pages.ui import widgets
from pages.ui.visit import current
from pgfum_engine import api
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl


def download(label: str, name: str, make: Callable[[RunControl], bytes], about: object = "", **options: Any) -> None:
    """Show a button that downloads a file. A job makes it, after every edit that came before the click."""
    widgets.button(label, partial(current().deliver, name, make), about or name, icon=":material/download:", **options)


def csv_button(label: str, name: str, make: Callable[[], pd.DataFrame], **options: Any) -> None:
    note = current().workspace.sample_note
    download(label, name, lambda run: api.make_csv([make()], run, note), **options)


def export_button(label: str, name: str, result: Result, frame: pd.DataFrame, **options: Any) -> None:
    """Offer a table that an operation gave, with the limits in force and whether it is complete."""
    download(label, name, lambda run: api.Export(result, name, frame).to_download(run), **options)
