"""What a result means: explanations, the search tree, highlights, rules and comparisons."""
