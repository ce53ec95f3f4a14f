"""How our objects show in a notebook."""

import html

import pandas as pd

SHOWN_ROWS = 10


def to_html(caption: str, frame: pd.DataFrame) -> str:
    """Return a sentence, and the first rows of a table."""
    table = frame.head(SHOWN_ROWS).to_html(index=False, float_format="{:,.2f}".format, border=0)
    rest = f"<p>The first {SHOWN_ROWS} rows are shown.</p>" if len(frame) > SHOWN_ROWS else ""
    return f"<p>{html.escape(caption)}</p>{table}{rest}"
