"""Random numbers drawn in blocks: for a small population, the calls cost more than the numbers."""

from typing import Any

import numpy as np
from numpy import ndarray as Array

BLOCK = 8192  # the most numbers that are drawn ahead for one purpose
GROWTH = 16  # a purpose that comes up only once wastes nothing; one that lasts soon has full blocks
MAX_PURPOSES = 12


class RandomBuffer:
    """Hands out each row once. Rows that are left over go unseen, so no distribution changes."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.block = BLOCK  # at 0, nothing is drawn ahead
        self.blocks: dict[tuple[Any, ...], list[Any]] = {}  # a block, and how much of it is used

    def take(self, count: int, *purpose: Any) -> Array:
        """The next `count` rows for a purpose: `draw(rng, count, *settings)` and its settings."""
        entry = self.blocks.get(purpose)
        if entry is not None:
            block, start = entry
            if (end := start + count) <= len(block):
                entry[1] = end
                return block[start:end]
        return self._refill(count, purpose)

    def _refill(self, count: int, purpose: tuple[Any, ...]) -> Array:
        size, draw, settings = count, purpose[0], purpose[1:]
        if not self.block:
            return draw(self.rng, count, *settings)
        if (entry := self.blocks.pop(purpose, None)) and entry[0].size:
            ample = min(GROWTH * len(entry[0]), self.block // entry[0][0].size)
            size = max(ample // count, 1) * count
        block = draw(self.rng, size, *settings)
        if block.size <= self.block:
            self.blocks[purpose] = [block, count]
        if len(self.blocks) > MAX_PURPOSES:
            del self.blocks[next(iter(self.blocks))]
        return block[:count]


def uniform(rng: np.random.Generator, count: int, *shape: int) -> Array:
    return rng.random((count, *shape))


def cauchy(rng: np.random.Generator, count: int, scale: float) -> Array:
    return scale * np.tan(np.pi * (rng.random(count) - 0.5))


def normal(rng: np.random.Generator, count: int, deviation: float) -> Array:
    return deviation * rng.standard_normal(count)


def indices(rng: np.random.Generator, count: int, limit: int) -> Array:
    return (rng.random(count) * limit).astype(np.intp)
