"""What to mine: how many patterns, which ones, and within what limits."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from pgfum_engine.core.constraints import broken_limits
from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.options import (
    EVIDENCE_SETTINGS,
    GAP_LIMITS,
    ITEM_LIMITS,
    LIMITS,
    Kind,
    check_choice,
    checked_amount,
    checked_count,
    checked_ratio,
)
from pgfum_engine.core.pattern import Pattern

# Values this close, relatively, are equal, so that the order of additions never decides.
TOLERANCE = 1e-9
DEFAULT_TOP_K = 100
DEFAULT_MAX_LENGTH = 3
DEFAULT_MAX_PATTERNS = 1_000_000
HOW_MANY = ("min_ratio", "min_utility", "top_k")
ALGORITHMS = ("fast", "pgfum", "pfus")
STRATEGIES = ("ppo", "eud", "pes")
_CHECKS: dict[Kind, Callable[[str, Any], Any]] = {
    Kind.COUNT: checked_count,
    Kind.AMOUNT: checked_amount,
    Kind.SHARE: checked_ratio,
    Kind.ITEM: lambda _, value: str(value),
    Kind.ITEMS: lambda _, value: tuple(sorted({value} if isinstance(value, str) else set(map(str, value)))),
}


def with_tolerance(threshold: float) -> float:
    """The least value that counts as reaching the threshold."""
    return threshold * (1 - TOLERANCE)


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """Each field has its row in `LIMITS`."""

    min_ratio: float | None = None
    min_utility: float | None = None
    top_k: int | None = None
    min_length: int = 1
    max_length: int | None = None
    min_steps: int = 1
    max_steps: int | None = None
    min_support: int = 1
    max_gap: int | None = None
    max_days: float | None = None
    no_repeats: bool = False
    starts_with: str | None = None
    ends_with: str | None = None
    contains: str | None = None
    horizon: float | None = None
    hide: tuple[str, ...] = ()
    time_limit: float | None = None
    max_patterns: int = DEFAULT_MAX_PATTERNS
    algorithm: str = "fast"
    without: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, value in self._normalised().items():
            object.__setattr__(self, name, value)
        given = [named(name) for name in HOW_MANY if getattr(self, name) is not None]
        if len(given) > 1:
            raise SettingsError(f"Give only one of {' and '.join(given)}.")
        for least, most in (("min_length", "max_length"), ("min_steps", "max_length"), ("min_steps", "max_steps")):
            if getattr(self, least) > (getattr(self, most) or math.inf):
                raise SettingsError(
                    f"{named(least)} is {getattr(self, least)}, above {named(most)}, which is "
                    f"{getattr(self, most)}. Lower the first or raise the second."
                )
        if self.horizon == 0:
            raise SettingsError(f"{named('horizon')} must be above 0 days. Leave it out for the default.")
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        for strategy in self.without:
            check_choice("without", strategy, STRATEGIES)
        if self.without and self.algorithm != "pgfum":
            raise SettingsError(f"{named('without')} switches off a strategy of PGFUM. Add --algorithm pgfum.")

    def _normalised(self) -> dict[str, Any]:
        without = [self.without] if isinstance(self.without, str) else self.without
        values: dict[str, Any] = {
            "without": tuple(sorted({str(strategy).lower() for strategy in without})),
            "no_repeats": bool(self.no_repeats),
        }
        for name, value in vars(self).items():
            if value is None:
                values[name] = getattr(SearchSettings, name)
            elif check := _CHECKS.get(LIMITS[name].kind):
                values[name] = check(name, value)
        return values

    @property
    def has_target(self) -> bool:
        return any(getattr(self, name) is not None for name in HOW_MANY)

    @property
    def bounded_length(self) -> int:
        """The greatest length, for a run that must have one."""
        return self.max_length or max(DEFAULT_MAX_LENGTH, self.min_length, self.min_steps)

    def with_defaults(self) -> "SearchSettings":
        """Without a threshold or a k: the top 100 of length 3 or less."""
        if self.has_target:
            return self
        return replace(self, top_k=DEFAULT_TOP_K, max_length=self.bounded_length)

    def changed(self, **changes: Any) -> "SearchSettings":
        """A new way to say how many takes the place of the old one, as a new algorithm does its switches."""
        if any(changes.get(name) is not None for name in HOW_MANY):
            changes = dict.fromkeys(HOW_MANY) | changes
        if changes.get("algorithm", "pgfum") != "pgfum":
            changes = {"without": ()} | changes
        return replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"without": list(self.without), "hide": list(self.hide)}

    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if value != getattr(SearchSettings, name)}

    def threshold(self, total_utility: float) -> float:
        """The fixed threshold. A top-k run starts from 0."""
        return self.min_ratio * total_utility if self.min_ratio is not None else self.min_utility or 0.0

    def in_words(self) -> list[str]:
        """Every limit in force."""
        given = self.given() | {"max_patterns": self.max_patterns}
        return [LIMITS[name].words(value) for name, value in given.items()]

    def limits_in_words(self, names: list[str]) -> str:
        return "; ".join(f"{LIMITS[name].words(getattr(self, name))} ({name})" for name in names)

    def broken_limits(self, pattern: Pattern, support: int) -> list[str]:
        return broken_limits(self.given(), pattern, support)

    @property
    def gap_limits(self) -> list[str]:
        return [name for name in GAP_LIMITS if getattr(self, name) is not None]

    @property
    def for_evidence(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in EVIDENCE_SETTINGS}

    @property
    def asked_items(self) -> dict[str, str]:
        return {name: item for name in ITEM_LIMITS if (item := getattr(self, name)) is not None}
