"""The commands about the data and its curves. Each returns the exit code."""

import json
import sys
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pgfum_engine import api
from pgfum_engine.cli.request import Request, check_target, input_files, print_table
from pgfum_engine.cli.terminal import say, tell
from pgfum_engine.core.curves import curves_to_json
from pgfum_engine.core.database import Database
from pgfum_engine.core.errors import SettingsError, flag
from pgfum_engine.core.files import atomic_writer
from pgfum_engine.core.keywords import FITTING, OUTCOME
from pgfum_engine.core.options import check_options, pick_given
from pgfum_engine.core.settings import Vocabulary
from pgfum_engine.text.curves import describe_placement, name_alternative, region_in_words
from pgfum_engine.text.notes import describe_loss, describe_note, describe_notes, describe_sample, mark_as_sample
from pgfum_engine.text.report import describe_amounts, describe_data
from pgfum_engine.text.tables import add_total, name_statuses
from pgfum_engine.text.wording import Wording, guess_preset


def inspect(data: str, left_out: str | None, by_month: bool, **flags: Any) -> int:
    request = Request(data, flags)
    if left_out:
        check_target(left_out, [".csv"], input_files(data, flags))
    read = request.data
    database = request.database
    wording = request.wording
    run = request.display.run
    is_in_parts = bool(flags["parts"]) and not api.is_project(data)
    cautions = [
        None if is_in_parts else describe_sample(wording, database),
        describe_loss(wording, read.ledger.totals()),
    ]
    notes = [*filter(None, cautions), *describe_notes(wording, read.reading_notes), *_list_warnings(wording, database)]
    with request.reading(data):
        if left_out:
            with atomic_writer(left_out, private=True) as file:
                api.write_csv(file, read.left_out_frames(run))
        months = read.by_month(run) if by_month or request.format == "json" else pd.DataFrame()
    ledger = read.ledger.to_frame()
    deliveries = api.deliveries_frame(database)[: 0 if is_in_parts else None]
    if request.format == "json":
        frames = {"ledger": ledger, "months": months, "deliveries": deliveries}
        facts = read.summary._asdict() | {"columns": read.options.columns}
        print(json.dumps(facts | {name: frame.to_dict("records") for name, frame in frames.items()} | {"notes": notes}))
    elif request.format == "csv":
        sys.stdout.write(api.csv_text(months if by_month else ledger))
        tell(*notes)
    else:
        overview = api.summarise_reading(database.table, read.options, database)
        say(*overview.format_columns(), "", overview.describe_history(wording.say), describe_amounts(read.options))
        say(describe_data(wording, read.name, read.summary, read.options), "")
        total = pd.DataFrame([["read", read.summary.rows_read, read.summary.money_read]], columns=ledger.columns)
        print_table(wording, [pd.concat([read.ledger.to_frame(name_statuses(wording)), total])])
        for frame in [*([deliveries] if database.table.deliveries else []), *([add_total(months)] if by_month else [])]:
            say("")
            print_table(wording, [frame], numbers_first=False)
        say(*([""] if notes else []), *notes)
    return 0


def _list_warnings(wording: Wording, database: Database) -> Iterator[str]:
    for note, remedies in api.find_data_warnings(database):
        flags = " or ".join(flag(next(iter(each.keywords))) for each in remedies)
        yield mark_as_sample(describe_note(wording, note), bool(database.table.sample_of)) + (
            flags and f" See {flags}."
        )


def fit(data: str, **flags: Any) -> int:
    options = check_options(FITTING, flags)
    request = Request(data, flags, suffixes=[".json"])
    source = request.source
    read = request.data
    with request.display.stage("Fitting the curves", has_partial_result=False):
        if request.curves and not flags["pattern"]:
            raise SettingsError("--curves gives the curves to start from. Add --pattern, or leave it out.")
        if not flags["pattern"]:
            curves = api.fit_curves(source, run=request.display.run, **options)
        else:
            given = request.workspace.curves if api.is_project(data) else request.curves
            curves = given or api.fit_default_curves(source, request.display.run, **options)
            outcome = pick_given(OUTCOME, vars(request.workspace.inputs.evidence))
            placement = api.fit_boundary(source, curves, flags["pattern"], **outcome)
    # Data in parts is fitted whole, so no sample is drawn.
    wording = (
        request.wording if isinstance(source, Database) else Wording(Vocabulary(preset=guess_preset(read.options)))
    )
    tell(describe_loss(wording, read.ledger.totals()))
    tell(describe_sample(wording, source) if isinstance(source, Database) else None)
    regions = curves.regions
    if flags["pattern"]:
        tell(describe_placement(wording, placement))
        curves = placement.curves
        regions = placement.curves.for_item(placement.item)
    tell(*(f"{name}: {region_in_words(regions, name)}" for name in regions))
    if options["per_item"]:
        tell(
            wording.say("{own:,} of {count:#item} got their own curves.", own=len(curves.items), count=len(read.items))
        )
    if request.output:
        curves.save(request.output)
    else:
        sys.stdout.write(curves_to_json(curves).decode())
    return 0


def score(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    database = request.database
    curves = request.workspace.curves
    wording = request.wording
    tell(*describe_notes(wording, api.find_absent_items(request.workspace.inputs)), describe_sample(wording, database))
    fitted = request.do(api.fit_alternatives, database, api.order_region_names(curves))
    own = next((each.score.to_dict() for each in fitted if each.curves == curves), None) or api.score(database, curves)
    others = [{"curves": name_alternative(wording, each)} | each.score.to_dict() for each in fitted]
    frame = pd.DataFrame([{"curves": "These curves"} | own, *others]).drop(columns="regions").astype({"informs": float})
    if request.format == "json":
        print(json.dumps(own | {"alternatives": others}))
    elif request.format == "csv":
        sys.stdout.write(api.csv_text(frame))
    else:
        print_table(wording, [frame])
        say("")
        print_table(wording, [pd.DataFrame(own["regions"])])
    return 0
