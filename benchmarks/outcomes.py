"""Whether the forecast of an outcome comes true on public logs, when each is cut at an earlier day."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pgfum_engine as pg
from benchmarks.measuring import Options, Rows, isolated, load_kernels, peak_megabytes, timed
from pgfum_engine.stats.inference import measure_auc

_TOP = 100


class _Log(NamedTuple):
    file: str
    reading: dict[str, Any]
    question: dict[str, Any]
    days: tuple[str, str]


_LOGS = {
    "Sepsis: return to the ER within 90 days": _Log(
        "sepsis.xes.gz",
        {"measurements": True, "utility": ["CRP", "Leucocytes", "LacticAcid"]},
        {"outcome": "Return ER", "horizon": 90},
        ("2014-07-31", "2014-10-31"),
    ),
    "Road fines: collection within 730 days": _Log(
        "road-fines.xes.zip",
        {"utility": ["amount", "expense", "paymentAmount"], "keep_zero": True},
        {"outcome": "Send for Credit Collection", "horizon": 730},
        ("2008-06-30", "2010-06-30"),
    ),
    "Online Retail: 90 days of silence": _Log("online-retail.parquet", {}, {"lapse": 90}, ("2011-07-09", "2011-09-09")),
}


def _list_hits(whole: pg.Database, log: _Log, day: str) -> pd.Index:
    """Return the customers with the outcome or, for a lapse, with any event in the days after the cut."""
    days = (whole.basket_days[whole.basket_of] - np.datetime64(day)).astype(int)
    counts = (days > 0) & (days <= log.question.get("lapse", log.question.get("horizon")))
    if "outcome" in log.question:
        counts &= whole.item_of == whole.item_index(log.question["outcome"])
    return pd.Index(whole.get_ids(np.unique(whole.sequence_of[counts])))


def _try_day(path: Path, log: _Log, day: str) -> dict[str, object]:
    cut = pg.mine(pg.read(path, until=day, **log.reading), top_k=1, max_length=3, **log.question)
    cases = pg.targets(cut)
    had = cases["id"].isin(_list_hits(pg.read(path, **log.reading), log, day)).to_numpy() != ("lapse" in log.question)
    risks = cases["risk"].to_numpy()
    return {
        "Cut at": day,
        "Open": len(cases),
        "Forecast": round(risks.sum()),
        "Happened": int(had.sum()),
        "Top 100, forecast": round(risks[:_TOP].sum()),
        "Top 100, happened": int(had[:_TOP].sum()),
        "AUC": measure_auc(had, risks),
    }


def outcomes(options: Options) -> Rows:
    """Read each log up to two days, list who is at risk, and count in the rest of the log."""
    for label, log in _LOGS.items():
        for day in log.days:
            yield {"Log": label, **_try_day(options.data / "logs" / log.file, log, day)}


def _time_outcomes(path: Path, log: _Log) -> dict[str, object]:
    load_kernels()
    result = pg.mine(pg.read(path, **log.reading), top_k=1, max_length=3, **log.question)
    return {"Seconds": timed(pg.outcomes, result)[0], "MB": peak_megabytes()}


def outcome_times(options: Options) -> Rows:
    """Time the journeys, the risks and their check, once each. The seconds leave out reading, and the MB include it."""
    for label, log in _LOGS.items():
        yield {"Log": label, **isolated(_time_outcomes, options.data / "logs" / log.file, log)}
