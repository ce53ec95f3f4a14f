"""Every number in every sentence of a report, recomputed from the rows as a reader would take it."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from planted import planted_year

import pgfum_engine as pg
from pgfum_engine.core.words.numbers import rate_in_words, spoken
from pgfum_engine.mining.chance.permutations import get_permutations

STEP = r"([\w ]+? \(\w+)(?:: [^)]*)?\)"
NUMBER = r"([\d,.]+%?)"
DAY = pd.Timedelta(days=1)


class Reader:
    """Knows the rows, and takes a label for the range that the report prints beside it."""

    def __init__(self, log, result, text):
        self.result = result
        self.rows = log.groupby(["customer", "date", "item"], as_index=False)["amount"].sum().round({"amount": 2})
        self.end = log["date"].max() + DAY
        self.ranges = dict(re.findall(r"bought ([\w ]+? \(\w+): ([^)]*)\)", text))
        self.pair = None

    def lines(self, step):
        words = self.ranges[step].replace(",", "")
        ends = list(map(float, re.findall(r"[\d.]+", words)))
        low, high = (ends[0], np.inf) if "from" in words else (0, ends[0]) if "up to" in words else ends
        return self.rows[(self.rows["item"] == step.split(" (")[0]) & self.rows["amount"].between(low, high)]

    def dates(self, a, b):
        """Return the first and the last day of each step, for each customer with the first."""
        self.pair = a, b
        one, other = (self.lines(step).groupby("customer")["date"].agg(["min", "max"]) for step in (a, b))
        return one.join(other, suffixes=(" a", " b"))

    def takers(self):
        dates = self.dates(*self.pair)
        return dates[dates["max b"] > dates["min a"]]

    def similar_rate(self):
        dates, ids = self.dates(*self.pair), np.array(self.result.database.sequence_ids, int)
        donors = get_permutations(self.result.inputs).donors[1:, np.isin(ids, dates.index)]
        return np.isin(ids[donors], self.lines(self.pair[1])["customer"]).mean()

    def pattern(self):
        return " then ".join(step.replace(" (", ".") for step in self.pair)

    def targets(self):
        one, other = (
            self.lines(step).query("date >= @start", local_dict={"start": self.end - 90 * DAY}) for step in self.pair
        )
        return set(one["customer"]) - set(other["customer"])


def share(part, whole):
    return rate_in_words(part / whole)


def check_data(reader, *said):
    rows = reader.rows
    counts = rows["customer"].nunique(), len(rows.groupby(["customer", "date"])), rows["item"].nunique()
    days = (str(rows["date"].min().date()), str(rows["date"].max().date()))
    return (*(f"{each:,}" for each in counts), spoken(rows["amount"].sum()), *days)


def check_headline(reader, a, _, b):
    cases = len(reader.dates(a, b))
    return a, share(len(reader.takers()), cases), b


def check_leads(reader, _, a, __, ___, b):
    cases, takers = len(reader.dates(a, b)), len(reader.takers())
    return f"{cases:,}", a, f"{takers:,}", share(takers, cases), b


def check_brief_leads(reader, *_):
    return f"{len(reader.takers()):,}", f"{len(reader.dates(*reader.pair)):,}", rate_in_words(reader.similar_rate())


def check_brief_together(reader, *_):
    dates = reader.dates(*reader.pair)
    return f"{dates['min b'].count():,}", f"{len(dates) * reader.similar_rate():,.0f}"


def check_together(reader, _, a, __, ___, b, ____):
    dates = reader.dates(a, b)
    both = dates["min b"].count()
    return f"{len(dates):,}", a, f"{both:,}", share(both, len(dates)), b, rate_in_words(reader.similar_rate())


def check_example(reader, a, first, days, b, second):
    one, other = (
        reader.rows.query("item == @item and amount == @amount", local_dict={"item": item, "amount": float(amount)})
        for item, amount in ((a, first), (b, second))
    )
    both = one.merge(other, on="customer")
    assert int(days) in set((both["date_y"] - both["date_x"]).dt.days)
    return a, first, days, b, second


def check_value(reader, value, support):
    mined = pg.explain(reader.result, reader.pattern())
    return f"{mined.fuzzy_utility:,.2f}", f"{mined.support:,}"


def check_before_first(reader, a, _, __, b):
    takers = reader.takers()
    return a, check_before(reader, _, b)[0], str(len(takers)), b


def check_order(reader, a, _, b, __):
    dates = reader.dates(a, b)
    return a, str((dates["min a"] < dates["min b"]).sum()), b, str((dates["min b"] < dates["min a"]).sum())


def check_wait(reader, _):
    later = reader.lines(reader.pair[1]).join(reader.takers(), "customer", how="inner").query("date > `min a`")
    return (str(round(((later["date"] - later["min a"]) / DAY).groupby(later["customer"]).min().median())),)


def check_before(reader, _, b):
    takers = reader.takers()
    return str((takers["min b"] <= takers["min a"]).sum()), b


def check_spend(reader, _):
    one, other = (reader.lines(step).join(reader.takers(), "customer", how="inner") for step in reader.pair)
    return (spoken(one.query("date < `max b`")["amount"].sum() + other.query("date > `min a`")["amount"].sum()),)


def check_interval(reader, low, high):
    dates, kind = reader.dates(*reader.pair), pg.explain(reader.result, reader.pattern()).kind
    lift = (len(reader.takers()) if kind == "leads" else dates["min b"].count()) / len(dates) / reader.similar_rate()
    assert (float(low) * float(high)) ** 0.5 == pytest.approx(lift, rel=0.03)
    return low, high


def check_action(reader, _, a, b):
    reader.dates(a, b)
    return str(len(reader.targets())), a, b


def check_unaided(reader, _):
    targets = pg.targets(reader.result, reader.pattern())
    assert set(map(int, targets["id"])) == reader.targets()
    return (f"{targets['chance'].sum():.0f}",)


def total_of(reader, name):
    return f"{sum(each[name] for each in pg.highlights(reader.result).attrs['track_record']['findings']):.0f}"


def check_stake(reader, _):
    outlook = pg.targets(reader.result).attrs
    return (f"{outlook['expected'] * outlook['spend']:.0f}",)


CHECKS = {
    rf"We can act on {NUMBER} customers today": lambda reader, _: (f"{pg.targets(reader.result)['id'].nunique():,}",),
    rf"Left alone, they will bring about {NUMBER} on these steps within 90 days": check_stake,
    rf"the DataFrame: {NUMBER} customers, {NUMBER} baskets and {NUMBER} items, with a spend of {NUMBER}, from (\S+) to (\S+)": check_data,
    rf"After {STEP}, {NUMBER} go on to {STEP}": check_headline,
    rf"Of the {NUMBER} customers who bought {STEP}, {NUMBER} \({NUMBER}\) then bought {STEP}": check_leads,
    rf"Of the {NUMBER} customers who bought {STEP}, {NUMBER} \({NUMBER}\) also bought {STEP}, against {NUMBER} of similar customers": check_together,
    rf"That is {NUMBER} of {NUMBER}, against {NUMBER} of similar customers": check_brief_leads,
    rf"{NUMBER} customers did, where we would expect {NUMBER} from similar ones": check_brief_together,
    rf"Approach the {NUMBER} customers who could be next": lambda reader, _: (str(len(reader.targets())),),
    rf"One of the customers bought ([\w ]+) \({NUMBER}\), and {NUMBER} days later ([\w ]+) \({NUMBER}\)": check_example,
    rf"The mined pattern has a fuzzy utility of {NUMBER}, and a support of {NUMBER}": check_value,
    rf"Among similar customers, {NUMBER} bought it at any time": lambda reader, _: (rate_in_words(reader.similar_rate()),),
    rf"{STEP} came first for {NUMBER} customers, and {STEP} for {NUMBER}": check_order,
    rf"The typical wait is {NUMBER} days": check_wait,
    rf"{NUMBER} of those who went on to {STEP} had it before, too": check_before,
    rf"By their first {STEP}, {NUMBER} of the {NUMBER} already had {STEP}": check_before_first,
    rf"Of the {NUMBER} customers who bought {STEP}, {NUMBER} \({NUMBER}\) bought {STEP} later": check_leads,
    rf"The purchases on this journey came to (?:about )?{NUMBER}": check_spend,
    rf"Chance is very unlikely to explain it: the share is likely {NUMBER} to {NUMBER} times theirs": check_interval,
    rf"Approach the {NUMBER} customers who bought {STEP} in the last 90 days, and not {STEP}": check_action,
    rf"Left alone, about {NUMBER} of them will have it within 90 days": check_unaided,
    r"It is beyond chance, and came true in the last 90 days": lambda reader: (),
    r"We found it without the last 90 days too, and it came true in them": lambda reader: (),
    # test_highlights.py recounts each row of the track record.
    rf"Without the last 90 days we found \d+ findings with targets, and {NUMBER} came true in those days": lambda reader, _: (total_of(reader, "held"),),
    rf"We predicted that {NUMBER} of their targets would come, and {NUMBER} did": lambda reader, *_: (total_of(reader, "predicted"), total_of(reader, "came")),
    rf"At the rate of similar customers, {NUMBER} would have": lambda reader, _: (total_of(reader, "others"),),
}  # fmt: skip
# These quote a test's statistic or a curve, and count no rows. tests/stats and tests/curves check them.
STATISTICS = re.compile(r"The lift is|The share with .* first is|How often and when|The rank correlation|.*its curve:")


@pytest.mark.parametrize("seed", range(2))
def test_every_number_of_a_report_follows_from_the_rows(tmp_path, seed):
    log = planted_year(seed)
    result = pg.mine(pg.read(log), top_k=1, max_length=2)
    pg.write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8").partition("<h2>What the labels mean")[0]
    blocks = re.findall(r"<(?:p|h2|li)\b[^>]*>(.*?)</(?:p|h2|li)>", page.partition("<body>")[2], re.S)
    text = ". ".join(html.unescape(re.sub("<[^>]*>", "", each.replace("<br>", ". "))).strip(" .") for each in blocks)
    reader, checked = Reader(log, result, text), set()
    for sentence in re.split(r"[.?] ", text):
        if headline := re.fullmatch(rf"The same customers bought {STEP} and {STEP}", sentence):
            reader.pair = headline.groups()
        if STATISTICS.match(sentence) or not re.search(r"\d", sentence):
            continue
        forms = [each for each in CHECKS if re.fullmatch(each, sentence)]
        assert len(forms) == 1, sentence
        form = forms[0]
        said = re.fullmatch(form, sentence).groups()
        assert CHECKS[form](reader, *said) == said, sentence
        checked.add(form)
    assert len(checked) >= len(CHECKS) - 1
