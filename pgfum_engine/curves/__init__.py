"""Fitting, editing and describing curves, and exchanging them with other tools."""
