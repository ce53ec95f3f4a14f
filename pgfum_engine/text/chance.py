"""A pattern's value beyond chance, and why it passes or not, in words."""

from pgfum_engine.core.words.wording import Wording
from pgfum_engine.mining.chance.verdicts import ChanceVerdict, Excess, Reason

CHANCE_EXPLAINED = (
    "Chance is the value that a pattern keeps when one {item}'s whole histories go to similar {customers}: those "
    "with like activity, amounts, and first and last days. The excess is the value less that."
)
_REASONS = {
    Reason.PASSES: "That is beyond chance.",
    Reason.UNDEFINED: "Chance is defined only for two steps or more, of one {item} each and with no {item} twice.",
    Reason.SMALL: "That is no more than chance: a pattern needs 1.25 times what chance gives.",
    Reason.UNSURE: (
        "That is no more than chance: the excess is {of.score:.1f} standard errors, and a pattern needs over "
        "{of.cutoff:.1f}."
    ),
    Reason.SCREENED_OUT: "That is on the edge of chance: it did not pass the screening with the first permutations.",
    Reason.WEAK_LINK: "But its link {of.part:pattern} is no more than chance, and each link must pass.",
    Reason.WEAK_START: (
        "But its start, {of.part:pattern}, is no more than chance, and a journey grows only from one that passes."
    ),
    Reason.RENAMED: (
        "But in {of.part:pattern}, one stops for everybody just as the other starts. That is a new name, and no "
        "journey."
    ),
    Reason.UNSCANNED: "But one of its {items} has too few {customers} to be among those that were paired.",
    Reason.STOPPED: "The work stopped before it was known whether that is beyond chance.",
}


def describe_excess(wording: Wording, value: float, excess: Excess) -> str:
    """Return a pattern's value, what chance gives, and the difference."""
    template = "Its value is {value:money}, where chance gives {of.expected_utility:money}: "
    template += "an excess of {size:money}." if excess.excess_utility >= 0 else "a shortfall of {size:money}."
    return wording.say(template, value=value, of=excess, size=abs(excess.excess_utility))


def describe_chance(wording: Wording, value: float, verdict: ChanceVerdict) -> str:
    """Return a pattern's three figures, and why it passes or not."""
    figures = [describe_excess(wording, value, verdict.excess)] if verdict.excess else []
    return " ".join([*figures, wording.say(_REASONS[verdict.reason], of=verdict)])
