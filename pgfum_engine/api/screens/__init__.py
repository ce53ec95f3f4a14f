"""What each screen of the dashboard shows, as records, and what its controls do."""
