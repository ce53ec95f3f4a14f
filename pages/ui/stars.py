"""Starring a pattern for the presentation."""

from functools import partial
from typing import Any

from pages.ui import widgets
from pages.ui.visit import Visit, current
from pgfum_engine import api
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.story import Story


def star_button(workspace: api.Workspace, pattern: Pattern, **options: Any) -> None:
    if workspace.story.has(pattern):
        widgets.button("★ Starred", partial(unstar, current(), pattern), pattern, **options)
    else:
        widgets.button("☆ Star", partial(workspace.edit_story, Story.starred, pattern), pattern, **options)


def unstar(visit: Visit, pattern: Pattern) -> None:
    workspace = visit.workspace
    story = workspace.story
    if story.has(pattern):
        place = story.patterns.index(pattern)
        workspace.edit_story(Story.unstarred, pattern)
        undo = partial(workspace.edit_story, Story.starred, pattern, story.stars[place][1], place)
        visit.tell(f"Removed {visit.wording.shown(pattern)} from the starred findings.", offer=("Undo", undo))
