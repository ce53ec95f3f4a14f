"""Who is watched for an outcome, in which baskets, and who then had it.

Everybody is watched for the same stretch, and the outcome counts only after it. Otherwise the outcome's own events
would rank first, and the length of a history would give the answer away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, named, quoted, suggestion
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.settings import EvidenceSettings
from pgfum_engine.core.table import Column
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.reading.parsing.names import read_items

FOLDS = 4
# Each fold needs a few customers with the outcome, and a few without.
_LEAST_OF_EACH, _LEAST_CUSTOMERS = 2 * FOLDS, 40
# A sum of days may lie a hair above a time that it equals.
_HAIR = 1e-9


@dataclass(frozen=True, eq=False)
class Cohort:
    """The first five arrays have an entry per customer, and the next two an entry per basket."""

    is_known: np.ndarray
    """They were followed long enough, and did not have the outcome within the stretch."""
    had: np.ndarray
    is_open: np.ndarray
    """They have not had it, and may yet."""
    folds: np.ndarray
    is_whole: np.ndarray
    """Their stretch is over."""
    watched: np.ndarray
    """It lies in the stretch of a known customer."""
    latest: np.ndarray
    """It lies in the stretch of an open customer."""
    silences: np.ndarray
    """Per known customer, the time from their last watched basket to the stretch's end."""
    stretch: float
    horizon: float | None
    early: int = 0
    """How many had the outcome within the stretch, and are left out."""
    late: int = 0
    """How many known customers had it only after the horizon."""

    @property
    def rate(self) -> float:
        return float(self.had[self.is_known].mean())


def round_time(time: float, is_dated: bool, rounding: Callable[[float], int] = round) -> float:
    """Return a time as people would choose it: whole hours or minutes within two days, and else two digits."""
    per_day = next((each for each in (1, 24, 1440) if time * each >= (2 if each == 1 else 1)), 1440) if is_dated else 1
    step = (
        10.0 ** max(math.floor(math.log10(max(time * per_day, 1))) - 1, 0)
        if time * per_day >= 1 or is_dated
        else time or 1
    )
    return rounding(time * per_day / step) * step / per_day


def get_cohort(inputs: MiningInput) -> Cohort:
    """Return the cohort of the input's outcome, or raise an error if the data cannot answer for it."""
    if not inputs.evidence.has_outcome:
        raise SettingsError(f"Name the outcome with {named('outcome')}, {named('outcome_where')} or {named('lapse')}.")
    return _build_cohort(inputs.database, replace(inputs.evidence, hide=()))


@cached(2)
def _build_cohort(database: Database, asked: EvidenceSettings) -> Cohort:
    cohort = _watch_silence(database, asked) if asked.lapse else _watch_first_days(database, asked)
    count, hits = int(cohort.is_known.sum()), int(cohort.had[cohort.is_known].sum())
    if count and hits in (0, count):
        who = "Every {customer}" if hits else "No {customer}"
        early = " {early} had it within the stretch, and were left out." * bool(cohort.early)
        raise SettingsError(
            who
            + " has the outcome after the stretch, so nothing tells them apart."
            + early
            + " Change the outcome, {--first-days} or {--horizon}.",
            early=f"{cohort.early:,}",
        )
    if count < _LEAST_CUSTOMERS or min(hits, count - hits) < _LEAST_OF_EACH:
        raise SettingsError(
            "There are too few {customers} to hold any out: {count} were followed long enough, and {hits} had the "
            "outcome. It takes {least}, with {each} of each kind. Use more data, or change {--first-days} or "
            "{--horizon}.",
            count=f"{count:,}",
            hits=f"{hits:,}",
            least=_LEAST_CUSTOMERS,
            each=_LEAST_OF_EACH,
        )
    # A hash is blind to the outcome, and taking turns gives each fold its share of the outcomes.
    folds = np.argsort(np.lexsort((database.history_hashes, cohort.had, cohort.is_known))) % FOLDS
    return replace(cohort, folds=folds)


def _refuse_stretch(name: str, value: float, longest: float) -> SettingsError:
    message = "{option} is {value}, but the data allows less than {longest}. Choose a shorter one."
    return SettingsError(message, option=named(name), value=f"{value:g}", longest=f"{longest:.4g}")


def _find_silences(database: Database, watched: np.ndarray, ends: np.ndarray) -> np.ndarray:
    lasts = np.maximum.reduceat(np.where(watched, get_clock(database), -np.inf), database.sequence_starts[:-1])
    return np.where(np.isfinite(lasts), ends - lasts, 0.0)


def _watch_first_days(database: Database, asked: EvidenceSettings) -> Cohort:
    clock, owner, is_dated = get_clock(database), database.sequence_of_basket, database.basket_times is not None
    starts = clock[database.sequence_starts[:-1]]
    spans, followed = clock[database.sequence_starts[1:] - 1] - starts, clock.max() - starts
    waits, is_stated = np.full(len(starts), np.inf), np.ones(len(starts), dtype=bool)
    if asked.outcome:
        baskets = database.basket_of[database.get_occurrences(database.item_index(asked.outcome))]
        np.minimum.at(waits, owner[baskets], clock[baskets] - starts[owner[baskets]])
        had = np.isfinite(waits)
    else:
        had, is_stated = _find_values(database, asked)
    if (stretch := asked.first_days) is None:
        # It takes the first third of a history, and ends before four in five outcomes have come.
        typical = spans[had & (spans > 0)] if asked.outcome else spans[spans > 0]
        stretch = float(np.median(typical)) / 3 if len(typical) else 0.0
        if (is_later := np.isfinite(waits) & (waits > 0)).any():
            stretch = min(stretch, float(np.quantile(waits[is_later], 0.2)))
        stretch = round_time(stretch, is_dated, math.floor)
    elif stretch >= spans.max() > 0:
        raise _refuse_stretch("first_days", stretch, spans.max())
    is_early, horizon = waits <= stretch + _HAIR, None
    if asked.outcome:
        after = waits[had & ~is_early] - stretch
        # Nine in ten outcomes fit in it, if half of the customers can be followed for that long.
        longest = max(float(np.median(followed)) - stretch, _HAIR) if is_dated else np.inf
        horizon = asked.horizon or round_time(
            min(np.quantile(after, 0.9) if len(after) else stretch, longest), is_dated, math.ceil
        )
        had = waits <= stretch + horizon + _HAIR
    # Plain numbers may start anew with each history, so they do not show where the log ends.
    is_followed = (followed + _HAIR >= stretch + (horizon or 0)) | (
        not is_dated and np.ptp(starts) <= np.ptp(clock) / 2 + np.quantile(spans, 0.9)
    )
    is_known = is_stated & is_followed & ~is_early
    is_open = ~is_known & ~had & np.isinf(waits)
    in_stretch = clock - starts[owner] <= stretch + _HAIR
    watched = in_stretch & is_known[owner]
    late = int((is_known & ~had & np.isfinite(waits)).sum())
    silences = _find_silences(database, watched, starts + stretch)
    is_whole = is_followed | (followed >= stretch)
    return Cohort(
        is_known,
        had,
        is_open,
        had,
        is_whole,
        watched,
        in_stretch & is_open[owner],
        silences,
        stretch,
        horizon,
        int(is_early.sum()),
        late,
    )


def _find_values(database: Database, asked: EvidenceSettings) -> tuple[np.ndarray, np.ndarray]:
    """Return who has the outcome's values, and for whom that is stated. A blank is no, if nothing else says no."""
    had = is_stated = np.ones(len(database.sequence_ids), dtype=bool)
    for title, wanted in asked.outcome_where:
        values = read_items(Column.of(pa.array(get_latest_values(database, title), pa.string())))
        for unknown in values.unknown(wanted):
            raise SettingsError(
                "No {customer} has {value} in {column}. {hint}",
                value=quoted(unknown),
                column=quoted(title),
                hint=suggestion(unknown, values.names),
            )
        had = had & (marks := values.marks(wanted))
        is_stated = is_stated & ((values.codes >= 0) | marks[values.codes >= 0].all())
    return had, is_stated


def _watch_silence(database: Database, asked: EvidenceSettings) -> Cohort:
    clock, owner, lapse = get_clock(database), database.sequence_of_basket, float(asked.lapse or 0)
    end, cut = clock.max(), clock.max() - lapse
    if cut <= clock.min():
        raise _refuse_stretch("lapse", lapse, np.ptp(clock))
    room = cut - clock.min()
    stretch = (
        round_time(min(3 * lapse, room), database.basket_times is not None, math.floor)
        if asked.first_days is None
        else asked.first_days
    )
    if stretch > room + 1:
        raise _refuse_stretch("first_days", stretch, room)

    def has_any(first: float, last: float) -> np.ndarray:
        return np.bincount(owner[(clock > first) & (clock <= last)], minlength=len(database.sequence_ids)) > 0

    # Whoever was silent for a whole lapse before the cut has lapsed already.
    is_known, is_open = has_any(cut - min(lapse, stretch), cut), has_any(end - min(lapse, stretch), end)
    watched, had = (clock > cut - stretch) & (clock <= cut) & is_known[owner], ~has_any(cut, end)
    latest, early = (clock > end - stretch) & is_open[owner], int((has_any(cut - stretch, cut) & ~is_known).sum())
    silences = _find_silences(database, watched, np.full(len(had), cut))
    return Cohort(is_known, had, is_open, had, is_open, watched, latest, silences, stretch, lapse, early)


def get_latest_values(database: Database, title: str) -> np.ndarray:
    """Return each customer's latest value in a column, which is blank if they have none."""
    column = database.table.columns[title]
    rows = np.flatnonzero((database.ledger.occurrences >= 0) & column.is_filled())
    rows = rows[np.argsort(database.ledger.occurrences[rows], kind="stable")]
    latest = np.full(len(database.sequence_ids), -1)
    latest[database.sequence_of[database.ledger.occurrences[rows]]] = column.codes[rows]
    return np.array([*column.texts.to_pylist(), ""], dtype=object)[latest]
