"""Start Streamlit with the network settings that keep the data on this machine."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from pgfum_engine.cli.terminal import tell
from pgfum_engine.core.errors import DataError, SettingsError, listed, quoted
from pgfum_engine.core.hosting import KEPT_DAYS, SHARED_CAPS, Hosting, dashboard_folder

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_LOGIN_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_USUAL_PORTS = range(8501, 8601)


def app(host: str, port: int | None, allowed_host: tuple[str, ...], **options: Any) -> int:
    is_shared = host not in _LOOPBACK or bool(allowed_host or options["login"])
    options |= {name: most for name, most in SHARED_CAPS.items() if is_shared and options[name] is None}
    return launch(Hosting(is_shared=is_shared, **options), host, port, allowed_host)


def launch(hosting: Hosting, host: str, port: int | None, allowed_hosts: Sequence[str]) -> int:
    if hosting.project:
        from pgfum_engine import api  # It is slow to load, and the server loads it again.

        api.read_opening(hosting.project)
    is_local = host in _LOOPBACK
    settings: list[tuple[str, object]] = [
        ("server.address", host),
        ("server.port", _free_port(host, port)),
        # With this set, Streamlit's start asks no outside service for the machine's address.
        ("browser.serverAddress", "localhost" if host in ("0.0.0.0", "::") else host),
        ("browser.gatherUsageStats", "false"),
    ]
    # Without such a list, any web site can reach a local server under a name of its own.
    names = [*_LOOPBACK, host, *allowed_hosts] if is_local or allowed_hosts else ["*"]
    settings += [("server.allowedHosts", name) for name in dict.fromkeys(names)]
    # Behind a proxy, the browser's Origin is the public name, whichever Host the proxy passes on.
    settings += [("server.corsAllowedOrigins", f"https://{name}") for name in allowed_hosts]
    if hosting.visitor_memory:
        settings.append(("server.maxUploadSize", max(hosting.visitor_memory // 2, 1)))
    if hosting.login:
        _check_login(hosting)
    elif not is_local:
        tell(f"Without --login, anyone who can reach {host} can use the app. See docs/sharing.md.")
    _prepare_work_folder(hosting)
    hosting.export()
    folder = dashboard_folder()
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(folder / "app.py")]
    command += [f"--{name}={value}" for name, value in settings]
    if os.name == "nt":  # Windows has no true exec.
        return subprocess.call(command)
    os.execv(sys.executable, command)


def _prepare_work_folder(hosting: Hosting) -> None:
    if hosting.no_keep and hosting.work_folder:
        raise SettingsError("Give --work-folder or --no-keep, not both.")
    folder = hosting.folder
    if folder is None:
        tell("Work is not kept: it ends with the server.")
        return
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        if hosting.work_folder:
            raise DataError(f"Cannot keep work in {folder}: {error.strerror}. Choose another --work-folder.") from None
        tell(f"Warning: cannot keep work in {folder}: {error.strerror}. Give --work-folder or --no-keep.")
    else:
        how_long = f", until {KEPT_DAYS} days after it was last opened" if hosting.is_shared else ""
        tell(f"Work is kept in {folder}{how_long}.")


def _check_login(hosting: Hosting) -> None:
    if not (find_spec("authlib") and find_spec("httpx")):
        raise SettingsError("--login needs Authlib. In the project's folder, run: pip install '.[login]'")
    section = hosting.read_login().get("auth", {})
    path = hosting.login
    missing = [key for key in _LOGIN_KEYS if not isinstance(section, dict) or not section.get(key)]
    if missing:
        raise DataError(f"{path} lacks {listed(missing)} under [auth]. docs/sharing.md has an example.")


def _free_port(host: str, wanted: int | None) -> int:
    ports = [wanted] if wanted else _USUAL_PORTS
    for port in ports:
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            return port
        except OSError as error:
            problem = error.strerror
    raise SettingsError(f"Cannot listen on {quoted(host)}, port {port}: {problem}. Choose another --host or --port.")
