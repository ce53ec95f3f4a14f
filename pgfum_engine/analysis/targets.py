"""Whom to act on, and what that may be worth."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import Finding
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.core.table import column_named
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.links import LinkTests, get_link_tests
from pgfum_engine.stats.predictions import predict_take_up


class Campaign(NamedTuple):
    """The analyst's assumptions: the share by which an action raises take-up, and the share of each amount kept."""

    never: bool = False
    uplift: float | None = None
    margin: float = 1.0
    control: float = 0.0
    columns: tuple[str, ...] = ()


class Outlook(NamedTuple):
    """How many targets there are, how many will take up unaided and for how much each, and an action's worth."""

    targets: int
    expected: float | None = None
    spend: float | None = None
    worth: list[float] | None = None


class Targets(NamedTuple):
    """A row per customer to act on, with what they were chosen for."""

    rows: pd.DataFrame
    patterns: tuple[Pattern, ...]
    outlook: Outlook
    days: float | None


def targeted_patterns(inputs: MiningInput, story: Story, highlights: Highlights) -> tuple[Pattern, ...]:
    """Return the patterns to list targets for: the starred ones, or else the highlights, that show take-up."""
    patterns = story.about(inputs).patterns or (highlights.patterns if highlights.listed else [])
    return tuple(each for each in patterns if has_take_up(inputs, each))


def has_take_up(inputs: MiningInput, pattern: Pattern) -> bool:
    """Return whether take-up is shown for the pattern's last link."""
    return bool(pattern.links) and get_link_tests(inputs).link(*pattern.links[-1]).take_up.verdict is Verdict.SHOWN


def find_targets(inputs: MiningInput, patterns: tuple[Pattern, ...], campaign: Campaign, *, run: RunControl) -> Targets:
    """Return each customer once, with the pattern whose last step is expected to bring most from them."""
    tests = get_link_tests(inputs)
    offers = [_offers(inputs, tests, each, campaign.never) for each in run.steps("Listing the targets", patterns)]
    if not offers:
        return Targets(pd.DataFrame(columns=["id", "chance", "pattern", "spend"]), (), Outlook(0, 0.0), None)
    every = pd.concat(offers, ignore_index=True)
    best = every.sort_values(["sales", "chance"], ascending=False, kind="stable").drop_duplicates("customer")
    best = best.sort_values(["chance", "customer"], ascending=[False, True], ignore_index=True)
    frame = best.drop(columns=["customer", "sales", "error"])
    is_control = np.random.default_rng(0).permutation(len(best)) < round(campaign.control * len(best))
    if campaign.control:
        frame["group"] = np.where(is_control, "control", "offer")
    for title in (column_named(inputs.database.table, each, "columns") for each in campaign.columns):
        frame[(f"{title} (own)") if title in frame else title] = get_latest_values(inputs.database, title)[
            best["customer"].to_numpy()
        ]
    return Targets(frame, patterns, _sum_up(best, best[~is_control], campaign), tests.periods.days)


def _sum_up(listed: pd.DataFrame, approached: pd.DataFrame, campaign: Campaign) -> Outlook:
    if len(listed) and listed["chance"].isna().all():
        return Outlook(len(listed))
    expected, worth = float(listed["chance"].sum()), None
    if campaign.uplift is not None:
        sales = approached["sales"].sum()
        error = math.hypot(*(approached["sales"] * approached["error"]).groupby(approached["pattern"]).sum())
        worth = [float(campaign.uplift * campaign.margin * end) for end in (max(sales - error, 0), sales + error)]
    return Outlook(len(listed), expected, float(listed["sales"].sum() / expected) if expected else None, worth)


def estimate_outlook(finding: Finding, campaign: Campaign) -> Outlook:
    """Return the outlook of one pattern's targets, without listing them."""
    offers = _offers(finding.inputs, finding.tests, finding.pattern, campaign.never)
    return _sum_up(offers, offers, campaign)


def _offers(inputs: MiningInput, tests: LinkTests, pattern: Pattern, never: bool) -> pd.DataFrame:
    database, found = inputs.database, predict_take_up(tests, pattern, never=never)
    times = (
        {}
        if database.basket_times is None
        else {"last_if": database.basket_times[found.last_baskets].astype("datetime64[D]").astype(str)}
    )
    return pd.DataFrame(
        {
            "id": pd.Series(database.get_ids(found.customers), dtype="str"),
            "chance": found.chances,
            "pattern": str(pattern),
            "spend": found.spend,
            **times,
            "customer": found.customers,
            "sales": found.chances * np.nan_to_num(found.spend),
            "error": found.error,
        }
    )


def with_forecasts(story: Story, before: MiningInput, after: MiningInput, run: RunControl) -> Story:
    """Return the story with forecasts that are made from the data before the update, and counted after it."""
    if before.database.basket_times is None or after.database.basket_times is None:
        return story
    known = {each[:2]: each for each in story.forecasts}
    if after.database.span[1] > before.database.span[1]:
        known = {each[:2]: each for each in _forecasts(before, story.about(before).patterns, run)} | known
    kept = (known[key] for key in sorted(known) if key[1] < str(after.database.span[1]))
    return replace(story, forecasts=tuple(_counted(each, after) for each in kept))


def _forecasts(inputs: MiningInput, stars: list[Pattern], run: RunControl) -> Iterator[Forecast]:
    """Yield a forecast for the targets of each starred pattern."""
    for pattern in run.checked("Predicting take-up", [each for each in stars if len(each.steps) > 1]):
        tests = get_link_tests(inputs)
        found = predict_take_up(tests, pattern, never=False)
        if tests.periods.days and len(found.chances) and np.isfinite(found.chances).all():
            customers, made = tuple(inputs.database.get_ids(found.customers)), str(inputs.database.span[1])
            yield Forecast(str(pattern), made, tests.periods.days, float(found.chances.sum()), 0, 0, customers, True)


def _counted(forecast: Forecast, inputs: MiningInput) -> Forecast:
    """Return the forecast with its actual take-up. It is unchanged once its first days have left the window."""
    database, made = inputs.database, date.fromisoformat(forecast.made)
    first, last = ((day - made).days for day in database.span)
    if database.options.window and last > database.options.window and first > 1:
        return forecast
    pattern = inputs.respelt(Pattern.parse(forecast.pattern))
    baskets = (
        get_matcher(inputs).match_step((pattern if forecast.is_labelled else pattern.unlabelled()).steps[-1]).baskets
    )
    days = (database.basket_days[baskets] - np.datetime64(made)).astype(int)
    takers = database.get_ids(database.sequence_of_basket[baskets[(days > 0) & (days <= forecast.days)]])
    return forecast._replace(came=len(set(takers) & set(forecast.customers)), days_seen=min(last, forecast.days))


def select_forecasts(story: Story, pattern: Pattern | None = None) -> list[Forecast]:
    """Return the forecasts of one pattern, or of all that are starred."""
    wanted = {str(pattern)} if pattern else dict(story.stars).keys()
    return [each for each in story.forecasts if each.pattern in wanted and each.days_seen]


def record_frame(forecasts: Iterable[Forecast]) -> pd.DataFrame:
    rows = [
        (each.pattern, each.made, len(each.customers), each.days, each.predicted, each.came, each.days_seen)
        for each in forecasts
    ]
    return pd.DataFrame(rows, columns=["pattern", "made", "targets", "days", "predicted", "came", "days_seen"])


def get_latest_values(database: Database, title: str) -> np.ndarray:
    """Return each customer's latest value in a column, which is blank if they have none."""
    column = database.table.columns[title]
    rows = np.flatnonzero((database.ledger.occurrences >= 0) & column.is_filled())
    rows = rows[np.argsort(database.ledger.occurrences[rows], kind="stable")]
    latest = np.full(len(database.sequence_ids), -1)
    latest[database.sequence_of[database.ledger.occurrences[rows]]] = column.codes[rows]
    return np.array([*column.texts.to_pylist(), ""], dtype=object)[latest]
