"""`plan`: from an item table to a policy."""
