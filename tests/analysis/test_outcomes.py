"""Journeys to an outcome: against a naive count, where an effect is planted, and where none is."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import pgfum_engine as pg
from pgfum_engine.analysis.outcomes import measure_journey
from pgfum_engine.cli import main
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.matching import Matcher
from pgfum_engine.stats.cohort import get_cohort
from pgfum_engine.stats.journeys import Candidates, compute_journey_degrees

CURVES = pg.Curves({"Low": [(40, 1), (60, 0)], "High": [(40, 0), (60, 1)]})
ASKED = {"outcome": "left", "first_days": 20, "horizon": 30}


def course(seed, students=1200, effect=0.45, give_away=False):
    """A high test and then a low one raises the risk by `effect`. Whoever leaves has a shorter history."""
    rng, rows = np.random.default_rng(seed), []
    for student in range(students):
        first, second = rng.uniform(0, 100, 2).round()
        leaves = rng.random() < 0.2 + effect * (first > 50 > second)
        events = [(0, "joined", None), (4, "test", first), (12, "test", second)]
        events += [(rng.integers(1, 60), f"task {rng.integers(4)}", rng.integers(100)) for _ in range(6)]
        events += [(15, "notice", None)] * bool(give_away and leaves and rng.random() < 0.5)
        if leaves:
            events = [*(each for each in events if each[0] < 30), (30, "left", None)]
        rows += [(student, *each, "fail" if leaves else "pass") for each in events]
    log = pd.DataFrame(rows, columns=["student", "day", "activity", "score", "result"])
    return log.assign(date=pd.Timestamp("2024-01-01") + pd.to_timedelta(log.pop("day"), "D"))


def read(log):
    return pg.read(log, sequence="student", item="activity", time="date", utility="score", measurements=True)


def result_of(log, **settings):
    return pg.mine(read(log), CURVES, top_k=1, max_length=2, **settings)


def naive_degree(lines, pattern):
    """Try every choice of days, and take the one whose weakest step fits best."""
    scores = lines.groupby(["date", "activity"])["score"].mean().to_dict()

    def fit(day, item, region):
        return 0 if (day, item) not in scores else CURVES.degrees(scores[day, item])[region] if region else 1

    choices = itertools.combinations(sorted({day for day, _ in scores}), len(pattern.steps))
    return max(
        (
            min(fit(day, *each) for day, step in zip(days, pattern.steps, strict=True) for each in step)
            for days in choices
        ),
        default=0,
    )


@pytest.mark.parametrize("text", ["test.High", "test.High then test.Low", "joined then task 1.Low then test"])
def test_degrees_and_counts_equal_a_naive_version(text):
    log, pattern = course(1, 200), Pattern.parse(text)
    inputs = result_of(log, **ASKED).inputs
    naive = {
        str(name): naive_degree(lines, pattern) for name, lines in log[log["date"] <= "2024-01-21"].groupby("student")
    }
    degrees = np.array([naive[name] for name in inputs.database.sequence_ids])
    matcher = Matcher(inputs, usable=get_cohort(inputs).watched)
    assert compute_journey_degrees(matcher, [pattern])[:, 0] == pytest.approx(degrees)
    left = np.isin(inputs.database.sequence_ids, log.loc[log["activity"] == "left", "student"].astype(str))
    is_on = degrees >= 0.5 - 1e-9
    assert measure_journey(inputs, pattern)[1:4] == pytest.approx(
        (is_on.sum(), left[is_on].mean(), left[~is_on].mean())
    )


@pytest.mark.parametrize("limits", [{}, {"max_gap": 1}, {"max_days": 6}])
def test_extensions_have_the_degrees_of_the_whole_journey(limits):
    inputs = result_of(course(2, 400), **ASKED, **limits).inputs
    matcher = Matcher(inputs, usable=get_cohort(inputs).watched)
    patterns, matrix = Candidates(matcher, inputs.database.items).extend(Pattern.parse("test.High"))
    assert patterns
    assert pytest.approx(compute_journey_degrees(matcher, patterns), abs=1e-6) == matrix.toarray().T


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_journey_comes_first_and_a_give_away_does_not(seed):
    found = pg.outcomes(result_of(course(seed, give_away=True)), **ASKED)
    assert found.loc[0, "pattern"] == "test.High then test.Low"
    assert (found.attrs["give_aways"], found["pattern"].str.contains("notice").any()) == (["notice"], False)
    assert "The labels helped." in found.attrs["notes"]


def test_without_an_effect_there_is_next_to_no_finding():
    runs = [pg.outcomes(result_of(course(seed, effect=0)), **ASKED) for seed in range(10)]
    assert sum(map(len, runs)) <= 1
    assert np.mean([each.attrs["held_out"]["auc"] for each in runs]) == pytest.approx(0.5, abs=0.02)
    assert not any("The labels helped." in each.attrs["notes"] for each in runs)


def test_a_value_in_a_column_gives_the_answer_of_the_item():
    result = result_of(course(0))
    assert pg.outcomes(result, outcome_where={"result": "FAIL"}, first_days=20).equals(pg.outcomes(result, **ASKED))


def test_open_cases_get_risks_that_come_true():
    log = course(3, 3000)
    is_new = log["student"] >= 2000
    moved = log.assign(date=log["date"] + pd.to_timedelta(100 * is_new, "D"))
    cases = pg.targets(result_of(moved[moved["date"] <= "2024-04-30"]), **ASKED)
    assert sorted(map(int, cases["id"])) == list(range(2000, 3000))
    assert cases["risk"].is_monotonic_decreasing
    assert cases.loc[0, ["because", "pattern"]].tolist() == ["has", "test.High then test.Low"]
    left = cases["id"].astype(int).isin(log.loc[log["activity"] == "left", "student"])
    for rows in (slice(None, 200), slice(200, None)):
        assert left[rows].mean() == pytest.approx(cases["risk"][rows].mean(), abs=0.1)


def test_a_silence_is_watched_before_one_common_date():
    rng, rows = np.random.default_rng(0), []
    for customer in range(800):
        lapses = rng.random() < (0.7 if customer % 4 == 0 else 0.2)
        rows += [(customer, day, "tea", 5) for day in (0, 45, 65, 100)[: 4 - lapses]]
        rows += [(customer, 50, "complaint", 1)] * (customer % 4 == 0)
    log = pd.DataFrame(rows, columns=["customer", "day", "item", "amount"])
    log["date"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(log.pop("day"), "D")
    result = pg.mine(pg.read(log), top_k=1, max_length=2, lapse=30)
    found, cases, stayed = pg.outcomes(result), pg.targets(result), (log["date"] == log["date"].max()).sum()
    assert (found.loc[0, "pattern"], found.loc[0, "customers"]) == ("complaint", 200)
    assert (found.attrs["rate"], len(cases)) == (pytest.approx(1 - stayed / 800), stayed)
    assert cases["at_risk"].tolist() == pytest.approx(sorted(cases["risk"] * cases["money"], reverse=True))


@pytest.mark.parametrize(
    ("students", "asked", "message"),
    [
        (200, {}, "Name the outcome"),
        (200, {"outcome": "lefft"}, "Did you mean 'left'"),
        (200, {"outcome": "joined"}, "Every|No .* has the outcome|too few"),
        (200, {"outcome_where": {"result": ["pass", "fail"]}}, "Every .* has the outcome"),
        (200, ASKED | {"horizon": 2}, "No .* has the outcome"),
        (30, ASKED, "too few"),
        (200, {"outcome": "left", "first_days": 900}, "Choose a shorter one"),
        (200, {"lapse": 900}, "Choose a shorter one"),
    ],
)
def test_a_question_without_an_answer_is_refused(students, asked, message):
    with pytest.raises(pg.PgfumError, match=message):
        pg.outcomes(result_of(course(0, students)), **asked)


def test_measurements_are_labelled_and_never_added_up():
    log = pd.DataFrame(
        {"patient": 1, "step": [1, 1, 2, 3], "test": ["pH", "pH", "base", "discharge"], "value": [30, 80, -2, None]}
    )
    result = pg.mine(pg.read(log, item="test", utility="value", measurements=True), CURVES, min_utility=0.1)
    values = result.to_frame().set_index("pattern")["fuzzy_utility"]
    assert values[["pH.High", "base.Low", "discharge", "pH.Low then discharge"]].tolist() == pytest.approx(
        [0.75, 1, 1, 1.25]
    )


def test_a_project_keeps_the_outcome_for_every_command(tmp_path, capsys):
    pg.save(result_of(course(0), **ASKED), project := tmp_path / "course.pgfum")
    assert main(["outcomes", str(project), "--format", "json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["customers"], answer["patterns"][0]["pattern"]) == (1200, "test.High then test.Low")
    assert main(["fit", str(project), "--pattern", "test.High then test.Low", "-o", str(tmp_path / "curves.json")]) == 0
    assert [pg.Curves.load(tmp_path / "curves.json").degrees(score, item="test")["High"] for score in (42, 60)] == [
        0,
        1,
    ]
