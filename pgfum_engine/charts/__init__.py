"""Plotly figures, for page, report and notebook alike."""
