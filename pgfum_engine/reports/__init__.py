"""What a report says (once), and the files that carry it."""
