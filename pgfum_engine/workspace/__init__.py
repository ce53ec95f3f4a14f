"""The workspace, its jobs, and the files that keep it."""
