"""One generated log, written the ways that real systems export it."""

import io
import json
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from cases import ask, contents, kinds_of, read_as_proposed

import pgfum_engine as pg
from pgfum_engine.core.notes import Note


def orders():
    rng = np.random.default_rng(1)
    rows = [
        (
            f"c{who}",
            int(rng.integers(5000, 9000)),
            visit,
            pd.Timestamp("2024-01-13 08:38") + pd.Timedelta(days=9 * visit + who),
            item,
            rng.integers(4, 80) / 4,
        )
        for who in range(8)
        for visit in range(1, rng.integers(3, 7))
        for item in rng.choice(["tea", "jam", "brown rice", "cake"], rng.integers(1, 4), replace=False).tolist()
    ]
    log = pd.DataFrame(rows, columns=["customer", "order_id", "visit", "date", "item", "amount"])
    return log.assign(order_id=log.groupby(["customer", "visit"])["order_id"].transform("first"))


ORDERS = orders()
LOG = ORDERS[["customer", "date", "item", "amount"]]
RIGHT = contents(pg.read(LOG))
COUNTED = contents(pg.read(LOG, count=True))
IS_FIRST = ~ORDERS.duplicated("order_id")
TOTALS = ORDERS.groupby("order_id")["amount"].transform("sum")
BASKETS = ORDERS.groupby(["customer", "date"], as_index=False).agg(items=("item", list), amounts=("amount", list))


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def nested():
    return [
        {
            "user": {"id": who},
            "created_at": str(day),
            "total": sum(amounts),
            "lines": [{"sku": item, "price": amount} for item, amount in zip(items, amounts, strict=True)],
        }
        for who, day, items, amounts in BASKETS.itertuples(index=False)
    ]


def xes():
    def event(row):
        return (
            f'<event><string key="concept:name" value="{row.item}"/><float key="cost:total" value="{row.amount}"/>'
            f'<date key="time:timestamp" value="{row.date.isoformat()}+01:00"/></event>'
        )

    traces = (
        f'<trace><string key="concept:name" value="{who}"/>{"".join(map(event, rows.itertuples()))}</trace>'
        for who, rows in LOG.groupby("customer")
    )
    return f'<?xml version="1.0"?>\n<log xmlns="http://www.xes-standard.org/">{"".join(traces)}</log>'


SAME = {
    "an order's total beside the line's": csv(
        ORDERS.assign(total_amount=TOTALS).rename(columns={"amount": "line value"})
    ),
    "an order's total, better named": csv(ORDERS.assign(Amount=TOTALS).rename(columns={"amount": "price"})),
    "a counter, and random ids": csv(
        ORDERS.drop(columns="date").rename(columns={"visit": "n"}).sample(frac=1, random_state=1)
    ),
    "guests": csv(pd.concat([LOG, LOG[:9].assign(customer=["Guest", "(not set)", "-"] * 3)])),
    "a cost": csv(LOG.rename(columns={"amount": "TOTAL_CLAIM_COST"})),
    "minutes": csv(LOG.rename(columns={"amount": "watch_minutes"})),
    "a time on the page": csv(
        LOG.drop(columns="date").rename(columns={"amount": "time_on_page"}).assign(step=ORDERS["visit"])
    ),
    **{
        form: csv(LOG, date_format=form)
        for form in ["%Y%m%dT%H%M", "%Y%m%d%H%M%S", "%Y年%m月%d日 %H:%M", "%d/%b/%Y:%H:%M:%S +0100"]
    },
    "a printed report": csv(
        ORDERS.assign(
            **{name: ORDERS[name].astype(str).where(IS_FIRST) for name in ("customer", "order_id", "visit", "date")}
        )
    ),
    "parallel lists": csv(BASKETS.rename(columns={"amounts": "amount"})),
    "a JSON array": LOG.to_json(orient="records", date_format="iso"),
    "nested lines": "\n".join(map(json.dumps, nested())),
    "a wrapped document": json.dumps({"meta": {"page": 1}, "data": {"orders": nested()}}, indent=2),
    "XES": xes(),
    "padded": "".join(
        f" {who:>6} {day:%Y%m%d} {item:<12} {amount:>7.2f}\n" for who, day, item, amount in LOG.itertuples(index=False)
    ),
    "a list in Parquet": pd.DataFrame(nested()).to_parquet(),
}


# In these, only the values say which column has a role.
OPEN = {
    "an order's total beside the line's",
    "an order's total, better named",
    "a counter, and random ids",
    "nested lines",
    "a wrapped document",
    "padded",
    "a list in Parquet",
}


@pytest.mark.parametrize("form", SAME)
def test_it_reads_as_the_plain_log_unasked_or_as_proposed(read, form):
    assert contents(read_as_proposed(read, SAME[form]) if form in OPEN else read(SAME[form])) == RIGHT


@pytest.mark.parametrize(
    "write", [str, json.dumps, lambda items: str(np.array(items)), "; ".join, lambda items: "{" + ",".join(items) + "}"]
)
def test_a_list_in_a_cell(read, write):
    assert (
        contents(read(csv(BASKETS[["customer", "date"]].assign(items=BASKETS["items"].map(write))), count=True))
        == COUNTED
    )


def test_baskets_by_the_line(read):
    text = "\n".join(BASKETS["items"].str.join(","))
    for database in (read(text), read(text, layout="baskets")):
        assert [sorted(history[0]) for history in contents(database).values()] == BASKETS["items"].map(sorted).tolist()
    assert contents(read("7 20 1 b\n7 10 2 a c\n8 10 1 a\n")) == {"7": [{"a": 1, "c": 1}, {"b": 1}], "8": [{"a": 1}]}
    assert contents(read("<0> 1 2 -1 <4> 3 -1 -2\n")) == {"1": [{"1": 1, "2": 1}, {"3": 1}]}


@pytest.mark.parametrize(
    ("title", "good", "bad"),
    [
        ("Währung", "EUR", "CHF"),
        ("x", "usd", "jpy"),
        ("state", "done", "Canceled"),
        ("Status", "A", "X"),
        ("kind", "purchase", "page_view"),
        ("is_cancelled", "0", "1"),
    ],
)
def test_a_column_that_splits_the_money_needs_a_decision(read, title, good, bad):
    text = csv(pd.concat([LOG.assign(**{title: good}), LOG[:9].assign(**{title: bad})]))
    assert f"{title}={good}" in ask(read, text)
    assert contents(read(text, where={title: good})) == RIGHT


def test_other_columns_raise_no_question(read):
    plain = LOG.assign(
        marital_status=np.where(IS_FIRST, "married", "single"), store=np.where(IS_FIRST, "N", "S"), currency="usd"
    )
    outcome = np.where(LOG["customer"] < "c4", "rejected", "accepted")
    done = np.where(IS_FIRST, "shipped", "delivered")
    assert contents(read(csv(plain.assign(result=outcome, status=done)))) == RIGHT
    converted = LOG.rename(columns={"amount": "amount_usd"}).assign(currency=np.where(IS_FIRST, "eur", "jpy"))
    assert contents(read(csv(converted))) == RIGHT


def test_an_orders_field_and_total_on_its_first_line(read):
    status = pd.Series(np.where(ORDERS["visit"] == 2, "voided", "paid")).where(IS_FIRST)
    text = csv(ORDERS.drop(columns="amount").assign(status=status, total=TOTALS.where(IS_FIRST)))
    assert read_as_proposed(read, text, where={"status": "paid"}).total_utility == pytest.approx(
        ORDERS["amount"][ORDERS["visit"] != 2].sum()
    )
    assert read(text, utility="total", order_amount=True, accept="status").total_utility == pytest.approx(
        LOG["amount"].sum()
    )


def test_an_orders_total_alone_counts_once(read):
    text = csv(LOG.assign(amount=TOTALS))
    assert read_as_proposed(read, text).total_utility == pytest.approx(LOG["amount"].sum())
    assert "--order-amount" in ask(read, text, utility="amount")
    assert read(text, accept="amount").total_utility == pytest.approx(TOTALS.sum())
    whole = read(text, whole_basket=True, order_amount=True)
    assert (whole.items, whole.utility_of.tolist()) == (("basket",), pytest.approx(TOTALS[IS_FIRST].tolist()))


def test_an_id_is_never_money(read):
    ids = LOG["customer"].str[1:].astype(int) * 1111.1700003131 + 50_000.17
    for frame in (
        LOG.assign(amount=ids).rename(columns={"amount": "ref"}),
        LOG.drop(columns="amount").assign(customer=ids).rename(columns={"customer": "gid"}),
    ):
        assert read(csv(frame), sequence=frame.columns[0]).options.count


@pytest.mark.parametrize(
    ("frame", "flag"),
    [
        (LOG.assign(amount=LOG["amount"].where(LOG.index < 3, -LOG["amount"])), "--negate"),
        (pd.concat([LOG, pd.concat([LOG] * 2).assign(customer="0")]), "--exclude-sequence 0"),
        (
            LOG.assign(amount=[f"{'$€'[place % 2]}{amount}" for place, amount in enumerate(LOG["amount"])]),
            "one currency",
        ),
        (LOG.assign(revenue=LOG["amount"] * 0.8), "Which column is the amount?"),
        (LOG.rename(columns={"amount": "kg"}), "utility='kg'"),
        (ORDERS.drop(columns=["date", "visit"]), "--row-order"),
    ],
)
def test_other_doubts_name_their_flag(read, frame, flag):
    assert flag in ask(read, csv(frame))


def test_spending_may_be_negative(read):
    text = csv(LOG.assign(amount=-LOG["amount"]))
    assert Note("negated", columns=["amount"]) in read(text).reading_notes
    assert contents(read(text, negate=True)) == RIGHT


@pytest.mark.parametrize("title", ["date", "periode"])
def test_a_time_that_cannot_be_read_is_never_row_order(read, title):
    text = csv(LOG.rename(columns={"date": title}), date_format="%Y-Q1")
    with pytest.raises(pg.DataError, match=f"cannot read the times in '{title}'"):
        read(text)
    assert read(text, row_order=True).basket_count == len(LOG)


def test_one_column_is_not_both_customer_and_item():
    with pytest.raises(pg.DataError, match="both the customer and the item"):
        pg.read(LOG, sequence="item", item="item")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gbk", "蛋糕 肥皂 果酱 大米"), ("shift_jis", "ケーキ 石けん ジャム お茶"), ("cp1251", "пирог мыло варенье чай")],
)
def test_encodings_are_detected_named_and_set(read, encoding, names):
    content = csv(LOG.assign(item=LOG["item"].map(dict(zip(LOG["item"].unique(), names.split(), strict=True))))).encode(
        encoding
    )
    assert set(read(content).items) == set(read(content, encoding=encoding).items) == set(names.split())
    assert "encoding" in kinds_of(read(content).reading_notes)
    with pytest.raises(pg.DataError, match="line 2 is not utf-8"):
        read(content, encoding="utf-8")


def test_days_stay_local_over_a_change_of_daylight_saving(read):
    times = pd.to_datetime(["2024-03-01 09:00", "2024-03-01 20:00", "2024-04-01 09:00"]).tz_localize(
        "America/Los_Angeles"
    )
    frame = pd.DataFrame({"customer": 1, "date": times, "item": ["a", "b", "c"], "amount": 1})
    for database in (
        read(frame.to_parquet(), period="day"),
        read(csv(frame), period="day"),
        pg.read(frame, period="day"),
    ):
        assert contents(database)["1"] == [{"a": 1, "b": 1}, {"c": 1}]


@pytest.mark.parametrize("frequency", ["D", "M"])
def test_a_pandas_period_is_its_first_day(read, frequency):
    frame = pd.DataFrame(
        {"customer": [1], "date": pd.period_range("2025-01-01", periods=1, freq=frequency), "item": "a", "amount": 1}
    )
    assert read(frame.to_parquet()).time_in_words(0) == pg.read(frame).time_in_words(0) == "2025-01-01"


def workbook(change):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [
        ["customer", "date", "item", "amount"],
        ["x", 45300, "a", 1],
        [None, 45301, "b", 2],
        ["y", 45302, "c", 4],
    ]:
        book.active.append(row)
    change(book, book.active)
    book.save(file)
    return file.getvalue()


def test_workbooks(read):
    def hide_an_old_sheet(book, sheet):
        old = book.copy_worksheet(sheet)
        old["D2"], old.sheet_state = 99, "hidden"
        book.move_sheet(old, -1)

    def overflow_a_date(_, sheet):
        sheet["B4"], sheet["B4"].number_format = -1e15, "yyyy-mm-dd"

    assert read(workbook(hide_an_old_sheet)).total_utility == 5
    assert contents(read(workbook(lambda _, sheet: sheet.merge_cells("A2:A3"))))["x"] == [{"a": 1}, {"b": 2}]
    assert read(workbook(lambda book, _: setattr(book, "epoch", datetime(1904, 1, 1)))).time_in_words(0) == "2028-01-10"
    with pytest.raises(pg.DataError, match="reaches cell Z1048576"):
        read(workbook(lambda _, sheet: sheet.cell(1_048_576, 26, "x")))
    assert read(workbook(lambda book, _: book.create_sheet().cell(1, 16_000, "x"))).total_utility == 5
    with pytest.raises(pg.DataError, match="formatted as a date"):
        read(workbook(overflow_a_date))


def test_a_small_parquet_file_that_unpacks_past_the_limit(read):
    file, text = io.BytesIO(), pa.DictionaryArray.from_arrays(np.zeros(4000, np.int32), ["x" * 1_000_000])
    pyarrow.parquet.write_table(
        pa.table({"item": text}), file, compression="zstd", store_schema=False, dictionary_pagesize_limit=1 << 22
    )
    with pytest.raises(pg.DataError, match="over the limit"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "regions", [{str(number): [[0, 1]] for number in range(1000)}, {"A": [[at, 1] for at in range(100_000)]}]
)
def test_curves_have_limits(regions):
    with pytest.raises(pg.SettingsError, match="over the limit"):
        pg.Curves(regions)


def test_the_ledger_by_month_goes_from_gross_to_what_was_analysed():
    rows = [
        ("1", "01-05", "a", 10),
        ("1", "01-09", "a", -4),
        ("", "01-09", "a", 3),
        ("2", "02-01", "z", 5),
        ("2", "02-01", "a", 7),
    ]
    log = pd.DataFrame([(who, f"2024-{day}", *rest) for who, day, *rest in rows], columns=LOG.columns)
    assert pg.ledger_by_month(pg.read(log, exclude="z", returns="drop")).to_numpy().tolist() == [
        ["2024-01", 13, -4, 9, 4, -3, 0, 0, 10],
        ["2024-02", 12, 0, 12, 0, 0, -5, 0, 7],
    ]
    assert pg.ledger_by_month(pg.read(log)).iloc[0].tolist() == ["2024-01", 13, -4, 9, 0, -3, 0, 0, 6]
