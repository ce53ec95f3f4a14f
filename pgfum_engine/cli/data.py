"""The commands about the data and its curves."""

import json
import sys
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pgfum_engine.analysis import profile
from pgfum_engine.cli.request import Request, check_target, input_files
from pgfum_engine.cli.terminal import print_table, say, tell
from pgfum_engine.core.curves import curves_to_json
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import flag
from pgfum_engine.core.files import atomic_writer
from pgfum_engine.curves.coverage import absent_items_note
from pgfum_engine.curves.fitting import alternatives, order_region_names
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.distributed.parts import Parts
from pgfum_engine.reading.building import ledger_by_month
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.reports import tables
from pgfum_engine.text.curves import region_in_words
from pgfum_engine.text.numbers import counted


def inspect(data: str, left_out: str | None, by_month: bool, **flags: Any) -> int:
    request = Request(data, flags)
    if left_out:
        check_target(left_out, [".csv"], input_files(data, flags))
    read, database, run = request.data, request.database, request.display.run
    notes = [*filter(None, [profile.loss_warning(read)]), *read.notes, *_concerns(database)]
    with request.reading(data):
        if left_out:
            with atomic_writer(left_out) as file:
                rows = read.left_out_frames(run) if isinstance(read, Parts) else [read.left_out_rows()]
                tables.write_csv(file, rows)
        months = pd.DataFrame()
        if by_month or request.format == "json":
            months = read.by_month(run) if isinstance(read, Parts) else ledger_by_month(read)
    ledger, facts, deliveries = read.ledger.to_frame(), profile.overview(read), deliveries_frame(database)
    if isinstance(read, Parts):
        deliveries = deliveries[:0]
    elif read.sample_note:
        notes.insert(0, read.sample_note)

    if request.format == "json":
        frames = {"ledger": ledger, "months": months, "deliveries": deliveries}
        print(json.dumps(facts | {name: frame.to_dict("records") for name, frame in frames.items()} | {"notes": notes}))
        tell(*(ambiguity.warning for ambiguity in read.ambiguities))
    elif request.format == "csv":
        sys.stdout.write(tables.csv_text(months if by_month else ledger))
        tell(*notes)
    else:
        say(profile.overview_in_words(read), "")
        say(*(f"{flag(role):<12}{column}" for role, column in facts["columns"].items()))
        say(f"A line's amount is {profile.value_in_words(read)}.", "")
        total = pd.DataFrame([["read", facts["rows_read"], facts["money_read"]]], columns=ledger.columns)
        print_table([pd.concat([ledger, total])])
        for frame in [*([deliveries] if database.table.deliveries else []), *([months] if by_month else [])]:
            say("")
            print_table([frame], numbers_first=False)
        say(*([""] if notes else []), *notes)
    return 0


def _concerns(database: Database) -> Iterator[str]:
    for concern in profile.find_data_warnings(database):
        remedies = " or ".join(flag(next(iter(keywords))) for keywords in concern.remedies.values())
        whose = f"In a sample of {counted(len(database.sequence_ids), 'customer')}: " if database.sample_note else ""
        yield whose + " See ".join(filter(None, [concern.text, remedies]))


def fit(data: str, output: str | None, regions: int, per_item: bool, method: str, **flags: Any) -> int:
    request = Request(data, flags | {"output": output}, suffixes=[".json"])
    database, curves = request.data, request.fitted(regions, per_item, method)
    tell(
        *(ambiguity.warning for ambiguity in database.ambiguities),
        profile.loss_warning(database),
        None if isinstance(database, Parts) else database.sample_note,
        *(f"{name}: {region_in_words(curves.regions, name)}" for name in curves.regions),
    )
    tell(f"{len(curves.items):,} of {counted(len(database.items), 'item')} got their own curves." if per_item else None)
    if output:
        curves.save(output)
    else:
        sys.stdout.write(curves_to_json(curves).decode())
    return 0


def score(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    database, curves = request.database, request.workspace.curves
    tell(
        *(ambiguity.warning for ambiguity in database.ambiguities),
        absent_items_note(request.workspace.inputs),
        database.sample_note,
    )
    fitted = request.do(alternatives, database, order_region_names(curves))
    own = next((each.score for each in fitted if each.curves == curves), None) or score_curves(database, curves)
    others = {each.name: each.score for each in fitted}
    rows = [{"curves": name} | each.to_dict() for name, each in {"These curves": own, **others}.items()]
    if request.format == "json":
        print(json.dumps(own.to_dict() | {"alternatives": rows[1:]}))
        return 0
    frame = pd.DataFrame(rows).drop(columns="regions").astype({"informs": float})
    if request.format == "csv":
        sys.stdout.write(tables.csv_text(frame))
        return 0
    print_table([frame])
    say("")
    print_table([pd.DataFrame(own.regions)])
    return 0
