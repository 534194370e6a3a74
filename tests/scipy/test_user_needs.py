"""Small inputs on which optimizers tend to fail their users."""

import random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import sklde

BOX = [(-5, 5)] * 2
SETTINGS = {
    "immediate": {},
    "deferred": {"updating": "deferred"},
    "auto": {"strategy": "auto"},
}

pytestmark = pytest.mark.filterwarnings("ignore:delta_grad == 0.0", "ignore:Singular Jacobian")


def sphere(x):
    return x @ x


class Recorded:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.function(x)


@pytest.fixture(params=SETTINGS)
def solve(request):
    def solve(func, bounds=BOX, **arguments):
        defaults = {"maxiter": 80, "rng": 1, **SETTINGS[request.param]}
        return sklde.differential_evolution(func, bounds, **(defaults | arguments))

    return solve


def test_nan_in_half_the_box(solve):
    result = solve(lambda x: np.nan if x[0] < 0 else (x[0] - 1) ** 2 + x[1] ** 2)
    assert result.x == pytest.approx([1, 0], abs=1e-3)
    assert result.fun < 1e-6


def test_nan_everywhere(solve):
    result = solve(lambda x: np.nan, maxiter=5)
    assert not result.success
    assert "NaN" in result.message


def test_result_is_feasible_after_polishing(solve):
    result = solve(sphere, constraints=LinearConstraint([[1, 1]], 2, np.inf))
    assert result.x.sum() >= 2
    assert result.fun == pytest.approx(2, abs=1e-2)
    assert result.success and result.maxcv == 0


@pytest.mark.slow
def test_impossible_constraint(solve):
    with pytest.warns(UserWarning, match="no feasible point"):
        result = solve(sphere, [(0, 1)] * 2, constraints=LinearConstraint([[1, 1]], 3), maxiter=40)
    assert result.x == pytest.approx([1, 1], abs=1e-2)
    assert result.maxcv == pytest.approx(1, abs=2e-2)
    assert not result.success


@pytest.mark.parametrize("limit", [3.8, 8.3])
def test_x0_on_a_bound(solve, limit):
    func = Recorded(sphere)
    solve(func, [(3.8, 8.3)], x0=[limit], maxiter=1)
    assert func.points[0][0] == limit


def test_x0_outside(solve):
    with pytest.raises(ValueError, match="x0"):
        solve(sphere, [(3.8, 8.3)], x0=[8.4])


@pytest.mark.parametrize("call", [1, 100])
@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.filterwarnings("ignore:differential_evolution")
def test_the_users_exception(solve, call, workers):
    def fail(x):
        if len(func.points) == call:
            raise ValueError("mine")
        return sphere(x)

    func = Recorded(fail)
    with pytest.raises(ValueError, match="mine"):
        solve(func, workers=workers)


def test_the_users_exception_from_a_process():
    def fail(x):
        raise ValueError("mine")

    with pytest.raises(ValueError, match="mine"):
        sklde.differential_evolution(fail, BOX, workers=2, updating="deferred")


def test_value_that_is_no_scalar(solve):
    func = Recorded(lambda x: (1.0, "note"))
    with pytest.raises(RuntimeError, match=r"\(1.0, 'note'\)"):
        solve(func)
    assert len(func.points) == 1
    assert solve(lambda x: np.array([x @ x]), maxiter=3).fun < 1e-6


def test_no_call_outside_the_box(solve):
    func, roots = Recorded(np.sum), Recorded(lambda x: np.sqrt(x).sum())
    result = solve(func, [(0, 1)] * 2, constraints=NonlinearConstraint(roots, 0.5, np.inf))
    seen = np.array(func.points + roots.points)
    assert ((seen >= 0) & (seen <= 1)).all()
    assert result.fun == pytest.approx(0.125, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("constraints", [(), LinearConstraint([[1, 1]], 0.5)])
def test_fixed_variable(solve, constraints, recwarn):
    func = Recorded(sphere)
    result = solve(func, [(0.1, 0.1), (-1, 1)], constraints=constraints)
    assert {point[0] for point in func.points} == {0.1}
    assert result.x == pytest.approx([0.1, 0.4 if constraints else 0], abs=5e-3)
    assert not [each for each in recwarn if "delta_grad" not in str(each.message)]


def test_all_variables_fixed(solve):
    result = solve(sphere, [(1, 1), (2, 2)])
    assert (result.x.tolist(), result.fun, result.success) == ([1, 2], 5, True)


@pytest.mark.parametrize(
    ("bounds", "words"),
    [((0, np.inf), "finite bounds"), ((-1.5e308, 1.5e308), "too wide"), ((1, 0), "reversed")],
)
def test_unusable_bounds(solve, bounds, words):
    with pytest.raises(ValueError, match=words):
        solve(lambda x: abs(x[0]), [bounds], x0=[0.5])


def test_integers(solve):
    func = Recorded(lambda x: x[1] - x[0])
    result = solve(func, [(0.5, 3.5)] * 2, integrality=True)
    assert set(np.ravel(func.points)) == {1, 2, 3}
    assert (result.x.tolist(), result.fun) == ([3, 1], -2)


def test_callback_costs_no_call(solve):
    plain, watched, seen = Recorded(sphere), Recorded(sphere), []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        assert intermediate_result.nfev == len(watched.points)
        assert intermediate_result.fun == sphere(intermediate_result.x)

    solve(plain, maxiter=10)
    solve(watched, maxiter=10, callback=callback)
    assert [result.nit for result in seen] == list(range(1, 11))
    assert len(plain.points) == len(watched.points)


def test_seeded_runs_agree_and_leave_global_states(solve):
    def states():
        return random.getstate(), repr(np.random.get_state()[1].tolist()), np.random.get_state()[2]  # noqa: NPY002

    before = states()
    first, second = solve(sphere, maxiter=5), solve(sphere, maxiter=5)
    np.testing.assert_equal(dict(first), dict(second))
    assert states() == before
