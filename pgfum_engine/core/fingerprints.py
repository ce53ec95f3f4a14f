"""Hashes of content, by which equal data is known as equal."""

import hashlib
import json
from typing import Any

import numpy as np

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
