"""Data that real workers read and keep, against the same data in memory."""

import csv
import gc
import gzip
import os
import random
import signal
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import SHOP, assert_same_rows, frame_of, get_rows, kinds_of, random_history
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.errors import AmbiguousDataError, CancelledError
from pgfum_engine.distributed import groups

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(autouse=True)
def shared_curves(monkeypatch):
    """The sample says whether items get their own curves, and those here are too small to agree with the whole."""
    monkeypatch.setattr("pgfum_engine.api.data.prefers_own_curves", lambda database: False)


def shop_log(customers=80, seed=1):
    """Generated. The first customer is a giant."""
    rng = random.Random(seed)
    items = ["tea", "cake", "jam", "gum", "milk", "rice"]
    giant = [(day, {rng.choice(items): 40}) for day in range(150)]
    return frame_of([giant, *(random_history(rng, items, 12) for _ in range(customers))], rng)


def saved(folder, frame, suffix, files=3):
    folder.mkdir()
    for number, days in enumerate(np.array_split(np.sort(frame["date"].unique()), files)):
        getattr(frame[frame["date"].isin(days)], f"to_{suffix}")(folder / f"day{number}.{suffix}", index=False)
    return folder


def assert_same_data(parts, whole):
    assert parts.summary == whole.summary
    assert parts.items == whole.items
    pd.testing.assert_frame_equal(parts.ledger.to_frame(), whole.ledger.to_frame())
    settings = {"top_k": 30, "max_length": 2}
    expected = get_rows(pg.mine(whole, **settings))
    assert len(expected) >= 5
    assert_same_rows(get_rows(pg.mine(parts, **settings)), expected)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("parts") / "shop", shop_log(), "csv")


@pytest.fixture(scope="module")
def whole(folder):
    return pg.read(folder)


@pytest.fixture(scope="module")
def parts(folder, client):
    with pg.read(folder, parts=4, sample=30, client=client) as parts:
        yield parts


@pytest.mark.parametrize(("suffix", "count"), [("csv", 1), ("parquet", 5)])
def test_pieces_of_large_files(tmp_path, client, small_pieces, suffix, count):
    folder = saved(tmp_path / "shop", shop_log(), suffix, files=2)
    whole = pg.read(folder)
    with pg.read(folder, parts=count, client=client) as parts:
        assert_same_data(parts, whole)
        assert "guessed_from_first" in kinds_of(parts.reading_notes)
        at_hand = pg.mine(parts, top_k=1, max_length=1).database
    assert at_hand.table.sample_of is None
    pd.testing.assert_frame_equal(*(each.table.rows(np.arange(len(each.table))) for each in (at_hand, whole)))


def shop_rows(change):
    rows = enumerate(csv.DictReader(SHOP.splitlines()))
    lines = [",".join((row | change(place, row)).values()) for place, row in rows]
    return "\n".join([SHOP.splitlines()[0], *lines, ""])


# How a row is changed, by its place; and the choices that it is read with.
TRAPS = {
    "one date shows the order": (lambda n, row: {"date": f"0{n % 4 + 1}/02/2024" if n else "13/01/2024"}, {}),
    "one amount shows the sign": (lambda n, row: {"amount": f"{row['amount']}.000" if n else '"2,5"'}, {}),
    "spellings": (lambda n, row: {"product": row["product"].upper()} if n < 16 else {}, {}),
    "floats and NA": (lambda n, row: {"customer": row["customer"][1:] + ".0" * (n % 2) if n % 7 else "NA"}, {}),
    "guests": (lambda n, row: {} if n % 3 else {"customer": "Guest"}, {}),
    "returns": (lambda n, row: {"product": "tea", "amount": "-3"} if n % 4 == 3 else {}, {"returns": "net"}),
    "filters that empty parts": (lambda n, row: {}, {"where": {"customer": ["c1", "c2"]}, "split_pause": 7}),
    "row order": (lambda n, row: {}, {"row_order": True, "exclude": ["yak", "emu"]}),
}


@pytest.mark.parametrize("trap", TRAPS)
def test_every_part_reads_as_the_whole_does(tmp_path, client, trap):
    """With more parts than customers, so that many are empty, and none sees what settles the reading."""
    change, choices = TRAPS[trap]
    (file := tmp_path / "shop.csv").write_text(shop_rows(change))
    whole = pg.read(file, **choices)
    with pg.read(file, parts=16, client=client, **choices) as parts:
        assert_same_data(parts, whole)
        assert {note for note in whole.notes if not note.startswith("Split")} <= set(parts.notes)
        left_out = parts.left_out_rows().sort_values("line in file", ignore_index=True)
        pd.testing.assert_frame_equal(left_out, whole.left_out_rows())
        pd.testing.assert_frame_equal(pg.ledger_by_month(parts), pg.ledger_by_month(whole))


def test_packed_text_with_titles_and_line_breaks_in_cells(tmp_path, client, small_pieces):
    frame = shop_log(40).assign(remark='a "long"\nremark,\nof three lines')
    (file := tmp_path / "shop.csv.gz").write_bytes(gzip.compress(b"Our sales\n\n" + frame.to_csv(index=False).encode()))
    whole = pg.read(file)
    with pg.read(file, parts=2, client=client) as parts:
        assert_same_data(parts, whole)
        assert pg.mine(parts, top_k=1, max_length=1).database.table.lines.tolist() == whole.table.lines.tolist()


def test_a_joined_customer_and_a_doubt(tmp_path, client, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = shop_log(20).assign(
        order=lambda rows: rows["customer"] + rows["date"], currency=lambda rows: np.where(rows.index % 2, "usd", "eur")
    )
    frame[["order", "customer", "date"]].drop_duplicates().to_csv("orders.csv", index=False)
    frame.drop(columns=["customer", "date"]).to_csv("lines.csv", index=False)
    with pytest.raises(AmbiguousDataError, match=r"--where currency=usd  \(only usd\)"):
        pg.read("lines.csv", join="orders.csv", parts=3, client=client)
    with pg.read("lines.csv", join="orders.csv", accept="currency", parts=3, client=client) as parts:
        assert_same_data(parts, pg.read("lines.csv", join="orders.csv", accept="currency"))


def test_bad_data_is_named(tmp_path, client, small_pieces):
    def refused(kind, words, **files):
        (folder := tmp_path / str(len(list(tmp_path.iterdir())))).mkdir()
        for name, text in files.items():
            (folder / f"{name}.csv").write_text(text)
        with pytest.raises(kind, match=words):
            pg.read(folder, parts=2, client=client)

    long = shop_log().to_csv(index=False)
    refused(pg.DataError, "b.csv has other columns than a.csv", a=long, b="product,colour\ntea,green\n")
    refused(pg.DataError, f"a.csv, line {long.count(chr(10)) + 1}: a quoted cell", a=long + '7,2024-01-01,"tea,3\n')
    refused(AmbiguousDataError, "--date-order", a=shop_rows(lambda n, row: {"date": "01/02/2024"}))
    refused(pg.DataError, "Which column is the amount", a=shop_rows(lambda n, row: {"amount": "0"}))
    corrected = shop_rows(lambda n, row: {"amount": "77"} if n == 5 else {}) + "c0,2025-01-01,tea,3\n"
    refused(pg.DataError, "cannot be settled in parts", a=SHOP, b=corrected)
    with pytest.raises(pg.DataError, match=r"cannot read .*gone\.csv"):
        pg.read(tmp_path / "gone.csv", parts=2, client=client)


@pytest.mark.parametrize(
    "how", [{}, {"per_item": True}, {"method": "c-means", "regions": 4}, {"method": "equal-width"}], ids=str
)
def test_fit(parts, whole, how):
    assert pg.fit_curves(parts, **how) == pg.fit_curves(whole, **how)


@pytest.mark.parametrize(
    "settings",
    [
        {"min_ratio": 0.03, "max_length": 4, "min_support": 3},
        {"top_k": 20, "max_length": 3, "max_days": 3, "contains": "jam", "no_repeats": True},
        {"min_ratio": 0.9, "max_length": 2},
    ],
    ids=str,
)
def test_mine(parts, whole, settings):
    found, expected = pg.mine(parts, **settings), pg.mine(whole, **settings)
    assert (len(expected) == 0) == (settings.get("min_ratio") == 0.9)
    assert_same_rows(get_rows(found), get_rows(expected))
    assert (found.total_utility, found.threshold, found.notes) == (
        expected.total_utility,
        pytest.approx(expected.threshold),
        expected.notes,
    )


@pytest.mark.parametrize(
    "pattern", ["tea.High then cake.High", "jam.Low then gum", "tea.Low and jam.Low then rice.Low"]
)
def test_explain(parts, whole, pattern):
    found, expected = (pg.explain(pg.mine(each, top_k=40, max_length=2, max_gap=2), pattern) for each in (parts, whole))
    assert expected.support > 0
    assert len(found.answers) == len(expected.answers) >= 3
    assert len(found.reason) > 30
    for name in ("fuzzy_utility", "support", "found", "money", "spent"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name))
    assert expected.reason.startswith(found.reason)
    pd.testing.assert_frame_equal(found.contributions(), expected.contributions())
    pd.testing.assert_frame_equal(found.customers(), expected.customers())
    assert found.to_dict(instances=2)["sequences"] == expected.to_dict(instances=2)["sequences"]
    assert found.source_rows()["fuzzy_utility"].sum() == pytest.approx(expected.fuzzy_utility)
    best = expected.customers()["customer"][0]
    assert found.instances(best) == expected.instances(best) != []
    assert [link["sample"] for link in found.evidence] == [30] * len(expected.evidence)
    assert all(answer.startswith("In the sample: ") for answer in found.answers)


def test_the_sample_is_of_whole_customers_whatever_the_parts(parts, whole, folder, client):
    sample = pg.mine(parts, top_k=1, max_length=1).database
    with pg.read(folder, parts=2, sample=30, client=client) as others:
        assert pg.mine(others, top_k=1, max_length=1).database == sample
    with pytest.raises(pg.SettingsError, match="were closed"):
        pg.fit_curves(others)
    expected = pg.read(folder, where={"customer": sample.sequence_ids})
    assert len(sample.sequence_ids) == 30
    assert sample.utility_of.tolist() == expected.utility_of.tolist()


@pytest.mark.parametrize("stage", ["Reading into parts", "Searching"])
def test_a_killed_worker(folder, whole, client, small_pieces, stage, monkeypatch):
    monkeypatch.setattr("pgfum_engine.core.run_control._REPORT_SECONDS", 0)  # A quick stage would pass unreported.
    client.wait_for_workers(2)
    settings, victims = {"min_ratio": 0.004, "max_length": 5}, list(client.run(os.getpid).values())[:1]

    def kill(progress):
        if victims and progress.stage.startswith(stage):
            os.kill(victims.pop(), signal.SIGKILL)

    with pg.read(folder, parts=4, scheduler=client.scheduler.address, progress=kill) as parts:
        result = pg.mine(parts, progress=kill, **settings)
    assert not victims
    assert result.complete
    assert len(result) > 100
    assert_same_rows(get_rows(result), get_rows(pg.mine(whole, **settings)))


def test_limits_and_cancel(parts, folder, client):
    seen, endless = [], {"top_k": 5, "min_length": 60}
    curves = pg.fit_curves(parts)
    assert pg.mine(parts, curves, min_ratio=0, max_patterns=100).stopped_by == "max_patterns"
    assert pg.mine(parts, curves, time_limit=0.3, **endless).stopped_by == "time_limit"
    assert (
        pg.mine(parts, curves, progress=seen.append, cancel=lambda: len(seen) > 3, **endless).stopped_by == "cancelled"
    )
    with pytest.raises(CancelledError):
        pg.read(folder, parts=2, client=client, cancel=lambda: True)


def test_the_commands(pgfum, folder, client):
    remote = ("--parts", "3", "--scheduler", client.scheduler.address)
    question = ("--top-k", "5", "--max-length", "2", "--format", "json")
    for command, keys in {
        ("inspect", str(folder), "--format", "json"): ("rows_read", "sequences", "total_utility", "ledger", "months"),
        ("mine", str(folder), *question): ("patterns", "total_utility", "threshold"),
        ("explain", str(folder), "tea.High then cake.High", *question): ("support", "money", "sequences"),
    }.items():
        found, expected = pgfum(*command, *remote, "--sample", "20"), pgfum(*command)
        assert all(expected[key] for key in keys)
        assert [found[key] for key in keys] == [expected[key] for key in keys]
    assert pgfum("fit", str(folder), *remote).out == pgfum("fit", str(folder)).out != ""
    told = pgfum("explain", str(folder), "tea.High then cake.High", *remote, "--sample", "20").out
    assert "The evidence is of a random sample: 20 of 81 customers." in told
    assert "Customer 1: " in told
    assert "Give parts (--parts) too" in pgfum("mine", str(folder), "--sample", "5", code=2).err


def test_a_local_cluster_and_a_project_with_a_sample(pgfum, folder, whole):
    question = {"top_k": 60, "max_length": 2}
    where = ("--parts", "3", "--threads", "1", "--sample", "2")
    told = pgfum("mine", str(folder), *where, "--top-k", "60", "--max-length", "2", "-o", "shop.pgfum").err
    assert "is of all 81 customers" in told
    result, expected = pg.load("shop.pgfum"), pg.mine(whole, **question)
    pd.testing.assert_frame_equal(result.to_frame(), expected.to_frame())
    best, value, support = get_rows(expected)[0]
    why = pg.explain(result, best)
    assert (why.fuzzy_utility, why.support, why.found) == (value, support, True)
    assert why.sentence.startswith("In the sample: ")
    assert "In the sample, " in pg.explain(result, "tea.Low then tea.Low then tea.Low").reason
    assert "random sample of 2" in pg.rules(result).attrs["sample"]
    pg.write_report(result, "report.html")
    assert "random sample of 2" in Path("report.html").read_text()
    other = pgfum("mine", "shop.pgfum", "--top-k", "3", "--format", "json")
    assert other["sample"] == "This data is a random sample: 2 of 81 customers."
    assert "is a sample, so new lines" in pgfum("update", "shop.pgfum", str(folder / "day0.csv"), code=1).err


def test_reading_shows_progress_before_any_part_is_ready(folder, client, small_pieces, monkeypatch):
    monkeypatch.setattr("pgfum_engine.core.run_control._REPORT_SECONDS", 0)
    seen = []
    pg.read(folder, parts=1, client=client, progress=seen.append).close()
    assert any(0 < each.fraction < 1 for each in seen if each.stage == "Reading into parts")


def test_a_part_is_freed_as_soon_as_it_is_spilled():
    """One that waited for the garbage collector would fill a worker."""
    database = pg.read(shop_log(5))
    table = weakref.ref(database.table.source)
    gc.disable()
    try:
        del database
        assert table() is None
    finally:
        gc.enable()


def test_groups_that_fit_no_worker_together(parts, whole, monkeypatch):
    monkeypatch.setattr(groups, "GROUP_LINES", parts.summary.rows_used // 2 + 1)
    assert_same_data(parts, whole)


def test_value_beyond_chance_is_of_all_the_data(tmp_path, client, monkeypatch):
    log = planted_year(0)
    folder, asked = (
        saved(tmp_path / "year", log.assign(club=log["customer"] % 3), "parquet"),
        {"rank_by": "excess", "max_length": 3},
    )
    with pg.read(folder, parts=5, sample=50, client=client) as parts:
        for within in ("club", None):
            found, expected = pg.mine(parts, within=within, **asked), pg.mine(pg.read(folder), within=within, **asked)
            assert len(expected) > 5
            pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
        best = expected.to_frame().iloc[0]
        assert pg.explain(found, best["pattern"]).excess_utility == best["excess_utility"]
        assert "In all the data" in pg.explain(found, best["pattern"]).reason
        monkeypatch.setattr(groups, "GROUP_LINES", parts.summary.rows_used // 2 + 1)
        own = pg.mine(parts, **asked).to_frame().set_index("pattern").loc[best["pattern"]]
        assert own["fuzzy_utility"] == pytest.approx(best["fuzzy_utility"])
        assert own["excess_utility"] == pytest.approx(best["excess_utility"], rel=0.1)
