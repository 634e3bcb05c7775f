"""Which lines of a sales, stock or on-order file count."""
