"""An outcome, its journeys and its risks, in words. None of them says that a journey causes the outcome."""

import math
from functools import partial

import numpy as np

from pgfum_engine.analysis.journeys import Journey
from pgfum_engine.analysis.outcome_amounts import BetterBoundary
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.analysis.risks import RiskBacktest, Risks
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.words.numbers import exact_amount, joined, rate_in_words
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.stats.cohort import Standing, get_cohort
from pgfum_engine.stats.risk import Column, Factor
from pgfum_engine.text.evidence import describe_boundary
from pgfum_engine.text.findings import describe_step

NO_CAUSE = (
    "These journeys go with the outcome. That does not show that they cause it, or that changing them would help."
)
OUTCOME_METHOD = (
    "Journeys are chosen in turn on three quarters of the {customers}, each for what it adds to their silence, their "
    "activity and the earlier journeys. One that fails on the other quarter is not shown.",
    "{A_customer} is on a journey if each of its steps fits its label at least half. Other {purchases} may lie "
    "between the steps.",
    "A risk comes from a logistic model of past {customers}, each taken at many moments, with what was known then.",
    NO_CAUSE,
)
_NAMED_UNITS = ("minute", "hour", "day", "week", "month", "year")
# A time of this many units is given as 1 of them, and not in the next smaller unit.
_NEARLY_ONE = 0.98


class OutcomeText:
    """The sentences about one input's outcome. Cards, slides and tables all take them from here."""

    def __init__(self, inputs: MiningInput) -> None:
        self._inputs = inputs
        self._asked = inputs.evidence
        self._wording = inputs.wording
        self.cohort = get_cohort(inputs)
        self.horizon = self.describe_time(self.cohort.horizon)
        self._say = partial(self._wording.say, outcome=self.name, horizon=self.horizon, window=self.window)

    def choose_unit(self, time: float) -> tuple[str, int]:
        """Return the most natural unit for a length of time, and how many of it make one of the clock's."""
        database = self._inputs.database
        if database.basket_times is None:
            unit = (database.options.time or "").lower().removesuffix("s")
            return unit if unit in _NAMED_UNITS else "step", 1
        if time > _NEARLY_ONE or not time:
            return "day", 1
        return ("hour", 24) if 24 * time > _NEARLY_ONE else ("minute", 24 * 60)

    def describe_time(self, time: float) -> str:
        unit, per_day = self.choose_unit(time)
        count = round(time * per_day) if time * per_day >= 10 else float(f"{time * per_day:.2g}")
        return f"{count:,g} {unit}{'' if count == 1 else 's'}"

    def describe_day(self, day: float) -> str:
        if self._inputs.database.basket_times is None:
            return f"{self._inputs.database.options.time} {day:,g}"
        return str(np.datetime64(math.floor(day), "D"))

    @property
    def name(self) -> str:
        """Return the outcome as a noun."""
        if self._asked.lapse:
            return f"{self.describe_time(self._asked.lapse)} of silence"
        if self._asked.outcome:
            return f"“{self._wording.name(self._asked.outcome)}”"
        conditions = (
            f"{column.replace('_', ' ')} {' or '.join(values)}" for column, values in self._asked.outcome_where
        )
        return f"“{' and '.join(conditions)}”"

    @property
    def title(self) -> str:
        return f"What comes before {self.name}"

    @property
    def window(self) -> str:
        """Return when a journey counts."""
        length = self.describe_time(self.cohort.window).removeprefix("1 ")
        if self._asked.lapse:
            return f"in the {length} up to {self.describe_day(float(self.cohort.closes[0]))}"
        return f"in their first {length}" if self.cohort.window else "at their very start"

    @property
    def _had_it(self) -> str:
        """Return the template of what it is to have the outcome after the window."""
        if self._asked.lapse:
            return "were silent for the next {horizon}"
        is_eventual = self._asked.outcome_where and not self.cohort.late_hits
        return "had {outcome} after that" if is_eventual else "had {outcome} within the next {horizon}"

    @property
    def scope(self) -> list[str]:
        """Return who was watched, how many had the outcome, and what became of everybody else."""
        cohort = self.cohort
        fates = cohort.fates
        counts = {each.name.lower(): cohort.count(each) for each in Standing}
        say = partial(self._say, of=cohort, late=self.cohort.late_hits, early_hits=cohort.early_hits, **counts)
        opening = "We watched {watched:#customer} {window}, and {of.hits:,} of them ({of.rate:rate}) "
        texts = [say(opening + self._had_it + ".")]
        if self.cohort.late_hits:
            texts.append(say("Another {late:,} had it only later, and count as without it."))

        left_out = []
        if counts["had_it_early"]:
            when = "were silent already" if self._asked.lapse else "had it {window}"
            left_out.append(say("{had_it_early:,} who " + when))
        if counts["ended_early"]:
            left_out.append(say("{ended_early:,} who had ended in another way by then"))
        if counts["too_new"]:
            had = " ({early_hits:,} of them have had it so far)" if cohort.early_hits else ""
            left_out.append(say("{too_new:,} who are too new to know" + had))
        if left_out:
            texts.append(f"We left out {joined(left_out)}.")

        if self._asked.outcome_where and not self._asked.outcome_time:
            texts.append(say("The time of a result is not given, so we watched only those with a later event."))
        if fates.open_values:
            texts.append(say("We took {values:listed} to mean that there is no result yet.", values=fates.open_values))
        if fates.ending_items:
            texts.append(say("We took {names:names} to end a history.", names=fates.ending_items))
        return texts

    def name_journey(self, pattern: Pattern) -> str:
        return ", then ".join(self._wording.name_step(*step) for step in pattern.steps)

    def headline(self, journey: Journey) -> str:
        say = partial(self._say, of=journey, journey=self.name_journey(journey.pattern))
        if not journey.holds:
            return say("{journey}: there is no evidence of a link with {outcome}")
        return say("{journey}: a {side} risk of {outcome}", side="higher" if journey.raises else "lower")

    def describe_journey(self, journey: Journey) -> str:
        """Return how many were on a journey, with what its labels mean, and their rate against the others'."""
        steps = (describe_step(with_attributes(self._inputs), step) for step in journey.pattern.steps)
        say = partial(self._say, of=journey, journey=", then ".join(steps))
        if not journey.customers or math.isnan(journey.others_rate):
            return say(("Every" if journey.customers else "No") + " {customer} had {journey} {window}.")
        return say(
            "{of.customers:#customer} had {journey} {window}. {of.rate:rate} of them " + self._had_it + ", against "
            "{of.others_rate:rate} of the others."
        )

    def describe_journey_briefly(self, journey: Journey) -> str:
        if not journey.customers or math.isnan(journey.others_rate):
            return self.describe_journey(journey)
        return self._say(
            "{of.customers:#customer} had this {window}. The risk is {of.rate:rate} for them, and "
            "{of.others_rate:rate} for the others.",
            of=journey,
        )

    def describe_sureness_briefly(self, journey: Journey) -> str:
        if journey.holds:
            return self._say("It also holds for the {customers} that we kept back as a test.")
        return "Chance could explain the difference."

    def describe_money(self, journey: Journey) -> str:
        """Return the amounts of those on a journey, or nothing if they are no money."""
        if not journey.money > 0:
            return ""
        columns = self._inputs.database.options.utility
        what = f"“{columns[0]}”" if len(columns) > 1 else self._say("{spend}")
        return self._say("Their {what} {window} came to {sum:spoken}.", what=what, sum=journey.money)

    def describe_sureness(self, journey: Journey) -> str:
        if not journey.held_out_customers or math.isnan(journey.held_out_others_rate):
            return self._say("There are too few held-out {customers} to check it on.")
        template = (
            "Among the {customers} who had no part in choosing it, that is {of.held_out_rate:rate} of "
            "{of.held_out_customers:,}, against {of.held_out_others_rate:rate}"
        )
        return self._say(template + ("." if journey.holds else ", which chance could give."), of=journey)

    def describe_interval(self, journey: Journey) -> str:
        low = rate_in_words(journey.low_rate)
        high = rate_in_words(journey.high_rate)
        return "" if low == high or not journey.customers else f"The rate is likely {low} to {high}."

    def headline_boundary(self, better: BetterBoundary) -> str:
        at = exact_amount(float(f"{better.boundary.best:.3g}"), self._wording.unit)
        return self._say("The risk changes most at {at} of {of.item:name}", of=better, at=at)

    def describe_rates(self, better: BetterBoundary) -> str:
        rates = describe_boundary(self._wording, better.boundary, "had the outcome")
        return self._say("Of those with {steps} {window}, {rates}.", steps=self.name_journey(better.among), rates=rates)

    def describe_better_boundary(self, better: BetterBoundary) -> str:
        return f"{self.headline_boundary(better)}, where no label starts. {self.describe_rates(better)}"

    def describe_action(self, journey: Journey, count: int) -> str:
        """Return whom to look at, given how many open cases are on the journey."""
        if not (count and journey.holds and journey.raises):
            return ""
        return self._say("Look at the {count:#customer} with it who {count:?is/are} still open.", count=count)

    def describe_search(self, found: Outcomes) -> list[str]:
        """Return what was not shown, and what was set aside."""
        texts = [] if found.journeys else [self._say("No journey adds to what silence and activity say of {outcome}.")]
        if found.failed:
            template = (
                "{count:#journey} failed on the {customers} who had no part in choosing, and {count:?is/are} not shown."
            )
            texts.append(self._say(template, count=found.failed))
        for each in found.give_aways:
            template = (
                "{of.pattern:pattern} likely gives the outcome away, and was set aside: {of.rate:rate} of the "
                "{of.customers:#customer} with it had the outcome."
            )
            texts.append(self._say(template, of=each))
        return texts

    @property
    def _will_have_it(self) -> str:
        return "be silent for the next {horizon}" if self._asked.lapse else "have {outcome} within {horizon}"

    def describe_forecast(self, count: int, risks: Risks | None) -> str:
        """Return how many cases are open, and how many of them will have the outcome."""
        if not count:
            return self._say("No {customer} is open on the log's last day.")
        opening = "{count:#customer} {count:?is/are} open on the log's last day"
        if risks is None:
            return self._say(opening + ", but too few were followed for {horizon} to learn a risk from.", count=count)
        template = opening + ", and about {expected:,.0f} of them will " + self._will_have_it + "."
        return self._say(template, count=count, expected=risks.risks.sum())

    def describe_backtest(self, test: RiskBacktest | None) -> str:
        if test is None:
            return "The log is too short, or has too few open cases, to try such a forecast on an earlier day."
        template = "On {day}, we would have forecast {of.forecast:,.0f}, and it came to {of.happened:,}."
        if test.top < test.open:
            template += (
                " Of the top {of.top}, we would have said {of.top_forecast:,.0f}, and it was {of.top_happened:,}."
            )
        return self._say(template, of=test, day=self.describe_day(test.day))

    def list_reasons(self, risks: Risks) -> list[str]:
        """Return, per open case, the fact that raises its risk most."""
        moments = risks.moments
        facts = zip(
            risks.reasons, moments.ages.tolist(), moments.silences.tolist(), moments.baskets.tolist(), strict=True
        )
        return [self._describe_reason(*each) for each in facts]

    def _describe_reason(self, reason: Column | None, age: float, silence: float, baskets: int) -> str:
        if reason is None:
            return ""
        if reason.journey is not None:
            return f"On the journey {self.name_journey(reason.journey)}"
        if reason.item is not None:
            name = self._wording.name(reason.item)
            return f"Has had {name}" if reason.factor is Factor.ITEM else f"The last event was {name}"
        if reason.factor is Factor.AGE:
            return f"Began {self.describe_time(age)} ago"
        if reason.factor is Factor.SILENCE:
            return f"The last event was {self.describe_time(silence)} ago"
        return self._wording.say("{count:#basket} in {age}", count=baskets, age=self.describe_time(age))
