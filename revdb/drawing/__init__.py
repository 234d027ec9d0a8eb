"""Diagrams, charts and the HTML report."""
