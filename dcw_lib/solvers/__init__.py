"""Joint replenishment and (Q, R): arrays in and out, for items with positive demand."""
