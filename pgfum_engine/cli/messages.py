"""What a command says on stderr about its data and its result."""

from pgfum_engine import api
from pgfum_engine.cli.terminal import tell
from pgfum_engine.core.errors import format_flags, quoted
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.notes import DataWarning
from pgfum_engine.core.result import Result
from pgfum_engine.core.words.cautions import describe_loss
from pgfum_engine.core.words.limits import describe_settings
from pgfum_engine.core.words.notes import describe_note, describe_notes
from pgfum_engine.core.words.numbers import counted
from pgfum_engine.core.words.wording import Wording

_FOUND = (
    "{count:#pattern} in {of.seconds:.2f} s, at a threshold of {of.threshold:money} out of {of.total_utility:money}."
)


def tell_about_data(data: api.Dataset, inputs: MiningInput) -> None:
    wording = inputs.wording
    columns = ", ".join(f"{role} {quoted(column)}" for role, column in data.options.role_columns)
    tell(f"Columns: {columns}.", *describe_notes(wording, data.reading_notes))
    left_out = data.summary.rows_read - data.summary.rows_used
    if left_out:
        tell(f"Left out {counted(left_out, 'row')}; pgfum inspect says why.")
    tell(describe_loss(wording, data.ledger.totals()))
    if data.summary.sequences == len(inputs.database.sequence_ids):  # A sample cannot tell.
        tell_warning(wording, api.foresee_explosion(inputs))


def tell_warning(wording: Wording, warning: DataWarning | None) -> None:
    if warning:
        remedies = (" ".join(format_flags(each.keywords)) for each in warning.remedies)
        tell(f"Warning: {describe_note(wording, warning.note)} Try {' or '.join(remedies)}.")


def tell_about_result(result: Result) -> None:
    wording = result.inputs.wording
    tell(*result.notes, f"Limits: {describe_settings(wording, result.settings)}.")
    tell(wording.say(_FOUND, count=len(result), of=result))
    if not result.complete:
        tell(result.status)
