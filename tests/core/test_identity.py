"""What counts as the same data, the same curves and the same name."""

import io

import pandas as pd
import pytest
from cases import CRISP, SHOP, get_rows

import pgfum_engine as pg
from pgfum_engine.core.names import NameIndex


def shop(**choices):
    return pg.read(pd.read_csv(io.StringIO(SHOP), dtype=str), **choices)


def test_data_is_equal_by_content_and_stays_so_through_a_file(tmp_path):
    result = pg.mine(shop(), top_k=5, max_length=2)
    pg.save(result, tmp_path / "a.pgfum")
    assert shop() == shop() == pg.load(tmp_path / "a.pgfum").database
    assert pg.load(tmp_path / "a.pgfum") == result == pg.mine(shop(), top_k=5, max_length=2, threads=1)
    assert shop() != shop(exclude="yak")


@pytest.mark.parametrize(
    ("old", "new"), [("c11,", "c12,"), ("yak,4", "yak,5"), ("yak", "Yak"), ("01-25,yak", "01-26,yak")]
)
def test_any_changed_cell_changes_the_fingerprint(old, new):
    assert pg.read(pd.read_csv(io.StringIO(SHOP.replace(old, new)), dtype=str)).fingerprint != shop().fingerprint


def test_curves_differ_by_their_order_of_regions_but_not_of_items():
    low, high = {"Low": [[0, 1]]}, {"High": [[0, 1]]}
    assert pg.Curves(low | high) != pg.Curves(high | low)
    assert pg.Curves(low, items={"a": low, "b": high}) == pg.Curves(low, items={"b": high, "a": low})


def test_a_name_matches_the_same_way_everywhere():
    curves = pg.Curves(CRISP, items={"TEA ": {"Own": [[0, 1]]}})
    result = pg.mine(shop(exclude="GUM"), curves, top_k=1, max_length=1, contains="Ｔea")
    assert get_rows(result) == [("tea.Own", 132, 12)]
    assert curves.degrees(1, item="tea") == {"Own": 1}
    assert pg.explain(result, "Tea.OWN").found
    assert "gum" not in result.database.items


def test_the_exact_spelling_wins():
    names = NameIndex(["17.0", "17", "a", "A"])
    assert [names.find(name) for name in ("17", "17.0", "a", "A", "b")] == [1, 0, 2, 3, None]
    assert NameIndex(["17"]).find("17.00") == 0
