"""Whom to act on, and what that may be worth."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.analysis.findings import Finding
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.story import Story
from pgfum_engine.core.table import column_named
from pgfum_engine.stats.columns import get_latest_values
from pgfum_engine.stats.inference import LEAST_CASES
from pgfum_engine.stats.prospects import find_prospects, get_horizon


class Campaign(NamedTuple):
    """The analyst's assumptions: the share by which an action raises take-up, and the share of each amount kept."""

    never: bool = False
    uplift: float | None = None
    margin: float = 1.0
    control: float = 0.0
    columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, story: Story) -> "Campaign":
        return cls(story.never, story.uplift, story.margin, story.control)


class Outlook(NamedTuple):
    """How many are to be approached, how many will take up unaided and for how much each, and an action's worth."""

    targets: int
    expected: float | None = None
    spend: float | None = None
    worth: list[float] | None = None
    had_before: int = 0
    chance_if_never: float | None = None
    chance_if_before: float | None = None

    @property
    def sales(self) -> float:
        """Return what they will bring unaided, or 0 if that is not known."""
        return (self.expected or 0) * (self.spend or 0)


class Obstacle(Enum):
    """Why a finding has no targets."""

    ONE_STEP = auto()
    NO_LINK = auto()
    NO_DATES = auto()
    NOBODY = auto()
    NO_TAKERS = auto()


class Targets(NamedTuple):
    """A row per customer to act on, and the outlook of them all and of each offer, the most valuable first."""

    rows: pd.DataFrame
    offers: dict[Pattern, Outlook]
    outlook: Outlook
    days: float | None
    left_out: dict[Pattern, Obstacle]
    """The findings that have no targets."""

    @property
    def held_back(self) -> int:
        """Return how many are in the control group."""
        return len(self.rows) - self.outlook.targets


def find_obstacle(inputs: MiningInput, finding: Finding, never: bool = False) -> Obstacle | None:
    """Return why there is nobody to act on for a finding, or None if there is."""
    if not finding.pattern.links:
        return Obstacle.ONE_STEP
    if finding.kind is None:
        return Obstacle.NO_LINK
    if inputs.database.basket_times is None:
        return Obstacle.NO_DATES
    prospects = find_prospects(inputs, finding.pattern, never)
    if not len(prospects.customers):
        return Obstacle.NOBODY
    return Obstacle.NO_TAKERS if prospects.past_takers < LEAST_CASES else None


def find_targets_of(
    inputs: MiningInput, findings: Sequence[Finding], campaign: Campaign, *, run: RunControl
) -> Targets:
    """Return the targets of those findings that can be acted on, and why the others cannot."""
    obstacles = {
        each.pattern: find_obstacle(inputs, each, campaign.never) for each in run.steps("Listing the targets", findings)
    }
    patterns = [pattern for pattern, obstacle in obstacles.items() if obstacle is None]
    left_out = {pattern: obstacle for pattern, obstacle in obstacles.items() if obstacle is not None}
    return find_targets(inputs, patterns, campaign, run=run)._replace(left_out=left_out)


def find_targets(inputs: MiningInput, patterns: Sequence[Pattern], campaign: Campaign, *, run: RunControl) -> Targets:
    """Return each customer once, with the pattern whose last step is expected to bring most from them."""
    days = None if inputs.database.basket_times is None else get_horizon(inputs)
    offers = {each: _list_offer(inputs, each, campaign.never) for each in run.steps("Listing the targets", patterns)}
    if not offers:
        return Targets(pd.DataFrame(columns=["id", "chance", "pattern", "spend"]), {}, Outlook(0, 0.0), days, {})
    every = pd.concat(offers.values()).rename_axis("customer")
    best = every.sort_values(["sales", "chance", "customer"], ascending=[False, False, True], kind="stable")
    best = best[~best.index.duplicated()]
    outlooks = {pattern: _sum_up(rows, campaign) for pattern, rows in offers.items()}
    ranked = sorted(outlooks.items(), key=lambda each: -each[1].sales)
    frame = finish_list(inputs.database, best.drop(columns=["sales", "error"]), campaign)
    return Targets(frame, dict(ranked), _sum_up(best, campaign), days, {})


def is_control(ids: pd.Series, campaign: Campaign) -> np.ndarray:
    """Return who is held back. That depends on the id alone, so it is the same for every offer and every run."""
    return np.asarray(pd.util.hash_array(ids.to_numpy(object)) / 2.0**64 < campaign.control)


def finish_list(database: Database, rows: pd.DataFrame, campaign: Campaign) -> pd.DataFrame:
    """Return the rows with their group and their own columns. Their index is the number of each customer."""
    frame = rows.reset_index(drop=True)
    if campaign.control:
        frame["group"] = np.where(is_control(frame["id"], campaign), "control", "offer")
    for wanted in campaign.columns:
        name = column_named(database.table, wanted, "columns")
        frame[f"{name} (own)" if name in frame else name] = get_latest_values(database, name)[rows.index.to_numpy()]
    return frame


def _sum_up(listed: pd.DataFrame, campaign: Campaign) -> Outlook:
    rows = listed[~is_control(listed["id"], campaign)]
    had_before = int(rows["had_before"].sum())
    if len(rows) and rows["chance"].isna().all():
        return Outlook(len(rows), had_before=had_before)
    expected = float(rows["chance"].sum())
    sales = float(rows["sales"].sum())
    worth = None
    if campaign.uplift is not None:
        error = math.hypot(*(rows["sales"] * rows["error"]).groupby(rows["pattern"]).sum())
        worth = [campaign.uplift * campaign.margin * end for end in (max(sales - error, 0), sales + error)]
    means = rows.groupby("had_before")["chance"].mean().to_dict()
    spend = sales / expected if sales else None
    return Outlook(len(rows), expected, spend, worth, had_before, means.get(False), means.get(True))


def estimate_outlook(finding: Finding, campaign: Campaign) -> Outlook | None:
    """Return the outlook of one finding's targets, or None if it has none."""
    if find_obstacle(finding.inputs, finding, campaign.never):
        return None
    return _sum_up(_list_offer(finding.inputs, finding.pattern, campaign.never), campaign)


def _list_offer(inputs: MiningInput, pattern: Pattern, never: bool) -> pd.DataFrame:
    database = inputs.database
    found = find_prospects(inputs, pattern, never)
    columns = {
        "id": pd.array(database.get_ids(found.customers), dtype="str"),
        "chance": found.chances,
        "pattern": str(pattern),
        "degree": found.degrees,
        "spend": found.spend,
    }
    if database.basket_times is not None:
        columns["last_if"] = database.basket_days[found.last_baskets].astype(str)
    columns["had_before"] = found.had_before
    columns["sales"] = found.chances * np.nan_to_num(found.spend)
    columns["error"] = found.error
    return pd.DataFrame(columns, index=found.customers)
