"""Figures, tables and the other things that a notebook shows."""
