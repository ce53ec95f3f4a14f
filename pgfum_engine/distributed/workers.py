"""A Dask cluster: the user's, or one of our own on this machine."""

import logging
import math
import os
import secrets
import subprocess
import sys
import tempfile
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError as FutureCancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

from pgfum_engine.core.errors import OUT_OF_MEMORY, PgfumError, SettingsError, is_out_of_memory, named, quoted
from pgfum_engine.core.files import write_bytes
from pgfum_engine.core.run_control import RunControl

CONNECT_SECONDS = 4
NO_WORKER_SECONDS = 20
# A local worker spills to disk well before it holds this much.
WORKER_BYTES = 3_000_000_000
_POLL_SECONDS = 0.002
# The scheduler is asked for its workers this often, and more often while it has none.
_TRUSTED_SECONDS = 0.5
_WAIT_SECONDS = 0.05
_LOCAL_WORKER = {
    "DASK_DISTRIBUTED__WORKER__MEMORY__TARGET": "0.3",
    "DASK_DISTRIBUTED__WORKER__MEMORY__SPILL": "0.55",
    "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]",
    # Freed memory goes back to the system, or Dask would spill in vain.
    "MALLOC_TRIM_THRESHOLD_": "65536",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "PYTHONHASHSEED": "0",
}
_FETCHED_AT_ONCE = 8
_DYING = (
    f"The workers keep dying, most likely for want of memory. Raise {named('parts')}, so that each part is smaller."
)

Value = TypeVar("Value")
Poll = Callable[[float], object]


class Workers:
    """A connection to Dask workers. Close it, or use it in a with statement. A client of the caller's stays open."""

    def __init__(self, *, scheduler: str | None = None, client: Any = None, local: int = 1) -> None:
        """Connect to the scheduler or the client. Without either, start `local` workers."""
        if not find_spec("distributed"):
            setting = named("scheduler" if scheduler else "parts")
            raise SettingsError(f"{setting} needs Dask. In the project's folder, run: pip install '.[cluster]'")
        self._processes: list[subprocess.Popen[bytes]] = []
        self._threads: dict[str, int] = {}
        self._checked = time.monotonic()
        self._last_seen = self._checked
        with ExitStack() as opened:
            if not client:
                address, security = (scheduler, None) if scheduler else self._start(local, opened)
                client = opened.enter_context(_connected(address, security))
            self.client = client
            self.close = weakref.finalize(self, opened.pop_all().close)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, count: int, opened: ExitStack) -> tuple[str, Any]:
        """Start local workers, and return the scheduler's address with the key that alone gives access to it.

        They are plain processes, since those of multiprocessing would run the user's script again and get its Ctrl-C.
        """
        import dask
        from distributed import LocalCluster, Security

        folder = opened.enter_context(tempfile.TemporaryDirectory(prefix="pgfum-", ignore_cleanup_errors=True))
        security = Security.temporary()
        files = {
            "--tls-ca-file": security.tls_ca_file,
            "--tls-cert": security.tls_worker_cert,
            "--tls-key": security.tls_worker_key,
        }
        for option, text in files.items():
            write_bytes(Path(folder, option[2:]), text.encode(), private=True)
        with dask.config.set({"distributed.scheduler.http.routes": []}):
            cluster = LocalCluster(
                n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None, silence_logs=logging.CRITICAL,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, security=security, protocol="tls://",
            )  # fmt: skip
        address = str(opened.enter_context(cluster).scheduler_address)
        command = [
            sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--nthreads", "1",
            "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--death-timeout", "60",
            "--memory-limit", str(WORKER_BYTES), "--local-directory", folder,
            *(f"{option}={option[2:]}" for option in files),
        ]  # fmt: skip
        environment = _LOCAL_WORKER | os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        for _ in range(count):
            process = subprocess.Popen(
                command, cwd=folder, env=environment, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            self._processes.append(process)
            opened.callback(process.wait)
            opened.callback(process.kill)
        return address, security

    def threads(self) -> dict[str, int]:
        """Return the threads of each worker that is not paused or retiring. Raise an error after long without any."""
        now = time.monotonic()
        if self._threads and now - self._checked < _TRUSTED_SECONDS:
            return self._threads
        self._check_open()
        with _reported():
            known = self.client.scheduler_info(n_workers=-1)["workers"]
        self._threads = {address: each["nthreads"] for address, each in known.items() if each["status"] == "running"}
        if self._threads or now - self._checked > NO_WORKER_SECONDS:
            self._last_seen = now
        elif self._processes and all(process.poll() is not None for process in self._processes):
            raise SettingsError(_DYING)
        elif not self._processes and now - self._last_seen > NO_WORKER_SECONDS:
            raise SettingsError(
                "The Dask scheduler has no workers, or all are paused. Start some with 'dask worker ADDRESS'."
            )
        else:
            time.sleep(_WAIT_SECONDS)
        self._checked = now
        return self._threads

    def measure_room(self) -> float:
        """Return the bytes that the smallest worker allows each of its threads."""
        with _reported():
            known = self.client.scheduler_info(n_workers=-1)["workers"].values()
        rooms = [each["memory_limit"] / each["nthreads"] for each in known if each["memory_limit"]]
        return float(min(rooms, default=math.inf))

    def _check_open(self) -> None:
        if self.client.status != "running":
            raise SettingsError("The Dask cluster was closed or lost. Check it, and read the data again.")

    def keep(self, function: Callable[[Any], Any], futures: Sequence[Any]) -> list[Any]:
        """Return futures of answers that stay on the workers. Dask recomputes those that are lost with a worker."""
        self._check_open()
        with _reported(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return list(self.client.map(function, futures, pure=False))

    def each(self, function: Callable[[Any], Value], futures: Sequence[Any], poll: Poll) -> Iterator[Value]:
        """Yield the answers in order, fetched a few at a time. `poll` gets the share that is done, and may raise."""
        answers = self.keep(function, futures)
        fetched = 0
        while fetched < len(futures):
            poll((fetched + sum(answer.done() for answer in answers)) / len(futures))
            ready = list(takewhile(lambda answer: answer.done(), answers[:_FETCHED_AT_ONCE]))
            failed = [answer for answer in answers if answer.status in ("error", "cancelled")]
            if not ready and not failed:
                self.threads()
                time.sleep(_POLL_SECONDS)
                continue
            with _reported():
                values = self.client.gather(failed[:1] or ready)
            answers = answers[len(ready) :]
            fetched += len(ready)
            yield from values

    @contextmanager
    def listening(self) -> Iterator[tuple[Callable[[int], None], set[int]]]:
        """Yield a function that tasks call with their number, and the numbers that have come so far."""
        topic = f"pgfum-{secrets.token_hex(8)}"
        heard = set[int]()
        self.client.subscribe_topic(topic, lambda event: heard.add(event[1]))
        try:
            yield partial(_announce, topic), heard
        finally:
            if self.client.status == "running":
                self.client.unsubscribe_topic(topic)

    def once(self, function: Callable[[], Value], poll: Poll) -> Value:
        return next(self.each(lambda _: function(), [None], poll))


def _announce(topic: str, number: int) -> None:
    from distributed import get_worker

    get_worker().log_event(topic, number)


@contextmanager
def _connected(address: str, security: Any) -> Iterator[Any]:
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, security=security)
    except (OSError, ValueError, TypeError) as error:
        raise SettingsError(
            f"Cannot connect to a Dask scheduler at {quoted(address)}. Dask says: {error.__cause__ or error}. "
            f"Check the address and the TLS settings, start one with 'dask scheduler', or leave out "
            f"{named('scheduler')} to work on this machine."
        ) from None
    try:
        yield client
    finally:
        client.close()


@contextmanager
def _reported() -> Iterator[None]:
    """Turn the cluster's errors into ours."""
    from distributed import KilledWorker

    try:
        yield
    except (PgfumError, MemoryError):
        raise
    except KilledWorker:
        raise SettingsError(_DYING) from None
    except (FutureCancelledError, ConnectionError) as error:
        raise SettingsError(f"The Dask cluster was lost ({quoted(error)}). Check it, and run again.") from None
    except Exception as error:
        if is_out_of_memory(error):
            raise MemoryError(OUT_OF_MEMORY) from None
        raise SettingsError(
            f"A Dask worker failed ({quoted(error)}). Check its disk, and that it has the same PGFUM Studio."
        ) from error


def poll_for(run: RunControl, stage: str) -> Poll:
    def poll(done: float) -> None:
        run.report(stage, done)
        run.check()

    return poll
