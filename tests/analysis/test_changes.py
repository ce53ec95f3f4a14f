"""Changes are claimed where they were planted and not otherwise; a trend equals brute force."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pptx
import pytest
import reference
from cases import FIRST_DAY, random_case, tells
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.story import Story


def between(log, first, last):
    return log[log["date"].between(first, last)]


def after_update(log):
    first = pg.mine(pg.read(between(log, "2024-01-01", "2024-09-30")), max_length=2)
    return pg.changes(pg.update(first, between(log, "2024-10-01", "2024-10-31")))


def after_apply(log):
    first = pg.mine(pg.read(between(log, "2024-07-01", "2024-09-30")), max_length=2)
    return pg.apply(first, between(log, "2024-10-01", "2024-10-31"))


@pytest.mark.parametrize("compare", [after_update, after_apply])
def test_steady_data_has_no_news(compare):
    found = [compare(planted_year(seed, 600, pairs=False)) for seed in range(10)]
    assert sum(set(each["change"]) != {"same"} for each in found) <= 1
    assert all(each.attrs["curves_fit"] and len(each) >= 100 for each in found)


def test_planted_changes_are_found():
    log = planted_year(0, pairs=False)
    is_late = log["date"] >= "2024-10-01"
    log.loc[is_late, "item"] = log["item"].replace({"n1": "novelty"})
    log = log[~(is_late & (log["item"] == "n0") & (log["customer"] % 3 > 0))]
    extra = between(log, "2024-10-01", "2024-10-31").query("item == 'n2'")
    changes = after_update(pd.concat([log, extra.assign(customer=extra["customer"] + 9000)])).set_index("pattern")[
        "change"
    ]
    assert changes[["novelty.High", "n1.High", "n2.High", "n0.High", "n3.High"]].tolist() == [
        "new",
        "gone",
        "up",
        "down",
        "same",
    ]


def test_curves_that_no_longer_fit_are_named():
    log = planted_year(0, 600, pairs=False)
    log.loc[log["date"] >= "2024-10-01", "amount"] *= 2
    changes = after_update(log)
    assert changes.attrs["curves_fit"] is False
    assert tells(changes.attrs["notes"], "region_moved")


@pytest.mark.parametrize("seed", range(20))
def test_a_trend_agrees_with_brute_force(seed):
    case = random_case(seed)
    result = pg.mine(case.database, case.curves, top_k=20, max_gap=2)
    days = [FIRST_DAY + timedelta(day) for history in case.log for day, _ in history]
    for pattern in result.to_frame()["pattern"][::5]:
        for period in pg.trend(result, pattern, every="week").itertuples():
            start = pd.Timestamp(period.start).date()
            log = [
                [basket for basket in history if 0 <= (FIRST_DAY + timedelta(basket[0]) - start).days < 7]
                for history in case.log
            ]
            known = {
                text: (float(value), support) for text, value, support in reference.mine(log, case.shapes, max_gap=2)
            }
            assert (period.fuzzy_utility, period.support) == pytest.approx(known.get(pattern, (0, 0)))
            assert (start.weekday(), period.whole) == (0, min(days) <= start <= max(days) - timedelta(6))


def test_a_starred_trend_is_in_the_reports(pgfum):
    result = pg.mine(pg.read(planted_year(0, 600)), max_length=1)
    pg.save(replace(result, story=Story(stars=(("n0.High", ""),), trends=(("n0.High", "quarter"),))), "p.pgfum")
    periods = pgfum("trend", "p.pgfum", "n0.High", "--every", "quarter", "--format", "json")["periods"]
    assert [each["whole"] for each in periods] == [True, True, True, False]
    for name in ("r.pptx", "r.html"):
        pgfum("report", "p.pgfum", "-o", name)
    assert "Q4 2024 (part)" in Path("r.html").read_text(encoding="utf-8")
    (plot,) = (shape.chart.plots[0] for shape in pptx.Presentation("r.pptx").slides[2].shapes if shape.has_chart)
    assert list(plot.series[0].values) == pytest.approx([each["fuzzy_utility"] for each in periods])
    assert plot.categories[3].strip() == "Q4 2024 (part)"


def test_a_trend_needs_dates(worked_result):
    with pytest.raises(pg.SettingsError, match="needs dates"):
        pg.trend(worked_result, "a")
