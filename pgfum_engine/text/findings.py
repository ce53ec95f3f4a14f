"""A pattern, a finding and a list of highlights, in words."""

from functools import cached_property, partial

from pgfum_engine.analysis.backtests import TrackRecord
from pgfum_engine.analysis.findings import TOP_CUSTOMERS, Finding, FindingKind, PatternStats
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.analysis.questions import Question
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.notes import describe_notes
from pgfum_engine.core.words.numbers import counted, days_in_words, joined, percent
from pgfum_engine.core.words.wording import Template, Wording
from pgfum_engine.mining.chance.verdicts import Reason
from pgfum_engine.stats.inference import LEAST_CASES, Verdict
from pgfum_engine.stats.links import get_reach
from pgfum_engine.text.chance import describe_chance
from pgfum_engine.text.curves import region_in_words, span_in_words
from pgfum_engine.text.evidence import NO_ORDER, Answer, describe_gaps, describe_link, describe_others

CAVEATS = (
    "Other {purchases} may lie between the steps of a journey.",
    "Journeys overlap, so their values cannot be added up.",
    "Order is not cause: the first step need not have led to the second.",
)
VALUE_EXPLAINED = (
    "A pattern's value is its fuzzy utility. {A_purchase} counts by how well its amount fits the label: one that is "
    "half High counts half. Each {customer} counts once, with their best instance."
)
QUESTIONS: dict[Question, Template] = {
    Question.STANDS_OUT: "Which journeys stand out?",
    Question.ANYTHING: "What carries the most value?",
    Question.FOLLOWS: "What follows X?",
    Question.LEADS: "What leads to X?",
    Question.TOGETHER: {"shop": "What is bought together?", "other": "What comes together in one {basket}?"},
    Question.SOON: "What happens within 30 days?",
    Question.OWN: "My own limits",
}
KIND_NAMES = {
    FindingKind.LEADS: "One leads to the other",
    FindingKind.TOGETHER: "They go together",
    None: "Only valuable",
}
_UNITS_PER_DAY = {"day": 1, "hour": 24, "minute": 1440, "second": 86_400}


def describe_wait(inputs: MiningInput, wait: float) -> str:
    """Return a wait in its most natural unit, such as "3 days". Without dates, it is a number of baskets."""
    if inputs.database.basket_times is None:
        return inputs.wording.say("{wait:#basket}", wait=round(wait))
    unit = next((unit for unit, per_day in _UNITS_PER_DAY.items() if wait * per_day >= 1), "second")
    return counted(round(wait * _UNITS_PER_DAY[unit]), unit)


def describe_step(inputs: MiningInput, step: tuple[FItem, ...]) -> str:
    """Return a step with what its labels mean, as in "tea (High: from 7.50)"."""
    wording = inputs.wording
    names = []
    for fitem in step:
        name = wording.name(fitem.item)
        if wording.is_spoken(fitem):
            name += (
                f" ({fitem.region}: {span_in_words(inputs.curves.for_item(fitem.item), fitem.region, wording.unit)})"
            )
        names.append(name)
    return " with ".join(names)


def describe_spend(wording: Wording, stats: PatternStats, subject: str = "Those {purchases}") -> str:
    """Return the sum of the amounts in a pattern's instances, or their number where amounts are no money."""
    if not wording.has_money:
        return wording.say(subject + " number {count:,.0f}.", count=stats.spent)
    is_rounded = abs(stats.spent) >= 100 and float(f"{stats.spent:.3g}") != stats.spent
    return wording.say(subject + " came to {about}{sum:spoken}.", about="about " if is_rounded else "", sum=stats.spent)


def describe_stats(inputs: MiningInput, stats: PatternStats) -> str:
    """Return who did a mined pattern, and for how much."""
    wording = inputs.wording
    gaps = describe_gaps(inputs, inputs.settings.max_days)
    first, *later = (describe_step(inputs, step) for step in stats.pattern.steps)
    journey = first + "".join(f", then {step}{gaps}" for step in later)
    say = partial(wording.say, journey=journey, stats=stats, share=stats.clear_support / stats.customers)
    if stats.clear_support:
        texts = [say("{stats.clear_support:,} of {stats.customers:#customer} ({share:percent}) {bought} {journey}.")]
        texts.append(describe_spend(wording, stats))
    else:
        texts = [say("No {customer} {bought} {journey}.")]
    if stats.gapless_clear_support > stats.clear_support:
        texts.append(say("Without the limit between steps, {stats.gapless_clear_support:#customer} did."))
    return " ".join(texts)


def list_figures(wording: Wording, stats: PatternStats, total: float) -> list[tuple[str, str]]:
    """Return a pattern's main figures, each with what it is."""
    return [
        (wording.money(stats.fuzzy_utility), "value (fuzzy utility)"),
        (percent(stats.fuzzy_utility / total), "of the total"),
        (f"{stats.clear_support:,}", "{customers} fit every label at least half"),
        (f"{stats.support:,}", "fit at least a little (support)"),
    ]


def describe_caution(wording: Wording, stats: PatternStats) -> str:
    """Return a warning if a pattern rests on few customers, and otherwise nothing."""
    if 0 < stats.clear_support < LEAST_CASES:
        return wording.say("It rests on only {count:#customer}.", count=stats.clear_support)
    if stats.rests_on_few:
        template = "It rests on a few {customers}: {count} of them bring {share:.0%} of its value."
        return wording.say(template, count=TOP_CUSTOMERS, share=stats.top_share)
    return ""


def describe_labels(inputs: MiningInput, pattern: Pattern) -> list[str]:
    """Return what each label of the pattern means."""
    wording = inputs.wording
    lines = []
    for item, region in pattern.fitems:
        regions = inputs.curves.for_item(item)
        if region in regions:
            owner = "" if regions is inputs.curves.regions else f" for {wording.name(item)}"
            lines.append(f"{region}{owner}: {region_in_words(regions, region, wording.unit)}.")
    return list(dict.fromkeys(lines))


class FindingText:
    """The sentences about one finding. Cards, slides and tables all take them from here."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding
        self._wording = finding.inputs.wording
        self.by_link = [describe_link(finding.inputs, link) for link in finding.links]
        self.answers = [answer for answers in self.by_link for answer in answers.values()]
        self.chance = describe_chance(self._wording, finding.stats.fuzzy_utility, finding.chance)
        self.caution = describe_caution(self._wording, finding.stats)
        self.kind = KIND_NAMES[finding.kind]

    @property
    def name(self) -> str:
        """Return the finding as a pattern. The steps of one that goes together stand in no order."""
        if self.finding.kind is not FindingKind.TOGETHER:
            return self._wording.shown(self.finding.pattern)
        return " + ".join(map(self._wording.shown, self.finding.pattern.fitems))

    def _join(self, names: list[str]) -> str:
        return ", then ".join(names) if self.finding.leads else joined(names)

    @property
    def condition(self) -> str:
        """Return all steps but the last."""
        return self._join([self._wording.name_step(*step) for step in self.finding.pattern.steps[:-1]])

    @property
    def last_step(self) -> str:
        return self._wording.name_step(*self.finding.pattern.steps[-1])

    @property
    def headline(self) -> str:
        """Return the finding as one statement."""
        finding = self.finding
        steps = joined([self._wording.name_step(*step) for step in finding.pattern.steps])
        say = partial(self._wording.say, steps=steps, text=self, test=finding.take_up)
        if not finding.stats.support:
            return say(
                "{steps}: only outside the limits" if finding.stats.gapless_support else "{steps}: it never occurs"
            )
        if not finding.links:
            return say("The value of {steps}")
        if finding.kind is None:
            return say("{steps}: there is no evidence of a link")
        if finding.leads:
            return say("After {text.condition}, {test.rate:rate} go on to {text.last_step}")
        return say("The same {customers} {bought} {steps}")

    @cached_property
    def lead(self) -> str:
        """Return what was found: how many did it, against similar customers if it is beyond chance."""
        finding = self.finding
        inputs = finding.inputs
        if finding.kind is None:
            return describe_stats(inputs, finding.stats)
        *steps, last = (describe_step(inputs, step) for step in finding.pattern.steps)
        gaps = describe_gaps(inputs, get_reach(inputs))
        template = "Of the {test.customers:#customer} who {bought} {condition}, {test.took_up:,} ({test.rate:rate}) "
        say = partial(self._wording.say, test=finding.take_up, condition=self._join(steps), last=last, gaps=gaps)
        if finding.leads:
            return say(template + "then {bought} {last}{gaps}. ") + describe_others(inputs, finding.take_up)
        template += "also {bought} {last}{gaps} of it" if gaps and len(steps) == 1 else "also {bought} {last}"
        return say(template + ", against {test.others_rate:rate} of similar {customers}.")

    @property
    def order(self) -> str:
        """Return the evidence on the order, on which a finding's kind rests."""
        answers = [each["order"] for each in self.by_link]
        if self.finding.leads:
            template = (
                "{of.first:step} came first for {of.order.ahead:#customer}, and {of.then:step} for {of.order.back:,}."
            )
            return " ".join(self._wording.say(template, of=link) for link in self.finding.links)
        if len(answers) > 1:
            return "There is no evidence that all of them come in this order."
        is_explained = answers[0].verdict in (Verdict.REVERSE, Verdict.CALENDAR)
        return answers[0].text if is_explained else f"{NO_ORDER}."

    def _describe_doubt(self) -> str:
        if self.finding.chance.reason is not Reason.PASSES:
            return self.chance
        return self.chance + self._wording.say(" But it is not clearly commoner than among similar {customers}.")

    @property
    def details(self) -> str:
        """Return what else is known: the order, the waits and the money of a journey, and whether an amount matters."""
        finding = self.finding
        if finding.kind is None:
            return self._describe_doubt() if finding.links and finding.stats.support else ""
        texts = [self.order]
        if finding.waits:
            waits = joined([describe_wait(finding.inputs, wait) for wait in finding.waits])
            texts.append(f"The typical {'waits are' if len(finding.waits) > 1 else 'wait is'} {waits}.")
            had_before = finding.take_up.had_before
            if had_before:
                template = "{count:,} of those who went on to {last} had it before, too."
                texts.append(self._wording.say(template, count=had_before, last=self.last_step))
            texts.append(describe_spend(self._wording, finding.stats, "The {purchases} on this journey"))
            texts += [each["amount"].text for each in self.by_link if each["amount"].verdict is Verdict.SHOWN]
        return " ".join(texts)

    @property
    def sentence(self) -> str:
        return f"{self.lead} {self.details}".strip()

    @property
    def brief(self) -> str:
        """Return what was found, in the few words that a slide has under its headline."""
        finding = self.finding
        if finding.kind is None:
            return self._wording.say("{of.clear_support:,} of {of.customers:#customer} did this.", of=finding.stats)
        if finding.leads:
            template = (
                "That is {of.took_up:,} of {of.customers:,}, against {of.others_rate:rate} of similar {customers}."
            )
        else:
            template = "{of.took_up:#customer} did, where we would expect {of.expected:,.0f} from similar ones."
        return self._wording.say(template, of=finding.take_up)

    def describe_sureness_briefly(self, record: TrackRecord) -> str:
        finding = self.finding
        if finding.kind is None:
            return self.describe_sureness(record)
        if not finding.leads:
            return "That is beyond chance, but there is no evidence of an order."
        test = record.get_backtest(finding.pattern)
        if test is None:
            return "It is beyond chance, and so is the order."
        outcome = "and came true" if test.held else "but was not clearly borne out"
        return f"It is beyond chance, {outcome} in the last {days_in_words(record.days or 0)}."

    def describe_sureness(self, record: TrackRecord) -> str:
        """Return how sure the finding is."""
        finding = self.finding
        if not (finding.links and finding.stats.support):
            return "This is a count, and claims no link."
        if finding.kind is None:
            return self._wording.say("Chance could explain it, since similar {customers} do much the same.")
        template = (
            "Chance is very unlikely to explain it: the share is likely {of.low:.1f} to {of.high:.1f} times theirs."
        )
        texts = [self._wording.say(template, of=finding.take_up)]
        test = record.get_backtest(finding.pattern)
        if test:
            outcome = "it came true in them" if test.held else "they did not clearly bear it out"
            texts.append(f"We found it without the last {days_in_words(record.days or 0)} too, and {outcome}.")
        return " ".join(texts)


def describe_untested(untested: list[Answer]) -> str:
    """Return the tests that have too little to go on, in one line."""
    return " ".join(dict.fromkeys(each.in_full for each in untested))


def describe_result(wording: Wording, highlights: Highlights) -> str | None:
    """Return what the highlights lack, which is a result too: any pattern, any finding, or any that leads."""
    if highlights.stopped_by:
        return None
    if not highlights.chosen:
        return "No journey of two steps or more occurs within these limits and reaches the threshold."
    if not highlights.are_findings:
        return "No finding is beyond chance within these limits. These are only the most valuable patterns."
    if not highlights.chosen[0].leads:
        return wording.say("In each finding, the {items} go together. We found no evidence that one comes first.")
    return None


def describe_scope(wording: Wording, highlights: Highlights) -> list[str]:
    """Return which list the highlights come from."""
    template = (
        "{of.pairs:,} {of.pairs:?pattern/patterns} of two steps {of.pairs:?is/are} beyond chance, and there is "
        "evidence of an order for {of.leading_pairs:,}. The highlights are a varied selection."
    )
    texts = [wording.say(template, of=highlights)] if highlights.are_findings else []
    return texts + describe_notes(wording, highlights.notes)


def describe_track_record(wording: Wording, record: TrackRecord) -> str:
    """Return how the findings did when they were chosen without the last horizon."""
    if record.days is None:
        return "There is no track record. That takes dated histories which span three horizons."
    if record.stopped_by:
        return f"There is no track record. {describe_stop(record.stopped_by)}"
    if not record.backtests:
        return wording.say(
            "There is no track record: without the last {days:days}, no finding had targets.", days=record.days
        )
    return wording.say(
        "Without the last {days:days} we found {count:#finding} with targets, and {held:.0f} came true in those days. "
        "We predicted that {predicted:,.0f} of their targets would come, and {came:,.0f} did. At the rate of similar "
        "{customers}, {others:,.0f} would have.",
        days=record.days,
        count=len(record.backtests),
        **{name: record.total(name) for name in ("held", "predicted", "came", "others")},
    )
