"""DE with whole differences, for discrete variables that have to change together.

The difference of two good designs is a short vector of the lattice, as the objective measures
length, and it moves the reals along. Adding such vectors to good designs is what a lattice sieve
does. A scale factor other than 1 would lose that to rounding.
"""

import numpy as np
from numpy import ndarray as Array

from .._core.ranking import Ranking
from .._core.results import Results
from .._core.solver import Batch, Context, Solver

# Tuned on mixed-integer BBOB: designs for each discrete variable, and the most in all.
DESIGNS_PER_DIM, MAX_DESIGNS = 8, 200
N_DRAWN = 8  # trials for each that is wanted, since many leave the box
PATIENCE = 4  # generations that bring no new design among the best


class BestDesigns:
    """The best settings of the discrete variables, each with the best reals that it has had."""

    def __init__(self, context: Context, discrete: Array) -> None:
        self.space, self.discrete, self.ranking = context.space, discrete, Ranking()
        self.size = min(DESIGNS_PER_DIM * int(discrete.sum()), MAX_DESIGNS)
        self.parts: list[tuple[Array, Results]] = []
        self.n_unsorted = 0

    def add(self, points: Array, results: Results) -> None:
        self.parts.append((points.copy(), Results.join([results])))
        self.n_unsorted += len(points)
        if self.n_unsorted > 4 * MAX_DESIGNS:
            self.points()

    def points(self) -> Array:
        """Snapped, best first."""
        rows, parts = zip(*self.parts, strict=True)
        points, results = self.space.snap(np.concatenate(rows)), Results.join(parts)
        order = self.ranking.order(results)
        firsts = np.unique(points[order][:, self.discrete], axis=0, return_index=True)[1]
        kept = order[np.sort(firsts)[: self.size]]
        self.parts, self.n_unsorted = [(points[kept], results[kept])], 0
        return points[kept]


class Sieve(Solver):
    """Tries x + a - b for three of the best designs. Whoever evaluates them adds them to those."""

    def __init__(self, context: Context, designs: BestDesigns) -> None:
        super().__init__(context)
        self.designs = designs
        self.known: set[bytes] = set()
        self.gained_at = 0

    def propose(self, n: int, pending: Array) -> Batch | None:
        rng, box, discrete = self.context.rng, self.context.box, self.designs.discrete
        members = self.designs.points()
        rows = {member[discrete].tobytes(): row for row, member in enumerate(members)}
        if rows.keys() - self.known:
            self.known, self.gained_at = set(rows), self.generation
        if self.generation - self.gained_at >= PATIENCE:
            return None
        count = max(len(members) // 2, n)
        count += -count % n
        bases = (len(members) * rng.random(N_DRAWN * count) ** 2).astype(int)
        heads, tails = rng.integers(len(members), size=(2, N_DRAWN * count))
        points = members[bases] + (members[heads] - members[tails])
        is_inside = (box.clip(points) == points)[:, discrete].all(axis=1)
        is_move = (tails != heads) & (tails != bases)
        points = self.context.space.snap(box.clip(points[is_inside & is_move]))
        twins = np.array([rows.get(point[discrete].tobytes(), -1) for point in points], int)
        # Two guesses at a known design's reals err apart, so their mean is better than either.
        points[twins > 0] = (points[twins > 0] + members[twins[twins > 0]]) / 2
        points = points[twins != 0][:count]  # the best design has had its descent
        return Batch(points, "evolution") if len(points) else None

    def absorb(self, batch: Batch, results: Results) -> None:
        self.best.consider(batch.points, results)
        self.generation += 1
