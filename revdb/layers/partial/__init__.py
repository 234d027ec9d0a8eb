"""Layers of states, for functions with open bits. They belong to one specification, so none is stored."""
