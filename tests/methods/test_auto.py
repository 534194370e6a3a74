"""What the default method promises, seen from outside."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, differential_evolution, milp, rosen, rosen_der

import sklde
from sklde import problems

CLAIMS = runpy.run_path(str(Path(__file__).parents[2] / "docs/benchmarks/auto_claims.py"))
SEARCHES = "descent", "axes", "gaussian", "restarts", "evolution"
BOX = [(-5, 5)] * 4


def rastrigin(x):
    z = x - 1.3
    return np.sum(z * z + 10 - 10 * np.cos(2 * np.pi * z), axis=0)


def batch_sizes(**options):
    sizes = []

    def fun(columns):
        sizes.append(columns.shape[1])
        return rosen(columns)

    sklde.minimize(fun, bounds=BOX, vectorized=True, max_evals=4000, options=options, rng=0)
    return np.array(sizes)


@pytest.mark.slow
def test_with_no_budget_it_beats_scipys_defaults_in_fewer_evaluations():
    cases = [(fun, seed) for seed, fun in enumerate((rosen, rastrigin))]
    ours = [sklde.minimize(fun, bounds=BOX, rng=seed) for fun, seed in cases]
    theirs = [differential_evolution(fun, BOX, seed=seed) for fun, seed in cases]
    assert max(result.fun for result in ours) < 1e-8
    assert sum(result.nfev for result in ours) < sum(result.nfev for result in theirs)


@pytest.mark.parametrize(
    ("name", "budget"),
    [
        ("spring", 2000),
        ("welded_beam", 10_000),
        ("speed_reducer", 10_000),
        ("pressure_vessel", 10_000),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_designs_reach_their_best_known_values(name, budget, seed):
    problem = getattr(problems, name)()
    target = CLAIMS["near"](problem.optimum)
    result = sklde.minimize(problem, max_evals=budget, target=target, rng=seed)
    assert result.fun <= target
    assert result.maxcv == 0


@pytest.mark.slow
def test_fm_sound_is_solved_in_nearly_every_run():
    results = [
        sklde.minimize(problems.fm_sound(), max_evals=60_000, target=1e-6, rng=seed)
        for seed in range(4)
    ]
    assert sum(result.success for result in results) >= 3


@pytest.mark.parametrize("name", CLAIMS["EQUALITY_PROBLEMS"])
def test_equalities_are_met_at_the_published_optimum(name):
    fun, bounds, constraints, optimum = CLAIMS["EQUALITY_PROBLEMS"][name]
    target = CLAIMS["near"](optimum)
    result = sklde.minimize(
        fun, bounds=bounds, constraints=constraints, max_evals=20_000, target=target, rng=0
    )
    assert result.fun == pytest.approx(optimum, rel=2e-6, abs=1e-6)
    assert result.maxcv <= 1e-6


def test_units_do_not_slow_a_curve_fit():
    times = np.linspace(0, 3, 30)

    def evaluations(units, seed):
        def misfit(parameters):
            amplitude, rate = parameters / units
            return np.mean((amplitude * np.exp(-rate * times) - np.exp(-times)) ** 2)

        bounds = [(0, 10 * unit) for unit in units]
        result = sklde.minimize(misfit, bounds=bounds, max_evals=1000, target=1e-12, rng=seed)
        assert result.success
        return result.nfev

    plain, scaled = (
        sum(evaluations(units, seed) for seed in range(5)) for units in ([1, 1], [1e5, 1e-5])
    )
    assert scaled == pytest.approx(plain, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", CLAIMS["misleading_objectives"](0))
def test_noise_steps_and_integers_leave_it_no_worse_than_l_shade(name):
    ours, theirs = (
        np.median([CLAIMS["true_value"](name, method, 800, seed) for seed in range(3)])
        for method in ("auto", "l-shade")
    )
    assert ours <= theirs


def test_it_stops_by_itself_and_says_why():
    result = sklde.minimize(rosen, bounds=BOX, rng=0)
    assert (result.status, result.success) == (0, True)
    assert "found nothing better" in result.message
    assert result.nfev < 10_000


@pytest.mark.parametrize("budget", [1, 13, 200, 1501])
@pytest.mark.parametrize("fun", [lambda x: x @ x, lambda x: 1.0], ids=["solved at once", "flat"])
def test_a_given_budget_is_used_up(fun, budget):
    result = sklde.minimize(fun, bounds=BOX, max_evals=budget, rng=0)
    assert result.nfev == budget
    assert f"max_evals={budget}" in result.message


@pytest.mark.parametrize("kept", ["gaussian", "restarts", "evolution"])
def test_each_lasting_search_can_do_without_all_others(kept):
    options = {"without": [name for name in SEARCHES if name != kept]}
    result = sklde.minimize(
        lambda x: (x - 1) @ (x - 1), bounds=BOX, max_evals=2500, target=1e-7, options=options, rng=0
    )
    assert result.fun < 1e-6


@pytest.mark.slow
def test_without_the_axis_search_a_separable_function_takes_longer():
    given = {"bounds": [(-5, 5)] * 10, "max_evals": 2500, "target": 1e-6, "rng": 0}
    assert sklde.minimize(rastrigin, **given).success
    assert not sklde.minimize(rastrigin, options={"without": "axes"}, **given).success


@pytest.mark.parametrize(("without", "remedy"), [("gausian", "gaussian"), (SEARCHES, "keep")])
def test_a_bad_without_is_refused(without, remedy):
    with pytest.raises(ValueError, match=f"without.*{remedy}"):
        sklde.minimize(rosen, bounds=BOX, options={"without": without})


@pytest.mark.slow
def test_a_curvature_that_was_fitted_to_noise_does_not_hold_the_search_back():
    assert (
        max(CLAIMS["true_value"]("Bowl, 30% noise", "auto", 1600, seed) for seed in (1, 2)) < 0.01
    )


@pytest.mark.slow
def test_batch_size_keeps_many_workers_busy():
    narrow, wide = batch_sizes(), batch_sizes(batch_size=32)
    assert wide[wide >= 32].sum() > 0.8 * wide.sum()
    assert np.ceil(wide / 32).sum() < np.ceil(narrow / 32).sum() / 2  # turns of 32 workers


def test_a_large_ask_gets_different_points_that_lead_somewhere():
    optimizer = sklde.Optimizer(BOX, max_evals=10_000, rng=0)
    while not optimizer.done:
        points = optimizer.ask(200)
        assert len(np.unique(points, axis=0)) > 150
        optimizer.tell(points, ((points - 1) ** 2).sum(axis=1))
    assert optimizer.result.fun < 1e-6


@pytest.mark.parametrize("without", [(), "descent"])
def test_only_descents_ask_for_the_gradient(without):
    result = sklde.minimize(
        rosen,
        jac=rosen_der,
        bounds=[(-5, 5)] * 3,
        max_evals=1500,
        options={"without": without},
        rng=0,
    )
    assert (result.njev == 0) == (without == "descent")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_an_objective_that_fails_on_99_percent_of_the_box_is_solved(seed):
    def island(x):
        return rosen(x) if np.abs(x - 1).max() < 1.5 else np.nan

    assert sklde.minimize(island, bounds=[(-5, 5)] * 4, rng=seed).fun < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_feasible_region_is_found_when_the_objective_fails_outside_it(seed):
    def distance(x):
        return np.linalg.norm(x - 2)

    result = sklde.minimize(
        lambda x: x.sum() if distance(x) <= 0.1 else np.nan,
        bounds=[(-5, 5)] * 4,
        constraints={"type": "ineq", "fun": lambda x: 0.1 - distance(x)},
        max_evals=4000,
        target=7.805,
        rng=seed,
    )
    assert result.fun == pytest.approx(7.8, abs=1e-2)


def test_it_does_not_stop_by_itself_before_it_has_seen_a_value():
    result = sklde.minimize(lambda x: np.nan, bounds=[(0, 1)], rng=0)
    assert (result.nfev, result.success) == (10_000, False)


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "seed"), [(1e4, 0), (1e6, 1)])
def test_bounds_that_stand_for_no_limit_do_not_end_the_search_early(limit, seed):
    result = sklde.minimize(rosen, bounds=[(-limit, limit)] * 3, rng=seed)
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_a_rate_far_below_its_bound_is_found(sign, seed):
    times = np.linspace(0, 3e5, 30)

    def misfit(p):
        return np.mean((p[0] * np.exp(-sign * p[1] * times) - 1e5 * np.exp(-1e-5 * times)) ** 2)

    result = sklde.minimize(
        misfit, bounds=[(0, 1e6), sorted((0, sign))], max_evals=3000, target=1e-6, rng=seed
    )
    np.testing.assert_allclose(result.x, [1e5, sign * 1e-5], rtol=1e-5)


@pytest.mark.slow
def test_a_knapsack_is_packed_nearly_as_well_as_it_can_be():
    rng = np.random.default_rng(1)
    weights = rng.integers(5, 40, 25)
    costs = -(weights + rng.integers(0, 15, 25))
    given = {"constraints": LinearConstraint(weights, ub=weights.sum() // 2), "integrality": 1}
    found = [
        sklde.minimize(costs.dot, bounds=[(0, 1)] * 25, max_evals=3000, rng=seed, **given).fun
        for seed in range(2)
    ]
    assert np.mean(found) <= 0.98 * milp(costs, bounds=(0, 1), **given).fun


def test_a_gradient_is_used_before_the_axes_are_searched():
    result = sklde.minimize(
        lambda x: ((x - 1) @ (x - 1), 2 * (x - 1)),
        bounds=[(-5, 5)] * 50,
        jac=True,
        max_evals=5000,
        target=1e-10,
        rng=0,
    )
    assert result.success and result.nfev < 150
