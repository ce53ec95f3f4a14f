"""The compiled kernel, and the threads and clusters that run it."""
