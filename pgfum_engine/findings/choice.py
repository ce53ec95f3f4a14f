"""Keeps a short list distinct, and within the user's question."""

from collections import Counter
from collections.abc import Iterable

from pgfum_engine.findings.finding import Group
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.pattern import ANY_AMOUNT, FItem, Pattern

MOST_HIGHLIGHTS = 20
MOST_PER_ITEM = 3


def asked_items(basis: Basis) -> set[str]:
    return {fitem.item for fitem in basis.asked.values()}


def journey(basis: Basis, items: Iterable[int]) -> Pattern:
    """A step per item, for any amount, unless the question names a region."""
    asked = {fitem.item: fitem for fitem in basis.asked.values() if fitem.region != ANY_AMOUNT}
    names = (basis.database.items[item] for item in items)
    return Pattern.of([asked.get(name, FItem(name, ANY_AMOUNT))] for name in names)


class Choice:
    def __init__(self, basis: Basis) -> None:
        self._settings = basis.settings
        self._asked = asked_items(basis)
        self._uses: Counter[str] = Counter()
        self.taken: dict[Pattern, Group] = {}

    def admits(self, pattern: Pattern) -> bool:
        """Not if it shares two items with one that was taken, or has an item that is hidden or used up."""
        items = set(pattern.items)
        if any(self._uses[item] >= MOST_PER_ITEM or item in self._settings.hide for item in items - self._asked):
            return False
        for earlier in (set(each.items) for each in self.taken):
            if items == earlier or len(items & earlier) > max(1, len(self._asked)):
                return False
        return self._asked <= items and not self._settings.broken_limits(pattern, self._settings.min_support)

    def take(self, pattern: Pattern, group: Group) -> None:
        self.taken[pattern] = group
        self._uses.update(set(pattern.items))
