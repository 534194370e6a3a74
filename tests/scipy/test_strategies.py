"""What each kind of `strategy` does."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import sklde
from sklde import differential_evolution
from sklde._core.results import Results
from sklde._scipy.strategies import Lampinen

F = 0.6
BOX = [(-5, 5)] * 2
# How many partners each formula has, and its donor from the target, the best and those partners.
FORMULAS = {
    "best1": (2, lambda x, best, a, b: best + F * (a - b)),
    "best2": (4, lambda x, best, a, b, c, d: best + F * (a + b - c - d)),
    "rand1": (3, lambda x, best, a, b, c: a + F * (b - c)),
    "rand2": (5, lambda x, best, a, b, c, d, e: a + F * (b + c - d - e)),
    "randtobest1": (3, lambda x, best, a, b, c: a + F * (best - a + b - c)),
    "currenttobest1": (2, lambda x, best, a, b: x + F * (best - x + a - b)),
}


def sphere(x):
    return x @ x


def points_seen(bounds, func=sphere, **arguments):
    seen = []
    result = differential_evolution(
        lambda x: seen.append(x.copy()) or func(x), bounds, polish=False, rng=1, **arguments
    )
    return np.array(seen), result


@pytest.mark.slow
@pytest.mark.parametrize("updating", ["immediate", "deferred"])
@pytest.mark.parametrize("ending", ["bin", "exp"])
@pytest.mark.parametrize("formula", FORMULAS)
def test_each_trial_follows_from_the_current_population(formula, ending, updating):
    n_partners, donor = FORMULAS[formula]
    size = 7 if n_partners > 3 else 16
    population = np.random.default_rng(0).normal(3, 1, (size, 3))
    arguments = {"mutation": F, "recombination": 1, "maxiter": 8, "tol": 0, "init": population}
    seen, result = points_seen(
        [(-1e3, 1e3)] * 3, strategy=formula + ending, updating=updating, **arguments
    )
    assert len(seen) == result.nfev == 9 * size
    for generation in seen[size:].reshape(8, size, 3):
        source = population if updating == "immediate" else population.copy()
        for target, trial in enumerate(generation):
            choices = np.array(list(permutations(set(range(size)) - {target}, n_partners)))
            donors = donor(source[target], min(source, key=sphere), *source[choices.T])
            assert np.abs(donors - trial).max(axis=1).min() < 1e-9
            if sphere(trial) <= sphere(population[target]):
                population[target] = trial
    np.testing.assert_array_equal(np.sort(result.population, 0), np.sort(population, 0))


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
@pytest.mark.parametrize(("ending", "mean"), [("bin", 1 + 9 * 0.5), ("exp", 2 - 0.5**9)])
def test_coordinates_crossed_over(ending, mean, updating):
    seen, _ = points_seen(
        [(-5, 5)] * 10, strategy=f"rand1{ending}", recombination=0.5, maxiter=1, updating=updating
    )
    changed = (np.abs(seen[150:] - seen[:150]) > 1e-12).sum(axis=1)
    assert changed.min() >= 1
    assert changed.mean() == pytest.approx(mean, abs=0.4)


def test_immediate_updating_under_constraints():
    """From a population with no feasible member, through to the boundary."""
    seen, population = [], np.random.default_rng(0).normal(3, 1, (16, 3))
    least = population[:, 0].max() + 1

    def rank(x):
        return (least - x[0], np.inf) if x[0] < least else (0, sphere(x))

    limit = NonlinearConstraint(lambda x: seen.append(x) or x[0], least, np.inf)
    arguments = {"mutation": F, "recombination": 1, "maxiter": 8, "tol": 0, "init": population}
    _, result = points_seen([(-1e3, 1e3)] * 3, constraints=limit, **arguments)
    assert len(seen) == 9 * 16 + 1 and result.maxcv == 0
    for index, trial in enumerate(seen[16:-1]):
        donors = min(population, key=rank) + F * (population[:, None] - population)
        assert np.abs(donors - trial).max(axis=2).min() < 1e-9
        population[index % 16] = min(trial, population[index % 16], key=rank)


def test_dither_draws_one_factor_a_generation():
    """Every trial fails, so the population stays as it is and each step shows F."""
    init, factors, first_zero = np.array([[0.0], [1], [1], [1], [-1]]), set(), iter([0.0])
    seen, _ = points_seen(
        [(-8, 8)],
        lambda x: abs(x[0]) if x[0] in (1, -1) else next(first_zero, np.nan),
        init=init,
        mutation=(0.9, 0.6),
        maxiter=20,
        tol=0,
    )
    for generation in np.abs(seen[5:]).reshape(20, 5).round(9):
        steps = generation[generation > 0]  # F or 2 F
        factor = set(np.where(steps > 1, steps / 2, steps).round(6))
        assert len(factor) <= 1
        factors |= factor
    assert len(factors) > 10 and min(factors) >= 0.6 and max(factors) <= 0.9


def test_rand2_gets_the_sixth_member_that_it_needs():
    result = differential_evolution(sphere, BOX, strategy="rand2bin", popsize=1, maxiter=2, rng=1)
    assert len(result.population) == 6


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_callable_is_called_once_a_trial_with_the_current_population(updating):
    values, trials, candidates = [], [], []

    def strategy(candidate, population, rng):
        known = len(values)
        assert population.shape == (10, 3) and (population[:, 1] == 2).all()
        assert sphere(population[0]) == min(values[:known])
        candidates.append(candidate)
        trials.append(np.clip(population[0] + rng.normal(size=3), [-5, 2, -5], [5, 2, 5]))
        return trials[-1]

    seen, _ = points_seen(
        [(-5, 5), (2, 2), (-5, 5)],
        lambda x: values.append(sphere(x)) or values[-1],
        strategy=strategy,
        popsize=5,
        maxiter=6,
        tol=0,
        updating=updating,
    )
    assert candidates == list(range(10)) * 6
    np.testing.assert_allclose(seen[10:], trials, atol=1e-14)


def test_stray_coordinates_of_a_callable_are_redrawn():
    seen, _ = points_seen([(0, 1)] * 3, strategy=lambda *_, rng: [np.nan, 7, 1], maxiter=2)
    assert ((seen[45:, :2] > 0) & (seen[45:, :2] < 1)).all()
    assert (seen[45:, 2] == 1).all()


def test_lampinen_selection():
    inf = np.inf
    contests = [  # target, trial, whether the trial wins
        ([2, -1, 0], [1, 0, -5], True),
        ([1, -1, 0], [1, 0, 0], True),
        ([1, -1, 0], [2, -9, -9], False),
        ([inf, 1, 0], [9, 0, 0], True),
        ([9, 0, 0], [inf, 1e-9, -9], False),
        ([inf, 2, 2], [inf, 1, 2], True),
        ([inf, 9, 1], [inf, 0, 2], False),
        ([inf, inf, 1], [inf, inf, 0.5], True),
    ]
    old, new, wins = map(np.array, zip(*contests, strict=True))
    assert (Lampinen().gains(Results(old), Results(new)) >= 0).tolist() == wins.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", sklde.methods())
def test_named_method_keeps_the_budget_and_spares_infeasible_points(name):
    nits = []
    seen, result = points_seen(
        BOX,
        strategy=name,
        maxiter=40,
        tol=0,
        constraints=LinearConstraint([[1, 1]], 2),
        callback=lambda intermediate_result: nits.append(intermediate_result.nit),
    )
    assert result.nfev == len(seen) <= 41 * 30
    assert nits == list(range(1, result.nit + 1))
    assert (seen.sum(axis=1) >= 2).all()
    assert result.success and result.fun == min(map(sphere, seen)) < 2.5
    assert (result.population[0] == result.x).all()
    assert result.population_energies[0] == result.fun


@pytest.mark.parametrize("name", sklde.methods())
def test_named_method_with_less_than_a_population(name):
    seen, result = points_seen(BOX, strategy=name, maxiter=0, popsize=1)
    assert (len(seen), result.nit, result.fun) == (5, 0, min(map(sphere, seen)))
    assert (result.population[0] == result.x).all()


def test_tol_stops_a_named_method_unless_it_goes_on_after_converging():
    def offset(x):
        return sphere(x) + 100

    assert points_seen(BOX, offset, strategy="L_SHADE", maxiter=50)[1].nit < 50
    assert points_seen(BOX, offset, strategy="fd-de", maxiter=50)[1].nfev == 51 * 30
    assert points_seen(BOX, offset, strategy="auto", maxiter=200, tol=0)[1].nfev == 201 * 30


def test_named_method_starts_from_init():
    init = np.random.default_rng(0).uniform(-5, 5, (8, 2))
    seen, _ = points_seen(BOX, strategy="jade", init=init, maxiter=3, tol=0)
    np.testing.assert_array_equal(seen[:8], init)
    assert len(seen) == 4 * 8


def test_named_method_warns_of_unused_arguments():
    with pytest.warns(UserWarning, match="does not use mutation"):
        differential_evolution(rosen, BOX, strategy="jso", mutation=0.8, maxiter=1)


@pytest.mark.parametrize("strategy", ["best1bin", "jso"])
def test_nan_constraint_is_violated(strategy):
    half = NonlinearConstraint(lambda x: np.nan if x[0] < 1 else 0.0, -1, 1)
    seen, result = points_seen(BOX, strategy=strategy, constraints=half, maxiter=30)
    assert (seen[:, 0] >= 1).all() and result.maxcv == 0
