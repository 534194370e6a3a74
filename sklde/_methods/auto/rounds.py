"""The policy that says which solver gets the next evaluations."""

from collections.abc import Collection
from copy import copy

from ..._core.results import Results
from ..._core.solver import Batch, Context, Solver
from ..._de.solver import DifferentialEvolution
from ..._solvers.in_pieces import InPieces
from ..._solvers.trust_region import TrustRegionSearch
from .evidence import Evidence
from .follow_up import FollowUp
from .launcher import Launcher, Role, Run
from .stages import Stage, later_round, opening

GRACE = 10  # generations after setting the lead, in which a solver may overrun its share
POLISH_PER_DIM = 100  # evaluations for a descent after another solver
MAX_BESIDE = 32  # descents that fill the workers which the main solver leaves idle
GROWTH, FIRST_PER_DIM = 6, 150  # of the rounds within a long budget
BOOST = 2.0  # of the share of the kind that last found a better basin. All were tuned on BBOB.


class Rounds:
    """Go through rounds of stages. What one stage leaves unused goes to those after it.

    One solver at a time has the first call on the workers, and restarts run beside it on the rest.
    A solver keeps its evaluations while it sets the lead, and its kind then gets a larger share.
    Rounds grow, so that a run may be stopped at any time; if it is to stop by itself, they double.
    """

    def __init__(self, context: Context, launch: Launcher, reserve: DifferentialEvolution) -> None:
        self.context, self.launch, self.reserve = context, launch, reserve
        self.budget, self.lead, self.evidence = context.budget, context.log.best, Evidence(context)
        self.converged: str | None = None
        self.stages: list[Stage] = []
        self.run: Run | None = None
        self.beside: dict[Solver, Run] = {}
        self.batch_size = launch.workers.count
        self.n_rounds = self.round_end = self.stage_start = self.stage_end = self.started_at = 0
        self.earner = ""
        self.led_ago: int | None = None  # the generations since the solver set the lead, if it has
        self.known_lead, self.follow_up = self.lead.key, FollowUp(launch)

    def select(self, waiting: Collection[Solver]) -> Solver | None:
        is_busy = self.run is not None and self.run.solver in waiting
        self.batch_size = 1 if is_busy else self.launch.workers.count
        if self.reserve.members() is None:
            return None
        if is_busy:
            return self._select_beside(waiting)
        while self.run is None or not self._may_go_on(self.run):
            if self.run is not None:
                self._end(self.run, was_cut=True)
            elif self.lead.failed:
                self._begin(self.launch.find_a_value(self.budget.total))
            else:
                self._start_solver()
        return self.run.solver

    def review(self, solver: Solver, batch: Batch, results: Results) -> None:
        self.batch_size = self.launch.workers.count
        if self.launch.has_discrete:
            self.launch.designs.add(batch.points, results)
        if solver in self.beside:
            return
        if self.led_ago is not None:
            self.led_ago += not solver.mid_generation
        if solver.best.key == self.lead.key != self.known_lead:
            self.led_ago, self.known_lead = 0, self.lead.key
        if isinstance(solver, DifferentialEvolution):
            self.reserve.state = solver.state

    def retire(self, solver: Solver) -> None:
        run = self.beside.pop(solver, None)
        if run is not None:
            self._record(run)
        elif self.run is not None:
            self._end(self.run, was_cut=False)

    def _end(self, run: Run, was_cut: bool) -> None:
        solver, self.run = run.solver, None
        if run.is_blind or solver.best.key is None:
            return
        self._record(run)
        has_led = self.led_ago is not None
        if has_led and not self.evidence.is_at_lead(self.before):
            self.earner = self.earner if self.stage.kind == "descent" else self.stage.kind
        n_evals = min(
            POLISH_PER_DIM * self.context.n_dims, (self.round_end - self.budget.spent) // 2
        )
        if follower := self.follow_up.after(run, has_led, was_cut, n_evals):
            self._begin(follower)

    def _record(self, run: Run) -> None:
        if run.solver.best.key is not None:
            self.launch.starts.visit(run.solver.best.point)
            if run.is_separate:
                self.evidence.add_end(run.solver.best)

    def _select_beside(self, waiting: Collection[Solver]) -> Solver | None:
        for solver in self.beside:
            if solver not in waiting:
                return solver
        run = self.launch.restart_beside() if len(self.beside) < MAX_BESIDE else None
        if run is None:
            return None
        solver = InPieces(run.solver)
        self.beside[solver] = run
        return solver

    def _may_go_on(self, run: Run) -> bool:
        solver = run.solver
        if run.is_blind:
            return self.lead.failed
        is_behind = self.led_ago is None and run.role is Role.APPROACHES and solver.best.usable
        if (
            is_behind
            and isinstance(solver, TrustRegionSearch)
            and self.evidence.is_at_lead(solver.best)
        ):
            return False
        used, share = self.budget.spent - self.started_at, solver.context.budget.total
        # With no budget to share, cutting a descent short could pass its point off as a minimum.
        unhurried = self.context.tol > 0 and run.role is Role.SETTLES
        limit = max(2 * share, unhurried * self.budget.total // 4)
        return used < share or (self.led_ago is not None and self.led_ago < GRACE and used < limit)

    def _begin(self, run: Run) -> None:
        self.run, self.started_at, self.led_ago = run, self.budget.spent, None
        self.before, self.known_lead = copy(self.lead), self.lead.key

    def _start_solver(self) -> None:
        spent = self.budget.spent
        if spent >= self.stage_end:
            while not self.stages:  # the opening can be empty
                self._open_round()
            self.stage = stage = self.stages.pop(0)
            share = stage.share
            if stage.repeated:
                weights = [
                    s.share * BOOST ** (s.kind == self.earner) for s in (stage, *self.stages)
                ]
                share = weights[0] / sum(weights)
            self.stage_start = spent
            self.stage_end = spent + max(int(share * (self.round_end - spent)), 1)
        run = self.stage.start(self.stage_end - spent, spent == self.stage_start)
        if run is None or not self.stage.repeated:
            self.stage_end = spent
        if run is not None:
            self._begin(run)

    def _open_round(self) -> None:
        total, spent, n_dims = self.budget.total, self.budget.spent, self.context.n_dims
        size = total - spent if spent < total else total
        if self.context.tol:
            verdict = self.evidence.close_round()
            self.converged = verdict if self.follow_up.is_settled else None
            first = max(n_dims * min(120 + 20 * n_dims, 1000), 1100)  # tuned on BBOB at D = 5
            size = min(size, first << max(self.n_rounds - 1, 0))
        elif self.n_rounds:
            while size > 1.5 * GROWTH * max(spent, FIRST_PER_DIM * n_dims):
                size //= GROWTH
        self.round_end = spent + size
        launch, is_last = self.launch, self.round_end >= total
        self.stages = later_round(launch, size, is_last) if self.n_rounds else opening(launch, size)
        self.n_rounds += 1
