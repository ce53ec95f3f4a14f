"""Why a pattern was found or not, and why the paper's search kept or cut a node, in words."""

from typing import NamedTuple

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.errors import flag
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.options import LIMITS
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import STOP_REASONS
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.matching import Match, get_gapless_matcher
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.algorithms import Expansion
from pgfum_engine.mining.paper.tree import Node, Tree
from pgfum_engine.text.numbers import counted, joined, money

BOUNDS_NOTE = "The tree shows the paper's bounds. The fast engine finds the same patterns with tighter ones."


class PatternTotals(NamedTuple):
    """What a pattern comes to. The figures of several parts of the data add up."""

    pattern: Pattern
    fuzzy_utility: float
    reached: tuple[int, ...]
    """The customers who come as far as each step."""
    gapless_utility: float
    gapless_support: int

    @property
    def support(self) -> int:
        return self.reached[-1]


def total_pattern(inputs: MiningInput, match: Match) -> PatternTotals:
    gapless = get_gapless_matcher(inputs).match(match.pattern) if inputs.settings.gap_limits else match
    reached = (len(run_starts(inputs.database.sequence_of_basket[stage.seen.baskets])) for stage in match.stages)
    return PatternTotals(match.pattern, match.fuzzy_utility, tuple(reached), gapless.fuzzy_utility, gapless.support)


def verdict_on_sample(result: Result, totals: PatternTotals) -> str:
    """For a pattern that the list of all the data lacks, when only the sample is at hand."""
    listing = "the list of patterns of all the data" + ("" if result.complete else ", which is incomplete")
    return (
        f"Not in {listing}. In the sample, {counted(totals.support, 'customer')} bring "
        f"{money(totals.fuzzy_utility)}. For its value in all the data, explain it there with {flag('parts')}."
    )


def verdict(result: Result, totals: PatternTotals, place: int | None) -> str:
    settings, value, threshold = result.settings, money(totals.fuzzy_utility), money(result.threshold)
    if place is not None:
        goal = f"puts it in the top {settings.top_k:,}" if settings.top_k else f"reaches the threshold of {threshold}"
        return f"Found, as number {place + 1:,} of {len(result):,}: its value of {value} {goal}."
    if not totals.support:
        return _where_it_fails(result, totals)
    if not totals.pattern.is_labelled:
        return (
            f"Its value is {value}, with the whole amount where no region is named. Lists hold only labelled patterns."
        )
    reasons = []
    if broken := settings.broken_limits(totals.pattern, totals.support):
        reasons.append(f"It is outside your limits: {settings.limits_in_words(broken)}.")
    if totals.fuzzy_utility < with_tolerance(result.threshold):
        goal = f"the threshold of {threshold}"
        if settings.top_k:
            goal = f"{threshold}, the last value in the top {settings.top_k:,}"
        reasons.append(f"Its value of {value} is {money(result.threshold - totals.fuzzy_utility)} short of {goal}.")
        if totals.gapless_utility > totals.fuzzy_utility:
            reasons.append(
                f"A limit lowered it: {settings.limits_in_words(settings.gap_limits)}. Without it, "
                f"{counted(totals.gapless_support, 'customer')} would bring {money(totals.gapless_utility)}."
            )
    if not reasons and result.stopped_by:
        reasons.append(f"Its value is {value}, but the run stopped early: {STOP_REASONS[result.stopped_by]}.")
    tie = f"It ties at {value} with the last of the top {settings.top_k}, and shorter or earlier names go first."
    return "Not in the list of patterns, which goes by value alone. " + " ".join(reasons or [tie])


def _where_it_fails(result: Result, totals: PatternTotals) -> str:
    steps = totals.pattern.steps
    failed = totals.reached.index(0)
    step = Pattern(steps[failed : failed + 1])
    if failed:
        seen = counted(totals.reached[failed - 1], "customer")
        how = f"after {Pattern(steps[:failed])}, seen in {seen}, nobody goes on to {step}"
    else:
        how = f"no basket holds {step}"
    verdict = f"It never occurs, and fails at step {failed + 1}: {how}."
    if totals.gapless_support:
        verdict += f" It does occur outside your limits: {result.settings.limits_in_words(result.settings.gap_limits)}."
    return verdict


def cut_in_words(tree: Tree, pattern: Pattern) -> str | None:
    if (node := tree.cut_above(pattern)) is None:
        return None
    where = "at this very node" if node.pattern == pattern else f"at its ancestor {node.pattern}"
    return f"The paper's search never builds it: the branch is cut {where}. {_pruning_reason(tree, node)}"


def node_in_words(tree: Tree, node: Node) -> str:
    """Why the node has its status."""
    if node.verdict in (pruning.PPO, pruning.PES, pruning.PAST_LIMITS):
        return _pruning_reason(tree, node)
    value, threshold = money(node.fuzzy_utility), money(tree.threshold)
    if node.hfusp:
        own = f"It is an HFUSP: fu {value} ≥ threshold {threshold}."
    elif tree.reaches(node):
        own = f"It reaches the threshold, but is outside your limits: {_limits_of(tree, node)}."
    else:
        own = f"It is below the threshold: fu {value} < {threshold}."
    if node.is_searched:
        return f"{own} The search goes on below it, where SDFU allows up to {money(node.sdfu)}."
    return f"{own} {_pruning_reason(tree, node)}"


def step_in_words(pattern: Pattern, step: Expansion) -> str:
    cuts = [
        f"{name} cuts {step.cut[verdict]:,}"
        for verdict, name in pruning.VERDICTS.items()
        if step.cut[verdict] and verdict != pruning.PAST_LIMITS
    ]
    where = f"extends {pattern}" if pattern.length else "starts with the single items"
    return f"PGFUM {where}: it builds {step.built:,}, and finds {step.found:,}. {joined(cuts) or 'Nothing is cut'}."


def skipped_in_words(tree: Tree, pattern: Pattern) -> str:
    """For a look under a node that the search does not go below."""
    below = tree.children(pattern)
    if not below:
        return "Nothing was lost: no customer goes on from here."
    best = below[0]
    text = (
        f"Under it: {len(below):,} direct extensions, of which {sum(node.hfusp for node in below):,} qualify. "
        f"The best is worth {money(best.fuzzy_utility)}, against a threshold of {money(tree.threshold)}"
    )
    if tree.reaches(best) and not best.hfusp:
        return f"{text}, but is outside your limits: {_limits_of(tree, best)}."
    return f"{text}."


def _pruning_reason(tree: Tree, node: Node) -> str:
    below = f"< threshold {money(tree.threshold)}"
    if node.verdict == pruning.PPO:
        return (
            f"PPO: HFSUUB of {node.pattern.fitems[-1]} is {money(tree.hfsuub_of_last(node))} {below}. All that its "
            "buyers ever bought is too little, so no pattern with it can qualify."
        )
    if node.verdict == pruning.PES:
        return (
            f"PES: EIFU {money(node.eifu)} {below}. The parent, with all that these customers bought "
            "afterwards, is too little for this node and its descendants."
        )
    if node.verdict == pruning.EUD:
        return (
            f"EUD: SDFU {money(node.sdfu)} {below}. The node, with all that was bought afterwards, is too "
            "little for any descendant."
        )
    if node.verdict == pruning.PAST_LIMITS:
        return f"It and its descendants are outside your limits: {_limits_of(tree, node)}."
    return f"Its descendants are outside your limits: {LIMITS['max_length'].words(node.pattern.length)}."


def _limits_of(tree: Tree, node: Node) -> str:
    settings = tree.bounds.settings
    return settings.limits_in_words(settings.broken_limits(node.pattern, node.support))
