"""The proven optimum of eq. 5, and the heuristic's fallback (docs/optimum.md)."""
