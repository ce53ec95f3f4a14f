"""The sentence for each kind of note."""

import re
from collections.abc import Iterable

from pgfum_engine.core.notes import Note
from pgfum_engine.core.words.limits import describe_limits
from pgfum_engine.core.words.wording import Template, Wording

WHAT_IS_WEIGHTED = (
    "Values (fuzzy utility), their shares and thresholds are weighted. Amounts, the {spend}, counts and the evidence "
    "are not."
)
_SPLIT = "Each history counts as {a_customer} from here on."
_BEST = "{pattern:pattern}, reaches {share:percent} ({value:money}). Go below that."

# Projects store a note's kind and the names of its values, so neither may change, and no kind may be deleted.
_NOTES: dict[str, Template] = {
    "text": "{text}",
    "unsettled": "An earlier release read this data without asking: {text}",
    # Files and tables
    "encoding": "The file was read as {encoding}. If names look wrong, change {--encoding}.",
    "sheets": "Of {count:#sheet}, we read {names:listed}.",
    "copies": "These files are copies of others, and count once: {names:listed}.",
    "repeated_rows": "{count:#row} {count:?is/are} in two files, and {count:?counts/count} once.",
    "replaced_rows": "{count:#row} of older files {count:?is/are} changed or gone in newer ones, which hold.",
    "readings_spread": "Each reading in {columns:listed} became a row.",
    "beyond_limits": "In column {column:quoted}, readings such as {examples:listed} count as their limit.",
    "negated": "The sign of {columns:listed} was flipped.",
    "date_in_parts": "The column {column:quoted} was put together from {parts:listed}.",
    "one_sequence": "No column names {a_customer}, so all rows are one history.",
    "far_dates": (
        "Left out {count:#row} whose date lies years from all others, such as {date:quoted} in {place}. "
        "If that is right, name the column with {--accept}."
    ),
    "stray_cells": "Skipped {count:#stray cell} far from the table: {cells:listed}.",
    "merged_cells": "Cells that are merged over several rows hold for each of them, in {columns:listed}.",
    "no_header": "No header row was found, so the columns are numbered.",
    "title_rows": "Skipped {count:#title row} above the table.",
    "basket_per_line": "Each line is {a_basket}, and counts as {a_customer} of its own.",
    "numbered_header": "Skipped a header of numbered columns.",
    "json_document": "The file is one JSON document, so a 'line' is the number of a record.",
    "xes": "The file is XES, so a 'line' is the number of an event.",
    "lists_spread": "Each entry of the lists in {column:quoted} became a row.",
    "filled_down": "Only the first line of each {basket} has {columns:listed}, which was taken for all its lines.",
    "stacked": "Stacked {count:,} files.",
    "empty_files": "These files have no rows: {names:listed}.",
    "missing_column": "The column {column:quoted} is missing from {names:listed}, and is blank there.",
    "column_in_some_files": "The column {column:quoted} is missing from some files, and is blank there.",
    "late_column": "The column {column:quoted} is not in the first files, and was not read.",
    "guessed_from_first": "The columns got their roles from the first {rows:#row}.",
    "join_coverage": "{name} has the {key:quoted} of {share:percent} of the rows.",
    "join_unmatched": "{rows:#row} ({total:money}) that {name} lacks {rows:?is/are} used with its columns blank.",
    # Ids, times and amounts
    "placeholders": "In column {column:quoted}, {names:listed} among numbers counts as blank.",
    "nobodies": (
        "In column {column:quoted}, {names:listed} counts as no {customer}. If it is one, name that column with "
        "{--accept}."
    ),
    "merged_spellings": (
        "Merged the spellings of {count:#item} that differ only in case, outer spaces or Unicode form, such as "
        "{names:listed}."
    ),
    "excel_serials": "Column {column:quoted} was read as Excel serial dates.",
    **{
        f"epoch_{unit}": f"Column {{column:quoted}} was read as epoch {unit}."
        for unit in ("seconds", "milliseconds", "microseconds", "nanoseconds")
    },
    "clock_only": "Column {column:quoted} has times of day but no dates, so it gives only the order.",
    "order_numbers": "Column {column:quoted} holds no dates, so its numbers give the order.",
    "mixed_zones": "Column {column:quoted} mixes time zone offsets, so its times were converted to UTC.",
    "row_order": "There is no time column, so each row is {a_basket}, in the row order of the file.",
    "baskets_in_row_order": "There is no time column, so {baskets} follow the row order of the file.",
    "counted_rows": "Each row counts as 1, so regions only tell single events from repeated ones.",
    "order_amount": "{column:quoted} is the amount of a whole {basket}. Its lines share it equally.",
    "first_line_amount": "{column:quoted} is the amount of a whole {customer}, and stands on their first line.",
    "may_be_outcome_time": "{column:quoted} may say when the outcome happened.",
    "use_as_time": "Use it as the outcome's time",
    "may_be_open": "Only the newest {customers} have {value:quoted} in {column:quoted}, so it may mean no result yet.",
    "count_as_open": "Count them as open",
    "sequence_amount": "{column:quoted} is the amount of a whole {customer}. Their lines share it equally.",
    "no_quantity": "There is no quantity column, so each row counts as one unit.",
    "zero_items": (
        "These {items} never have an amount above 0, and so are in no pattern: {names:names}. To keep them as steps, "
        "use {--keep-zero}."
    ),
    "weight": "{column:quoted} is the weight. " + WHAT_IS_WEIGHTED,
    "weight_in_percent": "{column:quoted} is the weight, in percent. " + WHAT_IS_WEIGHTED,
    "bad_weights": "Left out {rows:#row} with a blank, negative or unreadable weight, such as {place}.",
    "unknown_filter": "The filter on column {column:quoted} names {value:quoted}, which no row has.",
    "split_histories": "Split {count:#customer} into {histories:,} {histories:?history/histories}. " + _SPLIT,
    "split_in_parts": "The {customers} were split into {histories:,} histories. " + _SPLIT,
    "window": "The window keeps the last {days:#day}.",
    # Warnings on the data, each followed by its remedies
    "no_products": {
        "shop": "These look like no products, and can pass for findings: {names:names} ({share:percent} of the total).",
        "other": (
            "These look like fees or corrections, and can pass for findings: {names:names} ({share:percent} of the "
            "total)."
        ),
    },
    "leave_them_out": "Leave them out",
    "no_amount": "These have no amount, and so are in no pattern: {names:names}.",
    "keep_as_steps": "Keep them as steps",
    "dominant_customer": "{Customer} {name} brings {share:percent} of the total, and will fill the patterns.",
    "leave_out_customer": "Leave this {customer} out",
    "dominant_item": "{name:name} brings {share:percent} of the total, and will be in nearly every pattern.",
    "leave_out_item": "Leave this {item} out",
    "long_history": (
        "{Customer} {name} has {count:#basket}, where nine in ten have {usual:,} or fewer. Such a history matches "
        "almost any pattern, and slows the search."
    ),
    "split_by_month": "Split histories by month",
    "few_return": (
        "Of {total:#customer}, {count:,} {count:?has/have} a second {basket}, so patterns will lack a 'then'. Check "
        "which column is the {customer}, or read a longer period."
    ),
    "undo_grouping": "Keep {baskets} and histories as they are",
    "take_row_order": "Take the rows in file order",
    "long_patterns": (
        "Histories have up to {lines:,} lines, and patterns may be as long. This search may take very long."
    ),
    "passes_alone": (
        "{Customer} {name} passes the threshold of {threshold:money} alone, with lines to spare. Without a limit on "
        "length, millions of parts of that one history qualify."
    ),
    "limit_length": "Limit the length to {length}",
    # Curves
    "first_variable": "{name} has {count} input variables. The first one, {variable:quoted}, was taken.",
    "smooth_shapes": "Smooth shapes became points that are within {tolerance} of their degrees.",
    "empty_region": "No amount falls in {name}, so no pattern will have it.",
    "gap_in_curves": (
        "No region covers {lines:#line} ({share:percent} of the total), with amounts between {low:money} and "
        "{high:money}. What no region covers can be in no pattern."
    ),
    "absent_items": "These {items} have their own curves, but are not in the data: {names:listed}.",
    "curves_refitted": "The curves were fitted to the data anew, since you have not shaped them.",
    # Runs
    "default_target": "No threshold was given, so these are the top {count} of length {length} or less.",
    "default_curves": "No curves were given, so they were fitted to the quantiles of the data.",
    "default_own_curves": "No curves were given, so they were fitted to the quantiles of each frequent {item}.",
    "earlier_chance": (
        "An earlier release made this list, and took chance from {customers} who were less alike. Some of its "
        "patterns may be no more than chance."
    ),
    "uncovered": (
        "No region covers {lines:#line}, with {total:money} ({share:percent} of the total). What no region covers is "
        "in no pattern."
    ),
    "single_baskets": "Nobody has a second {basket}, so no pattern can have a 'then'.",
    "no_pattern": "No pattern occurs within these limits. Loosen them, or check that the curves cover the amounts.",
    "nothing_passes": "No pattern is beyond chance within these limits. Loosen them, or rank by value.",
    "unscanned": (
        "Only the {count:,} labelled {items} with the most {customers} were paired, and {others:,} were "
        "not. Read the data at a coarser {item} level."
    ),
    "renamed": (
        "{count:#item} {count:?stops/stop} for everybody just as another starts: {pairs:listed}. A new name is no "
        "journey, so such pairs are left out."
    ),
    "merge_names": "Merge the names",
    "threshold_too_high": "No pattern reaches the threshold. Lower it, or ask for the top 100.",
    "best_pattern": "No pattern reaches the threshold. The best pattern, " + _BEST,
    "best_pattern_found": "No pattern reaches the threshold. The best pattern that a quick search found, " + _BEST,
    "tightened_bounds": (
        "After {count:,} candidates, PGFUM took the f-items that PPO rules out off its bounds. The patterns are the "
        "same, but its counts are lower than the tree's."
    ),
    "evidence_of_sample": "The evidence is of a random sample: {drawn:,} of {count:#customer}. The rest is of all.",
    "went_back": "The {parts:joined} went back to those of that result.",
    "limits_lifted": "A limit named what is no longer there, so it was lifted: {limits}.",
    "limits_changed": "The question changed these limits: {limits}.",
    "stale": "Out of date: the {parts:joined} changed after this result.",
    "run_stopped": "The search was stopped, and its last complete result stays.",
    "first_rules": "These rules come from the first {count:,} of {journeys:,} journeys.",
    "experiments": (
        "The runs use {count:#customer} and {lines:#line} of {name}, with no limit on length, at thresholds that the "
        "paper's baseline can finish. Give your own thresholds to use all the data."
    ),
    "whole_experiments": "The runs use all {count:#customer} and {lines:#line} of {name}, with no limit on length.",
    # Work, updates and changes
    "opened": "Opened {name}.",
    "reopened": "You have worked on {name} before, and that work is open again.",
    "delivered": "{files:listed}: {lines:#line}, of which {used:,} {used:?was/were} added.",
    "delivered_changes": "It changed or removed {count:#earlier line}.",
    "delivered_lookup": "{name} brought a joined table up to date.",
    "stayed_out": "These files were taken back, and stay out until you deliver one by itself: {names:listed}.",
    "already_held": "{count:#line} {count:?was/were} already held.",
    "before_window": "{count:#line} {count:?lies/lie} before the window.",
    "delivered_left_out": "{count:#line} {count:?was/were} left out, and the ledger says why.",
    "reads_until": "The project now reads up to {day}, the last day that was delivered.",
    "damaged_result": "A stored result was damaged, and is gone. Run the search again.",
    "rebuilt_data": "The stored data was damaged, and was read again from its source rows.",
    "rebuilt_lines": "The line numbers of the source file were damaged, so its rows are numbered anew.",
    "rebuilt_curves": "The stored curves were damaged, so new ones were fitted to the data.",
    "lost_undo": "Some earlier curves were damaged, so Undo passes over them.",
    "lost_file": "The stored logo or template was damaged, and is gone. Add it again.",
    "story_unsaved": "The stars and notes could not be written to {name}.",
    "nothing_new": "There are no new lines. Each file was empty, or had been delivered before.",
    "window_moved": "The window runs from {first} to {last}, and {count:#line} left it.",
    "took_back": "Took back {name}.",
    "no_update": (
        "Nothing can be compared. That takes an update which adds dated days, or whole periods, to earlier ones."
    ),
    "no_earlier_lines": "Nothing can be compared, since the earlier days have no lines.",
    "top_compared": "Only the top {count:,} patterns of each file are compared.",
    "some_changed": "Of {count:#pattern}, these changed by more than chance explains: {moved:joined}.",
    "none_changed": "Of {count:#pattern}, none changed by more than chance explains.",
    "rates_per_day": "Rates are values per day, from {days[2]} to {days[3]} against {days[0]} to {days[1]}.",
    "rates_per_customer": "Without dates, rates are values per {customer}.",
    "fit_unknown": "There are too few lines to tell whether the curves still fit.",
    "curves_fit": "The curves still fit: each region has about its former share of the lines.",
    "curves_unfit": "The curves no longer fit. Fit them anew, unless that is the news.",
    "region_moved": "{name} has {now:percent} of the lines, where it had {before:percent}.",
    "uncovered_grew": "No region covers {now:percent} of the total, where it was {before:percent}.",
}


def describe_note(wording: Wording, note: Note) -> str:
    """Return the sentence, or the label, that a note stands for."""
    values = dict(note.values)
    if "limits" in values:
        values["limits"] = describe_limits(wording, values["limits"])
    return wording.say(_NOTES[note.kind], **values)


def describe_notes(wording: Wording, notes: Iterable[Note]) -> list[str]:
    return [describe_note(wording, note) for note in notes]


def describe_without_remedy(wording: Wording, note: Note) -> str:
    """Return a note without its sentences on an option to change, which the readers of a report cannot do."""
    template = _NOTES[note.kind]
    if not isinstance(template, str):
        return describe_note(wording, note)
    return wording.say(" ".join(each for each in re.split(r"(?<=\.) ", template) if "{--" not in each), **note.values)
