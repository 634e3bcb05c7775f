"""`simulate`: a plan against random or recorded demand (docs/simulation.md)."""
