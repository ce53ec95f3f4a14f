"""How often the evidence shows what was shuffled away, whether highlights hold later, and how long they take.

python -m benchmarks.evidence [SEEDS]
"""

import sys
import time

import numpy as np
import pandas as pd

import pgfum_engine as pg
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.reading.samples import DEMO_FILE, sample_path
from pgfum_engine.stats.pairs import compile_tests, get_pair_tests
from pgfum_engine.stats.permutation import estimate_differences
from pgfum_engine.stats.predictions import run_backtest
from pgfum_engine.text.findings import describe_track_record
from tests.planted import PLANTED, amounts_shuffled, baskets_dealt_out, order_shuffled, planted_year

SHUFFLES = {"orders": order_shuffled, "amounts": amounts_shuffled, "take_ups": baskets_dealt_out}


def mined(log: pd.DataFrame) -> pg.Result:
    return pg.mine(pg.read(log), top_k=1, max_length=2)


def shuffled_rates(name: str, log: pd.DataFrame, seeds: int) -> None:
    for shown, shuffle in SHUFFLES.items():
        bases = (mined(shuffle(log, np.random.default_rng(seed))).inputs for seed in range(seeds))
        counts = [len(getattr(get_pair_tests(inputs, run=RunControl()), shown)) for inputs in bases]
        print(f"{name}, {shuffle.__name__}: {np.count_nonzero(counts)} of {seeds} runs show any ({sum(counts)} pairs)")


def planted_rate(seeds: int) -> None:
    right = 0
    for seed in range(seeds):
        tests = get_pair_tests(mined(planted_year(seed)).inputs, run=RunControl())
        links = {pair: tests.link(*pair) for pair in PLANTED}
        right += {
            pair: (of.take_up.verdict, of.order.verdict, of.amount.verdict) for pair, of in links.items()
        } == PLANTED
    print(f"planted years with all twelve verdicts right: {right} of {seeds}")


def later_data(year: pd.DataFrame) -> None:
    result, started = mined(year), time.perf_counter()
    found = find_highlights(result.inputs, run=RunControl())
    print(f"highlights in {time.perf_counter() - started:.2f} s. {describe_track_record(found.record)}")
    early = find_highlights(mined(year[year["date"] < "2017-10-01"]).inputs, run=RunControl())
    links = [link for each in early.chosen for link in each.links if link.take_up.verdict == "shown"]
    held = [run_backtest(found.tests, *map(result.database.item_index, (of.first, of.then))).held for of in links]
    print(f"take-up highlights of the first nine months that hold in the last 90 days: {sum(held)} of {len(held)}")


def split_rates(year: pd.DataFrame, seeds: int) -> None:
    result = pg.mine(pg.read(year), top_k=200, max_length=2)
    patterns = [*map(str, result.patterns), *pg.highlights(result)["pattern"]]
    values = pg.features(result, patterns).drop(columns="customer").to_numpy().T
    spend, rng = np.bincount(result.database.sequence_of, result.database.utility_of), np.random.default_rng(0)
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
    compile_tests()
    later_data(groceries)
    planted_rate(5 * count)
    shuffled_rates("planted", planted_year(0), 5 * count)
    shuffled_rates("groceries", groceries, count)
    split_rates(groceries, 10 * count)
