"""The curves that fitting offers, and where a boundary came from."""

from typing import NamedTuple

from pgfum_engine.base.watch import Watch
from pgfum_engine.base.wording import money
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.curves import Curves, Regions
from pgfum_engine.model.database import Database
from pgfum_engine.model.defaults import METHODS
from pgfum_engine.model.names import NameIndex
from pgfum_engine.regions.coverage import amounts_under
from pgfum_engine.regions.fitting import Amounts, all_amounts, fit_curves, fit_regions, frequent_items
from pgfum_engine.regions.scores import Score, score_curves

METHOD_NAMES = dict(zip(METHODS, ["quantiles", "equal widths", "fuzzy c-means"], strict=True))
# Per-item curves are harder to explain, so they must tell this much more.
_CLEARLY_BETTER = 0.002


class Alternative(NamedTuple):
    name: str
    curves: Curves
    score: Score


def fit_items(database: Database, curves: Curves, method: str) -> Curves:
    """Each frequent item gets its own, under the names of the shared regions, which stay as they are."""
    names = _by_size(curves.regions)
    own = {item: fit_regions(amounts, names, method) for item, amounts in frequent_items(database, len(names))}
    edited = NameIndex(own)
    return Curves(
        curves.regions, items={item: each for item, each in curves.items.items() if edited.find(item) is None} | own
    )


def _by_size(regions: Regions) -> list[str]:
    """By the amount at which each peaks, whatever order they are listed in."""
    return sorted(regions, key=lambda name: max(regions[name], key=lambda point: point[1])[0])


def names_of(curves: Curves) -> tuple[str, ...]:
    return tuple(_by_size(curves.regions))


def alternatives(database: Database, names: tuple[str, ...], *, watch: Watch) -> list[Alternative]:
    found = []
    ways = [(False, "quantiles"), (True, "quantiles"), (False, "equal-width"), (False, "c-means")]
    for per_item, method in watch.checked("Fitting other curves", ways):
        curves = Curves(fit_regions(all_amounts(database), names, method))
        curves = fit_items(database, curves, method) if per_item else curves
        name = f"{'Per item' if per_item else 'Shared'}, {METHOD_NAMES[method]}"
        found.append(Alternative(name, curves, score_curves(database, curves)))
    return found


def starting_curves(database: Database) -> Curves:
    """For new work in the dashboard: per item, where that scores better."""
    shared = fit_curves(database)
    own = fit_items(database, shared, METHODS[0])
    gain = (score_curves(database, own).informs or 0) - (score_curves(database, shared).informs or 0)
    return own if gain > _CLEARLY_BETTER else shared


def origins(basis: Basis, item: str | None) -> dict[str, str]:
    """Per region: why it peaks where it does."""
    database, regions = basis.database, basis.curves.for_item(item)
    is_own = regions is not basis.curves.regions
    amounts, whose = (amounts_under(basis, item), f"{item}'s") if is_own else (database.utility_of, "all")
    names, paid = _by_size(regions), amounts[amounts > 0]
    distinct = Amounts.of(amounts) if is_own else all_amounts(database)
    fitted = {method: fit_regions(distinct, names, method) for method in METHODS}
    texts = {}
    for place, name in enumerate(names):
        peak = max(regions[name], key=lambda point: point[1])[0]
        method = next((each for each in METHODS if (peak, 1.0) in fitted[each][name]), None)
        smaller = f"{(paid < peak).mean() if len(paid) else 0:.0%} of {whose} purchases are smaller"
        if method == "quantiles" and 2 * place + 1 == len(names):
            source = f"about the median of {whose} purchases"
        elif method == "quantiles":
            source = f"by quantiles, since {smaller}"
        else:
            source = f"{f'by {METHOD_NAMES[method]}' if method else 'your choice'}; {smaller}"
        texts[name] = f"It peaks at {money(peak)}: {source}."
    return {name: texts[name] for name in regions}


def how_chosen(basis: Basis, item: str) -> str:
    regions = basis.curves.for_item(item)
    is_own = regions is not basis.curves.regions
    amounts, whose = (
        (Amounts.of(amounts_under(basis, item)), "its own") if is_own else (all_amounts(basis.database), "all")
    )
    method = next((each for each in METHODS if fit_regions(amounts, _by_size(regions), each) == dict(regions)), None)
    ways = {"quantiles": "about equal shares of", "equal-width": "equal steps over", "c-means": "the natural groups in"}
    return f"Fitted to {ways[method]} {whose} purchases" if method else "Set by the analyst"
