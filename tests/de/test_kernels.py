"""numba changes no bit of a result, and no fault of it breaks a run."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import sklde
from sklde._de.kernels import payback, switch

numba = pytest.importorskip("numba")
from sklde._de.kernels import loops  # noqa: E402

pytestmark = pytest.mark.slow  # they compile the kernels
BOUNDS = [(-5.0, 5.0), (0.0, 1.0), (-3.0, -0.0), (2.0, 2.0), (-1e3, 40.0), (0.0, 9.0), (-1.0, 1.0)]


@pytest.fixture(scope="module")
def compiled():
    return loops.compile_all()


@pytest.fixture
def use(monkeypatch):
    """Put some twins in force, or none, whatever the rest of the tests have loaded."""
    monkeypatch.setattr(switch, "was_tried", True)
    return lambda twins: monkeypatch.setattr(switch, "twins", twins)


def rough(X):
    """Ties, failures, huge values, and a minimum on the bounds."""
    values = np.round(((X - 3) ** 2).sum(axis=0), 2)
    return np.select([X[0] < -4, X[1] < 0.05, X[6] < -0.95], [np.nan, np.inf, 1.7e308], values)


def points_seen(solve):
    seen = []
    solve(lambda X: seen.append(X.tobytes()) or rough(X))
    return seen


def by_method(method, **settings):
    settings = {"max_evals": 1200, "vectorized": True, "rng": 1, **settings}
    return lambda fun: sklde.minimize(fun, bounds=BOUNDS, method=method, **settings)


def by_drop_in(**settings):
    settings = {"maxiter": 8, "popsize": 5, "polish": False, "rng": 1, **settings}
    return lambda fun: sklde.differential_evolution(fun, BOUNDS, **settings)


LIMITED = {"constraints": LinearConstraint(np.ones(7), ub=5), "integrality": np.arange(7) == 5}
RUNS = {
    **{method: by_method(method) for method in sklde.methods()},
    "constrained": by_method("l-shade", **LIMITED),
    "exponential": by_method("l-srtde", options={"crossover": "exponential"}),
    "large archive": by_method("jade", options={"population_size": 25_000}, max_evals=120_000),
    "large mask": by_method("l-srtde", options={"population_size": 25_000}, max_evals=30_000),
    "small F": by_method("jade", options={"scale_factor": 0.001}),
    "immediate": by_drop_in(),
    "immediate, constrained": by_drop_in(strategy="randtobest1exp", **LIMITED),
    "deferred": by_drop_in(strategy="rand2bin", updating="deferred"),
}


def test_every_point_of_every_run_is_the_same_and_every_twin_has_run(compiled, use):
    called = set()
    spies = {
        name: lambda *arguments, name=name: called.add(name) or compiled[name](*arguments)
        for name in compiled
    }
    for name, solve in RUNS.items():
        use({})
        expected = points_seen(solve)
        use(spies)
        n_plain_calls = switch.n_plain_calls
        assert points_seen(solve) == expected, name
        assert switch.n_plain_calls == n_plain_calls, f"{name} has arrays that no twin takes"
    assert called == set(compiled) == set(switch.plain)


@pytest.mark.parametrize("method", ["l-shade", "sade", "mpede", "code"])
def test_a_pickle_moves_to_and_fro_with_results_told_late(compiled, use, method):
    def asked(machines):
        optimizer, seen = sklde.Optimizer(BOUNDS, method, max_evals=3000, rng=1), []
        while not optimizer.done:
            use(machines[len(seen) % len(machines)])
            stored = pickle.dumps(optimizer)
            assert b"numba" not in stored
            optimizer = pickle.loads(stored)
            seen.append(optimizer.ask(47))
            if len(seen) > 1:
                optimizer.tell(seen[-2], rough(seen[-2].T))
        return np.concatenate(seen).tobytes()

    assert asked([{}, compiled, compiled]) == asked([{}])


def test_arrays_of_another_kind_go_to_numpy(compiled, use):
    from sklde._de.crossover import mix

    use(compiled)
    donors = np.arange(4, dtype=np.float32).reshape(2, 2).T
    assert mix(np.eye(2), np.full(2, 0.5), donors, -donors).tolist() == [[0, 2], [1, -3]]


@pytest.fixture
def loads(monkeypatch, use, compiled):
    """As in a new process. The list gets an entry when numba is loaded."""
    use({})
    monkeypatch.setattr(switch, "was_tried", False)
    monkeypatch.setattr(payback, "forgone", 0.0)
    monkeypatch.delenv("SKLDE_NUMBA", raising=False)
    record = []
    monkeypatch.setattr(loops, "compile_all", lambda: record.append(True) or compiled)
    return record


def stop_after_8000(intermediate_result):
    return intermediate_result.nfev > 8000


def test_a_long_run_switches_over_on_its_way(loads, monkeypatch):
    solve = by_method("l-shade", max_evals=10**7, callback=stop_after_8000)
    monkeypatch.setenv("SKLDE_NUMBA", "0")
    expected = points_seen(solve)
    assert not loads
    monkeypatch.delenv("SKLDE_NUMBA")
    assert points_seen(solve) == expected
    assert loads == [True] and switch.twins


@pytest.mark.parametrize(
    "settings",
    [
        {"max_evals": 8000},
        {"max_evals": 10**7, "target": -1.0},
        {"max_evals": 10**7, "max_time": 60},
    ],
)
def test_a_run_that_may_not_repay_the_start_does_without(loads, settings):
    by_method("l-shade", callback=stop_after_8000, **settings)(rough)
    assert not loads


def test_a_fresh_process_with_a_short_run_never_imports_numba():
    script = (
        "import sys, sklde; "
        "sklde.minimize(sum, bounds=[(0, 1)] * 500, method='de', max_evals=5000); "
        "print('numba' in sys.modules)"
    )
    environment = os.environ | {"SKLDE_NUMBA": ""}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == "False"


def test_runs_add_up_but_one_of_5000_never_loads(loads, monkeypatch):
    monkeypatch.setattr(payback, "forgone", payback.START)
    by_method("de", max_evals=5000)(rough)
    assert not loads
    by_method("de", max_evals=5200)(rough)
    assert loads


@pytest.fixture
def one_loop(monkeypatch, tmp_path, use):
    """Load with a cache of the test's own, and only one loop to compile."""
    only = loops.value_gains
    monkeypatch.setattr(loops, "SIGNATURES", {only: loops.SIGNATURES[only]})
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def load():
        use({})
        switch.was_tried = False
        switch.load()
        return switch.twins.get("value_gains")

    return load


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(one_loop, tmp_path, ending):
    one_loop()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    assert one_loop()(np.ones(1), np.zeros(1, dtype=np.intp), np.zeros(1)) == 1
    assert one_loop().stats.cache_hits


def test_a_cache_that_cannot_be_written_leaves_it_to_numpy(one_loop, monkeypatch):
    def refuse(*arguments):
        raise PermissionError("read-only file system")

    monkeypatch.setattr(os, "replace", refuse)
    assert one_loop() is None
    assert by_method("l-shade")(rough).success


def test_disabled_compilation_leaves_it_to_numpy(one_loop, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert one_loop() is None


def test_a_numba_that_fails_to_import_is_passed_over(tmp_path):
    (tmp_path / "numba.py").write_text("print('tried'); raise SystemError('wrong NumPy')")
    script = (
        f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import sklde; "
        "print(sklde.minimize(sum, bounds=[(0, 1)], method='de', max_evals=6000).nfev)"
    )
    command, environment = [sys.executable, "-Werror", "-c", script], {"SKLDE_NUMBA": "1"}
    printed = subprocess.check_output(command, env=os.environ | environment, text=True)
    assert printed.split() == ["tried", "6000"]
