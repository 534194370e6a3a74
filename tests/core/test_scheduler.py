"""Several solvers in one search."""

import pickle

import numpy as np
import pytest
from scipy.optimize import rosen

import sklde
from sklde._core.method import Method
from sklde._core.scheduler import Scheduler
from sklde._methods import lookup
from sklde._solvers.cma_es import CMAES
from sklde._solvers.descent import Descent

KINDS = {
    "cma-es": lambda context: CMAES(context, context.first_points(1)[0], 0.2, 6, gives_up=False),
    "descent": lambda context: Descent(context, context.first_points(1)[0]),
    "de": lambda context: lookup("jade").build(context, population_size=12),
}


class InTurn:
    """Whichever is not waiting and has spent the least."""

    converged, batch_size = None, 1

    def __init__(self, solvers):
        self.solvers, self.alive = solvers, list(solvers)

    def select(self, waiting):
        idle = [solver for solver in self.alive if solver not in waiting]
        return min(idle, key=lambda solver: solver.context.budget.spent, default=None)

    def review(self, solver, batch, results):
        solver.best.consider(batch.points, results)

    def retire(self, solver):
        self.alive.remove(solver)


class Uniform(CMAES):
    def absorb(self, batch, results):
        pass


def pair_of(kind):
    def build(context):
        reserve = Uniform(context, context.box.start, 1.0, 6)
        reserve.waiting = True
        return Scheduler(context, InTurn([KINDS[kind](context.share(1500)) for _ in "ab"]), reserve)

    return sklde.Optimizer([(-2, 2)] * 2, Method("pair", "", "", build, {}), max_evals=3000, rng=1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_two_of_a_kind_run_side_by_side_and_continue_identically_from_a_pickle(kind):
    runs = []
    for pickled in False, True:
        optimizer, asked, both_out = pair_of(kind), [], 0
        while not optimizer.done:
            first, second = optimizer.ask(), optimizer.ask()
            both_out += len(set(optimizer._search.solver.awaited.values())) == 2
            if pickled and len(asked) < 200:
                optimizer = pickle.loads(pickle.dumps(optimizer))
            for points in second, first:
                optimizer.tell(points, rosen(points.T))
                asked.append(points)
        runs.append(np.concatenate(asked))
        assert both_out > 20
        solvers = optimizer._search.solver.policy.solvers
        assert max(solver.best.value for solver in solvers) < 1e-8
    assert np.array_equal(*runs)
