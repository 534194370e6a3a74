"""A search that ends by measuring the residuals and their Jacobian at its best point."""

from typing import Any

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import OptimizeResult

from .._core.log import Log
from .._core.loop import Job, Loop
from .._core.results import Results
from .._core.search import Search
from .._core.stopping import Stop
from .._solvers.jacobian import Linearization, continuous_columns

ON_BOUND = 1e-6  # of the distance over which a variable matters


class FitSearch(Search):
    """Reserves the Jacobian's evaluations, so a checkpoint holds them as it does all others."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.limit, space = self.budget, self.space
        self.axes = continuous_columns(space)
        if 2 * self.closing_cost > self.limit:
            self.axes = self.axes[:0]
        self.linearization: Linearization | None = None
        self.verdict: Stop | None = None  # of the search proper
        if self.limit == 1:
            self.linearize()
        else:
            self.budget = self.context.budget.total = self.limit - self.closing_cost

    @property
    def closing_cost(self) -> int:
        return 1 + 3 * len(self.axes)

    @property
    def has_room(self) -> bool:
        return self.n_told + self.closing_cost <= self.limit

    def linearize(self) -> None:
        """From now on, hand out the points of the Jacobian alone. They change no result."""
        self.verdict = self.verdict or self.stop or (self._budget_stop() if self.done else None)
        context = self.context.share(1)
        context.budget, context.log = self.context.budget, Log(self.space)
        point = self.context.first_points(1)[0] if self.best.key is None else self.best.point
        self.linearization = Linearization(context, point, self.axes)
        self.loop, self.budget = Loop(self.linearization), self.spent + 1 + len(self.axes)
        self.stop = None

    def settle(self, job: Job, rows: Array | slice, results: Results) -> None:
        if self.linearization is not None:
            self.context.log.count += len(results)
            if self.best.key is None:
                self.best.consider(job.batch.points, results)
        super().settle(job, rows, results)

    def result(self, allowances: Array | float = 0.0) -> OptimizeResult:
        result = super().result(allowances)
        result.cost = result.fun
        return result

    def jacobian(self) -> Array:
        """By the user's variables. A column is 0 where the variable is fixed or discrete."""
        space, found = self.space, self.linearization
        assert found is not None
        jacobian = np.zeros((len(found.residuals), space.n_variables))
        jacobian[:, space.owner[continuous_columns(space)]] = np.nan
        slopes = space.encode_gradient(np.ones(space.n_variables), found.point)
        jacobian[:, space.owner[self.axes]] = found.columns.T / slopes[self.axes]
        return jacobian

    def active_mask(self) -> Array:
        assert self.linearization is not None
        box, axes, mask = self.context.box, self.axes, np.zeros(self.space.n_variables, int)
        here, reach = self.linearization.point[axes], ON_BOUND * self.linearization.scales.sizes
        sides = [here - box.lower[axes] <= reach, box.upper[axes] - here <= reach]
        mask[self.space.owner[axes]] = np.select(sides, [-1, 1])
        return mask

    def _check_end(self) -> None:
        if self.linearization is not None:
            if self.linearization.generation == 1 and not self.loop.awaited:
                self.budget = self.spent + 2 * len(self.axes)  # the fine steps follow the rough
            self.stop = self.verdict if self.linearization.is_complete else None
            return
        super()._check_end()
        if self.done and self.n_told == self.spent and self.has_room:
            self.linearize()

    def _budget_stop(self) -> Stop:
        return self.verdict if self.verdict and self.done else super()._budget_stop()
