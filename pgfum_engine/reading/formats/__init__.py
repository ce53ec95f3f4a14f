"""Turn the bytes of one file into a table of text."""
