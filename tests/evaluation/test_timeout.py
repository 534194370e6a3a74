"""An evaluation that hangs is ended, and no program outlives its evaluation or the run."""

import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from scipy.optimize import rosen

import sklde

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses its programs and library")


def in_compiled_code(folder):
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    ctypes.PyDLL(None).sleep(600)  # with the interpreter's lock held


def in_a_program(folder):
    """One that ignores SIGTERM, and one whose parent has gone."""
    script = "trap '' TERM; (sleep 600 & touch $!.child); touch $$.child; exec sleep 600"
    subprocess.run(["sh", "-c", script], cwd=folder)


def programs(folder):
    found = {int(note.stem) for note in folder.glob("*.child")}
    alive = psutil.process_iter(["status"])
    return [p for p in alive if p.pid in found and p.info["status"] != psutil.STATUS_ZOMBIE]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def in_a_fork(function):
    """A fork has none of the threads that other tests left, so its workers start quickly."""
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    return process


@pytest.mark.slow
@pytest.mark.parametrize(("hang", "workers"), [(in_compiled_code, 1), (in_a_program, 2)])
def test_a_point_that_hangs_is_skipped_and_kept(solve, same, path, hang, workers):
    def fun(x):
        return hang(path.parent) if x[0] == 4 else rosen(x)

    arguments = {"x0": [4, 0], "max_evals": 60, "on_error": "skip"}
    result = solve(fun, workers=workers, timeout=1, checkpoint=path, **arguments)
    same(result, solve(lambda x: 1 // 0 if x[0] == 4 else rosen(x), **arguments))
    assert "TimeoutError" in result.first_traceback
    assert sklde.read_checkpoint(path)["failed"].nonzero()[0].tolist() == [0]
    assert len(list(path.parent.glob("*.child"))) == 2 * (hang is in_a_program)
    assert not programs(path.parent)


def test_by_default_a_timeout_is_raised(solve):
    with pytest.raises(TimeoutError, match=r"timeout=0\.1 seconds"):
        solve(lambda x: time.sleep(600), timeout=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_programs_end_with_the_run(solve, tmp_path, number):
    def script():
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        solve(lambda x: in_a_program(tmp_path), workers=2)

    run = in_a_fork(script)
    try:
        wait_for(lambda: len(programs(tmp_path)) == 4)
        os.kill(run.pid, number)
        wait_for(lambda: not (programs(tmp_path) or run.is_alive()))
    finally:
        for process in run, *programs(tmp_path):
            process.kill()
