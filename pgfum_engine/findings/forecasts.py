"""The record of starred findings: what was predicted at each update, and what came."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import counted, days_in_words
from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.evidence.prospects import prospects_of
from pgfum_engine.evidence.survey import survey_of
from pgfum_engine.findings.finding import finding_of
from pgfum_engine.findings.targets import offer_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.story import Forecast, Story


def with_forecasts(story: Story, before: Basis, after: Basis, watch: Watch) -> Story:
    """They are made from the data as it was before the update, and counted in the data as it is."""
    if before.database.basket_times is None or after.database.basket_times is None:
        return story
    known = {each[:2]: each for each in story.forecasts}
    if after.database.span[1] > before.database.span[1]:
        known = {each[:2]: each for each in _forecasts(before, story.about(before).patterns, watch)} | known
    kept = (known[key] for key in sorted(known) if key[1] < str(after.database.span[1]))
    return replace(story, forecasts=tuple(_counted(each, after) for each in kept))


def _forecasts(basis: Basis, stars: list[Pattern], watch: Watch) -> Iterator[Forecast]:
    """For the customers that the list of targets has."""
    for pattern in (each for each in stars if len(each.steps) > 1):
        survey = survey_of(basis, watch=watch)
        offer = offer_of(finding_of(basis, survey, pattern)) or pattern.unlabelled()
        found = prospects_of(matcher_of(basis), survey, offer, never=False)
        if survey.periods.days and len(found.chances) and np.isfinite(found.chances).all():
            customers, made = tuple(basis.database.ids_of(found.customers)), str(basis.database.span[1])
            yield Forecast(str(pattern), made, survey.periods.days, float(found.chances.sum()), 0, 0, customers)


def _counted(forecast: Forecast, basis: Basis) -> Forecast:
    """One whose first days have left the window stays as it was last counted."""
    database, made = basis.database, date.fromisoformat(forecast.made)
    first, last = ((day - made).days for day in database.span)
    if database.options.window and last > database.options.window and first > 1:
        return forecast
    baskets = matcher_of(basis).sightings(basis.respelt(Pattern.parse(forecast.pattern)).unlabelled().steps[-1]).baskets
    days = (database.basket_days[baskets] - np.datetime64(made)).astype(int)
    takers = database.ids_of(database.sequence_of_basket[baskets[(days > 0) & (days <= forecast.days)]])
    return forecast._replace(came=len(set(takers) & set(forecast.customers)), days_seen=min(last, forecast.days))


def record_of(story: Story, pattern: Pattern | None = None) -> list[Forecast]:
    """Of the findings that are starred now, or of one."""
    wanted = {str(pattern)} if pattern else dict(story.stars).keys()
    return [each for each in story.forecasts if each.pattern in wanted and each.days_seen]


def record_frame(forecasts: Iterable[Forecast]) -> pd.DataFrame:
    rows = [
        (each.pattern, each.made, len(each.customers), each.days, each.predicted, each.came, each.days_seen)
        for each in forecasts
    ]
    return pd.DataFrame(rows, columns=["pattern", "made", "targets", "days", "predicted", "came", "days_seen"])


def record_in_words(forecast: Forecast) -> str:
    so_far = f" in the first {days_in_words(forecast.days_seen)}" if forecast.days_seen < forecast.days else ""
    return (
        f"On {forecast.made} we predicted {forecast.predicted:,.0f} of {counted(len(forecast.customers), 'target')} "
        f"within {days_in_words(forecast.days)}, and {forecast.came:,} came{so_far}."
    )
