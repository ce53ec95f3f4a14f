"""Whom to act on, what to do and what that may be worth, in words."""

from functools import partial

from pgfum_engine.analysis.findings import Finding, Group
from pgfum_engine.analysis.targets import Campaign, Targets, estimate_outlook, select_forecasts
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.stats.inference import Verdict
from pgfum_engine.text.findings import describe_wait
from pgfum_engine.text.numbers import counted, days_in_words
from pgfum_engine.text.wording import Wording, get_wording

NO_PROMISE = {
    "shop": "The data predicts who will buy, not what a campaign adds. A control group measures that.",
    "other": "The data predicts who will take the next step, not what an action adds. A control group measures that.",
}
NOTHING_TO_DO = "Nothing here is shown to be more than popularity or luck, so there is nothing to act on yet."
_SIZE = {
    "shop": (
        "Size what you offer of {b:name} by how much {a:name} {a_customer} {bought}, and offer it within about {wait}."
    ),
    "other": "Use the amount of {a:name} to plan for the amount of {b:name}, which follows after about {wait}.",
}
_TIME = {
    "shop": "Time any approach about {b:name} for about {wait} after {a:name}.",
    "other": "Expect {b:name} about {wait} after {a:name}, and plan for it.",
}
_NOBODY = {
    "shop": "Nobody {bought} {start}{when} without {then:step}. Approach those who do, within about {wait}.",
    "other": "Nobody {bought} {start}{when} without {then:step}. Follow up any new one within about {wait}.",
}
_WHOM = "the {count:#customer} who {bought} {start}{when} and not {then:step}, within about {wait} of it."
_APPROACH = {"shop": f"Approach {_WHOM}", "other": f"Follow up {_WHOM}"}
_WORTH = {
    "shop": (
        "If an action raises take-up by {uplift:rate} of itself, at a margin of {margin:rate}, it is worth "
        "{low:spoken} to {high:spoken}, before its cost."
    ),
    "other": (
        "If an action raises take-up by {uplift:rate} of itself, and {margin:rate} of each amount counts, it is "
        "worth {low:spoken} to {high:spoken}."
    ),
}


def describe_action(finding: Finding, campaign: Campaign) -> tuple[str, str]:
    """Return what to do about a finding, and what that may be worth."""
    if finding.group is Group.VALUABLE or not finding.stats.support:
        return "Do not act on this alone.", ""
    wording, stats, days = get_wording(finding.inputs), finding.stats, finding.tests.periods.days
    link = finding.links[-1]
    say = partial(
        wording.say,
        a=link.first.item,
        b=link.then.item,
        then=link.then,
        wait=describe_wait(finding.inputs, stats.waits[-1]),
    )
    if finding.group is Group.AMOUNT and link.amount.how_much:
        return say(_SIZE), ""
    if link.take_up.verdict is not Verdict.SHOWN:
        return say(_TIME), ""
    outlook = estimate_outlook(finding, campaign)
    when = f" in the last {days_in_words(days)}" if days else ""
    action = say(
        _APPROACH if outlook.targets else _NOBODY,
        count=outlook.targets,
        start=", then ".join(wording.name_step(*step) for step in finding.pattern.steps[:-1]),
        when=when,
    )
    texts = (
        []
        if outlook.expected is None or not outlook.targets
        else [f"About {outlook.expected:,.0f} will go on to it anyway."]
    )
    # Outside a shop, more take-up is not known to be a gain.
    if outlook.worth and outlook.worth[1] and wording.is_shop:
        template = "{uplift:rate} more would bring {worth[0]:spoken} to {worth[1]:spoken}"
        template += ", at a margin of {margin:rate}." if campaign.margin < 1 else "."
        texts.append(say(template, uplift=campaign.uplift or 0, worth=outlook.worth, margin=campaign.margin))
    return action, " ".join(texts)


def describe_targets(wording: Wording, targets: Targets, campaign: Campaign) -> list[str]:
    """Return who the targets are, what they will do unaided, and what an action may be worth."""
    patterns, outlook, days = targets.patterns, targets.outlook, targets.days
    if not patterns:
        return ["There is no target, since no finding with take-up was listed."]
    first, last = "the first part of a finding", "its last step"
    if len(patterns) == 1:
        first, last = map(wording.shown, (Pattern(patterns[0].steps[:-1]), Pattern(patterns[0].steps[-1:])))
    when = "" if days is None else f" in the last {days_in_words(days)}"
    say = partial(wording.say, outlook=outlook, uplift=campaign.uplift or 0, margin=campaign.margin)
    texts = [
        say(
            "{outlook.targets:#customer} had {first}{when}, and {never} {last}.",
            first=first,
            last=last,
            when=when,
            never="never" if campaign.never else "not",
        )
    ]
    if outlook.expected is None:
        texts.append("The data has no such case to learn their chance from.")
    elif outlook.spend is not None:
        template = "Left alone, about {outlook.expected:,.0f} will go on to it {ahead}"
        template += "." if wording.is_counted else ", with a {spend} of {outlook.spend:spoken} each."
        texts.append(
            say(template, ahead="if they stay as long again" if days is None else f"in the next {days_in_words(days)}")
        )
    if len(patterns) > 1:
        texts.append(f"Each counts once, with the best of {len(patterns):,} findings.")
    if held_back := round(campaign.control * outlook.targets):
        texts.append(say("{count:,} of them {count:?is/are} held back at random, as a control group.", count=held_back))
    if outlook.worth is not None:
        texts.append(say(_WORTH, low=outlook.worth[0], high=outlook.worth[1]))
    return [*texts, say(NO_PROMISE)]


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
