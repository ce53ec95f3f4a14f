"""Choosing what to say, and wording it."""
