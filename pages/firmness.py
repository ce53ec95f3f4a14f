"""Would the findings change under other curves?"""

from pages.ui import router, waiting, widgets
from pgfum_engine.analysis.highlights import find_highlights
from pgfum_engine.analysis.robustness import firmness
from pgfum_engine.text.colours import region_colours

workspace = router.enter()
inputs = workspace.inputs
widgets.subheader(
    "No choice of curves changes the evidence. It can change the labels",
    help="A start for High holds if the customers with that much of the first item, or more, still show the finding. "
    "The starts that are tried are the deciles of its amounts. The other columns give the labels under fitted curves.",
)
if highlights := waiting.awaited("highlights", find_highlights, inputs):
    widgets.notes(highlights.listing())
    if rows := waiting.awaited("firmness", firmness, inputs, highlights):
        widgets.pattern_rows("firmness", "firmness_table", rows, region_colours(inputs.curves))
