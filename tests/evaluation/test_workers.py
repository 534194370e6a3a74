import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der

import sklde

ASYNCHRONOUS = {"asynchronous": True}
CIRCLE = NonlinearConstraint(lambda x: np.array([x[0] * x[0] + x[1] * x[1], x[0]]), -np.inf, 1)
LINE = LinearConstraint([[1, 1]], 1, 1)
forks = pytest.mark.skipif(sys.platform != "linux", reason="forks, to start processes quickly")


def workers_alive():
    children = psutil.Process().children(recursive=True)
    running = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in running if "resource_tracker" not in " ".join(child.cmdline())]


class Unsized(Executor):
    def __init__(self, inner):
        self.submit = inner.submit


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"method": "auto"},
        {"vectorized": True, "constraints": CIRCLE},
        {"constraints": [CIRCLE, LINE], "integrality": [False, True]},
        {"method": "dmgbde", "jac": rosen_der},
        {"target": 0.1},
    ],
)
def test_one_seed_gives_one_result_on_any_workers(solve, valley, same, threads, arguments):
    expected = solve(valley(), **arguments)
    for workers in (threads, threads.map, Unsized(threads)):
        fun = valley()
        same(solve(fun, workers=workers, **arguments), expected)
        assert len(fun.points) == expected.nfev


def test_new_interpreters_take_a_closure_and_load_large_args_once(solve, same, threads, tmp_path):
    threads.submit(int).result()  # beside another thread, no fork is made
    centre, loads = np.array([1.0, -2.0]), tmp_path / "loads"
    loads.mkdir()

    def load(values):
        (loads / f"{os.getpid()}-{time.monotonic_ns()}").touch()
        return values

    class Table:
        def __reduce__(self):
            return load, (np.zeros(100_000),)

    before = workers_alive()
    arguments = {"args": (Table(),), "max_evals": 2000, "constraints": CIRCLE}
    result = solve(lambda x, table: ((x - centre) ** 2).sum(), workers=2, **arguments)
    same(result, solve(lambda x, table: ((x - centre) ** 2).sum(), **arguments))
    np.testing.assert_allclose(result.x, centre / np.sqrt(5), atol=1e-2)
    pids = [name.name.split("-")[0] for name in loads.iterdir()]
    assert len(pids) == len(set(pids)) == 2
    assert workers_alive() == before


@forks
def test_the_users_pools_get_large_args_only_at_first(solve, same):
    class Counting(ProcessPoolExecutor):
        def submit(self, function, item):
            sizes.append(len(multiprocessing.reduction.ForkingPickler.dumps(function)))
            return super().submit(function, item)

    sizes, table, context = [], np.ones(20_000), multiprocessing.get_context("fork")
    expected = solve(lambda x, table: rosen(x) + table[0], args=(table,))
    with context.Pool(2) as pool:
        same(solve(lambda x, table: rosen(x) + table[0], args=(table,), workers=pool.map), expected)
    with Counting(2, context) as executor:
        same(solve(lambda x, table: rosen(x) + table[0], args=(table,), workers=executor), expected)
    assert 1 <= sum(size > table.nbytes for size in sizes) <= 10 < len(sizes)


@pytest.mark.parametrize("call", [1, 100])
@pytest.mark.parametrize("error", [ValueError, StopIteration])
def test_the_users_exception_comes_through(solve, valley, threads, path, call, error):
    for arguments in ({}, {"workers": threads}, {"workers": map}, {"checkpoint": path}):
        with pytest.raises(error, match=r"^mine$") as caught:
            solve(valley(call, error), **arguments)
        assert caught.traceback[-1].name == "__call__"


@pytest.mark.slow
def test_an_exception_keeps_its_type_and_traceback_across_processes(solve):
    class SolverError(Exception):
        def __init__(self, code, detail):
            super().__init__(f"code {code}: {detail}")
            self.code, self.lock = code, threading.Lock()

    def simulate(x):
        raise SolverError(7, "mine")

    before = workers_alive()
    with pytest.raises(SolverError, match=r"^code 7: mine$") as caught:
        solve(simulate, workers=2)
    assert caught.value.code == 7
    assert "in simulate" in str(caught.value.__cause__)
    assert workers_alive() == before


@pytest.mark.slow
def test_a_dead_process_costs_only_its_own_point(solve, valley, same, tmp_path):
    def fun(x):
        with open(tmp_path / "calls", "a") as log:
            print(x.tolist(), file=log)
        time.sleep(0.01)
        if x[0] > 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch(exist_ok=False)
            os._exit(1)
        return rosen(x)

    same(solve(fun, workers=2, max_evals=40), solve(rosen, max_evals=40))
    calls = (tmp_path / "calls").read_text().splitlines()
    assert (len(calls), len(set(calls))) == (41, 40)


@pytest.mark.slow
def test_a_point_that_kills_every_worker_is_skipped(solve):
    def fun(x):
        return os._exit(1) if x[0] == 0 else x @ x

    result = solve(fun, x0=[0, 0], workers=2, on_error="skip", max_evals=40)
    assert (result.nfev, result.nfail) == (40, 1)
    assert "died" in result.first_traceback


@pytest.mark.parametrize("options", [{}, ASYNCHRONOUS])
def test_no_evaluation_starts_after_max_time(solve, threads, options):
    calls = []

    def slow(x):
        calls.append(rosen(x))
        time.sleep(0.05)
        return rosen(x)

    result = solve(slow, workers=threads, max_time=0.04, options=options)
    assert (result.status, result.nfev, len(calls), result.fun) == (3, 3, 3, min(calls))


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"method": "auto"},
        {"vectorized": True, "constraints": CIRCLE},
        {"method": "dmgbde", "jac": lambda x: 2 * x},
    ],
)
def test_the_asynchronous_mode_finds_the_minimum(solve, threads, arguments):
    calls = []

    def sphere(x):
        calls.append(x)
        return (x * x).sum(axis=0)

    result = solve(
        sphere, workers=threads, options=ASYNCHRONOUS, max_evals=1500, target=1e-4, **arguments
    )
    assert result.status == 1
    assert result.nfev == len(calls) < 1500
    assert result.get("njev", 1) > 0


def test_the_asynchronous_mode_does_not_wait_for_a_slow_point(solve, threads):
    others, released = [], threading.Event()

    def fun(x):
        if x[0] == 0:
            assert released.wait(30)
        others.append(x)
        if len(others) == 300:
            released.set()
        return rosen(x)

    assert solve(fun, x0=[0, 0], workers=threads, options=ASYNCHRONOUS).nfev == len(others) == 600


@pytest.mark.filterwarnings("ignore:The code or the data.*in fun.stop_at")
def test_auto_widens_its_batches_and_resumes_on_other_workers(solve, valley, same, path):
    expected = solve(valley(), method="auto", options={"batch_size": 40})
    with ThreadPoolExecutor(40) as many:
        same(solve(valley(), method="auto", workers=many), expected)
        pinned = {"method": "auto", "options": {"batch_size": 1}}
        same(solve(valley(), workers=many, **pinned), solve(valley(), **pinned))
        with pytest.raises(KeyboardInterrupt):
            solve(valley(300), method="auto", workers=many, checkpoint=path)
    same(solve(valley(), method="auto", checkpoint=path), expected)


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"workers": 0}, ValueError, "workers=0 is not valid"),
        ({"workers": "2"}, TypeError, "workers='2' is not valid"),
        ({"workers": True}, TypeError, "workers=True is not valid"),
        ({"workers": 10**9}, ValueError, "workers=1000000000 is too large"),
        ({"timeout": 0}, ValueError, "timeout=0 is not valid"),
        ({"timeout": 1, "workers": map}, ValueError, "timeout=1 cannot.*a number of processes"),
        ({"workers": lambda function, items: []}, RuntimeError, "one result for each"),
        ({"workers": lambda function, items: [0.0] * len(items)}, RuntimeError, "one result"),
        ({"workers": map, "options": ASYNCHRONOUS}, ValueError, "asynchronous=True cannot"),
        ({"options": {"asynchronous": "yes"}}, TypeError, "asynchronous='yes'"),
        ({"on_error": "skipp"}, ValueError, "Did you mean 'skip'"),
        ({"progress": "no"}, TypeError, "progress='no'"),
        ({"checkpoint": True}, TypeError, "checkpoint=True is not a path"),
    ],
)
def test_bad_arguments_fail_before_any_call(solve, valley, arguments, error, text):
    fun = valley()
    with pytest.raises(error, match=text):
        solve(fun, **arguments)
    assert not fun.points


def test_a_new_interpreter_starts_without_scipys_solvers(solve, threads):
    threads.submit(int).result()  # beside another thread, no fork is made
    assert solve(lambda x: "scipy.optimize" in sys.modules, timeout=60, max_evals=1).fun == 0


def test_a_problem_runs_on_workers(same, threads):
    spring, arguments = sklde.problems.spring(), {"max_evals": 500, "rng": 1}
    same(sklde.minimize(spring, workers=threads, **arguments), sklde.minimize(spring, **arguments))
