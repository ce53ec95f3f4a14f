"""The Curves step: the edits of the curves, and what answers them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.analysis import boundaries
from pgfum_engine.analysis.changes import HighlightChange, compare_highlights
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.analysis.outcome_amounts import find_measured_step, trace_outcome
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.analysis.profile import top_items
from pgfum_engine.core import curve_files
from pgfum_engine.core.curves import Regions, curves_from_file, curves_to_json, is_curves_json
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.numbers import shortened
from pgfum_engine.curves import coverage, edits, fitting
from pgfum_engine.curves.choosing import Alternative, fit_alternatives
from pgfum_engine.curves.peaks import find_peaks
from pgfum_engine.curves.scores import Score, score_curves
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.text.curves import METHOD_NAMES, describe_peak, describe_placement, name_alternative, span_in_words
from pgfum_engine.text.findings import describe_result
from pgfum_engine.text.outcomes import OutcomeText
from pgfum_engine.workspace.jobs import Job
from pgfum_engine.workspace.workspace import Workspace

# The editor opens on one of this many items with the largest sums.
_LARGEST_ITEMS = 50
# A longer name would not fit under the editor's axis.
_NAME_WIDTH = 30


class CurveEditor:
    """The curves of one item or, with no item, the shared ones. Every edit starts from the curves as they are then."""

    SHAPES = edits.SHAPES
    METHODS = METHOD_NAMES

    def __init__(self, workspace: Workspace, item: str | None = None) -> None:
        self._workspace = workspace
        self.item = item

    @property
    def inputs(self) -> MiningInput:
        return with_attributes(self._workspace.inputs)

    @property
    def regions(self) -> Regions:
        return self.inputs.curves.for_item(self.item)

    @property
    def is_shared(self) -> bool:
        return self.regions is self.inputs.curves.regions

    @property
    def own_items(self) -> list[str]:
        """Return the items that have curves of their own."""
        workspace = self._workspace
        return [workspace.database.items[index] for index in sorted(workspace.inputs.own_regions)]

    @property
    def last_amount(self) -> float:
        """Return the largest amount at which a curve has a point."""
        return max(amount for points in self.regions.values() for amount, _ in points)

    @property
    def can_link(self) -> bool:
        """Return whether the degrees sum to 1, so that neighbouring regions can move together."""
        return edits.sums_to_one(self.regions)

    def choose_first_item(self) -> str | None:
        """Return the item with the largest sum if most items have their own curves, and otherwise None."""
        database = self.inputs.database
        labelled = set(database.items) - database.plain_items
        if 2 * len(self.own_items) <= len(labelled):
            return None
        return next((each for each in top_items(database, _LARGEST_ITEMS).index if each in labelled), None)

    def _list_amounts(self) -> np.ndarray:
        return coverage.amounts_under(self.inputs, self.item)

    def count_amounts(self, *, log: bool) -> dict[str, Any]:
        """Return the histogram that lies behind the curves."""
        return asdict(coverage.histogram(self._list_amounts(), log=log, reach=self.last_amount))

    def describe_regions(self) -> tuple[dict[str, str], dict[str, str]]:
        """Return, by region, the amounts that fit it, and where its peak lies in the data."""
        wording = self._workspace.inputs.screen_wording
        owner = None if self.is_shared else self.item
        spans = {name: span_in_words(self.regions, name, wording.unit) for name in self.regions}
        peaks = find_peaks(self.inputs, self.item)
        return spans, {name: describe_peak(wording, peak, owner) for name, peak in peaks.items()}

    def check_coverage(self) -> list[Note]:
        """Return notes on empty regions and on amounts that fit none. Shared curves that no item uses have none."""
        database = self.inputs.database
        users = len(database.items) - len(self.inputs.own_regions) - len(database.plain_items)
        if self.item is None and users <= 0:
            return []
        return coverage.check_coverage(self.regions, self._list_amounts())

    def _give(self, items: Iterable[str] | None, regions: Regions | None) -> None:
        self._workspace.set_curves(edits.with_regions(self._workspace.curves, items, regions))

    def _store(self, regions: Regions | None) -> None:
        self._give(None if self.item is None else [self.item], regions)

    def redraw(self, edit: Mapping[str, Any], shown: Regions, *, linked: bool) -> None:
        """Take the points that the browser sent. `shown` are the regions that it had been given."""
        drawn = dict(edit["regions"])
        if "stroke" in edit:
            drawn[edit["drawn"]] = edits.simplified(edit["stroke"])
        # Another tab may have changed the other regions meanwhile, so only those that this edit touched are taken.
        touched = {name: points for name, points in drawn.items() if tuple(map(tuple, points)) != shown.get(name)}
        now = self.regions
        proposal = {name: touched.get(name, points) for name, points in now.items()}
        self._store(edits.redrawn(proposal, linked_to=now if linked else None))

    def add_region(self, name: str, shape: str, start: float, end: float) -> None:
        self._store(edits.with_region(self.regions, name, edits.shape_points(shape, start, end)))

    def move_region(self, name: str, shift: int) -> None:
        self._store(edits.reordered(self.regions, name, shift))

    def remove_region(self, name: str) -> None:
        self._store(edits.without_region(self.regions, name))

    def fit(self, count: int, method: str) -> None:
        self._store(fitting.refit_regions(self.inputs, self.item, count, method))

    def fit_every_item(self, count: int, method: str) -> None:
        workspace = self._workspace
        workspace.set_curves(fitting.fit_items(workspace.database, workspace.curves, count, method))

    def copy_to(self, items: Iterable[str]) -> None:
        self._give(items, self.regions)

    def share(self, items: Iterable[str]) -> None:
        """Let these items use the shared curves again."""
        self._give(items, None)

    def load(self, name: str, content: bytes) -> list[Note]:
        """Take all the curves from our own kind of file, or these from any other. Return the notes."""
        curves, notes = curves_from_file(content, name)
        if is_curves_json(content):
            self._workspace.set_curves(curves)
        else:
            self._store(curves.regions)
        return [*notes, *coverage.find_absent_items(self._workspace.inputs)]

    def to_json(self, _: RunControl) -> bytes:
        """Return the file of all the curves."""
        return curves_to_json(self._workspace.curves)

    def to_fcl(self, _: RunControl) -> bytes:
        return curve_files.to_fcl(self.regions).encode()

    def request_alternatives(self, slot: Hashable) -> Job[list[Alternative]]:
        """Return the job that fits curves in each way, with the same names, and scores them."""
        workspace = self._workspace
        names = fitting.order_region_names(workspace.curves)
        return workspace.request(slot, fit_alternatives, workspace.database, names)

    def name_alternative(self, alternative: Alternative) -> str:
        return name_alternative(self._workspace.inputs.screen_wording, alternative)

    def score(self) -> Score:
        return self._workspace.cache.get(score_curves, self._workspace.database, self._workspace.curves)


def place_boundary(workspace: Workspace, pattern: Pattern) -> tuple[str, Callable[[], None] | None]:
    """Move a boundary to where behaviour changes. Return what to say and, if it moved, how to take back just that."""
    before = workspace.curves
    placement = boundaries.place_boundary(workspace.inputs, pattern)
    workspace.set_curves(placement.curves)
    if workspace.inputs.evidence.has_outcome:
        workspace.start_run()

    def undo() -> None:
        regions = before.for_item(placement.item)
        own = None if regions is before.regions else regions
        workspace.set_curves(edits.with_regions(workspace.curves, [placement.item], own))

    return describe_placement(workspace.inputs.screen_wording, placement), undo if placement.boundary else None


class Response(NamedTuple):
    """A finding whose response to the amount of one item the editor can draw."""

    item: str
    pattern: Pattern


def list_responses(found: Highlights | Outcomes) -> dict[str, Response]:
    """Return the findings that have an amount to follow, by their text."""
    if isinstance(found, Highlights):
        responses = [Response(each.items[0], each.unlabelled()) for each in found.patterns]
    else:
        steps = {each: find_measured_step(found.inputs, each) for each in found.patterns}
        responses = [Response(each.items[step], each) for each, step in steps.items() if step is not None]
    return {str(each.pattern): each for each in responses}


def trace_response(found: Highlights | Outcomes, pattern: Pattern) -> dict[str, Any] | None:
    """Return what follows each amount, for the dotted line of the editor. One amount alone gives no line."""
    if isinstance(found, Outcomes):
        curve = trace_outcome(found.inputs, pattern)
        meaning = f"rate of {shortened(OutcomeText(found.inputs).name, _NAME_WIDTH)}"
    else:
        finding = next(each for each in found.chosen if each.pattern.unlabelled() == pattern)
        link = finding.links[0]
        curve = finding.trace_responses(link)
        meaning = f"share with {shortened(finding.inputs.wording.name(link.then.item), _NAME_WIDTH)} later"
    return curve._asdict() | {"meaning": meaning} if len(curve.amounts) > 1 else None


def describe_edit(inputs: MiningInput, before: Highlights, now: Highlights) -> tuple[str | None, list[HighlightChange]]:
    """Return the verdict on the highlights under the new curves, and what became of each."""
    return describe_result(inputs.screen_wording, now), compare_highlights(before, now)
