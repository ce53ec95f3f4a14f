"""Value beyond chance: against a naive evaluation, where links are planted, and where there are none."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import highlights_of
from planted import journey_year, links_destroyed, planted_year, sampler_year, short_visits, with_lines
from worlds import PLANTED, TASTES, WORLDS, make_world

import pgfum_engine as pg
from pgfum_engine.core.compiling import readable
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.mining.chance import pairs, scan, scorers, scoring, search
from pgfum_engine.mining.chance.cells import PairCells
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS, get_permutations
from pgfum_engine.mining.fmatrix import compute_fuzzy_values

SHAPES = {"Low": [(2, 1), (7, 0)], "High": [(3, 0), (8, 1)]}
ITEMS = "abcde"


def linked_log(seed):
    """Even seeds have long histories, and odd ones short histories that start at different times."""
    rng, rows = random.Random(seed), []
    for who in range(300):
        start, span = (0, 30) if seed % 2 == 0 else (rng.randrange(200), 9)
        items = rng.choice(["abc", "abc", "abcd", "de", *(rng.sample(range(200), rng.randint(3, 4)) for _ in range(7))])
        for day in rng.sample(range(span), rng.randint(3, 9)):
            date = pd.Timestamp("2024-01-01") + pd.Timedelta(days=start + day)
            in_order = [items[day * len(items) // span]]
            for item in in_order if rng.random() < 0.6 else rng.sample(items, 2):
                rows.append((who, date, str(item), rng.randint(1, 9), rng.choice([1, 1, 0.5]), who % 2))
    return pd.DataFrame(rows, columns=["customer", "date", "item", "amount", "weight", "store"])


class Naive:
    """Evaluates patterns by trying every instance. It takes only the permutations of the customers from the engine."""

    def __init__(self, log, result):
        self.settings = result.settings
        self.donors = get_permutations(result.inputs).donors.tolist()
        log = log.assign(
            day=(log["date"] - log["date"].min()).dt.days, weight=log["weight"] if result.database.options.weight else 1
        )
        self.days = [sorted(set(own["day"])) for _, own in log.groupby("customer")]
        # How far through its stay each basket comes. Its position settles ties.
        self.shares = [
            [(Fraction(day - days[0], days[-1] - days[0]), Fraction(at, len(days) - 1)) for at, day in enumerate(days)]
            for days in self.days
        ]
        self.lines = {}
        for who, item, day, amount, weight in log[["customer", "item", "day", "amount", "weight"]].to_numpy().tolist():
            for region, points in SHAPES.items():
                if value := amount * weight * np.interp(amount, *zip(*points, strict=True)):
                    self.lines.setdefault((who, item, region), []).append((self.days[who].index(day), value))
        self.move, self.best, self.sums = cache(self.move), cache(self.best), cache(self.sums)

    def move(self, donor, position, customer):
        """Return the day, and the position among the customer's baskets. One between two baskets ends in .5."""
        share, days, shares = self.shares[donor][position], self.days[customer], self.shares[customer]
        day = days[0] + float(share[0] * (days[-1] - days[0]))
        return day, sum(each < share for each in shares) - 0.5 * (share not in shares)

    def follows(self, one, other):
        between = math.ceil(other[1]) - math.floor(one[1]) - 1
        return (
            one[1] < other[1]
            and between < (self.settings.max_gap or 99)
            and other[0] - one[0] <= (self.settings.max_days or 999)
        )

    def best(self, customer, fitems, moved, donor):
        owners = [donor if step == moved else customer for step in range(len(fitems))]
        steps = [
            [(*self.move(owner, position, customer), value) for position, value in self.lines.get((owner, *fitem), [])]
            for owner, fitem in zip(owners, fitems, strict=True)
        ]
        instances = (each for each in product(*steps) if all(self.follows(*pair) for pair in pairwise(each)))
        return max((sum(cell[2] for cell in each) for each in instances), default=0)

    @cache  # noqa: B019
    def sums(self, fitems, moved, row):
        values = [
            self.best(customer, fitems, moved, donor)
            for customer, donor in enumerate(self.donors[row])
            if (donor, *fitems[moved]) in self.lines
        ]
        return np.array([sum(values), np.dot(values, values), np.count_nonzero(values)])

    def figures(self, fitems, count=N_PERMUTATIONS):
        """Return the value, the expected value, the standard error and the support."""
        value, squares, support = self.sums(fitems, 0, 0)
        expected, others, _ = max(
            (
                sum(self.sums(fitems, step, row) for row in range(1, count + 1)) / count
                for step in range(len(fitems) == 2, len(fitems))
            ),
            key=lambda each: round(each[0], 6),
        )
        return value, expected, math.sqrt(squares + others / count), support

    def search(self, least, longest):
        fitems, cutoff = [FItem(*each) for each in product(ITEMS, SHAPES)], least
        candidates = [pair for pair in permutations(fitems, 2) if pair[0].item != pair[1].item]
        for pair, row in product(candidates, range(1, 5)):
            own = self.sums(pair, 1, row)
            others = sum(self.sums(pair, 1, each) for each in range(1, 5) if each != row) / 3
            if own[0] and own[0] >= 1.25 * others[0]:
                cutoff = max(cutoff, (own[0] - others[0]) / math.sqrt(own[1] + others[1] / 3))

        def beats(journey, count, score):
            value, expected, error, _ = self.figures(journey, count)
            return value - expected > score * error and value >= 1.25 * expected

        def passes(journey):
            return beats(journey, 4, least) and beats(journey, N_PERMUTATIONS, cutoff)

        found = level = links = list(filter(passes, candidates))
        for _ in range(longest - 2):
            longer = [
                (*path, b)
                for path in level
                for a, b in links
                if a == path[-1] and b.item not in {each.item for each in path}
            ]
            level = list(filter(passes, longer))
            found = found + level
        return found


LIMITS = [
    {}, {"max_gap": 1}, {"max_days": 4.01}, {"max_gap": 2, "max_days": 6.01}, {"within": "store", "min_support": 30},
    {"starts_with": "a", "min_steps": 3}, {"ends_with": "c.High", "contains": "b"}, {"min_utility": 250},
]  # fmt: skip


@pytest.mark.parametrize("seed", range(2 * len(LIMITS)))
def test_the_search_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr(scan, "_BLOCK_BYTES", 1)
    monkeypatch.setattr(scan, "_LEAST_ROWS", 3)
    monkeypatch.setattr(search, "_BATCH", 7)
    log, limits = linked_log(seed), {"min_utility": 0} | LIMITS[seed // 2]
    numbered = log.assign(date=log["date"].dt.day_of_year)
    database = pg.read(
        numbered if seed in (3, 9, 15) else log, time="date", utility="amount", weight="weight" if seed % 3 else None
    )
    result = pg.mine(database, pg.Curves(SHAPES), rank_by="excess", max_length=3, **limits)
    naive = Naive(log, result)
    expected = {}
    for journey in naive.search(3, 3):
        value, chance, error, support = naive.figures(journey)
        if (
            value >= limits["min_utility"]
            and support >= limits.get("min_support", 0)
            and len(journey) >= limits.get("min_steps", 0)
            and limits.get("starts_with") in (None, journey[0].item)
            and limits.get("ends_with") in (None, str(journey[-1]))
            and limits.get("contains") in (None, *(each.item for each in journey))
        ):
            expected[" then ".join(map(str, journey))] = pytest.approx(
                [value, chance, value - chance - 3 * error, support], abs=1e-6
            )
    frame = result.to_frame().set_index("pattern")
    assert frame[["fuzzy_utility", "expected_utility", "excess_low", "support"]].T.to_dict("list") == expected
    assert frame["excess_low"].is_monotonic_decreasing
    assert expected
    for items in random.Random(seed).sample(
        [*permutations("abcd", 2), *permutations("abcd", 3), *permutations("abcd")], 3
    ):
        journey = tuple(FItem(item, "High" if item < "c" else "Low") for item in items)
        why = pg.explain(result, " then ".join(map(str, journey)))
        assert (why.fuzzy_utility, why.expected_utility) == pytest.approx(naive.figures(journey)[:2])


def excess_frame(log, curves=None, **options):
    return pg.mine(pg.read(log), curves, rank_by="excess", **options).to_frame()


def test_row_order_threads_and_earlier_curves_change_nothing():
    log = planted_year(0)
    database = pg.read(log)
    curves = pg.fit_curves(database, per_item=True)
    first = pg.mine(database, curves, rank_by="excess", threads=1).to_frame()
    assert "printer.High then ink.High" in set(first["pattern"])
    assert first.equals(excess_frame(log.sample(frac=1, random_state=1), curves, threads=3))
    edited = pg.Curves(curves.regions, items={**curves.items, "ink": curves.items["n0"] | {"High": [(1, 0), (2, 1)]}})
    again = pg.mine(database, edited, rank_by="excess").to_frame()
    assert again.equals(excess_frame(log, edited))
    assert not again.equals(first)


@pytest.mark.parametrize("seed", range(5))
def test_without_links_there_is_at_most_one_finding(seed):
    logs = [
        planted_year(seed, pairs=False),
        links_destroyed(planted_year(seed), np.random.default_rng(seed)),
        short_visits(seed),
    ]
    assert max(len(excess_frame(log)) for log in logs) <= 1


def mine_world(name, seed):
    database = pg.read(make_world(name, seed), **({"time": "step"} if name == "no dates" else {}))
    return pg.mine(database, rank_by="excess", min_utility=0, max_length=3)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", [*WORLDS, *TASTES])
def test_only_the_planted_link_leads_and_it_comes_first(name, seed):
    result = mine_world(name, seed)
    found = highlights_of(result).chosen
    assert [each.pattern.items for each in found if each.leads] == [found[0].pattern.items] == [PLANTED]
    others = [each for each in result.patterns if set(each.items) != set(PLANTED)]
    assert len(others) > 3 if name in TASTES else len(others) <= 1


def test_the_list_does_not_depend_on_the_ids():
    log = make_world("seasonal tastes", 0)
    renamed = log.assign(customer=np.random.default_rng(0).permutation(1500)[log["customer"]])
    one, other = (excess_frame(each, min_utility=0) for each in (log, renamed))
    assert len(one) > 10
    pd.testing.assert_frame_equal(one, other)


def test_short_visits_give_only_their_one_link():
    found = excess_frame(short_visits(0, link=True))["pattern"]
    assert {Pattern.parse(each).items for each in found} == {("p9", "p20")}


def test_a_planted_journey_is_found_whole():
    log = journey_year()
    assert excess_frame(log, top_k=5)["pattern"][0] == "cot.High then pram.High then bike.High then helmet.High"
    assert pg.highlights(pg.mine(pg.read(log)))["length"][0] == 3


def test_what_only_some_stores_sell_is_no_link_within_stores():
    rng, log = np.random.default_rng(0), planted_year(0)
    for item in ("roses", "sushi"):
        who = rng.choice(np.arange(0, 1500, 5), 600)
        log = with_lines(log, who, rng.integers(0, 365, 600), item, rng.uniform(5, 15, 600))
    log = log.assign(store=np.where(rng.random(len(log)) < 0.9, log["customer"] % 5, 9))
    everywhere, within = (" ".join(excess_frame(log, **options)["pattern"]) for options in ({}, {"within": "Store"}))
    assert ("sushi" in everywhere, "sushi" in within, "printer" in within) == (True, False, True)
    assert pg.highlights(pg.mine(pg.read(log), within="store")).attrs["track_record"]["held"] >= 2


def test_a_renamed_product_is_no_journey_and_can_be_merged(pgfum):
    log = planted_year(0)
    log.loc[(log["item"] == "litter") & (log["date"] >= "2024-07-01"), "item"] = "pet sand"
    result = pg.mine(pg.read(log), rank_by="excess", top_k=1000)
    assert not [each for each in result.patterns if {"litter", "pet sand"} <= set(each.items)]
    assert "a new name" in pg.explain(result, "litter.High then pet sand.High").reason
    log.to_csv("log.csv", index=False)
    assert "--merge 'pet sand=litter'" in pgfum("highlights", "log.csv").err
    merged = pgfum("mine", "log.csv", "--merge", "pet sand=litter", "--rank-by", "excess", "--format", "json")[
        "patterns"
    ]
    whole = excess_frame(planted_year(0).replace({"item": {"litter": "pet sand"}}))
    assert [each["fuzzy_utility"] for each in merged] == whole["fuzzy_utility"].tolist()


def test_merged_names_keep_their_own_amounts_per_unit():
    log = pd.DataFrame({"customer": 1, "step": [1, 2, 3], "item": ["old", "New", "other"], "quantity": 2})
    database = pg.read(log, time="step", profits={"old": 3, "new": 5, "other": 1}, merge={"new": "OLD"})
    assert (database.items, database.total_utility) == (("New", "other"), 18)


@pytest.mark.parametrize("options", [{"algorithm": "pgfum"}, {"max_steps": 1}])
def test_what_cannot_be_combined_is_one_error(worked, options):
    with pytest.raises(
        pg.SettingsError, match=f"{next(iter(options)).replace('_', '.')}.* rules out ranking by excess"
    ):
        pg.mine(worked, rank_by="excess", **options)


def test_progress_a_cancel_and_the_cap():
    database, stages = pg.read(planted_year(1)), []
    cancelled = pg.mine(
        database, rank_by="excess", progress=lambda each: stages.append(each.stage), cancel=lambda: bool(stages)
    )
    assert (cancelled.stopped_by, len(cancelled), "Scoring all pairs" in stages) == ("cancelled", 0, True)
    capped, whole = (pg.mine(database, rank_by="excess", max_patterns=cap) for cap in (3, None))
    assert (capped.stopped_by, list(capped.patterns), whole.complete) == (
        "max_patterns",
        list(whole.patterns)[:3],
        True,
    )


def test_too_many_items_are_named(monkeypatch):
    monkeypatch.setattr(scorers, "MOST_FITEMS", 20)
    result = pg.mine(pg.read(planted_year(0)), rank_by="excess")
    assert (result.stopped_by, "Only the 20" in " ".join(result.notes)) == ("max_items", True)
    assert not pg.highlights(result).attrs["complete"]
    assert "among those that were paired" in pg.explain(result, "printer.High then ink.High").reason


def test_the_tree_and_explain_agree_with_the_list(tmp_path):
    pg.save(pg.mine(pg.read(planted_year(0)), rank_by="excess", top_k=1000, max_length=3), tmp_path / "p.pgfum")
    result = pg.load(tmp_path / "p.pgfum")
    frame, found = result.to_frame().set_index("pattern"), set()
    waiting = [None]
    while waiting:
        children = pg.children(result, waiting.pop())
        found |= set(children["pattern"][children["hfusp"]])
        waiting += list(
            children["pattern"][children["pruned_by"].isna() & (children["status"] != "outside the limits")]
        )
    assert found == set(frame.index)
    assert set(pg.children(result, "n0.High")["status"]) == {"no more than chance"}
    why = pg.explain(result, frame.index[0])
    assert [why.expected_utility, why.excess_utility, why.excess_low] == frame.iloc[0, -3:].tolist()
    assert "Found among the patterns beyond chance, as number 1" in why.reason
    assert "no more than chance" in pg.explain(result, "n0.High then n1.High").reason
    assert pg.explain(result, "n0.High then n0.Low").to_dict()["excess_utility"] is None


@pytest.mark.parametrize("seed", range(3))
def test_a_kit_after_a_cheap_sampler_is_found_with_its_boundary(seed):
    database = pg.read(sampler_year(seed))
    curves = pg.fit_curves(database, per_item=True)
    assert pg.highlights(pg.mine(database, curves))["pattern"][0].startswith("sampler.Low then kit")
    moved = pg.fit_curves(database, pattern="sampler.Low then kit", curves=curves)
    assert [moved.degrees(amount, item="sampler")["Low"] for amount in (8, 10)] == [1, 0]
    assert [sum(moved.degrees(amount, item="sampler").values()) for amount in range(40)] == pytest.approx([1] * 40)
    assert moved.for_item("kit") == curves.for_item("kit")


def test_the_command_places_a_boundary_and_the_report_gives_the_reason(pgfum):
    sampler_year(0).to_csv("log.csv", index=False)
    assert "where behaviour changes" in pgfum("fit", "log.csv", "--pattern", "sampler.Low then kit", "-o", "c.json").err
    pgfum("report", "log.csv", "--curves", "c.json", "-o", "r.html")
    assert "Middle starts where behaviour changes" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(6))
def test_no_boundary_is_better_where_the_amount_makes_no_difference(seed):
    database = pg.read(planted_year(seed))
    with pytest.warns(UserWarning, match="No boundary is better than another"):
        assert pg.fit_curves(database, pattern="tent.High then stove") == pg.fit_curves(database)


def test_a_copy_that_scores_high_raises_the_cutoff():
    """The real data, with its link, takes the place of the first copy."""
    log = planted_year(0, pairs=False)
    who, days = np.arange(0, 1500, 15), np.arange(100, 200)
    inputs = pg.mine(
        pg.read(with_lines(with_lines(log, who, days, "a", 9.0), who, days + 9, "b", 9.0)), max_length=2
    ).inputs
    assert pairs.get_passing_pairs(inputs, run=RunControl()).cutoff < 4
    real = get_permutations(inputs)
    own = real._replace(donors=readable(real.donors[[1, 0, 2, 3, 4]], np.int32))
    matches = scoring.list_matches(compute_fuzzy_values(inputs))
    fitems = np.arange(len(matches.first_runs) - 1)
    hits = scan.scan_pairs(own, PairCells(matches, own.starts, False), fitems[:3], fitems[3:6], RunControl())
    assert (hits["null_score"].max() > 8, hits["score"].max()) == (True, 0)
