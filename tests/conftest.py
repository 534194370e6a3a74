"""Fixtures that several folders share, and one thread for each test."""

# ruff: noqa: E402

import os

# The tests' arrays are small: more than one thread only takes cores from the other tests.
for library in "OMP", "OPENBLAS", "MKL":
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
# Compiling would take longer than it saves. The tests of the kernels load numba themselves.
os.environ.setdefault("SKLDE_NUMBA", "0")

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sklde
from sklde._core.ranking import Ranking
from sklde._core.results import Results
from sklde._core.solver import Context
from sklde._de.state import DEState, Population, Trials
from sklde._methods import configure
from sklde._space.bounds import read_space


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through all the tests and the hosts' modules


@pytest.fixture
def make_context():
    """A search of a cube, with a budget of 1,000."""

    def make(n_dims, limits=(-100.0, 100.0), integrality=None, seed=0, **settings):
        space = read_space([limits] * n_dims, integrality=integrality)
        return Context(space, np.random.default_rng(seed), 1000, **settings)

    return make


@pytest.fixture
def make_state(make_context):
    """A population of given members. Unless `results` says otherwise, the first is the best."""

    def make(points, results=None, limits=(-100.0, 100.0), progress=0.0, archive=(), generation=0):
        points = np.array(points, dtype=float).reshape(len(points), -1)
        size, n_dims = points.shape
        table = np.array(range(size) if results is None else results, dtype=float)
        context = make_context(n_dims, limits)
        context.budget.spent = round(1000 * progress)
        population = Population(points, Results(table.reshape(size, -1)))
        archive = np.array(archive, dtype=float).reshape(-1, n_dims)
        return DEState(context, Ranking(), population, archive, generation)

    return make


@pytest.fixture
def finish():
    """Run a solver alone until it ends, and return the points that it asked for.

    `fun` gives a point's value, or a list of that and its constraints.
    """

    def run(solver, fun, jac=None, max_evals=100_000):
        seen, context = [], solver.context
        while len(seen) < max_evals and (batch := solver.propose(1, context.log.points[:0])):
            assert (context.box.clip(batch.points) == batch.points).all()
            results = Results(np.array([np.atleast_1d(fun(x)) for x in batch.points], dtype=float))
            if batch.wants_gradient:
                results.gradient = jac(batch.points[0])
            seen.extend(batch.points)
            context.budget.spent += len(results)
            context.log.add(batch.points, results)
            solver.absorb(batch, results)
        return np.array(seen)

    return run


@pytest.fixture
def make_trials():
    """Build trials; a single F, CR or strategy is given to all of them."""

    def make(targets, scale_factor=0.5, crossover_rate=0.5, strategy=0):
        columns = np.broadcast_arrays(targets, scale_factor, crossover_rate, strategy)
        return Trials(*(column.copy() for column in columns))

    return make


@pytest.fixture
def solver_of():
    """The parts that a named method picks, so that its constants are tested with them."""
    return lambda method, n_dims=10, **options: configure(method, options, n_dims)


class Valley:
    """Rosenbrock's function, for a point or for columns. It logs points, and can raise at one."""

    def __init__(self, stop_at=None, error=KeyboardInterrupt):
        self.stop_at, self.error = stop_at, error
        self.points, self.lock = [], threading.Lock()

    def __call__(self, x):
        with self.lock:
            rows = np.atleast_2d(x.T)
            if self.stop_at is not None and len(self.points) + len(rows) >= self.stop_at:
                raise self.error("mine")
            self.points += [tuple(row) for row in rows]
        return self.value(x)

    @staticmethod
    def value(x):
        bend, offset = x[1] - x[0] * x[0], 1 - x[0]
        return 100 * bend * bend + offset * offset


@pytest.fixture
def valley():
    return Valley


@pytest.fixture
def solve():
    def solve(fun, **arguments):
        defaults = {"bounds": [(-5, 5)] * 2, "method": "l-shade", "max_evals": 600, "rng": 1}
        return sklde.minimize(fun, **defaults | arguments)

    return solve


@pytest.fixture
def same():
    def same(result, expected):
        for key in ("x", "fun", "nfev", "nit", "status", "maxcv", "population", "njev", "nfail"):
            np.testing.assert_array_equal(result.get(key), expected.get(key), err_msg=key)

    return same


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


@pytest.fixture
def threads():
    with ThreadPoolExecutor(3) as executor:
        yield executor
