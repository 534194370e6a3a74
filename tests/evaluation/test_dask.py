import logging
import os
import time

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow  # they start a cluster


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # a free port for its status
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_serial_result(solve, same, client):
    arguments = {"max_evals": 100, "constraints": NonlinearConstraint(lambda x: x @ x, 1, 4)}
    same(solve(lambda x: rosen(x), workers=client, **arguments), solve(rosen, **arguments))


def test_the_users_exception_comes_back(solve, client):
    def simulate(x):
        raise ValueError("mine")

    with pytest.raises(ValueError, match=r"^mine$") as caught:
        solve(simulate, workers=client)
    assert "in simulate" in str(caught.value.__cause__)


def test_an_asynchronous_run_uses_every_thread(solve, client, tmp_path):
    def fun(x):
        (tmp_path / str(x[0])).touch()
        deadline = time.monotonic() + 30
        while len(os.listdir(tmp_path)) < 4:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return x @ x

    assert solve(fun, workers=client, max_evals=50, options={"asynchronous": True}).nfev == 50


def test_a_run_survives_a_dead_worker_and_loads_large_args_once(solve, same, client, tmp_path):
    def load(values):
        (tmp_path / f"{os.getpid()}-{time.monotonic_ns()}.load").touch()
        return values

    class Table:
        def __reduce__(self):
            return load, (np.zeros(100_000),)

    def fun(x, table):
        if x[0] == 0 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return rosen(x) + table[0]

    arguments = {"x0": [0, 0], "max_evals": 100}
    same(solve(fun, args=(Table(),), workers=client, **arguments), solve(rosen, **arguments))
    assert (tmp_path / "died").exists()
    pids = [file.name.split("-")[0] for file in tmp_path.glob("*.load")]
    assert len(pids) == len(set(pids)) >= 2
    assert not [name for name in client.cluster.scheduler.worker_plugins if "sklde" in name]


def test_a_crash_fails_its_own_point_and_not_its_neighbours(solve, client, monkeypatch):
    def fun(x):
        time.sleep(0.05 if x[0] == 0 else 0.2)
        return os._exit(1) if x[0] == 0 else rosen(x)

    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)  # to spare restarts
    result = solve(fun, x0=[0, 0], workers=client, max_evals=6, on_error="skip")
    assert (result.nfev, result.nfail) == (6, 1)
