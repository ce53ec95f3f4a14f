"""The FE-tree and the paper's bounds."""

from collections import Counter

import pytest
import reference
from cases import SWITCHES, limit_choices, random_case

import pgfum_engine as pg
from pgfum_engine.charts.tree_layout import View, lay_out_marks
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.replay import count_search
from pgfum_engine.mining.paper.tables import tabulate_chain, tabulate_sums
from pgfum_engine.mining.paper.tree import Tree
from pgfum_engine.text.tree import describe_node


def test_the_bounds_of_the_worked_example(worked_result):
    def child(parent, name):
        return pg.children(worked_result, parent).set_index("pattern").loc[name]

    bounds = Tree.of(worked_result).bounds
    assert bounds.chains.arrays.most.tolist() == pytest.approx([41.0, 57.6, 26.0, 29.4])
    assert tabulate_chain(bounds, Pattern.parse("a.Middle")).iloc[0].tolist()[:4] == ["1", 2, 6.0, 21.4]
    assert worked_result.curves.degrees(6) == {"Low": 0, "Middle": 1, "High": 0}
    assert child(None, "e.Low")["hfsuub"] == 124.6
    assert child("a.Middle", "a.Middle then e.Middle")[["sdfu", "extension", "pruned_by"]].tolist() == [
        45.2,
        "S",
        "EUD",
    ]
    assert child("a.Middle then e.Middle", "a.Middle then e.Middle then d.High")["eifu"] == 45.2
    assert child("a.Middle", "a.Middle and c.Middle")["extension"] == "I"
    chain = tabulate_chain(bounds, Pattern.parse("a.Middle then e.Middle"))
    assert dict(zip(chain["customer"], chain["SDFU"], strict=True)) == {"1": 0, "2": 26.4, "3": 18.8}


def test_a_node_whose_descendants_are_pruned_can_be_an_hfusp(worked_result):
    best = pg.children(worked_result, "a.Middle and c.Middle").iloc[0]
    assert (best["fuzzy_utility"], best["hfusp"], best["pruned_by"]) == (72.4, True, "EUD")


def test_after_top_k_the_threshold_is_the_kth_value(worked, worked_curves):
    assert Tree.of(pg.mine(worked, worked_curves, top_k=2)).threshold == 61.2


def opened(tree, pattern, everything=False):
    for node in tree.children(pattern):
        yield node
        if everything or node.is_searched:
            yield from opened(tree, node.pattern, everything)


@pytest.mark.parametrize("seed", range(40))
def test_the_opened_tree_is_the_pgfum_run(seed):
    case = random_case(seed, most_lines=5)
    limits = {name: value for name, value in limit_choices(case).items() if case.random.random() < 0.15}
    ratio, without = case.random.choice([0.05, 0.15, 0.3]), SWITCHES[seed % len(SWITCHES)]
    result = pg.mine(case.database, case.curves, min_ratio=ratio, algorithm="pgfum", without=without, **limits)
    tree = Tree.of(result)
    nodes = list(opened(tree, Pattern()))
    verdicts = Counter(node.verdict for node in nodes)
    assert result.candidates == verdicts[pruning.KEPT] + verdicts[pruning.EUD]
    assert dict(result.pruned) == {name: verdicts[verdict] for verdict, name in pruning.VERDICTS.items()}
    assert {node.pattern for node in nodes if node.hfusp} == set(result.patterns)
    assert all(describe_node(Wording(), tree.judge(node)) and tree.status(node) for node in nodes)


@pytest.mark.parametrize("seed", range(100, 130))
def test_each_bound_covers_all_that_it_prunes(seed):
    case = random_case(seed, most_lines=5)
    gap = case.random.choice([None, 1, 2])
    tree = Tree.of(pg.mine(case.database, case.curves, top_k=1, max_gap=gap))
    nodes = {node.pattern: node for node in opened(tree, Pattern(), everything=True)}
    values = {
        Pattern.parse(reference.text(each)): float(value)
        for each, (value, _) in reference.all_patterns(case.log, case.shapes, gap).items()
    }
    assert {pattern: node.fuzzy_utility for pattern, node in nodes.items()} == pytest.approx(values)
    for pattern, value in values.items():
        line = [nodes[ancestor] for ancestor in pattern.lineage()[1:]]
        bounds = [
            *(bound for node in line for bound in (node.hfsuub, node.eifu)),
            *(node.sdfu for node in line[:-1]),
            *(nodes[Pattern(((fitem,),))].hfsuub for fitem in pattern.fitems),
        ]
        assert min(bounds) >= value * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_counts_and_the_sums_are_pgfums_own(seed):
    case = random_case(seed, most_lines=5)
    without = SWITCHES[seed % len(SWITCHES)]
    result = pg.mine(case.database, case.curves, min_ratio=0.15, algorithm="pgfum", without=without)
    totals = (
        count_search(result.inputs, result.threshold, without, run=RunControl())
        .rows.drop(columns="depth")
        .sum()
        .to_dict()
    )
    assert totals == {"visited": result.candidates, "found": len(result), **result.pruned}
    tree = Tree.of(result)
    for node in list(opened(tree, Pattern()))[:20]:
        sums = tabulate_sums(tree.bounds, node.pattern)[["fu", "SDFU", "EIFU", "HFSUUB"]].sum().tolist()
        assert sums == pytest.approx([node.fuzzy_utility, node.sdfu, node.eifu, node.hfsuub])


def test_each_child_is_drawn_or_in_a_stub_and_the_closest_pruned_are_in_view(demo_result):
    tree = Tree.of(demo_result)
    marks, children = lay_out_marks(tree, View.first(tree))[:-1], tree.children(Pattern())
    assert sum(mark.size for mark in marks) == len(children)
    cut = [node for node in children if node.pruned_by == "PPO"]
    assert sum(mark.size for mark in marks if mark.kind == "PPO") == len(cut)
    assert max(cut, key=lambda node: node.hfsuub) in [mark.node for mark in marks]
