"""How much data there is."""

from typing import NamedTuple


class Extent(NamedTuple):
    rows_read: int
    rows_used: int
    sequences: int
    baskets: int
    items: int
    total_utility: float
    total_money: float
    money_read: float
    period: tuple[str, str] | None
    """The first and the last day."""


def tidy_total(amount: float) -> float:
    """Without the noise that adding leaves in the last digits."""
    return float(f"{amount:.14g}")
