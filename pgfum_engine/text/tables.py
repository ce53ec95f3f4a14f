"""Tables for people to read: headers in the user's words, and cells with display names."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from pgfum_engine.core.ledger import STATUS_NAMES, RowStatus
from pgfum_engine.core.words.numbers import money, percent, visible
from pgfum_engine.core.words.wording import Template, Wording

# These columns hold shares, which are shown as percentages.
SHARE_COLUMNS = {
    "informs", "overlap", "uncovered_share", "share_of_lines", "share_of_money", "share", "share_a", "share_b",
    "chance", "risk", "rate", "others_rate", "low_rate", "high_rate", "held_out_rate", "held_out_others_rate",
    "stated", "came_true", "confidence", "confidence_low", "confidence_high",
}  # fmt: skip
_HEADERS: dict[str, Template] = {
    **{noun: f"{{{noun}}}" for noun in ("customer", "customers", "item", "basket")},
    "customers_before": "support before",
    "customers_now": "support now",
    "per_customer_a": "mean value in A",
    "per_customer_b": "mean value in B",
    "clear_support": "{customers}",
    "if_support": "{customers} with the if",
    "reverse_support": "{customers} in reverse",
    "fate": "status",
    "already_held": "in a newer file",
    "others_rate": "rate of the others",
    "low_rate": "likely from",
    "high_rate": "likely to",
    "held_out_customers": "held-out {customers}",
    "held_out_rate": "held-out rate",
    "held_out_others_rate": "held-out others",
    "days_since": "days since",
    "at_risk": "{spend} at risk",
    "stated": "stated risk",
    "informs": "predicts",
    "expected_utility": "by chance",
    "excess_utility": "excess",
    "excess_low": "excess at least",
    "money": "{spend}",
    "money_used": "{spend} used",
    "uncovered_money": "{spend} uncovered",
    "share_of_money": "share of the total",
    "spent": "{spend}",
    "spend": "expected {spend}",
    "last_if": "last did the first part",
    "gross": {"shop": "gross", "other": "positive amounts"},
    "returns": {"shop": "returns", "other": "negative amounts"},
    "returns_not_set_off": {"shop": "returns not set off", "other": "negatives not set off"},
}
_OUTSIDE_A_SHOP = {RowStatus.NEGATIVE: "negative amount", RowStatus.CANCELLED: "cancelled by a negative line"}


def name_statuses(wording: Wording) -> dict[RowStatus, str]:
    """Return the name of each row status, for the ledger."""
    return {
        status: wording.say({"shop": name, "other": _OUTSIDE_A_SHOP.get(status, name)})
        for status, name in STATUS_NAMES.items()
    }


def add_total(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with a last row that adds up each column but the first."""
    total = frame.iloc[:, 1:].sum().to_frame().T.assign(**{frame.columns[0]: "total"})
    return pd.concat([frame, total], ignore_index=True)


def name_column(wording: Wording, key: str) -> str:
    """Return the header for a column of one of our tables."""
    return wording.say(_HEADERS[key]) if key in _HEADERS else key.replace("_", " ")


def with_display_names(wording: Wording, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with display names in its columns of patterns and items."""
    if not wording.has_names:
        return frame
    show = {"pattern": wording.shown, "if": wording.shown, "then": wording.shown, "item": wording.name}
    return frame.assign(**{key: frame[key].map(show[key]) for key in show if key in frame})


def format_table(wording: Wording, frames: Iterable[pd.DataFrame], numbers_first: bool = True) -> Iterator[str]:
    """Yield the lines of a plain table. Numbers come first, so that long names never push them off the screen."""
    widths: list[int] = []
    for marked in frames:
        frame = with_display_names(wording, pd.DataFrame(marked))  # Without `attrs`, which each step would copy.
        numbers = [name for name in frame if frame[name].dtype.kind in "if"]
        keys = [*numbers, *frame.columns.drop(numbers)] if numbers_first else list(frame)
        columns = [_format_cells(frame[key]) for key in keys]
        if not widths:
            columns = [[visible(name_column(wording, key)), *cells] for key, cells in zip(keys, columns, strict=True)]
            widths = [max(map(len, cells)) for cells in columns]
        layout = "  ".join(
            f"{{:{'>' if key in numbers else '<'}{width}}}" for key, width in zip(keys, widths, strict=True)
        )
        yield from (layout.format(*row).rstrip() + "\n" for row in zip(*columns, strict=True))


def _format_cells(cells: pd.Series) -> list[str]:
    if cells.dtype.kind == "f":
        words = percent if cells.name in SHARE_COLUMNS else money
        return ["" if math.isnan(cell) else words(cell) for cell in cells.tolist()]
    return [f"{cell:,}" if type(cell) is int else visible(str("" if cell is None else cell)) for cell in cells.tolist()]
