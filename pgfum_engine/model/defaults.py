"""Choices and defaults that the command's help shows. This module loads nothing, so that the help is quick."""

METHODS = ("quantiles", "equal-width", "c-means")
MOST_PATTERNS = 10_000
FEATURE_PATTERNS = 100
SECONDS_EACH = 2.0
EVERY = ("week", "month", "quarter")
DEFAULT_BUDGET_MB = 2000
