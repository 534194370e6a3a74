"""A trust-region search on quadratic models of the log's points, one evaluation an iteration.

It follows BOBYQA (Powell, 2009), but the region is an ellipsoid that slowly takes the shape of the
model's contours, so that a narrow valley becomes a bowl. NLopt's and SciPy's solvers of this kind
call the objective themselves, and cannot use points that others paid for.

The constants were tuned by CMA-ES on BBOB at D = 5 and 10, instances 1 to 15, up to 35 D.
"""

import math
from collections import deque

import numpy as np
from numpy import ndarray as Array
from scipy.linalg.lapack import dsyevd

from .._core.results import Results
from .._core.solver import Batch, Context, Solver
from .._surrogates.allowance import FitAllowance
from .._surrogates.least_change import LeastChangeModel
from .stopping import RESOLUTION, ROUNDING, is_hopeless
from .trust_region_step import separating_plane, step_within

FIRST_RADIUS = 0.15  # as a share of the box
POINTS_PER_TERM, MAX_POINTS = 1.3, 100  # of the model; it has three a variable at least
POOR, GOOD = 0.04, 0.33  # shares of the predicted fall that a step achieves
SHRINK, KEEP, GROW, LEAST_FACTOR = 0.7, 0.72, 2.3, 0.5  # of the radius, after a step
SHORT = 0.1  # of the radius, after a step that was not worth an evaluation
LEAST_INFORMATION = 7.0  # on the slope in any direction, or a poor step is blamed on the points
SHAPE_RATE, MAX_STRETCH, FLATNESS = 0.037, 1.25, 0.25  # toward the contours, an iteration
AGAINST_POOR, ALONG_GOOD = 0.11, 0.045  # logarithmic changes of the region along a step
PATIENCE = 10
EDGE = 0.93  # of the radius, after a step to where there is no value
# With several points a round: between the steps' radii, and of the region after the best of them.
FAN, WIDE_GROW, WIDE_SHRINK, LEAST_SPREAD = 2.5, 1.5, 0.5, 0.5


def model_size(n_dims: int) -> int:
    terms = (n_dims + 1) * (n_dims + 2) / 2
    return int(min(POINTS_PER_TERM * terms, max(MAX_POINTS, 3 * n_dims)))


class TrustRegionSearch(Solver):
    """From `centre`, whose value may be known. It first tries two points along each axis.

    A step z within the unit ball moves the centre by ``z @ shape``, in shares of the box.
    """

    def __init__(
        self,
        context: Context,
        centre: Array,
        value: float | None,
        allowance: FitAllowance,
        radius: float = FIRST_RADIUS,
    ) -> None:
        super().__init__(context)
        n_dims, self.allowance = context.n_dims, allowance
        self.centre, self.value = centre, np.inf if value is None else value
        self.shape, self.metric = np.eye(n_dims) * radius, np.eye(n_dims) / radius
        self.model = LeastChangeModel(n_dims)
        self.untried_axes = np.eye(n_dims)[context.rng.permutation(n_dims)]
        self.moves: Array | None = None  # along the axes whose first points are out
        self.design = centre[None] if value is None else None  # points that must come next
        self.reach = 1.0  # of the next step; below 1 after a poor one
        self.step: Array | None = None  # the one that is out, unless points only serve the model
        self.recent: deque[float] = deque(maxlen=n_dims + PATIENCE)  # values of the steps
        self.ended, self.pace = False, 1.0

    def propose(self, n: int, pending: Array) -> Batch | None:
        if self.design is None and len(self.untried_axes) and not self.ended:
            box = self.context.box
            axes, self.untried_axes = self.untried_axes[:n], self.untried_axes[n:]
            self.moves = (
                axes @ self.shape * box.width * np.where(box.shares(self.centre) < 0.5, 1, -1)
            )
            self.design = box.clip(self.centre + self.moves)
        if self.design is not None:
            return Batch(self.design, "descent", patient=True)
        with np.errstate(all="ignore"):  # what overflows gives no model
            while not self.ended and self.allowance.take() and self._fit(n):
                if (points := self._next_point() if n == 1 else self._next_round(n)) is not None:
                    return Batch(points, "descent", patient=True)
                self._reshape(SHORT)
        return None

    def absorb(self, batch: Batch, results: Results) -> None:
        origin, before = self.centre, self.value
        if self.best.consider(batch.points, results) and self.best.result.value < before:
            self.centre, self.value = self.best.point, self.best.result.value
        self.ended = not np.isfinite(self.value)
        is_design, self.design = self.design is not None, None
        if self.moves is not None:
            # Twice as far where that gained, or else to the other side, for the curvature.
            factors = np.where(results.values < before, 2, -1)[:, None]
            points, self.moves = self.context.box.clip(origin + factors * self.moves), None
            points = points[~self.context.log.tried(points)]
            self.design = points if len(points) else None
        elif not is_design and not self.ended:
            with np.errstate(all="ignore"):
                row = 0
                if len(results) > 1:
                    row = int(results.values[: len(self.steps)].argmin())
                    self.step = self.steps[row]
                self.pace = math.sqrt(len(results))
                self._judge(before - results.values.item(row), results.values.item(row))

    def curvature(self) -> Array | None:
        """A factor of the inverse Hessian in shares of the box, where that is positive."""
        if not self.model.unit:
            return None
        curvatures, axes, _ = dsyevd(self.model.hessian)
        sizes = np.abs(curvatures) + FLATNESS * np.linalg.norm(self.model.gradient)
        return (
            self.shape.T
            @ (axes / np.sqrt(sizes + 1e-10 * sizes.max() + 1e-300))
            / np.sqrt(self.model.unit)
        )

    def _whiten(self, offsets: Array) -> Array:
        return offsets / self.context.box.width @ self.metric

    def _fit(self, n: int) -> bool:
        log, box = self.context.log, self.context.box
        rows = log.nearest(
            self.centre, model_size(box.n_dims) + 1 + 2 * (n - 1), self._whiten, n_latest=2
        )
        offsets = self._whiten(log.points.take(rows, axis=0) - self.centre)
        rises = log.results.values[rows] - self.value
        usable = np.isfinite(rises) & offsets.any(axis=1)
        self.normals = np.concatenate((self.shape.T, -self.shape.T))
        room = np.concatenate((box.upper - self.centre, self.centre - box.lower))
        self.slack = room / np.tile(box.width, 2)
        failed = log.results.failed[rows]
        if failed.any() and (plane := separating_plane(offsets[~failed], offsets[failed])):
            self.normals = np.vstack((self.normals, plane[0]))
            self.slack = np.append(self.slack, max(plane[1], 0.0))
        if not self.model.fit(offsets[usable], rises[usable], self.context.precision.noise):
            return False
        self.curvatures, self.axes, fault = dsyevd(self.model.hessian)
        return not fault

    def _next_point(self) -> Array | None:
        """A step, or after a poor one perhaps a point where the slope is least known."""
        model, self.step = self.model, None
        point = self._least_known() if self.reach < 1 else None
        if point is None:
            limits = self.normals, self.slack
            step = step_within(model.gradient, self.curvatures, self.axes, self.reach, *limits)
            point = self._place(step)
            self.step = step = self._whiten(point - self.centre)
            if not self._is_worth_trying(step, point):
                self.step = None
                return None
        return point[None]

    def _next_round(self, n: int) -> Array | None:
        """Steps of several lengths, and around the usual one points that teach the next model."""
        model, rng, n_dims = self.model, self.context.rng, len(self.centre)
        radii = FAN ** np.array([0, -1, 1, -2, 2, -3, 3, -4])[: math.isqrt(n - 1)]
        limits = self.normals, self.slack
        planned = [
            step_within(model.gradient, self.curvatures, self.axes, r, *limits) for r in radii
        ]
        points = self._place(np.array(planned))
        steps = self._whiten(points - self.centre)
        lengths = np.linalg.norm(steps, axis=1)
        is_new = np.array(
            [
                (np.abs(length - lengths[:row]) > 0.1 * length).all()
                for row, length in enumerate(lengths)
            ]
        )
        if not self._is_worth_trying(steps[0], points[0]):
            return None
        self.step, self.steps = steps[0], steps[is_new]
        count = n - len(self.steps)
        if n < n_dims:
            directions = dsyevd(model.information)[1].T[:count]
            directions *= np.where(directions @ model.gradient > 0, -1, 1)[:, None]
        else:
            directions = np.linalg.qr(rng.standard_normal((count // n_dims + 1, n_dims, n_dims)))[0]
            directions = directions.reshape(-1, n_dims)[:count] * rng.choice((-1, 1), (count, 1))
        spread = max(lengths[0], LEAST_SPREAD)
        around = self._place(steps[0] + spread * directions)
        return np.vstack((points[is_new], around))

    def _is_worth_trying(self, step: Array, point: Array) -> bool:
        negligible = max(ROUNDING * abs(self.value), self.context.precision.noise / 10)
        return self.model.fall(step) > negligible and not self.context.log.tried(point[None])[0]

    def _least_known(self) -> Array | None:
        information, directions, _ = dsyevd(self.model.information)
        if information[0] >= LEAST_INFORMATION:
            return None
        downhill = directions[:, 0] * (-1 if directions[:, 0] @ self.model.gradient > 0 else 1)
        points = self._place(np.array((downhill, -downhill)))
        gone = np.abs(self._whiten(points - self.centre) @ downhill)  # less at a bound
        gone *= ~self.context.log.tried(points)
        side = int(gone[0] < 0.7 * gone[1])
        return points[side] if gone[side] > 0.1 else None

    def _place(self, steps: Array) -> Array:
        box = self.context.box
        return box.clip(self.centre + steps @ self.shape * box.width)

    def _judge(self, fall: float, value: float) -> None:
        step, reach = self.step, self.reach
        if step is None:
            self._reshape(1.0)
            return
        length, ratio = float(np.linalg.norm(step)), fall / self.model.fall(step)
        if value == np.inf and self.pace == 1:  # it shows the edge, and not a poor model
            self._reshape(EDGE)
        elif self.pace > 1:
            if fall > 0:
                self._reshape(
                    max(WIDE_SHRINK, length * (WIDE_GROW if ratio > GOOD else 1)), step, -ALONG_GOOD
                )
            else:
                self._reshape(WIDE_SHRINK * max(min(length, 1), 0.5))
        elif ratio > GOOD:
            self._reshape(max(LEAST_FACTOR * reach, GROW * length), step, -ALONG_GOOD)
        elif ratio > POOR:
            self._reshape(max(KEEP * reach, length), step, -ALONG_GOOD)
        else:
            self._reshape(reach, step, AGAINST_POOR)
            self.reach = max(SHRINK * min(length / reach, 1.0), LEAST_FACTOR)
        self.recent.append(value)
        if len(self.recent) == self.recent.maxlen:
            self.ended |= is_hopeless(self, self.value, max(self.recent))

    def _reshape(self, factor: float, step: Array | None = None, narrowing: float = 0.0) -> None:
        """Scale the region, and at the same volume move it toward the contours and along `step`."""
        n_dims, axes = len(self.axes), self.axes
        sizes = np.abs(self.curvatures) + FLATNESS * np.linalg.norm(self.model.gradient)
        logs, limit = np.log(sizes + 1e-300), np.log(MAX_STRETCH) * self.pace
        logs = (self.pace * SHAPE_RATE * (logs - logs.mean())).clip(-limit, limit)
        scales = np.exp(logs - logs.mean()) / factor
        forward, back = (axes * scales) @ axes.T, (axes / scales) @ axes.T
        if step is not None:
            along, volume = np.outer(step, step / (step @ step)), np.exp(narrowing / n_dims)
            forward = (forward + np.expm1(narrowing) * along @ forward) / volume
            back = (back + np.expm1(-narrowing) * back @ along) * volume
        self.metric, self.shape = self.metric @ forward, back @ self.shape
        self.model.hessian, self.reach = back @ self.model.hessian @ back.T, 1.0
        self.ended |= not RESOLUTION + self.context.tol < np.abs(self.shape).max() < 1e100
