"""Layers, mirror, synthesis, enumeration and rewriting."""
