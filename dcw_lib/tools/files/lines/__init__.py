"""The third stage of reading: which lines count."""
