"""Seeded random logs, curves and settings, small enough for the reference."""

import io
import os
import random
import re
import subprocess
import sys
import zipfile
from datetime import date, timedelta
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
import reference
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.core.overview import OpenReadingError
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.words.notes import _NOTES, describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.workspace.drafting import Drafting

FIRST_DAY = date(2024, 1, 1)
CRISP = {"All": [[0, 1], [1, 1]]}
HOSTILE_NAMES = [
    "=1+1", "<script>alert(1)</script>", "![i](http://127.0.0.1:9/i)", "<img src=http://127.0.0.1:9/j>",
    "bell\x07\x1b[31m", "<r>&</r>", "%{x} @SUM(A1)",
]  # fmt: skip


class Case(NamedTuple):
    log: list
    shapes: dict
    database: pg.Database
    curves: pg.Curves
    random: random.Random


def random_history(rng, items, most_lines, amounts=(1, 2, 2, 3, 4, 6, 9, 12, 25)):
    history, day = [], 0
    lines = rng.randint(1, most_lines)
    while lines > 0:
        day += rng.choice([1, 1, 2, 5])
        chosen = rng.sample(items, min(rng.choice([1, 1, 2, 3]), len(items), lines))
        history.append((day, {item: Fraction(rng.choice(amounts), 2) for item in chosen}))
        lines -= len(chosen)
    return history


def random_regions(rng):
    """Trapezoids, shoulders and steps, which leave gaps and need not sum to 1."""
    regions = {}
    for name in ["Low", "Mid", "High", "Top", "Odd"][: rng.randint(1, 5)]:
        start = rng.randint(0, 6)
        amounts = sorted(start + rng.randint(0, 4) for _ in range(4))
        points = list(zip(amounts, [0, 1, rng.choice([1, 0.5]), 0], strict=True))
        regions[name] = rng.choice([points, points, points, points[:2], points[2:]])
    return regions


def frame_of(log, rng=None):
    """With `rng`, some lines are split in two, and the rows are shuffled."""
    rows = []
    for customer, history in enumerate(log, 1):
        for day, basket in history:
            for item, amount in basket.items():
                parts = 2 if rng and rng.random() < 0.15 else 1
                rows += [(str(customer), str(FIRST_DAY + timedelta(day)), item, float(amount / parts))] * parts
    if rng:
        rng.shuffle(rows)
    return pd.DataFrame(rows, columns=["customer", "date", "item", "amount"])


def random_case(seed, most_lines=6):
    rng = random.Random(seed)
    items = list("abcde"[: rng.randint(1, 5)])
    log = [random_history(rng, items, most_lines) for _ in range(rng.randint(1, 6))]
    log += rng.sample(log, rng.randint(0, 1))
    shapes = {"regions": CRISP if rng.random() < 0.15 else random_regions(rng)}
    if rng.random() < 0.3:
        shapes["items"] = {rng.choice(items): random_regions(rng)}
    return Case(log, shapes, pg.read(frame_of(log, rng)), pg.Curves.from_dict(shapes), rng)


def limit_choices(case):
    rng, items = case.random, case.database.items
    steps = rng.randint(1, 3)

    def asked():
        item = rng.choice(items)
        return rng.choice([item, f"{item}.{rng.choice(list(case.curves.for_item(item)))}"])

    return {
        "min_length": rng.randint(2, 3),
        "max_length": rng.randint(3, 5),
        "min_steps": steps,
        "max_steps": rng.choice([steps, 3]),
        "min_support": rng.randint(2, 3),
        "max_gap": rng.randint(1, 2),
        "max_days": rng.choice([1, 2, 3, 6]),
        "no_repeats": True,
        "starts_with": asked(),
        "ends_with": asked(),
        "contains": asked(),
    }


def random_target(case):
    rng = case.random
    values = [value for value, _ in reference.all_patterns(case.log, case.shapes).values()]
    exact = [float(value) for value in values if Fraction(str(float(value))) == value] or [1]
    return rng.choice(
        [
            {"min_ratio": rng.choice([0, 0.02, 0.05, 0.1, 0.2])},
            {"min_utility": rng.choice(exact)},
            {"top_k": rng.choice([1, 3, 10, 40])},
        ]
    )


def random_settings(case):
    chance = case.random.choice([0, 0.15, 0.3])
    limits = {name: value for name, value in limit_choices(case).items() if case.random.random() < chance}
    return random_target(case) | limits


def get_rows(result):
    return list(result.to_frame()[["pattern", "fuzzy_utility", "support"]].itertuples(index=False, name=None))


def assert_same_rows(found, expected):
    assert [(name, support) for name, _, support in found] == [(name, support) for name, _, support in expected]
    assert [value for _, value, _ in found] == pytest.approx([float(value) for _, value, _ in expected], rel=1e-9)


def read_baskets(*histories, amount=1.0):
    """Each history is a text such as "a b:3 | c", with a bar between baskets."""
    rows = [
        (str(customer), str(FIRST_DAY + timedelta(day)), term.split(":")[0], float([*term.split(":"), amount][1]))
        for customer, history in enumerate(histories, 1)
        for day, basket in enumerate(history.split("|"))
        for term in basket.split()
    ]
    return pg.read(
        pd.DataFrame(rows, columns=["customer", "date", "item", "amount"]), utility="amount", accept="amount"
    )


def dense_database(customers=60, baskets=40, seed=1):
    """So many patterns that no run at a low threshold ever ends."""
    rng = random.Random(seed)
    return read_baskets(
        *("|".join(f"{rng.choice('abcdefgh')}:{rng.randint(1, 12)}" for _ in range(baskets)) for _ in range(customers))
    )


def contents(database):
    """{customer: [{item: amount} per basket]}"""
    histories = {name: {} for name in database.sequence_ids}
    for sequence, basket, item, amount in zip(
        database.sequence_of, database.basket_of, database.item_of, database.utility_of, strict=True
    ):
        histories[database.sequence_ids[sequence]].setdefault(basket, {})[database.items[item]] = round(amount, 9)
    return {name: list(baskets.values()) for name, baskets in histories.items()}


RETAIL = """InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country
5001,85123A,LANTERN,6,12/13/2010 8:26,2.50,17850.0,UK
5001,85123A,LANTERN,2,12/13/2010 8:26,2.50,17850.0,UK
5002,71053,MUG,1,12/13/2010 8:26,4.00,17850.0,UK
C5003,71053,MUG,-1,12/14/2010 9:00,4.00,17850.0,UK
5004,71053,MUG,3,12/15/2010 9:41,4.00,13047.0,France
A5005,B,Adjust bad debt,1,12/15/2010 9:50,11062.06,,UK
A5006,B,Adjust bad debt,1,12/15/2010 9:51,-11062.06,,UK
"""


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return file.getvalue()


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(content) + 1)
        patch = rng.choice([b"", b'"', b"\n", b",", b"{", b"-", b"9" * 25, b"e999", rng.randbytes(1), content[:30]])
        content[place : place + rng.choice([0, 1, 5, 10_000])] = patch
    return bytes(content)


SWITCHES = [without for count in range(4) for without in combinations(["ppo", "eud", "pes"], count)]


def highlights_of(result):
    return find_highlights(result.inputs, run=RunControl())


def kinds_of(notes):
    return [note.kind for note in notes]


def tells(shown, kind):
    """Return whether a text, or a list of texts, has the sentence of this kind of note, however that is worded."""
    fixed = max(re.split(r"{[^}]*}|'", _NOTES[kind]), key=len).strip()
    assert len(fixed) > 10, "So short a piece could stand in any text."
    return fixed in (shown if isinstance(shown, str) else " ".join(shown))


def words_of(notes):
    return " ".join(describe_notes(Wording(), notes))


SHOP = "customer,date,product,amount\n" + "".join(
    f"c{number},2024-01-{day:02},{item},{amount + number % 3}\n"
    for number in range(12)
    for day, item, amount in [(3, "tea", 10), (14, "gum", 1), (20, "cake", 12), (25, "jam" if number else "yak", 4)]
)
# Generated: SHOP and one buyer of a yacht, mined in parts with a sample of six that lacks that buyer.
SAMPLED = Path(__file__).parent / "stored" / "sample-format-2.pgfum"
OTHER_SHOP = SHOP.replace("tea", "wine").replace("cake", "cheese").replace("\nc", "\nk")


def start(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])} | variables
    command = [sys.executable, "-m", "pgfum_engine", *arguments]
    return subprocess.Popen(command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def ledger(database):
    return {status: (rows, money) for status, rows, money in database.ledger.to_frame().itertuples(index=False)}


_OTHER_LOGS = {
    "health": (
        "patient_id",
        "activity",
        "minutes",
        {"printer": "CRP", "ink": "Infusion", "tent": "Triage", "stove": "X-ray"},
    ),
    "web": ("visitor_id", "page", "seconds", {"printer": "docs", "ink": "signup", "tent": "home", "stove": "blog"}),
}
_FAULTS = re.compile(
    r"(?i)\b(?:customers?|baskets?|buy\w*|bought|purchas\w+|spen[dt]\w*|money|sales?|offers?|prices?|profits?|products?|"
    r"campaigns?|receipts?|margins?|items?|gross|returns)\b|[{}]|\b(?:nan|None\.)|\ba (?!is\b)[aeio]\w+|"
    r"\b1 (?!is|has|was|means|as)[a-z]+s\b"
)


def other_log(preset, customers=1500):
    """Return a generated hospital or web log, with planted links and a few rows that are left out."""
    who, what, amount, names = _OTHER_LOGS[preset]
    log = planted_year(0, customers).replace({"item": names}).astype({"customer": "str"})
    log = log.assign(side=log["customer"].str[-1].astype(int) % 2)
    log.loc[0, "customer"], log.loc[1, "amount"] = "", -1
    return log.rename(columns={"customer": who, "item": what, "amount": amount})


def list_faults(text):
    """Return each shop's word, unfilled slot, wrong article and wrong plural, with the words around it."""
    text = re.sub(r"f-items?|--[\w-]+", "", text)
    return [text[max(each.start() - 30, 0) : each.end() + 30] for each in _FAULTS.finditer(text)]


def ask(read, *arguments, **options):
    """Return the text that stops a reading, after checking that its proposal works without another stop."""
    with pytest.raises(OpenReadingError) as stop:
        read(*arguments, **options)
    assert read(*arguments, **options | stop.value.keywords).summary == stop.value.overview.summary
    return str(stop.value)


def read_as_proposed(read, *arguments, **options):
    with pytest.raises(OpenReadingError) as stop:
        read(*arguments, **options)
    return read(*arguments, **options | stop.value.keywords)


def upload(session, *files):
    notes = Drafting(session).upload(files)
    return Drafting(session).confirm() if Drafting(session).draft.is_pending else notes
