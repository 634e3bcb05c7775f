"""Work on a few rows at a time, so that the arrays stay in the processor's cache and memory does not grow."""


def blocks(count: int, size: int) -> list[slice]:
    """Slices that cover so many rows, with `size` in each but at least one."""
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]
