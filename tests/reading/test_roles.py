"""Generated logs in the shapes of public files, under familiar and under meaningless column names."""

import io
import shlex
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from cases import ask, contents, ledger, read_as_proposed

import pgfum_engine as pg

RNG = np.random.default_rng(3)
STEPS = ["tent", "stove", "lamp", "rope"]
LOG = pd.DataFrame(
    {
        "customer": np.repeat([f"c{who}" for who in range(10)], 4),
        "date": [
            pd.Timestamp("2023-10-14 09:30") + timedelta(35 * step + who) for who in range(10) for step in range(4)
        ],
        "item": STEPS * 10,
        "amount": RNG.integers(100, 9000, 40) / 100,
    }
)
RIGHT = contents(pg.read(LOG))
BY_CUSTOMER, DAY = LOG.groupby("customer"), LOG["date"].dt
UNDATED, QUANTITY = LOG.drop(columns="date"), np.arange(40) % 3 + 1
SECONDS = (100 * LOG["amount"]).round()
CLEAR = {
    "a date in parts": UNDATED.assign(Year=DAY.year, Month=DAY.month, Day=DAY.day, Time="09:30"),
    **{form: LOG.assign(date=DAY.strftime(form)) for form in ("%b-%y", "%m/%Y", "%m.%Y", "%Y%m", "%YM%m")},
    "a list without a role": LOG.assign(tags=[str(["a", "b", "c"][: n % 3 + 1]) for n in range(40)]),
}
OPEN = {
    "a date of the case": LOG.rename(columns={"date": "t1"}).assign(date=BY_CUSTOMER["date"].transform("max")),
    "an item of the case": LOG.rename(columns={"item": "activity"}).assign(article=LOG["customer"].str[1:]),
    "a free text": LOG.rename(columns={"item": "category"}).assign(description=[f"note {n}" for n in range(40)]),
    "unfamiliar names": LOG.rename(columns={"customer": "wer", "date": "wann", "item": "was"}),
    "an id beside a unit": LOG.rename(columns={"customer": "ADM_ID"}).assign(UOM=["mg", "ml"] * 20),
    "a running total beside the amount": LOG.rename(columns={"amount": "paid"}).assign(
        total=BY_CUSTOMER["amount"].cumsum()
    ),
    "the customer's total beside the amount": LOG.rename(columns={"amount": "value"}).assign(
        amount=BY_CUSTOMER["amount"].transform("sum")
    ),
    "a discounted line amount": LOG.rename(columns={"amount": "x"}).assign(
        quantity=QUANTITY, unit_price=LOG["amount"] / QUANTITY * ([1, 1, 1, 2] * 10)
    ),
    "tied times": LOG.assign(date=BY_CUSTOMER["date"].transform("min"), event_index=[1, 2, 3, 4] * 10),
    "a case beside its customer": LOG.rename(columns={"customer": "session_id"}).assign(user_id=["u", None] * 20),
}


@pytest.mark.parametrize("shape", CLEAR)
def test_a_clear_file_needs_no_option(read, shape):
    assert contents(read(CLEAR[shape].to_csv(index=False))) == RIGHT


@pytest.mark.parametrize("shape", OPEN)
def test_a_file_that_only_its_values_explain_stops_with_the_right_proposal(read, shape):
    assert contents(read_as_proposed(read, OPEN[shape].to_csv(index=False))) == RIGHT


@pytest.mark.parametrize(
    ("frame", "options", "answer"),
    [
        (LOG.assign(amount=BY_CUSTOMER["amount"].cumsum().round(2)), {}, {"utility": "amount", "running_total": True}),
        (LOG.assign(amount=BY_CUSTOMER["amount"].cumsum().round(2)), {"utility": "amount"}, {"running_total": True}),
        (
            pd.concat([LOG.assign(k="start"), LOG.assign(k="complete", date=LOG["date"] + timedelta(hours=1))]),
            {},
            {"where": {"k": "start"}},
        ),
        (pd.concat([LOG.assign(k="交易成功"), LOG[:3].assign(k="退款成功")]), {}, {"where": {"k": "交易成功"}}),
        (LOG.rename(columns={"item": "code"}).assign(channel=RNG.choice(["web", "shop"], 40)), {}, {"item": "code"}),
        (LOG.assign(date=BY_CUSTOMER["date"].transform("min"), k=[1, 2, 3, 4] * 10), {}, {"basket": "k"}),
        (
            LOG.drop(columns="amount").assign(**{step: LOG["amount"].where(LOG["item"] == step) for step in STEPS}),
            {},
            {"utility": STEPS},
        ),
    ],
    ids=["running", "running, named", "start and end", "status", "item", "counter", "a column per item"],
)
def test_an_ambiguous_file_stops_and_its_answer_reads_it(read, frame, options, answer):
    text = frame.to_csv(index=False)
    assert "Check what is open" in ask(read, text, **options)
    assert contents(read(text, **options | answer)) == RIGHT


def test_an_amount_of_the_whole_case_counts_once(read):
    text = LOG.assign(amount=BY_CUSTOMER["amount"].transform("first")).to_csv(index=False)
    assert f"{LOG['amount'][::4].sum():,.2f}" in ask(read, text, utility="amount")


def test_a_lines_amount_wins_over_the_total_of_its_order(read):
    orders = LOG.assign(date=LOG["date"].where(LOG.index % 4 != 1).ffill())
    totals = orders.groupby(["customer", "date"])["amount"].transform("sum")
    frame = orders.rename(columns={"amount": "netto"}).assign(total_amount=totals)
    assert read_as_proposed(read, frame.to_csv(index=False)).options.utility == ("netto",)


def test_a_blank_line_keeps_its_share_of_the_order():
    frame = pd.DataFrame({"customer": 1, "date": "2024-01-01", "item": ["a", "b"], "amount": [10, None]})
    assert contents(pg.read(frame, utility="amount", order_amount=True, keep_zero=True)) == {"1": [{"a": 5, "b": 5}]}


def test_a_rows_money_is_not_repeated_for_each_entry_of_a_list(read):
    text = LOG.rename(columns={"item": "activity"}).assign(items=["['a', 'b']", "['c']"] * 20).to_csv(index=False)
    assert contents(read(text, item="activity")) == RIGHT
    assert read(text, utility="amount").total_utility == pytest.approx(LOG["amount"].sum())
    assert read(text, item="activity", count=True).total_utility == 40


def test_a_length_of_time_is_an_amount(read):
    lengths = pd.to_timedelta(SECONDS, "s")
    plain = LOG.drop(columns="amount")
    clocks = plain.assign(
        Duration=[f"{each // 3600:.0f}:{each // 60 % 60:02.0f}:{each % 60:02.0f}" for each in SECONDS]
    )
    assert read(clocks.to_csv(index=False)).total_utility == SECONDS.sum()
    text = plain.assign(stopped=LOG["date"] + lengths).to_csv(index=False)
    assert read(text, end="stopped").total_utility == SECONDS.sum()


def test_a_log_of_one_person_or_without_items_needs_no_option(read):
    assert contents(read(LOG[:4].drop(columns="customer").to_csv(index=False))) == {"1": RIGHT["c0"]}
    assert read(LOG.drop(columns="item").to_csv(index=False)).items == ("basket",)


@pytest.mark.parametrize(
    "text",
    [
        "a > b > a\nb > c\n",
        "path;n\na>b>a;1\nb>c;1\n",
        '["a", "b", "a"]\n["b", "c"]\n',
        "a b a\nb c\n",
        "a,b,a\nb,c\n",
        'id,steps\nx,"a,b,a"\ny,"b,c"\n',
    ],
)
def test_a_sequence_per_line(read, text):
    assert list(contents(read(text, layout="sequences")).values()) == [
        [{"a": 1}, {"b": 1}, {"a": 1}],
        [{"b": 1}, {"c": 1}],
    ]


def test_a_column_per_item(read):
    assert list(contents(read("a,b,c\nTrue,False,True\nFalse,True,False\n")).values()) == [
        [{"a": 1, "c": 1}],
        [{"b": 1}],
    ]
    counts = "customer,date,a,b\n7,2024-01-01,2,0\n7,2024-01-02,,3\n"
    assert contents(read(counts, layout="wide")) == {"7": [{"a": 2}, {"b": 3}]}


def test_a_loss_is_no_return():
    frame = pd.DataFrame({"customer": 1, "step": [1, 2], "item": "a", "x": [5.0, -2.0]})
    assert pg.read(frame, utility="x").total_utility == 3
    assert pg.read(frame.assign(sales=[20, 9]), utility="x").total_utility == 5
    assert pg.read(frame.rename(columns={"x": "Profit"})).total_utility == 5


def test_one_mistyped_year_is_left_out_and_named():
    frame = LOG.assign(date=LOG["date"].where(LOG.index != 5, pd.Timestamp("2071-01-01")))
    database = pg.read(frame)
    assert (database.span, ledger(database)["unreadable date"][0]) == (pg.read(LOG).span, 1)
    assert "line 6" in " ".join(database.notes)
    assert pg.read(frame, accept="date").span[1].year == 2071
    assert pg.update(pg.mine(database, max_length=1), window=365).database.summary.rows_used == 39


def test_many_unreadable_dates_stop_the_reading(read):
    frame = LOG.assign(date=LOG["date"].astype(str).where(LOG.index < 30, "week 7"))
    assert "10 rows of 'date' cannot be read" in ask(read, frame.to_csv(index=False))


def test_a_folder_of_parquet_keeps_its_partitions(tmp_path):
    cells = pa.Table.from_pandas(UNDATED.assign(day=DAY.date, valid=pd.Timestamp("9999-12-31").as_unit("us")))
    pyarrow.parquet.write_to_dataset(cells, tmp_path, ["day"], use_deprecated_int96_timestamps=True)
    pyarrow.parquet.write_metadata(cells.schema, tmp_path / "_metadata")
    database = pg.read(tmp_path)
    assert (contents(database), database.table.columns["valid"].cell(0)) == (RIGHT, "9999-12-31 00:00:00")


def workbook(rows, cells=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, value in dict(cells).items():
        book.active[place] = value
    book.save(file)
    return file.getvalue()


def test_a_far_column_is_kept_if_it_is_real_and_refused_quickly_if_it_is_vast(read):
    rows = [["customer", "item", "amount"], *[["x", "a", 1]] * 5200]
    assert "coupon" in read(workbook(rows, {"AB1": "coupon", "AB77": "SALE"})).table.columns
    with pytest.raises(pg.DataError, match="over the limit"):
        read(workbook(rows[:3], {f"SE{line}": "x" for line in range(2000, 200_000, 2000)}))


def test_minutes_and_seconds_in_a_workbook_are_amounts(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["customer", "item", "duration"])
    book.active.append(["x", "a", 95 / 86_400])
    book.active["C2"].number_format = "mm:ss"
    book.save(file)
    assert read(file.getvalue()).total_utility == 95


def test_a_stray_cell_far_to_the_right_does_no_harm(read):
    assert read(workbook([["customer", "item", "amount"], *[["x", "a", 1]] * 30], {"WC7": "x"})).total_utility == 30


@pytest.mark.parametrize(
    "form", ["Rp{}", "{} IDR", "R$ {}", "{} руб.", "{}円", "₹{}", "S/ {}", "{} Ft", "<{}", ">= {}"]
)
def test_any_currency_or_limit_beside_a_number(read, form):
    assert contents(read(LOG.assign(amount=LOG["amount"].map(form.format)).to_csv(index=False))) == RIGHT


def test_a_multiple_is_no_currency(read):
    database = read(LOG.assign(amount=["5k", *LOG["amount"][1:]]).to_csv(index=False))
    assert ledger(database)["unreadable value"][0] == 1


def test_one_reading_in_two_units_stops_and_two_readings_do_not(read):
    mixed = LOG.assign(unit=np.where(LOG.index < 8, "mmol/L", "mg/dL"))
    assert "--where unit=mg/dL" in ask(read, mixed.to_csv(index=False), measurements=True)
    assert read(LOG.assign(unit=LOG["item"]).to_csv(index=False), measurements=True).total_utility == 40


def test_a_column_per_reading_also_in_an_update():
    visits = LOG.drop(columns="item").rename(columns={"amount": "urea"}).assign(sodium=140)
    first = pg.read(visits[:20], measurements=True, utility=["urea", "sodium"])
    assert (first.items, first.basket_count, first.total_utility) == (("sodium", "urea"), 20, 40)
    updated = pg.update(pg.mine(first, top_k=1, max_length=1), visits[20:])
    assert (updated.total_utility, pg.update(updated, take_back=1).total_utility) == (80, 40)


def test_a_column_per_step(read):
    database = read("id,wave1,wave2,wave3\np,work,in school,work\nq,idle,,work\n", layout="sequences")
    assert list(contents(database).values()) == [
        [{"work": 1}, {"in school": 1}, {"work": 1}],
        [{"idle": 1}, {"work": 1}],
    ]


@pytest.mark.parametrize(
    ("columns", "day"),
    [
        ({"date": ["970113", "971231"]}, "1997-01-13"),
        ({"date": ["2024-W05", "2025-W01"]}, "2024-01-29"),
        ({"week": ["202405", "202501"]}, "2024-01-29"),
        ({"year": [2024, 2025], "week": [5, 1]}, "2024-01-29"),
    ],
)
def test_short_dates_and_weeks(columns, day):
    assert str(pg.read(pd.DataFrame({"customer": 1, "item": ["a", "b"], **columns})).span[0]) == day


AUTUMN = pd.to_datetime(["2024-10-27 00:30", "2024-10-27 00:50", "2024-10-27 01:10", "2024-10-27 01:30"], utc=True)
CLOSE = pd.Timestamp("2024-01-01 10:00:00.000001") + pd.to_timedelta([100, 200, 300, 400], "ns")


@pytest.mark.parametrize("times", [AUTUMN.tz_convert("Europe/Berlin"), CLOSE, CLOSE.astype("int64")])
def test_times_keep_their_true_order(read, times):
    frame = pd.DataFrame({"customer": 1, "timestamp": times, "item": STEPS})[::-1]
    for database in (pg.read(frame), read(frame.to_csv(index=False))):
        assert contents(database) == {"1": [{step: 1} for step in STEPS]}


def test_income_is_no_return():
    frame = pd.DataFrame({"step": [1, 2, 3], "item": "transfer", "amount": [-50, -20, 60]})
    assert pg.read(frame, negate=True).total_utility == 70


def test_all_that_is_open_comes_in_one_stop_with_a_command_that_works(pgfum):
    frame = LOG.rename(columns={"customer": "wer", "item": "was"}).assign(date=DAY.strftime("01/%m/%Y"), x="usd")
    frame.loc[:3, "x"] = "jpy"
    frame.to_csv("a log.csv", index=False)
    shown = pgfum("inspect", "a log.csv", code=1).err
    assert shown.count("\n- ") == 4
    assert "--sequence  wer" in shown
    command = shlex.split(shown.splitlines()[-1])
    assert pgfum(*command[1:], "--format", "json")["total_utility"] == pytest.approx(LOG["amount"][4:].sum())


def test_the_share_left_out_follows_from_the_ledgers_totals():
    frame = pd.DataFrame({"customer": ["1", "1", "", ""], "step": range(4), "item": "a", "amount": [100, -20, 50, -30]})
    assert pg.read(frame).ledger.totals().lost_shares()[1] == pytest.approx(1 - 80 / 100)
