"""From a sales history and today's stock to today's order (docs/ordering.md). Here time is in whole days."""
