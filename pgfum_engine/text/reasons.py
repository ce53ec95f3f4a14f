"""Why a pattern is in a list or not, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

from pgfum_engine.analysis.verdicts import ListVerdict
from pgfum_engine.core.errors import listed
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.limits import describe_limits
from pgfum_engine.core.words.numbers import joined
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.chance.verdicts import ChanceVerdict, Excess, Reason
from pgfum_engine.text.chance import describe_chance

# A skipped basket is named by this many of its items.
_NAMED_ITEMS = 4


def name_limits(wording: Wording, limits: Mapping[str, Any]) -> str:
    """Return the limits in words, each with its keyword."""
    return "; ".join(f"{describe_limits(wording, {name: limit})} ({name})" for name, limit in limits.items())


def _say(of: ListVerdict, template: str, **values: Any) -> str:
    result = of.result
    wording = result.inputs.wording
    settings = result.settings
    return wording.say(
        template,
        stats=of.stats,
        value=of.stats.fuzzy_utility,
        rank=(of.place or 0) + 1,
        count=len(result),
        threshold=result.threshold,
        k=settings.top_k,
        gaps=name_limits(wording, {name: getattr(settings, name) for name in settings.gap_limits}),
        broken=name_limits(wording, {name: getattr(settings, name) for name in of.broken_limits}),
        incomplete="" if result.complete else ", which is incomplete",
        **values,
    )


def describe_verdict_on_sample(of: ListVerdict) -> str:
    """Return what is known of a pattern that the list of all the data lacks, when only the sample is at hand."""
    return _say(
        of,
        "It is not among the most valuable patterns of all the data{incomplete}. In the sample, its value is "
        "{value:money}, with a support of {stats.support:,}. For its value in all the data, explain it on the files "
        "themselves, read in parts.",
    )


def describe_verdict(of: ListVerdict) -> str:
    """Return why the pattern is at its place in a list that is ranked by value, or why it is not in it."""
    is_top_k = bool(of.result.settings.top_k)
    if of.place is not None:
        opening = "Found among the most valuable patterns, as number {rank:,} of {count:,}: its value of {value:money} "
        goal = "puts it in the top {k:,}." if is_top_k else "reaches the threshold of {threshold:money}."
        return _say(of, opening + goal)
    if not of.stats.support:
        return _describe_absence(of)
    if not of.is_labelled:
        return _say(
            of,
            "Its value is {value:money}, with the whole amount where no region is named. Lists hold only labelled "
            "patterns.",
        )

    reasons = []
    if of.broken_limits:
        reasons.append("It is outside your limits: {broken}.")
    if of.shortfall:
        goal = (
            "{threshold:money}, the last value in the top {k:,}." if is_top_k else "the threshold of {threshold:money}."
        )
        reasons.append("Its value of {value:money} is {shortfall:money} short of " + goal)
        if of.stats.gapless_utility > of.stats.fuzzy_utility:
            reasons.append("A limit lowered it: {gaps}. Without it, the value would be {stats.gapless_utility:money}.")
    if not reasons and of.result.stopped_by:
        reasons.append("Its value is {value:money}, but the run stopped early.")
    if not reasons:
        reasons.append("It ties at {value:money} with the last of the top {k}, and shorter or earlier names go first.")
    return _say(of, " ".join(["It is not among the most valuable patterns.", *reasons]), shortfall=of.shortfall)


def _describe_absence(of: ListVerdict) -> str:
    """Return at which step a pattern fails that nobody has."""
    steps = of.stats.pattern.steps
    failed = of.stats.reached.index(0)
    opening = "It never occurs, and"
    if of.stats.gapless_support:
        opening = "It occurs only outside your limits: {gaps}. Within them, it"
    how = "after {start:pattern}, nobody goes on to {step:pattern}." if failed else "no {basket} holds {step:pattern}."
    template = opening + " fails at step {number}: " + how
    return _say(of, template, number=failed + 1, start=Pattern(steps[:failed]), step=Pattern((steps[failed],)))


def describe_excess_in_whole(of: ListVerdict) -> str:
    """Return what a list by excess of all the data says of a pattern. Only that list knows what chance gives there."""
    figures = of.result.patterns.excess
    if of.place is None or figures is None:
        return _say(of, "It is not in the list of the patterns beyond chance in all the data{incomplete}.")
    return _say(
        of,
        "Found among the patterns beyond chance, as number {rank:,} of {count:,}. In all the data, its value is "
        "{value:money}, where chance gives {excess.expected_utility:money}: an excess of "
        "{excess.excess_utility:money}.",
        excess=Excess(*figures[of.place]),
    )


def describe_verdict_by_excess(of: ListVerdict, chance: ChanceVerdict) -> str:
    """Return why the pattern is at its place in a list that is ranked by excess, or why it is not in it."""
    figures = describe_chance(of.result.inputs.wording, of.stats.fuzzy_utility, chance)
    if of.place is not None:
        return _say(of, "Found among the patterns beyond chance, as number {rank:,} of {count:,}. ") + figures
    if not of.stats.support:
        return describe_verdict(of)
    if not of.is_labelled:
        return f"{describe_verdict(of)} {figures}"

    reasons = []
    if of.broken_limits:
        reasons.append("It is outside your limits: {broken}.")
    if of.shortfall:
        reasons.append("Its value is below the threshold of {threshold:money}.")
    if chance.reason is Reason.PASSES and not reasons:
        reasons.append("The run stopped early." if of.result.stopped_by else "It ranks below the top {count:,}.")
    template = " ".join(["It is not among the {count:#listed pattern} beyond chance.", "{figures}", *reasons])
    return _say(of, template, figures=figures)


def describe_skipped_baskets(wording: Wording, runs: Iterable[tuple[int, int, list[str]]]) -> str:
    """Return which baskets lie between the steps of the instance that counts."""
    texts = [
        wording.say(
            "{basket} {first} ({held})" if first == last else "{baskets} {first} to {last} ({held})",
            first=first,
            last=last,
            held=listed(map(wording.name, items), _NAMED_ITEMS),
        )
        for first, last, items in runs
    ]
    return f"The one that counts skips {joined(texts)}."
