"""CMA-ES that evaluates only the points which a model ranks first, while the model ranks well.

The rule is lq-CMA-ES's (Hansen, 2019, doi:10.1145/3321707.3321842), with one fit a generation.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy import ndarray as Array

from .._core.results import Results
from .._core.solver import Batch, Context
from .._surrogates.allowance import FitAllowance
from .._surrogates.regression import POINTS_PER_TERM, Regression, count_terms
from .cma_es import CMAES
from .rounding import round_in_turn

TRUSTED = 0.85  # Kendall's tau above which fewer points are evaluated; from lq-CMA-ES
USELESS = 0.3
N_JUDGED = 20  # the latest points, on which the model is judged
MAX_PAUSE = 8  # generations without a fit, after models that were useless
MAX_FITTED = 400  # points, unless the model has so many terms that it needs more


def fit_around(
    context: Context,
    allowance: FitAllowance,
    centre: Array,
    whiten: Callable[[Array], Array],
    size: int,
) -> Regression | None:
    """A model of the whitened offsets from `centre`, for a generation of `size` points."""
    log, spent = context.log, context.budget.spent
    n_terms = count_terms(context.n_dims, min(len(log), spent))
    if not n_terms or not allowance.take():
        return None
    count = max(int(POINTS_PER_TERM[1] * n_terms), min(2 * size, MAX_FITTED))
    rows = log.nearest(centre, count, whiten, min(N_JUDGED, spent))
    rows = np.sort(rows[np.isfinite(log.results.values[rows])])[::-1]
    if len(rows) <= n_terms:
        return None
    offsets = whiten(log.points[rows] - centre)
    return Regression(offsets, log.results.values[rows], n_terms, N_JUDGED)


class ScreenedCMAES(CMAES):
    def __init__(
        self, context: Context, centre: Array, step: float, size: int, allowance: FitAllowance
    ) -> None:
        super().__init__(context, centre, step, size)
        self.allowance = allowance
        self.model: Regression | None = None
        self.n_evaluated = size  # of a generation
        self.pause, self.next_fit = 1, 0

    def propose(self, n: int, pending: Array) -> Batch | None:
        batch = super().propose(n, pending)
        if batch is None or batch.spare:
            return batch
        self.sample = points = batch.points
        if self.model is not None:
            box, n_dims = self.context.box, self.context.n_dims
            offset = (
                (box.start + self.gaussian.mean * box.width - self.centre) / box.width @ self.metric
            )
            bottom, factor = self.model.minimizer(n_dims)
            move = bottom - offset
            move *= min(1.0, (math.sqrt(n_dims) + 2) / (np.linalg.norm(move) + 1e-300))
            points[0] = box.clip(self.centre + (offset + move) @ self.shape * box.width)
            if box.integral.any():
                points[0] = round_in_turn(
                    box, points[0], box.width[:, None] * (self.shape.T @ factor)
                )
            order = self.model(self._whiten(points)).argsort()
            self.sample = points[order]
            batch.points = self.sample[: self.n_evaluated + -self.n_evaluated % n].copy()
        return batch

    def absorb(self, batch: Batch, results: Results) -> None:
        self.model, self.sample[: len(results)] = None, batch.points  # perhaps repaired
        if results.failed.any():  # a model knows nothing of where values fail
            self.n_evaluated = self.gaussian.size
        elif self.generation >= self.next_fit and results.only_values:
            with np.errstate(all="ignore"):
                self._fit()
        super().absorb(batch, results)

    def _ranked(self, batch: Batch, order: Array) -> Array:
        if len(order) == len(self.sample):
            return super()._ranked(batch, order)
        if self.model is None:
            return np.concatenate((batch.points[order], self.sample[len(order) :]))
        return self.sample[self.model(self._whiten(self.sample)).argsort()]

    def _whiten(self, points: Array) -> Array:
        return (
            (self.context.space.snap(points) - self.centre) / self.context.box.width @ self.metric
        )

    def _fit(self) -> None:
        context, gaussian, box = self.context, self.gaussian, self.context.box
        centre, metric = (
            box.start + gaussian.mean * box.width,
            gaussian.inverse_root / gaussian.step,
        )
        model = fit_around(
            context, self.allowance, centre, lambda d: d / box.width @ metric, gaussian.size
        )
        if model is None:
            return
        self.centre, self.metric, self.shape = centre, metric, np.linalg.inv(metric)
        if model.agreement >= TRUSTED:
            self.n_evaluated = max(int(self.n_evaluated / 1.5), 1)
        else:
            self.n_evaluated = min(int(1.5 * self.n_evaluated) + 1, gaussian.size)
        if model.agreement > USELESS:
            self.model, self.pause = model, 1
        else:
            self.next_fit, self.pause = self.generation + self.pause, min(2 * self.pause, MAX_PAUSE)
