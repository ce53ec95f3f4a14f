"""Fit, edit and score membership curves."""
