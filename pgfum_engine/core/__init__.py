"""The data types, and the tools that every stage uses."""
