"""The policy for a fit: Levenberg-Marquardt from many starts, and DE beside them.

Each start is the best of a small sample. That covers the box, or its smaller magnitudes, in all
variables or in a few of the best fit's. DE is for what has no slope, such as the place of a step.
The chances and sizes were tuned on NIST's regression problems, where none of them matters much.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy import ndarray as Array

from ..._core.loss import Loss
from ..._core.results import Results
from ..._core.scheduler import Scheduler
from ..._core.solver import Batch, Context, Solver
from ..._de.solver import DifferentialEvolution, PopulationSize
from ..._solvers.design import InitialDesign
from ..._solvers.jacobian import PrecisionProbe
from ..._solvers.levenberg_marquardt import SAME, LevenbergMarquardt
from .. import configure

SAMPLE_PER_DIM = 3  # points from which a start is picked
SMALLER_CHANCE = 0.7  # that a sample is of smaller magnitudes
DECADES = 1.0, 4.0  # over how many of them
PARTIAL_CHANCE = 0.5  # that a sample varies only some of the best fit's variables
PARTIAL_SHARE = 0.4  # how many of them
GEOMETRIC_CHANCE = 0.5  # that a descent moves by factors
FLAT = 0.2  # a variable that has a slope in fewer of the descents than this is taken to have none
DE_SHARE = 0.5  # of the evaluations, if there is such a variable
MEMBERS_PER_DIM = 2
DE_TOL = 1e-6  # of the box: a population this narrow is replaced
FINISH_FROM = 0.8  # the share of the budget from which the best fit is followed to its end
# With no budget, the search ends after so many evaluations a variable without a gain: the fewer
# if enough descents from new starts have ended at the best fit.
PATIENCE, LONG_PATIENCE, CONFIRMATIONS = 500, 2500, 3
UNCONFIRMED = "but no second start led to this one, so a better fit may have been missed."
MAX_LANES = 256  # each holds a Jacobian


class Multistart:
    """Solvers run in lanes, as many as it takes to fill a request. The first lanes go first."""

    def __init__(self, context: Context, loss: Loss, population_size: int | None) -> None:
        self.context, self.loss, self.lead = context, loss, context.log.best
        self.batch_size = 1
        self.converged: str | None = None
        self.starts = [] if context.x0 is None else [context.x0]  # to try before any sample
        self.size = population_size or max(MEMBERS_PER_DIM * context.n_dims + 1, 10)
        self.reserve = self._evolution(context)
        self.evolution: DifferentialEvolution | None = None
        self.probe: PrecisionProbe | None = None
        self.lanes: list[Solver] = []
        self.fresh: set[Solver] = set()  # those whose start owes nothing to the best fit
        self.n_evolved = self.gained_at = self.n_confirmations = 0
        self.known = self.finished = np.inf  # the best cost as last seen, and last followed through
        self.n_descents, self.n_slopes = 0, np.zeros(context.n_dims)  # how many had one, by column

    def select(self, waiting: Collection[Solver]) -> Solver | None:
        if self.reserve.members() is None:
            return None
        if self.probe is None and not self.lead.failed:
            self.probe = PrecisionProbe(self.context.share(1), self.lead.point)
        if self.probe is not None and self.probe.spacings and self.probe not in waiting:
            return self.probe
        share = DE_SHARE * (self.n_slopes < FLAT * (self.n_descents - 2)).any()
        if self.n_evolved + 2 * self.size < share * self.context.budget.spent:
            if self.evolution is None or self.evolution.converged:
                self.evolution = self._evolution(self.context.share(self.context.budget.total))
            if self.evolution not in waiting:
                return self.evolution
        if all(lane in waiting for lane in self.lanes) and len(self.lanes) < MAX_LANES:
            self.lanes.append(self._start())
        return next((lane for lane in self.lanes if lane not in waiting), None)

    def review(self, solver: Solver, batch: Batch, results: Results) -> None:
        if isinstance(solver, DifferentialEvolution):
            self.n_evolved += len(results)

    def retire(self, solver: Solver) -> None:
        place, is_fresh = self.lanes.index(solver), solver in self.fresh
        self.fresh.discard(solver)
        if isinstance(solver, LevenbergMarquardt):
            self._learn_from(solver, is_fresh)
            del self.lanes[place]
        else:
            self.lanes[place] = self._descend(solver.best.point, is_fresh)

    def _learn_from(self, descent: LevenbergMarquardt, is_fresh: bool) -> None:
        cost, space = descent.best.result.value, self.context.space
        self.n_descents, self.n_slopes = self.n_descents + 1, self.n_slopes + descent.has_slope
        if cost < (1 - SAME) * self.known:
            self.gained_at, self.n_confirmations = self.context.log.count, 0
            discrete = np.unique(space.owner[space.discrete]).tolist()
            self.starts = [row for k in discrete for row in space.neighbours(descent.best.point, k)]
        self.known = min(self.known, cost)
        self.n_confirmations += is_fresh and cost <= (1 + SAME) * self.known
        if descent.is_settled or descent.is_thorough:
            self.finished = min(self.finished, cost)
        if self.context.tol and descent.is_exact and descent.best.key == self.lead.key:
            self.converged = "The model fits to within rounding."
        elif self._is_idle() and self._is_finished():
            count = self.n_confirmations
            support = f"{count} starts led to this one." if count > 1 else UNCONFIRMED
            self.converged = (
                f"The last {self.context.log.count - self.gained_at} evaluations, from many new "
                f"starts, found no better fit; {support}"
            )

    def _is_idle(self) -> bool:
        context, is_confirmed = self.context, self.n_confirmations >= CONFIRMATIONS
        patience = (PATIENCE if is_confirmed else LONG_PATIENCE) * context.n_dims
        is_long = context.log.count - self.gained_at > max(patience, self.gained_at)
        return is_long and context.tol > 0 and self.lead.usable

    def _is_finished(self) -> bool:
        return not self.lead.result.value < (1 - SAME) * self.finished

    def _start(self) -> Solver:
        context, lead = self.context, self.lead
        if self.starts:
            return self._descend(self.starts.pop(0))
        is_followed = any(
            lane.best.key == lead.key
            or (isinstance(lane, LevenbergMarquardt) and (lane.point == lead.point).all())
            for lane in self.lanes
        )
        if not (lead.failed or is_followed):
            if lead.value < (1 - SAME) * self.known:
                return self._descend(lead.point)
            if (
                context.budget.progress > FINISH_FROM or self._is_idle()
            ) and not self._is_finished():
                return self._descend(lead.point, is_thorough=True)
        points = self._draw(SAMPLE_PER_DIM * context.n_dims + 1)
        is_fresh = lead.failed or context.n_dims == 1 or context.rng.random() >= PARTIAL_CHANCE
        if not is_fresh:
            priority = context.rng.random(context.n_dims)
            points = np.where(priority <= max(priority.min(), PARTIAL_SHARE), points, lead.point)
        sample = InitialDesign(context.share(len(points)), points)
        self.fresh.update([sample] * is_fresh)
        return sample

    def _draw(self, count: int) -> Array:
        box, rng = self.context.box, self.context.rng
        points = box.draw(rng, count)
        if rng.random() >= SMALLER_CHANCE:
            return points
        zero = box.clip(np.zeros(box.n_dims))
        factors = 10 ** (-rng.uniform(*DECADES) * rng.random(points.shape))
        is_plain = ~self.context.space.discrete
        return box.clip(np.where(is_plain, zero + (points - zero) * factors, points))

    def _descend(self, start: Array, is_fresh: bool = False, is_thorough: bool = False) -> Solver:
        context = self.context.share(self.context.budget.total)
        is_geometric = context.rng.random() < GEOMETRIC_CHANCE
        descent = LevenbergMarquardt(context, self.loss, start, is_geometric, is_thorough)
        self.fresh.update([descent] * is_fresh)
        return descent

    def _evolution(self, context: Context) -> DifferentialEvolution:
        evolution = configure("shade", {}, 1).evolution  # type: ignore[attr-defined]
        solver = DifferentialEvolution(context, evolution, PopulationSize(self.size))
        solver.convergence = replace(solver.convergence, tol=DE_TOL)
        return solver


def search_fit(
    context: Context, loss: Loss, population_size: int | None, batch_size: int
) -> Scheduler:
    policy = Multistart(context, loss, population_size)
    scheduler = Scheduler(context, policy, policy.reserve)
    scheduler.round_size = batch_size
    return scheduler
