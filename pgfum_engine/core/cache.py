"""The one cache, and the fingerprints by which it knows equal values as equal."""

import hashlib
import json
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

# Enough answers of one kind that an undo finds its old one.
_KEPT = 3
_WAIT_SECONDS = 0.05
Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])

_DIGITS = 32


def compute_fingerprint(*parts: Any) -> str:
    """Return a hash of the parts, each of which is an array, bytes or plain data."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            content = np.ascontiguousarray(part).view(np.uint8).data
        else:
            content = memoryview(part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode())
        digest.update(content.nbytes.to_bytes(8, "little"))
        digest.update(content)
    return digest.hexdigest()[:_DIGITS]


class Fingerprinted:
    """A value that compares by content. Its fingerprint is computed only when a comparison or a store needs it."""

    @property
    def fingerprint(self) -> str:
        raise NotImplementedError

    def _size(self) -> int:
        """Return a number that is quick to compute, and that equal values share."""
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return isinstance(other, type(self)) and hash(self) == hash(other) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return self._size()


class Cache:
    """Keeps the latest few answers of each kind. Keys are equal by content, and threads may share a cache."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._answers: dict[Hashable, dict[Hashable, Any]] = {}
        self._makers: dict[Hashable, threading.Lock] = {}

    def look_up(self, kind: Hashable, key: Hashable = ()) -> Any:
        """Return the stored answer, or None."""
        with self._lock:
            answers = self._answers.get(kind, {})
            if (answer := answers.pop(key, None)) is not None:
                answers[key] = answer
            return answer

    def store(self, kind: Hashable, key: Hashable, answer: object, size: int = _KEPT) -> None:
        """Store the answer, and drop the least recently used ones of its kind beyond `size`. None forgets it."""
        with self._lock:
            answers = self._answers.setdefault(kind, {})
            answers.pop(key, None)
            if answer is not None:
                answers[key] = answer
            while len(answers) > size:
                del answers[next(iter(answers))]

    def get(self, make: Callable[..., Value], *arguments: Hashable) -> Value:
        """Return `make(*arguments)`, which is computed only if it is not stored."""
        if (stored := self.look_up(make, arguments)) is None:
            self.store(make, arguments, stored := [make(*arguments)])
        return cast(Value, stored[0])

    @contextmanager
    def making(self, kind: Hashable, key: Hashable, gives_up: Callable[[], object]) -> Iterator[None]:
        """Wait while another thread makes the same answer, unless `gives_up` returns True first."""
        lock = self._makers.setdefault((kind, key), threading.Lock())
        while not (is_held := lock.acquire(timeout=_WAIT_SECONDS)) and not gives_up():
            pass
        try:
            yield
        finally:
            if is_held:
                lock.release()


def get_cache(owner: object) -> Cache:
    """Return the cache that lives and dies with this object."""
    return cast(Cache, vars(owner).get("_cache") or vars(owner).setdefault("_cache", Cache()))


def cached(size: int = 1) -> Callable[[Function], Function]:
    """Make a function keep its latest answers in the cache of its first argument. It must not return None."""

    def decorate(make: Function) -> Function:
        @wraps(make)
        def get(owner: object, *arguments: Hashable) -> Any:
            cache = get_cache(owner)
            if (answer := cache.look_up(make, arguments)) is None:
                cache.store(make, arguments, answer := make(owner, *arguments), size)
            return answer

        return cast(Function, get)

    return decorate


def share(owner: object, kind: Hashable, make: Callable[[], Value], gives_up: Callable[[], object]) -> Value:
    """Return an answer that all users of one object share. It is made once, unless it was cut short."""
    cache = get_cache(owner)
    with cache.making(kind, (), gives_up):
        if (answer := cache.look_up(kind)) is None and not getattr(answer := make(), "stopped_by"):  # noqa: B009
            cache.store(kind, (), answer)
    return cast(Value, answer)
