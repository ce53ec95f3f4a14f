"""Figures, what to say (once), and the files that carry it."""
