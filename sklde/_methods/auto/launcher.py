"""Starts each of `auto`'s solvers, sized for its evaluations and from what the others learnt.

The constants were tuned with the shares in `stages.py`.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from ..._core.concurrency import Concurrency
from ..._core.log import Record
from ..._core.results import Result
from ..._core.solver import Context, Solver
from ..._de.evolution import Evolution
from ..._de.solver import PopulationSize
from ..._de.success_rate import DriftingEvolution
from ..._solvers.axis_search import AxisSearch
from ..._solvers.cma_es import CMAES, default_size
from ..._solvers.descent import Descent
from ..._solvers.design import InitialDesign
from ..._solvers.evolution import PhasedEvolution
from ..._solvers.log_scale import OnLogScale
from ..._solvers.neighbours import NeighbourSearch
from ..._solvers.noise import NoiseProbe
from ..._solvers.repair import repair_linear
from ..._solvers.response_surface import N_PASSES, ResponseSurfaceSearch
from ..._solvers.screened_evolution import ScreenedEvolution
from ..._solvers.screening import ScreenedCMAES
from ..._solvers.sieve import BestDesigns, Sieve
from ..._solvers.sqp import SQP
from ..._solvers.trust_region import FIRST_RADIUS, TrustRegionSearch, model_size
from ..._space.magnitudes import shrink_some
from ..._surrogates.allowance import FitAllowance
from .. import configure
from .starts import Starts

SEARCHES = ("descent", "axes", "gaussian", "restarts", "evolution", "models", "screening")
MAX_MODEL_DIMS = 60  # beyond this a fit costs more than most objectives
MAX_DENSE_DIMS = 2000  # descents and axis searches hold arrays of this size squared
MAX_SHAPE_DIMS = 15  # beyond this a model's curvature misleads a descent
SMALL_SAMPLE, SMALL_MARGIN = 5, 0.3  # before a trust region, which needs room on every side
FEW_FOR_PROBE = 30  # evaluations a worker, below which the precision cannot come to matter
FEW_FOR_WIDE = 200  # evaluations a variable, below which a wide CMA-ES cannot converge
FEW_FITS = 30  # a variable, below which no trust region is started
WIDE_STEP, NEAR_STEP, NARROW_STEP = 0.25, 0.15, 0.003  # of CMA-ES, as shares of the box
AGAIN_CHANCE, AGAIN_STEP = 0.5, 0.12  # for a later wide CMA-ES to start from the best point
NARROW_SIZE = 8  # the most points a variable in a generation of the narrow CMA-ES
NARROW_GENERATIONS = 20  # the fewest that it must afford, over D + 2
DESCENT_CHANCE, NEAR_CHANCE, MODEL_CHANCE, LOG_CHANCE = 0.85, 0.5, 0.6, 0.4  # of a restart's kind
GENERATIONS, DISCRETE_GENERATIONS = 45, 25  # evaluations a first member of DE, over sqrt(D)
DRIFT_SHARE = 0.35  # of a population's evaluations, in which it drifts as in L-SRTDE
FEW_FOR_DRIFT = 2000  # evaluations a variable, below which a drifting population collapses


class Role(Enum):
    """What has to follow a solver."""

    PREPARES = auto()  # nothing: the next stage takes over
    MEASURES = auto()  # a descent, if the last one took the wrong precision
    SEARCHES = auto()  # a descent, if it set the lead or there are constraints
    ESTIMATES = auto()  # a descent, however poor its point
    APPROACHES = auto()  # a descent to the last digits, if it set the lead
    SETTLES = auto()  # nothing: it ends at a minimum


class Run(NamedTuple):
    solver: Solver
    role: Role = Role.SEARCHES
    is_separate: bool = False  # a descent whose start owes nothing to the best point
    is_blind: bool = False  # no point had a value when it began


def l_shade_evolution() -> Evolution:
    return configure("l-shade", {}, 1).evolution  # type: ignore[attr-defined]


class Launcher:
    def __init__(
        self,
        context: Context,
        searches: set[str],
        population_size: int | None,
        workers: Concurrency,
    ) -> None:
        self.context, self.box, self.rng = context, context.box, context.rng
        self.lead, self.starts, n_dims = context.log.best, Starts(context), context.n_dims
        self.searches = searches - ({"descent", "axes"} if n_dims > MAX_DENSE_DIMS else set())
        if "models" not in searches or n_dims > MAX_MODEL_DIMS:
            self.searches -= {"models", "screening"}
        self.population_size, self.workers = population_size, workers
        self.discrete = context.space.stepped
        self.has_discrete, self.has_reals = bool(self.discrete.any()), not self.discrete.all()
        self.designs = BestDesigns(context, self.discrete)
        self.allowance = FitAllowance(context.budget, n_dims)
        context.log.capacity = max(6 * model_size(n_dims), 300) if "models" in self.searches else 3
        is_plain = not (self.has_discrete or context.has_gradient)
        self.is_smooth = is_plain and {"models", "descent"} <= self.searches
        self.usual_sample = max(min(2 * n_dims + 4, context.budget.total // 10, 100), SMALL_SAMPLE)
        self.starts_small = self.is_smooth and not (population_size or context.expects_failures)
        first_sample = SMALL_SAMPLE if self.starts_small else self.usual_sample
        self.first_sample = population_size or workers.round_up(first_sample)
        self.shape: Array | None = None  # a factor of the inverse Hessian at the best point
        self.first_region: TrustRegionSearch | None = None  # while it pauses
        self.has_sampled = False  # whether a wide CMA-ES has run
        self.has_sought_value, self.measured = False, self.lead.key

    @property
    def is_constrained(self) -> bool:
        return self.lead.result.is_constrained

    def first_design(self, context: Context, count: int) -> Array:
        margin = SMALL_MARGIN * self.starts_small
        shares = self.rng.uniform(margin, 1 - margin, (count, context.n_dims))
        return repair_linear(context, self.box.place(shares))

    def find_a_value(self, n_evals: int) -> Run:
        """Failures give no direction, but where they violate a constraint, that does."""
        size = self.workers.round_up(self.usual_sample)
        if not self.lead.result.can_be_ranked:
            return Run(self._sample(n_evals, self.box.draw(self.rng, size)), is_blind=True)
        centre = self.box.draw(self.rng, 1)[0] if self.has_sought_value else self.lead.point
        self.has_sought_value = True
        return Run(self._cma_es(n_evals, centre, WIDE_STEP, size), is_blind=True)

    def begin(self, n_evals: int, is_first: bool) -> Run | None:
        if self.is_constrained:  # which was not known when the first sample was sized
            count = min(max(self.usual_sample - self.context.log.count, 0), n_evals)
            return Run(self._sample(n_evals, self.box.draw(self.rng, count)), Role.PREPARES)
        if not self.is_smooth:
            return None
        context, lead, log = self.context.share(n_evals), self.lead, self.context.log
        radius = FIRST_RADIUS
        is_warm = len(log) > max(self.first_sample + self.workers.count, 2 * context.n_dims)
        if is_warm:
            distances = np.linalg.norm((log.points - lead.point) / self.box.width, axis=1)
            radius = min(np.sort(distances)[2 * context.n_dims] or radius, radius)
        solver = TrustRegionSearch(context, lead.point, lead.value, self.allowance, radius)
        self.first_region = solver
        return Run(solver, Role.PREPARES)

    def go_on(self, n_evals: int, is_first: bool) -> Run | None:
        """With the first trust region, unless the search along the axes has left it behind."""
        solver, self.first_region = self.first_region, None
        if solver is None or n_evals <= 1 or self.lead.value < solver.value:
            return None
        solver.context = self.context.share(n_evals)
        return Run(solver, Role.PREPARES)

    def measure_precision(self, n_evals: int, is_first: bool) -> Run | None:
        """Rounding errors shrink with the values, so a new lead is measured anew."""
        if n_evals <= FEW_FOR_PROBE * self.workers.count or self.lead.key == self.measured:
            return None
        role, self.measured = Role.MEASURES if self.measured else Role.PREPARES, self.lead.key
        return Run(NoiseProbe(self.context.share(n_evals), self.lead), role)

    def descend(self, n_evals: int, is_first: bool) -> Run:
        return self.polish(n_evals, self.lead, self.has_discrete)

    def descend_on_log_scale(self, n_evals: int, is_first: bool) -> Run | None:
        """Products and powers of variables make curved valleys, which logarithms straighten."""
        if not (self.is_smooth and self.starts.scalable.any()) or self.is_constrained:
            return None
        scale, context = self.starts.log_scale(), self.context.share(n_evals)
        return Run(OnLogScale(context, scale, self.descent, self.lead.point), Role.APPROACHES)

    def polish(self, n_evals: int, start: Record, with_neighbours: bool) -> Run:
        context = self.context.share(n_evals)
        if with_neighbours:
            return Run(
                NeighbourSearch(context, start.point, start.result, self.descent), Role.SETTLES
            )
        shape = self.shape if context.n_dims <= MAX_SHAPE_DIMS else None
        return Run(self.descent(context, start.point, start.result, shape), Role.SETTLES)

    def descent(
        self,
        context: Context,
        point: Array,
        result: Result | None = None,
        shape: Array | None = None,
    ) -> Descent:
        if self.is_constrained:
            return SQP(context, point, result)
        return Descent(context, point, result, shape)

    def try_magnitudes(self, n_evals: int, is_first: bool) -> Run | None:
        """A uniform sample never finds a rate of 1e-5 in [0, 1], and all around it is flat."""
        count = min(n_evals, 20 * int(self.starts.scalable.sum()), 100)
        points = np.array([shrink_some(self.box, self.rng, self.lead.point) for _ in range(count)])
        return Run(self._sample(n_evals, points)) if count >= 10 else None

    def search_axes(self, n_evals: int, is_first: bool) -> Run | None:
        n_rounds = min(n_evals // self.workers.round_up(self.box.n_dims + 1) - 2, 400)
        if n_rounds <= 5:
            return None
        role = Role.PREPARES if self.is_smooth else Role.SEARCHES  # a descent is yet to come
        return Run(AxisSearch(self.context.share(n_evals), self.lead, n_rounds), role)

    def find_trend(self, n_evals: int, is_first: bool) -> Run | None:
        size = self.workers.round_up(n_evals // (N_PASSES + 1))
        if size < 4 * (self.box.n_dims + 1) or size * N_PASSES > n_evals:
            return None
        centre = self.box.place(self.rng.uniform(0.2, 0.8, self.box.n_dims))
        return Run(ResponseSurfaceSearch(self.context.share(n_evals), centre, size), Role.ESTIMATES)

    def sample_widely(self, n_evals: int, is_first: bool) -> Run | None:
        """As large a CMA-ES as can converge, or if none can, one around the best point."""
        n_dims = self.box.n_dims
        if n_evals < FEW_FOR_WIDE * n_dims:
            solver = self._cma_es(n_evals, self.lead.point, NEAR_STEP)
            if self.shape is not None and not self.context.precision.is_random:
                solver.gaussian.adopt_shape(self.shape)
            return Run(solver) if is_first else None
        centre, step = self.box.place(self.rng.uniform(0.2, 0.8, n_dims)), WIDE_STEP
        if self.has_sampled and self.rng.random() < AGAIN_CHANCE:
            centre, step = self.lead.point, AGAIN_STEP
        self.has_sampled = True
        # A larger sample learns more in each generation, so it needs fewer of them.
        per_dim = n_evals / (n_dims + 2)
        size = min(per_dim**1.5 / 400, per_dim / 8, 100 * n_dims, 2000)
        return Run(self._cma_es(n_evals, centre, step, int(size)))

    def sample_narrowly(self, n_evals: int, is_first: bool) -> Run | None:
        if not is_first:
            return None
        n_dims = self.box.n_dims
        size = min(n_evals // (NARROW_GENERATIONS * (n_dims + 2)), NARROW_SIZE * n_dims)
        step = NARROW_STEP * 2 ** self.rng.uniform(-1, 1)
        return Run(self._cma_es(n_evals, self.lead.point, step, size))

    def restart(self, n_evals: int, is_first: bool) -> Run:
        """Start near the best point or elsewhere. A useless descent ends at little cost."""
        rng, n_dims = self.rng, self.box.n_dims
        needs_descent = self.is_constrained and self.has_reals  # a narrow Gaussian would crawl
        if "descent" in self.searches and (needs_descent or rng.random() < DESCENT_CHANCE):
            has_fits = self.is_smooth and self.allowance.left > FEW_FITS * n_dims
            by_model = has_fits and not self.is_constrained and rng.random() < MODEL_CHANCE
            return self._restart_descent(n_evals, by_model)
        centre = self.lead.point if rng.random() < NEAR_CHANCE else self.starts.far()
        size = min(3 * n_dims, n_evals // (20 * (n_dims + 2)))
        return Run(self._cma_es(n_evals, centre, 0.1 * 0.01 ** rng.random(), size))

    def restart_beside(self) -> Run | None:
        """For workers that would idle. The user's gradient cannot share a round."""
        if self.lead.failed or self.context.has_gradient or {"descent", "restarts"} - self.searches:
            return None
        return self._restart_descent(self.context.budget.total, by_model=False)

    def evolve(self, n_evals: int, is_first: bool) -> Run | None:
        n_dims, least = self.box.n_dims, max(4, self.workers.count)
        per_member = (DISCRETE_GENERATIONS if self.has_discrete else GENERATIONS) * math.sqrt(
            n_dims
        )
        if self.is_constrained and not self.has_reals:  # small populations collapse
            per_member = DISCRETE_GENERATIONS
        affordable = int(n_evals / per_member)
        if affordable < 12 and not is_first:
            return None
        size = self.population_size or max(min(affordable, 25 * n_dims, 1000), 12, least)
        context, sizes = self.context.share(n_evals), PopulationSize(size, least)
        phases: dict[float, Callable[[], Evolution]] = {0.0: l_shade_evolution}
        if n_evals > FEW_FOR_DRIFT * n_dims:  # unscreened: a model steers away from narrow basins
            phases = {0.0: DriftingEvolution, DRIFT_SHARE: l_shade_evolution}
        elif "screening" in self.searches:
            return Run(ScreenedEvolution(context, sizes, phases, self.allowance))
        return Run(PhasedEvolution(context, sizes, phases))

    def sieve(self, n_evals: int, is_first: bool) -> Run | None:
        if not (is_first and self.designs.parts):
            return None
        return Run(Sieve(self.context.share(n_evals), self.designs), Role.ESTIMATES)

    def _restart_descent(self, n_evals: int, by_model: bool) -> Run:
        rng, starts, context = self.rng, self.starts, self.context.share(n_evals)
        is_near = rng.random() < NEAR_CHANCE
        make = (
            partial(TrustRegionSearch, value=None, allowance=self.allowance)
            if by_model
            else self.descent
        )
        if starts.scalable.any() and rng.random() < LOG_CHANCE:
            scale = starts.log_scale()
            box, lead = scale.space.box, scale.forward(self.lead.point)
            start = scale.back(starts.vary(box, lead) if is_near else box.draw(rng, 1)[0])
            start = repair_linear(context, start[None])[0]
            return Run(OnLogScale(context, scale, make, start), Role.APPROACHES, not is_near)
        start = starts.vary(self.box, self.lead.point) if is_near else starts.far()
        start = repair_linear(context, start[None])[0]
        if not self.has_reals:
            return Run(
                NeighbourSearch(context, start, None, self.descent), Role.SETTLES, not is_near
            )
        role = Role.APPROACHES if by_model or self.has_discrete else Role.SETTLES
        return Run(make(context, start), role, not is_near)

    def _cma_es(self, n_evals: int, centre: Array, step: float, size: int = 0) -> CMAES:
        size = self.workers.round_up(max(size, default_size(self.box.n_dims), 6))
        if "screening" in self.searches:
            return ScreenedCMAES(self.context.share(n_evals), centre, step, size, self.allowance)
        return CMAES(self.context.share(n_evals), centre, step, size)

    def _sample(self, n_evals: int, points: Array) -> Solver:
        return InitialDesign(self.context.share(n_evals), repair_linear(self.context, points))
