"""All visitors' workspaces: written as they change, read back on demand, and held under one memory budget."""

import gc
import secrets
import threading
import time
import weakref
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.hosting import Hosting
from pgfum_engine.distributed.backends import choose_backend
from pgfum_engine.workspace.folder import Entry, WorkFolder
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.workspace import Workspace

IDLE_SECONDS = 120
_ROUND_SECONDS = 60
# What the pages derive from the data takes about as much memory again.
_WITH_DERIVED = 2
Key = tuple[str, str]


@dataclass
class _Record:
    """How a workspace stands with the work folder."""

    stamp: int | None = None
    problem: Exception | None = None
    is_listed: bool = True
    """The work that the app opens on is not listed until somebody changes it."""


class WorkspaceStore:
    """Holds each visitor's workspaces in memory, and keeps them in the work folder if there is one."""

    def __init__(self, folder: WorkFolder | None, hosting: Hosting) -> None:
        self.folder = folder
        self.hosting = hosting
        self._lock = threading.RLock()
        self._held: dict[Key, Workspace] = {}
        # A page may still refer to one that was let go, and the same work must never be two objects.
        self._alive: weakref.WeakValueDictionary[Key, Workspace] = weakref.WeakValueDictionary()
        self._records: weakref.WeakKeyDictionary[Workspace, _Record] = weakref.WeakKeyDictionary()

    def _hold(self, key: Key, state: State, record: _Record) -> Workspace:
        workspace = Workspace(state)
        self._held[key] = workspace
        self._alive[key] = workspace
        workspace.make_backend = partial(choose_backend, self.hosting.scheduler)
        workspace.on_change = partial(self._save, key)
        workspace.most_seconds = self.hosting.visitor_seconds
        workspace.shares_results = True
        self._records[workspace] = record
        return workspace

    def _save(self, key: Key) -> None:
        workspace = self._alive.get(key)
        if workspace is None:
            return
        record = self._records[workspace]
        record.is_listed = True
        if self.folder:
            try:
                self.folder.save(*key, workspace.state)
                record.stamp = self.folder.stamp(*key)
                record.problem = None
            except (DataError, MemoryError) as error:
                record.problem = error.with_traceback(None)

    def _make_room(self, visitor: str, state: State) -> None:
        """Let the visitor's other work leave memory if the new one would pass their cap, or refuse the new one."""
        most = self.hosting.visitor_memory
        if not most:
            return
        held = list(self._held.items())
        own = {key: each for key, each in held if key[0] == visitor and self._records[each].is_listed}

        def is_too_much() -> bool:
            states = [each.state for key, each in own.items() if key in self._held]
            return bytes_held(state, *states) > most * 10**6

        if self.folder and is_too_much():
            for key, workspace in own.items():
                if not self.problem(workspace) and not workspace.jobs:
                    self._held.pop(key, None)
        if is_too_much():
            raise DataError(
                f"Your work would be over this server's limit of {most:,} MB of memory. Use less data, or delete "
                f"some work."
            )

    def add(self, visitor: str, state: State, opening: str | None = None) -> str:
        """Add a workspace, and return its id.

        The one that the app opens on is `opening`, and is kept once it changes.
        """
        key = visitor, opening or secrets.token_hex(8)
        if not opening:
            self._make_room(visitor, state)
        with self._lock:
            workspace = self._hold(key, state, _Record(is_listed=False))
        if not opening:
            with workspace.lock:
                self._save(key)
        return key[1]

    def get(self, visitor: str, work: str) -> Workspace | None:
        key = visitor, work
        with self._lock:
            workspace = self._alive.get(key)
            if workspace is None:
                stamp = self.folder.stamp(*key) if self.folder else None
                if not (self.folder and stamp):
                    return None
                state, repairs = self.folder.load(*key)
                workspace = self._hold(key, state, _Record(stamp))
                if repairs:
                    workspace.notes += repairs
                    self._save(key)
            self._held[key] = workspace
            workspace.seen = time.monotonic()
        if self.folder and workspace.lock.acquire(blocking=False):
            try:
                self._catch_up(self.folder, key, workspace)
            finally:
                workspace.lock.release()
        return workspace

    def _catch_up(self, folder: WorkFolder, key: Key, workspace: Workspace) -> None:
        """Load what another server on the same folder has saved, or retry a save that failed."""
        record = self._records[workspace]
        stamp = folder.stamp(*key)
        if record.problem:
            self._save(key)
        elif stamp and stamp != record.stamp:
            workspace.state = folder.load(*key)[0]
            record.stamp = stamp
        folder.touch(*key)

    def holds(self, visitor: str, work: str) -> bool:
        return (visitor, work) in self._held

    def knows(self, visitor: str) -> bool:
        """Return whether this visitor has been here since the server started."""
        return any(owner == visitor for owner, _ in list(self._held))

    def problem(self, workspace: Workspace) -> Exception | None:
        """Return why the workspace's last change could not be written, if it could not."""
        return self._records[workspace].problem

    def recent(self, visitor: str) -> list[Entry]:
        """Return the visitor's work, starting with what was looked at last."""
        entries = {entry.id: entry for entry in self.folder.entries(visitor)} if self.folder else {}
        for (owner, work), workspace in list(self._held.items()):
            if owner == visitor and self._records[workspace].is_listed:
                entries[work] = Entry.of(work, workspace.state, time.time() - time.monotonic() + workspace.seen)
        return sorted(entries.values(), key=lambda entry: -entry.opened)

    def delete(self, visitor: str, work: str) -> None:
        with self._lock:
            self._held.pop((visitor, work), None)
            workspace = self._alive.pop((visitor, work), None)
        with workspace.lock if workspace else nullcontext():
            if workspace:
                workspace.on_change = None
                for job in workspace.jobs:
                    job.cancelled.set()
            if self.folder:
                self.folder.delete(visitor, work)

    def trim(self) -> None:
        """Let idle work go, the longest idle first, until all fits the budget. What could not be written stays."""
        sizes = {key: _WITH_DERIVED * bytes_held(workspace.state) for key, workspace in list(self._held.items())}
        with self._lock:
            by_age = sorted(sizes.keys() & self._held.keys(), key=lambda key: self._held[key].seen)
            excess = sum(sizes.values()) - self.hosting.memory_budget * 10**6
            for key in by_age:
                if excess > 0 and self._may_go(self._held[key]):
                    excess -= sizes[key]
                    del self._held[key]
        gc.collect()

    def _may_go(self, workspace: Workspace) -> bool:
        return time.monotonic() - workspace.seen > IDLE_SECONDS and not workspace.jobs and not self.problem(workspace)

    def maintain(self) -> None:
        """Free idle workspaces and, in a shared app, delete expired ones. Run it in a thread of its own."""
        while True:
            if self.folder and self.hosting.is_shared:
                self.folder.remove_expired()
            time.sleep(_ROUND_SECONDS)
            self.trim()


def bytes_held(*states: State) -> int:
    """Return an estimate of the memory that this work takes, from the arrays of its data and its results."""
    results = [result for state in states for result in state.results]
    databases = {state.inputs.database for state in states} | {each.database for each in results}
    owners = [*databases, *(each.ledger for each in databases), *(each.patterns for each in results)]
    arrays = [each for owner in owners for each in list(vars(owner).values()) if isinstance(each, np.ndarray)]
    columns = [column for table in {each.table for each in databases} for column in table.columns.values()]
    return sum(each.nbytes for each in arrays) + sum(each.texts.nbytes + each.codes.nbytes for each in columns)
