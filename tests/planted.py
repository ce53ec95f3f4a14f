"""A generated year with heavy and light shoppers and four planted pairs, and ways to shuffle any log."""

import numpy as np
import pandas as pd

# Per pair: the right verdicts on take-up, order and amount.
PLANTED = {
    ("printer", "ink"): ("shown", "shown", "shown"),
    ("tent", "stove"): ("shown", "shown", "not shown"),
    ("cat food", "litter"): ("shown", "not shown", "not shown"),
    ("eggs", "sunscreen"): ("not shown", "calendar", "not shown"),
}


def planted_year(seed, customers=1500, pairs=True):
    rng = np.random.default_rng(seed)
    trips, purse = rng.choice([8, 20, 60], customers, p=[0.4, 0.4, 0.2]), rng.lognormal(0, 0.25, customers)
    parts = []

    def add(who, days, item, size=None):
        size = rng.lognormal(1.5, 0.6, len(who)) if size is None else size
        lines = pd.DataFrame({"customer": who, "day": days, "item": item, "amount": (size * purse[who]).round(2)})
        parts.append(lines[lines["day"] < 365])

    def some(share):
        """Heavy shoppers buy everything more."""
        return np.flatnonzero(rng.random(customers) < share * (trips / 20) ** 0.3)

    who = np.repeat(np.arange(customers), trips)
    popularity = 1 / np.arange(2, 42)
    names = np.array([f"n{number}" for number in range(40)])
    items = rng.choice(names, 3 * len(who), p=popularity / popularity.sum())
    add(np.repeat(who, 3), np.repeat(rng.integers(0, 365, len(who)), 3), items)
    if pairs:
        for first, then in [("printer", "ink"), ("tent", "stove")]:
            who = some(0.3)
            days, size = rng.integers(0, 330, len(who)), rng.lognormal(1.5, 0.6, len(who))
            add(who, days, first, size)
            go = rng.random(len(who)) < 0.7
            follows = size[go] * rng.lognormal(0, 0.3, go.sum()) if first == "printer" else None
            add(who[go], days[go] + rng.integers(20, 80, go.sum()), then, follows)
            who = some(0.05)
            add(who, rng.integers(0, 365, len(who)), then)
        who = np.repeat(some(0.25), 3)
        for item in ("cat food", "litter"):
            add(who, rng.integers(0, 365, len(who)), item)
        for item, start in [("eggs", 130), ("sunscreen", 185)]:
            who = some(0.4)
            add(who, start + rng.integers(0, 40, len(who)), item)
    log = pd.concat(parts, ignore_index=True)
    return log.assign(date=np.datetime64("2024-01-01") + log.pop("day").to_numpy())


def _baskets(log):
    keys = log.groupby(["customer", "date"]).ngroup().to_numpy()
    return keys, log.groupby(keys)[["customer", "date"]].first()


def order_shuffled(log, rng):
    keys, baskets = _baskets(log)
    order = np.lexsort((rng.random(len(baskets)), baskets["customer"]))
    return log.assign(date=baskets["date"].to_numpy()[order][keys])


def amounts_shuffled(log, rng):
    return log.assign(amount=log.groupby("item")["amount"].transform(lambda each: rng.permutation(each.to_numpy())))


def baskets_dealt_out(log, rng):
    keys, baskets = _baskets(log)
    return log.assign(customer=rng.permutation(baskets["customer"].to_numpy())[keys])
