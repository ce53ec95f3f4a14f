"""Generated logs in the shapes of public files, under familiar and under meaningless column names."""

import io
import random
from datetime import timedelta
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from cases import ask, contents, ledger

import pgfum_engine as pg
from pgfum_engine.core.errors import AmbiguousDataError
from pgfum_engine.reading.formats import xes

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
    "a date in unnamed parts": UNDATED.assign(p=DAY.year, q=DAY.month, r=DAY.day),
    **{form: LOG.assign(date=DAY.strftime(form)) for form in ("%b-%y", "%m/%Y", "%m.%Y", "%Y%m", "%YM%m")},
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
    "a list without a role": LOG.assign(tags=[str(["a", "b", "c"][: n % 3 + 1]) for n in range(40)]),
}


@pytest.mark.parametrize("shape", CLEAR)
def test_a_clear_file_needs_no_option(read, shape):
    assert contents(read(CLEAR[shape].to_csv(index=False))) == RIGHT


@pytest.mark.parametrize(
    ("frame", "options", "answer"),
    [
        (LOG.assign(amount=BY_CUSTOMER["amount"].cumsum().round(2)), {}, {"utility": "amount", "running_total": True}),
        (LOG.assign(amount=BY_CUSTOMER["amount"].cumsum().round(2)), {"utility": "amount"}, {"running_total": True}),
        (
            pd.concat([LOG.assign(k="b"), LOG.assign(k="e", date=LOG["date"] + timedelta(hours=1))]),
            {},
            {"where": {"k": "b"}},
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
    assert "Say which is right" in ask(read, text, **options)
    assert contents(read(text, **options | answer)) == RIGHT


def test_an_amount_of_the_whole_case_counts_once(read):
    text = LOG.assign(amount=BY_CUSTOMER["amount"].transform("first")).to_csv(index=False)
    assert f"{LOG['amount'][::4].sum():,.2f}" in ask(read, text, utility="amount")


def test_a_lines_amount_wins_over_the_total_of_its_order(read):
    orders = LOG.assign(date=LOG["date"].where(LOG.index != 1, LOG["date"][0]))
    totals = orders.groupby(["customer", "date"])["amount"].transform("sum")
    frame = orders.rename(columns={"amount": "netto"}).assign(total_amount=totals)
    assert read(frame.to_csv(index=False)).options.utility == ("netto",)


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
    assert "--end stopped" in ask(read, text)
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
    assert read(workbook(rows[:3], {f"SE{line}": "x" for line in range(4000, 200_000, 4000)})).total_utility == 2
    with pytest.raises(pg.DataError, match="over the limit"):
        read(workbook(rows[:3], {f"SE{line}": "x" for line in range(2000, 200_000, 2000)}))


def test_minutes_and_seconds_in_a_workbook_are_amounts(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["customer", "item", "duration"])
    book.active.append(["x", "a", 95 / 86_400])
    book.active["C2"].number_format = "mm:ss"
    book.save(file)
    assert read(file.getvalue()).total_utility == 95


def test_each_trace_of_an_xes_log_is_a_sequence(read):
    def event(name):
        return (
            f'<event><string key="concept:name" value="{name}"/><string key="user" value="clerk"/>'
            '<container key="cost"><float key="total" value="2.5"/></container></event>'
        )

    trace = '<trace><string key="concept:name" value="NA"/>{}</trace>'.format
    database = read(f"<log>{trace(event('a') + event('b'))}{trace(event('c'))}{event('d')}</log>")
    assert contents(database) == {"NA": [{"a": 2.5}, {"b": 2.5}], "NA (2)": [{"c": 2.5}]}
    assert ledger(database)["no customer"] == (1, 2.5)
    with pytest.raises(pg.DataError, match="web page"):
        read("<!DOCTYPE html>\n<html><body>Log in</body></html>", "log.xes")


@pytest.mark.parametrize("piece", [1, 40, 300, 10**6])
def test_xes_in_pieces_equals_a_plain_parse(piece, monkeypatch):
    monkeypatch.setattr(xes, "_PIECE_BYTES", piece)
    rng, names = random.Random(piece), ["a > b", "Käse/", "x &amp; &lt;y", "it's"]
    gaps = ["", "\n\t", '<!-- <event><string key="k0" value="no"/> -->', "<![CDATA[<event>]]>"]

    def event():
        cells = (
            f'<string key="k{key}" value="{rng.choice(names)}"{rng.choice(["/", " /", "></string"])}>'
            for key in rng.sample(range(3), rng.randrange(4))
        )
        return f"<event>{rng.choice(gaps).join(cells)}</event>{rng.choice(gaps)}"

    traces = "".join(f"<trace>{event()}{event()}<event/></trace>" for _ in range(30))
    text = f'<?xml version="1.0"?><log><global><string key="k0" value="none"/></global>{traces}</log>\n'.encode()
    table = xes.read_xes("log.xes", text)
    events = [
        {each.get("key"): each.get("value") for each in own} for own in ElementTree.fromstring(text).iter("event")
    ]
    for key in ("k0", "k1", "k2"):
        assert [table.columns[key].cell(row) for row in range(len(table))] == [each.get(key, "") for each in events]
    for end in rng.sample(range(40, len(text) - 2), 10):
        with pytest.raises(pg.DataError, match="cut off"):
            xes.read_xes("log.xes", text[:end])


def test_a_large_xes_log_is_asked_about_before_it_is_read(read, monkeypatch):
    monkeypatch.setattr(xes, "_OPENING_BYTES", 20_000)
    event = '<event><string key="concept:name" value="{0}"/><float key="{0}" value="{1}"/></event>'.format
    traces = "".join(
        f"<trace>{event('CRP', each * 1.5)}{event('Lactate', each % 7 / 3)}</trace>" for each in range(900)
    )
    with pytest.raises(AmbiguousDataError, match="--measurements"):
        read(f"<log>{traces}<trace", "log.xes")
