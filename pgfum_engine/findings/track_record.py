"""How findings did on data that had no part in choosing them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pgfum_engine.base.wording import counted, days_in_words
from pgfum_engine.evidence.prospects import Trial, trial_of
from pgfum_engine.evidence.survey import Survey
from pgfum_engine.evidence.take_up import strongest
from pgfum_engine.findings.choice import MOST_HIGHLIGHTS, Choice, journey
from pgfum_engine.findings.finding import Group
from pgfum_engine.model.basis import Basis


@dataclass(frozen=True)
class TrackRecord:
    days: float | None
    """The length of the last period. None when the log is too short to hold one back."""
    trials: tuple[Trial, ...] = ()

    def total(self, name: str) -> float:
        return float(sum(getattr(trial, name) for trial in self.trials))

    @property
    def sentence(self) -> str:
        if self.days is None:
            return "There is no track record: it takes dated histories that span three horizons."
        period = f"the last {days_in_words(self.days)}"
        if not self.trials:
            return f"There is no track record: without {period}, no take-up was shown."
        return (
            f"Track record: of {counted(len(self.trials), 'take-up finding')} chosen without {period}, "
            f"{self.total('held'):.0f} held in that time. We predicted {self.total('predicted'):,.0f} take-ups and "
            f"{self.total('came'):,.0f} came, against {self.total('others'):,.0f} among equally active others."
        )

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.trials, columns=["if", *Trial._fields[1:]])

    def to_dict(self) -> dict[str, Any] | None:
        if self.days is None:
            return None
        totals = {name: self.total(name) for name in ("predicted", "came", "others", "held")}
        return {"days": self.days, **totals, "findings": self.to_frame().to_dict("records")}


def track_record(basis: Basis, survey: Survey) -> TrackRecord:
    if survey.past_take_ups is None:
        return TrackRecord(None)
    choice = Choice(basis.with_settings(min_length=1, max_length=None, min_steps=1, max_steps=None))
    trials: list[Trial] = []
    for pair in strongest(survey.past_take_ups):
        if len(trials) < MOST_HIGHLIGHTS and choice.admits(pattern := journey(basis, pair)):
            choice.take(pattern, Group.TAKE_UP)
            trials.append(trial_of(survey, *pair))
    return TrackRecord(survey.periods.days, tuple(trials))
