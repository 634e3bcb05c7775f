"""Runs one item's policy against demand. It imports nothing from the model that it checks."""
