"""Files as analysts save them. The data here is made up, in the shape of well-known exports."""

import gzip
import io

import openpyxl
import pandas as pd
import pytest
from cases import CRISP, RETAIL, contents, kinds_of, ledger, read_as_proposed, read_baskets, words_of, zipped

import pgfum_engine as pg
from pgfum_engine.analysis import profile
from pgfum_engine.core import files
from pgfum_engine.core.words.cautions import describe_loss
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.reading.formats import limits
from pgfum_engine.reading.read import reread

HEADER = "customer,date,item,amount\n"
SHOP = """Row ID;Order ID;Order Date;Ship Date;Customer ID;Customer Name;Category;Product Name;Sales;Quantity;Profit
1;CA-2;25/11/2019;28/11/2019;AA-1;Buyer 1;Möbel;Sessel;731,94;3;219,582
2;CA-1;08/11/2019;11/11/2019;AA-1;Buyer 1;Möbel;Regal;261,96;2;41,9136
3;CA-3;12/06/2019;16/06/2019;BB-2;Buyer 2;Büro;Etiketten;14,62;2;-6,8714
"""
VIEWS = "session_id;user_id;item_id;timeframe;eventdate\n" + "".join(
    f"{visit};{7 if visit == 9 else 'NA'};{item};{moment};2016-05-09\n"
    for visit in range(1, 10)
    for item, moment in [(811, 5200), (96, 310), (3304, 99_000)]
)


def test_a_retail_export(read):
    assert contents(read(RETAIL))["17850"] == [{"LANTERN": 20}]
    database = read(RETAIL, returns="drop")
    assert contents(database) == {"13047": [{"MUG": 12}], "17850": [{"LANTERN": 20, "MUG": 4}]}
    assert ledger(database) == {"used": (4, 36), "no customer": (2, 0), "return or loss": (1, -4)}
    assert database.left_out_rows()["line in file"].tolist() == [5, 7, 8]
    assert "MUCH WAS LEFT OUT" in describe_loss(Wording(), database.ledger.totals())
    assert read(RETAIL, basket="invoiceno", returns="drop").basket_count == 3
    assert contents(read(RETAIL, where={"Country": "france"})) == {"13047": [{"MUG": 12}]}


def test_a_european_export_is_never_multiplied_by_its_quantity(read):
    content = SHOP.encode("cp1252")
    assert contents(read(content)) == {"AA-1": [{"Regal": 261.96}, {"Sessel": 731.94}], "BB-2": [{"Etiketten": 14.62}]}
    by_profit = read(content, utility="Profit", item="Category")
    assert (by_profit.items, ledger(by_profit)["return or loss"]) == (("Möbel",), (1, -6.8714))


def test_a_click_log_is_ordered_by_its_finer_time(read):
    database = read_as_proposed(read, VIEWS)
    assert database.options.columns == {"sequence": "session_id", "time": "timeframe", "item": "item_id"}
    assert contents(database)["1"] == [{"96": 1}, {"811": 1}, {"3304": 1}]


def test_spmf(read):
    valued = read("# made up\n1[5] 2[3] -1 3[4] -1 -2  SUtility:99\n\n2[1]\t-1 -2", "a.txt")
    assert contents(valued) == {"1": [{"1": 5, "2": 3}, {"3": 4}], "2": [{"2": 1}]}
    named = read("@CONVERTED_FROM_TEXT\n@ITEM=7=brown rice\n@ITEM=-1=|\n7 -1 7 8 -1 -2\n", "b.txt")
    assert contents(named) == {"1": [{"brown rice": 1}, {"brown rice": 1, "8": 1}]}


def test_spmf_with_more_items_and_amounts_than_its_tables_first_hold(read):
    items = [*range(40_000), 5]
    database = read("".join(f"{item}[{item + 7}] -1 -2\n" for item in items), "a.txt")
    assert [int(database.items[item]) for item in database.item_of] == items
    assert database.utility_of.tolist() == [item + 7 for item in items]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("3[1] -1", "does not end with one -2"),
        ("3[1] -2 4[1] -1 -2", "does not end with one -2"),
        ("3[1] -1 -2 4[1]", "does not end with one -2"),
        ("3[x] -1 -2", r"cannot read '3\[x\]'"),
        ("3[1] -3 -1 -2", "cannot read '-3'"),
        ("tea[1] -1 -2", r"cannot read 'tea\[1\]'"),
        ("3 -1 -2", "the item '3' has no utility"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_wrong_spmf_line_is_named(read, line, problem, end):
    with pytest.raises(pg.DataError, match=f"line 3: .*{problem}"):
        read(end.join(["1[5] -1 -2", "% a remark", line]), "a.txt")


def test_the_papers_notation(read):
    database = read('{b:2 d:3} {"a b":3 d}\n\n{b:1}', profits={"a b": 2, "b": 1, "d": 4})
    assert contents(database) == {"1": [{"b": 2, "d": 12}, {"a b": 6, "d": 4}], "2": [{"b": 1}]}
    with pytest.raises(pg.DataError, match="lacks 'd', 'e'"):
        read("{b:2 d:3 e:1}", profits={"b": 1})


def test_names_stay_distinct_and_parse_back(read):
    names = ["007", "7", "NA", "85123A", "Dr. Oetker", "salt and pepper", "Käse", 'a "b" then', "x.Low"]
    frame = pd.DataFrame({"customer": "007", "step": range(1, 10), "item": names, "amount": 2})
    result = pg.mine(read(frame.to_csv(index=False)), pg.Curves(CRISP), top_k=99, max_length=2)
    assert (result.database.items, result.database.sequence_ids) == (tuple(sorted(names)), ("007",))
    assert all(pg.explain(result, text).found for text in result.to_frame()["pattern"])
    assert '"salt and pepper".All' in set(result.to_frame()["pattern"])


def test_spellings_merge_with_a_note(read):
    database = read(HEADER + "1,1,Käse,1\n1,2, KÄSE ,1\n1,3,Ka\u0308se,1\n")
    assert database.items == ("Käse",)
    wide = read(HEADER + "1,1,tea,1\n1,2,ｔｅａ,４．５\n1,3,10³,1\n1,4,103,1\n")
    assert (wide.items, wide.total_utility) == (("103", "10³", "tea"), 7.5)
    assert "Merged" in " ".join(database.notes)


@pytest.mark.parametrize(
    ("rows", "flag", "choice", "expected"),
    [
        ("1,01/02/2024,a,1\n1,02/01/2024,b,1\n", "--date-order", {"date_order": "dmy"}, [{"b": 1}, {"a": 1}]),
        ("1,01/02/2024,a,1\n1,02/01/2024,b,1\n", "--date-order", {"date_order": "mdy"}, [{"a": 1}, {"b": 1}]),
        ('1,2024-01-01,a,"1,234"\n', "--decimal", {"decimal": "."}, [{"a": 1234}]),
        ('1,2024-01-01,a,"1,234"\n', "--decimal", {"decimal": ","}, [{"a": 1.234}]),
    ],
)
def test_true_ambiguity_is_never_guessed(read, rows, flag, choice, expected):
    with pytest.raises(pg.DataError, match=flag):
        read(HEADER + rows)
    assert contents(read(HEADER + rows, **choice))["1"] == expected


def test_every_row_is_accounted_for(read):
    rows = ["1,2024-01-01,a,10", "", ",2024-01-01,a,1", "1,2024-01-01,,2", "1,2024-01-01,a,ten", "1,soon,a,4"]
    rows += ["1,2024-01-02,a,0", "1,2024-01-02,a,(3.00)", "1,2024-01-03,z,8", "1,2024-01-03,a,1,5", "Total,,,22"]
    rows += ["2,2024-01-04,a,1"] * 9
    database = read("Sales report\n\n" + HEADER + "\n".join(rows) + "\n", exclude="z", returns="drop")
    assert ledger(database) == {
        "used": (10, 19),
        "blank row": (1, 0),
        "total or repeated header": (1, 0),
        "more cells than columns": (1, 0),
        "filtered": (1, 8),
        "no customer": (1, 1),
        "no item": (1, 2),
        "unreadable value": (1, 0),
        "unreadable date": (1, 4),
        "zero": (1, 0),
        "return or loss": (1, -3),
    }
    assert database.left_out_rows()["line in file"].tolist() == list(range(5, 15))


def test_returns_are_netted_against_the_latest_earlier_purchases(read):
    database = read(HEADER + "1,1,a,5\n1,2,a,3\n1,3,a,-4\n1,4,a,7\n2,1,a,-9\n2,2,a,2\n", returns="net")
    assert contents(database) == {"1": [{"a": 4}, {"a": 7}], "2": [{"a": 2}]}
    assert database.ledger.to_frame()[["rows", "money"]].sum().tolist() == [6, 4]


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({}, (1, 5)),
        ({"period": "day"}, (1, 4)),
        ({"period": "week"}, (1, 3)),
        ({"period": "month"}, (1, 2)),
        ({"since": "2024-01-07", "until": "2024-01-08"}, (1, 2)),
        ({"split_pause": 30}, (2, 5)),
        ({"split_period": "week"}, (3, 5)),
    ],
    ids=str,
)
def test_baskets_filters_and_splits(read, options, shape):
    times = ["2024-01-01 08:00", "2024-01-01 09:00", "2024-01-07 10:00", "2024-01-08 23:00", "2024-03-01 10:00"]
    database = read(HEADER + "".join(f"1,{time},a,1\n" for time in times), **options)
    assert (len(database.sequence_ids), database.basket_count) == shape


def test_without_a_time_column_rows_keep_their_order(read):
    database = read("customer,item,amount\n1,b,1\n1,a,1\n")
    assert contents(database)["1"] == [{"b": 1}, {"a": 1}]
    assert "row_order" in kinds_of(database.reading_notes)


def test_like_sheets_are_stacked_and_one_can_be_chosen(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Quarterly report", "Finance"])
    for title in ("North", "South"):
        sheet = book.create_sheet(title)
        sheet.append(["customer", "date", "item", "amount"])
        sheet.append([1, 45300, title, 1.234 if title == "North" else 2])
    book.save(file)
    assert contents(read(file.getvalue(), "a.xlsx")) == {"1": [{"North": 1.234, "South": 2}]}
    assert read(file.getvalue(), "a.xlsx", sheet="south").items == ("South",)
    with pytest.raises(pg.DataError, match="Did you mean 'South'"):
        read(file.getvalue(), "a.xlsx", sheet="Suoth")


GOOD = (HEADER + "1,2024-01-01,a,1\n" * 50).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADER, "no rows"),
        (bytes(range(256)), "not text"),
        (GOOD[:-8], "cut off"),
        (GOOD + b'1,2024-01-01,"a', "line 52"),
        (gzip.compress(GOOD, mtime=0)[:-9], "cut-off gzip"),
        (zipped(a=GOOD)[:-9], "cut-off zip"),
        (GOOD.replace(b"1,2024-01-01,", b"2024-01-01 10:00,1,")[:-11], "cut off"),
        (zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}), "Word document"),
        ('[{"customer": 1},\n {"custom', "line 2"),
        ("<log><trace>\n<event>", "not whole XML"),
        ("a," * 200_000 + "a\n1,2", "over the limit"),
        ("1" * 60_000 + "x,b\n1,2", "log.csv"),
        (b"PAR1" + GOOD, "cut-off Parquet"),
        ('{"customer": 1, "item": "a"}\n{"custom', "line 2"),
        ("1[2] -1 -2\n1[2] -1 3[", "line 2"),
        ("{a:1} {b:", "line 1"),
        (HEADER + "1,2024-01-01,a,0\n", "--count"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_bad_files_are_refused_by_name(read, content, message):
    with pytest.raises(pg.DataError, match=message) as refusal:
        read(content)
    assert "log.csv" in str(refusal.value)


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (files, "MAX_FILE_BYTES", GOOD),
        (limits, "MAX_FILE_BYTES", gzip.compress(GOOD * 9, mtime=0)),
        (limits, "MAX_ROWS", GOOD * 9),
        (limits, "MAX_COLUMNS", "a," * 300),
    ],
    ids=["file", "unpacked", "rows", "columns"],
)
def test_limits(read, monkeypatch, module, limit, content):
    monkeypatch.setattr(module, limit, 200)
    with pytest.raises(pg.DataError, match="over the limit"):
        read(content)


def test_a_wrong_column_gets_a_suggestion(read):
    with pytest.raises(pg.DataError, match="Did you mean 'amount'"):
        read(GOOD, utility="amuont")


def test_data_is_immutable(worked):
    with pytest.raises(ValueError, match="read-only"):
        worked.utility_of[0] = 1


@pytest.mark.parametrize(
    ("histories", "text"),
    [
        ([*["a|b"] * 1000, "|".join("c" * 5000)], "Customer 1001 has 5,000 baskets"),
        ([*["a|b"] * 20, "a:99|b"], "Customer 21 brings"),
        (["a:99|b c d e f g h i j k"] * 2, "a brings"),
        (["a b"] * 3, "Of 3 customers, 0 have a second basket"),
    ],
)
def test_each_remedy_ends_its_concern(histories, text):
    database = read_baskets(*histories)
    concern = next(each for each in profile.find_data_warnings(database) if text in words_of([each.note]))
    assert concern.remedies
    for _, changes in concern.remedies:
        mended = pg.read(database.table.rows(database.table.lines - 1).iloc[:, 1:], **changes)
        assert not [each for each in profile.find_data_warnings(mended) if text in words_of([each.note])]


@pytest.mark.parametrize(
    ("left_out", "role", "other"),
    [({"exclude": "Sessel"}, "item", "category"), ({"exclude_sequence": "BB-2"}, "sequence", "Order ID")],
)
def test_what_was_left_out_stays_out_when_another_column_takes_the_role(read, left_out, role, other):
    first = read(SHOP, **left_out)
    changed = reread(first, {role: other})
    assert changed.total_utility == first.total_utility < read(SHOP).total_utility
    assert reread(changed, {role: getattr(first.options, role)}) == first
