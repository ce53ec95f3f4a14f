"""A pattern, a finding and a list of highlights, in words."""

from functools import cached_property, partial

from pgfum_engine.analysis.findings import LEADING_CUSTOMERS, Finding, Group, PatternStats
from pgfum_engine.analysis.highlights import Highlights, TrackRecord
from pgfum_engine.analysis.lists import Question
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import FItem, Pattern
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.text.chance import describe_chance
from pgfum_engine.text.curves import counts_partial_fits, region_in_words, span_in_words
from pgfum_engine.text.evidence import Answer, describe_horizon, describe_link, name_order
from pgfum_engine.text.notes import describe_notes, describe_stop
from pgfum_engine.text.numbers import counted, days_in_words, joined, percent
from pgfum_engine.text.wording import Template, Wording, get_wording

CAVEATS = (
    "Other {purchases} may lie between the steps of a journey.",
    "Journeys overlap, so their values cannot be added up.",
    "Order is not cause: the first step need not have led to the second.",
)
VALUE_EXPLAINED = (
    "A pattern's value is its fuzzy utility. {A_purchase} counts by how well its amount fits the label: one that is "
    "half "
    "High counts half. Each {customer} counts once, with their best instance."
)
QUESTIONS: dict[Question, Template] = {
    Question.ANYTHING: "What carries the most value?",
    Question.FOLLOWS: "What follows X?",
    Question.LEADS: "What leads to X?",
    Question.TOGETHER: {"shop": "What is bought together?", "other": "What comes together in one {basket}?"},
    Question.SOON: "What happens within 30 days?",
    Question.OWN: "My own limits",
}
_FEW_CUSTOMERS = 10
_UNITS_PER_DAY = {"day": 1, "hour": 24, "minute": 1440}


def describe_wait(inputs: MiningInput, wait: float) -> str:
    """Return a wait in its most natural unit, such as "3 days". Without dates, it is a number of baskets."""
    if inputs.database.basket_times is None:
        return get_wording(inputs).say("{wait:#basket}", wait=round(wait))
    unit, per_day = next((each for each in _UNITS_PER_DAY.items() if wait * each[1] >= 1), ("second", 86_400))
    return counted(round(wait * per_day), unit)


def describe_step(inputs: MiningInput, step: tuple[FItem, ...]) -> str:
    """Return a step with what its labels mean, as in "tea (High: from 7.50)"."""
    wording = get_wording(inputs)
    return " with ".join(
        wording.name(item)
        + f" ({region}: {span_in_words(inputs.curves.for_item(item), region, wording.unit)})"
        * wording.is_spoken(region)
        for item, region in step
    )


def describe_stats(inputs: MiningInput, stats: PatternStats) -> str:
    """Return who did a pattern, how soon and for how much."""
    wording, settings, curves = get_wording(inputs), inputs.settings, inputs.curves

    gaps = [] if settings.max_days is None else [days_in_words(settings.max_days)]
    gaps += [] if settings.max_gap is None else [wording.say("{gap:#basket}", gap=settings.max_gap)]
    within = f" within {joined(gaps)}" if gaps else ""
    typical = (f", typically {describe_wait(inputs, wait)} later" for wait in stats.waits)
    first, *later = (describe_step(inputs, step) for step in stats.pattern.steps)
    say = partial(
        wording.say, journey=first + "".join(f", then {step}{within}{next(typical, '')}" for step in later), stats=stats
    )
    who = "{stats.support:,} of {stats.customers:#customer} ({share:percent})" if stats.support else "No {customer}"
    texts = [say(who + " {bought} {journey}.", share=stats.support / stats.customers)]
    if stats.gapless_support > stats.support:
        texts.append(say("Without that limit, {stats.gapless_support:,} did."))
    if stats.support:
        total = (
            "Those {purchases} number {stats.spent:,.0f}"
            if not wording.has_money
            else "Those {purchases} came to {about}{stats.spent:spoken}"
        )
        spoken = (each for each in stats.pattern.fitems if wording.is_spoken(each.region))
        if any(counts_partial_fits(curves.for_item(item), region) for item, region in spoken):
            total += ", with those that fit a label only in part"
        is_rounded = abs(stats.spent) >= 100 and float(f"{stats.spent:.3g}") != stats.spent
        texts.append(say(total + ".", about="about " if is_rounded else ""))
    return " ".join(texts)


def list_figures(wording: Wording, stats: PatternStats, total: float) -> list[tuple[str, str]]:
    """Return a pattern's main figures, each with what it is."""
    return [
        (wording.money(stats.fuzzy_utility), "value (fuzzy utility)"),
        (percent(stats.fuzzy_utility / total), "of the total"),
        (f"{stats.support:,}", "{customers}"),
        *([(wording.money(stats.spent), "{spend} in all its instances")] if wording.has_money else []),
    ]


def describe_caution(wording: Wording, stats: PatternStats) -> str:
    """Return a warning if a pattern rests on few customers, and otherwise nothing."""
    if 0 < stats.support < _FEW_CUSTOMERS:
        return wording.say("It rests on only {count:#customer}.", count=stats.support)
    if stats.leading_share > 0.5:
        template = "It rests on a few {customers}: {count} of them bring {share:.0%} of its value."
        return wording.say(template, count=LEADING_CUSTOMERS, share=stats.leading_share)
    return ""


def describe_labels(inputs: MiningInput, pattern: Pattern) -> list[str]:
    """Return what each label of the pattern means."""
    wording, lines = get_wording(inputs), []
    for item, region in pattern.fitems:
        if region in (regions := inputs.curves.for_item(item)):
            owner = "" if regions is inputs.curves.regions else f" for {wording.name(item)}"
            lines.append(f"{region}{owner}: {region_in_words(regions, region, wording.unit)}.")
    return list(dict.fromkeys(lines))


class FindingText:
    """The sentences about one finding. Cards, slides and tables all take them from here."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding
        self._wording = wording = get_wording(finding.inputs)
        links = zip(finding.links, finding.responses, strict=True)
        self.by_link = [describe_link(wording, finding.tests, *each) for each in links]
        self.chance = describe_chance(wording, finding.stats.fuzzy_utility, finding.chance)
        self.answers = [answer for answers in self.by_link for answer in answers.values()]
        self.caution = describe_caution(wording, finding.stats)
        if (
            finding.links
            and (days := finding.tests.periods.days)
            and (wait := max(finding.stats.waits, default=0)) > days
        ):
            cut = (
                f"The horizon of {days_in_words(days)} cuts off most of its waits, which are typically "
                f"{days_in_words(round(wait))}."
            )
            self.caution = f"{self.caution} {cut}".strip()
        own = (answers.get(finding.group) for answers in self.by_link)
        self._leading = [answer for answer in own if answer and answer.verdict is Verdict.SHOWN]

    @cached_property
    def count(self) -> str:
        """Return how many did it, under the limits in force."""
        return describe_stats(self.finding.inputs, self.finding.stats)

    @property
    def lead(self) -> str:
        """Return the evidence that it is presented for."""
        if not (self.finding.stats.support and self.finding.links):
            return self.count
        if self.finding.group is Group.VALUABLE:
            return f"It is valuable, but not shown to be a link. {self.chance}"
        if self.finding.group is Group.BEYOND_CHANCE:
            return self.chance
        return " ".join(dict.fromkeys(answer.text for answer in self._leading))

    @property
    def details(self) -> str:
        """Return what else is shown, and the count. The order is always stated, since "then" would claim one."""
        others = [
            answer.text
            for answers in self.by_link
            for test, answer in answers.items()
            if answer not in self._leading and (answer.verdict is Verdict.SHOWN or test is Group.ORDER)
        ]
        return "" if self.lead == self.count else " ".join([*others, self.count])

    @property
    def sentence(self) -> str:
        return f"{self.lead} {self.details}".strip()

    @property
    def headline(self) -> str:
        """Return the finding as one statement."""
        finding, wording = self.finding, self._wording
        first, *later = (wording.name_step(*step) for step in finding.pattern.steps)
        if not finding.stats.support:
            return f"{', then '.join([first, *later])}: " + (
                "only outside the limits" if finding.stats.gapless_support else "it never occurs"
            )
        if finding.group is Group.VALUABLE:
            return f"{joined([first, *later])}: valuable, but no link is shown" if later else f"The value of {first}"
        link, say = finding.links[0], partial(wording.say, a=first, b=later[0])
        if finding.group is Group.ORDER and all(each.order.verdict is Verdict.SHOWN for each in finding.links):
            return f"{first} comes before {', and that before '.join(later)}"
        if len(finding.links) > 1 or finding.group is Group.BEYOND_CHANCE:
            return (
                f"{first}, then {', then '.join(later)}, goes beyond chance"
                if finding.chance.excess
                else f"{joined([first, *later])} go together"
            )
        if finding.group is Group.TAKE_UP:
            lift = link.take_up.lift or 0
            template = {
                "shop": "{Customers} with {a} are {times} times as likely to take up {b}",
                "other": "{Customers} who {bought} {a} are {times} times as likely to go on to {b}",
            }
            return say(template, times=f"{lift:.0f}" if lift >= 3 else f"{lift:.1f}")
        say = partial(wording.say, a=wording.name(link.first.item), b=wording.name(link.then.item))
        if link.amount.how_much:
            more, larger = ("more", "larger") if (link.amount.correlation or 0) > 0 else ("less", "smaller")
            template = {
                "shop": "Those who spend more on {a} spend {more} on {b}",
                "other": "A larger amount of {a} goes with a {larger} amount of {b}",
            }
            return say(template, more=more, larger=larger, **({"b": "it later"} if link.is_repeat else {}))
        return say(
            "The larger the {a}, the {more} likely is {b}", more="more" if (link.amount.trend or 0) > 0 else "less"
        )

    def describe_sureness(self, record: TrackRecord) -> str:
        """Return how sure the finding is."""
        finding = self.finding
        if not (finding.links and finding.stats.support):
            return "This is a count, and claims no link."
        link, is_shown = finding.links[-1], finding.group is not Group.VALUABLE
        texts = [
            "Luck is very unlikely to explain it."
            if is_shown
            else "It is not sure, and may be no more than two common things."
        ]
        if is_shown and (excess := finding.chance.excess) and finding.group is not Group.BEYOND_CHANCE:
            template = "Its value is {value:spoken}, and by chance {chance:spoken}."
            texts.append(self._wording.say(template, value=finding.stats.fuzzy_utility, chance=excess.expected_utility))
        if finding.group is Group.TAKE_UP and link.take_up.verdict is Verdict.SHOWN:
            texts.append(f"The lift is likely {link.take_up.low:.1f} to {link.take_up.high:.1f} times.")
        for test in record.backtests:
            if f"{test.first} then {test.then}" == str(finding.pattern):
                texts.append(
                    f"It {'held' if test.held else 'was unclear'} in the last {days_in_words(record.days or 0)} alone."
                )
        orders = (each.order for each in finding.links if not each.is_repeat)
        return " ".join(
            dict.fromkeys([*texts, *(name_order(each) for each in orders if each.verdict is not Verdict.SHOWN)])
        )


def describe_untested(finding: Finding, thin: list[Answer]) -> str:
    """Return the tests that lack the cases in one line, with the horizon if any other test used it."""
    total, horizon = len(FindingText(finding).answers), describe_horizon(finding.tests)
    if len(thin) == total and any(each.verdict is Verdict.TOO_FEW for each in thin):
        return "There are too few cases to test its take-up, its order or its amounts."
    return " ".join([*dict.fromkeys(each.in_full for each in thin), horizon])


def describe_emptiness(highlights: Highlights) -> str | None:
    """Return why the highlights show nothing, or None if they show something or were cut short before any."""
    if not highlights.chosen:
        return (
            None
            if highlights.stopped_by
            else "No journey of two steps or more occurs within these limits and reaches the threshold."
        )
    if not highlights.listed:
        return (
            "No finding is beyond chance within these limits. These are the most valuable journeys, and no more than "
            "that."
        )
    return None


def describe_scope(wording: Wording, highlights: Highlights) -> list[str]:
    """Return which list the highlights come from, and the horizon of their evidence."""
    template = "The highlights are a varied selection from the {count:#pattern} that {count:?is/are} beyond chance."
    texts = [wording.say(template, count=highlights.listed)] if highlights.listed else []
    return (
        texts
        + describe_notes(wording, highlights.notes)
        + [describe_horizon(each.tests) for each in highlights.chosen[:1]]
    )


def describe_track_record(record: TrackRecord) -> str:
    if record.days is None:
        return "There is no track record. That takes dated histories which span three horizons."
    if record.stopped_by:
        return f"There is no track record. {describe_stop(record.stopped_by)}"
    period = f"the last {days_in_words(record.days)}"
    if not record.backtests:
        return f"There is no track record, since no take-up was shown without {period}."
    return (
        f"Track record: of {counted(len(record.backtests), 'take-up finding')} chosen without {period}, "
        f"{record.total('held'):.0f} held in that time. We predicted {record.total('predicted'):,.0f} take-ups and "
        f"{record.total('came'):,.0f} came, against {record.total('others'):,.0f} among equally active others."
    )
