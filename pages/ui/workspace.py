"""One visitor's work. It is the only owner of state: widgets show it, and change it through these methods."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from pages.ui.jobs import Job
from pgfum_engine.base.errors import PgfumError
from pgfum_engine.findings.explosion import explosion
from pgfum_engine.findings.highlights import Highlights, find_highlights
from pgfum_engine.findings.profile import Concern
from pgfum_engine.findings.questions import at_item_level
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.mining.preview import preview
from pgfum_engine.mining.run import run
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.database import Database
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.result import Result, Story
from pgfum_engine.model.settings import ITEM_LIMITS
from pgfum_engine.model.table import Table
from pgfum_engine.reading import samples
from pgfum_engine.reading.building import build_database
from pgfum_engine.reading.formats import open_table
from pgfum_engine.reading.roles import guess_roles
from pgfum_engine.regions.fitting import fit_curves
from pgfum_engine.work.project import Project, is_project, project_from_bytes

Value = TypeVar("Value")
# Browsers slow a hidden tab's polling to once a minute.
ABANDONED_SECONDS = 180
_UNDO_STEPS = 100
_KEPT_BYTES = 20_000_000


@dataclass(frozen=True, eq=False)
class Source:
    """The table that the Data page works on. With a `problem` it has given no database, and the last one stays."""

    table: Table
    options: ReadOptions
    content: bytes | None = None
    """The file, where another sheet or a download may need it."""
    problem: PgfumError | None = None


class Workspace:
    def __init__(self, project: Project) -> None:
        self.lock = threading.RLock()
        self.seen = time.monotonic()
        self.notice: tuple[str, str] | None = None
        self.pending: list[Callable[[], object]] = []
        self.scheduler = ""
        self.threads: int | None = None
        self.jobs: dict[str, Job[Any]] = {}
        self.open(project)

    def open(self, project: Project) -> None:
        self.stop_jobs()
        self.database, self.settings = project.database, project.settings.with_defaults()
        self.result, self.story = project.result, project.story
        self.source = Source(project.database.table, project.database.options)
        self.curves = self.first_curves = self.pinned_curves = project.curves
        self.undo_steps: list[Curves] = []
        self.redo_steps: list[Curves] = []
        self.view: dict[str, Any] = {}
        """Where the visitor is within each page. It is not saved."""
        self._memos: dict[str, tuple[Any, Any]] = {}

    def project(self) -> Project:
        return Project(self.database, self.curves, self.settings, self.result, self.story)

    def remembered(self, name: str, key: Any, make: Callable[[], Value]) -> Value:
        memo = self._memos.get(name)
        if memo is None or memo[0] != key:
            memo = self._memos[name] = (key, make())
        return memo[1]

    # Data

    def upload(self, name: str, content: bytes, options: ReadOptions | None = None) -> None:
        if is_project(name):
            self.open(project_from_bytes(content, name))
            self.notice = ("success", f"Opened {name}.")
            return
        options = options or ReadOptions()
        table = open_table(name, content, options.sheet)
        self._build(Source(table, options, content if table.sheets or len(content) < _KEPT_BYTES else None))

    def use_sample(self, database: Database, curves: Curves | None = None) -> None:
        self._adopt(Source(database.table, database.options), database)
        if curves:
            self.set_curves(curves)
            self.first_curves = self.pinned_curves = curves

    def reread(self, **changes: Any) -> None:
        self._build(replace(self.source, options=self.source.options.changed(**changes), problem=None))

    def switch_level(self, column: str) -> None:
        options = at_item_level(self.database, column)
        database = build_database(self.database.table, options)
        content = self.source.content if self.source.table is database.table else None
        self._adopt(Source(database.table, database.options, content), database)

    def continue_with(self, result: Result) -> None:
        self.open(Project(result.database, result.curves, result.settings, result, self.story))

    def discard_source(self) -> None:
        self.source = Source(self.database.table, self.database.options)

    def _build(self, source: Source) -> None:
        try:
            source = replace(source, options=guess_roles(source.table, source.options))
            self._adopt(source, build_database(source.table, source.options))
        except PgfumError as problem:
            self.source = replace(source, problem=problem.with_traceback(None))

    def _adopt(self, source: Source, database: Database) -> None:
        """Curves that were only fitted are fitted anew. Those that the user shaped stay."""
        was_fitted = (
            self.curves in (fit_curves(self.database), samples.worked_curves()) and self.curves == self.first_curves
        )
        is_new_file = database.table is not self.database.table
        self.source, self.database = source, database
        self.first_curves = fit_curves(database)
        if was_fitted:
            self.curves = self.pinned_curves = self.first_curves
        elif is_new_file:
            self.notice = ("info", "Your curves were kept. To fit them to this data, use Reset on the Curves page.")
        gone = [
            name for name in ITEM_LIMITS if (item := getattr(self.settings, name)) and database.find_item(item) is None
        ]
        gone += ["max_days"] * (database.basket_times is None)
        self.settings = self.settings.changed(**dict.fromkeys(gone))

    # Curves

    def set_curves(self, curves: Curves) -> None:
        if curves != self.curves:
            self.undo_steps, self.redo_steps = [*self.undo_steps[-_UNDO_STEPS:], self.curves], []
            self.curves = curves

    def undo(self) -> None:
        self._step(self.undo_steps, self.redo_steps)

    def redo(self) -> None:
        self._step(self.redo_steps, self.undo_steps)

    def _step(self, taken_from: list[Curves], added_to: list[Curves]) -> None:
        if taken_from:
            added_to.append(self.curves)
            self.curves = taken_from.pop()

    def pin(self) -> None:
        self.pinned_curves = self.curves

    # Runs

    def change_settings(self, **changes: Any) -> None:
        self.settings = self.settings.changed(**changes)

    def job(self, name: str, key: Any, work: Callable[..., Value]) -> Job[Value]:
        """The job of that name and key. A new key cancels the older job."""
        with self.lock:
            if name not in self.jobs or self.jobs[name].key != key:
                self.drop_job(name)
                self.jobs[name] = Job(key, work, lambda: time.monotonic() - self.seen > ABANDONED_SECONDS)
            return self.jobs[name]

    def drop_job(self, name: str) -> None:
        if job := self.jobs.pop(name, None):
            job.cancelled.set()

    def stop_jobs(self) -> None:
        for name in list(self.jobs):
            self.drop_job(name)

    def start_run(self) -> None:
        where: dict[str, Any] = {"threads": self.threads, "scheduler": self.scheduler.strip() or None}
        self.job("run", object(), partial(run, self.database, self.curves, self.settings, **where))

    def run_with(self, **changes: Any) -> None:
        self.change_settings(**changes)
        self.start_run()

    def explosion(self) -> Concern | None:
        key = (self.database, self.curves, self.settings)
        return self.remembered("explosion", key, partial(explosion, *key))

    def tree(self, result: Result) -> Tree:
        return self.remembered("tree", result, partial(Tree.of, result))

    def collect_run(self) -> None:
        with self.lock:
            if (job := self.jobs.get("run")) and job.done.is_set():
                del self.jobs["run"]
                if job.problem:
                    self.notice = ("error", job.problem)
                else:
                    self.result = job.value

    def previews(self) -> dict[str, Job[Result]]:
        """For the present curves, and for the pinned ones if they differ."""
        versions = {"preview": self.curves} | (
            {"pinned": self.pinned_curves} if self.pinned_curves != self.curves else {}
        )
        keys = {name: (self.database, curves, self.settings) for name, curves in versions.items()}
        with self.lock:
            if "preview" in self.jobs and self.jobs["preview"].key == keys.get("pinned"):
                self.drop_job("pinned")
                self.jobs["pinned"] = self.jobs.pop("preview")
            return {name: self.job(name, key, partial(preview, *key)) for name, key in keys.items()}

    def highlights(self, result: Result) -> Job[Highlights]:
        return self.job("highlights", result, partial(find_highlights, result, threads=self.threads))

    def highlight_verdict(self, result: Result, pattern: Pattern) -> str | None:
        job = self.jobs.get("highlights")
        chosen = job.value.chosen if job and job.key is result and job.value else []
        return next((each.verdict for each in chosen if each.finding.pattern == pattern), None)

    def changed_since(self, result: Result) -> list[str]:
        pairs = {"data": (self.database, result.database), "curves": (self.curves, result.curves)}
        changed = [name for name, (now, then) in pairs.items() if now != then]
        return changed + ["settings"] * (self.settings != result.settings)

    # The story

    def is_starred(self, pattern: Pattern) -> bool:
        return str(pattern) in dict(self.story.stars)

    def toggle_star(self, pattern: Pattern) -> None:
        stars = dict(self.story.stars)
        if stars.pop(str(pattern), None) is None:
            stars[str(pattern)] = ""
        self.tell_story(stars=tuple(stars.items()))

    def annotate_star(self, pattern: str, note: str) -> None:
        self.tell_story(stars=tuple((dict(self.story.stars) | {pattern: note}).items()))

    def move_star(self, place: int, shift: int) -> None:
        stars = list(self.story.stars)
        stars.insert(max(place + shift, 0), stars.pop(place))
        self.tell_story(stars=tuple(stars))

    def tell_story(self, **changes: Any) -> None:
        self.story = replace(self.story, **changes)

    def with_story(self, result: Result) -> Result:
        """Stars on items that this data lacks are kept, but not presented."""
        find = result.database.find_item
        stars = tuple(star for star in self.story.stars if None not in map(find, Pattern.parse(star[0]).items))
        return replace(result, story=Story(self.story.title, self.story.notes, stars))
