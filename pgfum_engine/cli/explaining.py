"""The command that explains one pattern."""

import json
import sys
from typing import Any

from pgfum_engine import api
from pgfum_engine.cli.output import exit_code
from pgfum_engine.cli.request import Request
from pgfum_engine.cli.terminal import say, tell
from pgfum_engine.core.keywords import INSTANCES
from pgfum_engine.core.options import check_options
from pgfum_engine.core.words.cautions import describe_stop
from pgfum_engine.core.words.numbers import money
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.text.outcomes import NO_CAUSE
from pgfum_engine.text.reasons import describe_skipped_baskets

# The instances of more customers would scroll the verdict off the screen.
_SHOWN_CUSTOMERS = 5
_HEADING = "{of.pattern:pattern}: fuzzy utility {of.fuzzy_utility:money}, support {of.support:,}"
_CUSTOMER = "{Customer} {row.customer}: {row.fuzzy_utility:money}, the best of {row.instance_count:#instance}"


def explain(data: str, pattern: str, **flags: Any) -> int:
    instances = check_options(INSTANCES, flags)["instances"]
    request = Request(data, flags)
    api.spell_patterns(request.workspace.inputs, pattern)  # A misspelt name is refused before the search.
    result = request.get_result()
    explanation = request.do(api.explain, result, pattern)
    # The reason and the evidence are computed on first use, which may take a search of its own.
    with request.display.working():
        reason = explanation.reason
        stopped_by = result.stopped_by if request.output.format == "csv" else explanation.stopped_by
    if result.complete:
        tell(describe_stop(stopped_by))

    if request.output.format == "json":
        print(json.dumps(explanation.to_dict(instances=instances)))
    elif request.output.format == "csv":
        tell(reason, explanation.sample_note)
        sys.stdout.write(api.csv_text(explanation.source_rows()))
    else:
        _print_verdict(result.inputs.wording, explanation)
        _print_customers(result.inputs.wording, explanation, instances)
    return exit_code(stopped_by)


def _print_verdict(wording: Wording, explanation: api.Explanation) -> None:
    if explanation.journey:
        say(wording.shown(explanation.pattern), explanation.sentence, NO_CAUSE)
        return
    say(wording.say(_HEADING, of=explanation), explanation.sentence, explanation.reason)
    if explanation.sample_note:
        say(explanation.sample_note)
    if explanation.expected_utility is not None and explanation.chance not in explanation.reason:
        say(explanation.chance)
    if explanation.answers:
        say("", *explanation.answers)


def _print_customers(wording: Wording, explanation: api.Explanation, instances: int) -> None:
    breakdown = explanation.breakdown
    for row in breakdown.best_customers(_SHOWN_CUSTOMERS).itertuples():
        say("", wording.say(_CUSTOMER, row=row))
        for instance in explanation.instances(row.customer, count=instances):
            baskets = ", ".join(map(str, instance.positions))
            terms = " + ".join(map(_format_term, instance.terms))
            mark = "  <- counts" if instance.best else ""
            say(f"  {wording.say('{baskets}')} {baskets}: {terms} = {money(instance.fuzzy_utility)}{mark}")
        skipped = breakdown.skipped(row.customer)
        if skipped:
            say(f"  {describe_skipped_baskets(wording, skipped)}")
    others = breakdown.stats.support - _SHOWN_CUSTOMERS
    if others > 0:
        say("", wording.say("For the other {count:#customer}, use --format json or csv.", count=others))


def _format_term(term: Any) -> str:
    text = f"{money(term.utility)} x {term.degree:.4g}"
    if term.reading is not None:
        text += f" (it reads {term.reading:g})"
    if term.weight:
        text += f" x {term.weight:.4g}"
    return text
