"""The policy for noisy values: look for the best basin, then average in it.

Runs of CMA-ES explore, each until its signal fades: a small one, a large one for a funnel under
ripples, and then more small ones. The run with the lowest values gets the rest of the budget.
A Gaussian has nothing to follow in a space with a category, or with no reals, so DE takes those.
The constants were tuned on BBOB at D = 5, with added and with relative noise.
"""

import math
from collections.abc import Collection

from numpy import ndarray as Array

from ..._core.results import Result, Results
from ..._core.scheduler import Scheduler
from ..._core.solver import Batch, Context, Solver
from ..._de.solver import DifferentialEvolution, PopulationSize
from ..._solvers.cma_es import default_size
from ..._solvers.noisy_cma_es import NoisyCMAES
from .launcher import l_shade_evolution

EXPLORING, OVERTIME = 0.5, 0.65  # shares of the budget: for new runs, and for the last of them
LARGE_SHARE = 0.7  # of what is left for exploring after the first run
SMALL_SIZE, MAX_SIZE = 1.4, 2000  # the first as a multiple of CMA-ES's default
FIRST_STEP, LARGE_STEP, SMALL_STEP = 0.2, 0.25, 0.1  # as shares of the box
MARGINS = 0.1, 0.3  # of the box, in which no small run starts, and no large one
ROOM = 1.5  # for so many small runs, or none starts
FEWEST_GENERATIONS = 30  # that a run is expected to take
# A run pauses after so many generations without a signal, when it is this narrow, or when its
# values spread over this share of their distance from the best run's.
FADED_GENERATIONS, NARROW, HOPELESS = 4, 1e-3, 0.1
FIRST_HORIZON = 200  # evaluations a variable; with no budget, the plan is for this and doubles
EVALS_PER_MEMBER = 60  # of DE; not tuned


class Basins:
    converged: str | None = None

    def __init__(
        self, context: Context, reserve: Solver, size: int | None, batch_size: int
    ) -> None:
        self.context, self.reserve, self.batch_size = context, reserve, batch_size
        self.size = size or int(SMALL_SIZE * default_size(context.n_dims))
        self.horizon = context.max_evals or FIRST_HORIZON * context.n_dims
        self.runs: list[NoisyCMAES] = []  # the two best, first the better, and any explorer
        self.explorer: NoisyCMAES | None = None
        self.n_generations = 0  # that the first run took
        self.has_run_large = False

    def select(self, waiting: Collection[Solver]) -> Solver | None:
        context = self.context
        if self.reserve.members() is None:
            return None
        if waiting:
            return next(iter(waiting))
        if context.budget.spent >= self.horizon:
            self.horizon, self.has_run_large = 2 * self.horizon, False
        if self.explorer is not None:
            if not self._should_pause(self.explorer):
                return self.explorer
            self.n_generations = self.n_generations or self.explorer.generation
            self.runs, self.explorer = self.ranked()[:2], None
        room = EXPLORING * self.horizon - context.budget.spent
        affordable = room / max(self.n_generations, FEWEST_GENERATIONS)  # as a population
        if self.runs and affordable < ROOM * self.size and not (best := self.ranked()[0]).ended:
            return best
        self.explorer = self._start(affordable)
        self.runs.append(self.explorer)
        return self.explorer

    def review(self, solver: Solver, batch: Batch, results: Results) -> None:
        pass

    def retire(self, solver: Solver) -> None:
        pass  # `select` sees that it has ended

    def ranked(self) -> list[NoisyCMAES]:
        return sorted(self.runs, key=lambda run: run.level)

    def _should_pause(self, run: NoisyCMAES) -> bool:
        if run.ended or run.level == math.inf:
            return run.ended
        has_faded = run.n_faded > FADED_GENERATIONS * run.gaussian.size
        gap = run.level - self.ranked()[0].level
        is_hopeless = run.generation > FADED_GENERATIONS and run.meter.spread < HOPELESS * gap
        is_late = self.context.budget.spent > OVERTIME * self.horizon and not self.ranked()[0].ended
        return has_faded or is_hopeless or is_late or run.gaussian.deviations.max() < NARROW

    def _start(self, affordable: float) -> NoisyCMAES:
        context, lead = self.context.share(self.horizon // 2), self.context.log.best
        if not any(run.level < math.inf for run in self.runs) and lead.result.can_be_ranked:
            return NoisyCMAES(context, lead.point, FIRST_STEP / 2 ** len(self.runs), self.size)
        size, step, margin = int(min(LARGE_SHARE * affordable, MAX_SIZE)), LARGE_STEP, MARGINS[1]
        if self.has_run_large or size < 2 * self.size:
            size, step, margin = self.size, SMALL_STEP, MARGINS[0]
        self.has_run_large |= size > self.size
        centre = context.box.place(context.rng.uniform(margin, 1 - margin, context.n_dims))
        return NoisyCMAES(context, centre, step, size)


class NoisyScheduler(Scheduler):
    averages = True
    policy: Basins

    def favourites(self) -> list[Array]:
        runs = [run.favourites() for run in self.policy.ranked() if run.generation]
        return [*runs[0], *(point for run in runs[1:] for point in run[:1])] if runs else []

    def mend(self, point: Array, result: Result) -> Array:
        return self.policy.ranked()[0].mend(point, result) if self.policy.runs else point


def search_noisy(context: Context, population_size: int | None, batch_size: int) -> Solver:
    evolution = l_shade_evolution()
    if context.space.nominal.any() or context.space.discrete.all():
        size = min(context.budget.total // EVALS_PER_MEMBER, 10 * context.n_dims)
        return DifferentialEvolution(
            context, evolution, PopulationSize(population_size or max(size, batch_size, 8))
        )
    first = PopulationSize(max(min(2 * context.n_dims, 50), batch_size, 5))
    reserve = DifferentialEvolution(context, evolution, first)
    return NoisyScheduler(context, Basins(context, reserve, population_size, batch_size), reserve)
