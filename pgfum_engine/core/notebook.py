"""How our objects show in a notebook."""

import html

import pandas as pd

_ROWS = 10


def to_html(caption: str, frame: pd.DataFrame) -> str:
    """Return a sentence, and the first rows of a table."""
    table = frame.head(_ROWS).to_html(index=False, float_format="{:,.2f}".format, border=0)
    rest = f"<p>The first {_ROWS} rows are shown.</p>" if len(frame) > _ROWS else ""
    return f"<p>{html.escape(caption)}</p>{table}{rest}"
