"""One browser tab: whose it is, which work it has open, and what its user has just done.

A visitor is known by their login, or else by a secret in a cookie. The address names the work, so a copied one gives
nobody else a way in.
"""

import re
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.ui.server import COOKIE
from pgfum_engine import api
from pgfum_engine.core.fingerprints import compute_fingerprint
from pgfum_engine.core.hosting import Hosting
from pgfum_engine.core.notes import Note
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.errors import describe_error
from pgfum_engine.core.words.notes import describe_note
from pgfum_engine.core.words.wording import Wording

TOKEN = "work"
# A finished file stays on offer this long, which is enough for the browser to start fetching it.
_DOWNLOAD_SECONDS = 15
_PLAIN_WORDS = re.compile(r"[^\W_]+([ '-][^\W_]+)*")
_opening = threading.Lock()
Action = Callable[[], object]


class Notice(NamedTuple):
    kind: str
    text: str
    offer: tuple[str, Action] | None = None
    """A button's label, and what it does."""


@dataclass
class Field:
    """A widget on the screen. `value` is what we last gave it, or took from it."""

    key: str
    value: Any
    change: Callable[[Any], object]
    options: object = None


@dataclass
class Download:
    """A file on its way to the browser."""

    name: str
    job: api.Job[bytes]
    key: str = field(default_factory=partial(secrets.token_hex, 4))

    @cached_property
    def _first_shown(self) -> float:
        return time.monotonic()

    @property
    def was_shown(self) -> bool:
        return "_first_shown" in vars(self)

    @property
    def is_old(self) -> bool:
        """Return whether the file's button can go. Streamlit serves the file for as long as that is on the screen."""
        return time.monotonic() - self._first_shown > _DOWNLOAD_SECONDS


@st.cache_resource
def store() -> api.WorkspaceStore:
    works = api.open_store(Hosting.exported())
    threading.Thread(target=works.maintain, daemon=True).start()
    return works


@lru_cache(maxsize=1)
def _read_opening(path: str | None, changed: int) -> api.State:
    """Return the opening state. It is read again if the file has `changed`."""
    return api.read_opening(path)


def opening_state() -> api.State:
    """Return the state that the app opens on. It is immutable, so that visitors can share it."""
    path = Hosting.exported().project
    with _opening:
        return _read_opening(path, Path(path).stat().st_mtime_ns if path else 0)


@dataclass
class Visit:
    session: api.Session
    edits: deque[Action] = field(default_factory=deque)
    clicks: deque[Action] = field(default_factory=deque)
    fields: dict[str, Field] = field(default_factory=dict)
    notice: Notice | None = None
    download: Download | None = None
    destination: tuple[str, dict[str, str]] | None = None
    page: str = ""
    shown_work: str = ""
    """The work that the screen shows, which is what an edit is meant for."""
    tab: str = field(default_factory=partial(secrets.token_hex, 4))

    @property
    def workspace(self) -> api.Workspace:
        return self.session.workspace

    @property
    def wording(self) -> Wording:
        return self.workspace.inputs.screen_wording

    @property
    def label_wording(self) -> Wording:
        """Return the wording for labels. If a word of the user's could be taken for Markdown, it is the preset's."""
        wording = self.wording
        return wording if all(map(_PLAIN_WORDS.fullmatch, wording.words)) else wording.without_own_words()

    @property
    def drafting(self) -> api.Drafting:
        return api.Drafting(self.session)

    @property
    def asking(self) -> api.Asking:
        return api.Asking(self.workspace)

    def tell(self, *texts: str | Note, kind: str = "info", offer: tuple[str, Action] | None = None) -> None:
        if texts:
            sentences = (describe_note(self.wording, each) if isinstance(each, Note) else each for each in texts)
            self.notice = Notice(kind, " ".join(sentences), offer)

    def close_notice(self) -> None:
        self.notice = None

    def go_to(self, page: str, **parameters: str) -> None:
        self.destination = page, parameters

    def deliver(self, name: str, make: Callable[[RunControl], bytes]) -> None:
        if self.download:
            self.download.job.cancelled.set()
        self.download = Download(name, self.workspace.start_job(make))

    def register_field(self, name: str, value: Any, change: Callable[[Any], object], options: object = None) -> str:
        """Remember a widget that is about to be shown with this value, and return the key for it.

        A widget keeps its key only while its value and its options stay the same. Any change from elsewhere gives it a
        new key, and so makes it a new widget. So one that nobody touched never sends back an old value.
        """
        options = (self.session.work, options)
        known = self.fields.get(name)
        if known is not None and known.value == value and known.options == options:
            key = known.key
        else:
            key = f"{name} {secrets.token_hex(4)}"
        self.fields[name] = Field(key, value, change, options)
        return key

    def telling(self, action: Callable[..., list[Note]]) -> Callable[..., None]:
        """Return the action, with its notes as a notice."""
        return lambda *arguments, **options: self.tell(*action(*arguments, **options))

    def take_click(self, action: Action) -> None:
        """Queue the action of a button.

        A click always asks for a whole run. If a fragment polls at that very moment, the browser sends the click with
        the poll too, and that copy must not count.
        """
        context = get_script_run_ctx()
        if not (context and context.fragment_ids_this_run):
            self.clicks.append(action)

    def take_edits(self) -> None:
        """Queue the change of each widget whose value is not the one that we know.

        Callbacks would not do: Streamlit drops them when a run is cut short. Edits go before clicks, since a typed text
        is sent only when the user clicks elsewhere.
        """
        for each in self.fields.values():
            value = st.session_state.get(each.key, each.value)
            if isinstance(value, Mapping):  # A component's state, which is empty until its first event.
                value = dict(value) if value.get("event") else each.value
            if value != each.value:
                each.value = value
                self.edits.append(partial(each.change, value))

    @property
    def has_pending(self) -> bool:
        return bool(self.edits or self.clicks)

    def act(self) -> None:
        """Do the pending actions, and turn a refusal into a notice.

        Nothing here calls Streamlit, so none is cut short.
        """
        if self.has_pending:
            self.notice = None
        if self.shown_work and not self.session.is_open(self.shown_work):
            self.edits.clear()
            self.clicks.clear()
            self.tell(
                "That work was deleted in another tab, so nothing was changed. Other work is open now.", kind="warning"
            )
        while self.has_pending:
            action = (self.edits or self.clicks).popleft()
            try:
                with self.workspace.lock:
                    action()
            except Exception as error:
                self.tell(describe_error(self.wording, error), kind="error")
        notes = self.workspace.notes
        if notes:
            self.tell(*notes, kind="warning")
            notes.clear()
        self.shown_work = self.session.work


def needs_login() -> bool:
    return bool(Hosting.exported().login) and not st.user.is_logged_in


def current() -> Visit:
    if "visit" not in st.session_state:
        hosting = Hosting.exported()
        if hosting.login:
            visitor = compute_fingerprint("login", st.user.get("iss"), st.user["sub"])
        else:
            cookie = st.context.cookies.get(COOKIE)
            visitor = compute_fingerprint("cookie", cookie if api.is_name(cookie) else secrets.token_hex(12))
        with st.spinner("Opening the data"):
            opening = opening_state()
        visit = Visit(api.Session(store(), visitor, opening))
        visit.tell(*visit.session.resume(st.query_params.get(TOKEN)), kind="warning")
        st.session_state.visit = visit
    return cast(Visit, st.session_state.visit)
