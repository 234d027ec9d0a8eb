"""The numba code that only populations use."""
