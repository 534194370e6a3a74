"""Solvers that go downhill from one point, for as long as that is worth it."""

from collections import deque

import numpy as np
from numpy import ndarray as Array

from .._core.results import Result, Results
from .._core.solver import Batch, Context
from .finite_differences import Slopes
from .quasi_newton import QuasiNewton
from .stopping import RESOLUTION, is_hopeless

WINDOW = 4  # iterates over which progress is judged; tuned on BBOB


class Descent(QuasiNewton):
    """Ends once its iterates stand still, or gain too little to catch up with the search's best."""

    def __init__(
        self,
        context: Context,
        point: Array,
        result: Result | None = None,
        shape: Array | None = None,
    ) -> None:
        super().__init__(context, point, result, refine=True)
        self.shape = shape
        self.first_probes: tuple[Array, Results] | None = None  # while the failed ones are retried
        self.trail: deque[tuple[Array, float]] = deque(maxlen=WINDOW)

    def _take_units(self, slopes: Slopes) -> None:
        if self.shape is None:
            super()._take_units(slopes)
        else:
            self.factor, self.shape, self.n_updates = (
                self.box.width[self.axes, None] * self.shape,
                None,
                1,
            )
            self.constraint_units = np.empty(0)

    def _take_slopes(self, batch: Batch, results: Results) -> Batch | None:
        """At the edge of where there are values, probe on the other side, or else keep still."""
        if batch.wants_gradient or (self.first_probes is None and not results.failed.any()):
            return super()._take_slopes(batch, results)
        if self.first_probes is None:
            self.first_probes = batch.points.copy(), Results.join([results])
            mirrored = self.box.clip(2 * self.point - batch.points[results.failed])
            return Batch(mirrored, "descent", patient=True)
        (points, known), self.first_probes = self.first_probes, None
        if self.central:
            return None
        rows = known.failed.nonzero()[0]
        helps = ~results.failed & (batch.points != self.point).any(axis=1)
        points[rows[helps]], known[rows[helps]] = batch.points[helps], results[helps]
        known.values[known.failed] = self.result.value
        return super()._take_slopes(Batch(points, "descent"), known)

    def absorb(self, batch: Batch, results: Results) -> None:
        self.best.consider(batch.points, results)
        super().absorb(batch, results)
        self.mid_generation |= self.first_probes is not None
        if self.mid_generation or self.following is None:
            return
        self.trail.append((self.point, self.result.value))
        if len(self.trail) == WINDOW:
            points, values = zip(*self.trail, strict=True)
            reach = (self.context.tol or RESOLUTION) * self.box.width
            still = (np.abs(points[-1] - points[0]) <= reach).all()
            if still or is_hopeless(self, min(values), max(values)):
                self.following = None
