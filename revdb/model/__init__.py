"""Gates, circuits, functions and costs in plain Python: the oracle for the kernels."""
