import pytest
from planted import planted_year

import pgfum_engine as pg


def test_each_figure_draws_the_librarys_figures(worked_result):
    result, pattern = worked_result, "b.Low then e.Middle"
    assert list(pg.charts.breakdown(result, pattern).data[1].x) == [1.6, 6]
    assert list(pg.charts.patterns(result, count=2).data[0].x) == [72.4, 61.2]
    assert list(pg.charts.receipts(result, pattern).data[0].y) == [14, 10, 19]
    *lines, _, amounts = pg.charts.curves(result.database, result.curves).data
    assert ([line.name for line in lines], sum(amounts.customdata)) == (["Low", "Middle", "High"], 26)
    assert pattern in str(pg.charts.tree(result, pattern).to_plotly_json())
    assert pg.charts.profile(result.database)["Top items"].data[0].x[0] == 64
    assert len(pg.charts.experiments(pg.experiments(result))["Time by threshold"].data) == 6
    compared = pg.compare(result, by="sequence", sides=(["1", "2"], ["3", "4"]))
    dots = pg.charts.comparison(compared).data[0]
    assert len(dots.x) >= 6
    assert list(dots.x) == compared.set_index("pattern")["difference"][list(dots.customdata)].tolist()


def test_a_figure_of_a_stopped_run_says_so(worked, worked_curves):
    assert (
        "INCOMPLETE"
        in pg.charts.patterns(pg.mine(worked, worked_curves, min_ratio=0, max_patterns=3)).layout.title.text
    )


def test_only_what_leads_is_drawn_as_a_flow():
    log = planted_year(0)
    result = pg.mine(pg.read(log), top_k=1, max_length=2)
    assert len(pg.charts.journeys(result).data[0].link.source) == (pg.highlights(result)["kind"] == "leads").sum() == 2
    pets = pg.mine(pg.read(log, exclude=["printer", "tent"]), top_k=1, max_length=2)
    own, similar = pg.charts.journeys(pets).data
    assert [own.x[0] / similar.x[0]] == pytest.approx(pg.highlights(pets)["lift"].tolist())
