"""The examples that open with one click."""

from collections.abc import Callable
from functools import partial

from pages.ui import widgets
from pages.ui.visit import Visit
from pgfum_engine import api

PAPERS_PATTERN = "d.High then c.High"


def _open(visit: Visit, make: Callable[[], api.State], explained: str = "") -> None:
    visit.tell(*visit.session.use_sample(make()))
    workspace = visit.workspace
    if explained:
        workspace.get_view("explained", workspace.database, lambda: {"chosen": explained})
    if workspace.current_result is None:
        workspace.start_run()
    visit.go_to("patterns")


def show_buttons(visit: Visit) -> None:
    widgets.button("The paper's example", partial(_open, visit, api.paper_state, PAPERS_PATTERN))
    widgets.button("What leads to a licence? (generated)", partial(_open, visit, api.pipeline_state))
    widgets.button("Who drops out? (generated)", partial(_open, visit, api.course_state))
