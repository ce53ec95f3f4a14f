"""The one cache. It lives with the object that its answers are about."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, TypeVar, cast

# Enough answers of one kind that an undo finds its old one.
_KEPT = 3
_WAIT_SECONDS = 0.05
Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])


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
            answer = answers.pop(key, None)
            if answer is not None:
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
        return self._keep(make, arguments, partial(make, *arguments), _KEPT)

    def _keep(self, kind: Hashable, key: Hashable, make: Callable[[], Value], size: int) -> Value:
        boxed = self.look_up(kind, key)  # The answer lies in a list, since it may be None.
        if boxed is None:
            boxed = [make()]
            self.store(kind, key, boxed, size)
        return cast(Value, boxed[0])

    def share(self, kind: Hashable, key: Hashable, make: Callable[[], Value], gives_up: Callable[[], object]) -> Value:
        """Return an answer that takes long to make. It is stored only if it is complete.

        A thread waits while another makes an answer of the same kind, unless `gives_up` returns True first.
        """
        answer = self.look_up(kind, key)
        if answer is None:
            with self._taking_turns(kind, gives_up):
                answer = self.look_up(kind, key)
                if answer is None:
                    answer = make()
                if answer is not None and not getattr(answer, "stopped_by", None):
                    self.store(kind, key, answer)
        return cast(Value, answer)

    @contextmanager
    def _taking_turns(self, kind: Hashable, gives_up: Callable[[], object]) -> Iterator[None]:
        lock = self._makers.setdefault(kind, threading.Lock())
        is_held = lock.acquire(timeout=_WAIT_SECONDS)
        while not is_held and not gives_up():
            is_held = lock.acquire(timeout=_WAIT_SECONDS)
        try:
            yield
        finally:
            if is_held:
                lock.release()


def get_cache(owner: object) -> Cache:
    """Return the cache that lives and dies with this object."""
    return cast(Cache, vars(owner).get("_cache") or vars(owner).setdefault("_cache", Cache()))


def cached(size: int = 1) -> Callable[[Function], Function]:
    """Make a function keep its latest answers in the cache of its first argument."""

    def decorate(make: Function) -> Function:
        @wraps(make)
        def get(owner: object, *arguments: Hashable) -> Any:
            return get_cache(owner)._keep(make, arguments, partial(make, owner, *arguments), size)

        return cast(Function, get)

    return decorate
