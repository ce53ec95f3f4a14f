"""Guess the role of each column, from its name and its values."""
