"""Mining by value beyond chance. docs/evidence.md states the rule.

`alike` groups the customers who are alike, and `permutations` swaps purchases within those groups. `scan` screens all
pairs of f-items at once, `listed` scores the best of them again, and `pairs` keeps those that pass. `search` grows them
into longer journeys, which `scoring` scores. `verdicts` judges any one pattern by the same rule.
"""
