"""`forecast`: each row's coming demand, with its uncertainty (docs/forecasting.md)."""
