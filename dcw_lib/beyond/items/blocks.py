"""Work on a few rows at a time, so that the arrays stay in the processor's cache and memory does not grow."""

from collections.abc import Callable

import numpy as np

from dcw_lib.formulas import Array


def blocks(count: int, size: int) -> list[slice]:
    """Slices that cover so many rows, with `size` in each but at least one."""
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def in_blocks(work: Callable[[slice], Array], count: int, size: int) -> Array:
    """Each block's result, joined along the last axis."""
    return np.concatenate([work(block) for block in blocks(count, size)], axis=-1)
