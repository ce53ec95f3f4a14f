"""Numbers and names as people read them."""

import math
import unicodedata
from collections.abc import Sequence

from pgfum_engine.core.options import CONTROL

# Units that are no currency, and what they measure.
MEASURES = {"seconds": "time", "minutes": "time", "hours": "time", "days": "time", "points": "points"}


def money(amount: float, unit: str = "") -> str:
    """Return the amount with two decimals, or with two digits if it is under a tenth."""
    if 0 < abs(amount) < 1e-9:
        return _with_unit(f"{amount:.2g}", unit)
    if 0 < abs(amount) < 0.1:
        return _with_unit(f"{amount:.{max(2, 1 - math.floor(math.log10(abs(amount))))}f}".rstrip("0"), unit)
    return _with_unit(f"{amount:,.2f}".removesuffix(".00" if unit in MEASURES else ""), unit)


def exact_amount(amount: float, unit: str = "") -> str:
    """Return the end of a range, with more decimals than usual where rounding would move it."""
    if math.isclose(amount, round(amount, 2), rel_tol=1e-9):
        return money(amount, unit)
    return _with_unit(f"{amount:,.3f}" if abs(amount) >= 1 else f"{amount:.3g}", unit)


def spoken(amount: float, unit: str = "") -> str:
    """Return the amount as people say it: 4.2 million, 27,200, 345 or 9.89."""
    if abs(amount) < 100:
        return money(amount, unit).replace(".00", "") if amount == round(amount) else money(amount, unit)
    rounded = float(f"{amount:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return _with_unit(f"{rounded / size:,.10g} {word}", unit)
    return _with_unit(f"{rounded:,.0f}", unit)


def _with_unit(number: str, unit: str) -> str:
    if unit and unicodedata.category(unit[-1]) == "Sc":
        return f"-{unit}{number[1:]}" if number.startswith("-") else unit + number
    is_one = unit in MEASURES and number.lstrip("-") == "1"
    return f"{number} {unit.removesuffix('s') if is_one else unit}".rstrip()


def percent(share: float) -> str:
    """Return the share with one decimal, or with two digits if it is under 1%."""
    return f"{share * 100:.2g}%" if 0 < share < 0.01 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def visible(text: str) -> str:
    """Spell out control characters, which terminals obey and XML refuses."""
    return CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, width: int) -> str:
    """Return the text within `width`. It is cut between words, unless that would lose most of the room."""
    if len(text) <= width:
        return text
    whole = text[:width].rpartition(" ")[0].rstrip()
    return (whole if 3 * len(whole) >= width else text[: width - 1].rstrip()) + "…"


def days_in_words(days: float) -> str:
    return f"{days:,.4g} day{'' if days == 1 else 's'}"


def joined(names: Sequence[str]) -> str:
    """Return the names as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def rate_in_words(share: float) -> str:
    """Return the share as people say it, which is without decimals from 10% on."""
    return f"{share:.0%}" if share >= 0.0995 or not share else percent(share)
