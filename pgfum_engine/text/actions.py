"""Whom to act on, what to do and what that may be worth, in words."""

from functools import partial

from pgfum_engine.analysis.targets import Campaign, Obstacle, Outlook, Targets
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Forecast, Story
from pgfum_engine.core.words.numbers import counted, days_in_words, joined, rate_in_words
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.findings import FindingText

NO_PROMISE = {
    "shop": "The data predicts who will buy, not what a campaign adds. A control group measures that.",
    "other": "The data predicts who will do it, not what an action adds. A control group measures that.",
}
NOTHING_TO_DO = "Nothing here is shown to be more than popularity or luck."
_WHOM = (
    "the {of.targets:#customer} who {bought} {text.condition} in the last {days:days}, and {never} {text.last_step}."
)
_APPROACH = {"shop": f"Approach {_WHOM}", "other": f"Follow up {_WHOM}"}
_WORTH = {
    "shop": "If an offer brings {uplift:rate} more buyers, that is {low:spoken} to {high:spoken}{kept}, before costs.",
    "other": "If an action brings {uplift:rate} more of them, that is {low:spoken} to {high:spoken}{kept}.",
}
_OBSTACLES = {
    Obstacle.ONE_STEP: "it has only one step",
    Obstacle.NO_LINK: "there is no evidence of a link",
    Obstacle.NO_DATES: "the data has no dates, so nobody can be said to be under way",
    Obstacle.NOBODY: "nobody has its first part in the last {days:days} and lacks the rest",
    Obstacle.NO_TAKERS: (
        "on earlier days, fewer than 10 such {customers} had the rest within {days:days}. There may be no time to act"
    ),
}


def describe_action(
    wording: Wording, text: FindingText, outlook: Outlook, campaign: Campaign, days: float
) -> tuple[str, str]:
    """Return what to do about a finding, and what that may be worth."""
    say = partial(wording.say, of=outlook, text=text, days=days, never="never" if campaign.never else "not")
    unaided = say("Left alone, about {of.expected:,.0f} of them will have it within {days:days}.")
    return say(_APPROACH), " ".join([unaided, *_describe_worth(wording, outlook, campaign)])


def describe_action_briefly(wording: Wording, outlook: Outlook, campaign: Campaign) -> str:
    """Return whom to act on, in the few words that a slide has for it."""
    verb = wording.say({"shop": "Approach", "other": "Follow up"})
    template = "{verb} the {count:#customer} who could be next"
    if outlook.worth and outlook.worth[1] and wording.has_money:
        template += ": at {uplift:rate} uplift, that is {worth[0]:spoken} to {worth[1]:spoken}"
    return wording.say(template + ".", verb=verb, count=outlook.targets, uplift=campaign.uplift, worth=outlook.worth)


def describe_stake(wording: Wording, outlook: Outlook, campaign: Campaign, days: float | None) -> str:
    """Return what acting on all the presented findings may be worth, or nothing if nobody can be acted on."""
    if not outlook.targets:
        return ""
    text = wording.say("We can act on {count:#customer} today.", count=outlook.targets)
    worth = _describe_worth(wording, outlook, campaign)
    if worth:
        return f"{text} {worth[0]}"
    if not (outlook.sales and wording.has_money):
        return text
    template = "Left alone, they will bring about {sum:spoken} on these steps within {days:days}."
    return f"{text} {wording.say(template, sum=outlook.sales, days=days)}"


def name_items(wording: Wording, pattern: Pattern) -> str:
    """Return a pattern's steps without a word on their order."""
    return joined([wording.name_step(*step) for step in pattern.steps])


def describe_left_out(wording: Wording, targets: Targets) -> list[str]:
    """Return why each finding without targets has none."""
    return [
        wording.say(
            "{name} has no targets: " + _OBSTACLES[why] + ".", name=name_items(wording, each), days=targets.days
        )
        for each, why in targets.left_out.items()
    ]


def describe_targets(wording: Wording, targets: Targets, campaign: Campaign) -> list[str]:
    """Return who the targets are, what they will do unaided, and what an action may be worth."""
    patterns = list(targets.offers)
    outlook = targets.outlook
    if not patterns:
        return ["There are no targets.", *describe_left_out(wording, targets)]

    first = "the first part of a finding"
    last = "the rest of it"
    if len(patterns) == 1:
        first = ", then ".join(wording.name_step(*step) for step in patterns[0].steps[:-1])
        last = wording.name_step(*patterns[0].steps[-1])
    say = partial(wording.say, of=outlook, first=first, last=last, days=targets.days, count=len(targets.rows))
    when = "" if targets.days is None else " in the last {days:days}"
    lack = ", and never {last}." if campaign.never else ", and not {last}."
    texts = [say("{count:#customer} had {first}" + when + lack)]
    if targets.held_back:
        template = "{held:,} {held:?is/are} held back as a control group, which leaves {of.targets:,}."
        texts.append(say(template, held=targets.held_back))

    if outlook.expected is None:
        texts.append("The data has no earlier day with such cases, to learn their chance from.")
    elif outlook.targets:
        template = "Left alone, about {of.expected:,.0f} will have it within {days:days}"
        has_spend = wording.has_money and outlook.spend is not None
        texts.append(say(template + (", with a {spend} of {of.spend:spoken} each." if has_spend else ".")))
    if outlook.chance_if_never is not None and outlook.chance_if_before is not None:
        template = (
            "The chance is {of.chance_if_before:rate} for the {of.had_before:,} who had it under that label before, "
            "and {of.chance_if_never:rate} for those who never did."
        )
        texts.append(say(template))
    if len(patterns) > 1:
        texts.append(f"Each counts once, with the best of {len(patterns):,} findings.")
    return [*texts, *_describe_worth(wording, outlook, campaign), say(NO_PROMISE), *describe_left_out(wording, targets)]


def describe_forecast(forecast: Forecast) -> str:
    so_far = f" in the first {days_in_words(forecast.days_seen)}" if forecast.days_seen < forecast.days else ""
    return (
        f"On {forecast.made} we predicted {forecast.predicted:,.0f} of {counted(len(forecast.customers), 'target')} "
        f"within {days_in_words(forecast.days)}, and {forecast.came:,} came{so_far}."
    )


def describe_latest_forecasts(wording: Wording, story: Story) -> list[str]:
    """Return how the latest forecast of each starred finding did."""
    latest = {each.pattern: each for each in story.counted_forecasts}
    return [f"{wording.shown(pattern)}: {describe_forecast(forecast)}" for pattern, forecast in latest.items()]


def _describe_worth(wording: Wording, outlook: Outlook, campaign: Campaign) -> list[str]:
    if not (outlook.worth and outlook.worth[1] and wording.has_money):
        return []
    low, high = outlook.worth
    kept = f" at a margin of {rate_in_words(campaign.margin)}" if campaign.margin < 1 else ""
    return [wording.say(_WORTH, uplift=campaign.uplift, low=low, high=high, kept=kept)]
