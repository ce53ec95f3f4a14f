"""Would the findings change under other curves?"""

from pages.ui import router, waiting, widgets
from pgfum_engine import api
from pgfum_engine.text.colours import region_colours
from pgfum_engine.text.findings import describe_emptiness
from pgfum_engine.text.notes import describe_stop

workspace = router.enter()
inputs = workspace.inputs
widgets.subheader(
    "No choice of curves changes the evidence. It can change the labels",
    help=(
        "A start for High holds if the {customers} with that much of the first {item}, or more, still show the "
        "finding. "
        "The starts that are tried are the deciles of its amounts. The other columns give the labels under fitted "
        "curves."
    ),
)
if highlights := waiting.awaited("highlights", api.find_highlights, inputs):
    widgets.message(describe_stop(highlights.stopped_by), "warning")
    widgets.message(describe_emptiness(highlights), "small")
    if rows := waiting.awaited("firmness", api.check_firmness, inputs, highlights):
        widgets.pattern_rows("firmness", "firmness_table", rows, region_colours(inputs.curves))
