"""Whom to act on, and what that may be worth."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pgfum_engine.analysis.findings import Finding, build_finding
from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import checked_ratio
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Listing, stop_warnings
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.mining.matching import get_matcher
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.stats.pairs import PairTests, test_all_pairs
from pgfum_engine.stats.predictions import predict_take_up
from pgfum_engine.text.numbers import counted, days_in_words, rate_in_words
from pgfum_engine.text.wording import Wording

NO_PROMISE = "The data predicts who will buy, not what a campaign adds. A control group measures that."
# A column is the customer's own when it has one value for this share of those who came back.
_OWN_SHARE = 0.95


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """`uplift` is the share by which an action raises take-up, and `margin` the share of sales that is kept."""

    never: bool = False
    uplift: float | None = None
    margin: float = 1.0
    control: float = 0.0

    @classmethod
    def of(cls, never: bool = False, **shares: float | str | None) -> "Campaign":
        checked = {name: checked_ratio(name, share) for name, share in shares.items() if share is not None}
        return cls(never=bool(never), **checked)


def targeted_patterns(inputs: MiningInput, story: Story, highlights: Highlights) -> tuple[Pattern, ...]:
    """The starred findings, or else the highlights, as far as they have take-up."""
    starred = [build_finding(inputs, highlights.tests, pattern) for pattern in story.about(inputs).patterns]
    return tuple(dict.fromkeys(filter(None, map(choose_offer, starred or highlights.chosen))))


def targets_of_story(
    inputs: MiningInput, patterns: tuple[Pattern, ...], story: Story, campaign: Campaign, *, run: RunControl
) -> Listing:
    """Of the given patterns, or else of what the story presents."""
    if patterns:
        return find_targets(inputs, patterns, campaign, run=run)
    highlights = find_highlights(inputs, run=run)
    found = find_targets(inputs, targeted_patterns(inputs, story, highlights), campaign, run=run)
    return replace(
        found, stopped_by=highlights.stopped_by or found.stopped_by, warnings=highlights.warnings + found.warnings
    )


def choose_offer(finding: Finding) -> Pattern | None:
    """The "if" keeps its label only where that tells whether people go on."""
    if not finding.links or finding.links[-1].take_up.verdict is not Verdict.SHOWN:
        return None
    return finding.pattern.unlabelled(but={link.first for link in finding.links if link.amount.whether})


def check_targetable(pattern: Pattern) -> Pattern:
    if len(pattern.steps) < 2:
        raise SettingsError(f"Targets need an 'if' and a 'then', and {quoted(pattern)} has one step. Add 'then ITEM'.")
    return pattern


def find_targets(inputs: MiningInput, patterns: tuple[Pattern, ...], campaign: Campaign, *, run: RunControl) -> Listing:
    """Each customer once, with the offer that they are expected to spend most on."""
    tests, steps = test_all_pairs(inputs, run=run), run.steps("Listing the targets", patterns)
    offers = [_offers(inputs, tests, check_targetable(pattern), campaign.never) for pattern in steps]
    if not offers:
        stopped_by = steps.stopped_by
        remarks: tuple[str, ...] = () if patterns else ("No finding has take-up, so there is no target.",)
        frame = pd.DataFrame(columns=["id", "chance", "pattern", "spend"])
        return Listing(frame, stopped_by, stop_warnings("the list", stopped_by), remarks, {"expected": 0.0})
    every = pd.concat(offers, ignore_index=True)
    best = every.sort_values(["sales", "chance"], ascending=False, kind="stable").drop_duplicates("customer")
    best = best.sort_values(["chance", "customer"], ascending=[False, True], ignore_index=True)
    frame = best.drop(columns=["customer", "sales", "error"])
    is_control = np.random.default_rng(0).permutation(len(best)) < round(campaign.control * len(best))
    if campaign.control:
        frame["group"] = np.where(is_control, "control", "offer")
    for title, cells in own_columns(inputs.database, best["customer"].to_numpy()).items():
        frame[f"{title} (own)" if title in frame else title] = cells
    facts = _facts(best, best[~is_control], campaign)
    remarks = _remarks(inputs.wording, tests, patterns, campaign, facts, int(is_control.sum()))
    stopped_by = steps.stopped_by
    return Listing(frame, stopped_by, stop_warnings("the list", stopped_by), remarks, facts)


def _offers(inputs: MiningInput, tests: PairTests, pattern: Pattern, never: bool) -> pd.DataFrame:
    database, found = inputs.database, predict_take_up(get_matcher(inputs), tests, pattern, never=never)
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


def _facts(listed: pd.DataFrame, approached: pd.DataFrame, campaign: Campaign) -> dict[str, Any]:
    if len(listed) and listed["chance"].isna().all():
        return {"targets": len(listed), "expected": None, "spend": None, "worth": None}
    expected, worth = float(listed["chance"].sum()), None
    if campaign.uplift is not None:
        sales = approached["sales"].sum()
        error = math.hypot(*(approached["sales"] * approached["error"]).groupby(approached["pattern"]).sum())
        worth = [float(campaign.uplift * campaign.margin * end) for end in (max(sales - error, 0), sales + error)]
    spend = float(listed["sales"].sum() / expected) if expected else None
    return {"targets": len(listed), "expected": expected, "spend": spend, "worth": worth}


def target_figures(targets: Listing, wording: Wording) -> list[tuple[str, str]]:
    facts = targets.facts
    return [
        (f"{facts['targets']:,}", "customers to approach"),
        (f"{facts['expected']:,.0f}", "expected to take up anyway"),
        (wording.spoken(facts["spend"]), "spent by each who does"),
        (" to ".join(map(wording.spoken, facts["worth"])), "what the action may be worth"),
    ]


def action_facts(inputs: MiningInput, tests: PairTests, pattern: Pattern, campaign: Campaign) -> dict[str, Any]:
    """As in the `facts` of its list of targets."""
    offers = _offers(inputs, tests, pattern, campaign.never)
    return _facts(offers, offers, campaign)


def _audience(
    wording: Wording, tests: PairTests, patterns: tuple[Pattern, ...], never: bool, facts: dict[str, Any]
) -> str:
    days = tests.periods.days
    condition, outcome = "the first part of a finding", "its last"
    if len(patterns) == 1:
        condition, outcome = (
            wording.shown(Pattern(patterns[0].steps[:-1])),
            wording.shown(Pattern(patterns[0].unlabelled().steps[-1:])),
        )
    when = "" if days is None else f" in the last {days_in_words(days)}"
    text = (
        f"{counted(facts['targets'], 'customer')} had {condition}{when}, and {'never' if never else 'not'} {outcome}."
    )
    if facts["expected"] is None:
        return f"{text} The data has no such case to learn their chance from."
    if facts["spend"] is None:
        return text
    ahead = "if they stay as long again" if days is None else f"in the next {days_in_words(days)}"
    spend = "" if tests.database.options.count else f", and spend {wording.spoken(facts['spend'])} each"
    return f"{text} Left alone, about {facts['expected']:,.0f} will take it up {ahead}{spend}."


def _remarks(
    wording: Wording,
    tests: PairTests,
    patterns: tuple[Pattern, ...],
    campaign: Campaign,
    facts: dict[str, Any],
    held_back: int,
) -> tuple[str, ...]:
    remarks = [_audience(wording, tests, patterns, campaign.never, facts)]
    if len(patterns) > 1:
        remarks.append(f"Each counts once, with the best of {len(patterns):,} offers.")
    if held_back:
        remarks.append(f"{held_back:,} of them are held back at random, as a control group.")
    if facts["worth"] is not None:
        low, high = map(wording.spoken, facts["worth"])
        remarks.append(
            f"If an action raises take-up by {rate_in_words(campaign.uplift or 0)} of itself, at a margin of "
            f"{rate_in_words(campaign.margin)}, it is worth {low} to {high}, before its cost."
        )
    return tuple(map(wording.say, (*remarks, NO_PROMISE)))


def own_columns(database: Database, customers: np.ndarray) -> dict[str, list[str]]:
    """The columns that describe a customer and not a purchase, each with their latest value that is not blank."""
    rows = np.flatnonzero(database.ledger.occurrences >= 0)
    rows = rows[np.argsort(database.ledger.occurrences[rows], kind="stable")]
    owner, count = database.sequence_of[database.ledger.occurrences[rows]], len(database.sequence_ids)
    came_back = np.diff(database.sequence_starts) > 1
    found = {}
    for title, column in database.table.columns.items():
        if title in database.options.columns.values():
            continue
        is_filled = pc.not_equal(column.texts, "").to_numpy(zero_copy_only=False)[column.codes[rows]]
        codes, whose, latest = column.codes[rows[is_filled]], owner[is_filled], np.full(count, -1)
        latest[whose] = codes
        varies = np.bincount(whose, codes != latest[whose], count)[came_back & (latest >= 0)] > 0
        if len(varies) and 1 - varies.mean() >= _OWN_SHARE:
            found[title] = ["" if code < 0 else column.texts[code].as_py() for code in latest[customers].tolist()]
    return found


def with_forecasts(story: Story, before: MiningInput, after: MiningInput, run: RunControl) -> Story:
    """They are made from the data as it was before the update, and counted in the data as it is."""
    if before.database.basket_times is None or after.database.basket_times is None:
        return story
    known = {each[:2]: each for each in story.forecasts}
    if after.database.span[1] > before.database.span[1]:
        known = {each[:2]: each for each in _forecasts(before, story.about(before).patterns, run)} | known
    kept = (known[key] for key in sorted(known) if key[1] < str(after.database.span[1]))
    return replace(story, forecasts=tuple(_counted(each, after) for each in kept))


def _forecasts(inputs: MiningInput, stars: list[Pattern], run: RunControl) -> Iterator[Forecast]:
    """For the customers that the list of targets has."""
    for pattern in (each for each in stars if len(each.steps) > 1):
        tests = test_all_pairs(inputs, run=run)
        offer = choose_offer(build_finding(inputs, tests, pattern)) or pattern.unlabelled()
        found = predict_take_up(get_matcher(inputs), tests, offer, never=False)
        if tests.periods.days and len(found.chances) and np.isfinite(found.chances).all():
            customers, made = tuple(inputs.database.get_ids(found.customers)), str(inputs.database.span[1])
            yield Forecast(str(pattern), made, tests.periods.days, float(found.chances.sum()), 0, 0, customers)


def _counted(forecast: Forecast, inputs: MiningInput) -> Forecast:
    """One whose first days have left the window stays as it was last counted."""
    database, made = inputs.database, date.fromisoformat(forecast.made)
    first, last = ((day - made).days for day in database.span)
    if database.options.window and last > database.options.window and first > 1:
        return forecast
    baskets = (
        get_matcher(inputs).match_step(inputs.respelt(Pattern.parse(forecast.pattern)).unlabelled().steps[-1]).baskets
    )
    days = (database.basket_days[baskets] - np.datetime64(made)).astype(int)
    takers = database.get_ids(database.sequence_of_basket[baskets[(days > 0) & (days <= forecast.days)]])
    return forecast._replace(came=len(set(takers) & set(forecast.customers)), days_seen=min(last, forecast.days))


def select_forecasts(story: Story, pattern: Pattern | None = None) -> list[Forecast]:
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
