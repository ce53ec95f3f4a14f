"""A pattern's trend, in words."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import counted
from pgfum_engine.evidence.trend import Moves, days_of, of_one_length, trend_of
from pgfum_engine.findings.changes import SAME
from pgfum_engine.findings.news import change_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.listing import Listing
from pgfum_engine.model.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Trend(Listing):
    change: str | None = None
    """From the last whole period but one to the last. None without two."""
    latest: str = ""
    sureness: str = ""


def trend_key(pattern: object, every: str) -> str:
    return f"{every}: {pattern}"


def period_name(start: str, every: str) -> str:
    day = pd.Timestamp(start)
    return {"week": start, "month": f"{day:%b %Y}", "quarter": f"Q{day.quarter} {day.year}"}[every]


def find_trend(basis: Basis, pattern: Pattern, every: str, *, watch: Watch) -> Trend:
    watch.report("Following the pattern")
    rows, speech = trend_of(basis, pattern, every), basis.speech
    whole, change = rows[rows["whole"]][-2:], None
    sums = [
        f"{speech.spoken(each.fuzzy_utility)} from {counted(each.support, 'customer')} in "
        f"{'the week of ' * (every == 'week')}{period_name(each.start, every)}"
        for each in whole[::-1].itertuples()
    ]
    latest = f"Its value was {', against '.join(sums)}." if sums else f"The data has no whole {every}."
    sureness = f"It takes two whole {every}s to tell a change."
    if len(whole) == 2:
        spans = of_one_length(
            *((date.fromisoformat(each.start), date.fromisoformat(each.end)) for each in whole.itertuples())
        )
        change = change_of(Moves(basis, basis, spans).of(pattern, 1))
        verdict = "within what chance moves" if change == SAME else f"{change}, by more than chance moves"
        sureness = f"Over the last {days_of(spans[0])} days of each, that is {verdict}."
    limits = basis.settings.limits_in_words(basis.settings.gap_limits)
    method = f"Only journeys that lie within one {every} count{f', with {limits}' if limits else ''}."
    latest = speech.say(latest)
    return Trend(
        rows,
        None,
        (),
        (latest, sureness, method),
        {"pattern": str(pattern), "change": change},
        change,
        latest,
        f"{sureness} {method}",
    )
