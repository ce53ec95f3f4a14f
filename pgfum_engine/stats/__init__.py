"""Numbers about a pattern. Records, and no English."""
