"""Truth tables, vectors and lists of functions."""
