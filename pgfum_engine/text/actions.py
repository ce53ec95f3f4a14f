"""Whom to act on, what to do and what that may be worth, in words."""

from functools import partial

from pgfum_engine.analysis.findings import Finding, Group
from pgfum_engine.analysis.targets import (
    Campaign,
    Outlook,
    Targets,
    estimate_outlook,
    leaves_time_to_act,
    select_forecasts,
)
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.text.numbers import counted, days_in_words, rate_in_words
from pgfum_engine.text.wording import Wording, get_wording

NO_PROMISE = {
    "shop": "The data predicts who will buy, not what a campaign adds. A control group measures that.",
    "other": "The data predicts who will take the next step, not what an action adds. A control group measures that.",
}
NOTHING_TO_DO = "Nothing here is shown to be more than popularity or luck."
_WHOM = "the {of.targets:#customer} who {bought} {start}{when} and not {then}."
_APPROACH = {"shop": f"Approach {_WHOM}", "other": f"Follow up {_WHOM}"}
_WORTH = {
    "shop": (
        "If an action raises take-up by {uplift:rate} of itself, it brings {low:spoken} to {high:spoken}{kept}, "
        "before its cost."
    ),
    "other": (
        "If an action raises take-up by {uplift:rate} of itself, that comes to {low:spoken} to {high:spoken}{kept}."
    ),
}


def describe_action(finding: Finding, campaign: Campaign) -> tuple[str, str]:
    """Return what to do about a finding and what that may be worth, if there are people to act on and time to act."""
    if finding.group is Group.VALUABLE or not leaves_time_to_act(finding.inputs, finding.pattern):
        return "", ""
    if (outlook := estimate_outlook(finding, campaign)).targets < _LEAST_TARGETS:
        return "", ""
    wording, days = get_wording(finding.inputs), finding.tests.periods.days
    *start, then = (wording.name_step(*step) for step in finding.pattern.steps)
    when = f" in the last {days_in_words(days)}" if days else ""
    action = wording.say(_APPROACH, of=outlook, start=", then ".join(start), then=then, when=when)
    texts = [] if outlook.expected is None else [f"About {outlook.expected:,.0f} will go on to it anyway."]
    return action, " ".join([*texts, *_describe_worth(wording, outlook, campaign)])


def describe_targets(wording: Wording, targets: Targets, campaign: Campaign) -> list[str]:
    """Return who the targets are, what they will do unaided, and what an action may be worth."""
    patterns, outlook, days = list(targets.offers), targets.outlook, targets.days
    if not patterns:
        return ["There is no target, since no finding shows take-up with time to act on it."]
    first, last = "the first part of a finding", "its last step"
    if len(patterns) == 1:
        first, last = map(wording.shown, (Pattern(patterns[0].steps[:-1]), Pattern(patterns[0].steps[-1:])))
    when = "" if days is None else f" in the last {days_in_words(days)}"
    say = partial(wording.say, outlook=outlook)
    texts = [
        say(
            "{count:#customer} had {first}{when}, and {never} {last}.",
            count=len(targets.rows),
            first=first,
            last=last,
            when=when,
            never="never" if campaign.never else "not",
        )
    ]
    if held_back := len(targets.rows) - outlook.targets:
        texts.append(
            say(
                "{count:,} {count:?is/are} held back as a control group, which leaves {outlook.targets:,}.",
                count=held_back,
            )
        )
    if outlook.expected is None:
        texts.append("The data has no such case to learn their chance from.")
    elif outlook.spend is not None:
        template = "Left alone, about {outlook.expected:,.0f} will go on to it {ahead}"
        template += "." if not wording.has_money else ", with a {spend} of {outlook.spend:spoken} each."
        texts.append(
            say(template, ahead="if they stay as long again" if days is None else f"in the next {days_in_words(days)}")
        )
    if outlook.chance_if_never is not None and outlook.chance_if_before is not None:
        texts.append(
            say(
                "The chance is {outlook.chance_if_before:rate} for the {outlook.had_before:,} who had it "
                "before, and {outlook.chance_if_never:rate} for those who never did."
            )
        )
    if len(patterns) > 1:
        texts.append(f"Each counts once, with the best of {len(patterns):,} findings.")
    return [*texts, *_describe_worth(wording, outlook, campaign), say(NO_PROMISE)]


def describe_forecast(forecast: Forecast) -> str:
    so_far = f" in the first {days_in_words(forecast.days_seen)}" if forecast.days_seen < forecast.days else ""
    return (
        f"On {forecast.made} we predicted {forecast.predicted:,.0f} of {counted(len(forecast.customers), 'target')} "
        f"within {days_in_words(forecast.days)}, and {forecast.came:,} came{so_far}."
    )


def describe_latest_forecasts(wording: Wording, story: Story) -> list[str]:
    """Return how the latest forecast of each starred finding did."""
    latest = {each.pattern: each for each in select_forecasts(story)}
    return [f"{wording.shown(pattern)}: {describe_forecast(forecast)}" for pattern, forecast in latest.items()]


_LEAST_TARGETS = 10


def _describe_worth(wording: Wording, outlook: Outlook, campaign: Campaign) -> list[str]:
    if not (outlook.worth and outlook.worth[1] and wording.has_money):
        return []
    (low, high), kept = outlook.worth, f" at a margin of {rate_in_words(campaign.margin)}" * (campaign.margin < 1)
    return [wording.say(_WORTH, uplift=campaign.uplift, low=low, high=high, kept=kept)]
