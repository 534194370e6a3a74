"""Local search among discrete values, with the reals refitted."""

from collections.abc import Callable
from copy import copy

import numpy as np
from numpy import ndarray as Array

from .._core.log import Record
from .._core.results import Result, Results
from .._core.solver import Batch, Context, Solver
from .descent import Descent

# Tuned on mixed-integer BBOB: swaps for each step, and refits for each discrete variable.
SWAPS, REFITS = 4, 4
CATCH_UP = 3  # iterations like its last, within which a refit must promise to win
MAX_PAIRED = 120  # steps, picked at random, of which pairs are formed


class NeighbourSearch(Solver):
    """From `start`, go to the first neighbour that wins, until none does.

    It refits the reals, then tries one step in each discrete variable, then the pairs of steps
    whose effects add up best, which are swaps where a constraint counts. Last, each of those
    neighbours may win after a refit of its own. A step that won is repeated at twice the length.
    """

    def __init__(
        self, context: Context, point: Array, result: Result | None, descend: Callable[..., Descent]
    ) -> None:
        super().__init__(context)
        space, self.descend = context.space, descend
        discrete = space.stepped
        self.variables, self.has_reals = np.unique(space.owner[discrete]), not discrete.all()
        self.centre, self.is_fitted = Record(), False
        self.descent: Descent | None = None
        self.shape: Array | None = None  # of the reals, as the last refit of the centre learnt it
        self.known = Results(np.empty((0, 1)))  # of the points that wait for a refit
        self.queue = point[None]
        self.tried: list[tuple[Array, Results]] = []
        self.phase = "start"
        if result is not None:
            self.queue = self.queue[:0]
            self.best.consider(point[None], result.as_results())

    def propose(self, n: int, pending: Array) -> Batch | None:
        while True:
            if self.descent is not None:
                if (batch := self.descent.propose(n, pending)) is not None:
                    return batch
                if (
                    self.phase == "own"
                    and not self.best.result.is_constrained
                    and self.descent.n_updates > 0
                ):
                    self.shape = (
                        self.descent.factor / self.context.box.width[self.descent.axes, None]
                    )
                self.descent = None
            if self.best.key != self.centre.key:
                self._recentre()
            elif len(self.queue) and self.phase == "refits":
                self.descent = self.descend(
                    self.context, self.queue[0], self.known.at(0), self.shape
                )
                self.queue, self.known = self.queue[1:], self.known[1:]
            elif len(self.queue):
                points, self.queue = self.queue[:n], self.queue[n:]
                return Batch(points, "descent", patient=True)
            elif not self._next_phase():
                return None

    def absorb(self, batch: Batch, results: Results) -> None:
        self.best.consider(batch.points, results)
        descent = self.descent
        if descent is None:
            self.tried.append((batch.points, results))
            return
        before = descent.result.value
        descent.absorb(batch, results)
        self.mid_generation, value = descent.mid_generation, descent.result.value
        is_judged = self.phase == "refits" and not descent.mid_generation and self.centre.usable
        if is_judged and 0 < CATCH_UP * (before - value) < value - self.centre.result.value:
            self.descent = None

    def _recentre(self) -> None:
        space, box, earlier, phase = self.context.space, self.context.box, self.centre, self.phase
        self.centre, self.tried = copy(self.best), []
        self.point = point = space.snap(self.centre.point[None])[0]
        if phase == "start" and self.has_reals:
            self.phase, self.queue = "own", self.queue[:0]
            self.descent = self.descend(self.context, point, self.centre.result, self.shape)
            return
        self.is_fitted = phase in ("own", "refits") or not self.has_reals
        order = self.context.rng.permutation(self.variables).tolist()
        steps = [space.neighbours(point, variable) for variable in order]
        if earlier.key is not None:
            move = (point - space.snap(earlier.point[None])[0]) * box.integral
            if move.any():
                steps.insert(0, space.snap(box.clip(point + 2 * move)[None]))
        self.phase, self.queue = "steps", np.concatenate(steps)

    def _next_phase(self) -> bool:
        if self.phase == "own":
            self._recentre()
        elif self.phase == "steps" and not self.is_fitted:
            self.phase = "own"
            self.descent = self.descend(self.context, self.point, self.centre.result, self.shape)
        elif self.phase == "steps" and self.tried:
            self.phase, self.queue = "swaps", self._swaps(*self._joined())
        elif self.phase == "swaps" and self.has_reals:
            points, results = self._joined()
            rows = self._promising(points, results)[: REFITS * len(self.variables)]
            self.phase, self.queue, self.known = "refits", points[rows], results[rows]
        else:
            return False
        return True

    def _joined(self) -> tuple[Array, Results]:
        points, results = zip(*self.tried, strict=True)
        return np.concatenate(points), Results.join(results)

    def _swaps(self, points: Array, results: Results) -> Array:
        rows = self.context.rng.permutation(len(points))[:MAX_PAIRED]
        moves, table = points[rows] - self.point, results.table[rows]
        first, second = np.triu_indices(len(rows), 1)
        apart = ~((moves[first] != 0) & (moves[second] != 0)).any(axis=1)
        first, second = first[apart], second[apart]
        with np.errstate(invalid="ignore", over="ignore"):
            sums = Results(np.fmin(table[first] + table[second] - self.centre.result.row, np.inf))
        pairs = self.point + moves[first] + moves[second]
        return pairs[self._promising(pairs, sums)[: SWAPS * len(points)]]

    def _promising(self, points: Array, results: Results) -> Array:
        """Best first, without those that break a linear constraint which no real can mend."""
        self.ranking.take_units(results)
        order, linear = self.ranking.order(results), self.context.linear
        if linear is None:
            return order
        fixed = ~linear.matrix[:, ~self.context.box.integral].any(axis=1)
        sums = points[order] @ linear.matrix.T
        excess = np.maximum(sums - linear.upper, linear.lower - sums)[:, fixed]
        return order[(excess <= 1e-6).all(axis=1)]
