"""The paper's chains, bounds and algorithms, and its FE-tree."""
