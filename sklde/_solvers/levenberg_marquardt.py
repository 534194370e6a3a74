"""Levenberg-Marquardt within bounds, for a sum of squares.

The damping follows from a trust region, as in Moré (1978). A Jacobian costs an evaluation for each
variable, so each is used for several trials: a step that goes well is lengthened, and one that
misses is corrected for what the linear model missed, which bends it along a curved valley as the
geodesic acceleration of Transtrum and Sethna (2012) does. SciPy's solvers call the function
themselves, and so cannot run under a scheduler; the tests compare this one with them.

Constants with no other source were tuned on NIST's regression problems.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from .._core.loss import Loss
from .._core.results import Results
from .._core.solver import Batch, Context, Solver
from .._surrogates.linear_residuals import LinearResiduals
from .jacobian import EPSILON, Scales, continuous_columns, probes, quotients, residuals_of

FIRST_RADIUS = 1.0  # in the variables' sizes
GOOD, POOR = 0.75, 0.25  # a step's gain over the model's promise, as in Moré (1978)
SHRINK = 3.0  # the radius after a step that gained nothing
WORTH = 0.3  # a further trial must promise this much more than the Jacobian has brought
MAX_CORRECTIONS = 3  # of one step
# At a bound a model often degenerates, so the first few steps go only this share of the way.
APPROACH, N_APPROACHES = 0.9, 3
LEAST_FACTOR = 1e-2  # by which one step multiplies a variable
SETTLED = 1e-13  # a promise below this share of the cost is lost in rounding
SAME = 1e-6  # costs within this share of each other are those of one fit
EXACT = 100  # residuals within this many roundings of the model are as good as 0
# A descent gives up if its latest Jacobians closed too little of the gap to the search's best (in
# the logarithm of the cost), or if its model promises too little of it.
MEMORY, SLOW, STALLED, WIDEST_GAP = 3, 0.02, 1e-3, 5.0
LEAST_PROMISE, AMPLE_PROMISE, NEAR_END = 0.1, 0.01, 1e-4


class Trial(NamedTuple):
    cost: float
    point: Array
    residuals: Array
    step: Array
    radius: float  # with which to go on from there


class LevenbergMarquardt(Solver):
    """Moves the continuous variables, from `start`. If it `is_geometric`, those of one sign move by
    factors, which straightens the valleys of products and exponentials.

    Unless it `is_thorough`, it gives up where it is slow. It `is_settled` once no step can help.
    """

    def __init__(
        self, context: Context, loss: Loss, start: Array, is_geometric: bool, is_thorough: bool
    ) -> None:
        super().__init__(context)
        box = context.box
        self.loss, self.is_thorough = loss, is_thorough
        self.axes = axes = continuous_columns(context.space)
        self.is_one_signed = is_geometric & ((box.lower >= 0) | (box.upper <= 0))[axes]
        self.point, self.cost, self.residuals = start.copy(), np.inf, np.empty(0)
        self.scales = Scales(context, start, axes)
        self.units = self.scales.sizes
        self.by_factors, self.n_approaches = self.is_one_signed, np.zeros(len(axes))
        self.radius = FIRST_RADIUS
        self.costs: deque[float] = deque(maxlen=MEMORY + 1)  # at the latest Jacobians
        self.ended = self.is_settled = self.is_exact = False
        self.has_slope = np.zeros(len(start), bool)  # for each column, so far
        # While the trials of one Jacobian go on:
        self.model: LinearResiduals | None = None
        self.found: Trial | None = None
        self.ends = np.zeros((2, len(axes)))  # the steps to the bounds
        self.step, self.damping, self.promised = np.zeros(len(axes)), 0.0, 0.0
        self.n_corrections, self.last_gain, self.has_shrunk = 0, 0.0, False

    def propose(self, n: int, pending: Array) -> Batch | None:
        if self.ended:
            return None
        if self.model is not None:
            points = self._after_step()[None]
        else:
            points = probes(self.context.box, self.point, self.axes, self.scales.steps(order=1))
            if not self.generation:
                points = np.concatenate((self.point[None], points))
        return Batch(points, "least squares", patient=True, wants_residuals=True)

    @np.errstate(all="ignore")
    def absorb(self, batch: Batch, results: Results) -> None:
        self.best.consider(batch.points, results)
        points, residuals = batch.points, self.loss.soften(residuals_of(results))
        if self.model is not None:
            self._judge(self.model, points[0], results.values[0], residuals[0])
            return
        if not self.generation:
            self.cost, self.residuals = results.values[0], residuals[0].copy()
            points, residuals = points[1:], residuals[1:]
        self.generation += 1
        self._linearize(quotients(self.point, self.residuals, points, residuals))

    def _linearize(self, columns: Array) -> None:
        box, axes, misfit = self.context.box, self.axes, math.sqrt(2 * self.cost)
        slopes = np.linalg.norm(columns, axis=1)
        columns[~np.isfinite(slopes)], slopes = 0.0, np.nan_to_num(slopes, posinf=0.0)
        here = self.point[axes]
        self.scales.measure(self.point, slopes, misfit)
        self.has_slope[axes] |= slopes > 0
        self.is_exact = misfit <= EXACT * EPSILON * self.scales.model < np.inf
        if self.is_exact or misfit == np.inf or not slopes.any():
            self.ended = self.is_settled = True
            return
        self.by_factors = self.is_one_signed & (here != 0)
        self.units = np.where(self.by_factors, np.abs(here), self.scales.sizes)
        self.ends = np.array([self._step_to(box.lower[axes]), self._step_to(box.upper[axes])])
        limits = self.ends * np.where(self.n_approaches < N_APPROACHES, APPROACH, 1.0)
        columns *= self.units[:, None]
        self.model = model = LinearResiduals(columns, self.residuals, *limits)
        self.costs.append(self.cost)
        self.is_settled, self.has_shrunk = model.promise < SETTLED, False
        self.ended = self.is_settled or (not self.is_thorough and self._is_slow(model.promise))
        self._aim(model)

    def _aim(self, model: LinearResiduals, miss: Array | None = None) -> None:
        """Choose a step for the present radius."""
        self.damping, self.n_corrections, self.last_gain = model.damping(self.radius), 0, -np.inf
        self.step = model.step(self.damping)
        self.promised = model.gain(self.step)
        if miss is not None:
            self.step = model.step(self.damping, miss)

    def _judge(self, model: LinearResiduals, point: Array, cost: float, residuals: Array) -> None:
        length, gain = float(np.linalg.norm(self.step)), 1 - cost / self.cost
        is_better = cost < (self.cost if self.found is None else self.found.cost)
        is_good = gain >= GOOD * self.promised
        if is_better:
            radius = self.radius if is_good else min(self.radius, 2 * length)
            if gain < POOR * self.promised:
                radius = min(self.radius, length) / 2
            self.found = Trial(cost, point.copy(), residuals, self.step, radius)
        if cost < np.inf:
            miss = model.miss(self.step, residuals)
            if is_better and is_good and self._lengthen(model, gain, miss):
                return
            if self._correct(model, gain, miss):
                return
        if self.found is not None:
            self.cost, self.point, self.residuals, step, self.radius = self.found
            is_held = (step <= model.lower) | (step >= model.upper)
            self.n_approaches = np.where(is_held, self.n_approaches + 1, 0)
            self.model = self.found = None
        elif self.promised < SETTLED or length < self.scales.precision:
            self.ended = self.is_settled = True
        else:
            self.radius, self.has_shrunk = min(self.radius, length) / SHRINK, True
            self._aim(model)

    def _lengthen(self, model: LinearResiduals, gain: float, miss: Array) -> bool:
        if self.has_shrunk:
            return False
        if not _is_worth(model.gain(model.step(model.damping(2 * self.radius))), gain):
            return False
        self.radius *= 2
        self._aim(model, 4 * miss)  # the miss grows with the square of the step
        return True

    def _correct(self, model: LinearResiduals, gain: float, miss: Array) -> bool:
        if self.n_corrections >= MAX_CORRECTIONS or gain <= self.last_gain:
            return False
        step, corrected = self.step, model.step(self.damping, miss)
        hoped = gain + model.gain(corrected, miss) - model.gain(step, miss)
        held = 0.0 if self.found is None else 1 - self.found.cost / self.cost
        is_slight = np.linalg.norm(corrected - step) < np.linalg.norm(step)
        if not (is_slight and _is_worth(hoped, held) and hoped > LEAST_PROMISE * self.promised):
            return False
        self.step, self.last_gain, self.n_corrections = corrected, gain, self.n_corrections + 1
        return True

    def _is_slow(self, promise: float) -> bool:
        lead = self.context.log.best.value
        gap = math.log(self.cost / lead) if lead > 0 else math.inf
        if gap > SAME and promise < min(LEAST_PROMISE * gap, AMPLE_PROMISE):
            return True
        if len(self.costs) <= MEMORY or promise <= NEAR_END:
            return False
        return math.log(self.costs[0] / self.cost) < max(SLOW * min(gap, WIDEST_GAP), STALLED)

    def _step_to(self, places: Array) -> Array:
        here = self.point[self.axes]
        by_factors = np.sign(here) * np.log(np.maximum(places / here, LEAST_FACTOR))
        return np.where(self.by_factors, by_factors, (places - here) / self.units)

    @np.errstate(all="ignore")
    def _after_step(self) -> Array:
        box, axes, step, point = self.context.box, self.axes, self.step, self.point.copy()
        added = point[axes] + step * self.units
        added = np.select([step <= self.ends[0], step >= self.ends[1]], [-np.inf, np.inf], added)
        multiplied = point[axes] * np.exp(step * np.sign(point[axes]))
        point[axes] = np.where(self.by_factors, multiplied, added)
        return box.clip(point)


def _is_worth(hoped: float, held: float) -> bool:
    """Both are shares of the cost."""
    return 1 - hoped < (1 - held) ** (1 + WORTH)
