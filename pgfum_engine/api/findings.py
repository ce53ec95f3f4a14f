"""The tables that are derived from a result: highlights, targets, rules, comparisons, features and trends."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pgfum_engine.analysis.backtests import TrackRecord, find_highlights_and_record
from pgfum_engine.analysis.comparison import compare_sides, parse_contrast
from pgfum_engine.analysis.findings import FindingKind, build_findings
from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.analysis.rules import count_rules, feature_table
from pgfum_engine.analysis.targets import Campaign, find_targets, find_targets_of
from pgfum_engine.analysis.trends import find_trend
from pgfum_engine.api.operation import JOB, operation
from pgfum_engine.api.outcomes import list_open_cases
from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import COMPARING, EVIDENCE, FEATURES, HORIZON, OUTCOME, RULES, TARGETS, TREND
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.pattern_list import EXCESS_COLUMNS
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.core.story import Contrast
from pgfum_engine.core.words.limits import describe_acting_limits
from pgfum_engine.core.words.notes import describe_note, describe_notes
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.stats.prospects import get_horizon
from pgfum_engine.text.actions import describe_targets
from pgfum_engine.text.changes import describe_conclusion, describe_method, describe_trend, name_side
from pgfum_engine.text.findings import FindingText, describe_result, describe_scope

_HIGHLIGHT_COLUMNS = [
    "pattern", "kind", "fuzzy_utility", "support", "clear_support", "length", "money", "lift", "sentence", "caution",
    "group", "spent", *EXCESS_COLUMNS, "variants", "evidence",
]  # fmt: skip
_GROUPS = {FindingKind.LEADS: "order", FindingKind.TOGETHER: "beyond chance", None: "valuable"}


def spell_patterns(inputs: MiningInput, patterns: str | Iterable[str | Pattern]) -> tuple[Pattern, ...]:
    """Return one or several patterns as the data spells them. An unknown name is an error with a suggestion."""
    return tuple(map(with_attributes(inputs).spelt, [patterns] if isinstance(patterns, str) else patterns))


@operation(shared=EVIDENCE | JOB)
def highlights(result: Result, *, run: RunControl) -> pd.DataFrame:
    """Return up to 20 distinct findings from the patterns beyond chance. `attrs` has their `track_record`.

    Parameters:
        result: What `mine` returned. Its curves, limits and threshold apply, but not its k.
    """
    return tabulate_highlights(result, *find_highlights_and_record(result.inputs, run=run), run.stopped_by)


def tabulate_highlights(result: Result, found: Highlights, record: TrackRecord, stopped_by: str | None) -> pd.DataFrame:
    """Return a row per highlight."""
    rows = []
    for each in found.chosen:
        text = FindingText(each)
        row = {
            name: getattr(each.stats, name) for name in ("fuzzy_utility", "support", "clear_support", "money", "spent")
        }
        row |= {
            "pattern": str(each.pattern),
            "kind": each.kind and each.kind.value,
            "length": each.pattern.length,
            "lift": each.take_up.lift or math.nan,
            "sentence": text.sentence,
            "caution": text.caution,
            "group": _GROUPS[each.kind],
            "variants": list(map(str, each.variants or ())),
            "evidence": [link.to_dict() for link in each.links],
        }
        rows.append(row | (each.chance.excess._asdict() if each.chance.excess else {}))
    wording = result.inputs.wording
    renames = found.renames and describe_note(wording, found.renames.note)
    remarks = [*filter(None, [describe_result(wording, found), renames]), *describe_scope(wording, found)]
    horizon = None if result.database.basket_times is None else get_horizon(result.inputs)
    frame = pd.DataFrame(rows, columns=_HIGHLIGHT_COLUMNS)
    return result.mark(frame, stopped_by, remarks, track_record=record.to_dict(), horizon=horizon)


@operation(TARGETS, OUTCOME | JOB)
def targets(
    result: Result,
    patterns: str | Iterable[str | Pattern] = (),
    *,
    never: bool | None,
    uplift: float | None,
    margin: float | None,
    control: float | None,
    columns: tuple[str, ...],
    run: RunControl,
) -> pd.DataFrame:
    """Return who has done the "if" within the last horizon and not the "then", each with their chance.

    `attrs` has how many are `expected` to take it up, their `spend`, and the `worth` of an action, and the same for
    each of the `offers`. With an outcome, it returns the open cases by their risk.

    Parameters:
        result: What `mine` returned.
        patterns: The patterns to act on. The default is the starred findings, or else the highlights.
    """
    inputs = result.inputs
    given: dict[str, Any] = {"never": never, "uplift": uplift, "margin": margin, "control": control, "columns": columns}
    campaign = Campaign.of(result.story)._replace(**{name: each for name, each in given.items() if each is not None})
    chosen = spell_patterns(inputs, patterns)
    if inputs.evidence.has_outcome:
        return list_open_cases(result, chosen, campaign, run)
    for pattern in chosen:
        if len(pattern.steps) < 2:
            raise SettingsError(f"Targets need two steps, and {quoted(pattern)} has one. Add a later step.")
    if chosen:
        found = find_targets(inputs, chosen, campaign, run=run)
    else:
        findings = build_findings(inputs, tuple(result.stars), run=run)
        findings = findings or [each for each in find_highlights(inputs, run=run).chosen if each.kind]
        found = find_targets_of(inputs, findings, campaign, run=run)
    remarks = describe_targets(inputs.wording, found, campaign)
    offers = [{"pattern": str(pattern), **each._asdict()} for pattern, each in found.offers.items()]
    return result.mark(found.rows, run.stopped_by, remarks, **found.outlook._asdict(), offers=offers)


@operation(RULES, HORIZON | JOB)
def rules(result: Result, *, min_confidence: float, first: int, run: RunControl) -> pd.DataFrame:
    """Return a rule at each "then" of the result's patterns, with its confidence, lift and verdicts.

    Parameters:
        result: What `mine` returned.
    """
    run.remember(result.stopped_by)
    inputs = result.inputs
    journeys = np.flatnonzero(result.patterns.step_counts() > 1)
    frame = count_rules(inputs, list(result.patterns.take(journeys[:first])), run=run)
    cut = [Note("first_rules", count=first, journeys=len(journeys))] if len(journeys) > first else []
    frame = frame[frame["confidence"] >= with_tolerance(min_confidence)].reset_index(drop=True)
    return result.mark(frame, run.stopped_by or ("first" if cut else None), describe_notes(inputs.wording, cut))


@operation(COMPARING, JOB)
def compare(result: Result, *, by: str | None, sides: Any, at: str | None, run: RunControl) -> pd.DataFrame:
    """Return how two segments or two periods differ, the surest difference first. `attrs` has the `conclusion`.

    Parameters:
        result: What `mine` returned. Both sides are valued under its curves and limits.
    """
    return compare_contrast(result, parse_contrast(result.database, by, sides, at), run=run)


@operation()
def compare_contrast(result: Result, contrast: Contrast, *, run: RunControl) -> pd.DataFrame:
    """Return the table of `compare` for any two segments or periods."""
    found = compare_sides(result.inputs, contrast, result.stars, run=run)
    wording = result.inputs.wording
    conclusion = describe_conclusion(wording, found)
    remarks = filter(None, [describe_method(wording, found), conclusion])
    a, b = map(name_side, found.sides)
    limits = f"A is {a}; B is {b}; {describe_acting_limits(wording, result.inputs.all_settings)}".removesuffix("; ")
    facts = {"limits": limits, "conclusion": conclusion, "customers": list(found.customers), "words": wording.to_dict()}
    return result.mark(found.rows, run.stopped_by, remarks, **facts)


@operation(FEATURES, JOB)
def features(result: Result, patterns: str | Iterable[str] = (), *, first: int, run: RunControl) -> pd.DataFrame:
    """Return a row per customer, with their fuzzy utility in each pattern, for modelling.

    Parameters:
        result: What `mine` returned.
        patterns: The patterns that become columns. The default is the best of the result.
    """
    chosen = spell_patterns(result.inputs, patterns)
    run.remember(None if chosen else result.stopped_by)
    return result.mark(feature_table(result.inputs, chosen or result.patterns.head(first), run=run), run.stopped_by)


@operation(TREND)
def trend(result: Result, pattern: str | Pattern, *, every: str) -> pd.DataFrame:
    """Return a pattern's value in each period, and whether the period is whole. `attrs` has its last `change`.

    Parameters:
        result: What `mine` returned.
        pattern: Any pattern. Only the instances that lie within one period count.
    """
    found = find_trend(result.inputs, result.inputs.spelt(pattern), every)
    facts = {"pattern": str(found.pattern), "change": found.change and found.change.change}
    return result.mark(found.rows, None, describe_trend(result.inputs, found), **facts)
