"""Each operation, once. The library, the command and the dashboard reach the engine only through these names."""

from pgfum_engine.analysis.backtests import (
    TrackRecord,
    find_highlights_and_record,
    find_track_record,
    record_frame,
    select_forecasts,
)
from pgfum_engine.analysis.boundaries import place_boundary
from pgfum_engine.analysis.changes import KINDS, compare_highlights
from pgfum_engine.analysis.comparison import halves_of_period, parse_contrast, segment_columns, segment_values
from pgfum_engine.analysis.explanation import list_baskets
from pgfum_engine.analysis.findings import Finding, FindingKind, build_finding, build_findings, list_pattern_stats
from pgfum_engine.analysis.highlights import Highlights, find_highlights
from pgfum_engine.analysis.journeys import Journey, find_measured_step, measure_journey, trace_outcome
from pgfum_engine.analysis.lists import (
    ORDERS,
    Question,
    aiming,
    asking,
    identify_question,
    lifted_limits,
    rerank,
    search_list,
    search_patterns,
)
from pgfum_engine.analysis.outcomes import Outcomes, find_outcomes
from pgfum_engine.analysis.profile import (
    find_data_warnings,
    find_non_products,
    foresee_explosion,
    item_levels,
    top_items,
)
from pgfum_engine.analysis.targets import find_obstacle
from pgfum_engine.api.data import fit_boundary, fit_curves, fit_default_curves, ledger_by_month, read, score
from pgfum_engine.api.findings import (
    compare,
    compare_contrast,
    features,
    highlights,
    outcomes,
    rules,
    spell_patterns,
    tabulate_highlights,
    tabulate_outcomes,
    targets,
    trend,
)
from pgfum_engine.api.patterns import Explanation, children, experiments, explain, mine, start_work
from pgfum_engine.api.projects import apply, apply_project, apply_work, changes, load, save, select_news, update
from pgfum_engine.api.reports import (
    REPORT_SUFFIXES,
    TABLE_SUFFIXES,
    Export,
    brand_story,
    check_logo,
    check_template,
    find_findings,
    find_reported,
    make_csv,
    prepare_report,
    render_file,
    with_patterns,
    write_report,
)
from pgfum_engine.curves import edits
from pgfum_engine.curves.coverage import amounts_under, check_coverage, find_absent_items, histogram, round_amount
from pgfum_engine.curves.fitting import find_peaks, fit_alternatives, fit_items, order_region_names, refit_regions
from pgfum_engine.curves.scores import score_curves
from pgfum_engine.distributed.parts import Dataset, as_dataset
from pgfum_engine.mining.matching import with_best_regions
from pgfum_engine.mining.paper.algorithms import COUNT_SECONDS, MOST_REPLAYED, count_search, replay_search
from pgfum_engine.mining.paper.tree import Tree, get_bounds
from pgfum_engine.mining.run import compile_all, is_compiling, prepare_search
from pgfum_engine.reading import samples
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.reading.formats.files import File
from pgfum_engine.reading.parsing.names import column_values
from pgfum_engine.reading.proposals import summarise_reading
from pgfum_engine.reading.read import reread
from pgfum_engine.reading.tables.dictionaries import read_display_names, read_profits
from pgfum_engine.reading.tables.joins import Lookup, proposed_keys, split_join
from pgfum_engine.reading.tables.sources import expand_paths
from pgfum_engine.reports import recipes
from pgfum_engine.reports.bar_charts import chart_backtest, chart_incidence
from pgfum_engine.reports.tables import csv_text, write_csv
from pgfum_engine.stats.attributes import with_attributes
from pgfum_engine.stats.inference import UNTESTED
from pgfum_engine.workspace.examples import course_state, demo_state, paper_state, pipeline_state
from pgfum_engine.workspace.folder import Entry, WorkFolder, is_name
from pgfum_engine.workspace.jobs import Job
from pgfum_engine.workspace.project import (
    SUFFIX,
    Project,
    check_replaceable,
    is_project,
    open_project,
    project_to_bytes,
    save_project,
)
from pgfum_engine.workspace.session import Session
from pgfum_engine.workspace.store import WorkspaceStore
from pgfum_engine.workspace.updating import deliver, next_database, put_back, read_other, take_back, updated_result
from pgfum_engine.workspace.workspace import State, Workspace
