"""What `strategy` stands for: one of SciPy's twelve, the user's function, or a named method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray as Array

from .. import _checks
from .._core.method import Method
from .._core.ranking import Ranking
from .._core.results import Results
from .._core.solver import Context, Solver
from .._de.control import Fixed
from .._de.crossover import CROSSOVERS, Crossover, whole_donor
from .._de.evolution import Evolution, ImmediateEvolution
from .._de.kernels.switch import kernel
from .._de.mutation import Formula, Mutation
from .._de.repair import clip, redraw
from .._de.solver import DifferentialEvolution, PopulationSize
from .._de.state import DEState, Trials
from .._methods import METHODS
from .._methods.de import ENDINGS, MUTATIONS
from .._space.space import Space
from .immediate import BatchedImmediateEvolution

FORMULAS = ("best/1", "best/2", "rand/1", "rand/2", "rand-to-best/1", "current-to-best/1")
CLASSIC: dict[str, tuple[Mutation, Crossover]] = {
    _checks.fold(formula) + ending: (MUTATIONS[formula], CROSSOVERS[crossover])
    for formula in FORMULAS
    for ending, crossover in ENDINGS.items()
}


@dataclass
class UserMutation:
    """The user's function makes the whole trial, from a population with the best in row 0."""

    function: Callable[..., Any]
    space: Space
    rng: Any
    n_members = 1

    def __call__(self, state: DEState, trials: Trials) -> Array:
        population, pair = state.population, np.array([0, state.order()[0]])
        population.replace(pair[::-1], population.points[pair], population.results[pair])
        shown = self.space.decode(population.points)
        points = np.array([self._trial(target, shown) for target in trials.targets.tolist()])
        return self.space.encode(np.fmin(points, np.inf))  # NaN is outside the bounds too

    def _trial(self, candidate: int, population: Array) -> Array:
        returned = self.function(candidate, population, rng=self.rng)
        remedy = f"return one trial, of shape ({self.space.n_variables},)"
        trial = _checks.floats("strategy(candidate, population, rng)", returned, remedy)
        if trial.shape != (self.space.n_variables,):
            raise RuntimeError(f"strategy returned shape {trial.shape}; {remedy}.")
        return trial


def redraw_and_round(state: DEState, points: Array, targets: Array) -> Array:
    """Redraw stray coordinates, and resolve none more finely than floats resolve its range.

    SciPy's members live in the unit cube, where they soon become equal. Its relative stopping rule
    depends on that if the minimum is 0 at 0, which floats can approach almost without end.
    """
    return clip(state, coarsen(redraw(state, points, targets), state.box.width), targets)


@kernel
def coarsen(points: Array, widths: Array) -> Array:
    return points + widths - widths


class Lampinen(Ranking):
    """An infeasible trial wins only if it violates no constraint more than its target does.

    Lampinen (2002), doi:10.1109/CEC.2002.1004459. The order is that of the total violation.
    """

    def start(self, results: Results) -> None:
        """Violations keep the user's units, and none is tolerated."""

    def gains(self, old: Results, new: Results) -> Array:
        if old.only_values:
            return super().gains(old, new)
        before, after = np.maximum(old.constraints, 0.0), np.maximum(new.constraints, 0.0)
        by_violation = np.where((after <= before).all(axis=1), (after < before).any(axis=1), -1.0)
        both_feasible = ~(before.any(axis=1) | after.any(axis=1))
        by_value = super().gains(Results.of(old.values), Results.of(new.values))
        return np.where(both_feasible, by_value, by_violation)


def read_strategy(strategy: Any, space: Space, rng: Any) -> tuple[Mutation, Crossover] | Method:
    if isinstance(strategy, Method):
        return strategy
    if callable(strategy):
        return UserMutation(strategy, space, rng), whole_donor
    name = _checks.choice("strategy", strategy, [*CLASSIC, *METHODS])
    return CLASSIC.get(name) or METHODS[name]


def read_control(mutation: Any, recombination: Any) -> Fixed:
    remedy = "give a number from 0 up to but not including 2, or a (low, high) pair of them"
    factors = _checks.floats("mutation", mutation, remedy).reshape(-1)
    if len(factors) not in (1, 2) or not ((factors >= 0) & (factors < 2)).all():
        raise ValueError(f"mutation={_checks.show(mutation)} is not valid; {remedy}.")
    low, high = float(factors.min()), float(factors.max())
    rate = _checks.number("recombination", recombination)
    return Fixed(low if low == high else (low, high), rate)


def classic(
    mutation: Mutation, crossover: Crossover, control: Fixed, updating: str, size: int
) -> Method:
    others = crossover, control, redraw_and_round
    if updating == "deferred":
        evolution = Evolution(mutation, *others)
    elif isinstance(mutation, Formula):
        evolution = BatchedImmediateEvolution(mutation, *others)
    else:  # the user's function would notice unused trials
        evolution = ImmediateEvolution(mutation, *others, lookahead=1)

    def build(context: Context) -> Solver:
        solver = DifferentialEvolution(context, evolution, PopulationSize(size), ranking=Lampinen())
        # Drawing ahead would change the points for a seed, which every release must keep.
        solver.state.buffer.block = 0
        return solver

    return Method("scipy", "SciPy's strategies", "Storn and Price (1997)", build, {})


def ends_by_converging(solver: Solver) -> bool:
    """Whether a method has nothing more to try once its population has converged."""
    return isinstance(solver, DifferentialEvolution) and len(solver.steps) == 1
