"""From sales lines to periods, and `estimate`."""
