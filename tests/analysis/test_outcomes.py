"""Journeys to an outcome: against a naive count, where an effect is planted, and where none is."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import pgfum_engine as pg
from pgfum_engine.analysis.journeys import get_journey_matcher, measure_journey, trace_incidence
from pgfum_engine.cli import main
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.stats.inference import exact_tail
from pgfum_engine.stats.journeys import Candidates, mark_customers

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
def test_the_counts_equal_a_naive_version(text):
    log, pattern = course(1, 200), Pattern.parse(text)
    inputs = result_of(log, **ASKED).inputs
    naive = {
        str(name): naive_degree(lines, pattern) for name, lines in log[log["date"] <= "2024-01-21"].groupby("student")
    }
    degrees = np.array([naive[name] for name in inputs.database.sequence_ids])
    left = np.isin(inputs.database.sequence_ids, log.loc[log["activity"] == "left", "student"].astype(str))
    is_on = degrees >= 0.5 - 1e-9
    assert mark_customers(get_journey_matcher(inputs), [pattern])[:, 0].tolist() == is_on.tolist()
    assert measure_journey(inputs, pattern)[1:4] == pytest.approx(
        (is_on.sum(), left[is_on].mean(), left[~is_on].mean())
    )


@pytest.mark.parametrize("limits", [{}, {"max_gap": 1}, {"max_days": 6}])
def test_extensions_have_the_customers_of_the_whole_journey(limits):
    inputs = result_of(course(2, 400), **ASKED, **limits).inputs
    matcher = get_journey_matcher(inputs)
    patterns, matrix = Candidates(matcher, inputs.database.items).extend(Pattern.parse("test.High"))
    assert patterns
    assert (mark_customers(matcher, patterns) == matrix.toarray().T).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_planted_journey_comes_first_and_a_give_away_does_not(seed):
    found = pg.outcomes(result_of(course(seed, give_away=True)), **ASKED)
    assert found.loc[0, "pattern"] == "test.High then test.Low"
    assert (found.attrs["give_aways"], found["pattern"].str.contains("notice").any()) == (["notice"], False)
    assert found.attrs["held_out"]["auc"] > found.attrs["held_out"]["auc_without_labels"]


def test_without_an_effect_there_is_next_to_no_finding():
    runs = [pg.outcomes(result_of(course(seed, effect=0)), **ASKED) for seed in range(10)]
    assert sum(map(len, runs)) <= 1


def test_a_value_in_a_column_gives_the_answer_of_the_item():
    log = course(0)
    log["left_on"] = log["student"].map(log[log["activity"] == "left"].set_index("student")["date"])
    result = result_of(log)
    by_column = pg.outcomes(result, outcome_where={"result": "FAIL"}, outcome_time="left_on", first_days=20)
    assert by_column.equals(pg.outcomes(result, **ASKED))


def cases_that_end(seed, count=900):
    """Behaviour says nothing of who leaves or dies, but either cuts the history short."""
    rng = np.random.default_rng(seed)
    rows = []
    for student in range(count):
        start = rng.integers(300)
        events = [(0, "joined", None)]
        events += [(day, "test", rng.integers(100)) for day in range(3, 60, 3) if rng.random() < 0.7]
        fate = rng.choice(["left", "died", "passed"], p=[0.35, 0.2, 0.45])
        end = 61 if fate == "passed" else rng.integers(2, 60)
        events = [*(each for each in events if each[0] < end), (end, fate, None)]
        rows += [(student, start + day, *rest, fate, start + end) for day, *rest in events]
    log = pd.DataFrame(rows, columns=["student", "date", "activity", "score", "result", "ended"])
    for column in ("date", "ended"):
        log[column] = pd.Timestamp("2024-01-01") + pd.to_timedelta(log[column], "D")
    return log


@pytest.mark.parametrize(
    "asked",
    [
        {"outcome": "left"},
        {"outcome_where": {"result": "left"}},
        {"outcome_where": {"result": "left"}, "outcome_time": "ended"},
    ],
    ids=["item", "column", "column with a time"],
)
def test_no_journey_comes_from_how_the_histories_end(asked):
    found = 0
    for seed in range(5):
        log = cases_that_end(seed)
        if "outcome_where" in asked:
            log = log[log["activity"].isin(["joined", "test"])]
        found += len(pg.outcomes(result_of(log), first_days=25, horizon=40, **asked))
    assert found == 0


def test_cases_that_ended_are_named_counted_and_never_targets():
    log = cases_that_end(0)
    log = log[log["date"] <= "2024-10-01"]
    result = result_of(log, outcome="left", first_days=15, horizon=30)
    facts = pg.outcomes(result).attrs
    assert sorted(facts["endings"]) == ["died", "passed"]
    assert facts["customers"] + sum(facts["left_out"].values()) == log["student"].nunique()

    cases = pg.targets(result).set_index("id")
    lasts = log[log["ended"] > "2024-10-01"].groupby("student").last().rename(index=str)
    assert sorted(cases.index) == sorted(lasts.index)
    assert cases["last_event"].to_dict() == lasts["activity"].to_dict()
    assert cases["days_since"].to_dict() == (log["date"].max() - lasts["date"]).dt.days.to_dict()


def test_the_picture_ends_at_the_journeys_rate():
    result = result_of(course(0), **ASKED)
    pattern = Pattern.parse("test.High then test.Low")
    journey = measure_journey(result.inputs, pattern)
    on, off = trace_incidence(result.inputs, pattern)
    assert (on.outcome[-1], off.outcome[-1]) == pytest.approx((journey.rate, journey.others_rate))
    assert max(pg.charts.outcome(result, str(pattern)).data[0].y) == pytest.approx(journey.rate)


@pytest.mark.parametrize(("value", "asked"), [("In progress", {}), ("laufend", {"open_where": {"result": "laufend"}})])
def test_a_result_that_is_still_open_is_no_no(value, asked):
    log = course(0)
    log = log[(log["student"] < 900) | (log["date"] <= "2024-01-23")]
    log = log.assign(result=log["result"].mask(log["student"] >= 900, value))
    asked = {"outcome_where": {"result": "fail"}, "first_days": 20, **asked}
    moved = log.assign(date=log["date"] + pd.to_timedelta(100 * (log["student"] >= 900), "D"))
    facts = pg.outcomes(result_of(moved), **asked).attrs
    assert facts["open"] == 300
    assert facts["rate"] == pytest.approx(
        (log[log["student"] < 900].groupby("student")["result"].last() == "fail").mean(), abs=0.03
    )


def test_a_row_of_birth_does_not_start_the_window():
    log = course(0, 300)
    births = log.drop_duplicates("student").assign(activity="born", date=pd.Timestamp("1990-01-01"))
    both = pd.concat([births, log])
    keywords = {"sequence": "student", "item": "activity", "time": "date", "utility": "score", "measurements": True}
    with pytest.raises(pg.PgfumError, match="'born' comes about 34 years before"):
        pg.outcomes(pg.mine(pg.read(both, accept=["date"], **keywords), CURVES, top_k=1, max_length=1), outcome="left")


def loans(seed, count=1500):
    """Large loans and those of the north are activated more often, after more steps."""
    rng = np.random.default_rng(seed)
    rows = []
    for case in range(count):
        size = int(rng.integers(1, 100)) * 1000
        region = rng.choice(["north", "south", "west"])
        is_activated = rng.random() < 0.1 + 0.45 * (size > 66_000) + 0.25 * (region == "north")
        steps = ["applied", *["called"] * rng.integers(1, 4)]
        rows += [(case, day, step, size, region if day == 0 else None) for day, step in enumerate(steps)]
        later = [*["checked"] * 6, "activated"] if is_activated else ["declined"]
        rows += [(case, 10 + day, step, size, None) for day, step in enumerate(later)]
    log = pd.DataFrame(rows, columns=["case", "date", "activity", "size", "region"])
    return log.assign(date=pd.Timestamp("2024-01-01") + pd.to_timedelta(log["date"], "D"))


def mine_loans(seed, **reading):
    database = pg.read(loans(seed), sequence="case", item="activity", time="date", **reading)
    return pg.mine(database, top_k=1, max_length=2, outcome="activated", first_days=5, horizon=11)


@pytest.mark.parametrize("seed", range(3))
def test_planted_attributes_come_first(seed):
    result = mine_loans(seed, count=True)
    found = pg.outcomes(result, attribute=["size", "region"])
    assert found["pattern"][:2].tolist() == ["size.High", "region=north"]
    assert (found["rate"] > found["others_rate"])[:2].all()


def test_the_amount_of_a_case_depends_on_no_later_row():
    found = pg.outcomes(mine_loans(0, utility="size", sequence_amount=True))
    assert found.loc[0, "pattern"] == "applied.High"
    assert found.loc[0, "rate"] > found.loc[0, "others_rate"]
    filtered = mine_loans(0, utility="size", sequence_amount=True, exclude=["applied"]).database
    assert filtered.total_utility == loans(0).groupby("case")["size"].first().sum()


def test_a_column_that_is_filled_once_is_the_customers_in_a_comparison():
    log = loans(0)
    result = pg.mine(mine_loans(0, count=True).database, top_k=30, max_length=1)
    rows = pg.compare(result, by="region", sides=("north", "south"))
    row = rows[rows["pattern"].str.startswith("activated")].iloc[0]
    north = log.loc[log["region"] == "north", "case"]
    assert row["share_a"] == pytest.approx(north.isin(log.loc[log["activity"] == "activated", "case"]).mean())


def test_one_hit_among_eight_is_no_evidence():
    is_on = np.arange(400) < 8
    had = np.isin(np.arange(400), [0, 100, 200])
    assert exact_tail(had, is_on) == pytest.approx(1 - (392 * 391 * 390) / (400 * 399 * 398))


def test_open_cases_get_risks_that_come_true():
    log = course(3, 3000)
    is_new = log["student"] >= 2000
    moved = log.assign(date=log["date"] + pd.to_timedelta(100 * is_new, "D"))
    cases = pg.targets(result_of(moved[moved["date"] <= "2024-04-30"]), **ASKED)
    assert sorted(map(int, cases["id"])) == list(range(2000, 3000))
    assert cases["risk"].is_monotonic_decreasing
    assert cases.loc[0, "pattern"] == "test.High then test.Low"
    left = cases["id"].astype(int).isin(log.loc[log["activity"] == "left", "student"])
    for rows in (slice(None, 200), slice(200, None)):
        assert left[rows].mean() == pytest.approx(cases["risk"][rows].mean(), abs=0.1)


def test_a_silence_is_watched_before_one_common_date():
    rng, rows = np.random.default_rng(0), []
    for customer in range(800):
        lapses = rng.random() < (0.7 if customer % 4 == 0 else 0.2)
        rows += [(customer, day, "tea", 5) for day in (0, 45, 65, 100)[: 4 - lapses]]
        rows += [(customer, 50, "tea" if customer % 4 else "complaint", 5)]
    log = pd.DataFrame(rows, columns=["customer", "day", "item", "amount"])
    log["date"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(log.pop("day"), "D")
    result = pg.mine(pg.read(log), top_k=1, max_length=2, lapse=30)
    found, cases, stayed = pg.outcomes(result), pg.targets(result), (log["date"] == log["date"].max()).sum()
    assert (found.loc[0, "pattern"], found.loc[0, "customers"]) == ("complaint", 200)
    assert (found.attrs["rate"], len(cases)) == (pytest.approx(1 - stayed / 800), stayed)
    assert cases["at_risk"].tolist() == pytest.approx((cases["risk"] * cases["money"]).tolist())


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
