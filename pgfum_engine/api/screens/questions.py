"""What to look for: the ready-made questions, how many patterns, and how they are ranked."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pgfum_engine.analysis import questions
from pgfum_engine.analysis.explosion import foresee_explosion
from pgfum_engine.analysis.profile import item_levels, top_items
from pgfum_engine.analysis.questions import Question
from pgfum_engine.core.keywords import OUTCOME
from pgfum_engine.core.notes import DataWarning, Note
from pgfum_engine.core.settings import DEFAULT_TOP_K, HOW_MANY, SearchSettings
from pgfum_engine.core.words.wording import Template
from pgfum_engine.text.findings import QUESTIONS
from pgfum_engine.text.report import describe_in_force
from pgfum_engine.workspace.workspace import Workspace

_WANTS_OUTCOME = "asks for an outcome"
# Without a result to go by, a threshold starts at this share of the total.
_FIRST_SHARE = 0.02


class Lifted(NamedTuple):
    """The user's own limits that went with a change, and how to get them back."""

    note: Note
    undo: Callable[[], None]


class Asking:
    """The question that a workspace asks, and the choices that its fields offer."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    @property
    def question(self) -> Question:
        workspace = self._workspace
        if workspace.inputs.evidence.has_outcome or workspace.view.get(_WANTS_OUTCOME):
            return Question.LEADS
        question = questions.identify_question(workspace.settings)
        if question is Question.ANYTHING and self.get_ranking(workspace.settings)["by"] == "excess":
            return Question.STANDS_OUT
        return question

    @property
    def wants_outcome(self) -> bool:
        return self.question is Question.LEADS

    @property
    def wants_item(self) -> bool:
        return self.question is Question.FOLLOWS

    def list_questions(self) -> dict[Question, Template]:
        """Return the questions that this data can answer, each with its template."""
        left_out = {Question.OWN}
        if self._workspace.database.basket_times is None:
            left_out.add(Question.SOON)
        left_out.discard(self.question)
        return {each: QUESTIONS[each] for each in Question if each not in left_out}

    def ask(self, question: Question, item: str | None = None) -> Lifted | None:
        """Set the limits of the question. One about an item takes this one, or the last, or else the largest."""
        workspace = self._workspace
        workspace.view[_WANTS_OUTCOME] = question is Question.LEADS
        if workspace.inputs.evidence.has_outcome:
            workspace.change_settings(**dict.fromkeys(OUTCOME))
        if question is Question.OWN:
            return None
        before = workspace.settings
        item = item or before.starts_with or top_items(workspace.database, 1).index[0]
        after = questions.asking(before, question, item)
        lifted = self._change(after, questions.lifted_limits(before, after))
        if question is not Question.TOGETHER:
            self.get_ranking(after)["by"] = "value" if question is Question.ANYTHING else "excess"
        return lifted

    @property
    def how_many(self) -> str:
        """Return which of the two thresholds and the k is in force."""
        return next(name for name in HOW_MANY if getattr(self._workspace.settings, name) is not None)

    def set_how_many(self, name: str, value: Any = None) -> Lifted | None:
        """Use a threshold or a k. Without a value, a threshold starts near that of the last result."""
        before = self._workspace.settings
        after = questions.aiming(before, name, self._suggest(name) if value is None else value)
        return self._change(after, ["max_length"] if before.max_length and not after.max_length else [])

    def _suggest(self, name: str) -> float:
        if name == "top_k":
            return DEFAULT_TOP_K
        workspace = self._workspace
        result = workspace.result
        total = workspace.database.total_utility
        threshold = _FIRST_SHARE * total
        if result is not None and result.database == workspace.database and result.threshold:
            threshold = float(f"{result.tree_threshold:.3g}")
        return threshold if name == "min_utility" else min(float(f"{threshold / total:.3g}"), 1)

    def _change(self, settings: SearchSettings, lifted: list[str]) -> Lifted | None:
        workspace = self._workspace
        before = workspace.settings
        workspace.change_settings(**vars(settings))
        if not lifted:
            return None
        note = Note("limits_changed", limits={name: getattr(before, name) for name in lifted})
        return Lifted(note, partial(workspace.change_settings, **vars(before)))

    def get_ranking(self, settings: SearchSettings, view: str = "list") -> dict[str, str]:
        """Return the state of one view's switch. The list opens beyond chance, unless plain values were asked for."""
        if settings.has_one_step:
            return {"by": settings.rank_by}
        is_plain = view == "tree" or not settings.top_k or self._workspace.database.table.sample_of
        first = settings.rank_by if is_plain else "excess"
        return self._workspace.get_view(f"ranking of {view}", first, lambda: {"by": first})

    def describe_limits(self) -> str:
        inputs = self._workspace.inputs
        return describe_in_force(inputs.screen_wording, inputs)

    def foresee_explosion(self) -> DataWarning | None:
        """Return a warning if the search would hardly end."""
        return self._workspace.cache.get(foresee_explosion, self._workspace.inputs)

    def list_levels(self) -> list[str]:
        """Return the columns that could be the item."""
        return sorted(self._workspace.cache.get(item_levels, self._workspace.database))
