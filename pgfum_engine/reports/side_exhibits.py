"""A starred comparison or trend, as an exhibit."""

from pgfum_engine.charts.colours import MUTED
from pgfum_engine.findings.changes import SAME
from pgfum_engine.findings.comparison import Comparison
from pgfum_engine.findings.trends import Trend, period_name, trend_key
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.reports.exhibits import Exhibit, Proof, Series, amounts_format

_COMPARED = 4
_MOST_PERIODS = 26


def contrast_exhibit(basis: Basis, key: str, comparison: Comparison, a: str, b: str) -> Exhibit:
    speech, rows = basis.speech, comparison.rows
    clear = rows[rows["clear"]]
    top = (clear if len(clear) else rows)[:_COMPARED]
    names = [speech.shown(Pattern.parse(text)) for text in top["pattern"]]
    series = [
        Series(name, top[column].tolist(), list(map(speech.spoken, top[column])), [colour] * len(top))
        for name, column, colour in ((a, "per_customer_a", MUTED), (b, "per_customer_b", None))
    ]
    headline, action = f"“{a}” and “{b}” do not clearly differ", "Treat the two alike, for now."
    if len(clear):
        more, less = (b, a) if top["difference"].iloc[0] > 0 else (a, b)
        headline = (
            f"“{more}” has more {speech.shown(Pattern.parse(top['pattern'].iloc[0]).unlabelled())} than "
            f"“{less}”, at equal spend"
        )
        action = f"Weight the offer for “{more}” towards what it leads on."
    sizes = " and ".join(f"{size:,}" for size in comparison.customers)
    sure = (
        f"It compares {sizes} customers. Were the sides alike, 19 in 20 such comparisons would find "
        f"no clear difference."
    )
    proof = Proof(speech.say("Value per customer"), names, series, amounts_format(speech)) if names else None
    return Exhibit(
        key, headline, comparison.conclusion, speech.say(sure), action, proof, caution=" ".join(comparison.warnings)
    )


def trend_exhibit(basis: Basis, pattern: Pattern, every: str, trend: Trend) -> Exhibit:
    speech, rows = basis.speech, trend.rows[-_MOST_PERIODS:]
    names = [period_name(each.start, every) + ("" if each.whole else " (part)") for each in rows.itertuples()]
    values = rows["fuzzy_utility"].tolist()
    series = Series(
        "Value", values, list(map(speech.spoken, values)), [None if whole else MUTED for whole in rows["whole"]]
    )
    title = f"Value per {every}" + ("" if rows["whole"].all() else "; grey is not a whole one")
    moved = trend.change not in (None, SAME)
    state = f"is {trend.change} in" if moved else "did not clearly change in"
    return Exhibit(
        trend_key(pattern, every),
        f"{speech.shown(pattern)} {f'{state} the last whole' if trend.change else 'by'} {every}",
        trend.latest,
        trend.sureness,
        "Look for the cause: a season, a price or a campaign." if moved else "Keep watching it.",
        Proof(title, names, [series], amounts_format(speech), runs=True),
    )
