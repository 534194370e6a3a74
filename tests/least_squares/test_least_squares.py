"""`least_squares`, held against SciPy's from the true parameters."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import optimize
from scipy.optimize import LinearConstraint, OptimizeWarning

import sklde

TIME = np.linspace(0, 6, 80)
TRUTH, BOX = [2.0, 0.4, 9.3], ([0, 0, 0.5], [10, 2, 15])


def wave(p):
    return p[0] * np.exp(-p[1] * TIME) * np.cos(p[2] * TIME)


SIGNAL = wave(TRUTH) + np.random.default_rng(0).normal(0, 0.05, TIME.size)
SIGNAL[[7, 30]] += 1.0


def errors(p):
    return wave(p) - SIGNAL


def by_scipy(fun=errors, x0=TRUTH, **settings):
    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    return optimize.least_squares(fun, x0, jac="3-point", **tight, **settings)


def fit(fun=errors, **settings):
    return sklde.least_squares(fun, **{"bounds": BOX, "max_evals": 600, "rng": 1} | settings)


def counted(fun, seen):
    return lambda p: seen.append(p.copy()) or fun(p)


def cube_root(z):
    return np.array([3 * (np.cbrt(1 + z) - 1), (1 + z) ** (-2 / 3), -2 / 3 * (1 + z) ** (-5 / 3)])


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan", cube_root])
def test_the_result_is_scipys_from_a_good_guess(loss):
    result, expected = fit(loss=loss, f_scale=0.2), by_scipy(loss=loss, f_scale=0.2)
    assert result.success and result.cost == approx(expected.cost, rel=1e-9)
    assert result.x == approx(expected.x, rel=1e-5) and (result.fun == errors(result.x)).all()
    assert result.jac == approx(expected.jac, abs=1e-3) and not result.active_mask.any()


@pytest.mark.parametrize("method", ["auto", "jso"])
def test_the_budget_holds_the_jacobian_too(method):
    for budget in 1, 2, 3, 11, 19, 20, 21, 50:
        seen = []
        result = fit(counted(errors, seen), max_evals=budget, method=method)
        assert result.nfev == len(seen) == budget and f"max_evals={budget}" in result.message
        assert (result.fun == errors(result.x)).all() and result.success
        assert np.isfinite(result.jac).all() == (budget >= 20)


def test_with_no_budget_it_stops_on_evidence():
    result = fit(max_evals=None)
    assert result.status == 0 and "no better fit" in result.message and result.nfev < 3000
    exact = fit(lambda p: wave(p) - wave(TRUTH), max_evals=None)
    assert "rounding" in exact.message and exact.x == approx(TRUTH, rel=1e-12)


def test_a_first_guess_is_followed_down():
    result = fit(x0=[1, 1, 9], bounds=(-np.inf, np.inf), max_evals=80)
    assert result.cost == approx(by_scipy().cost, rel=1e-6)


def test_workers_and_columns_change_nothing(threads):
    serial = fit(max_evals=200)
    columns = fit(lambda P: np.array([errors(p) for p in P.T]).T, vectorized=True, max_evals=200)
    for other in columns, fit(workers=threads, max_evals=200):
        assert (other.x == serial.x).all() and (other.jac == serial.jac).all()


def test_many_workers_each_get_a_point_and_shorten_the_fit():
    def rounds(size):
        sizes = []
        target = 1.001 * by_scipy().cost
        assert fit(
            lambda P: sizes.append(P.shape[1]) or np.array([errors(p) for p in P.T]).T,
            **{"vectorized": True, "options": {"batch_size": size}, "max_evals": 9000},
            target=target,
        ).success
        return np.array(sizes[:-2])

    wide = rounds(16)
    assert not (wide % 16).any() and wide.sum() / 16 < rounds(1).sum() / 2


def test_results_may_come_in_any_order(threads):
    result = fit(workers=threads, options={"asynchronous": True}, max_evals=1500)
    assert result.cost == approx(by_scipy().cost) and result.nfev == 1500
    assert result.jac == approx(by_scipy().jac, abs=1e-3)


@pytest.mark.parametrize("stop", [{"target": 5}, {"max_time": 1e-9}, {"callback": lambda r: True}])
def test_an_early_stop_still_has_residuals_and_a_jacobian(stop):
    seen = []
    result = fit(counted(errors, seen), **stop)
    assert result.nfev == len(seen) < 600 and (result.fun == errors(result.x)).all()
    assert result.jac == approx(optimize.approx_fprime(result.x, errors), abs=1e-3)


@pytest.mark.filterwarnings("ignore:The code or the data")
def test_a_checkpoint_resumes_and_a_finished_fit_costs_nothing(path):
    seen = []

    def fragile(p):
        if len(seen) == 150:
            seen.append(0)
            raise KeyboardInterrupt
        seen.append(0)
        return errors(p)

    with pytest.raises(KeyboardInterrupt):
        fit(fragile, checkpoint=path)
    for _ in range(2):
        result = fit(fragile, checkpoint=path)
        assert (result.jac == fit().jac).all() and result.nfev == len(seen) - 1 == 600
    with pytest.raises(ValueError, match="another problem"):
        fit(fragile, checkpoint=path, loss="huber")


def test_a_checkpoint_notices_another_loss_of_the_same_name(path):
    def scaled(c):
        return lambda z: np.array([c * z, c + 0 * z, 0 * z])

    fit(loss=scaled(1.5), max_evals=40, checkpoint=path)
    with pytest.warns(UserWarning, match="differs from when"):
        fit(loss=scaled(2.5), max_evals=40, checkpoint=path)


def test_failed_points_are_left_behind():
    def partial(p):
        if p[0] > 6:
            raise ZeroDivisionError
        return np.nan if p[1] > 0.9 else errors(p)

    assert fit(partial, on_error="skip", max_evals=1200).cost == approx(by_scipy().cost)
    assert fit(lambda p: np.full(5, np.nan)).status == 6


@pytest.mark.parametrize("blur", [np.float32, lambda values: values.round(5)])
def test_a_coarsely_computed_model_gets_longer_steps(blur):
    result, expected = fit(lambda p: blur(wave(p)) - SIGNAL), by_scipy()
    assert result.x == approx(expected.x, rel=1e-3)
    assert result.jac == approx(expected.jac, abs=0.03)


def test_the_units_do_not_matter():
    units = np.array([1e-9, 1e6, 1e-3])
    result = fit(lambda p: 1e-20 * errors(p / units), bounds=tuple(np.array(BOX) * units))
    assert result.x / units == approx(by_scipy().x, rel=1e-5)


def test_a_parameter_with_no_slope_is_found():
    def step(p):
        return p[0] + p[1] * (p[2] < TIME)

    result = fit(lambda p: step(p) - step([1, 0.5, 4.4]), bounds=(0, [9, 9, 6]), max_evals=None)
    assert result.cost < 1e-20


def test_complex_residuals_count_twice():
    s = 2j * np.pi * np.logspace(0, 4, 20)
    result = fit(lambda p: p[0] / (1 + s * p[1]) - 50 / (1 + s * 2e-3), bounds=(0, [1e4, 1]))
    assert result.x == approx([50, 2e-3]) and result.jac.shape == (40, 2)


def test_kinds_of_variable_and_names():
    bounds = {"a": sklde.Integer(0, 9), "d": sklde.Real(1e-4, 10, log=True), "f": (9.3, 9.3)}
    result = fit(lambda p, shift: errors([*p.values()]) + shift, bounds=bounds, kwargs={"shift": 0})
    expected = by_scipy(lambda p: errors([2, p[0], 9.3]), [0.4])
    assert result.x == {"a": 2, "d": approx(expected.x[0], rel=1e-5), "f": 9.3}
    assert result.jac == approx(expected.jac * [0, 1, 0], abs=1e-3)


def test_a_constraint_holds():
    result = fit(constraints=LinearConstraint([[1, 1, 0]], 0, 2), max_evals=3000)
    expected = by_scipy(lambda p: errors([2 - p[0], *p]), [0.4, 9.3])
    assert result.cost == approx(expected.cost, rel=1e-4) and np.isfinite(result.jac).all()


def test_a_fit_on_a_bound_warns():
    bounds = [0, 0.5, 0.5], [1.5, 2, 15]
    with pytest.warns(OptimizeWarning, match=r"bound, at x\[0\]=1.5, x\[1\]=0.5") as caught:
        result = fit(bounds=bounds)
    assert result.active_mask.tolist() == [1, -1, 0] and caught[0].filename == __file__
    assert result.cost == approx(by_scipy(x0=[1, 1, 9.3], bounds=bounds).cost)


def test_memory_does_not_grow_with_the_evaluations():
    t, peaks = np.linspace(0, 1, 20_000), []
    for budget in 100, 600:
        tracemalloc.start()
        fit(lambda p: p[0] * t + p[1] - t * t, bounds=(-5, [5, 5]), max_evals=budget)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 3 * t.nbytes


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bounds": None}, "bounds=None"),
        ({"bounds": [(0, 1)] * 3}, r"give \(low, high\)"),
        ({"bounds": (0, 1)}, "every parameter"),
        ({"bounds": ([0, 0], [1, np.inf])}, "not finite"),
        ({"loss": "hubert"}, "Did you mean 'huber'"),
        ({"f_scale": 0}, "f_scale=0"),
        ({"max_nfev": 9}, "use max_evals"),
        ({"wokers": 2}, "Did you mean 'workers'"),
        ({"noisy": True}, "sklde.minimize"),
        ({"fun": lambda p: np.ones((2, 2))}, r"shape \(2, 2\)"),
        ({"fun": lambda p: np.ones(2 + (p[0] > 5))}, "as many"),
    ],
)
def test_bad_input_is_refused(settings, words):
    with pytest.raises((ValueError, TypeError), match=words):
        fit(**{"fun": pytest.fail} | settings)


def test_a_finished_fit_whose_residuals_no_checkpoint_holds_costs_nothing(path):
    t, calls = np.linspace(0, 1, 10_001), []

    def line(p):
        calls.append(0)
        return p[0] * t - t * t

    first, again = (fit(line, bounds=([0], [5]), max_evals=60, checkpoint=path) for _ in range(2))
    assert len(calls) == again.nfev == 60 and again.x == first.x and (again.jac == first.jac).all()
