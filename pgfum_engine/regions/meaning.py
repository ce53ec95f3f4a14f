"""What a curve means in money, in words."""

import math

from pgfum_engine.base.wording import money
from pgfum_engine.model.curves import Points


def _reach(points: Points) -> tuple[float, float] | None:
    """Where the degree first leaves 0, and where it last returns to it."""
    raised = [index for index, (_, degree) in enumerate(points) if degree > 0]
    if not raised:
        return None
    low = points[raised[0] - 1][0] if raised[0] else 0.0
    return max(low, 0.0), points[raised[-1] + 1][0] if raised[-1] + 1 < len(points) else math.inf


def _starts_on_a_step(points: Points, amount: float) -> bool:
    return any(at == amount and degree > 0 for at, degree in points)


def span_in_words(points: Points) -> str:
    """The amounts that match at all."""
    if (reach := _reach(points)) is None:
        return "no amount"
    low, high = reach
    if high == math.inf:
        return f"{'from' if _starts_on_a_step(points, low) else 'over'} {money(low)}" if low else "any amount"
    if low:
        return f"{money(low)} to {money(high)}"
    return f"{'up to' if _starts_on_a_step(points, high) else 'under'} {money(high)}"


def curve_in_words(points: Points) -> str:
    """Such as: starts above 5.00, fully from 10.00."""
    if (reach := _reach(points)) is None:
        return "matches no amount"
    low, high = reach
    top = max(degree for _, degree in points)
    tops = [index for index, (_, degree) in enumerate(points) if degree == top]
    first, last = money(points[tops[0]][0]), money(points[tops[-1]][0])
    fully = "fully" if top == 1 else f"strongest ({top:.0%})"
    from_the_start, to_the_end = tops[0] == 0, tops[-1] == len(points) - 1
    if len(tops) < tops[-1] - tops[0] + 1:
        peak = f"{fully} at {first} and at {last}, with a dip between"
    elif from_the_start:
        peak = f"{fully} at any amount" if to_the_end else f"{fully} up to {last}"
    elif to_the_end:
        peak = f"{fully} from {first}"
    else:
        peak = f"{fully} at {first}" if first == last else f"{fully} from {first} to {last}"
    start = [f"starts above {money(low)}"] if low and not _starts_on_a_step(points, low) else []
    end = [f"ends at {money(high)}"] if high < math.inf and money(high) != last else []
    return ", ".join([*start, peak, *end])
