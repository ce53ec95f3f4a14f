"""What to mine: how many patterns, which ones, and within what limits."""

import math
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from pgfum_engine.base.errors import SettingsError, listed, named, quoted
from pgfum_engine.base.wording import counted, money
from pgfum_engine.model.pattern import Pattern

# Values this close, relatively, are equal, so that the order of additions never decides.
TOLERANCE = 1e-9
DEFAULT_TOP_K = 100
DEFAULT_MAX_LENGTH = 3
DEFAULT_MAX_PATTERNS = 1_000_000
HOW_MANY = ("min_ratio", "min_utility", "top_k")
ITEM_LIMITS = ("starts_with", "ends_with", "contains")
ALGORITHMS = ("fast", "pgfum", "pfus")
STRATEGIES = ("ppo", "eud", "pes")
_COUNTS = ("top_k", "min_length", "max_length", "min_steps", "max_steps", "min_support", "max_gap", "max_patterns")
_LARGEST_COUNT = 1_000_000_000


def floor_of(threshold: float) -> float:
    """The least value that counts as reaching the threshold."""
    return threshold * (1 - TOLERANCE)


@dataclass(frozen=True, kw_only=True)
class Settings:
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
                values[name] = getattr(Settings, name)
            elif name in _COUNTS:
                values[name] = checked_count(name, value)
            elif name in ("min_utility", "max_days", "time_limit"):
                values[name] = checked_amount(name, value)
            elif name == "min_ratio":
                values[name] = checked_ratio(name, value)
            elif name in ITEM_LIMITS:
                values[name] = str(value)
        return values

    @property
    def has_target(self) -> bool:
        return any(getattr(self, name) is not None for name in HOW_MANY)

    @property
    def bounded_length(self) -> int:
        """The greatest length, for a run that must have one."""
        return self.max_length or max(DEFAULT_MAX_LENGTH, self.min_length, self.min_steps)

    def with_defaults(self) -> "Settings":
        """Without a threshold or a k: the top 100 of length 3 or less."""
        if self.has_target:
            return self
        return replace(self, top_k=DEFAULT_TOP_K, max_length=self.bounded_length)

    def changed(self, **changes: Any) -> "Settings":
        """A new way to say how many takes the place of the old one, as a new algorithm does its switches."""
        if any(changes.get(name) is not None for name in HOW_MANY):
            changes = dict.fromkeys(HOW_MANY) | changes
        if changes.get("algorithm", "pgfum") != "pgfum":
            changes = {"without": ()} | changes
        return replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"without": list(self.without)}

    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if value != getattr(Settings, name)}

    def threshold(self, total_utility: float) -> float:
        """The fixed threshold. A top-k run starts from 0."""
        return self.min_ratio * total_utility if self.min_ratio is not None else self.min_utility or 0.0

    def in_words(self) -> list[str]:
        """Every limit in force."""
        given = self.given() | {"max_patterns": self.max_patterns}
        return [limit_in_words(name, value) for name, value in given.items()]

    def limits_in_words(self, names: list[str]) -> str:
        return "; ".join(f"{limit_in_words(name, getattr(self, name))} ({name})" for name in names)

    def broken_limits(self, pattern: Pattern, support: int) -> list[str]:
        """The keywords of the limits that keep this pattern out of a result."""
        items = pattern.items
        first, last = ([fitem.item for fitem in pattern.steps[end]] for end in (0, -1))
        broken = {
            "max_length": self.max_length is not None and len(items) > self.max_length,
            "max_steps": self.max_steps is not None and len(pattern.steps) > self.max_steps,
            "min_support": support < self.min_support,
            "no_repeats": self.no_repeats and len(set(items)) < len(items),
            "starts_with": self.starts_with not in (None, *first),
            "ends_with": self.ends_with not in (None, *last),
            "contains": self.contains not in (None, *items),
            "min_length": len(items) < self.min_length,
            "min_steps": len(pattern.steps) < self.min_steps,
        }
        return [name for name, is_broken in broken.items() if is_broken]


_WORDS: dict[str, Any] = {
    "min_ratio": lambda ratio: f"value at least {ratio * 100:.6g}% of the total",
    "min_utility": lambda amount: f"value at least {money(amount)}",
    "top_k": lambda k: f"the top {k:,}",
    "min_length": lambda length: f"length {length} or more",
    "max_length": lambda length: f"length {length} or less",
    "min_steps": lambda steps: f"at least {steps} steps",
    "max_steps": lambda steps: f"at most {counted(steps, 'step')}",
    "min_support": lambda support: f"at least {counted(support, 'customer')}",
    "max_gap": lambda gap: f"each step within {counted(gap, 'basket')} of the last",
    "max_days": lambda days: f"at most {days:g} days between steps",
    "no_repeats": lambda _: "no item twice",
    "starts_with": lambda item: f"starts with {item}",
    "ends_with": lambda item: f"ends with {item}",
    "contains": lambda item: f"contains {item}",
    "time_limit": lambda seconds: f"time limit {seconds:g} s",
    "max_patterns": lambda count: f"at most {counted(count, 'pattern')}",
    "algorithm": lambda name: f"algorithm {name}",
    "without": lambda strategies: f"without {', '.join(strategies).upper()}",
}


def limit_in_words(name: str, value: Any) -> str:
    return str(_WORDS[name](value))


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SettingsError(f"{named(name)} must be one of {listed(choices)}, not {quoted(value)}.")


def checked_count(name: str, value: Any, most: int = _LARGEST_COUNT) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise SettingsError(f"{named(name)} must be a whole number from 1 to {most:,}, not {value!r}.")
    return int(value)


def checked_amount(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise SettingsError(f"{named(name)} must be a number, 0 or more, not {value!r}.")
    return float(value)


def checked_ratio(name: str, value: Any) -> float:
    """A share, given as 0.02 or as "2%"."""
    text = str(value).strip()
    try:
        ratio = float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ValueError, ArithmeticError):
        raise SettingsError(f"{named(name)} must be a share such as 0.02 or 2%, not {quoted(value)}.") from None
    if not 0 <= ratio <= 1:
        hint = f" For {text} percent, write {ratio / 100:g} or {text}%." if 1 < ratio <= 100 else ""
        raise SettingsError(f"{named(name)} must be between 0 and 1, not {text}.{'' if '%' in text else hint}")
    return ratio
