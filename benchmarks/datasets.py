"""The public data sets with their known answers, and generated data."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measuring import Case, Run, require

MADE = Path(tempfile.gettempdir()) / "pgfum-benchmarks"


class Known(NamedTuple):
    """The answers come from a separate miner."""

    name: str
    curves: str
    threshold: int | str
    patterns: int
    total: float
    ratio: float | None = None
    """The same threshold for the peer, which takes a ratio and rounds down."""

    @property
    def label(self) -> str:
        return f"{self.name} {f'{self.ratio * 100:g}%' if self.ratio else self.threshold}"

    def case(self, data: Path) -> Case:
        setting = "min_utility" if isinstance(self.threshold, int) else "min_ratio"
        files = data / "benchmarks" / f"{self.name}.txt", data / "curves" / f"{self.curves}.json"
        return Case(*files, {setting: self.threshold})

    def check(self, run: Run) -> None:
        check_answer(self.label, run, self.patterns, self.total)


CRISP = [
    Known("SIGN", "crisp", 12686, 7943, 121_916_830, 0.02),
    Known("SIGN", "crisp", 7611, 78_391, 765_377_684, 0.012),
    Known("Leviathan", "crisp", 14390, 996, 19_863_829, 0.012),
    Known("Leviathan", "crisp", 5995, 15_453, 134_207_469, 0.005),
    Known("Kosarak10k", "crisp", 23597, 23, 1_001_090, 0.0169),
    Known("Scalability_10K", "crisp", 1645, 6707, 12_021_107, 0.001),
]
PAPER = [
    Known("SIGN", "paper", "1.1%", 5924, 54_001_852.2),
    Known("Leviathan", "paper", "1.6%", 12, 279_053.8),
    Known("Kosarak10k", "paper", "1.063%", 35, 1_098_943.2),
]
OTHERS = [
    Known("Leviathan", "paper", "0.5%", 1536, 12_382_447.8),
    Known("Scalability_10K", "paper", "0.1%", 44, 104_913.8),
]


def check_answer(label: str, run: Run, patterns: int, total: float) -> None:
    is_right = not run.stopped_by and run.patterns == patterns and abs(run.total - total) < 0.01
    require(is_right, f"{label} gave {run}, and not {patterns} patterns worth {total}.")


def made(name: str) -> Path:
    MADE.mkdir(exist_ok=True)
    return MADE / name


def journey_file(times: int = 1) -> Path:
    """Return the Complete Journey as a CSV file. Further copies belong to other households."""
    if not (path := made(f"complete-journey-{times}.csv")).exists():
        from sample_data.make_demo import complete_journey  # Only these benchmarks need its package.

        columns = (
            "household_id store_id basket_id product_id quantity sales_value transaction_timestamp department "
            "product_category"
        )
        lines = complete_journey()[columns.split()]
        with (unfinished := path.with_suffix(".part")).open("w") as file:
            for copy in range(times):
                shifted = lines.assign(household_id=lines["household_id"] + 10_000 * copy)
                shifted.to_csv(file, index=False, header=not copy)
        unfinished.rename(path)
    return path


def journey(data: Path, max_length: int | None, item: str = "product_category", january: bool = False) -> Case:
    reading = {"item": item} | ({"until": "2017-01-31"} if january else {})
    settings = {"top_k": 100, "min_support": 20, "max_length": max_length}
    return Case(journey_file(), data / "curves" / "grocery.json", settings, reading)


def generated_log(sequences: int, batch: int = 0) -> pd.DataFrame:
    """Return histories of about 6 baskets of 4 lines, over 5,000 items. Half follow one of 500 habits.

    Another `batch` has the same items and habits, and other customers.
    """
    random = np.random.default_rng(1)
    popularity = 1 / (np.arange(5000) + 20)
    profits = random.integers(1, 6, len(popularity))
    habits = random.choice(len(popularity), (500, 4), p=popularity / popularity.sum())
    random = np.random.default_rng(1 + batch) if batch else random
    baskets = 1 + random.poisson(5, sequences)
    customers = np.repeat(np.arange(sequences), 4 * baskets)
    noise = pd.DataFrame(
        {
            "customer": customers,
            "step": random.integers(0, baskets[customers]),
            "item": random.choice(len(popularity), len(customers), p=popularity / popularity.sum()),
        }
    )
    followers = np.flatnonzero(random.random(sequences) < 0.5)
    planted = pd.DataFrame(
        {
            "customer": np.repeat(followers, 4),
            "step": np.tile(np.arange(4), len(followers)),
            "item": habits[random.integers(0, len(habits), len(followers))].ravel(),
        }
    )
    log = pd.concat([noise, planted]).sort_values(["customer", "step"], ignore_index=True)
    return log.assign(
        customer=log["customer"] + batch * sequences, amount=profits[log["item"]] * random.integers(1, 6, len(log))
    )


def saved(name: str, log: pd.DataFrame) -> Path:
    log.to_csv(made(name), index=False)
    return made(name)


def one_customer(lines: int, items: int, baskets: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    names = random.permutation(lines) % items
    return pd.DataFrame(
        {"customer": 1, "step": np.arange(lines) % baskets, "item": names, "amount": random.integers(1, 12, lines)}
    )
