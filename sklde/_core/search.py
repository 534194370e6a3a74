"""One search in the user's terms: its budget, its end and its result."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import OptimizeResult

from .. import _checks
from .._space.names import Members
from .._space.space import Space
from .ledger import Ticket
from .loop import Job, Loop
from .measuring import Measuring
from .method import Method
from .noise_watch import NoiseWatch
from .resampling import Resampling
from .results import Results
from .solver import EVALS_PER_DIM, Batch, Context
from .stopping import DEFAULT_TOL, Status, Stop

DEFAULT_REPEATS = 100  # of a noisy objective whose variables are all fixed


class Search:
    """What every front door drives. A caller keeps the tickets that it is given.

    The caller has dealt with the options in `general`. `settings` are further fields of `Context`.
    """

    def __init__(
        self,
        space: Space,
        method: Method,
        options: Mapping[str, Any],
        general: Collection[str] = (),
        *,
        max_evals: Any = None,
        rng: Any = None,
        tol: Any = None,
        target: Any = None,
        **settings: Any,
    ) -> None:
        self.space, self.method, self.identity = space, method.name, method.identity
        self.n_failed = 0
        self.max_evals = None if max_evals is None else _checks.whole("max_evals", max_evals)
        self.target = None if target is None else _checks.number("target", target)
        usual_tol = DEFAULT_TOL if max_evals is None else 0.0
        width = _checks.number("tol", usual_tol if tol is None else tol, 0.0, 1.0)
        if space.all_fixed:
            n_repeats = self.max_evals or DEFAULT_REPEATS
            self.max_evals, width = n_repeats if settings.get("is_noisy") else 1, 0.0
        settings.setdefault("may_end_early", width > 0 or target is not None)
        self.context = Context(space, _checks.generator(rng), self.max_evals, width, **settings)
        self.solver = method.build(
            self.context, **method.checked(options, general, self.context.n_dims)
        )
        self.best, self.measuring = self.context.log.best, None
        if self.context.is_noisy:
            averaging = self.solver if self.solver.averages else Resampling(self.solver)
            self.solver = self.measuring = Measuring(averaging)
            self.best = self.measuring.best
        self.loop, self.watch = Loop(self.solver), NoiseWatch(self.context)
        self.budget = int(min(self.context.budget.total, self.solver.max_points))
        # A method that restarts can still reach a target, whatever it thinks of its chances.
        self.may_converge = target is None or tol is not None or not self.solver.restarts
        self.stop: Stop | None = None  # any reason but the budget
        self.spending: Counter[str] | None = None  # results by label, if someone is counting

    @property
    def spent(self) -> int:
        """How many points were handed out, or told without being asked."""
        return self.context.budget.spent

    @property
    def n_told(self) -> int:
        return self.context.log.count

    @property
    def remaining(self) -> int:
        """How many more points the budget allows to be handed out."""
        left = self.budget - self.context.budget.spent
        return left if left > 0 else 0

    @property
    def done(self) -> bool:
        return self.stop is not None or self.context.budget.spent >= self.budget

    @property
    def x(self) -> Array:
        if self.best.key is None:
            return np.full(self.space.n_variables, np.nan)
        return self.space.decode(self.best.point[None])[0]

    def issue(self, limit: int | None) -> Ticket:
        """Hand out the next points, `limit` at most. Keeping to `remaining` is up to the caller."""
        job, rows = self.loop.issue(limit)
        points = job.batch.points[rows]
        return Ticket(job, rows, points if self.space.plain else self.space.decode(points))

    def cut_short(self, job: Job, end: int) -> None:
        """Take back a job's rows from `end` on, unevaluated. Its solver must expect that."""
        self.context.budget.spent -= job.n_issued - end
        job.batch.points, job.n_issued = job.batch.points[:end], end

    def settle(self, job: Job, rows: Array | slice, results: Results) -> None:
        """Take the results of a job's rows."""
        if self.spending is not None:
            self.spending.update(job.batch.take(rows).labels())
        if results.gradient is not None and not self.space.plain:
            results.gradient = self.space.encode_gradient(results.gradient, job.batch.points[0])
        self._count_failures(results)
        self.loop.settle(job, rows, results)
        self.watch.see(job.batch.points, results)
        self._check_end()

    def adopt(self, points: Array, results: Results) -> None:
        """Take the results of points that were never asked."""
        batch = Batch(points, "sampling")
        if self.spending is not None:
            self.spending.update(batch.labels())
        self._count_failures(results)
        self.loop.adopt(batch, results)
        self._check_end()

    def result(self, allowances: Array | float = 0.0) -> OptimizeResult:
        """`allowances` is what was taken off each constraint to give equalities some width."""
        stop = self._verdict()
        points, values = self.members()
        limits = Status.CONVERGED, Status.BUDGET, Status.TIME
        result = OptimizeResult(
            x=self.space.present(self.x),
            fun=self.best.value,
            success=stop.status == Status.TARGET or (stop.status in limits and self.target is None),
            status=int(stop.status),
            message=stop.message,
            nfev=self.n_told,
            nit=self.solver.generation,
            maxcv=float((self.best.result.constraints + allowances).max(initial=0.0)),
            method=self.method,
            population=Members(self.space.present(points)) if self.space.names else points,
            population_energies=values,
        )
        if self.measuring is not None:
            result.fun_error = self.measuring.error
            if self.best.usable and not self.measuring.n_repeats:
                result.message += " No point was repeated, so fun is only the luckiest value."
        elif stop.status in limits and self.context.loss is None:
            result.message += self.watch.hint(judges_batches=not self.solver.restarts)
        return result

    def _count_failures(self, results: Results) -> None:
        """Where a constraint is known to be broken, a missing value hides nothing."""
        count = results.values.tolist().count(np.inf)  # quicker than NumPy for a few points
        if count and not results.only_values:
            excess = results.constraints[results.failed]
            count -= int(((excess > 0) & (excess < np.inf)).any(axis=1).sum())
        self.n_failed += count

    def _check_end(self) -> None:
        if self.solver.max_points < np.inf:
            n_points = self.solver.max_points + self.context.log.memo.n_repeats
            self.budget = int(min(self.context.budget.total, n_points))
        if self.context.log.count == self.max_evals and not self.space.all_fixed:
            for job in self.loop.awaited.copy():
                self.loop.stop_waiting(job)
        value = self.best.value
        if self.measuring is not None:
            value += 2 * self.measuring.error
        if self.target is not None and value <= self.target and self.best.feasible:
            self.stop = Stop(Status.TARGET, f"The target of {self.target:g} was reached.")
        elif self.solver.converged is not None and self.may_converge:
            self.stop = self.stop or Stop(Status.CONVERGED, self.solver.converged)

    def members(self) -> tuple[Array, Array]:
        """The population, or what has been evaluated of the first one, and its values."""
        members, job = self.solver.members(), next(iter(self.loop.awaited), None)
        if members is None and job is not None and job.results is not None:
            members = job.batch.points[: job.n_issued], job.results[: job.n_issued]
        if members is None:
            return np.empty((0, self.space.n_variables)), np.empty(0)
        points, values, x = self.space.decode(members[0]), members[1].values.copy(), self.x
        # Searches beside the population can hold the best point; it takes the worst one's place.
        if not self.best.failed and not (points == x).all(axis=1).any():
            worst = self.solver.ranking.order(members[1])[-1]
            points[worst], values[worst] = x, self.best.value
        return points, values

    def _verdict(self) -> Stop:
        stop = self.stop or self._budget_stop()
        if stop.status == Status.RUNNING:
            return stop
        if self.best.key is not None and not self.best.feasible:
            found = "No feasible point with a usable value was found."
            if self.context.skips_infeasible:
                found += " The objective is called at no other, so a feasible x0 would help."
            return Stop(Status.INFEASIBLE, f"{found} {stop.message}")
        if self.best.failed:
            found = "The objective was NaN or infinite at every point."
            return Stop(
                Status.NO_VALUE,
                f"{found if self.n_told else 'No result was told.'} {stop.message}",
            )
        if stop.status != Status.TARGET and len(runaways := self.space.runaways(self.best.point)):
            return Stop(
                Status.DIVERGED,
                f"The objective seems to have no minimum: x[{self.space.label(runaways[0])}] ran "
                f"off to {self.x[runaways[0]]:g}. Give that variable finite bounds.",
            )
        if self.target is not None and stop.status != Status.TARGET:
            return Stop(
                stop.status, f"{stop.message} The target of {self.target:g} was not reached."
            )
        return stop

    def _budget_stop(self) -> Stop:
        if not self.done:
            return Stop(Status.RUNNING, "The search has not ended.")
        if self.space.all_fixed:
            return Stop(Status.CONVERGED, "The bounds fix every variable.")
        if self.budget < self.context.budget.total or self.budget == self.solver.max_points:
            size, n_tried = self.solver.max_points, len(self.context.log.memo.rows)
            if n_tried < size:
                return Stop(Status.BUDGET, f"All {size} points of the space were handed out.")
            return Stop(Status.CONVERGED, f"All {size} points of the space were tried.")
        if self.max_evals is None:
            default = EVALS_PER_DIM * self.context.n_dims
            return Stop(
                Status.BUDGET,
                f"The default budget of {default} evaluations was spent; max_evals sets it.",
            )
        return Stop(Status.BUDGET, f"The budget of max_evals={self.max_evals} was spent.")
