"""The examples that open with one click."""

from functools import partial

from pages.ui import widgets
from pages.ui.visit import Visit
from pgfum_engine import api

PAPERS_PATTERN = "d.High then c.High"


def _open(visit: Visit, name: str) -> None:
    visit.tell(*api.open_example(visit.session, name))
    workspace = visit.workspace
    if name == "paper":
        workspace.get_view("explained", workspace.database, lambda: {"chosen": PAPERS_PATTERN})
    if workspace.current_result is None:
        workspace.start_run()
    visit.go_to("patterns")


def show_buttons(visit: Visit) -> None:
    widgets.button("The paper's example", partial(_open, visit, "paper"))
    widgets.button("What leads to a licence? (generated)", partial(_open, visit, "pipeline"))
    widgets.button("Who drops out? (generated)", partial(_open, visit, "course"))
