"""The logistic model behind every chance and every risk that we state."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

# This keeps equal rows apart that differ in their outcome.
_OUTCOME_OFFSET = 1e3


class Model(NamedTuple):
    """A logistic regression, with a light ridge penalty."""

    weights: np.ndarray
    intercept: float

    @classmethod
    def fit(cls, features: np.ndarray, had: np.ndarray, weights: np.ndarray | None = None) -> "Model":
        from sklearn.linear_model import LogisticRegression  # It is slow to load.

        hits = int(had.sum())
        if not features.shape[1] or hits in (0, len(had)):
            return cls(np.zeros(features.shape[1]), math.log((hits + 0.5) / (len(had) - hits + 0.5)))
        # Equal rows are fitted as one, with a weight. A process log has few distinct ones.
        projections = features @ np.random.default_rng(0).random(features.shape[1])
        keys = projections + _OUTCOME_OFFSET * had
        groups, distinct = pd.factorize(keys)
        rows = np.zeros(len(distinct), np.int64)
        rows[groups] = np.arange(len(groups))
        fitted = LogisticRegression(solver="newton-cholesky")
        fitted.fit(features[rows].astype(float), had[rows], np.bincount(groups, weights))
        return cls(fitted.coef_[0], float(fitted.intercept_[0]))

    def predict(self, features: np.ndarray) -> np.ndarray:
        return np.asarray(1 / (1 + np.exp(-(features @ self.weights + self.intercept))))

    def measure_deviance(self, features: np.ndarray, had: np.ndarray) -> float:
        log_odds = features @ self.weights + self.intercept
        return float(2 * np.logaddexp(0, np.where(had, -log_odds, log_odds)).sum())
