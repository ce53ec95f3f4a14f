"""Whether a forecast came true. It is made from the log up to a day, as a user would have, and counted in the rest.

The track record does that for the highlights at an earlier day, and an update does it for the starred findings.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.analysis.targets import find_obstacle
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import CLEAR_DEGREE
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl, shared
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.mining.chance.pairs import compile_scan
from pgfum_engine.mining.chance.permutations import get_permutations
from pgfum_engine.mining.chance.scoring import LEAST_RATIO
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.mining.subsets import with_baskets
from pgfum_engine.mining.warmup import wait_until_compiled
from pgfum_engine.stats.inference import SIGNIFICANCE, upper_tail
from pgfum_engine.stats.prospects import find_prospects, get_horizon, get_span, measure_purchases

# One horizon to list past targets in, one to see what they did, and one to try the forecast in.
_TRACKED_HORIZONS = 3


def make_forecast(inputs: MiningInput, pattern: Pattern) -> Forecast | None:
    """Return how many of today's targets will take up the last step, or None if that cannot be told."""
    prospects = find_prospects(inputs, pattern, False)
    if not len(prospects.chances) or np.isnan(prospects.chances).any():
        return None
    return Forecast(
        pattern=str(pattern),
        made=str(inputs.database.span[1]),
        days=get_horizon(inputs),
        predicted=float(prospects.chances.sum()),
        came=0,
        days_seen=0,
        customers=tuple(inputs.database.get_ids(prospects.customers)),
        least_degree=CLEAR_DEGREE,
    )


def _list_takers(forecast: Forecast, inputs: MiningInput) -> set[str]:
    """Return all the customers who had the last step in the days of the forecast."""
    database = inputs.database
    pattern = inputs.respelt(Pattern.parse(forecast.pattern))
    step = (pattern.unlabelled() if forecast.least_degree is None else pattern).steps[-1]
    baskets = Matcher(inputs, forecast.least_degree or 0.0).match_step(step).baskets
    days = (database.basket_days[baskets] - np.datetime64(forecast.made)).astype(int)
    return set(database.get_ids(database.sequence_of_basket[baskets[(days > 0) & (days <= forecast.days)]]))


def _count_forecast(forecast: Forecast, inputs: MiningInput) -> Forecast:
    """Return the forecast with those who came. It is unchanged once its first days have left the window."""
    database = inputs.database
    first, last = ((day - date.fromisoformat(forecast.made)).days for day in database.span)
    if database.options.window and last > database.options.window and first > 1:
        return forecast
    came = len(_list_takers(forecast, inputs).intersection(forecast.customers))
    return forecast._replace(came=came, days_seen=min(last, forecast.days))


def with_forecasts(story: Story, before: MiningInput, after: MiningInput, run: RunControl) -> Story:
    """Return the story with forecasts that are made from the data before the update, and counted after it."""
    if before.database.basket_times is None or after.database.basket_times is None:
        return story
    known = {(each.pattern, each.made): each for each in story.forecasts}
    if after.database.span[1] > before.database.span[1]:
        stars = [each for each in story.about(before).patterns if each.links]
        for pattern in run.checked("Predicting take-up", stars):
            forecast = make_forecast(before, pattern)
            if forecast:
                known.setdefault((forecast.pattern, forecast.made), forecast)
    kept = (known[key] for key in sorted(known) if known[key].made < str(after.database.span[1]))
    return replace(story, forecasts=tuple(_count_forecast(each, after) for each in kept))


def record_frame(forecasts: Iterable[Forecast]) -> pd.DataFrame:
    rows = [
        (each.pattern, each.made, len(each.customers), each.days, each.predicted, each.came, each.days_seen)
        for each in forecasts
    ]
    return pd.DataFrame(rows, columns=["pattern", "made", "targets", "days", "predicted", "came", "days_seen"])


class Backtest(NamedTuple):
    """How the targets of a finding that was chosen without the last horizon did in it."""

    first: str
    then: str
    customers: int
    predicted: float
    came: int
    others: float
    """As many would have come, at the rate of similar customers who lacked the last step too."""
    held: bool


@dataclass(frozen=True)
class TrackRecord:
    """The back-tests of the highlights."""

    days: float | None
    """The horizon. It is None when the log is too short to hold one back."""
    backtests: tuple[Backtest, ...] = ()
    stopped_by: str | None = None

    def total(self, name: str) -> float:
        return float(sum(getattr(each, name) for each in self.backtests))

    def get_backtest(self, pattern: Pattern) -> Backtest | None:
        return next((each for each in self.backtests if f"{each.first} then {each.then}" == str(pattern)), None)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.backtests, columns=["if", *Backtest._fields[1:]])

    def to_dict(self) -> dict[str, Any] | None:
        if self.days is None:
            return None
        totals = {name: self.total(name) for name in ("predicted", "came", "others", "held")}
        return {"days": self.days, **totals, "findings": self.to_frame().to_dict("records")}


def _run_backtest(past: MiningInput, whole: MiningInput, forecast: Forecast) -> Backtest:
    pattern = Pattern.parse(forecast.pattern)
    came = pd.Index(past.database.sequence_ids).isin(_list_takers(forecast, whole))
    targets = find_prospects(past, pattern, False).customers
    end = get_span(past)[1]
    is_other = ~measure_purchases(past, pattern, end - forecast.days, end)[0]
    is_other[targets] = False

    # Each target is compared with its own similar customers, so that those with many weigh no more than those with few.
    alike = get_permutations(past).donors[1:, targets]
    others = is_other[alike].sum(axis=0)
    rates = (came & is_other)[alike].sum(axis=0) / np.maximum(others, 1)
    expected = float(np.where(others > 0, rates, came[targets]).sum())
    hits = int(came[targets].sum())
    held = hits >= LEAST_RATIO * expected and upper_tail(hits, max(expected, 0.5), len(targets)) <= SIGNIFICANCE
    first = str(pattern.condition)
    return Backtest(first, str(pattern.fitems[-1]), len(targets), forecast.predicted, hits, expected, held)


@cached()
def cut_log(database: Database, day: float) -> Database:
    """Return the log as it was before this day."""
    return with_baskets(database, get_clock(database) < day)


@shared
def find_track_record(inputs: MiningInput, *, run: RunControl) -> TrackRecord:
    """Return how the highlights' targets did in the last horizon, when both are chosen without it."""
    horizon = get_horizon(inputs)
    start, end = get_span(inputs)
    if end - start < _TRACKED_HORIZONS * horizon or horizon < 1:
        return TrackRecord(None)
    run = run.part()
    past = replace(inputs, database=cut_log(inputs.database, end - horizon))
    findings = find_highlights(past, run=run).chosen
    past = past.with_settings(horizon=horizon)  # The shorter log might choose a shorter one.
    backtests = []
    for finding in findings:
        forecast = None if find_obstacle(past, finding) else make_forecast(past, finding.pattern)
        if forecast:
            backtests.append(_run_backtest(past, inputs, forecast))
    return TrackRecord(horizon, tuple(backtests), run.stopped_by)


def find_highlights_and_record(inputs: MiningInput, *, run: RunControl) -> tuple[Highlights, TrackRecord]:
    """Return the highlights and their track record. Each needs its own search, so they run side by side."""
    if run.threads == 1:
        return find_highlights(inputs, run=run), find_track_record(inputs, run=run)
    wait_until_compiled(compile_scan, run)
    with ThreadPoolExecutor(1) as beside:
        record = beside.submit(find_track_record, inputs, run=run.silent())
        return find_highlights(inputs, run=run), record.result()
