"""Choose among the ways of fitting curves, by their scores."""

from typing import NamedTuple

from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.keywords import FITTING, METHODS
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.curves.fitting import all_amounts, fit_database, fit_items, fit_regions
from pgfum_engine.curves.scores import Score, score_curves

# Per-item curves are harder to explain, so they must tell this much more.
_CLEARLY_BETTER = 0.002


class Alternative(NamedTuple):
    """One way to fit curves, with the curves that it gives and their score."""

    per_item: bool
    method: str
    curves: Curves
    score: Score


def fit_alternatives(database: Database, names: tuple[str, ...], *, run: RunControl) -> list[Alternative]:
    """Return the curves that each way of fitting gives, under these region names."""
    found = []
    ways = [(False, "quantiles"), (True, "quantiles"), (False, "equal-width"), (False, "c-means")]
    for per_item, method in run.checked("Fitting other curves", ways):
        curves = Curves(fit_regions(all_amounts(database), names, method))
        curves = fit_items(database, curves, len(names), method) if per_item else curves
        found.append(Alternative(per_item, method, curves, score_curves(database, curves)))
    return found


@cached()
def prefers_own_curves(database: Database) -> bool:
    """Return whether curves per item score clearly better than shared ones."""
    if database.options.measurements:  # Each item gets its own in any case.
        return False
    shared = score_curves(database, _fit_quantiles(database, per_item=False))
    own = score_curves(database, _fit_quantiles(database, per_item=True))
    return (own.informs or 0) - (shared.informs or 0) > _CLEARLY_BETTER


def _fit_quantiles(database: Database, per_item: bool) -> Curves:
    return fit_database(database, FITTING["regions"].default, per_item, METHODS[0])


def starting_curves(database: Database) -> Curves:
    """Return the curves for data that came without any."""
    return _fit_quantiles(database, prefers_own_curves(database))
