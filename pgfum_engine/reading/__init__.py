"""From a file to a table of text, and from that to a database with its ledger."""
