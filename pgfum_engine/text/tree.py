"""Why the paper's search kept or cut a node of the FE-tree, in words."""

from typing import Any

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.numbers import joined
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.algorithms import Expansion
from pgfum_engine.mining.paper.tree import Node, NodeVerdict
from pgfum_engine.text.chance import describe_chance
from pgfum_engine.text.reasons import name_limits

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


def _say(wording: Wording, of: NodeVerdict, template: str, **values: Any) -> str:
    return wording.say(
        template,
        node=of.node,
        threshold=of.threshold,
        limits=name_limits(wording, of.broken_limits),
        last=of.node.pattern.fitems[-1],
        hfsuub=of.last_hfsuub,
        **values,
    )


def describe_cut(wording: Wording, pattern: Pattern, cut: NodeVerdict) -> str:
    """Return where the paper's search cuts the pattern's branch."""
    node = cut.node
    where = "at this very node" if node.pattern == pattern else f"at its ancestor {wording.shown(node.pattern)}"
    return (
        f"The paper's search never builds it: the branch is cut {where}. {_say(wording, cut, _PRUNINGS[node.verdict])}"
    )


def describe_node(wording: Wording, of: NodeVerdict) -> str:
    """Return why the node has its status."""
    node = of.node
    below = _PRUNINGS[node.verdict]
    if node.verdict in (pruning.PPO, pruning.PES, pruning.PAST_LIMITS):
        return _say(wording, of, below)
    if of.chance is not None:
        return _describe_node_by_excess(wording, of, describe_chance(wording, node.fuzzy_utility, of.chance))
    if node.hfusp:
        own = "It is an HFUSP: fu {node.fuzzy_utility:money} ≥ threshold {threshold:money}."
    elif of.reaches_threshold:
        own = "It reaches the threshold, but is outside your limits: {limits}."
    else:
        own = "It is below the threshold: fu {node.fuzzy_utility:money} < {threshold:money}."
    if node.is_searched:
        below = "The search goes on below it, where SDFU allows up to {node.sdfu:money}."
    return _say(wording, of, f"{own} {below}")


def _describe_node_by_excess(wording: Wording, of: NodeVerdict, chance: str) -> str:
    node = of.node
    is_journey = node.pattern.length > 1
    templates = ["{chance}"] if is_journey else []
    if node.hfusp:
        templates.append("It is among the patterns beyond chance.")
    elif is_journey and node.verdict != pruning.CHANCE:
        templates.append(
            "It is outside your limits: {limits}." if of.reaches_threshold else "It is below the threshold."
        )
    templates.append("The search goes on below it." if node.is_searched else _PRUNINGS[node.verdict])
    return _say(wording, of, " ".join(templates), chance=chance)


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


def describe_skipped(wording: Wording, children: list[Node], best: NodeVerdict | None) -> str:
    """Return what lies under a node that the search does not go below."""
    if best is None:
        return wording.say("Nothing was lost: no {customer} goes on from here.")
    template = (
        "It has {count:#direct extension}, of which {found:,} {found:?qualifies/qualify}. The best has a value of "
        "{node.fuzzy_utility:money}, against a threshold of {threshold:money}"
    )
    if best.node.verdict == pruning.CHANCE:
        template += ", but is not beyond chance"
    elif best.reaches_threshold and not best.node.hfusp:
        template += ", but is outside your limits: {limits}"
    return _say(wording, best, template + ".", count=len(children), found=sum(node.hfusp for node in children))
