"""What users rely on in `minimize`, with its default method unless a test names another."""

import pickle
import random
import time

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    rosen,
    rosen_der,
)

import sklde
from sklde import problems

B = [(-5, 5)] * 2


def sphere(x):
    return (x * x).sum(axis=0)


def minimize(fun, bounds=B, **settings):
    budget = 700 if settings.get("method", "auto") == "auto" else 5000
    return sklde.minimize(fun, bounds=bounds, **{"max_evals": budget, "rng": 1, **settings})


class Spy:
    def __init__(self, fun=sphere):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.fun(x)


def test_the_result_is_scipys_with_every_field():
    result = minimize(sphere, max_evals=500)
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.nfev, result.maxcv) == (True, 2, 500, 0)
    assert (result.method, result.fun) == ("auto", sphere(result.x))
    assert result.nit > 0
    assert "max_evals=500" in result.message
    assert "history" not in result
    assert result.population.shape == (len(result.population_energies), 2)
    assert pickle.loads(pickle.dumps(result)).fun == result.fun


def test_positional_arguments_come_in_scipys_order():
    seen = []
    result = sklde.minimize(
        lambda x, centre: sphere(x - centre),
        [0, 0],
        (2,),
        "L_SHADE",
        None,
        None,
        None,
        Bounds(-5, 5),
        LinearConstraint([[1, 0]], ub=1),
        1e-4,
        lambda intermediate_result: seen.append(len(intermediate_result.population)),
        {"population_size": 20},
        rng=1,
    )
    assert (result.method, result.status, seen[0]) == ("l-shade", 0, 20)
    assert result.x == pytest.approx([1, 2], abs=1e-2)


@pytest.mark.parametrize("failure", [np.nan, np.inf, np.ma.masked, 10**400], ids=range(4))
def test_failed_values_on_half_the_box(failure):
    result = minimize(lambda x: failure if x[0] < 0 else 1 + (x[0] - 1) ** 2 + x[1] ** 2)
    assert result.x == pytest.approx([1, 0], abs=1e-3)
    assert 1 <= result.fun < 1 + 1e-6


def test_nan_everywhere():
    result = minimize(lambda x: np.nan)
    assert (result.success, result.status) == (False, 6)
    assert "NaN" in result.message


@pytest.mark.parametrize(("offset", "scale"), [(1e6, 1), (0, 1e-9)])
def test_shift_and_scale_do_not_fool_the_default_stop(offset, scale):
    result = minimize(lambda x: scale * sphere(x - 1) + offset, [(-5, 5)] * 3, max_evals=None)
    assert result.x == pytest.approx(1, abs=1e-2)
    assert (result.success, result.status) == (True, 0)


def test_a_looser_tol_stops_sooner_and_0_never():
    loose, tight, never = (
        minimize(sphere, method="l-shade", tol=tol, vectorized=True) for tol in (1e-2, 1e-6, 0)
    )
    assert loose.nfev < tight.nfev < never.nfev == 5000
    assert np.ptp(loose.population, axis=0).max() <= 1e-2 * 10


@pytest.mark.parametrize(
    "total",
    [
        LinearConstraint([[1, 1]], 1, 1),
        NonlinearConstraint(np.sum, 1, 1),
        {"type": "eq", "fun": lambda x: x[0] + x[1] - 1},
    ],
    ids=["linear", "nonlinear", "dict"],
)
def test_an_equality(total):
    result = minimize(sphere, constraints=total)
    assert result.success
    assert result.x.sum() == pytest.approx(1, abs=1.001e-7)
    assert result.fun == pytest.approx(0.5, abs=1e-3)
    assert result.maxcv == pytest.approx(abs(result.x.sum() - 1), abs=1e-15)


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 1]], 2),
        LinearConstraint(sparse.csr_array([[-1, -1]]), ub=-2),
        {"type": "ineq", "fun": lambda x, least: x[0] + x[1] - least, "args": (2,)},
        NonlinearConstraint(lambda x: [x[0] + x[1], x[0]], [2, -np.inf], [9, 4]),
        NonlinearConstraint(lambda x: np.nan if x[0] < 0 else x[0] + x[1], 2, np.inf),
        [Bounds([1, -5], 5), {"type": "ineq", "fun": lambda x: x[1] - 1}],
    ],
    ids=["linear", "sparse", "dict", "vector", "NaN", "several"],
)
def test_the_result_meets_an_inequality_exactly(constraints):
    result = minimize(sphere, constraints=constraints)
    assert (result.success, result.maxcv) == (True, 0)
    assert result.x[0] + result.x[1] >= 2
    assert result.fun == pytest.approx(2, abs=1e-4)


def test_an_infeasible_problem_gives_the_nearest_point():
    result = minimize(sphere, [(0, 1)] * 2, constraints=LinearConstraint([[1, 1]], 3))
    assert (result.success, result.status) == (False, 5)
    assert result.x == pytest.approx(1, abs=1e-3)
    assert result.maxcv == pytest.approx(1, abs=1e-3)


def test_minus_infinity_outside_the_feasible_region_does_not_lure_the_search():
    result = minimize(
        lambda x: -np.inf if x[0] < 0 else sphere(x),
        method="l-shade",
        constraints=LinearConstraint([[1, 0]], 1),
    )
    assert result.fun == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("x0", [3.8, 8.3])
def test_x0_on_a_bound_is_evaluated_first_and_exactly(x0):
    spy = Spy()
    minimize(spy, [(3.8, 8.3)], x0=[x0], max_evals=100)
    assert spy.points[0].tolist() == [x0]


def test_x0_beyond_a_bound():
    with pytest.raises(ValueError, match=r"x0\[0\]=8.4"):
        minimize(sphere, [(3.8, 8.3)], x0=[8.4])


@pytest.mark.parametrize("call", [1, 100])
@pytest.mark.parametrize("kind", [ValueError, TypeError, StopIteration])
@pytest.mark.parametrize("culprit", ["objective", "constraint"])
def test_the_users_exception(call, kind, culprit):
    def fragile(x):
        if len(spy.points) == call:
            raise kind("mine")
        return sphere(x)

    spy = Spy(fragile)
    with pytest.raises(kind) as caught:
        if culprit == "objective":
            minimize(spy)
        else:
            minimize(sphere, constraints={"type": "ineq", "fun": spy})
    assert (type(caught.value), str(caught.value), len(spy.points)) == (kind, "mine", call)


def test_a_value_that_is_not_scalar_fails_at_once():
    spy = Spy(lambda x: (1.0, "note"))
    with pytest.raises(ValueError, match=r"\(1.0, 'note'\)"):
        minimize(spy)
    assert len(spy.points) == 1


@pytest.mark.parametrize("form", [np.atleast_1d, np.atleast_2d, np.asarray, np.float32, int])
def test_any_single_number_is_a_value(form):
    result = minimize(lambda x: form(sphere(x)), max_evals=100)
    assert type(result.fun) is float
    assert result.fun == np.asarray(form(sphere(result.x))).item()


@pytest.mark.parametrize("method", ["auto", "dmgbde"])
def test_objective_and_constraint_stay_inside_the_box(method):
    def inside(x):
        assert 0 <= x.min() <= x.max() <= 1
        return x

    roots = NonlinearConstraint(lambda x: np.sqrt(inside(x)).sum(), 0.5, np.inf)
    result = minimize(lambda x: inside(x).sum(), [(0, 1)] * 2, constraints=roots, method=method)
    assert result.fun == pytest.approx(0.125, abs=1e-4)


@pytest.mark.filterwarnings("error")
def test_fixed_variables():
    spy = Spy()
    result = minimize(spy, [(0.1, 0.1), (-1, 1)])
    assert {x[0] for x in spy.points} == {0.1}
    assert result.x == pytest.approx([0.1, 0], abs=1e-6)
    result = minimize(sphere, [(0.1, 0.1), (2, 2)])
    assert (result.x.tolist(), result.nfev, result.success) == ([0.1, 2], 1, True)


def test_unusable_bounds():
    with pytest.raises(ValueError, match="finite bounds"):
        minimize(sphere, [(0, np.inf)])
    with pytest.raises(ValueError, match="too wide"):
        minimize(lambda x: abs(x[0]), [(-1.5e308, 1.5e308)])


@pytest.mark.parametrize(
    "bounds", [None, [(None, None), (0, None)], Bounds([None, 0], np.inf)], ids=str
)
def test_with_x0_the_search_goes_beyond_where_it_began(bounds):
    result = minimize(lambda x: sphere(x - [-300, 40]), bounds, x0=[0, 1])
    assert result.x == pytest.approx([-300, 40], abs=1e-3)


@pytest.mark.parametrize("slope", [-1, 1])
def test_a_search_that_runs_off_to_infinity_fails(slope):
    result = minimize(lambda x: slope * x[0], None, x0=[0], method="jso", max_evals=20_000)
    assert not result.success
    assert "no minimum: x[0]" in result.message
    assert np.isfinite(result.x).all()


def test_start_bounds_place_the_first_population_only():
    spy = Spy()
    result = minimize(spy, method="jade", options={"start_bounds": [(1, 2), (0.5, 9)]})
    first = np.array(spy.points[:100])
    assert ((first >= [1, 0.5]) & (first <= [2, 5])).all()
    assert result.fun < 1e-3


def test_integers():
    spy = Spy(lambda x: x[1] - x[0])
    result = minimize(spy, [(0.5, 3.5)] * 2, integrality=[True, True])
    assert set(np.ravel(spy.points)) == {1, 2, 3}
    assert (result.x.tolist(), result.fun) == ([3, 1], -2)


def test_integers_at_the_ends_are_drawn_as_often_as_the_others():
    optimizer = sklde.Optimizer([(0, 3)], "de", integrality=True, rng=1)
    shares = np.bincount(optimizer.ask(8000).ravel().astype(int)) / 8000
    assert shares == pytest.approx([0.25] * 4, abs=0.02)


def test_a_callback_sees_progress_and_changes_nothing():
    seen = []

    def callback(intermediate_result):
        assert intermediate_result.fun == sphere(intermediate_result.x)
        assert intermediate_result.nfev == len(watched.points)
        seen.append((intermediate_result.nit, -intermediate_result.fun))
        intermediate_result.x[:] = intermediate_result.population[:] = np.nan

    alone, watched = Spy(), Spy()
    minimize(alone, max_evals=1000)
    minimize(watched, max_evals=1000, callback=callback)
    assert np.array_equal(alone.points, watched.points)
    assert len(seen) > 1
    assert (np.diff(seen, axis=0) >= [1, 0]).all()


def test_the_forms_of_a_callback():
    seen = []
    for callback in (
        lambda xk: seen.append(xk),
        lambda *, intermediate_result: seen.append(intermediate_result.x),
        lambda result: seen.append(result.x),
    ):
        minimize(sphere, method="de", max_evals=60, callback=callback)
    assert np.shape(seen) == (3, 2)
    assert (seen == seen[0]).all()


@pytest.mark.parametrize("raises", [True, False])
def test_a_callback_ends_the_run(raises):
    def callback(intermediate_result):
        if raises and intermediate_result.nit == 3:
            raise StopIteration
        return intermediate_result.nit == 3

    result = minimize(sphere, method="de", callback=callback)
    assert (result.nit, result.nfev, result.status, result.success) == (3, 120, 4, False)


def test_history_follows_the_run():
    spy = Spy()
    result = minimize(spy, method="l-shade", max_evals=2000, history=True)
    history = result.history
    assert {len(column) for column in history.values()} == {result.nit + 1}
    assert history["nfev"][[0, -1]].tolist() == [36, 2000]
    best_so_far = np.minimum.accumulate(sphere(np.transpose(spy.points)))
    assert np.array_equal(history["fun"], best_so_far[history["nfev"] - 1])
    assert np.array_equal(history["fun"], sphere(history["x"].T))
    sizes = np.floor(36 - 32 * history["nfev"][1:] / 2000 + 0.5)
    assert np.array_equal(history["population_size"][1:], sizes)
    assert history["diversity"][0] == pytest.approx(np.std(spy.points[:36], axis=0).mean() / 10)
    assert history["scale_factor"][1] == pytest.approx(0.5, abs=0.1)
    assert history["crossover_rate"][1] == pytest.approx(0.5, abs=0.1)


def test_seeds():
    def global_states():
        return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002

    before = global_states()
    first, second = Spy(), Spy()
    assert minimize(first).x.tobytes() == minimize(second).x.tobytes()
    assert np.array_equal(first.points, second.points)
    assert global_states() == before


def test_the_callers_arguments_are_left_alone():
    arguments = {
        "x0": np.array([1.2, 2.0]),
        "bounds": np.array([[0.5, 3.5], [0.5, 3.5]]),
        "integrality": np.array([True, False]),
        "options": {"population_size": 10},
        "constraints": [LinearConstraint([[1, 1]], 2)],
    }
    before = pickle.dumps(arguments)
    minimize(sphere, max_evals=200, **arguments)
    assert pickle.dumps(arguments) == before


@pytest.mark.parametrize("max_evals", [137, 3, 1e2, np.array(50)])
def test_max_evals(max_evals):
    spy = Spy()
    assert minimize(spy, max_evals=max_evals).nfev == len(spy.points) == max_evals


@pytest.mark.parametrize("method", ["auto", "jade"])
def test_max_time_stops_in_the_middle_of_a_batch(method):
    spy = Spy(lambda x: time.sleep(0.02) or sphere(x))
    result = minimize(spy, max_time=0.3, method=method)
    assert result.nfev == len(spy.points) <= 15  # counted, so that a busy machine cannot fail it
    assert result.fun == min(map(sphere, spy.points))
    assert result.status == 3
    assert "max_time=0.3" in result.message


def test_the_run_ends_with_the_batch_that_reaches_the_target():
    spy = Spy()
    result = minimize(spy, target=1e-3, vectorized=True)
    *earlier, last = (sphere(batch).min() for batch in spy.points)
    assert min(earlier) > 1e-3 >= last == result.fun
    assert (result.success, result.status) == (True, 1)


def test_an_infeasible_point_does_not_reach_the_target():
    result = minimize(sphere, target=1, constraints=LinearConstraint([[1, 1]], 2), max_evals=500)
    assert (result.success, result.nfev) == (False, 500)
    assert "target of 1 was not reached" in result.message


def test_ask_and_tell_needs_no_function():
    optimizer = sklde.Optimizer(B, max_evals=5000, rng=1)
    while not optimizer.done:
        X = optimizer.ask()
        optimizer.tell(X, [sphere(x) for x in X])
    assert optimizer.result.fun < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "dmgbde"])
@pytest.mark.parametrize("vectorized", [False, True])
def test_jac_in_both_forms_gives_the_same_exact_minimum(method, vectorized):
    bounds = [(-2, 2), (1, 1), (-2, 2), (-2, 2)]
    settings = {"args": (3,), "method": method, "vectorized": vectorized, "max_evals": 1500}
    apart = minimize(
        lambda x, k: k * rosen(x), bounds, jac=lambda x, k: k * rosen_der(x), **settings
    )
    joint = minimize(lambda x, k: (k * rosen(x), k * rosen_der(x)), bounds, jac=True, **settings)
    assert apart.fun == joint.fun < 1e-18
    assert apart.njev == joint.njev > 0


@pytest.mark.parametrize("method", ["auto", "dmgbde"])
@pytest.mark.parametrize("jac", [lambda x: -x, lambda x: np.nan * x], ids=["wrong", "NaN"])
def test_a_useless_jac_does_not_stop_the_search(method, jac):
    assert minimize(sphere, jac=jac, method=method, max_evals=1200).fun < 1e-6


def test_hess_warns_as_in_scipy():
    with pytest.warns(RuntimeWarning, match="hess"):
        minimize(sphere, hess=lambda x: np.eye(2), max_evals=1)


@pytest.mark.parametrize("method", ["auto", "l-shade"])
def test_the_spring(method):
    spring = problems.spring()
    result = minimize(spring, None, method=method, max_evals=3000 if method == "auto" else 30_000)
    assert (result.success, result.maxcv) == (True, 0)
    assert 0.0126652 <= result.fun == spring(result.x) <= 0.0126653


def test_a_problem_brings_its_bounds_integers_and_constraints():
    problem = problems.Problem(
        sphere, [(1, 9), (-5, 5)], constraints=LinearConstraint([[1, 1]], 4.5), integrality=[1, 0]
    )
    assert minimize(problem, None, max_evals=300).x == pytest.approx([2, 2.5], abs=1e-4)
    assert minimize(problem, [(3, 9), (-5, 5)], max_evals=300).x == pytest.approx(
        [3, 1.5], abs=1e-4
    )
    added = {"type": "ineq", "fun": lambda x: 1 - float(x[1])}
    result = minimize(problem, None, constraints=added, max_evals=300)
    assert result.x == pytest.approx([4, 0.5], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_an_infeasible_result_says_which_constraints_are_broken(workers, tmp_path):
    constraints = [
        LinearConstraint([[1, 0]], -9, 9),
        NonlinearConstraint(lambda x: [x[0], 7], -np.inf, [9, 5]),
        NonlinearConstraint(lambda x: 0, 3, 3),
    ]
    settings = {"bounds": B, "max_evals": 30, "workers": workers, "checkpoint": tmp_path / "run.db"}
    for _ in "first", "from the checkpoint":
        result = sklde.minimize(sphere, constraints=constraints, rng=1, **settings)
        assert result.message.endswith(
            "breaks constraints[2] by 3, value 1 of constraints[1] by 2."
        )
        assert result.message.count("breaks") == 1


def test_a_message_lists_only_the_worst_constraints():
    many = NonlinearConstraint(lambda x: [1, 2, np.nan, 3, 4], -1, 0)
    message = sklde.minimize(sphere, bounds=B, constraints=many, max_evals=5).message
    assert message.endswith(
        "inf, value 4 of constraints by 4, value 3 of constraints by 3, and 2 more."
    )
