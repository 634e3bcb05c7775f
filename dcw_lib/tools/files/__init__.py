"""Readers and writers (docs/files.md)."""
