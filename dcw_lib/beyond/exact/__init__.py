"""Gamma and Poisson demand, packs, minimum orders, fill-rate targets and space (docs/exact.md)."""
