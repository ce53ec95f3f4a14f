"""From a database and curves to patterns."""
