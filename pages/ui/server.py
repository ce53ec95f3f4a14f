"""What the server adds to Streamlit's: an early start, a check of the host's name, and the visitor's cookie."""

import gc
import re
import secrets
import threading
from contextlib import suppress
from importlib import import_module

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pgfum_engine.core.hosting import Hosting

COOKIE = "pgfum_visitor"
# Browsers keep a cookie for 400 days at most, and each visit renews it.
_COOKIE_SECONDS = 400 * 86_400


def stop_address_lookups() -> None:
    """Keep Streamlit from asking an outside service for the machine's address, which no setting does."""
    with suppress(ImportError):
        lookups = import_module("streamlit.net_util")
        for name in ("get_internal_ip", "get_external_ip"):
            setattr(lookups, name, lambda: None)


class VisitorCookie:
    """Sets the visitor's secret with each page. Safari would drop a cookie that a script sets after seven days."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_cookie(message: Message) -> None:
            request = HTTPConnection(scope) if message["type"] == "http.response.start" else None
            if request is not None and request.headers.get("accept", "").startswith("text/html"):
                known = request.cookies.get(COOKIE, "")
                secret = known if re.fullmatch("[0-9a-f]{24}", known) else secrets.token_hex(12)
                cookie = f"{COOKIE}={secret}; Path=/; Max-Age={_COOKIE_SECONDS}; SameSite=Lax; HttpOnly"
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        if scope["type"] == "http" and not Hosting.exported().is_shared:
            del MutableHeaders(scope=scope)["accept-encoding"]  # On one machine, packing the scripts only takes time.
        await self._app(scope, receive, send_with_cookie)


def list_middleware() -> list[Middleware]:
    """Return what each request passes through. Streamlit itself checks the host's name only for WebSockets."""
    names = st.get_option("server.allowedHosts") or ["*"]
    hosts = [f"[{name}]" if ":" in name else name.lower() for name in names]
    return [Middleware(TrustedHostMiddleware, allowed_hosts=hosts, www_redirect=False), Middleware(VisitorCookie)]


def get_ready() -> None:
    """Load the pages and open the data, while the server starts and the browser fetches its scripts."""

    gc.set_threshold(100_000)  # Sweeping the libraries while they load would take a third of that time.

    def work() -> None:
        with suppress(Exception):  # The first page meets the same error, and shows it.
            import_module("pages.ui.router")
            api = import_module("pgfum_engine.api")
            api.is_compiling()
            import_module("pages.ui.visit").opening_state()
            api.compile_all()

    threading.Thread(target=work, daemon=True).start()
