"""A script that works with one worker works with two, or is told why not."""

import json
import os
import subprocess
import sys
from textwrap import dedent

import pytest

SCRIPT = """
import ctypes, ctypes.util, decimal, functools, importlib, json, multiprocessing, os, sqlite3, sys
import threading, warnings
import numpy as np
import sklde, config, installed

lock, database = threading.Lock(), sqlite3.connect(":memory:")
library = ctypes.CDLL(ctypes.util.find_library("m"))
library.fabs.restype, library.fabs.argtypes = ctypes.c_double, [ctypes.c_double]

@functools.lru_cache
def centre(size):
    return np.linspace(1, 2, size)

def square(value):
    return value * value

def is_strict():
    try:
        return not np.sqrt(-1.0)
    except FloatingPointError:
        return True

def with_state(x):
    with lock:
        shift = centre(len(x)) + config.Model().shift() + installed.shift() + is_strict()
        shift += float(decimal.Decimal(1) / 3) + importlib.import_module("other").shift
        shift += float(str(np.array([2 / 3]))[1:-1])
    if x[0] == 0:
        with multiprocessing.Pool(1) as pool:
            return sum(pool.map(square, x - shift))
    return sum(square(x - shift))

def with_handles(x):
    return database.execute("SELECT ?", [library.fabs(x[0] - 1)]).fetchone()[0]

def solve(model, workers):
    def fun(x):
        open(f"{os.getpid()}.{model.__name__}", "w").close()
        return model(x)
    with warnings.catch_warnings(record=True) as caught:
        result = sklde.minimize(fun, [0, 0], bounds=[(-9, 9)] * 2, method="de", max_evals=30, rng=1,
                                workers=workers)
    return result.fun, [str(w.message) for w in caught if w.category is UserWarning]

if __name__ == "__main__":
    import other
    config.scale, config.TABLE["offset"], config.Model.factor, other.shift = 3, 0.5, 0.25, 0.125
    installed.level = -2.0
    np.seterr(invalid="raise")
    np.set_printoptions(precision=1)
    decimal.getcontext().prec = 2
    found = {"pid": os.getpid(), "serial": [solve(with_state, 1), solve(with_handles, 1)]}
    os.remove(f"{os.getpid()}.with_state")
    if sys.argv[1] == "threaded":
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    found["parallel"] = [solve(with_state, 2), solve(with_handles, 2)]
    if sys.argv[1] == "plain":
        with multiprocessing.Pool(1) as pool:
            found["in a pool"] = pool.apply(solve, (with_state, 2))
    print(json.dumps(found))
"""
MODULES = {
    "config.py": """
        scale, TABLE = 1, {"offset": 0}
        class Model:
            factor = 1
            def shift(self): return self.factor * scale + TABLE["offset"]""",
    "other.py": "shift = 0",
    "job.py": SCRIPT,
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="its pools fork")
@pytest.mark.parametrize("kind", ["plain", "threaded"])
def test_workers_see_what_the_script_has_set(tmp_path, kind):
    """Beside another thread no fork is made, and the state has to be sent."""
    for name, text in MODULES.items():
        (tmp_path / name).write_text(dedent(text))
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    site = tmp_path / "base" / "lib" / version / "site-packages"
    site.mkdir(parents=True)
    (site / "installed.py").write_text("level = 0.0\ndef shift(): return level")
    paths = os.pathsep.join([str(site), *sys.path])
    environment = os.environ | {"PYTHONUSERBASE": str(tmp_path / "base"), "PYTHONPATH": paths}
    command = [sys.executable, "job.py", kind]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))
    (state, handles), parallel = found["serial"], found["parallel"]
    assert parallel[0] == state == found.get("in a pool", state)
    assert not (tmp_path / f"{found['pid']}.with_state").exists()
    assert parallel[1][0] == handles[0]
    if kind == "plain":
        assert len(list(tmp_path.glob("*.with_handles"))) == 3
    else:
        assert "evaluated in this process alone" in parallel[1][1][0]


@pytest.mark.parametrize("workers", [2, map])
def test_an_exit_on_a_worker_counts_as_an_error(solve, workers):
    def legacy(x):
        return sys.exit() if x[0] == 4 else x @ x

    arguments = {"x0": [4, 0], "workers": workers, "max_evals": 40}
    with pytest.raises(RuntimeError, match=r"called sys\.exit"):
        solve(legacy, **arguments)
    assert solve(legacy, on_error="skip", **arguments).nfail == 1


def test_an_exit_ends_a_serial_run(solve):
    with pytest.raises(SystemExit):
        solve(lambda x: sys.exit(), on_error="skip")
