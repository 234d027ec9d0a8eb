"""The numba code that only rewriting uses."""
