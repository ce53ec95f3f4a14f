"""Whom to act on, and what that may be worth."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import Finding, compute_pattern_stats
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.core.table import column_named
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.cohort import get_latest_values
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.links import get_link_tests
from pgfum_engine.stats.predictions import predict_take_up


class Campaign(NamedTuple):
    """The analyst's assumptions: the share by which an action raises take-up, and the share of each amount kept."""

    never: bool = False
    uplift: float | None = None
    margin: float = 1.0
    control: float = 0.0
    columns: tuple[str, ...] = ()


class Outlook(NamedTuple):
    """How many are to be approached, how many will take up unaided and for how much each, and an action's worth."""

    targets: int
    expected: float | None = None
    spend: float | None = None
    worth: list[float] | None = None
    had_before: int = 0
    chance_if_never: float | None = None
    chance_if_before: float | None = None


class Targets(NamedTuple):
    """A row per customer to act on, and the outlook of them all and of each offer, the most valuable first."""

    rows: pd.DataFrame
    offers: dict[Pattern, Outlook]
    outlook: Outlook
    days: float | None


def targeted_patterns(inputs: MiningInput, story: Story, highlights: Highlights) -> tuple[Pattern, ...]:
    """Return the patterns to list targets for: the starred ones, or else the highlights, that can be acted on."""
    patterns = story.about(inputs).patterns or (highlights.patterns if highlights.listed else [])
    return tuple(each for each in patterns if leaves_time_to_act(inputs, each))


def leaves_time_to_act(inputs: MiningInput, pattern: Pattern) -> bool:
    """Return whether the pattern's last link shows take-up, and typically takes a day or more."""
    if not pattern.links or get_link_tests(inputs).link(*pattern.links[-1]).take_up.verdict is not Verdict.SHOWN:
        return False
    waits = compute_pattern_stats(inputs, pattern).waits
    return bool(waits) and waits[-1] >= 1


def find_targets(inputs: MiningInput, patterns: tuple[Pattern, ...], campaign: Campaign, *, run: RunControl) -> Targets:
    """Return each customer once, with the pattern whose last step is expected to bring most from them."""
    offers = {each: _list_offer(inputs, each, campaign.never) for each in run.steps("Listing the targets", patterns)}
    if not offers:
        return Targets(pd.DataFrame(columns=["id", "chance", "pattern", "spend"]), {}, Outlook(0, 0.0), None)
    every = pd.concat(offers.values()).rename_axis("customer")
    best = every.sort_values(["sales", "chance", "customer"], ascending=[False, False, True], kind="stable")
    best = best[~best.index.duplicated()]
    outlooks = {pattern: _sum_up(rows, campaign) for pattern, rows in offers.items()}
    ranked = sorted(outlooks.items(), key=lambda each: -(each[1].expected or 0) * (each[1].spend or 0))
    frame = finish_list(inputs.database, best.drop(columns=["sales", "error"]), campaign)
    return Targets(frame, dict(ranked), _sum_up(best, campaign), get_link_tests(inputs).periods.days)


def is_control(ids: pd.Series, campaign: Campaign) -> np.ndarray:
    """Return who is held back. That depends on the id alone, so it is the same for every offer and every run."""
    return np.asarray(pd.util.hash_array(ids.to_numpy(object)) / 2.0**64 < campaign.control)


def finish_list(database: Database, rows: pd.DataFrame, campaign: Campaign) -> pd.DataFrame:
    """Return the rows with their group and their own columns. Their index is the number of each customer."""
    frame = rows.reset_index(drop=True)
    if campaign.control:
        frame["group"] = np.where(is_control(frame["id"], campaign), "control", "offer")
    for title in (column_named(database.table, each, "columns") for each in campaign.columns):
        frame[f"{title} (own)" if title in frame else title] = get_latest_values(database, title)[rows.index.to_numpy()]
    return frame


def _sum_up(listed: pd.DataFrame, campaign: Campaign) -> Outlook:
    rows = listed[~is_control(listed["id"], campaign)]
    if len(rows) and rows["chance"].isna().all():
        return Outlook(len(rows), had_before=int(rows["had_before"].sum()))
    expected, sales, worth = float(rows["chance"].sum()), float(rows["sales"].sum()), None
    if campaign.uplift is not None:
        error = math.hypot(*(rows["sales"] * rows["error"]).groupby(rows["pattern"]).sum())
        worth = [campaign.uplift * campaign.margin * end for end in (max(sales - error, 0), sales + error)]
    means = rows.groupby("had_before")["chance"].mean().to_dict()
    spend = sales / expected if expected else None
    return Outlook(len(rows), expected, spend, worth, int(rows["had_before"].sum()), means.get(False), means.get(True))


def estimate_outlook(finding: Finding, campaign: Campaign) -> Outlook:
    """Return the outlook of one pattern's targets, without listing them."""
    return _sum_up(_list_offer(finding.inputs, finding.pattern, campaign.never), campaign)


def _list_offer(inputs: MiningInput, pattern: Pattern, never: bool) -> pd.DataFrame:
    database, found = inputs.database, predict_take_up(get_link_tests(inputs), pattern, never=never)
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
            "had_before": found.had_before,
            "sales": found.chances * np.nan_to_num(found.spend),
            "error": found.error,
        }
    ).set_axis(found.customers)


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
