"""Curves: their degrees, fitting, editing and files."""

from pathlib import Path

import numpy as np
import pytest
from cases import read_baskets

import pgfum_engine as pg
from pgfum_engine.core.keywords import METHODS
from pgfum_engine.core.notes import Note
from pgfum_engine.curves import coverage, edits
from pgfum_engine.curves.coverage import round_amount
from pgfum_engine.text.curves import curve_in_words, span_in_words


def degree(points, amount):
    return pg.Curves({"R": points}).degrees(amount)["R"]


def test_points_are_kept_as_typed_and_curves_are_flat_outside(worked_curves):
    points = ((30, 0), (50, 1), (70, 1), (80, 0))
    assert pg.Curves({"R": points}).regions["R"] == points
    assert degree([(70, 0), (80, 1)], 10_000) == 1
    assert degree([(0, 0), (0, 1), (5, 0)], 0) == degree([(2, 1), (5, 1), (5, 0)], 5) == 1
    assert worked_curves.degrees(4) == pytest.approx({"Low": 0.4, "Middle": 0.6, "High": 0})


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({}, "at least one region"),
        ({" ": [(1, 1)]}, "no name"),
        ({"R": []}, "no points"),
        ({"R": [(1, 1.5)]}, "between 0 and 1"),
        ({"R": [(2, 1), (1, 0)]}, "must not fall"),
        ({"R": [(None, 1)]}, "two numbers"),
        ({"R": [(float("inf"), 1)]}, "two numbers"),
    ],
)
def test_invalid_curves_are_refused(regions, message):
    with pytest.raises(pg.SettingsError, match=message):
        pg.Curves(regions)


def test_a_curves_file_of_format_1_opens_and_round_trips(tmp_path):
    curves = pg.Curves.load(Path(__file__).parents[1] / "stored" / "curves-format-1.json")
    assert curves.degrees(1.5, item="tea") == {"Low": 0.5, "High": 0.5}
    curves.save(tmp_path / "again.json")
    assert pg.Curves.load(tmp_path / "again.json") == curves
    (tmp_path / "newer.json").write_text('{"version": 2, "regions": {}}')
    with pytest.raises(pg.DataError, match="Update PGFUM Studio"):
        pg.Curves.load(tmp_path / "newer.json")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("amounts", [[5], [1, 1, 1, 2], [1e-4, 3e-4], [*range(1, 200), 1e9]], ids=len)
def test_fitted_curves_are_valid_for_any_data(method, amounts):
    database = read_baskets("|".join(f"a:{amount}" for amount in amounts))
    for count in range(1, 10):
        curves = pg.fit_curves(database, regions=count, method=method)
        assert len(curves.regions) == count
        assert edits.sums_to_one(curves.regions)
        assert all(
            round_amount(at, 3) == at < 1000 for points in curves.regions.values() for at, _ in points if count > 1
        )


def test_c_means_finds_clusters_and_rare_items_share_curves():
    wine, gum = [19, 20, 21, 59, 60, 61] * 5, [1, 2] * 15
    database = read_baskets("|".join([*(f"wine:{each}" for each in wine), *(f"gum:{each}" for each in gum), "yak:5"]))
    curves = pg.fit_curves(database, regions=2, per_item=True, method="c-means")
    assert {item: own["High"] for item, own in curves.items.items()} == {
        "gum": ((1, 0), (2, 1)),
        "wine": ((20, 0), (60, 1)),
    }


@pytest.mark.parametrize("shape", edits.SHAPES)
def test_every_shape_reaches_zero_and_one(shape):
    degrees = [height for _, height in edits.shape_points(shape, 2, 14)]
    assert (min(degrees[0], degrees[-1]), max(degrees)) == (0, 1)


def test_a_shaky_stroke_becomes_a_few_close_points():
    amounts = np.linspace(0, 10, 300)
    wanted = np.interp(amounts, [2, 5, 8], [0, 1, 0])
    points = edits.simplified(zip(amounts, wanted + 0.015 * np.sin(9 * amounts), strict=True))
    assert len(points) <= edits.MOST_STROKE_POINTS
    assert np.abs([degree(points, amount) for amount in amounts] - wanted).max() < 0.1


def test_refused_edits(worked_curves):
    regions = worked_curves.regions
    nine = {str(number): ((1, 1),) for number in range(9)}
    for edit, message in [
        (lambda: edits.renamed(pg.Curves(regions), "Low", "high"), "already is"),
        (lambda: edits.with_region(nine, "More", ((1, 1),)), "at most 9"),
        (lambda: edits.redrawn({**regions, "Low": [(1, 1), (5, 0)]}, linked_to=regions), "sum to 1"),
        (lambda: edits.shape_points("triangle", 5, 5), "must end above"),
        (lambda: edits.simplified([(1, 1)]), "too short"),
    ]:
        with pytest.raises(pg.SettingsError, match=message):
            edit()


@pytest.mark.parametrize(
    ("points", "words", "span"),
    [
        (((5, 0), (10, 1)), "starts above 5.00, fully from 10.00", "from 7.50"),
        (((2, 1), (5, 0)), "fully up to 2.00, ends at 5.00", "up to 3.50"),
        (((2, 0), (5, 0.5), (9, 0)), "starts above 2.00, strongest (50%) at 5.00, ends at 9.00", "exactly 5.00"),
        (((0.1, 0), (0.15, 1)), "starts above 0.10, fully from 0.15", "from 0.125"),
        (((3, 0), (3, 1)), "fully from 3.00", "from 3.00"),
        (((0, 1), (1, 1)), "fully at any amount", "any amount"),
        (((1, 0),), "matches no amount", "no amount"),
    ],
)
def test_regions_in_words(points, words, span):
    assert (curve_in_words(points), span_in_words({"A": points}, "A")) == (words, span)


def test_coverage():
    regions, amounts = pg.Curves({"Low": [(1, 1), (3, 0)], "Huge": [(50, 0), (60, 1)]}).regions, np.array([1.0, 2, 7])
    empty, missed = coverage.check_coverage(regions, amounts)
    assert empty == Note("empty_region", name="Huge")
    assert missed == Note("gap_in_curves", lines=1, share=0.7, low=7, high=7)
    bins = coverage.histogram(np.array([*range(1, 200), 1e9]))
    assert (bins.edges[-1] < 300, bins.beyond, sum(bins.counts)) == (True, 1, 199)
