"""A random log, saved in a random mix of forms, reads back the same; and damage gives only our own errors."""

import csv
import gzip
import io
import json
import random
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone

import openpyxl
import pandas as pd
import pytest
from cases import contents, damaged, zipped
from hypothesis import given
from hypothesis import strategies as st

import pgfum_engine as pg
from pgfum_engine.core import curve_files
from pgfum_engine.core.curves import curves_from_json
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.reading.proposals import propose_reading
from pgfum_engine.reading.tables.sources import open_table

ITEMS = ["007", "7", "NA", "Käse", "salt and pepper", 'a "b"; c, d', "Total"]
HEADERS = [["customer", "date", "item", "amount"], [" Customer ID", "ORDER DATE ", "Product Name", "Sales"]]
DATES = [
    *(
        lambda time, _, form=form: time.strftime(form)
        for form in [
            "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p",
            "%d.%m.%y %H:%M", "%d %b %Y %H:%M", "%B %d, %Y %H:%M", "%d-%b-%y %H:%M", "%a, %d %b %Y %H:%M:%S +0000",
        ]
    ),
    lambda time, _: str(int(time.timestamp())),
    lambda time, _: str(int(time.timestamp() * 1000)),
    lambda time, _: str(time.timestamp() / 86400 + 25569),
    lambda time, _: str(int(time.timestamp()) // 60 - 28_400_000 + 1_000_000),
    lambda time, rng: time.astimezone(timezone(timedelta(hours=rng.randint(-11, 11)))).isoformat(),
]  # fmt: skip
AMOUNTS = [
    lambda amount: f"{amount:.2f}",
    lambda amount: f"{amount:.2f}".replace(".", ","),
    lambda amount: f"{amount:,.2f}",
    lambda amount: f"{amount:,.2f} €".translate(str.maketrans(".,", ",.")),
    lambda amount: f"{amount:,.2f}".replace(",", "\u00a0").replace(".", ","),
    lambda amount: f"(${-amount:,.2f})" if amount < 0 else f"${amount:,.2f}",
    lambda amount: f"CHF {amount:,.2f}".replace(",", "'"),
]


def random_log(rng):
    times = [
        datetime(2024, rng.randint(1, 12), rng.randint(1, 28), rng.randint(0, 23), 30, tzinfo=UTC) for _ in range(6)
    ]
    amounts = [0.5, 3, 19.99, 1234.5, -7.25]
    rows = [
        (rng.choice([17850, 9, 13047]), rng.choice(times), rng.choice(ITEMS), rng.choice(amounts)) for _ in range(20)
    ]
    return [(9, datetime(2024, 3, 25, 8, 15, tzinfo=UTC), "007", 2.5), *rows]


def saved(rng, log):
    write_date, write_amount, suffix = rng.choice(DATES), rng.choice(AMOUNTS), rng.choice(["", ".0"])
    header = rng.choice(HEADERS)
    rows = [[f"{who}{suffix}", write_date(time, rng), item, write_amount(amount)] for who, time, item, amount in log]
    kind, file = rng.choice(["text", "text", "text", "excel", "parquet", "json"]), io.BytesIO()
    if kind in ("excel", "parquet") and rng.random() < 0.5:
        rows = [[float(who), time.replace(tzinfo=None), item, amount] for who, time, item, amount in log]
    titles = rng.choice([[], [["Sales by customer"], []], [["Exported", "yesterday"]]])
    dressed = [
        *titles,
        header,
        *rows[:5],
        *rng.choice([[], [[]]]),
        *rows[5:],
        *rng.choice([[], [["Total", "", "", "9"]]]),
    ]
    if kind == "excel":
        book = openpyxl.Workbook()
        for row in dressed:
            book.active.append(row)
        book.save(file)
    elif kind == "parquet":
        pd.DataFrame(rows, columns=header).to_parquet(file)
    elif kind == "json":
        file.write("\n".join(json.dumps(dict(zip(header, row, strict=True))) for row in rows).encode())
    else:
        text, separator, end = io.StringIO(), rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
        text.write(rng.choice(["", f"sep={separator}{end}"]))
        csv.writer(text, delimiter=separator, lineterminator=end, quoting=rng.choice([0, 1])).writerows(dressed)
        file.write(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return rng.choice([bytes, bytes, gzip.compress, lambda content: zipped(log=content)])(file.getvalue())


def read_content(content):
    return propose_reading(open_table("log", content), ReadOptions(returns="drop")).get_database()


@pytest.mark.parametrize("seed", range(150))
def test_any_mix_of_forms_reads_back_the_same(seed):
    rng = random.Random(seed)
    log = random_log(rng)
    expected = {}
    for who, time, item, amount in sorted(log):
        if amount > 0:
            basket = expected.setdefault(str(who), {}).setdefault(time, {})
            basket[item] = round(basket.get(item, 0) + amount, 9)
    database = read_content(saved(rng, log))
    assert contents(database) == {who: list(baskets.values()) for who, baskets in expected.items()}
    assert database.ledger.to_frame()["money"].sum() == pytest.approx(sum(row[3] for row in log))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(20))
def test_damaged_files_give_a_database_that_adds_up_or_our_own_error(seed):
    rng = random.Random(seed)
    notations = [b"@ITEM=1=a\n1[5] 2[3] -1 3[4] -1 -2 SUtility:12\n2[1] -1 -2\n", b'{b:2 d:3} {"a b":3 e}\n{a:1.5}\n']
    outcomes = Counter()
    for _ in range(40):
        content = damaged(rng, rng.choice([*notations, *[saved(rng, random_log(rng))] * 4]))
        try:
            database = read_content(content)
        except pg.PgfumError:
            outcomes["refused"] += 1
            continue
        outcomes["read"] += 1
        assert database.ledger.to_frame()["rows"].sum() == len(database.table)
        assert database.total_utility == pytest.approx(database.ledger.used.sum())
    assert outcomes.keys() == {"read", "refused"}


NAMES = st.lists(st.sampled_from(["a", " ", ".", '"', "and", "then", "\n", "ä"]), min_size=1, max_size=5).map("".join)


@given(st.lists(st.dictionaries(NAMES, NAMES, min_size=1, max_size=2), min_size=1, max_size=3))
def test_parsing_undoes_printing(steps):
    pattern = Pattern.of([FItem(*pair) for pair in step.items()] for step in steps)
    assert Pattern.parse(str(pattern)) == pattern


@pytest.mark.parametrize(
    ("parse", "valid"),
    [
        (lambda text: Pattern.parse(text.decode("latin-1")), b'"a ""b"" c".High and d.Low then e."x.y"'),
        (
            lambda text: curve_files.from_fcl(text.decode("latin-1"), "f"),
            b"FUZZIFY x TERM a := (1, 1) (6, 0); TERM b := trian 1 2 3; END_FUZZIFY",
        ),
        (
            lambda text: curves_from_json(text, "f"),
            b'{"version": 1, "regions": {"a": [[1, 1]]}, "items": {"t": {"b": [[0, 1]]}}}',
        ),
    ],
    ids=["pattern", "fcl", "curves"],
)
def test_the_small_parsers_raise_only_our_errors(parse, valid):
    rng, refused = random.Random(1), 0
    assert parse(valid)
    for _ in range(2000):
        try:
            parse(damaged(rng, valid))
        except pg.PgfumError:
            refused += 1
    assert 0 < refused < 2000
