"""The Jacobian of a fit's residuals, by finite differences."""

import numpy as np
from numpy import ndarray as Array

from .._core.results import Results
from .._core.solver import Batch, Context, Solver
from .._space.box import Box
from .._space.space import Space

EPSILON = float(np.finfo(float).eps)
LEAST_STEP = 1e-14  # of a variable's value, below which rounding swallows the step
# Of the points that measure noise, as shares of the variables' sizes. The first tells doubles from
# anything coarser, and the second is well above the spacing of float32.
SPACINGS = 1e-7, 1e-4, 1e-2
ROUGH = 0.05  # a third difference above this share of a first one is noise
COARSEST = 1e-3


def continuous_columns(space: Space) -> Array:
    return (~space.stepped & (space.box.width > 0)).nonzero()[0]


class Scales:
    """Over what distance each variable matters, and so how long its finite differences are."""

    def __init__(self, context: Context, point: Array, axes: Array) -> None:
        self.precision = min(max(context.precision.share, EPSILON), COARSEST)  # of the residuals
        self.axes, self.width = axes, context.box.width[axes]
        self.sizes = self._plain(point)
        self.slopes = np.zeros(len(axes))  # the lengths of the Jacobian's columns
        self.model = self.signal = 0.0  # the largest effect of a variable, and a typical one

    @np.errstate(all="ignore")
    def measure(self, point: Array, slopes: Array, misfit: float) -> None:
        """A variable near 0 takes the size at which it would weigh as much as the others."""
        plain = self._plain(point)
        effects, self.slopes = np.sort(slopes * plain), slopes
        self.model, self.signal = np.maximum(effects[[-1, (len(effects) - 1) // 2]], misfit)
        self.sizes = np.maximum(np.fmin(self.model / slopes, self.width), plain)

    @np.errstate(all="ignore")
    def steps(self, order: int) -> Array:
        """For differences of that order. The place of a narrow peak gets a shorter step."""
        power = 1 / (order + 1)
        sharp = self.model**power * self.signal ** (1 - power) / self.slopes
        return self.precision**power * np.fmin(self.sizes, np.where(sharp > 0, sharp, np.inf))

    def _plain(self, point: Array) -> Array:
        here = np.abs(point[self.axes])
        return np.where(here == 0, 1e-3 * self.width, np.minimum(here, self.width))


def probes(box: Box, point: Array, axes: Array, steps: Array) -> Array:
    """One point for each axis, a step towards the wider side, with room for a second step."""
    here = point[axes]
    below, above = here - box.lower[axes], box.upper[axes] - here
    steps = np.minimum(np.maximum(steps, LEAST_STEP * np.abs(here)), np.maximum(below, above) / 2)
    return box.clip(point + _along(point, axes, np.where(above >= below, steps, -steps)))


def _along(point: Array, axes: Array, steps: Array) -> Array:
    moves = np.zeros((len(axes), len(point)))
    moves[np.arange(len(axes)), axes] = steps
    return moves


@np.errstate(all="ignore")
def quotients(point: Array, residuals: Array, points: Array, others: Array) -> Array:
    """One row for each of the `probes`."""
    rises = others - residuals
    rises /= (points - point).sum(axis=1)[:, None]
    return rises


def residuals_of(results: Results) -> Array:
    """NaN where there are none."""
    return np.full((len(results), 1), np.nan) if results.residuals is None else results.residuals


class PrecisionProbe(Solver):
    """Measures the residuals' noise by differences along a line (Moré and Wild, 2011).

    A model in float32, or one that is read back from printed digits, needs longer steps.
    """

    def __init__(self, context: Context, point: Array) -> None:
        super().__init__(context)
        self.point, self.spacings = point, list(SPACINGS)
        self.noise = 0.0  # as last measured

    def propose(self, n: int, pending: Array) -> Batch | None:
        if not self.spacings:
            return None
        box, axes = self.context.box, continuous_columns(self.context.space)
        steps = self.spacings[0] * Scales(self.context, self.point, axes).sizes
        move = (probes(box, self.point, axes, steps) - self.point).sum(axis=0)
        points = box.clip(self.point + np.arange(1, 5)[:, None] * move)
        return Batch(points, "least squares", patient=True, wants_residuals=True)

    @np.errstate(all="ignore")
    def absorb(self, batch: Batch, results: Results) -> None:
        spacing, residuals = self.spacings.pop(0), residuals_of(results)
        rise = np.linalg.norm(residuals[-1] - residuals[0]) / 3
        noise = float(np.linalg.norm(np.diff(residuals, 3, axis=0)))
        # What seemed noise but fades over a longer line was a narrow feature.
        roughness, self.noise = noise / rise if noise >= ROUGH * self.noise else 0.0, noise
        if spacing != SPACINGS[0] and roughness < np.inf:
            self.context.precision.share = float(spacing * roughness / np.sqrt(20))
        if roughness < (ROUGH if spacing == SPACINGS[0] else 1.0) or results.failed.any():
            self.spacings = []


class Linearization(Solver):
    """The residuals at a point, and to second order the columns of the Jacobian along `axes`.

    A rough Jacobian sets the steps for the fine one.
    """

    def __init__(self, context: Context, point: Array, axes: Array) -> None:
        super().__init__(context)
        self.point, self.axes = point, axes
        self.scales = Scales(context, point, axes)
        self.residuals, self.columns = np.full(1, np.nan), np.full((len(axes), 1), np.nan)

    @property
    def is_complete(self) -> bool:
        return self.generation > bool(len(self.axes))

    def propose(self, n: int, pending: Array) -> Batch:
        box, point = self.context.box, self.point
        ahead = probes(box, point, self.axes, self.scales.steps(order=1 + self.generation))
        if not self.generation:
            parts = point[None], ahead
        else:
            behind = 2 * point - ahead
            has_room = (box.clip(behind) == behind).all(axis=1, keepdims=True)
            parts = ahead, np.where(has_room, behind, box.clip(2 * ahead - point))
        return Batch(np.concatenate(parts), "jacobian", patient=True, wants_residuals=True)

    @np.errstate(all="ignore")
    def absorb(self, batch: Batch, results: Results) -> None:
        found, self.generation = residuals_of(results), self.generation + 1
        if self.generation == 1:
            self.residuals = found[0].copy()
            self.columns = quotients(self.point, self.residuals, batch.points[1:], found[1:])
            if len(self.axes):
                slopes = np.nan_to_num(np.linalg.norm(self.columns, axis=1))
                misfit = float(np.nan_to_num(np.linalg.norm(self.residuals)))
                self.scales.measure(self.point, slopes, misfit)
            return
        steps = (batch.points - self.point).sum(axis=1)
        for axis, column in enumerate(self.columns):  # one at a time, as they may be very long
            rows = [axis, axis + len(self.axes)]
            slopes = quotients(self.point, self.residuals, batch.points[rows], found[rows])
            first, second = steps[rows]
            # The slope of the parabola through the three points, or what failed points have left.
            for better in *slopes, (second * slopes[0] - first * slopes[1]) / (second - first):
                if better.shape == column.shape:
                    np.copyto(column, better, where=np.isfinite(better))
