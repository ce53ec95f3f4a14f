"""Generated logs in which nothing leads to anything, each with a trait that could be mistaken for a link."""

import numpy as np
import pandas as pd

YEAR = 365
PLANTED = ("first", "second")


def _draw_lines(rng, customers, items, stays=None, seasons=False, favourites=None):
    """Given the customer and the day, each line is drawn independently."""
    starts, ends = stays or (np.zeros(customers, int), np.full(customers, YEAR))
    visits_per_year = rng.lognormal(3.6 if stays else 2.8, 0.7, customers)
    visits = 1 + rng.poisson(visits_per_year * (ends - starts) / YEAR)
    who = np.repeat(np.arange(customers), visits)
    days = rng.integers(starts[who], ends[who])
    sizes = 1 + rng.poisson(2, len(who))
    who, days = np.repeat(who, sizes), np.repeat(days, sizes)

    weights = np.tile(1 / np.arange(5, items + 5), (len(who), 1))
    if seasons:
        peaks = rng.uniform(0, YEAR, items // 2)
        weights[:, ::2] *= np.exp(2 * np.cos(2 * np.pi * (days[:, None] - peaks) / YEAR))
    if favourites is not None:
        weights *= favourites[who]
    drawn = (weights.cumsum(axis=1) < rng.random((len(who), 1)) * weights.sum(axis=1, keepdims=True)).sum(axis=1)
    return pd.DataFrame({"customer": who, "day": days, "number": drawn}), starts, ends


def _short_stays(rng, customers):
    starts = rng.integers(0, YEAR, customers)
    return starts, np.minimum(starts + 1 + rng.lognormal(np.log(75), 0.7, customers).astype(int), YEAR)


def make_world(name, seed, planted=True, customers=1500):
    """Return one of WORLDS. If a link is planted, 30% buy `first` once, and 30% of those `second` within a month."""
    rng = np.random.default_rng(seed)
    items = 5 if name == "five steps" else 40
    comes_and_goes = name in ("seasons", "cohorts", "seasonal tastes")
    favourites = None
    if "tastes" in name:
        kinds = rng.integers(5, size=customers)
        favourites = np.where(rng.permutation(items) // 5 == kinds[:, None], 6.0, 1.0)
    stays = _short_stays(rng, customers) if comes_and_goes else None
    log, starts, ends = _draw_lines(rng, customers, items, stays, comes_and_goes, favourites)
    if name == "five steps":
        log = log.drop_duplicates(["customer", "day"]).groupby("customer").head(8)
    log["item"] = "n" + log["number"].astype(str)

    if planted:
        who = np.flatnonzero(rng.random(customers) < 0.3)
        days = rng.integers(starts[who], ends[who])
        later = days + rng.integers(1, 31, len(who))
        goes_on = (rng.random(len(who)) < 0.3) & (later < YEAR)
        others = np.flatnonzero(rng.random(customers) < 0.05)
        parts = [
            (who, days, PLANTED[0]),
            (who[goes_on], later[goes_on], PLANTED[1]),
            (others, rng.integers(starts[others], ends[others]), PLANTED[1]),
        ]
        added = [pd.DataFrame({"customer": a, "day": b, "item": item, "number": 0}) for a, b, item in parts]
        log = pd.concat([log, *added], ignore_index=True)

    who, numbers = log["customer"].to_numpy(), log["number"].to_numpy()
    amounts = rng.lognormal(1.5, 0.5, len(log)) * rng.lognormal(0, 0.4, items)[numbers]
    if name in ("big spenders", "mild spenders", "no dates"):
        amounts *= rng.lognormal(0, 0.25 if name == "mild spenders" else 0.5, customers)[who]
    if name == "cohorts":
        amounts *= 1 + 0.5 * log["day"].to_numpy() / YEAR
    if name == "premium":
        amounts *= rng.lognormal(0, 0.3, (customers, 4))[who, numbers % 4]
    log["amount"] = amounts.round(2)
    if name == "no dates":
        log["step"] = log.groupby("customer")["day"].rank(method="dense").astype(int)
    else:
        log["date"] = np.datetime64("2024-01-01") + log["day"].to_numpy()
    return log.drop(columns=["day", "number"])


# In the last two, customers of one kind do buy the same items, but in no order.
WORLDS = ("big spenders", "mild spenders", "seasons", "cohorts", "premium", "five steps", "no dates")
TASTES = ("tastes", "seasonal tastes")
