"""The work on one data set. It alone says what is current, for the pages and the commands alike."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

from pgfum_engine.core.cache import Cache, get_cache
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.keywords import VOCABULARY
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.result import EARLIER_CHANCE, Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.curves import edits
from pgfum_engine.curves.choosing import starting_curves
from pgfum_engine.mining.guesses import estimate_threshold
from pgfum_engine.mining.run import Backend, mine_patterns
from pgfum_engine.reading.drafts import Draft
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.workspace.jobs import Job, JobBoard
from pgfum_engine.workspace.project import Project
from pgfum_engine.workspace.state import CurveHistory, State, with_presentation

Value = TypeVar("Value")
# Browsers slow a hidden tab's polling to once a minute.
ABANDONED_SECONDS = 180
_UNDO_STEPS = 50
_KEPT_RESULTS = 3


class Workspace:
    """One data set with its curves, settings, story, results and jobs. All changes go through its methods."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.lock = threading.RLock()
        self.updating = threading.Lock()
        """Held from the reading of a delivery until it is in, so that two tabs lose neither's."""
        self.cache = Cache()
        self.board = JobBoard(self.cache)
        self.seen = time.monotonic()
        self.on_change: Callable[[], object] | None = None
        self.on_story: Callable[[Story, Story], object] | None = None
        self.notes: list[Note] = []
        """What the visitor is yet to be told about this work."""
        self.most_seconds: int | None = None
        self.shares_results = False
        """Whether other workspaces may hold the same input, as those of an app's visitors do."""
        self.running: Job[Result] | None = None
        self._running_inputs: MiningInput | None = None
        self.make_backend: Callable[[], Backend] = Backend
        self.default_notes: tuple[Note, ...] = ()
        """These say which defaults stand in for options that were not given. Each new result starts with them."""
        self.draft: Draft | None = None
        """A reading that awaits the user's answer. Until then the last good one stays."""
        self.view: dict[str, Any] = {}
        """Where the visitor is within each page."""

    def _change(self, **changes: Any) -> None:
        with self.lock:
            state = replace(self.state, **changes)
            if state != self.state:
                before = self.state.story
                self.state = state
                if self.on_change:
                    self.on_change()
                if self.on_story and state.story != before:
                    self.on_story(before, state.story)

    @property
    def inputs(self) -> MiningInput:
        return self.state.inputs

    @property
    def database(self) -> Database:
        return self.inputs.database

    @property
    def curves(self) -> Curves:
        return self.inputs.curves

    @property
    def settings(self) -> SearchSettings:
        return self.inputs.settings

    @property
    def history(self) -> CurveHistory:
        return self.state.history

    def project(self) -> Project:
        return Project(self.inputs, self.result, self.state.story)

    # Data and settings

    def set_database(self, database: Database) -> list[Note]:
        """Use another reading of the data, and return notes on what had to change with it."""
        known = [each.database for each in self.state.results]
        inputs = replace(self.inputs, database=next((db for db in known if db == database), database))
        history = self.history
        notes = []
        if history.follows_data:
            first = starting_curves(database)
            if self.curves == history.first != first:
                inputs = replace(inputs, curves=first)
                notes.append(Note("curves_refitted"))
            history = replace(history, first=first)
        inputs = _lift_unfit_limits(inputs, notes).checked()
        results = tuple(each for each in self.state.results if each.database.table.source == database.table.source)
        self._change(inputs=inputs, history=history, results=results)
        return notes

    def take_update(
        self, database: Database, forecasts: tuple[Forecast, ...], results: tuple[Result, ...] = ()
    ) -> None:
        """Use the updated data. Unlike another reading, this never fits the curves anew."""
        with self.lock:
            self.draft = None
            self._change(
                inputs=replace(self.inputs, database=database),
                history=replace(self.history, follows_data=False),
                story=replace(self.state.story, forecasts=forecasts),
                results=results,
                typed=None,
            )

    def set_typed(self, text: str) -> None:
        self._change(typed=text)

    def change_settings(self, **changes: Any) -> None:
        """Change search settings, evidence settings or the vocabulary, by their keywords."""
        inputs = self.inputs.with_settings(**changes)
        inputs = inputs if changes.keys() <= VOCABULARY.keys() else inputs.checked()
        self._change(inputs=inputs, results=tuple(with_presentation(inputs, each) for each in self.state.results))

    @property
    def staleness(self) -> Note | None:
        """Return a note on what changed after the result on show, or None if it is current."""
        result = self.result
        if result is None:
            return None
        changed = self.inputs.differences(result.inputs)
        if changed:
            return Note("stale", parts=changed)
        return EARLIER_CHANCE if EARLIER_CHANCE in result.run_notes else None

    # Curves

    def _take_curves(self, curves: Curves, **history: Any) -> None:
        """Use these curves. If they only rename a region, as an undo may, the stars and the limits follow."""
        inputs = replace(self.inputs, curves=curves)
        story = self.state.story
        renaming = edits.find_rename(self.curves, curves)
        if renaming:
            old, new = renaming
            asked = _lift_unfit_limits(self.inputs, []).asked
            limits = {name: str(FItem(item, new)) for name, (item, region) in asked.items() if region == old}
            inputs = inputs.with_settings(**limits)
            story = story.renamed(old, new)
        inputs = _lift_unfit_limits(inputs, self.notes)
        self._change(inputs=inputs, story=story, history=replace(self.history, **history))

    def set_curves(self, curves: Curves) -> None:
        if curves != self.curves:
            self._take_curves(curves, undo=(*self.history.undo[1 - _UNDO_STEPS :], self.curves), redo=())

    def rename_region(self, old: str, new: str) -> None:
        """Rename a region in the curves, the stars and the limits."""
        self.set_curves(edits.renamed(self.curves, old, new))

    def undo(self) -> None:
        undo = self.history.undo
        if undo:
            self._take_curves(undo[-1], undo=undo[:-1], redo=(*self.history.redo, self.curves))

    def redo(self) -> None:
        redo = self.history.redo
        if redo:
            self._take_curves(redo[-1], redo=redo[:-1], undo=(*self.history.undo, self.curves))

    # Results

    @property
    def current_result(self) -> Result | None:
        fitting = (each for each in self.state.results if each.inputs == self.inputs)
        return next((each for each in fitting if EARLIER_CHANCE not in each.run_notes), None)

    @property
    def complete_result(self) -> Result | None:
        """Return the current result, unless it was cut short."""
        result = self.current_result
        return result if result is not None and result.complete else None

    @property
    def result(self) -> Result | None:
        """Return the current result, or else the latest, which is then out of date."""
        current = self.current_result
        return next(iter(self.state.results), None) if current is None else current

    @property
    def last_complete_result(self) -> Result | None:
        return next((each for each in self.state.results if each.complete), None)

    @property
    def sample_note(self) -> str | None:
        result = self.result
        return self.database.describe_sample(self.inputs.wording) if result is None else result.sample_note

    def use_inputs(self, inputs: MiningInput) -> None:
        self.set_curves(inputs.curves)
        self._change(inputs=inputs)

    def go_back_to(self, result: Result) -> None:
        """Use the data, curves and settings of this result, and forget the results that were cut short."""
        self.use_inputs(result.inputs)
        self._change(results=tuple(each for each in self.state.results if each.complete or each.is_of_whole))

    def mine(self, run: RunControl, inputs: MiningInput | None = None, known: Result | None = None) -> Result:
        """Mine, and return the result. One that is incomplete or of a sample never replaces a better one.

        A `known` result of similar data saves time.
        """
        inputs = inputs or self.inputs
        guess = estimate_threshold(inputs, known) if known else 0.0
        search = partial(mine_patterns, inputs, run=run.detached(), backend=self.make_backend(), guess=guess)
        is_first = self.shares_results and not self.state.results
        result = get_cache(inputs).share(Result, (), search, run.detached().should_stop) if is_first else search()
        result = replace(result, run_notes=(*self.default_notes, *result.run_notes))
        with self.lock:
            return self._keep(with_presentation(self.inputs, result))

    def _keep(self, result: Result) -> Result:
        """Store the result, and return it. If the same input has a better one, return that."""
        kept = self.state.results
        old = next((each for each in kept if each.inputs == result.inputs), None)
        if old is not None and (old.is_of_whole, old.complete) > (result.is_of_whole, result.complete):
            return old
        if result.database.table.source == self.database.table.source:
            others = [each for each in kept if each is not old and (each.complete or each.is_of_whole)]
            # What a cluster found cannot be found again from the sample.
            lasting = [each for each in others[_KEPT_RESULTS - 1 :] if each.is_of_whole]
            self._change(results=(result, *others[: _KEPT_RESULTS - 1], *lasting))
        return result

    def start_run(self, known: Result | None = None) -> None:
        """Start mining in the background, unless the same search is running."""
        with self.lock:
            if self.running and not self.running.done.is_set():
                if self._running_inputs == self.inputs and not self.running.cancelled.is_set():
                    return
                self.running.cancelled.set()
            self._running_inputs = self.inputs
            self.running = self.start_job(partial(self.mine, inputs=self.inputs, known=known))

    def end_run(self) -> Note | Exception | None:
        """Forget a run that has ended, and return what the user must be told of it."""
        with self.lock:
            job = self.running
            if job is None or not job.done.is_set():
                return None
            self.running = None
        if job.cancelled.is_set() and job.value is not None and job.value.complete:
            return Note("run_stopped")
        return job.error

    def start_job(self, work: Callable[[RunControl], Value]) -> Job[Value]:
        return Job(lambda run: work(run.limited(self.most_seconds)), self._is_abandoned)

    def _is_abandoned(self) -> bool:
        return time.monotonic() - self.seen > ABANDONED_SECONDS

    def get_view(self, name: str, about: Hashable, start: Callable[[], Value]) -> Value:
        """Return a page's state for one thing, such as a result. Another thing starts afresh."""
        if name not in self.view or self.view[name][0] != about:
            self.view[name] = about, start()
        return cast(Value, self.view[name][1])

    def request(
        self, slot: Hashable, make: Callable[..., Value], *arguments: Hashable, **options: Hashable
    ) -> Job[Value]:
        """Return the job of `make(*arguments, run=..., **options)` under the time limit.

        It starts only if it is new.
        """
        limit = self.settings.time_limit
        start = partial(self.start_job, lambda run: make(*arguments, run=run.limited(limit), **options))
        return self.board.get(slot, make, (*arguments, *options.items()), start)

    @property
    def jobs(self) -> list[Job[Any]]:
        """Return the jobs that have not ended."""
        return [job for job in (self.running, *self.board.waited_for) if job and not job.done.is_set()]

    # The story

    @property
    def story(self) -> Story:
        """Return the story, with its stars spelt as in the result on show."""
        result = self.result
        return self.state.story.respelt(self.inputs if result is None else result.inputs)

    def edit_story(self, edit: Callable[..., Story], *arguments: Any, **changes: Any) -> None:
        self._change(story=edit(self.story, *arguments, **changes))

    def with_story(self, result: Result) -> Result:
        """Return the result with the story. Stars whose names its data lacks are kept, but not presented."""
        return replace(result, story=self.state.story.about(with_attributes(result.inputs)))


def _lift_unfit_limits(inputs: MiningInput, notes: list[Note]) -> MiningInput:
    """Return the input without the limits that name what it lacks, and add a note on those to `notes`."""
    unfit = inputs.unfit_limits()
    if not unfit:
        return inputs
    notes.append(Note("limits_lifted", limits={name: getattr(inputs.all_settings, name) for name in unfit}))
    return inputs.with_settings(**dict.fromkeys(unfit))
