"""The commands about the data and its curves. Each returns the exit code."""

import json
import sys
from typing import Any

import pandas as pd

from pgfum_engine import api
from pgfum_engine.cli.output import check_target, list_inputs, print_table
from pgfum_engine.cli.request import Request
from pgfum_engine.cli.terminal import say, tell
from pgfum_engine.core.curves import Curves, Regions, curves_to_json
from pgfum_engine.core.errors import SettingsError, flag
from pgfum_engine.core.files import atomic_writer
from pgfum_engine.core.keywords import FITTING, OUTCOME
from pgfum_engine.core.options import check_options, pick_given
from pgfum_engine.core.words.cautions import describe_loss, mark_as_sample
from pgfum_engine.core.words.hints import Hints, guess_preset
from pgfum_engine.core.words.notes import describe_note, describe_notes
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.curves import describe_placement, region_in_words
from pgfum_engine.text.report import describe_amounts, describe_data
from pgfum_engine.text.tables import add_total, name_statuses


def inspect(data: str, left_out: str | None, by_month: bool, **flags: Any) -> int:
    request = Request(data, flags)
    if left_out:
        check_target(left_out, [".csv"], list_inputs(data, flags))
    source = request.source
    whole = source.whole
    notes = _list_notes(source)
    is_json = request.output.format == "json"
    with source.reading():
        if left_out:
            with atomic_writer(left_out, private=True) as file:
                api.write_csv(file, whole.left_out_frames(request.display.run))
        months = whole.by_month(request.display.run) if by_month or is_json else None

    ledger = whole.ledger.to_frame()
    if is_json and months is not None:
        frames = {"ledger": ledger, "months": months, "deliveries": source.tabulate_deliveries()}
        tables = {name: frame.to_dict("records") for name, frame in frames.items()}
        print(json.dumps({**whole.summary._asdict(), "columns": whole.options.columns, **tables, "notes": notes}))
    elif request.output.format == "csv":
        sys.stdout.write(api.csv_text(ledger if months is None else months))
        tell(*notes)
    else:
        _print_reading(source, months)
        if notes:
            say("", *notes)
    return 0


def _list_notes(source: api.DataSource) -> list[str]:
    wording = source.wording
    database = source.database
    sample = None if source.is_in_parts else database.describe_sample(wording)
    notes = list(filter(None, [sample, describe_loss(wording, source.whole.ledger.totals())]))
    notes += describe_notes(wording, source.whole.reading_notes)
    for note, remedies in source.list_warnings():
        text = mark_as_sample(describe_note(wording, note), bool(database.table.sample_of))
        flags = " or ".join(flag(next(iter(each.keywords))) for each in remedies)
        notes.append(f"{text} See {flags}." if flags else text)
    return notes


def _print_reading(source: api.DataSource, months: pd.DataFrame | None) -> None:
    wording = source.wording
    whole = source.whole
    overview = source.summarise()
    say(*overview.format_columns(), "", overview.describe_history(wording.say), describe_amounts(whole.options))
    say(describe_data(wording, whole.name, whole.summary, whole.options), "")
    statuses = whole.ledger.to_frame(name_statuses(wording))
    total = pd.DataFrame([["read", whole.summary.rows_read, whole.summary.money_read]], columns=statuses.columns)
    print_table(wording, [pd.concat([statuses, total])])
    if source.database.table.deliveries:
        say("")
        print_table(wording, [source.tabulate_deliveries()], numbers_first=False)
    if months is not None:
        say("")
        print_table(wording, [add_total(months)], numbers_first=False)


def fit(data: str, **flags: Any) -> int:
    options = check_options(FITTING, flags)
    request = Request(data, flags, suffixes=[".json"])
    source = request.source
    if source.curves and not flags["pattern"]:
        raise SettingsError("--curves gives the curves to start from. Add --pattern, or leave it out.")
    whole = source.whole
    # Data in parts is fitted whole, so no sample is drawn.
    wording = Wording(hints=Hints(guess_preset(whole.options))) if source.is_in_parts else source.wording
    tell(describe_loss(wording, whole.ledger.totals()))
    if not source.is_in_parts:
        tell(source.database.describe_sample(wording))

    with request.display.waiting("Fitting the curves"):
        if flags["pattern"]:
            curves, regions = _place_boundary(request, wording, flags["pattern"], options)
        else:
            curves = api.fit_curves(source.data, run=request.display.run, **options)
            regions = curves.regions
    tell(*(f"{name}: {region_in_words(regions, name)}" for name in regions))
    if options["per_item"]:
        tell(wording.say("{own:,} of {all:#item} got their own curves.", own=len(curves.items), all=len(whole.items)))
    if request.output.path:
        curves.save(request.output.path)
    else:
        sys.stdout.write(curves_to_json(curves).decode())
    return 0


def _place_boundary(
    request: Request, wording: Wording, pattern: str, fitting: dict[str, Any]
) -> tuple[Curves, Regions]:
    """Return the curves with the pattern's boundary moved, and the regions that it lies in."""
    source = request.source
    curves = request.workspace.curves if source.project else source.curves
    curves = curves or api.fit_default_curves(source.data, request.display.run, **fitting)
    outcome = pick_given(OUTCOME, vars(request.workspace.inputs.evidence))
    placement = api.fit_boundary(source.data, curves, pattern, **outcome)
    tell(describe_placement(wording, placement))
    return placement.curves, placement.curves.for_item(placement.item)


def score(data: str, **flags: Any) -> int:
    request = Request(data, flags)
    inputs = request.workspace.inputs
    wording = inputs.wording
    scores = request.do(api.score_beside_fitted, inputs)
    tell(*scores.notes)
    if request.output.format == "json":
        print(json.dumps(scores.own | {"alternatives": scores.alternatives}))
        return 0
    rows = [{"curves": "These curves"} | scores.own, *scores.alternatives]
    frame = pd.DataFrame(rows).drop(columns="regions").astype({"informs": float})
    if request.output.format == "csv":
        sys.stdout.write(api.csv_text(frame))
    else:
        print_table(wording, [frame])
        say("")
        print_table(wording, [pd.DataFrame(scores.own["regions"])])
    return 0
