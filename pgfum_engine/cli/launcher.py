"""Starts Streamlit with the network settings that keep the data on this machine."""

import os
import socket
import subprocess
import sys
from pathlib import Path

from pgfum_engine.base.errors import SettingsError, quoted
from pgfum_engine.cli.terminal import tell
from pgfum_engine.reading.samples import PROJECT_VARIABLE, dashboard_folder
from pgfum_engine.work.project import open_project

_USUAL_PORTS = range(8501, 8601)


def launch(project: str | None, host: str, port: int | None) -> int:
    if project:
        open_project(project)
        os.environ[PROJECT_VARIABLE] = str(Path(project).resolve())
    if host not in ("127.0.0.1", "localhost", "::1"):
        tell(f"The app has no login: anyone who can reach {host} can use it. See docs/sharing.md.")
    settings = {
        "server.address": host,
        "server.port": _free_port(host, port),
        # With this set, Streamlit asks no outside service for the machine's address.
        "browser.serverAddress": "localhost" if host in ("0.0.0.0", "::") else host,
        "browser.gatherUsageStats": "false",
    }
    command = [sys.executable, "-m", "streamlit", "run", str(dashboard_folder() / "app.py")]
    command += [f"--{name}={value}" for name, value in settings.items()]
    if os.name == "nt":  # Windows has no true exec.
        return subprocess.call(command)
    os.execv(sys.executable, command)


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else _USUAL_PORTS:
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            return port
        except OSError as error:
            problem = error.strerror
    raise SettingsError(f"Cannot listen on {quoted(host)}, port {port}: {problem}. Choose another --host or --port.")
