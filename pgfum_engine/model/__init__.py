"""The nouns: pattern, curves, database, ledger, settings and result."""
