"""Sets up an environment in .venv, then opens the dashboard or runs the tests.

python3 run.py [PROJECT] [--port N]    the dashboard, with the flags of `pgfum app`
python3 run.py test [ARGUMENTS]        the tests, with the arguments of pytest
"""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def set_up(extras: str) -> None:
    """Install once, and again whenever the list of dependencies changes."""
    wanted = (ROOT / "requirements.txt").read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    record = ENVIRONMENT / f"installed{extras}"
    if record.is_file() and record.read_bytes() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes about a minute, once.", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)]):
        sys.exit("Could not make the environment. On Debian and Ubuntu, install python3-venv first.")
    # uv is many times faster than pip, but only pip knows an index that was set up for pip.
    pip, uv = [PYTHON, "-m", "pip", "install"], shutil.which("uv")
    if not uv:
        subprocess.call([*pip, "--quiet", "uv"])
    installers = [[*([uv] if uv else [PYTHON, "-m", "uv"]), "pip", "install", "--python", PYTHON], pip]
    if all(subprocess.call([*each, "--quiet", "--editable", f".{extras}"], cwd=ROOT) for each in installers):
        sys.exit("Could not install the dependencies; the reason is above. Run this command again to retry.")
    print("Compiling the engine.", file=sys.stderr)
    subprocess.call(
        [PYTHON, "-c", "from pgfum_engine import api; api.is_compiling(); api.read_opening(); api.compile_all()"]
    )
    record.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"PGFUM Studio needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        sys.exit("Numba, which PGFUM Studio needs, has no wheel for Intel Macs. Use Linux, Windows or an Arm Python.")
    if arguments[:1] == ["test"]:
        set_up("[dev]")
        return subprocess.call([PYTHON, "-m", "pytest", "-n2", "--dist=loadgroup", *arguments[1:]], cwd=ROOT)
    set_up("")
    command = [PYTHON, "-m", "pgfum_engine", "app", *arguments]
    if os.name == "nt":  # Windows has no true exec.
        return subprocess.call(command)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
