"""The reserve and the picking area planned as one (docs/coupled.md)."""
