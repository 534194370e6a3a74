"""Measures the objective's precision: float32, printed digits, an inner solver's tolerance.

What a cubic leaves unexplained along a short line is noise (Moré and Wild, 2011, "Estimating
computational noise", doi:10.1137/100786125). The points are unevenly spaced, since evenly spaced
values can round to an exact line.
"""

import numpy as np
from numpy import ndarray as Array

from .._core.log import Record
from .._core.results import Results
from .._core.solver import Batch, Context, Solver
from .finite_differences import CLEAN

N_POINTS, DEGREE = 6, 3
FIRST_SPACING = 3e-6  # as a share of the box; well above the spacing of float32
WIDER, WIDEST = 60, 0.02  # after values that tie
NARROWER, NARROWEST = 1e-3, 1e-12  # to tell noise from a sharp bend, which then fades
SCATTER = 1e-3  # of the value: more than any rounding gives


class NoiseProbe(Solver):
    """Writes what it finds to `context.precision`."""

    def __init__(self, context: Context, start: Record) -> None:
        super().__init__(context)
        self.point, self.result = start.point, start.result
        self.reals = ~context.space.stepped
        self.spacing = (
            FIRST_SPACING if self.reals.any() and np.isfinite(self.result.row).all() else 0
        )
        self.earlier_share, self.noise = context.precision.share, np.inf

    @property
    def has_news(self) -> bool:
        """Whether finite differences would now take very different steps."""
        ratio = max(self.context.precision.share, CLEAN) / max(self.earlier_share, CLEAN)
        return not 0.01 < ratio < 100

    def propose(self, n: int, pending: Array) -> Batch | None:
        box, rng = self.context.box, self.context.rng
        if not NARROWEST < self.spacing < WIDEST:
            return None
        inward = np.where(box.shares(self.point) < 0.5, 1, -1) * self.reals
        step = self.spacing * box.width * inward * rng.uniform(0.5, 1, box.n_dims)
        self.places = np.append(0.0, rng.uniform(0.5, 1.5, N_POINTS).cumsum())
        return Batch(box.clip(self.point + self.places[1:, None] * step), "descent", patient=True)

    @np.errstate(all="ignore")
    def absorb(self, batch: Batch, results: Results) -> None:
        self.best.consider(batch.points, results)
        spacing, self.spacing = self.spacing, 0
        rises = Results(Results.join((self.result.as_results(), results)).table - self.result.row)
        if not np.isfinite(rises.table).all():
            return
        n_different, is_first = len(np.unique(rises.values)), self.noise == np.inf
        if n_different <= (2 if is_first else N_POINTS):
            self.spacing = spacing * WIDER * is_first
            return
        basis = np.linalg.qr(np.vander(self.places, DEGREE + 1))[0]
        misses = rises.table - basis @ (basis.T @ rises.table)
        noise = Results(np.hypot.reduce(misses, keepdims=True) / np.sqrt(N_POINTS - DEGREE)).at(0)
        if not noise.value < self.noise / 100:
            self.context.precision.is_random = noise.value > SCATTER * abs(self.result.value)
            return
        changes = np.ptp(rises.table, axis=0) / (self.places[-1] * spacing)
        shares = np.nan_to_num(noise.row / np.maximum(changes, self._spread()), posinf=0.0)
        precision = self.context.precision
        self.noise = precision.noise = noise.value
        precision.share = float(shares.max())
        is_rounding = noise.value <= CLEAN * abs(self.result.value)
        self.spacing = 0 if is_rounding or spacing > FIRST_SPACING else spacing * NARROWER

    def _spread(self) -> Array | float:
        """How much the results differ across the box, which slopes near a minimum do not tell."""
        known = self.context.log.results.table
        known = known[np.isfinite(known).all(axis=1)]
        return np.median(np.abs(known - self.result.row), axis=0) if len(known) else 0.0
