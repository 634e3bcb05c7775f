"""Files as people save them: bytes to cells, cells to columns, text to numbers."""
