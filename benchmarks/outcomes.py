"""How well journeys predict an outcome on public logs, beside a model that nobody can read."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pgfum_engine as pg
from benchmarks.measuring import Options, Rows, isolated, load_kernels, peak_megabytes, timed
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.stats.cohort import get_cohort

# Each log's file, how it is read, and the question.
_LOGS: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "Students: fail or withdraw, 60 days": (
        "students.csv.gz",
        {"measurements": True, "utility": "score"},
        {"outcome_where": {"final_result": ["Fail", "Withdrawn"]}, "first_days": 60},
    ),
    "Sepsis: intensive care, one hour": (
        "sepsis.xes.gz",
        {"measurements": True, "utility": ["CRP", "Leucocytes", "LacticAcid"]},
        {"outcome": "Admission IC", "first_days": 1 / 24},
    ),
    "Road fines: collection, 180 days": (
        "road-fines.xes.zip",
        {"utility": ["amount", "expense", "paymentAmount"], "keep_zero": True},
        {"outcome": "Send for Credit Collection", "first_days": 180},
    ),
    "Online Retail: 90 days of silence, whole baskets": (
        "online-retail.parquet",
        {"whole_basket": True},
        {"lapse": 90},
    ),
    "The same, by product": ("online-retail.parquet", {}, {"lapse": 90}),
}
_BOOSTED_ITEMS = 100


def _boost(inputs: MiningInput) -> float:
    """Return the AUC of gradient boosting on counts and amounts, per item and in all, with the same folds."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.model_selection import PredefinedSplit, cross_val_score

    database, cohort = inputs.database, get_cohort(inputs)
    lines = pd.DataFrame(
        {
            "customer": database.sequence_of,
            "item": database.item_of,
            "basket": database.basket_of,
            "amount": database.amount_of,
        }
    )[cohort.watched[database.basket_of]]
    common = lines[lines["item"].isin(lines["item"].value_counts().index[:_BOOSTED_ITEMS])]
    by_item = common.pivot_table("amount", "customer", "item", ["size", "mean", "max", "last"])
    in_all = lines.groupby("customer").agg({"basket": "nunique", "item": "size", "amount": "sum"})
    known = np.flatnonzero(cohort.is_known)
    table = np.column_stack([by_item.reindex(known), in_all.reindex(known), cohort.silences[known]])
    model = HistGradientBoostingClassifier(max_depth=4, learning_rate=0.05, random_state=0)
    return float(
        cross_val_score(
            model,
            np.nan_to_num(table, nan=-1),
            cohort.had[known],
            cv=PredefinedSplit(cohort.folds[known]),
            scoring="roc_auc",
        ).mean()
    )


def _measure(path: Path, reading: dict[str, Any], asked: dict[str, Any]) -> dict[str, object]:
    load_kernels()
    result = pg.mine(pg.read(path, **reading), top_k=1, max_length=3, **asked)
    seconds, found = timed(pg.outcomes, result)
    size, (auc, plain, activity) = peak_megabytes(), found.attrs["held_out"].values()
    return {
        "Journeys": len(found),
        "AUC": auc,
        "Without labels": plain,
        "Activity": activity,
        "Boosted": _boost(result.inputs),
        "Seconds": seconds,
        "MB": size,
    }


def outcomes(options: Options) -> Rows:
    """Measure held-out AUCs, once each. The seconds leave out reading, and the MB include it."""
    for label, (name, *question) in _LOGS.items():
        yield {"Log: outcome, stretch": label, **isolated(_measure, options.data / "logs" / name, *question)}
