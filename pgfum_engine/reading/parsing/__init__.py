"""Parse the text of a column as times, numbers or names."""
