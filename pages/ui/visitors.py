"""Finds a visitor's workspace again after a reload.

It takes a token in the address and a secret in a cookie. So each tab has its own work, and a copied address gives
nobody else a way in.
"""

import os
import re
import secrets
import threading
import time

import streamlit as st

from pages.ui.workspace import Workspace
from pgfum_engine.model.settings import Settings
from pgfum_engine.reading import samples
from pgfum_engine.regions.fitting import fit_curves
from pgfum_engine.work.project import Project, open_project

TOKEN = "work"
COOKIE = "pgfum_visitor"
KEPT_SECONDS = 12 * 3600
# Past this many workspaces, those that nobody has looked at for an hour go too.
CROWDED, CROWDED_SECONDS = 30, 3600
_lock = threading.Lock()


@st.cache_resource
def _registry() -> dict[tuple[str, str], Workspace]:
    return {}


@st.cache_resource(show_spinner="Opening the data")
def opening_project(path: str | None) -> Project:
    """Immutable, so that visitors can share it."""
    if path:
        return open_project(path)
    demo = samples.read_demo()
    return Project(demo, fit_curves(demo), Settings())


def _valid_or_new(given: object) -> str:
    return given if isinstance(given, str) and re.fullmatch(r"[0-9a-f]{24}", given) else secrets.token_hex(12)


def identity() -> tuple[str, str]:
    """The secret and the token."""
    if "identity" not in st.session_state:
        st.session_state.identity = tuple(
            map(_valid_or_new, (st.context.cookies.get(COOKIE), st.query_params.get(TOKEN)))
        )
    return st.session_state.identity


def current() -> Workspace:
    registry, now = _registry(), time.monotonic()
    if identity() not in registry:
        fresh = Workspace(opening_project(os.environ.get(samples.PROJECT_VARIABLE)))
        with _lock:
            patience = CROWDED_SECONDS if len(registry) > CROWDED else KEPT_SECONDS
            for key in [key for key, each in registry.items() if now - each.seen > patience]:
                del registry[key]
            registry.setdefault(identity(), fresh)
    workspace = registry[identity()]
    workspace.seen = now
    return workspace
