"""Cheap circuits for permutations that are too wide to search exhaustively. docs/wide.md describes them."""
