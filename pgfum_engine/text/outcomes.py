"""An outcome and its journeys, in words. None of them says that a journey causes the outcome."""

import math
from functools import partial

import pandas as pd

from pgfum_engine.analysis.outcomes import Journey, Outcomes, count_open_cases
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.stats.cohort import get_cohort
from pgfum_engine.text.findings import describe_step
from pgfum_engine.text.numbers import rate_in_words
from pgfum_engine.text.wording import get_wording

NO_CAUSE = (
    "These journeys go with the outcome. That does not show that they cause it, or that changing them would help."
)
AUC_EXPLAINED = (
    "The AUC is how often {a_customer} with the outcome gets a higher risk than one without: 0.5 is guessing, and 1 "
    "is perfect."
)
OUTCOME_METHOD = (
    "Journeys are chosen in turn on three quarters of the {customers}, each for what it adds to a logistic model of "
    "the earlier ones. One that fails on the other quarter is not shown.",
    "{A_customer} is on a journey if each of its steps fits its label at least half. Other {purchases} may lie "
    "between the steps.",
    AUC_EXPLAINED + " It is the mean of four such quarters.",
    NO_CAUSE,
)
_CLEAR, _GUESSING = 0.02, 0.55


class OutcomeText:
    """The sentences about one input's outcome. Cards, slides and tables all take them from here."""

    def __init__(self, inputs: MiningInput) -> None:
        self._inputs, self._asked, self.cohort = inputs, inputs.evidence, get_cohort(inputs)
        self._wording = get_wording(inputs)
        self._say = partial(self._wording.say, cohort=self.cohort, outcome=self.name)

    def describe_time(self, time: float) -> str:
        """Return a length of time in its most natural unit, or in that of a time column of plain numbers."""
        database = self._inputs.database
        if database.basket_times is None:
            unit = (database.options.time or "").lower().removesuffix("s")
            return (
                f"{time:,.4g} "
                f"{unit if unit in ('minute', 'hour', 'day', 'week', 'month', 'year') else 'step'}{'s' * (time != 1)}"
            )
        unit, per_day = next(
            (each for each in (("day", 1), ("hour", 24)) if time * each[1] > 0.98 or not time), ("minute", 1440)
        )
        count = float(f"{time * per_day:.4g}" if time * per_day > 10 else f"{time * per_day:.2g}")
        return f"{count:,g} {unit}{'s' * (count != 1)}"

    @property
    def name(self) -> str:
        """Return the outcome as a noun."""
        if self._asked.outcome:
            return self._wording.name(self._asked.outcome)
        if self._asked.lapse:
            return f"{self.describe_time(self._asked.lapse)} of silence"
        return " and ".join(
            f"{title.replace('_', ' ')} {' or '.join(values)}" for title, values in self._asked.outcome_where
        )

    @property
    def title(self) -> str:
        return f"The journeys that come before {self.name}"

    @property
    def stretch(self) -> str:
        """Return when a journey counts."""
        length = self.describe_time(self.cohort.stretch).removeprefix("1 ")
        return (
            f"in the {length} watched"
            if self._asked.lapse
            else f"in their first {length}"
            if self.cohort.stretch
            else "at their very start"
        )

    @property
    def scope(self) -> list[str]:
        """Return who was watched, how many had the outcome, and who was left out."""
        cohort, length = self.cohort, self.describe_time(self.cohort.stretch)
        say = partial(
            self._say,
            count=int(cohort.is_known.sum()),
            hits=int(cohort.had[cohort.is_known].sum()),
            length=length,
            horizon=cohort.horizon and self.describe_time(cohort.horizon),
        )
        if self._asked.lapse:
            texts = [
                say(
                    "We watched {count:#customer} for {length}, up to {horizon} before the log ends. {hits:,} of "
                    "them ({cohort.rate:rate}) then stayed silent."
                )
            ]
        else:
            template = "We watched {count:#customer} {stretch}. {hits:,} of them ({cohort.rate:rate}) had {outcome}"
            texts = [
                say(template + (" within the {horizon} after that." if cohort.horizon else "."), stretch=self.stretch)
            ]
        if cohort.early:
            texts.append(say("{cohort.early:,} others had it within the stretch, and are left out."))
        if cohort.late:
            is_most = cohort.late > int(cohort.had[cohort.is_known].sum())
            texts.append(
                say(
                    "The horizon cuts off most of the waits: " * is_most
                    + "{cohort.late:,} had it only later, and count as without it."
                )
            )
        return texts

    def name_journey(self, pattern: Pattern) -> str:
        return ", then ".join(self._wording.name_step(*step) for step in pattern.steps)

    def headline(self, journey: Journey) -> str:
        say = partial(self._say, of=journey, journey=self.name_journey(journey.pattern))
        if not journey.holds:
            return say("{journey}: no link with {outcome} is shown")
        return say("After {journey}, {of.rate:rate} had {outcome}, against {of.others_rate:rate}")

    def describe_journey(self, journey: Journey) -> str:
        """Return how many were on a journey, with what its labels mean, and their rate against the others'."""
        say = partial(
            self._say,
            of=journey,
            stretch=self.stretch,
            journey=", then ".join(describe_step(self._inputs, step) for step in journey.pattern.steps),
        )
        if not journey.customers or math.isnan(journey.others_rate):
            return say(("Every" if journey.customers else "No") + " {customer} {bought} {journey} {stretch}.")
        return say(
            "{of.customers:#customer} {bought} {journey} {stretch}. {of.rate:rate} of them then had {outcome}, "
            "against {of.others_rate:rate} of the others."
        )

    def describe_sureness(self, journey: Journey) -> str:
        if not journey.held_out_customers or math.isnan(journey.held_out_others_rate):
            return self._say("There are too few held-out {customers} to check it on.")
        is_narrow = rate_in_words(journey.low_rate) == rate_in_words(journey.high_rate)
        template = (
            "The rate is sure to within a point."
            if is_narrow
            else "The rate is likely {of.low_rate:rate} to {of.high_rate:rate}."
        )
        template += (
            " Among the held-out {customers}, it is "
            "{of.held_out_rate:rate} of {of.held_out_customers:,}, against {of.held_out_others_rate:rate}"
        )
        return self._say(template + ("." if journey.holds else ", which luck could give."), of=journey)

    def describe_action(self, journey: Journey) -> str:
        """Return whom to look at, or nothing if no open case is on the journey."""
        count = count_open_cases(self._inputs, journey.pattern) if journey.holds and journey.is_for else 0
        return self._say(
            "Look at the {count:#customer} who {count:?is/are} on this journey now, and still open.", count=count
        ) * bool(count)

    def describe_quality(self, found: Outcomes) -> list[str]:
        """Return how well the journeys predict, whether the labels helped, and what was set aside."""
        say, auc = partial(self._say, of=found.held_out, found=found), found.held_out
        texts = [] if found.journeys else [say("No journey is shown to go with {outcome}.")]
        texts.append(
            say(
                "On held-out {customers}, the AUC is {of.auc:.2f}. It is {of.auc_without_labels:.2f} for the same "
                "journeys without labels, and {of.auc_of_activity:.2f} for plain activity."
            )
        )
        is_beaten = auc.auc_of_activity > max(auc.auc + _CLEAR, _GUESSING)
        if is_beaten:
            texts.append(
                "Plain activity predicts it better, and the labels "
                + ("helped." if found.labels_helped else "did not clearly help.")
            )
        elif auc.auc >= _GUESSING:
            texts.append("The labels helped." if found.labels_helped else "The labels did not clearly help.")
        if is_beaten and not self._inputs.database.options.whole_basket:
            texts.append(say("Try {--whole-basket}, which makes journeys of the activity itself."))
        if found.failed:
            texts.append(
                say("{found.failed:,} more failed on the held-out {customers}, and {found.failed:?is/are} not shown.")
            )
        for each in found.give_aways:
            texts.append(
                say(
                    "{each.pattern:pattern} is a likely give-away, and was set aside: {each.rate:rate} of the "
                    "{each.customers:#customer} with it had the outcome.",
                    each=each,
                )
            )
        return texts

    def describe_calibration(self, found: Outcomes) -> str:
        template = (
            "Where the stated risk was {top.stated:rate}, {top.came_true:rate} had {outcome}. Where it was "
            "{low.stated:rate}, {low.came_true:rate} did."
        )
        return self._say(template, top=found.calibration[-1], low=found.calibration[0])

    def describe_open_cases(self, cases: pd.DataFrame) -> list[str]:
        if not self.cohort.is_open.any():
            return [self._say("No {customer} is open: each has had the outcome, or was followed to the end.")]
        if not len(cases):
            return ["There is no list, since no journey is shown to tell the risks apart."]
        texts = [
            self._say(
                "{count:#customer} {count:?is/are} open, and about {expected:,.0f} of them will have {outcome}.",
                count=len(cases),
                expected=cases["risk"].sum(),
            )
        ]
        if young := int((~cases["stretch_is_over"]).sum()):
            texts.append(f"For {young:,}, the stretch is not over, so their risk may yet change.")
        return texts
