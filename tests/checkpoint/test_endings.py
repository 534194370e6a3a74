"""What becomes of a journal whose replay takes another way, as under another BLAS or release."""

import contextlib
import math
import shutil
import sqlite3
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen

import sklde
from sklde._core.solver import Context

DOUBT = pytest.mark.filterwarnings("ignore:The code or the data")  # bytecode differs by version


@pytest.fixture
def round_differently(monkeypatch):
    first_points = Context.first_points

    def change():
        monkeypatch.setattr(Context, "first_points", lambda *a: np.nextafter(first_points(*a), 0))

    return change


@pytest.fixture
def stored(path):
    def copy(name):
        shutil.copy(Path(__file__).with_name(name), path)
        return sklde.read_checkpoint(path)

    return copy


def version(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"target": 0.1},
        {"max_evals": None, "tol": 1e-2},
        {"max_evals": None, "method": "auto"},
        {"callback": lambda intermediate_result: intermediate_result.fun < 0.1},
    ],
)
def test_a_finished_run_stays_finished(solve, valley, path, round_differently, arguments):
    expected, fun = solve(valley(), checkpoint=path, **arguments), valley()
    round_differently()
    result = solve(fun, checkpoint=path, **arguments)
    for key in "x", "fun", "nfev", "nit", "status", "message", "success":
        np.testing.assert_array_equal(result[key], expected[key], err_msg=key)
    assert not fun.points


def test_a_finished_run_takes_up_a_new_guess(solve, valley, path):
    arguments = {"max_evals": None, "tol": 0.1, "checkpoint": path}
    assert solve(valley(), **arguments).fun > 0
    assert solve(valley(), x0=[1, 1], **arguments).fun == 0


def test_a_replay_that_outlasts_its_slot_is_followed_by_one_batch(solve, path, monkeypatch):
    arguments = {"method": "de", "options": {"population_size": 10}, "checkpoint": path}
    before = solve(rosen, callback=lambda result: result.nit == 5, **arguments)
    now, first_points = time.monotonic, Context.first_points

    def slowly(*given):
        monkeypatch.setattr(time, "monotonic", lambda: now() + 3600)
        return first_points(*given)

    monkeypatch.setattr(Context, "first_points", slowly)
    result = solve(rosen, max_time=600, **arguments)
    assert (result.status, result.nfev) == (3, before.nfev + 10)


@DOUBT
@pytest.mark.parametrize(
    ("name", "budget"), [("auto_broken_v1.db", 400), ("auto_converged_v1.db", None)]
)
def test_the_first_releases_auto_resumes(solve, valley, same, stored, path, name, budget):
    old, fun, again = stored(name), valley(), valley()
    arguments = {"method": "auto", "max_evals": budget, "checkpoint": path}
    assert version(path) == 1
    result = solve(fun, **arguments)
    assert not set(map(tuple, old["x"])) & set(fun.points)
    assert len(old["x"]) + len(fun.points) <= result.nfev == (budget or result.nfev)
    assert result.fun <= min(old["fun"].min(), 1e-8)
    np.testing.assert_array_equal(sklde.read_checkpoint(path)["x"][: len(old["x"])], old["x"])
    assert version(path) == 2
    same(solve(again, **arguments), result)
    assert not again.points


@pytest.mark.filterwarnings("error")
def test_a_finished_journal_of_format_1_learns_its_data(solve, stored, path):
    old = stored("auto_spent_v1.db")
    arguments = {"method": "auto", "max_evals": 40, "checkpoint": path}
    result = solve(partial(math.dist, [1.0, 2.0]), **arguments)
    assert (result.nfev, result.fun) == (40, old["fun"].min())
    with pytest.raises(ValueError, match=r"other numbers in fun\.args\[0\]"):
        solve(partial(math.dist, [1.0, 3.0]), **arguments)


@DOUBT
def test_a_journal_of_format_2_still_serves(solve, valley, stored, path, round_differently):
    old, fun = stored("converged_v2.db"), valley()
    round_differently()
    arguments = {"method": "de", "options": {"population_size": 8}, "max_evals": None, "tol": 0.05}
    result = solve(fun, checkpoint=path, **arguments)
    assert (result.status, result.nfev, result.fun) == (0, len(old["x"]), old["fun"].min())
    assert not fun.points


@pytest.mark.parametrize(
    ("n_data", "arguments"),
    [
        (20, {}),
        (20, {"max_evals": 200}),
        (20, {"target": 1e-3}),
        (20, {"callback": lambda intermediate_result: intermediate_result.nfev > 30}),
        (10_001, {"max_evals": 100}),
    ],
)
def test_a_finished_fit_stays_finished(path, round_differently, n_data, arguments):
    times, calls = np.linspace(0, 1, n_data), []

    def errors(p):
        calls.append(p)
        return p[0] * np.exp(-p[1] * times) - 2 * np.exp(-3 * times)

    arguments = {"bounds": ([0, 0], [9, 9]), "rng": 1, "checkpoint": path, **arguments}
    expected = sklde.least_squares(errors, **arguments)
    for change in calls.clear, round_differently:
        change()
        result = sklde.least_squares(errors, **arguments)
        for key in "x", "cost", "fun", "jac", "active_mask", "nfev", "status":
            np.testing.assert_array_equal(result[key], expected[key], err_msg=key)
        assert not calls


def test_a_noisy_run_keeps_its_measurement_and_extends(solve, path, round_differently):
    rng, calls = np.random.default_rng(0), []

    def fun(x):
        calls.append(x)
        return x @ x + rng.normal()

    arguments = {"noisy": True, "checkpoint": path}
    expected = solve(fun, **arguments)
    round_differently()
    result = solve(fun, **arguments)
    for key in "x", "fun", "fun_error", "message":
        np.testing.assert_array_equal(result[key], expected[key], err_msg=key)
    assert len(calls) == 600
    longer = solve(fun, max_evals=1500, **arguments)
    assert longer.nfev == len(calls) == 1500
    assert longer.fun == pytest.approx(longer.x @ longer.x, abs=4 * longer.fun_error)


def test_a_fit_with_no_room_to_go_on_reuses_its_jacobian(path):
    calls = []

    def errors(p):
        calls.append(p)
        return p[0] * np.arange(5) - np.arange(5) ** 2

    first, again = (
        sklde.least_squares(errors, bounds=([0], [9]), max_evals=budget, rng=1, checkpoint=path)
        for budget in (60, 61)
    )
    assert len(calls) == 60
    np.testing.assert_array_equal(again.jac, first.jac)


@pytest.mark.parametrize("seed", range(2))
def test_stored_points_keep_their_values_where_a_descent_meets_nan(path, seed):
    def cliff(x):
        return np.nan if x[0] > 1 else (x[0] - 2) ** 2 + x[1] * (x[0] + x[1])

    sklde.minimize(cliff, bounds=[(-5, 5)] * 2, max_evals=900, checkpoint=path, rng=seed)
    stored = sklde.read_checkpoint(path)
    np.testing.assert_array_equal(stored["fun"], list(map(cliff, stored["x"])))


def test_a_result_says_that_the_functions_may_have_changed(solve, path):
    def at_least(need):
        limit = {"type": "ineq", "fun": lambda x: x[0] - need}
        return solve(np.sum, constraints=limit, checkpoint=path).message

    assert "changed" not in at_least(1) + at_least(1)
    with pytest.warns(UserWarning, match="differs"):
        assert "may have changed" in at_least(2)
