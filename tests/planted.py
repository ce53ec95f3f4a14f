"""A generated year with heavy and light shoppers and four planted pairs, and ways to shuffle any log."""

import numpy as np
import pandas as pd

# Per pair: the right verdicts on take-up, order and amount.
PLANTED = {
    ("printer", "ink"): ("shown", "shown", "not shown"),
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


def short_visits(seed, visitors=4000, link=False):
    """Short visits that start at different times.

    Pages are independent, but for one planted link if it is asked for.
    """
    rng = np.random.default_rng(seed)
    who = np.repeat(np.arange(visitors), 1 + rng.geometric(0.2, visitors))
    popularity = 1 / np.arange(2, 27)
    pages = rng.choice([f"p{number}" for number in range(25)], len(who), p=popularity / popularity.sum()).astype(object)
    if link:
        pages[1:][(pages[:-1] == "p9") & (np.diff(who) == 0) & (rng.random(len(who) - 1) < 0.5)] = "p20"
    seconds = (
        rng.integers(0, 90 * 86400, visitors)[who] + pd.Series(rng.integers(5, 300, len(who))).groupby(who).cumsum()
    )
    dates = np.datetime64("2024-01-01T00:00:00") + seconds.to_numpy()
    return pd.DataFrame(
        {"customer": who, "item": pages, "amount": rng.lognormal(3, 0.7, len(who)).round(), "date": dates}
    )


def with_lines(log, who, days, item, amounts):
    dates = np.datetime64("2024-01-01") + days
    return pd.concat(
        [log, pd.DataFrame({"customer": who, "item": item, "amount": np.round(amounts, 2), "date": dates})],
        ignore_index=True,
    )


def journey_year():
    """An eighth of the customers buy four things in turn."""
    rng, log, who = np.random.default_rng(0), planted_year(0, pairs=False), np.arange(0, 1500, 8)
    for step, item in enumerate(["cot", "pram", "bike", "helmet"]):
        days = who % 200 + 40 * step + rng.integers(0, 35, len(who))
        log = with_lines(log, who, days, item, rng.uniform(20, 30, len(who)))
        log = with_lines(log, rng.integers(0, 1500, 40), rng.integers(0, 365, 40), item, rng.uniform(20, 30, 40))
    return log


def sampler_year(seed, boundary=9):
    """A kit follows a sampler only where that cost less than the boundary."""
    rng = np.random.default_rng(seed)
    who = np.flatnonzero(rng.random(1500) < 0.6)
    days, amounts = rng.integers(0, 300, len(who)), rng.uniform(2, 30, len(who))
    go = (amounts < boundary) & (rng.random(len(who)) < 0.7)
    log = with_lines(planted_year(seed, pairs=False), who, days, "sampler", amounts)
    log = with_lines(log, who[go], days[go] + rng.integers(10, 60, go.sum()), "kit", rng.uniform(20, 40, go.sum()))
    return with_lines(log, rng.integers(0, 1500, 60), rng.integers(0, 365, 60), "kit", rng.uniform(20, 40, 60))


def links_destroyed(log, rng):
    """Each item's whole histories go to other customers with about as many distinct items."""
    activity = log.groupby("customer")["item"].nunique()
    strata = (activity.rank(method="first") * 20 // (len(activity) + 1)).to_numpy()
    ids, order = activity.index.to_numpy(), np.argsort(strata, kind="stable")
    owners = pd.Index(ids[order]).get_indexer(log["customer"])
    moved = np.empty(len(log), ids.dtype)
    for rows in log.groupby("item").indices.values():
        moved[rows] = ids[np.lexsort((rng.random(len(ids)), strata))][owners[rows]]
    return log.assign(customer=moved)
