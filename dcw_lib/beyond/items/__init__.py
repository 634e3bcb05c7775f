"""The item table, and the checks and array helpers that all tables share."""
