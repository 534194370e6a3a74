"""The parts of COLSHADE and EnMODE, on cases worked out from the rules of their programs."""

import numpy as np
import pytest
from scipy import stats

import sklde
from sklde._core.results import Results
from sklde._de.equalities import find_equalities
from sklde._de.state import TrialBatch
from sklde._methods.colshade import FallingTolerances, rebound
from sklde._methods.enmode import HalfAtFirst, Survivors, one_of_three

MANY = np.zeros(10_000, dtype=int)
WIDTH = 1e-4


def results(values, *inequalities, h=None):
    """Laid out as `minimize` does: the equality's lower side, the inequalities, its upper side."""
    columns = [np.array(each, dtype=float) for each in inequalities]
    if h is not None:
        columns = [-np.array(h) - WIDTH, *columns, np.array(h) - WIDTH]
    return Results.of(np.array(values, dtype=float), np.column_stack(columns))


def test_an_equality_is_told_from_a_wide_band_and_from_constants():
    x = np.array([-3, 0.5, 1e6, np.nan, 7])
    band = np.array([1, 2, 3, 4, 5])
    found = find_equalities(results(band, band - 4, 2 - band, 0 * band, 0 * band, x * x, h=x))
    assert (found.below.tolist(), found.above.tolist()) == ([0], [6])
    np.testing.assert_allclose(found.widths, [WIDTH])
    np.testing.assert_allclose(found.sizes(results([0, 0], *[[0, 0]] * 5, h=[-2, 1])), [[2], [1]])
    assert not len(find_equalities(results([0], h=[1.0])).widths)


@pytest.mark.parametrize("number", [1, 4, 9, 15, 32])
def test_the_equalities_of_real_problems_are_found(number):
    problem = sklde.problems.real_world(number)
    points = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (50, problem.dim)).T
    columns, count = [], 0
    for constraint in problem.constraints:
        columns += list((values := constraint.fun(points)) - constraint.ub)
        if constraint.lb > -np.inf:
            columns, count = [*columns, *(constraint.lb - values)], len(values)
    np.testing.assert_allclose(
        find_equalities(results(points[0], *columns)).widths, [WIDTH] * count
    )


def test_a_flight_is_a_levy_share_of_the_way_to_a_leader(make_state, make_trials, solver_of):
    state = make_state([[1, 1]] + [[0, 0]] * 8)  # 0.11 of nine rounds up to one leader
    donors = solver_of("colshade").evolution.mutation(state, make_trials(MANY + 5, strategy=1))
    assert stats.kstest(donors[:, 0], stats.levy(scale=0.5 * 0.01).cdf).pvalue > 1e-3
    assert abs(stats.spearmanr(donors).statistic) < 0.05


def test_a_rebound_goes_up_to_a_tenth_of_the_way_back(make_state):
    state, targets = make_state([[0, 0, 0]]), np.full((2000, 3), 50.0)
    points = rebound(state, np.tile([np.inf, 7, -101], (2000, 1)), targets)
    np.testing.assert_allclose(points.min(axis=0), [95, 7, -100], atol=0.1)
    np.testing.assert_allclose(points.max(axis=0), [100, 7, -85], atol=0.1)


def test_colshade_keeps_f_above_the_critical_value(make_state, solver_of):
    trials = solver_of("colshade").evolution.control.sample(make_state(range(4)), MANY)
    margins = trials.scale_factor - np.sqrt((1 - trials.crossover_rate / 2) / 4)
    assert 0 < margins.min() < 0.001


def test_each_mutation_of_colshade_learns_alone(make_state, make_trials, solver_of):
    control, state = solver_of("colshade", memory_size=1).evolution.control, make_state(range(99))
    trials = make_trials(range(3), [0.2, 0.9, 0.1], [0.0, 0.8, 0.1], [0, 1, 1])
    control.learn(state, trials, np.array([1.0, 4, 0]))
    assert control.chance == pytest.approx(0.25 * 0.5 + 0.75 * 0.8)
    drawn = control.sample(state, MANY)
    flies = drawn.strategy == 1
    assert flies.mean() == pytest.approx(0.725, abs=0.02)
    assert not drawn.crossover_rate[~flies].any()
    assert np.median(drawn.crossover_rate[flies]) == pytest.approx(0.8, abs=0.01)
    assert np.median(drawn.scale_factor[flies]) == pytest.approx(0.9, abs=0.02)
    for _ in range(9):
        control.learn(state, trials, np.array([1.0, 0, 0]))
    assert control.chance == 0.001


def test_the_tolerance_falls_only_while_a_member_meets_it():
    ranking, allowed = FallingTolerances(max_evals=100), []
    ranking.start(results([0, 0], h=[-1, 0.5]))
    for h, progress in (0.5, 0.52), (0.5, 0.54), (0.01, 0.54), (0.5, 0.6):
        ranking.tighten(results([0, 0], h=[h, 9]), progress)
        allowed.append(ranking.allowed.item())
    np.testing.assert_allclose(allowed, [0.1, 0.1, 0.01, WIDTH])  # 1e-4^(2/8), then 1e-3^(2/6)
    assert ranking.tolerance == 0


def test_colshade_judges_by_the_first_rule_that_holds():
    ranking = FallingTolerances(max_evals=100)
    ranking.start(results([0, 0], h=[-1, 0.5]))
    contests = [  # the old value and h, the new ones, and the gain
        (5, 0.1, 0, 0.2, 0),  # the best member gets no tolerance
        (5, 3.0, 9, 0.5, 1),  # nearer the tolerance by 2, the most
        (5, 0.5, 1, 0.9, 1),  # within it, and lower by 4, the most
        (5, 0.5, 4, -0.9, 0.25),
        (5, 0.9, 9, 0.4, 0.25),  # within it and higher, but truly nearer by 0.5
        (5, 2.0, 0, 2.0, 0),
        (5, 0.5, np.nan, 0.0, 0),
    ]
    old, old_h, new, new_h, gains = np.transpose(contests)
    found = ranking.gains(results(old, h=old_h), results(new, h=new_h))
    np.testing.assert_allclose(found, gains)
    assert ranking.order(results([0, 2, 1], h=[0.5, 0, WIDTH / 2])).tolist() == [2, 1, 0]


def test_enmode_follows_low_values_even_if_infeasible(make_state, make_trials, solver_of):
    table = np.column_stack((np.arange(8), np.arange(8) < 2))
    state = make_state(np.eye(9)[:8], table, archive=[np.eye(9)[8]] * 50)
    mutation = solver_of("enmode").evolution.mutation
    with_archive, without = (
        mutation(state, make_trials(MANY + 7, 1.0, strategy=s)) for s in (0, 1)
    )
    np.testing.assert_allclose(without.mean(axis=0), [0.5, 0.5] + [0] * 7, atol=0.03)
    assert not without[:, 8].any()
    assert with_archive[:, 8].mean() == pytest.approx(-50 / 56, abs=0.02)


def test_enmode_draws_cr_as_it_draws_f(make_state, solver_of):
    control = solver_of("enmode", scale_factor=0.2).evolution.control
    trials = control.sample(make_state([0]), MANY)
    assert stats.ks_2samp(trials.scale_factor, trials.crossover_rate).pvalue > 1e-3
    assert control.memory_size == 200
    assert [solver_of("enmode", n).population_size(0) for n in (30, 50, 51)] == [200, 150, 80]


def test_one_repair_of_three_serves_a_whole_generation(make_state):
    state, strays = make_state([[0] * 4]), np.array([[-200.0, -300, 200, 300]])
    rows = np.concatenate([one_of_three(state, strays.copy(), 0 * strays) for _ in range(900)])
    halfway, low = (rows == [-50, -50, 50, 50]).all(axis=1), (rows == -100).all(axis=1)
    np.testing.assert_allclose([halfway.mean(), low.mean()], 1 / 3, atol=0.06)
    drawn = rows[~halfway & ~low]
    assert np.array_equal(drawn[:, ::2], drawn[:, 1::2]) and (drawn[:, 0] != drawn[:, 2]).all()
    assert stats.kstest(drawn[:, 2], stats.uniform(-100, 200).cdf).pvalue > 1e-3


def test_the_archive_of_enmode_takes_each_survivor_once(make_state):
    state = make_state([10, 11, 12, 13], archive=[11])
    Survivors(9).add(state, state.population.points, np.arange(4), np.array([1, 0, -1, np.nan]))
    assert state.archive[:, 0].tolist() == [11, 12, 13]
    Survivors(2).add(state, state.population.points, np.arange(4), np.zeros(4))
    assert len(set(state.archive[:, 0])) == len(state.archive) == 2


@pytest.mark.parametrize(("progress", "chance"), [(0.75, 0.375 / 1.5), (0.76, 0.5)])
def test_enmode_learns_from_relative_gains(make_state, make_trials, solver_of, progress, chance):
    solver = solver_of("enmode")
    state = make_state(range(4), [[4, 2], [4, 2], [-4, 0], [4, 0]], progress=progress)
    state.ranking = solver.ranking
    trials = make_trials(range(4), [0.4, 0.1, 0.8, 0.1], 0.5, [0, 0, 1, 1])
    # 0.5 + 0.25; a loser; 0.75 + 0.75; a feasible loser, which still gets the 0.75.
    new = results([3, 0, -7, 5], [1, 2, 0, 0])
    solver.evolution.absorb(state, TrialBatch(np.full((4, 1), 9.0), "", trials=trials), new)
    assert state.population.points[:, 0].tolist() == [9, 1, 9, 3]
    control = solver.evolution.control
    assert control.scale_means[0] == pytest.approx((0.16 + 2 * 0.64) / (0.4 + 2 * 0.8))
    assert control.chance == pytest.approx(chance)


@pytest.mark.parametrize(("generations", "progress"), [(99, 0.1), (1, 0.2)])
def test_half_the_constraints_count_at_first(generations, progress):
    ranking = HalfAtFirst()
    # From the least violated they are 1, 2, 0; taken twice, that is 2, 0, 1. Number 2 is h.
    ranking.start(results([0, 0], [9, 7], [1, 0], h=[2, -3]))
    trials = results([0] * 4, [1, 0, 0, 0], [0, 2, 0, 0], h=[0, 0, -3, WIDTH / 2])
    for _ in range(generations):
        np.testing.assert_allclose(ranking.violations(trials), [1, 0, 3, 0])
        ranking.tighten(trials, progress)
    np.testing.assert_allclose(ranking.violations(trials), [1, 2, 3, 0])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["colshade", "enmode"])
def test_a_problem_with_both_kinds_of_constraint_reaches_its_best_known_value(method):
    problem = sklde.problems.real_world(9)
    result = sklde.minimize(problem, method=method, max_evals=30_000, rng=1)
    assert result.success
    assert result.fun == pytest.approx(problem.optimum, rel=1e-4)
