"""Keep a joined table up to date as newer versions of it arrive."""

from collections.abc import Iterable

import numpy as np

from pgfum_engine.core.table import Join, Table, column_named, squeezed
from pgfum_engine.reading.formats.stacking import are_alike, stacked
from pgfum_engine.reading.tables.joins import Lookup, with_lookups
from pgfum_engine.reading.tables.keys import get_stem, is_named_for, matching_rows, proposed_keys


def rejoined(table: Table, joins: Iterable[Join], lookups: Iterable[Lookup] = ()) -> Table:
    """Return the table under earlier joins. A new table updates a joined one like it, and any other is joined too."""
    kept = [Lookup(join.table, join.ours, join.theirs, join.versions) for join in joins]
    others = []
    for lookup in lookups:
        place = next((place for place, old in enumerate(kept) if _is_newer_version(table, old, lookup)), None)
        if place is None:
            others.append(lookup)
        else:
            kept[place] = _brought_up_to_date(kept[place], lookup.table)
    return with_lookups(table.source, [*kept, *others])


def _is_newer_version(table: Table, old: Lookup, new: Lookup) -> bool:
    """Return whether the new table describes the same things as a joined one. Like columns alone do not show that."""
    if not are_alike(old.table, new.table):
        return False
    if new.ours:
        return squeezed(new.ours) == squeezed(str(old.ours))
    if squeezed(str(old.ours)) == squeezed(str(old.theirs)) or get_stem(new.table) == get_stem(old.table):
        return True
    keys = [key.ours for key in proposed_keys(table.source, new.table) if key.theirs == old.theirs]
    return keys[:1] == [old.ours] and (len(keys) == 1 or is_named_for(new.table, keys[0]))


def _brought_up_to_date(old: Lookup, new: Table) -> Lookup:
    """Return the lookup with the rows of a newer version, and with its own for the keys which that lacks."""
    key = new.columns[column_named(new, str(old.theirs), "join")]
    rest = np.flatnonzero(matching_rows(old.table.columns[str(old.theirs)], key) < 0)
    table = stacked([old.table.take(rest), new], old.table.name) if len(rest) else new
    return old._replace(table=table, versions=(*(old.versions or [old.table]), new))


def without_version(join: Join, fingerprint: str) -> Join:
    """Return the join as it would be if this version of its table had never come."""
    if not join.versions:
        return join
    first, *later = join.versions
    lookup = Lookup(first, join.ours, join.theirs)
    for version in later:
        if version.fingerprint != fingerprint:
            lookup = _brought_up_to_date(lookup, version)
    return join._replace(table=lookup.table, versions=lookup.versions)
