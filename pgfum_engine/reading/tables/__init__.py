"""Stack, join and reshape tables of text."""
