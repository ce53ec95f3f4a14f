"""Starts Streamlit with the network settings that keep the data on this machine."""

import os
import socket
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pgfum_engine.cli.terminal import tell
from pgfum_engine.core.errors import DataError, SettingsError, listed, quoted
from pgfum_engine.core.files import read_bytes
from pgfum_engine.core.hosting import KEPT_DAYS, Hosting, dashboard_folder

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_LOGIN_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_USUAL_PORTS = range(8501, 8601)


def app(host: str, port: int | None, allowed_host: tuple[str, ...], **options: Any) -> int:
    return launch(Hosting(**options), host, port, allowed_host)


def launch(hosting: Hosting, host: str, port: int | None, allowed_hosts: Sequence[str]) -> int:
    if hosting.project:
        from pgfum_engine import api  # It is slow to load, and the server loads it again.

        api.open_project(hosting.project)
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
    if hosting.login:
        _check_login(hosting.login)
        settings.append(("secrets.files", Path(hosting.login).resolve()))
    elif not is_local:
        tell(f"Without --login, anyone who can reach {host} can use the app. See docs/sharing.md.")
    _prepare_work_folder(hosting)
    hosting.export()
    folder = dashboard_folder()
    command = [sys.executable, "-P", str(folder / "pages" / "ui" / "server.py"), "run", str(folder / "app.py")]
    command += [f"--{name}={value}" for name, value in settings]
    if os.name == "nt":  # Windows has no true exec.
        return subprocess.call(command)
    os.execv(sys.executable, command)


def _prepare_work_folder(hosting: Hosting) -> None:
    if hosting.no_keep and hosting.work_folder:
        raise SettingsError("Give --work-folder or --no-keep, not both.")
    if (folder := hosting.folder) is None:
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
        tell(f"Work is kept in {folder}, until {KEPT_DAYS} days after it was last opened.")


def _check_login(path: str) -> None:
    if not (find_spec("authlib") and find_spec("httpx")):
        raise SettingsError("--login needs Authlib. In the project's folder, run: pip install '.[login]'")
    try:
        section = tomllib.loads(read_bytes(path).decode()).get("auth", {})
    except ValueError as error:
        raise DataError(f"{path} is not TOML ({error}). docs/sharing.md has an example.") from None
    if missing := [key for key in _LOGIN_KEYS if not isinstance(section, dict) or not section.get(key)]:
        raise DataError(f"{path} lacks {listed(missing)} under [auth]. docs/sharing.md has an example.")


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else _USUAL_PORTS:
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            return port
        except OSError as error:
            problem = error.strerror
    raise SettingsError(f"Cannot listen on {quoted(host)}, port {port}: {problem}. Choose another --host or --port.")
