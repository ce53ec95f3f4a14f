"""A head start for a search of the top k."""

from pgfum_engine.evidence.matches import matcher_of
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.result import PatternList

# More would take longer to evaluate than they save.
_MOST_PATTERNS = 300


def floor_from(basis: Basis, patterns: PatternList) -> float:
    """A value that k patterns are known to reach, or 0."""
    settings = basis.settings
    if settings.algorithm != "fast" or not settings.top_k or not settings.top_k <= len(patterns) <= _MOST_PATTERNS:
        return 0.0
    values = []
    for pattern in {basis.respelt(each) for each in patterns if basis.knows(each)}:
        match = matcher_of(basis).match(pattern)
        if not settings.broken_limits(pattern, match.support):
            values.append(match.fuzzy_utility)
    return sorted(values)[-settings.top_k] if len(values) >= settings.top_k else 0.0
