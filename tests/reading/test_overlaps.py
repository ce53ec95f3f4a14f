"""Where exports cover the same days, the newer one holds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import ask, contents, ledger, tells

import pgfum_engine as pg

pytestmark = pytest.mark.usefixtures("pgfum")


def make_log(seed, days=30, per_day=12):
    rng = np.random.default_rng(seed)
    size = days * per_day
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(size) // per_day, "D")
    columns = {
        "customer": rng.integers(40, size=size),
        "date": dates,
        "item": rng.choice(list("abcdefgh"), size),
        "amount": rng.integers(100, 9000, size) / 100,
    }
    return pd.DataFrame(columns)


def save(name, frame):
    Path(name).parent.mkdir(exist_ok=True)
    frame.to_csv(name, index=False)
    return name


def cut_into_exports(seed):
    """Return the exports from the oldest to the newest, and the log with all the corrections that they bring."""
    rng = np.random.default_rng(seed)
    log = make_log(seed)
    days = np.arange(len(log)) // 12
    is_there = np.ones(len(log), dtype=bool)
    exports = []
    ends = [*np.sort(rng.choice(np.arange(5, 29), 3, replace=False)), 30]
    for earlier_end, end in zip([0, *ends], ends, strict=False):
        start = rng.integers(max(earlier_end - 1, 1))
        shared = np.flatnonzero((days > start) & (days < earlier_end))
        if len(shared):
            mended, renamed, removed = rng.choice(shared, 3)
            log.loc[mended, "amount"] += 1
            log.loc[renamed, "item"] = "new name"
            is_there[removed] = False
        # An export may well begin in the middle of a day.
        first = 12 * start + (rng.integers(6) if earlier_end > 0 and start > 0 else 0)
        exports.append(log[first : 12 * end][is_there[first : 12 * end]].copy())
    return exports, log[is_there]


@pytest.mark.parametrize("seed", range(25))
def test_overlapping_exports_give_the_corrected_log(seed):
    exports, corrected = cut_into_exports(seed)
    rng = np.random.default_rng(seed)
    names = [save(f"in/{name}.csv", each) for name, each in zip(rng.permutation(list("wxyz")), exports, strict=True)]
    right = contents(pg.read(corrected))
    assert contents(pg.read("in")) == right
    assert contents(pg.read(rng.permutation(names).tolist())) == right

    first = pg.mine(pg.read(names[0]), top_k=1, max_length=1)
    assert contents(pg.update(first, "in").database) == right
    one_by_one = pg.update(pg.update(pg.update(first, names[1]), names[2]), names[3])
    assert contents(one_by_one.database) == right
    assert contents(pg.update(one_by_one, take_back=3).database) == contents(pg.read(names[:3]))


def test_a_corrected_line_counts_once_and_the_ledger_says_what_changed():
    log = make_log(0, 3, 2)
    typo = log.assign(amount=log["amount"].mask(log.index == 2, 6000))
    updated = pg.update(pg.mine(pg.read(typo), top_k=1, max_length=1), log)
    assert updated.total_utility == pytest.approx(log["amount"].sum())
    assert ledger(updated.database)["changed or gone in a newer file"] == (1, 6000)


def test_the_file_that_reaches_the_later_date_holds_whatever_its_name():
    log = make_log(1).assign(status="paid")
    save("in/January.csv", log[:240])
    save("in/February.csv", log.assign(status=np.where(log.index % 10, "paid", "refunded"))[120:])
    refunds = log[120:][::10]["amount"].sum()
    assert pg.read("in", where={"status": "paid"}).total_utility == pytest.approx(log["amount"].sum() - refunds)


def test_two_shops_with_one_like_row_are_stacked_whole():
    north = make_log(2)
    south = pd.concat([north[:1], make_log(3)])
    total = pg.read([save("north.csv", north), save("south.csv", south)]).total_utility
    assert total == pytest.approx(north["amount"].sum() + south["amount"].sum())


def test_files_that_partly_agree_need_a_decision():
    old = make_log(4)
    new = pd.concat([old[::3], make_log(5, days=31)])
    files = [save("old.csv", old), save("new.csv", new)]
    assert "--overlap replace" in ask(pg.read, files)
    both = old["amount"].sum() + new["amount"].sum()
    totals = {way: pg.read(files, overlap=way).total_utility for way in ("merge", "replace", "stack")}
    assert totals == pytest.approx(
        {"merge": both - old[::3]["amount"].sum(), "replace": new["amount"].sum(), "stack": both}
    )


def test_two_versions_that_end_together_need_to_be_told_apart():
    log = make_log(6)
    files = [save("a.csv", log.assign(amount=log["amount"].mask(log.index == 50, 1.0))), save("b.csv", log)]
    assert "--newer b.csv" in ask(pg.read, files)
    for name in files:
        assert pg.read(files, newer=name).total_utility == pytest.approx(pg.read(name).total_utility)


def test_a_delivery_that_was_taken_back_stays_out_of_its_folders_next_update(pgfum):
    log = make_log(7)
    pgfum("mine", save("first.csv", log[:120]), "-o", "p.pgfum")
    save("in/good.csv", log[120:240])
    save("in/wrong.csv", log[240:])
    for arguments in (["in"], ["--take-back", "2"], ["in"]):
        pgfum("update", "p.pgfum", *arguments)
    assert pg.read("p.pgfum").total_utility == pytest.approx(log[:240]["amount"].sum())
    pgfum("update", "p.pgfum", "in/wrong.csv")
    assert pg.read("p.pgfum").total_utility == pytest.approx(log["amount"].sum())


def test_a_newer_lookup_table_is_a_delivery_that_can_be_taken_back(pgfum):
    kinds = pd.DataFrame({"item": list("abcdefgh"), "kind": "old"})
    pgfum("mine", save("log.csv", make_log(8)), "--join", save("kinds.csv", kinds), "--item", "kind", "-o", "p.pgfum")
    save("kinds.csv", kinds.assign(kind="new"))
    assert tells(pgfum("update", "p.pgfum", "kinds.csv").err, "delivered_lookup")
    assert pg.read("p.pgfum").items == ("new",)
    pgfum("update", "p.pgfum", "--take-back", "1")
    assert pg.read("p.pgfum").items == ("old",)


def test_a_basket_that_was_cut_between_two_files_is_whole(tmp_path):
    header = "customer,date,item,amount\n"
    (tmp_path / "a.csv").write_text(header + "1,2024-01-13,gum,1\n2,2024-01-14,tea,5\n2,2024-01-14,jam,3\n")
    (tmp_path / "b.csv").write_text(header + "2,2024-01-14,cake,5\n2,2024-01-14,pie,3\n1,2024-01-15,gum,2\n")
    assert pg.read(tmp_path).total_utility == 19
