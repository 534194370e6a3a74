"""Global search along each axis, for objectives that are a sum of one term for each variable.

Each axis follows Brent-STEP (Baudis and Posik, 2015): go to the bottom of a parabola where one
promises a record, and otherwise halve the interval that most easily could hide one.
"""

import numpy as np
from numpy import ndarray as Array

from .._core.log import Record
from .._core.results import Results
from .._core.solver import Batch, Context, Solver
from .stopping import RESOLUTION

ADDITIVE = 1e-4  # how far the joint effect of two sets of moves may be from the sum of theirs
# As shares of the mean height above an axis's record; both were tuned on BBOB.
AIM, LEAST_GAIN = 1e-5, 1e-14  # how far below it STEP looks, and what a parabola must promise
IDLE_ROUNDS, IDLE_EVALS = 40, 400  # it ends after both, beyond as many as the last gain took
# A penalty such as |sum(x) - c| is additive on either side, so these rounds also make all moves.
CHECKED_ROUNDS = 3, 4, 5


def _adds_up(joint: float, parts: Array) -> bool:
    with np.errstate(all="ignore"):
        size = max(abs(joint), np.abs(parts).max())
        return bool(abs(joint - parts.sum()) <= ADDITIVE * size < np.inf)


class AxisSearch(Solver):
    """Test whether the objective is such a sum, with three points, and if so search the axes."""

    def __init__(self, context: Context, start: Record, max_rounds: int) -> None:
        super().__init__(context)
        self.box, self.tol = context.box, context.tol or RESOLUTION
        self.base, self.base_value = start.point, start.value
        self.max_rounds = max_rounds
        self.n_tests = 0 if len(self.base) > 1 else 3
        self.additive = not start.result.is_constrained and bool(np.isfinite(start.value))
        self.places = self.base[:, None].copy()  # (n_dims, n_tried), each row ascending
        self.changes = np.zeros_like(self.places)  # of the value, from that at the base
        self.combined, self.gained_at = self.base, 0

    def propose(self, n: int, pending: Array) -> Batch | None:
        if not self.additive:
            return None
        if self.n_tests < 3:
            return self._propose_test()
        axes = np.arange(self.box.n_dims)
        points = np.tile(self.base, (len(axes) + 1, 1))
        points[0] = self.places[axes, self.changes.argmin(axis=1)]
        has_gained = (points[0] != self.combined).any()
        is_new = has_gained and len(axes) > 1
        n_rounds, patience = self.places.shape[1], max(IDLE_ROUNDS, IDLE_EVALS // len(axes))
        self.gained_at = n_rounds if has_gained else self.gained_at
        if n_rounds > min(self.max_rounds, 2 * self.gained_at + patience):
            self.additive = False
            return Batch(points[:1], "axes") if is_new else None
        points[1 + axes, axes] = self._next_places()
        if n_rounds in CHECKED_ROUNDS and len(axes) > 1:
            points[0], is_new = points[1:].diagonal(), True
        else:
            self.combined = points[0].copy()
        return Batch(self.box.clip(points[0 if is_new else 1 :]), "axes", patient=True)

    def absorb(self, batch: Batch, results: Results) -> None:
        self.best.consider(batch.points, results)
        if not self.additive:
            return
        with np.errstate(all="ignore"):
            changes = results.values - self.base_value
            if self.n_tests < 3:
                self.n_tests += 1
                self.additive = _adds_up(changes[2], changes[:2])
                return
        count = self.box.n_dims
        if self.places.shape[1] in CHECKED_ROUNDS and count > 1:
            self.additive = _adds_up(changes[0], changes[1:])
        changes = changes[-count:]
        changes = np.where(np.abs(changes) < 1e300, changes, self.changes.max(axis=1))
        places = np.column_stack((self.places, batch.points[-count:].diagonal()))
        order = np.arange(count)[:, None], places.argsort(axis=1, kind="stable")
        self.places, self.changes = places[order], np.column_stack((self.changes, changes))[order]

    def _propose_test(self) -> Batch:
        """Move one half of the variables, the other half, and both."""
        far = self.box.draw(self.context.rng, 1)[0]
        half = self.context.rng.permutation(self.box.n_dims) % 2 == 0
        points = [np.where(half, far, self.base), np.where(half, self.base, far), far]
        return Batch(np.array(points), "axes", patient=True)

    def _next_places(self) -> Array:
        n_tried, axes = self.places.shape[1], np.arange(self.box.n_dims)
        if n_tried < 3:
            return self.box.start + (n_tried - 1) * self.box.width
        heights = self.changes - self.changes.min(axis=1, keepdims=True)
        heights /= np.maximum(heights.mean(axis=1, keepdims=True), 1e-300)
        gaps = np.diff(self.places, axis=1) / self.box.width[:, None]
        middles = (self.places[:, 1:] + self.places[:, :-1]) / 2
        with np.errstate(all="ignore"):  # places can coincide
            roots = np.sqrt(heights + AIM)
            easiest = ((roots[:, 1:] + roots[:, :-1]) / gaps).argmin(axis=1)
            slopes = np.diff(heights, axis=1) / gaps
            left, right = slopes[:, :-1], slopes[:, 1:]
            bends = (right - left) / (gaps[:, 1:] + gaps[:, :-1])
            offsets = -(left + bends * gaps[:, :-1]) / (2 * bends)
            bottoms = heights[:, 1:-1] - bends * offsets**2
        dips = (left < 0) & (right > 0) & (np.abs(offsets) > self.tol) & ~self.box.integral[:, None]
        bottoms = np.where(dips, bottoms, np.inf)
        deepest = bottoms.argmin(axis=1)
        vertices = self.places[axes, deepest + 1] + offsets[axes, deepest] * self.box.width
        promising = (bottoms[axes, deepest] < -LEAST_GAIN) & (n_tried % 3 > 0)
        return np.where(promising, vertices, middles[axes, easiest])
