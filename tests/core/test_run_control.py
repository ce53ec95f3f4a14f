"""Every job can be stopped, and says so."""

from dataclasses import replace

import pytest

import pgfum_engine as pg
from pgfum_engine.core import run_control
from pgfum_engine.core.run_control import RunControl

JOBS = {
    "highlights": pg.highlights,
    "rules": pg.rules,
    "features": pg.features,
    "experiments": pg.experiments,
    "compare": lambda result, **how: pg.compare(result, by="sequence", sides=(["1", "2"], ["3", "4"]), **how),
}


def afresh(result):
    """The same result, without the answers that are kept with its input."""
    return replace(result, inputs=replace(result.inputs))


@pytest.mark.parametrize("job", JOBS)
def test_a_time_limit_covers_each_job(worked_result, job, monkeypatch):
    seen = []
    assert JOBS[job](afresh(worked_result), progress=seen.append).attrs["complete"]
    assert seen
    monkeypatch.setattr(run_control, "GRACE_SECONDS", 0)
    attrs = JOBS[job](afresh(worked_result), time_limit=0).attrs
    assert (attrs["complete"], attrs["stopped_by"]) == (False, "time_limit")
    assert "INCOMPLETE" in attrs["notes"][0]


@pytest.mark.parametrize("job", JOBS)
def test_a_cancel_covers_each_job(worked_result, job):
    assert JOBS[job](afresh(worked_result), cancel=lambda: True).attrs["stopped_by"] == "cancelled"


def test_a_part_never_outlasts_the_whole():
    spent = RunControl().limited(0)
    assert (spent.limited(60).should_stop(), RunControl().limited(60).should_stop()) == ("time_limit", None)


def test_a_job_remembers_the_stops_of_its_parts_but_not_of_side_work():
    job = RunControl()
    job.detached().remember("memory")
    assert job.stopped_by is None
    job.part().remember("max_patterns")
    job.remember("cancelled")
    assert (job.stopped_by, job.part().stopped_by) == ("max_patterns", None)


@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".pptx"])
def test_a_cancelled_report_leaves_the_old_one(worked_result, tmp_path, suffix):
    (path := tmp_path / f"report{suffix}").write_text("old")
    with pytest.raises(pg.PgfumError, match="Nothing was written"):
        pg.write_report(worked_result, path, cancel=lambda: True)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
