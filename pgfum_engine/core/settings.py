"""The three records that shape a run: what to search for, how to test it, and which words to use."""

import math
from dataclasses import dataclass, replace
from typing import Any

from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.options import Kind, OptionRecord, option

# Values that are relatively this close count as equal, so that the order of additions never decides.
TOLERANCE = 1e-9
DEFAULT_TOP_K = 100
DEFAULT_MAX_LENGTH = 3
DEFAULT_MAX_PATTERNS = 1_000_000
HOW_MANY = ("min_ratio", "min_utility", "top_k")
ITEM_LIMITS = ("starts_with", "ends_with", "contains")
OUTCOMES = ("outcome", "outcome_where", "lapse")
# These say how an outcome is measured, and so go when the outcome does.
OUTCOME_DETAILS = ("first_days", "horizon", "outcome_time", "open_where", "closed_by")
GAP_LIMITS = ("max_gap", "max_days")
ALGORITHMS = ("fast", "pgfum", "pfus")
RANKINGS = ("value", "excess")
STRATEGIES = ("ppo", "eud", "pes")
PRESET_NAMES = ("shop", "web", "health", "process")
OWN_WORDS = ("customer_word", "item_word", "basket_word", "verb")


def with_tolerance(threshold: float) -> float:
    """Return the least value that counts as reaching the threshold."""
    return threshold * (1 - TOLERANCE)


def refuse_for_excess(name: str, reason: str) -> SettingsError:
    """Return the error for an option that ranking by excess cannot be combined with."""
    template = "{option} rules out ranking by excess, because {reason}. Change that setting, or rank by value."
    return SettingsError(template, option=named(name), reason=reason)


@dataclass(frozen=True, kw_only=True)
class SearchSettings(OptionRecord):
    """Which patterns a search returns."""

    rank_by: str = option(
        Kind.TEXT, "Rank by", "Rank by fuzzy utility, or list only what is beyond chance, by its excess.", "value",
        choices=RANKINGS,
    )  # fmt: skip
    within: str | None = option(
        Kind.COLUMN, "Chance within", "Estimate chance among the {customers} who share this column's value."
    )
    min_ratio: float | None = option(
        Kind.SHARE, "A share of the total", "The threshold as a share of the total, such as 0.02 or 2%."
    )
    min_utility: float | None = option(Kind.AMOUNT, "A least value", "The threshold as a value.")
    top_k: int | None = option(
        Kind.COUNT, "The top", "Find this many patterns. Without it or a threshold, the top 100 of length 3 or less."
    )
    min_length: int = option(Kind.COUNT, "Least length", "The least number of {items} in a pattern.", 1)
    max_length: int | None = option(Kind.COUNT, "Greatest length", "The greatest number of {items} in a pattern.")
    min_steps: int = option(Kind.COUNT, "Least steps", "The least number of steps. Each 'then' starts a step.", 1)
    max_steps: int | None = option(Kind.COUNT, "Most steps", "The greatest number of steps. 1 means one {basket}.")
    min_support: int = option(Kind.COUNT, "Least {customers}", "The least number of {customers} with the pattern.", 1)
    max_gap: int | None = option(
        Kind.COUNT,
        "Next step within ({baskets})",
        "The next step comes within this many {baskets}. 1 is the very next.",
    )
    max_days: float | None = option(
        Kind.AMOUNT, "Next step within (days)", "The next step comes within this many days."
    )
    no_repeats: bool = option(Kind.SWITCH, "No {item} twice", "Allow each {item} once per pattern.", False)
    starts_with: str | None = option(
        Kind.ITEM, "Starts with", "{An_item} for the first step, with or without a region."
    )
    ends_with: str | None = option(Kind.ITEM, "Ends with", "{An_item} for the last step, with or without a region.")
    contains: str | None = option(Kind.ITEM, "Contains", "{An_item} for any step, with or without a region.")
    time_limit: float | None = option(
        Kind.AMOUNT, "Time limit (seconds)", "Stop after this many seconds, and return what was found."
    )
    max_patterns: int = option(Kind.COUNT, "Cap on patterns", "Stop past this many patterns.", DEFAULT_MAX_PATTERNS)
    algorithm: str = option(
        Kind.TEXT, "Algorithm", "All algorithms give the same patterns.", "fast", choices=ALGORITHMS
    )
    without: tuple[str, ...] = option(
        Kind.TEXT, "Without", "Switch off a pruning strategy of PGFUM.", (), choices=STRATEGIES, repeats=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "without", tuple(sorted(set(self.without))))
        given = [named(name) for name in HOW_MANY if getattr(self, name) is not None]
        if len(given) > 1:
            raise SettingsError("Give only one of {first} and {second}.", first=given[0], second=given[1])
        for least, most in (("min_length", "max_length"), ("min_steps", "max_length"), ("min_steps", "max_steps")):
            if getattr(self, least) > (getattr(self, most) or math.inf):
                raise SettingsError(
                    "{least} is {low}, above {most}, which is {high}. Lower the first or raise the second.",
                    least=named(least),
                    low=getattr(self, least),
                    most=named(most),
                    high=getattr(self, most),
                )
        if self.is_by_excess and self.algorithm != "fast":
            raise refuse_for_excess("algorithm", "the paper's algorithms rank by value alone")
        if self.is_by_excess and self.has_one_step:
            limit = "max_length" if self.max_length == 1 else "max_steps"
            raise refuse_for_excess(limit, "chance is defined only for two steps or more")
        if self.without and self.algorithm != "pgfum":
            raise SettingsError(
                "{option} switches off a strategy of PGFUM. Add --algorithm pgfum.", option=named("without")
            )

    @property
    def has_target(self) -> bool:
        """Return whether a threshold or a k is set."""
        return any(getattr(self, name) is not None for name in HOW_MANY)

    @property
    def has_one_step(self) -> bool:
        """Return whether no pattern has a second step, and so none can be beyond chance."""
        return 1 in (self.max_steps, self.max_length)

    @property
    def bounded_length(self) -> int:
        """Return the greatest length, for a run that must have one."""
        return self.max_length or max(DEFAULT_MAX_LENGTH, self.min_length, self.min_steps)

    def with_defaults(self) -> "SearchSettings":
        """Return these settings. Without a threshold or a k, they ask for the top 100 of length 3 or less."""
        return self if self.has_target else replace(self, top_k=DEFAULT_TOP_K, max_length=self.bounded_length)

    def changed(self, **changes: Any) -> "SearchSettings":
        """Return a copy with the changes. A new threshold or k replaces the old one."""
        if any(changes.get(name) is not None for name in HOW_MANY):
            changes = dict.fromkeys(HOW_MANY) | changes
        if changes.get("algorithm", "pgfum") != "pgfum":
            changes = {"without": ()} | changes
        return replace(self, **changes)

    def threshold(self, total_utility: float) -> float:
        """Return the fixed threshold. A top-k run starts from 0."""
        return self.min_ratio * total_utility if self.min_ratio is not None else self.min_utility or 0.0

    @property
    def gap_limits(self) -> list[str]:
        return [name for name in GAP_LIMITS if getattr(self, name) is not None]

    @property
    def asked_items(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in ITEM_LIMITS if getattr(self, name) is not None}

    @property
    def is_by_excess(self) -> bool:
        return self.rank_by == "excess"

    def by_value(self, **changes: Any) -> "SearchSettings":
        """Return a copy with the changes, for a quick search by value with the fast engine."""
        return self.changed(rank_by="value", algorithm="fast", **changes)


@dataclass(frozen=True, kw_only=True)
class EvidenceSettings(OptionRecord):
    """How patterns are tested and chosen as highlights. These settings change no pattern of a result."""

    horizon: float | None = option(
        Kind.AMOUNT,
        "Horizon (days)",
        "The days that a later step, or an outcome, may take. For targets, the default comes from the waits.",
    )
    hide: tuple[str, ...] = option(
        Kind.ITEM, "Hidden from the highlights", "Keep {an_item} out of the highlights.", (), repeats=True
    )

    outcome: str | None = option(Kind.ITEM, "The outcome is", "Look for the journeys that lead to this {item}.")
    outcome_where: tuple[tuple[str, tuple[str, ...]], ...] = option(
        Kind.FILTER, "The outcome is", "The outcome is this value in a column of the {customer}.", ()
    )
    lapse: float | None = option(Kind.AMOUNT, "Days of silence", "The outcome is a silence of this many days.")
    first_days: float | None = option(
        Kind.AMOUNT,
        "Days watched",
        "How long each history is watched for journeys, before the outcome counts. The default comes from the data.",
    )
    attribute: tuple[str, ...] = option(
        Kind.COLUMN, "What is known of them", "A column of the {customer} that may stand first in a journey.", (),
        repeats=True,
    )  # fmt: skip
    outcome_time: str | None = option(
        Kind.COLUMN, "When it happened", "The column that says when an outcome in a column happened."
    )
    open_where: tuple[tuple[str, tuple[str, ...]], ...] = option(
        Kind.FILTER, "Still open", "{Customers} with this value have no result yet.", ()
    )
    closed_by: tuple[str, ...] = option(
        Kind.ITEM, "Ends a case", "After this {item}, a case can no longer have the outcome.", (), repeats=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "hide", tuple(sorted(self.hide)))
        for name in ("horizon", "lapse"):
            if getattr(self, name) == 0:
                raise SettingsError("{option} must be above 0 days. Leave it out for the default.", option=named(name))
        given = [named(name) for name in OUTCOMES if getattr(self, name)]
        if len(given) > 1:
            raise SettingsError("Give only one of {first} and {second}.", first=given[0], second=given[1])
        for name in ("outcome_time", "open_where"):
            if getattr(self, name) and (self.outcome or self.lapse):
                template = "{option} is for an outcome in a column. Give {--outcome-where}, or leave it out."
                raise SettingsError(template, option=named(name))

    @property
    def has_outcome(self) -> bool:
        return any(getattr(self, name) for name in OUTCOMES)

    def with_changes(self, **changes: Any) -> "EvidenceSettings":
        """Return a copy with the changes. A new outcome replaces the old one, with its details."""
        asked = EvidenceSettings(**{name: changes[name] for name in OUTCOMES if name in changes})
        is_other = any(getattr(asked, name) != getattr(self, name) for name in OUTCOMES)
        cleared: dict[str, Any] = (
            dict.fromkeys([*OUTCOMES, *OUTCOME_DETAILS]) if self.has_outcome and asked.has_outcome and is_other else {}
        )
        return replace(self, **cleared | changes)


@dataclass(frozen=True, kw_only=True)
class Settings(EvidenceSettings, SearchSettings):
    """The search and evidence settings together, as a result shows them and a project stores them."""

    def to_dict(self) -> dict[str, Any]:
        """Return every setting by its keyword, as plain data."""
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()}
        for name in ("outcome_where", "open_where"):
            plain[name] = {column: list(values) for column, values in plain[name]}
        return plain


@dataclass(frozen=True, kw_only=True)
class Vocabulary(OptionRecord):
    """The words that the user chose. The preset supplies the rest, and is itself guessed from the data."""

    preset: str | None = option(
        Kind.TEXT, "Preset", "The field whose words are used. The default follows the columns.", choices=PRESET_NAMES
    )
    unit: str | None = option(Kind.WORD, "Unit", "The unit of the amounts, such as $, EUR or minutes.")
    customer_word: str | None = option(Kind.WORD, "Who", "The word for {a_customer}, in the singular.")
    item_word: str | None = option(Kind.WORD, "What", "The word for {an_item}, in the singular.")
    basket_word: str | None = option(Kind.WORD, "One occasion", "The word for {a_basket}, in the singular.")
    verb: str | None = option(Kind.WORD, "What they did", "The verb in the past tense, in place of '{bought}'.")
    display_names: tuple[tuple[str, str], ...] = option(
        Kind.FILE, "Names to show", "A table with each {item} and the name to show for it.", ()
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            names = sorted((str(item), str(name).strip()) for item, name in dict(self.display_names).items())
        except (TypeError, ValueError):
            raise SettingsError(
                "{option} must map each item to the name to show.", option=named("display_names")
            ) from None
        object.__setattr__(self, "display_names", tuple((item, name) for item, name in names if name and name != item))

    def changed(self, **changes: Any) -> "Vocabulary":
        """Return a copy with the changes. A new preset brings its own words."""
        cleared: dict[str, Any] = dict.fromkeys(OWN_WORDS) if changes.get("preset", self.preset) != self.preset else {}
        return replace(self, **cleared | changes)
