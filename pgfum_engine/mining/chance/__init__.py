"""Mining by value beyond chance. docs/evidence.md states the rule.

`copies` permutes the customers, `scan` scores all pairs of f-items at once, `scoring` scores any journey, and `pairs`
keeps those that pass. `search` grows the list from them.
"""
