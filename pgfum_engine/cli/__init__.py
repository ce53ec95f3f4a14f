"""The `pgfum` command. Data goes to stdout, and progress and notes to stderr."""

import gc
import io
import os
import shlex
import sys
from collections.abc import Sequence

from pgfum_engine.core.errors import (
    OUT_OF_MEMORY,
    AmbiguousDataError,
    CancelledError,
    DataError,
    SettingsError,
    format_flags,
    is_out_of_memory,
)
from pgfum_engine.core.words.numbers import visible

BAD_DATA = 1
BAD_USAGE = 2
STOPPED = 3
INTERRUPTED = 130


def start() -> None:
    """Run the installed command."""
    gc.set_threshold(1_000_000)  # Sweeping the libraries while they load would take much of a short run.
    _spare_address_space()
    code = main()
    gc.freeze()  # So would a last sweep at the exit.
    sys.exit(code)


def _spare_address_space() -> None:
    """Keep Arrow and OpenBLAS from reserving memory for later, which `ulimit -v` would count as used."""
    if sys.platform != "win32":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a redirected stream in its code page, which no other program expects.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        return _dispatch(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except CancelledError as error:
        print(error, file=sys.stderr)
        return INTERRUPTED
    except AmbiguousDataError as question:
        return _ask(question, arguments)
    except DataError as error:
        return _fail(str(error), BAD_DATA)
    except SettingsError as error:
        return _fail(str(error), BAD_USAGE)
    except Exception as error:
        if is_out_of_memory(error):
            return _fail(OUT_OF_MEMORY, BAD_DATA)
        if isinstance(error, OSError):
            return _fail(f"{error}. Check the disk and the paths.", BAD_DATA)
        return _fail(f"PGFUM Studio has a fault ({error!r}). Please report it, with this command.", BAD_DATA)


def _dispatch(arguments: list[str]) -> int:
    # Imported here, so that Ctrl-C while the libraries load ends as quietly as at any other time.
    import click

    from pgfum_engine.cli.commands import commands

    try:
        return commands(arguments or ["--help"], prog_name="pgfum", standalone_mode=False) or 0
    except click.Abort:
        return INTERRUPTED
    except click.ClickException as error:
        return _fail(f"{error.format_message()} See pgfum --help.", BAD_USAGE)


def _ask(question: AmbiguousDataError, arguments: list[str]) -> int:
    """Show what is open about the data, and the command that takes our proposal."""
    command = " ".join([shlex.join(["pgfum", *arguments]), *format_flags(question.answers[0].keywords)])
    lines = [*question.list_lines(), "", "To take the proposal, run:", f"  {command}"]
    print("\n".join(map(visible, lines)), file=sys.stderr)
    return BAD_DATA


def _fail(message: str, code: int) -> int:
    print(f"Error: {visible(message)}", file=sys.stderr)
    return code
