"""Why a pattern was found or not, and why the paper's search kept or cut a node, in words."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from pgfum_engine.analysis.findings import PatternStats
from pgfum_engine.core.constraints import find_broken_limits
from pgfum_engine.core.errors import listed
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings, with_tolerance
from pgfum_engine.mining.chance.search import ChanceVerdict, Reason, judge_pattern
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.algorithms import Expansion
from pgfum_engine.mining.paper.tree import Node, Tree
from pgfum_engine.text.chance import describe_chance
from pgfum_engine.text.notes import describe_limits
from pgfum_engine.text.numbers import counted, joined
from pgfum_engine.text.wording import Wording, get_wording

BOUNDS_NOTE = "The tree shows the paper's bounds. The fast engine finds the same patterns with tighter ones."
_PRUNINGS = {
    pruning.PPO: (
        "PPO: HFSUUB of {last:pattern} is {hfsuub:money} < threshold {threshold:money}. The whole histories of its "
        "{customers} add up to too little, so no pattern with it can qualify."
    ),
    pruning.PES: (
        "PES: EIFU {node.eifu:money} < threshold {threshold:money}. The parent, with all that these {customers} "
        "{bought} afterwards, is too little for this node and its descendants."
    ),
    pruning.EUD: (
        "EUD: SDFU {node.sdfu:money} < threshold {threshold:money}. The node, with all that came afterwards, is too "
        "little for any descendant."
    ),
    pruning.PAST_LIMITS: "It and its descendants are outside your limits: {limits}.",
    pruning.CHANCE: "No journey that is beyond chance starts this way.",
    pruning.KEPT: "Its descendants are outside your limits: length {node.pattern.length} or less.",
}


def _name_limits(wording: Wording, settings: SearchSettings, names: Iterable[str]) -> str:
    return "; ".join(f"{describe_limits(wording, {name: getattr(settings, name)})} ({name})" for name in names)


def describe_verdict_on_sample(result: Result, stats: PatternStats) -> str:
    """Return what is known of a pattern that the list of all the data lacks, when only the sample is at hand."""
    return get_wording(result.inputs).say(
        "It is not among the most valuable patterns of all the data{incomplete}. In the sample, its value is "
        "{stats.fuzzy_utility:money}, with a support of {stats.support:,}. For its value in all the data, explain it "
        "there with --parts.",
        incomplete="" if result.complete else ", which is incomplete",
        stats=stats,
    )


def describe_verdict(result: Result, stats: PatternStats, place: int | None) -> str:
    """Return why the pattern is at this place in the result's list, or why it is not in it."""
    wording = get_wording(result.inputs)
    settings = result.settings
    threshold = result.threshold
    gaps = _name_limits(wording, settings, settings.gap_limits)
    say = partial(wording.say, stats=stats, value=stats.fuzzy_utility, threshold=threshold, k=settings.top_k, gaps=gaps)
    if place is not None:
        goal = "puts it in the top {k:,}." if settings.top_k else "reaches the threshold of {threshold:money}."
        return say(
            "Found among the most valuable patterns, as number {rank:,} of {count:,}: its value of {value:money} "
            + goal,
            rank=place + 1,
            count=len(result),
        )
    if not stats.support:
        steps = stats.pattern.steps
        failed = stats.reached.index(0)
        how = (
            "after {start:pattern}, nobody goes on to {step:pattern}."
            if failed
            else "no {basket} holds {step:pattern}."
        )
        opening = (
            "It occurs only outside your limits: {gaps}. Within them, it"
            if stats.gapless_support
            else "It never occurs, and"
        )
        return say(
            opening + " fails at step {number}: " + how,
            number=failed + 1,
            start=Pattern(steps[:failed]),
            step=Pattern(steps[failed : failed + 1]),
        )
    if not result.inputs.is_labelled(stats.pattern):
        return say(
            "Its value is {value:money}, with the whole amount where no region is named. Lists hold only labelled "
            "patterns."
        )
    reasons = []
    if broken := find_broken_limits(settings, stats.pattern, stats.support):
        reasons.append(f"It is outside your limits: {_name_limits(wording, settings, broken)}.")
    if stats.fuzzy_utility < with_tolerance(threshold):
        goal = (
            "{threshold:money}, the last value in the top {k:,}."
            if settings.top_k
            else "the threshold of {threshold:money}."
        )
        reasons.append(
            say("Its value of {value:money} is {short:money} short of " + goal, short=threshold - stats.fuzzy_utility)
        )
        if stats.gapless_utility > stats.fuzzy_utility:
            reasons.append(
                say("A limit lowered it: {gaps}. Without it, the value would be {stats.gapless_utility:money}.")
            )
    if not reasons and result.stopped_by:
        reasons.append(say("Its value is {value:money}, but the run stopped early."))
    tie = "It ties at {value:money} with the last of the top {k}, and shorter or earlier names go first."
    return "It is not among the most valuable patterns. " + (" ".join(reasons) or say(tie))


def describe_excess_in_whole(result: Result, place: int | None) -> str:
    """Return what a list by excess of all the data says of a pattern. Only that list knows what chance gives there."""
    if place is None or result.patterns.excess is None:
        state = "" if result.complete else ", which is incomplete"
        return f"It is not in the list of the patterns beyond chance in all the data{state}."
    value = result.patterns.utilities[place]
    (expected, excess, _) = result.patterns.excess[place]
    return get_wording(result.inputs).say(
        "Found among the patterns beyond chance, as number {place:,} of {count:,}. In all the data, its value is "
        "{value:money}, where chance gives {expected:money}: an excess of {excess:money}.",
        place=place + 1,
        count=len(result),
        value=value,
        expected=expected,
        excess=excess,
    )


def describe_verdict_by_excess(result: Result, stats: PatternStats, place: int | None, chance: ChanceVerdict) -> str:
    """Return why the pattern is at this place in a list that is ranked by excess, or why it is not in it."""
    wording = get_wording(result.inputs)
    settings = result.settings
    figures = describe_chance(wording, stats.fuzzy_utility, chance)
    if place is not None:
        return f"Found among the patterns beyond chance, as number {place + 1:,} of {len(result):,}. {figures}"
    if not stats.support or not result.inputs.is_labelled(stats.pattern):
        return f"{describe_verdict(result, stats, None)} {figures if stats.support else ''}".strip()
    reasons = []
    if broken := find_broken_limits(settings, stats.pattern, stats.support):
        reasons.append(f"It is outside your limits: {_name_limits(wording, settings, broken)}.")
    if stats.fuzzy_utility < with_tolerance(result.threshold):
        reasons.append(f"Its value is below the threshold of {wording.money(result.threshold)}.")
    if chance.reason is Reason.PASSES and not reasons:
        reasons.append("The run stopped early." if result.stopped_by else f"It ranks below the top {len(result):,}.")
    return " ".join([f"It is not among the {counted(len(result), 'listed pattern')} beyond chance.", figures, *reasons])


def describe_cut(wording: Wording, tree: Tree, pattern: Pattern) -> str:
    """Return where the paper's search cuts the pattern's branch, or nothing if it builds the pattern."""
    if (node := tree.cut_above(pattern)) is None:
        return ""
    where = "at this very node" if node.pattern == pattern else f"at its ancestor {wording.shown(node.pattern)}"
    return (
        f"The paper's search never builds it: the branch is cut {where}. "
        f"{_say_of(wording, tree, node, _PRUNINGS[node.verdict])}"
    )


def _say_of(wording: Wording, tree: Tree, node: Node, template: str, **values: Any) -> str:
    settings = tree.bounds.settings
    limits = _name_limits(wording, settings, find_broken_limits(settings, node.pattern, node.support))
    last = node.pattern.fitems[-1]
    hfsuub = tree.hfsuub_of_last(node)
    return wording.say(template, node=node, threshold=tree.threshold, limits=limits, last=last, hfsuub=hfsuub, **values)


def describe_node(wording: Wording, tree: Tree, node: Node) -> str:
    """Return why the node has its status."""
    if node.verdict in (pruning.PPO, pruning.PES, pruning.PAST_LIMITS):
        return _say_of(wording, tree, node, _PRUNINGS[node.verdict])
    if tree.inputs.settings.is_by_excess:
        return _describe_node_by_excess(wording, tree, node)
    if node.hfusp:
        own = "It is an HFUSP: fu {node.fuzzy_utility:money} ≥ threshold {threshold:money}."
    elif tree.reaches(node):
        own = "It reaches the threshold, but is outside your limits: {limits}."
    else:
        own = "It is below the threshold: fu {node.fuzzy_utility:money} < {threshold:money}."
    below = (
        "The search goes on below it, where SDFU allows up to {node.sdfu:money}."
        if node.is_searched
        else _PRUNINGS[node.verdict]
    )
    return _say_of(wording, tree, node, f"{own} {below}")


def _describe_node_by_excess(wording: Wording, tree: Tree, node: Node) -> str:
    own = ["{chance}"] if node.pattern.length > 1 else []
    if node.hfusp:
        own.append("It is among the patterns beyond chance.")
    elif own and node.verdict != pruning.CHANCE:
        own.append("It is outside your limits: {limits}." if tree.reaches(node) else "It is below the threshold.")
    below = "The search goes on below it." if node.is_searched else _PRUNINGS[node.verdict]
    chance = describe_chance(wording, node.fuzzy_utility, judge_pattern(tree.inputs, node.pattern, run=RunControl()))
    return _say_of(wording, tree, node, " ".join([*own, below]), chance=chance)


def describe_expansion(wording: Wording, pattern: Pattern, step: Expansion) -> str:
    """Return what PGFUM did with the children of one node."""
    cuts = [
        f"{name} cuts {step.cut[verdict]:,}"
        for verdict, name in pruning.VERDICTS.items()
        if step.cut[verdict] and verdict != pruning.PAST_LIMITS
    ]
    where = wording.say(
        "extends {pattern:pattern}" if pattern.length else "starts with the single {items}", pattern=pattern
    )
    return f"PGFUM {where}: it builds {step.built:,}, and finds {step.found:,}. {joined(cuts) or 'Nothing is cut'}."


def describe_skipped(wording: Wording, tree: Tree, pattern: Pattern) -> str:
    """Return what lies under a node that the search does not go below."""
    if not (below := tree.children(pattern)):
        return wording.say("Nothing was lost: no {customer} goes on from here.")
    template = (
        "It has {count:#direct extension}, of which {found:,} {found:?qualifies/qualify}. The best has a value of "
        "{node.fuzzy_utility:money}, against a threshold of {threshold:money}"
    )
    if below[0].verdict == pruning.CHANCE:
        template += ", but is not beyond chance."
    else:
        template += ", but is outside your limits: {limits}." if tree.reaches(below[0]) and not below[0].hfusp else "."
    return _say_of(wording, tree, below[0], template, count=len(below), found=sum(node.hfusp for node in below))


def describe_skipped_baskets(wording: Wording, runs: Iterable[tuple[int, int, list[str]]]) -> str:
    """Return which baskets lie between the steps of the instance that counts."""
    texts = [
        wording.say(
            "{basket} {first} ({held})" if first == last else "{baskets} {first} to {last} ({held})",
            first=first,
            last=last,
            held=listed(map(wording.name, items), 4),
        )
        for first, last, items in runs
    ]
    return f"The one that counts skips {joined(texts)}."
