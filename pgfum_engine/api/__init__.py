"""The door to the engine. The library, the command and the dashboard call these operations, and show what they return.

The modules beside this one have the library's operations, and `screens` has those that only the dashboard needs.
"""

from pgfum_engine.analysis.backtests import find_highlights_and_record
from pgfum_engine.analysis.comparison import parse_contrast
from pgfum_engine.analysis.explosion import foresee_explosion
from pgfum_engine.analysis.highlights import Highlights
from pgfum_engine.analysis.lists import rerank
from pgfum_engine.analysis.outcomes import Outcomes
from pgfum_engine.api.data import (
    fit_boundary,
    fit_curves,
    fit_default_curves,
    ledger_by_month,
    read,
    score,
    score_beside_fitted,
)
from pgfum_engine.api.explanation import Explanation, explain
from pgfum_engine.api.exports import TABLE_SUFFIXES, Export, make_csv
from pgfum_engine.api.findings import (
    compare,
    compare_contrast,
    features,
    highlights,
    rules,
    spell_patterns,
    tabulate_highlights,
    targets,
    trend,
)
from pgfum_engine.api.outcomes import outcomes
from pgfum_engine.api.patterns import children, experiments, mine
from pgfum_engine.api.projects import (
    apply,
    apply_work,
    changes,
    check_can_save,
    load,
    save,
    save_update,
    select_news,
    update,
)
from pgfum_engine.api.reports import (
    REPORT_SUFFIXES,
    check_logo,
    check_template,
    find_findings,
    prepare_report,
    render_report,
    save_report,
    shape_story,
    write_report,
)
from pgfum_engine.api.screens.curves import CurveEditor, describe_edit, list_responses, place_boundary, trace_response
from pgfum_engine.api.screens.data import (
    Reading,
    describe_reading,
    get_typed,
    summarise_changes,
    tabulate_ledger,
    tabulate_updates,
)
from pgfum_engine.api.screens.explain import (
    TreeWalk,
    describe_pattern_labels,
    read_worked_example,
    weigh_evidence,
    weigh_journey,
)
from pgfum_engine.api.screens.patterns import (
    Card,
    HighlightCards,
    Listing,
    OutcomeCards,
    Segments,
    build_cards,
    summarise_track_record,
)
from pgfum_engine.api.screens.present import (
    apply_project,
    list_outlook_figures,
    list_presented,
    name_project,
    pack_project,
    write_recipe,
)
from pgfum_engine.api.screens.questions import Asking
from pgfum_engine.api.screens.start import describe_work, open_example, open_store, read_opening
from pgfum_engine.api.sources import DataSource, list_input_files
from pgfum_engine.distributed.parts import Dataset, as_dataset
from pgfum_engine.mining.run import compile_all, is_compiling
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reports.tables import csv_text, write_csv
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.workspace.drafting import Drafting
from pgfum_engine.workspace.folder import is_name
from pgfum_engine.workspace.jobs import Job
from pgfum_engine.workspace.project import SUFFIX, is_project
from pgfum_engine.workspace.session import Session
from pgfum_engine.workspace.state import State
from pgfum_engine.workspace.store import WorkspaceStore
from pgfum_engine.workspace.updating import deliver, next_database, put_back, read_other, take_back, updated_result
from pgfum_engine.workspace.workspace import Workspace
