import numpy as np
import pandas as pd
import pytest

import pgfum_engine as pg
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.curves.choosing import starting_curves
from pgfum_engine.curves.edits import redrawn, renamed
from pgfum_engine.curves.fitting import fit_items
from pgfum_engine.curves.peaks import find_peaks
from pgfum_engine.text.curves import describe_peak, span_in_words


def habits(seed=0, shuffled=False):
    """Each customer has a usual size per item, and gum costs a tenth of wine."""
    rng = np.random.default_rng(seed)
    log = pd.DataFrame(
        [(who, day, item) for who in range(300) for day in range(6) for item in ("gum", "wine")],
        columns=["customer", "step", "item"],
    )
    is_wine = (log["item"] == "wine").to_numpy()
    amounts = rng.lognormal(0, 0.5, (300, 2))[log["customer"], 1 * is_wine] * rng.lognormal(0, 0.2, len(log))
    return log.assign(amount=((rng.permutation(amounts) if shuffled else amounts) * np.where(is_wine, 20, 2)).round(1))


def naive_informs(log, curves, is_held_out):
    errors = np.zeros(2)
    for item, rows in log.groupby("item"):
        rows = rows.assign(
            next=((rows["amount"].rank() - 0.5) / len(rows)).groupby(rows["customer"]).shift(-1)
        ).dropna()
        x = np.array([list(curves.degrees(amount, item=item).values()) for amount in rows["amount"]])
        y, tried = rows["next"].to_numpy(), is_held_out[rows["customer"]]
        x, y = x - x[~tried].mean(axis=0), y - y[~tried].mean()
        slopes = np.linalg.solve(x[~tried].T @ x[~tried] + np.eye(x.shape[1]), x[~tried].T @ y[~tried])
        errors += [((y - x @ slopes)[tried] ** 2).sum(), (y[tried] ** 2).sum()]
    return 1 - errors[0] / errors[1]


@pytest.mark.parametrize("seed", range(3))
def test_scores_agree_with_a_naive_version(seed):
    log = habits(seed)
    database = pg.read(log)
    curves = pg.Curves(
        {"Low": [[1, 1], [3, 0]], "High": [[2, 0], [9, 1], [40, 1], [45, 0]]},
        items={"gum": {"Low": [[1, 1], [2, 0]], "Top": [[1.5, 0], [3, 1]]}},
    )
    degrees = pd.DataFrame(
        [curves.degrees(amount, item=item) for item, amount in zip(log["item"], log["amount"], strict=True)]
    ).fillna(0)
    score = pg.score(database, curves)
    assert score["informs"] == pytest.approx(naive_informs(log, curves, database.history_hashes % 2 == 1))
    assert score["uncovered_money"] == pytest.approx(log["amount"][degrees.sum(axis=1) == 0].sum())
    assert score["overlap"] == pytest.approx(((degrees > 0).sum(axis=1) > 1).mean())
    for region in score["regions"]:
        own = degrees[region["name"]]
        assert (region["share_of_lines"], region["share_of_money"]) == pytest.approx(
            (own.mean(), np.average(own, weights=log["amount"]))
        )


def test_shuffled_amounts_tell_nothing():
    assert pg.score(pg.read(habits(shuffled=True)))["informs"] < 0.01


def test_new_work_starts_per_item_where_that_scores_better(worked):
    database = pg.read(habits())
    assert set(starting_curves(database).items) == {"gum", "wine"}
    assert not starting_curves(worked).items
    assert pg.mine(database).curves.items
    peak = find_peaks(MiningInput.of(database, starting_curves(database)), "gum")["Middle"]
    assert "median of the amounts of gum" in describe_peak(Wording(), peak, "gum")


def test_fitting_every_item_keeps_the_shared_curves_and_their_names():
    drawn = pg.Curves({"Groß": [[5, 0], [9, 1]], "Klein": [[0, 1], [7, 0]]})
    fitted = fit_items(pg.read(habits()), drawn, len(drawn.regions), "quantiles")
    assert fitted.regions == drawn.regions
    assert fitted.degrees(0.1, item="wine") == {"Klein": 1, "Groß": 0}
    assert "Big" in renamed(fitted, "Groß", "Big").items["gum"]


def test_linked_boundaries_never_fuse(worked_curves):
    fused = {
        name: [(6 if at == 11 else at, degree) for at, degree in points]
        for name, points in worked_curves.regions.items()
    }
    with pytest.raises(pg.SettingsError, match="cannot meet"):
        redrawn(fused, linked_to=worked_curves.regions)


def test_a_region_is_stated_by_where_it_is_the_best_word(worked_curves):
    assert [span_in_words(worked_curves.regions, name) for name in worked_curves.regions] == [
        "up to 3.50",
        "3.50 to 8.50",
        "from 8.50",
    ]


def test_the_command_gives_the_same(pgfum):
    habits().to_csv("log.csv", index=False)
    printed = pgfum("score", "log.csv", "--format", "json")
    assert len(printed.pop("alternatives")) == 4
    assert printed == pg.score(pg.read("log.csv"))
