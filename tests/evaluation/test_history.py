"""What the history says of strategies and populations."""

import numpy as np
import pytest
from scipy.optimize import rosen

import sklde


def solve(method, n_dims=2, max_evals=1500, fun=rosen, **options):
    bounds = [(-2, 2)] * n_dims
    return sklde.minimize(
        fun, bounds=bounds, method=method, max_evals=max_evals, rng=1, history=True, **options
    )


@pytest.mark.parametrize("method", sklde.methods())
def test_every_evaluation_goes_to_a_strategy(method):
    history = solve(method, max_evals=333).history
    spending = history["strategy_nfev"]
    assert np.array_equal(np.cumsum([sum(row) for row in spending.tolist()]), history["nfev"])


def test_the_sharing_of_isde_is_told_from_its_trials():
    result = solve("isde", max_evals=400, options={"period": 3})
    assert result.history["strategy_nfev"]["sharing"].tolist() == [0, 0, 0, 50, 0, 0, 0]


def test_the_competing_strategies_account_for_the_mean_f():
    history = solve("b6e6rl").history
    spending = history["strategy_nfev"][1:]
    names = [name for name in spending.dtype.names if "F=0.8" in name]
    assert len(names) == 6
    assert "randrl/1/bin F=0.8 CR=0.5" in names
    share = sum(spending[name] for name in names) / 100
    assert history["scale_factor"][1:] == pytest.approx(0.5 + 0.3 * share)


def test_pools_of_strategies_are_counted():
    assert solve("code").history["strategy_nfev"][1].tolist() == (0, 30, 30, 30)
    first = solve("mpede").history["strategy_nfev"][1]
    assert (first["current-to-pbest/1"], first["rand/1"]) == (150, 50)


@pytest.mark.slow
def test_auto_reports_the_search_at_work():
    points = []
    history = solve("auto", 3, 6000, lambda x: points.append(x.copy()) or rosen(x)).history
    spending = history["strategy_nfev"]
    assert np.isfinite(history["scale_factor"]).any()
    assert np.isnan(history["scale_factor"][spending["evolution"] == 0]).all()
    assert np.isnan(history["diversity"][spending["descent"] > 0]).all()
    rows = spending["gaussian"].nonzero()[0][:-1]
    samples = [points[history["nfev"][row - 1] : history["nfev"][row]] for row in rows]
    spared = history["population_size"][rows] - [len(sample) for sample in samples]  # by a model
    assert spared.min() == 0
    ratios = [np.std(sample, axis=0).mean() / 4 for sample in samples] / history["diversity"][rows]
    assert 0.7 < np.median(ratios[spared == 0]) < 1.4


def test_populations_are_kept_for_two_variables_only():
    result = solve("l-shade")
    populations = result.history["population"]
    assert [len(points) for points in populations] == result.history["population_size"].tolist()
    assert np.array_equal(populations[-1], result.population)
    assert "population" not in solve("l-shade", 3, 100).history
