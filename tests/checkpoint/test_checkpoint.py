import contextlib
import multiprocessing
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der

import sklde

ASYNCHRONOUS = {"asynchronous": True}
CIRCLE = NonlinearConstraint(lambda x: np.array([x[0] * x[0] + x[1] * x[1], x[0]]), -np.inf, 1)
LINE = LinearConstraint([[1, 1]], 1, 1)
KINDS = [
    {},
    {"method": "auto"},
    {"vectorized": True, "constraints": CIRCLE},
    {"constraints": [CIRCLE, LINE]},
    {"method": "dmgbde", "jac": rosen_der},
    {"integrality": [False, True], "x0": [3, 3]},
]
# The fixture `valley` is told where to stop, which is a change in the objective.
pytestmark = pytest.mark.filterwarnings("ignore:The code or the data.*in fun.stop_at\\. ")
forks = pytest.mark.skipif(sys.platform != "linux", reason="forks, to start processes quickly")


def start(function):
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    return process


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture
def interrupt(solve, valley, path):
    def interrupt(call, **arguments):
        fun = valley(call)
        with pytest.raises(KeyboardInterrupt):
            solve(fun, checkpoint=path, **arguments)
        return fun.points

    return interrupt


@pytest.fixture
def refused(solve, valley, path):
    def refused(text, fun=None, **arguments):
        before, watched = path.read_bytes(), valley()
        with pytest.raises(ValueError, match=text) as caught:
            solve(fun or watched, checkpoint=path, **arguments)
        assert str(path) in str(caught.value)
        assert path.read_bytes() == before
        assert not watched.points

    return refused


@pytest.mark.slow
@pytest.mark.parametrize("arguments", KINDS)
def test_a_resumed_run_equals_an_unbroken_one(solve, valley, same, interrupt, path, arguments):
    unbroken, last, again = valley(), valley(), valley()
    expected = solve(unbroken, history=True, **arguments)
    calls = [point for call in (1, 20, 200, 111) for point in interrupt(call, **arguments)]
    result = solve(last, checkpoint=path, history=True, **arguments)
    same(result, expected)
    np.testing.assert_array_equal(result.history["fun"], expected.history["fun"])
    assert calls + last.points == unbroken.points
    same(solve(again, checkpoint=path, **arguments), expected)
    assert not again.points
    np.testing.assert_array_equal(sklde.read_checkpoint(path)["x"], unbroken.points)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("method", sklde.methods())
def test_every_method_resumes(solve, valley, same, interrupt, path, method):
    calls, last = interrupt(250, method=method), valley()
    same(solve(last, method=method, checkpoint=path), solve(valley(), method=method))
    assert len(calls + last.points) == 600


@pytest.mark.parametrize("arguments", KINDS)
def test_a_run_resumes_on_other_workers(solve, valley, same, interrupt, threads, path, arguments):
    interrupt(150, workers=threads, **arguments)
    interrupt(150, **arguments)
    fun, n_stored = valley(), len(sklde.read_checkpoint(path)["x"])
    same(solve(fun, checkpoint=path, workers=threads, **arguments), solve(valley(), **arguments))
    assert n_stored > 200
    assert len(fun.points) == 600 - n_stored


@pytest.mark.slow
@forks
@pytest.mark.parametrize(
    ("seconds", "budget", "method", "workers"),
    [(0.01, 90, "auto", 1), (0.01, 90, "auto", 2), (0.0, 3000, "l-shade", 1)],
)
def test_a_run_survives_five_kills(solve, same, path, tmp_path, seconds, budget, method, workers):
    log, solve = tmp_path / "calls", partial(solve, method=method, max_evals=budget)
    log.touch()

    def fun(x):
        with log.open("ab") as file:
            file.write(b".")
        time.sleep(seconds)
        return rosen(x)

    rng = np.random.default_rng(0)
    for moment in np.sort(rng.integers(1, 0.7 * budget, 5)):
        process = start(lambda: solve(fun, checkpoint=path, workers=workers))
        wait_for(lambda moment=moment: log.stat().st_size >= moment)
        time.sleep(rng.uniform(0, 0.012))
        process.kill()
        process.join()
        assert process.exitcode == -signal.SIGKILL
    same(solve(fun, checkpoint=path), solve(rosen))
    assert log.stat().st_size <= (budget + 5 * (2 * workers - 1) if seconds else 2 * budget)


@pytest.mark.slow
def test_a_script_that_died_resumes_in_a_new_process(solve, path):
    script = f"""
import os, sklde
calls = 0
def sphere(x):
    global calls
    calls += 1
    if calls == 200 and "DIE" in os.environ:
        os._exit(9)
    return x @ x
path = {str(path)!r}
result = sklde.minimize(sphere, bounds=[(-5, 5)] * 2, max_evals=400, rng=1, checkpoint=path)
print([result.x.tolist(), result.fun, result.nfev], calls < 400)
"""
    command = [sys.executable, "-W", "error::UserWarning", "-c", script]
    assert subprocess.run(command, env=os.environ | {"DIE": "1"}).returncode == 9
    expected = solve(lambda x: x @ x, method="auto", max_evals=400)
    printed = subprocess.check_output(command, text=True).strip()
    assert printed == f"{[expected.x.tolist(), expected.fun, 400]} True"


def test_a_run_without_a_seed_resumes_exactly(solve, valley, same, interrupt, path, tmp_path):
    calls, last = interrupt(100, rng=None), valley()
    copy = shutil.copy(path, tmp_path / "copy.db")
    calls += interrupt(200, rng=None)
    result = solve(last, rng=None, checkpoint=path)
    same(result, solve(valley(), rng=None, checkpoint=copy))
    assert len(calls + last.points) == 600


@pytest.mark.parametrize(
    "make",
    [
        np.random.default_rng,
        pytest.param(
            np.random.RandomState,
            marks=pytest.mark.skipif(
                np.lib.NumpyVersion(np.__version__) < "2.2.0", reason="default_rng refuses it"
            ),
        ),
        lambda seed: np.random.Generator(np.random.Philox(seed)),
    ],
)
def test_a_generator_resumes_exactly(solve, valley, same, interrupt, path, make):
    unbroken, used, fresh = make(5), make(5), make(5)
    expected = solve(valley(), rng=unbroken)
    interrupt(100, rng=used)
    interrupt(100, rng=used)
    same(solve(valley(), rng=fresh, checkpoint=path), expected)
    assert fresh.random() == unbroken.random()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "budget"), [*((kind, 400) for kind in KINDS), (KINDS[0], 10), (KINDS[-1], 10)]
)
def test_an_extended_run_pays_once_and_resumes_exactly(
    solve, valley, same, interrupt, path, tmp_path, arguments, budget
):
    first, unbroken, last = valley(), valley(), valley()
    short = solve(first, checkpoint=path, max_evals=budget, **arguments)
    copy = shutil.copy(path, tmp_path / "copy.db")
    expected = solve(unbroken, checkpoint=copy, max_evals=1000, **arguments)
    assert expected.nfev == 1000
    assert expected.fun <= short.fun or short.maxcv > 0
    assert len(unbroken.points) <= 1000 - budget
    if budget == 400 and "jac" not in arguments:
        assert not set(first.points) & set(unbroken.points)
    calls = [
        point for call in (1, 150, 77) for point in interrupt(call, max_evals=1000, **arguments)
    ]
    same(solve(last, checkpoint=path, max_evals=1000, **arguments), expected)
    assert calls + last.points == unbroken.points


def test_an_extension_reaches_the_minimum(solve, valley, path):
    assert solve(valley(), checkpoint=path, max_evals=300).fun > 1e-4
    assert solve(valley(), checkpoint=path, max_evals=4000).fun < 1e-12


def test_a_method_without_schedules_extends_exactly(solve, valley, same, path):
    solve(valley(), method="jade", checkpoint=path, max_evals=333)
    same(solve(valley(), method="jade", checkpoint=path), solve(valley(), method="jade"))


def test_a_smaller_budget_returns_the_best_known_and_spoils_nothing(
    solve, valley, same, interrupt, path
):
    calls, fun = interrupt(400), valley()
    result = solve(fun, checkpoint=path, max_evals=100)
    assert (result.nfev, result.fun, fun.points) == (399, min(map(valley.value, calls)), [])
    assert len(result.population)
    same(solve(valley(), checkpoint=path), solve(valley()))


@pytest.mark.parametrize(
    "arguments",
    [
        {"target": 0.1},
        {"max_evals": None, "tol": 1e-2},
        {"callback": lambda intermediate_result: intermediate_result.fun < 0.1},
    ],
)
def test_a_run_that_stopped_early_stays_finished(solve, valley, same, path, arguments):
    expected, fun = solve(valley(), checkpoint=path, **arguments), valley()
    assert expected.status != 2
    same(solve(fun, checkpoint=path, **arguments), expected)
    assert not fun.points


def test_max_time_is_for_each_call(solve, valley, same, path):
    arguments = {"max_evals": 50, "checkpoint": path, "max_time": 1e-9}
    assert [solve(valley(), **arguments).nfev for _ in range(3)] == [1, 2, 3]
    same(solve(valley(), max_evals=50, checkpoint=path), solve(valley(), max_evals=50))


def test_the_callback_is_not_shown_the_replay(solve, valley, interrupt, path):
    before, after = [], []
    interrupt(300, callback=lambda result: before.append(result.nit))
    result = solve(valley(), checkpoint=path, callback=lambda result: after.append(result.nit))
    assert after[0] >= before[-1]
    assert sorted({*before, *after}) == list(range(1, result.nit + 1))


@pytest.mark.slow
@pytest.mark.parametrize("arguments", KINDS)
def test_an_asynchronous_run_resumes(solve, valley, same, interrupt, threads, path, arguments):
    arguments = {"workers": threads, "options": ASYNCHRONOUS, **arguments}
    interrupt(300, **arguments)
    fun, again, n_stored = valley(), valley(), len(sklde.read_checkpoint(path)["x"])
    result = solve(fun, checkpoint=path, history=True, **arguments)
    assert (result.nfev, len(fun.points)) == (600, 600 - n_stored)
    assert result.history["nfev"][0] < n_stored  # it was replayed, not warm-started
    same(solve(again, checkpoint=path, **arguments), result)
    assert not again.points
    serial = arguments | {"workers": 1, "options": {}, "max_evals": 700}
    assert solve(again, checkpoint=path, **serial).nfev == 700
    assert len(again.points) <= 100


def test_evaluations_are_read_back_also_during_a_run(solve, valley, path):
    seen = []

    def look(result):
        seen.append(len(sklde.read_checkpoint(path)["x"]))
        time.sleep(0.005)

    solve(valley(), checkpoint=path, constraints=CIRCLE, callback=look, max_evals=200)
    read = sklde.read_checkpoint(path)
    assert 0 < max(seen[:-1]) < 200
    np.testing.assert_array_equal(read["fun"], valley.value(read["x"].T))
    np.testing.assert_array_equal(read["constraints"], CIRCLE.fun(read["x"].T).T - 1)
    assert not read["failed"].any()
    with pytest.raises(FileNotFoundError):
        sklde.read_checkpoint(path.with_name("absent.db"))


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"bounds": [(-5, 5)] * 3}, "bounds="),
        ({"bounds": [(-5, 6)] * 2}, "bounds="),
        ({"integrality": True}, "integrality="),
        ({"constraints": LINE}, "constraints="),
        ({"method": "jade"}, "method='l-shade', and this call has 'jade'"),
        ({"options": {"population_size": 9}}, "options="),
        ({"rng": 2}, "another seed"),
        ({"fun": rosen}, "function named Valley"),
    ],
)
def test_another_problem_is_refused(interrupt, refused, arguments, text):
    interrupt(100)
    refused(f"another problem.*{text}", **arguments)


def test_other_data_or_another_named_problem_is_refused(solve, refused, path):
    def fun(x, centre):
        return rosen(x - centre)

    solve(fun, args=(np.zeros(2),), checkpoint=path)
    refused(r"other numbers in args\[0\]", fun, args=(np.ones(2),))
    path.unlink()
    solve(sklde.problems.classic("sphere", 2), checkpoint=path)
    refused("sphere.*rastrigin", sklde.problems.classic("rastrigin", 2))


def test_a_wrapped_function_resumes_with_a_warning(solve, same, path):
    def logged(x):
        return rosen(x)

    solve(rosen, checkpoint=path, max_time=1e-9)
    with pytest.warns(UserWarning, match="code or the data") as caught:
        same(solve(logged, checkpoint=path), solve(rosen))
    assert Path(caught[0].filename).name == "conftest.py"


@pytest.mark.parametrize("content", [b"x", b"x,fun\n1,2\n" * 500])
def test_a_file_that_is_no_journal_is_refused(refused, path, content):
    path.write_bytes(content)
    refused("not a journal")


@pytest.mark.parametrize(
    ("statement", "text"),
    [
        ("PRAGMA application_id = 0", "not a journal"),
        ("PRAGMA user_version = 3", "newer format 3.*upgrade"),
        ("DELETE FROM blocks WHERE number = 0", "damaged"),
        ("DROP TABLE blocks", "damaged"),
    ],
)
def test_a_foreign_or_newer_database_is_refused(interrupt, refused, path, statement, text):
    interrupt(50)
    interrupt(50)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)
    refused(text)


def test_a_damaged_file_is_refused(interrupt, refused, path):
    point = np.array(interrupt(500)[250]).tobytes()
    whole = path.read_bytes()
    # In every place, since some builds of SQLite leave a stale copy when they split a page.
    flipped = whole.replace(point, bytes([point[0] ^ 1]) + point[1:])
    for damaged in (whole[: len(whole) // 2], whole[:4096] + bytes(len(whole) - 4096), flipped):
        path.write_bytes(damaged)
        refused("damaged")


@forks
def test_a_journal_in_use_is_refused_and_its_run_goes_on(solve, valley, same, refused, path):
    waiting, go = path.with_name("waiting"), path.with_name("go")

    def pause(result):
        waiting.touch()
        wait_for(go.exists)

    process = start(lambda: solve(valley(), checkpoint=path, callback=pause))
    try:
        wait_for(waiting.exists)
        refused("in use")
    finally:
        go.touch()
        process.join()
    assert process.exitcode == 0
    same(solve(valley(1), checkpoint=path), solve(valley()))


@forks
def test_a_killed_runs_files_are_untouched_by_a_refusal(solve, valley, refused, path):
    def die(result):
        time.sleep(0.005)
        if result.nit == 3:
            os._exit(1)

    start(lambda: solve(valley(), checkpoint=path, callback=die)).join()
    log = path.with_name("run.db-wal")
    before = log.read_bytes()
    refused("another seed", rng=2)
    assert log.read_bytes() == before != b""


def test_an_empty_file_is_taken_and_a_missing_folder_is_named(solve, valley, path):
    path.touch()
    assert sklde.read_checkpoint(path)["fun"].shape == (0,)
    assert solve(valley(), checkpoint=path).nfev == 600
    with pytest.raises(OSError, match="folder exists"):
        solve(valley(1), checkpoint=path.parent / "absent" / "run.db")


@pytest.mark.filterwarnings("ignore:The code or the data")
def test_a_journal_of_format_1_still_serves(solve, valley, path):
    shutil.copy(Path(__file__).with_name("journal_v1.db"), path)
    stored, fun = sklde.read_checkpoint(path), valley()
    assert stored["x"].shape == (60, 2)
    np.testing.assert_array_equal(stored["fun"], valley.value(stored["x"].T))
    assert solve(fun, constraints=LINE, max_evals=100, checkpoint=path).nfev == 100
    assert len(fun.points) == 40
