"""The choice of solver, the check of answers, and the solvers."""
