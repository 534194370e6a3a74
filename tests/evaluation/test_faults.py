import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from scipy.optimize import NonlinearConstraint

import sklde


def fragile(x):
    if np.any(x[0] < 0):
        raise ArithmeticError("the mesh is tangled")
    return (x[0] - 1) * (x[0] - 1) + x[1] * x[1]


def with_nan(x):
    return np.nan if x[0] < 0 else fragile(x)


def test_a_skipped_point_counts_as_nan(solve, path):
    result = solve(fragile, on_error="skip", checkpoint=path, max_evals=2000)
    read = sklde.read_checkpoint(path)
    assert result.fun == solve(with_nan, max_evals=2000).fun < 1e-6
    np.testing.assert_array_equal(read["failed"], read["x"][:, 0] < 0)
    assert result.nfail == read["failed"].sum() == np.isnan(read["fun"]).sum() > 0
    assert f"{result.nfail} of the evaluations raised" in result.message
    assert "in fragile" in result.first_traceback
    assert "the mesh is tangled" in result.first_traceback
    again = solve(fragile, on_error="skip", checkpoint=path, max_evals=2000)
    assert (again.nfail, again.first_traceback) == (result.nfail, result.first_traceback)
    assert again.message.startswith(result.message) and "not tried again" in again.message


@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_the_message_counts_values_of_nan(solve, path, on_error):
    result = solve(with_nan, checkpoint=path, on_error=on_error)
    count = np.isnan(sklde.read_checkpoint(path)["fun"]).sum()
    assert f" {count} of the evaluations gave NaN" in result.message
    assert "NaN" not in solve(fragile, on_error="skip").message
    guard = NonlinearConstraint(lambda x: x[0], 0, np.inf, keep_feasible=True)
    assert "NaN" not in solve(with_nan, constraints=guard, on_error=on_error).message


@pytest.mark.parametrize("constraints", [(), NonlinearConstraint(fragile, 0.5, np.inf)])
def test_skipping_gives_one_result_however_points_are_evaluated(solve, same, threads, constraints):
    arguments = {"on_error": "skip", "constraints": constraints, "x0": [-1, 0]}
    expected = solve(fragile, **arguments)
    for workers in (1, threads, map):
        for vectorized in (False, True):
            same(solve(fragile, workers=workers, vectorized=vectorized, **arguments), expected)
    result = solve(fragile, workers=threads, options={"asynchronous": True}, **arguments)
    assert result.nfev == 600 > result.nfail > 0
    assert result.success


@pytest.mark.parametrize(("size", "n_calls"), [(10, 10), (200, 50)])
def test_a_function_that_always_fails_is_raised_and_not_journaled(solve, path, size, n_calls):
    calls = []

    def broken(x):
        calls.append(x)
        raise NameError(f"call {len(calls)}")

    with pytest.raises(NameError, match=r"call 1\n.*gave up"):
        solve(broken, on_error="skip", checkpoint=path, options={"population_size": size})
    assert len(calls) == n_calls
    assert solve(fragile, on_error="skip", checkpoint=path).success


@pytest.mark.parametrize("on_error", ["raise", "skip"])
@pytest.mark.parametrize("call", [5, 200])
def test_ctrl_c_carries_the_best_point(solve, valley, on_error, call):
    fun = valley(call)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(fun, on_error=on_error, history=True)
    result, best = caught.value.result, min(fun.points, key=valley.value)
    assert (tuple(result.x), result.fun) == (best, valley.value(best))
    assert (result.nfev, result.status, result.success) == (call - 1, 7, False)
    assert str(list(map(float, best))) in caught.value.__notes__[0]


def test_a_worker_can_raise_keyboard_interrupt(solve, valley, threads, path):
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(valley(200), workers=threads, checkpoint=path)
    assert caught.value.result.fun == sklde.read_checkpoint(path)["fun"].min()


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_the_run(tmp_path, path, name):
    script = f"""
import os, pathlib, signal, time, sklde
signal.signal(signal.SIGINT, signal.default_int_handler)
calls = []
def fun(x):
    calls.append(x)
    if len(calls) > 30:
        pathlib.Path({str(tmp_path)!r}, f"{{os.getpid()}}.pid").touch()
        time.sleep(100)
    return x @ x
try:
    sklde.minimize(fun, bounds=[(-5, 5)] * 9, method="l-shade", workers=2, checkpoint={str(path)!r})
except KeyboardInterrupt as interrupt:
    print(interrupt.result.fun)
"""
    command, deadline = [sys.executable, "-c", script], time.monotonic() + 60
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, text=True, **pipes) as run:
        try:
            while len(pids := [int(file.stem) for file in tmp_path.glob("*.pid")]) < 2:
                assert time.monotonic() < deadline
                time.sleep(0.02)
            workers = [psutil.Process(pid) for pid in pids]
            # A terminal sends Ctrl-C to the whole group.
            (os.killpg if name == "SIGINT" else os.kill)(run.pid, getattr(signal, name))
            printed, errors = run.communicate(timeout=30)  # the workers hold these pipes too
        finally:
            run.kill()
    assert all(not w.is_running() or w.status() == psutil.STATUS_ZOMBIE for w in workers)
    best = sklde.read_checkpoint(path)["fun"].min()
    if name == "SIGINT":
        assert (float(printed), errors) == (best, "")
