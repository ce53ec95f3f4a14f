"""Read files into parts on the workers."""

import os
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pgfum_engine.core.errors import SettingsError, named
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.distributed import part, pieces
from pgfum_engine.distributed.context import Context, pooled
from pgfum_engine.distributed.parts import Parts
from pgfum_engine.distributed.pieces import FileSlice, Piece
from pgfum_engine.distributed.shuffling import Plan, list_placeholders, make_plan, shuffled
from pgfum_engine.distributed.workers import Poll, Workers, poll_for
from pgfum_engine.mining.threads import available_cores
from pgfum_engine.reading.parsing.names import key_texts
from pgfum_engine.reading.read import with_choices
from pgfum_engine.reading.tables.joins import split_join
from pgfum_engine.reading.tables.sources import Source

# No part is ready before the last piece is read, which takes about this share of the time.
_READING_SHARE = 0.75


def read_in_parts(
    source: Source,
    choices: dict[str, Any],
    parts: int,
    *,
    sample: int | None,
    scheduler: str | None,
    client: Any,
    run: RunControl,
) -> Parts:
    """Read the files on the workers, and return the parts that stay there."""
    if isinstance(source, pd.DataFrame):
        raise SettingsError(f"A DataFrame is in memory already. Read it as it is, and give {named('parts')} to mine.")
    options = with_choices(ReadOptions(), choices)
    joins = _lookups(choices.get("join", ()))
    with ExitStack() as on_failure:
        local = min(parts, run.threads or available_cores())
        workers = on_failure.enter_context(Workers(scheduler=scheduler, client=client, local=local))
        poll = poll_for(run, "Looking through the files")
        name, files = workers.once(partial(pieces.list_files, _seen_from_anywhere(source)), poll)
        cut = _cut(files, options, workers, poll)
        plan = workers.once(partial(make_plan, name, cut, options, joins, parts), poll)
        futures, context, notes = _read(plan, cut, workers, run)
        wrong = set(plan.placeholders) & _customers_in(context, plan)
        if wrong:
            # The first rows took for nobody an id that all the data shows to be a customer's.
            plan = replace(plan, placeholders=tuple(set(plan.placeholders) - wrong))
            futures, context, notes = _read(plan, cut, workers, run)
        if len(files) > 1:
            notes.insert(0, Note("stacked", count=len(files)))
        if plan.has_guesses and len(cut) > 1:
            notes.append(Note("guessed_from_first", rows=plan.rows))
        built = workers.keep(partial(part.build_part, plan, context), list(futures.values()))
        futures = dict(zip(futures, built, strict=True))
        whole = Parts(workers, plan, futures, context, notes, sample, run)
        on_failure.pop_all()
        return whole


def _seen_from_anywhere(source: Any) -> Any:
    """Return the source with absolute paths, since a worker has another working folder."""
    if isinstance(source, list | tuple):
        return list(map(_seen_from_anywhere, source))
    return str(Path(source).absolute()) if isinstance(source, str | os.PathLike) else source


def _lookups(joins: Any) -> list[Any]:
    specs = [joins] if isinstance(joins, str | os.PathLike | pd.DataFrame) else joins
    specs = [split_join(each) if isinstance(each, str) else each for each in specs]
    return [
        (_seen_from_anywhere(each[0]), *each[1:]) if isinstance(each, tuple) else _seen_from_anywhere(each)
        for each in specs
    ]


def _cut(files: list[FileSlice], options: ReadOptions, workers: Workers, poll: Poll) -> list[Piece]:
    size = pieces.PIECE_BYTES
    large = [file for file in files if file.size > size]
    answers = workers.each(lambda place: pieces.slice_file(options, size, large[place]), range(len(large)), poll)
    slices = dict(zip(large, answers, strict=True))
    return pieces.group_into_pieces((each for file in files for each in slices.get(file, [file])), size)


def _read(
    plan: Plan, cut: list[Piece], workers: Workers, run: RunControl
) -> tuple[dict[int, Any], Context, list[Note]]:
    """Return futures of the parts that have rows, by their numbers, with their shared context and the notes."""
    filled = {}
    poll = poll_for(run, "Reading into parts")
    context: Context = {}
    notes: dict[Note, None] = {}
    with workers.listening() as (on_read, pieces_read):
        futures = shuffled(plan, cut, workers, on_read)

        def report(done: float) -> None:
            poll(_READING_SHARE * len(pieces_read) / len(cut) + (1 - _READING_SHARE) * done)

        answers = workers.each(partial(part.share_context, plan), futures, report)
        for number, answer in enumerate(answers):
            if answer:
                filled[number] = futures[number]
                context = pooled(context, answer[0]) if context else answer[0]
                notes |= dict.fromkeys(answer[1])
    return filled, context, list(notes)


def _customers_in(context: Context, plan: Plan) -> set[str]:
    column = context[plan.options.columns["sequence"]]
    return set(key_texts(column).to_pylist()) - set(list_placeholders(column, plan.options))
