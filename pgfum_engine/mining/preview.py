"""The top patterns, quickly enough to answer a dragged curve."""

from dataclasses import replace

from pgfum_engine.base.watch import Watch
from pgfum_engine.mining.run import run
from pgfum_engine.mining.subsets import some_customers
from pgfum_engine.model.basis import Basis
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import DEFAULT_MAX_LENGTH

PREVIEW_PATTERNS = 10
PREVIEW_LINES = 200_000
PREVIEW_SECONDS = 5


def preview(basis: Basis, *, watch: Watch | None = None) -> Result:
    """Its notes say in what it falls short of a full run."""
    database, settings, notes = basis.database, basis.settings, []
    length = max(
        min(settings.max_length or DEFAULT_MAX_LENGTH, DEFAULT_MAX_LENGTH), settings.min_length, settings.min_steps
    )
    if length != settings.with_defaults().max_length:
        notes.append(f"The preview looks only at patterns up to length {length}.")
    share = min(PREVIEW_LINES / len(database.item_of), 1.0)
    sample = some_customers(database, share) if share < 1 else database
    if sample is not database:
        notes.append(
            f"The preview uses a sample: {len(sample.sequence_ids):,} of {len(database.sequence_ids):,} customers."
        )
    quick = settings.changed(
        top_k=PREVIEW_PATTERNS,
        max_length=length,
        min_support=max(1, round(settings.min_support * share)),
        time_limit=PREVIEW_SECONDS,
        algorithm="fast",
    )
    result = run(Basis(sample, basis.curves, quick), watch=watch)
    return replace(result, notes=tuple(notes if result.complete else [*notes, result.status]))
