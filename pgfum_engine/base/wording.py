"""Numbers and names as people read them."""

import math
import re
from collections.abc import Sequence

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def money(amount: float) -> str:
    if 0 < abs(amount) < 0.1:
        return f"{amount:.{max(2, 1 - math.floor(math.log10(abs(amount))))}f}".rstrip("0")
    return f"{amount:,.2f}"


def percent(share: float) -> str:
    return f"{share * 100:.2g}%" if 0 < share < 0.01 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def visible(text: str) -> str:
    """Spell out control characters, which terminals obey and XML refuses."""
    return CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"


def days_in_words(days: float) -> str:
    return f"{days:,.4g} day{'' if days == 1 else 's'}"


def joined(names: Sequence[str]) -> str:
    """a, b and c"""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def rate_in_words(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 or not share else percent(share)
