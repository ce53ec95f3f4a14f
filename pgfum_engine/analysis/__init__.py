"""Combine patterns and statistics into findings, comparisons, trends and targets. All of them are records."""
