"""How often findings and verdicts are wrong: python -m benchmarks.evidence [SEEDS]"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd

import pgfum_engine as pg
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.reading.samples import DEMO_FILE, sample_path
from pgfum_engine.stats.permutation import estimate_differences
from tests.planted import (
    PLANTED,
    amounts_shuffled,
    baskets_dealt_out,
    links_destroyed,
    order_shuffled,
    planted_year,
    sampler_year,
    short_visits,
)
from tests.worlds import PLANTED as PLANTED_LINK
from tests.worlds import TASTES, WORLDS, make_world

SHUFFLES = {"take_up": baskets_dealt_out, "order": order_shuffled, "amount": amounts_shuffled}


def mined(log: pd.DataFrame) -> pg.Result:
    return pg.mine(pg.read(log), top_k=1, max_length=2)


def count_findings(name: str, make: Callable[[int], pd.DataFrame], seeds: int) -> None:
    counts = np.array([len(pg.mine(pg.read(make(seed)), rank_by="excess")) for seed in range(seeds)])
    print(
        f"{name}: of {seeds} runs, {(counts == 0).sum()} find nothing, {(counts == 1).sum()} one pattern, and "
        f"{(counts > 1).sum()} more (at most {counts.max()})"
    )


def world_rates(name: str, seeds: int) -> None:
    """Print a row of the manual's table of generated worlds."""
    counts = []
    false_leads = planted_first = 0
    for seed in range(seeds):
        database = pg.read(make_world(name, seed), time="step" if name == "no dates" else "date")
        result = pg.mine(database, rank_by="excess", min_utility=0, max_length=3)
        counts.append(sum(set(each.items) != set(PLANTED_LINK) for each in result.patterns))
        found = find_highlights(result.inputs, run=RunControl()).chosen
        false_leads += any(each.leads and each.pattern.items != PLANTED_LINK for each in found)
        planted_first += found[0].leads and found[0].pattern.items == PLANTED_LINK
    few = sum(count <= 1 for count in counts)
    print(f"| {name} | {few} | {max(counts)} | {false_leads} | {planted_first} |")


def shuffled_rates(name: str, log: pd.DataFrame, seeds: int) -> None:
    for test, shuffle in SHUFFLES.items():
        runs = (
            find_highlights(mined(shuffle(log, np.random.default_rng(seed))).inputs, run=RunControl())
            for seed in range(seeds)
        )
        wrong = sum(
            any(getattr(link, test).verdict == "shown" for each in run.chosen for link in each.links) for run in runs
        )
        print(f"{name}, {shuffle.__name__}: in {wrong} of {seeds} runs, some highlight shows {test}")


def planted_rate(seeds: int) -> None:
    right = recovered = 0
    for seed in range(seeds):
        result = mined(planted_year(seed))
        links = {pair: pg.explain(result, " then ".join(pair)).evidence[0] for pair in PLANTED}
        right += {pair: tuple(link[test]["verdict"] for test in SHUFFLES) for pair, link in links.items()} == PLANTED
        curves = pg.fit_curves(pg.read(sampler_year(seed)), pattern="sampler.Low then kit")
        recovered += curves.degrees(8.5, item="sampler")["Low"] > 0.5 > curves.degrees(9.5, item="sampler")["Low"]
    print(f"planted years with all twelve verdicts right: {right} of {seeds}")
    print(f"planted boundaries at 9 that are found between 8.5 and 9.5: {recovered} of {seeds}")


def split_rates(year: pd.DataFrame, seeds: int) -> None:
    result = pg.mine(pg.read(year), top_k=200, max_length=2)
    patterns = [*map(str, result.patterns), *pg.highlights(result)["pattern"]]
    values = pg.features(result, patterns).drop(columns="customer").to_numpy().T
    spend = np.bincount(result.database.sequence_of, result.database.utility_of)
    rng = np.random.default_rng(0)
    for size in (10, 30, 1000):
        splits = (rng.permutation(len(spend)) < size for _ in range(seeds))
        found = (estimate_differences(values, is_b, spend, np.empty((0, 2), int), RunControl()) for is_b in splits)
        wrong = sum(bool((np.abs(each.sizes) > each.margins).any()) for each in found)
        print(f"random splits with {size} on one side that have any clear row: {wrong} of {seeds}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    groceries = pd.read_parquet(sample_path(DEMO_FILE)).rename(
        columns={"household": "customer", "time": "date", "category": "item"}
    )
    print("| World | Runs with at most one other pattern | The most | With a false lead | Planted link first |")
    for world in (*WORLDS, *TASTES):
        world_rates(world, count)
    count_findings("generated short visits without links", short_visits, count)
    count_findings(
        "groceries, links destroyed", lambda seed: links_destroyed(groceries, np.random.default_rng(seed)), count // 4
    )
    planted_rate(count)
    shuffled_rates("planted", planted_year(0), count)
    shuffled_rates("groceries", groceries, count // 4)
    split_rates(groceries, 5 * count)
