"""The sentences that say how far a result can be trusted: if it is incomplete, of a sample, or lacks many rows."""

from pgfum_engine.core.ledger import Totals
from pgfum_engine.core.run_control import CANCELLED, TIME_LIMIT
from pgfum_engine.core.words.wording import Wording

_STOPS = {
    CANCELLED: "it was cancelled",
    TIME_LIMIT: "it reached the time limit",
    "max_patterns": "it reached the cap on patterns",
    "max_items": "it reached the cap on the f-items that are paired",
    "memory": "it reached the memory budget, or memory ran out",
    "first": "it takes only the first patterns",
}
# From this share on, what was left out is worth a warning of its own.
_MUCH_LOST = 0.1


def describe_loss(wording: Wording, totals: Totals) -> str | None:
    """Return a warning if a tenth or more of the rows, or of their amounts, was left out unasked."""
    rows, amounts = totals.lost_shares()
    if max(rows, abs(amounts)) < _MUCH_LOST:
        return None
    if amounts >= 0:
        template = "MUCH WAS LEFT OUT: {rows:percent} of the rows and {amounts:percent} of the {spend}."
    elif amounts > -_MUCH_LOST:
        template = "MUCH WAS LEFT OUT: {rows:percent} of the rows."
    else:
        template = (
            "MUCH WAS LEFT OUT: {rows:percent} of the rows. With their negative amounts, the {spend} would be "
            "{amounts:percent} lower."
        )
    return wording.say(template, rows=rows, amounts=abs(amounts))


def describe_stop(stopped_by: str | None) -> str | None:
    """Return the warning on work that was cut short, or None for complete work."""
    return stopped_by and f"INCOMPLETE: the work stopped early because {_STOPS[stopped_by]}."


def describe_status(stopped_by: str | None, complete_up_to: int) -> str:
    """Return whether a search is complete, and if it is not, what it still guarantees."""
    if stopped_by is None:
        return "Complete: the search covered every pattern within its limits."
    remedy = "Raise the threshold or limit the length to finish."
    if complete_up_to:
        remedy = f"Every pattern up to length {complete_up_to} was considered, so that limit on length would finish."
    return (
        f"INCOMPLETE: the run stopped early because {_STOPS[stopped_by]}. Every value is exact, but patterns are "
        f"missing. {remedy}"
    )


def describe_sample(wording: Wording, drawn: int, customers: int, *, is_of_whole: bool) -> str:
    """Return what comes from a sample of so many customers. With `is_of_whole`, the list of patterns does not."""
    template = "This data is a random sample: {drawn:,} of {count:#customer}."
    if is_of_whole:
        template = (
            "The list of patterns, with its values, is of all {count:#customer}. The evidence and everything else is "
            "of a random sample of {drawn:,}."
        )
    return wording.say(template, drawn=drawn, count=customers)


def mark_as_sample(text: str, is_of_sample: bool) -> str:
    return f"In the sample: {text}" if is_of_sample else text
