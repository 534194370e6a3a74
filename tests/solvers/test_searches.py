"""The axis search, the designs and the DE populations, each on its own."""

import numpy as np
import pytest
from scipy.optimize import rosen

from sklde._core.log import Record
from sklde._core.results import Results
from sklde._de.solver import PopulationSize
from sklde._de.success_rate import DriftingEvolution
from sklde._methods.auto.launcher import l_shade_evolution
from sklde._solvers.axis_search import AxisSearch
from sklde._solvers.design import InitialDesign, LatinHypercube
from sklde._solvers.evolution import PhasedEvolution
from sklde._solvers.expected_improvement import ExpectedImprovementSearch
from sklde._solvers.quadratic_search import QuadraticSearch
from sklde._solvers.screened_evolution import ScreenedEvolution
from sklde._surrogates.allowance import FitAllowance


def record_at(point, fun):
    record, points = Record(), np.array([point], dtype=float)
    record.consider(points, Results.of(np.array([fun(points[0])], dtype=float)))
    return record


def test_the_axis_search_finds_the_global_minimum_of_a_sum(make_context, finish):
    def ripples(x):
        z = x - [1.3, -2.1, 0.4]
        return np.sum(z * z - 10 * np.cos(2 * np.pi * z))

    search = AxisSearch(make_context(3, (-5, 5)), record_at([4, 4, 4], ripples), 100)
    finish(search, ripples)
    np.testing.assert_allclose(search.best.point, [1.3, -2.1, 0.4], atol=1e-5)


@pytest.mark.parametrize("max_rounds", [2, 3, 4, 5, 100])
def test_the_axis_search_joins_gains_that_all_came_at_once(make_context, finish, max_rounds):
    slope = np.array([1, -2, 3]).dot
    search = AxisSearch(make_context(3, (-5, 5)), record_at([1, 2, 3], slope), max_rounds)
    finish(search, slope)
    assert search.best.point.tolist() == [-5, 5, -5]


def test_the_axis_search_leaves_coupled_variables_after_three_points(make_context, finish):
    def coupled(x):
        return x.sum() ** 2

    search = AxisSearch(make_context(3), record_at([4, 4, 4], coupled), 100)
    assert len(finish(search, coupled)) == 3


def test_the_axis_search_leaves_a_penalty_that_is_a_sum_on_either_side(make_context, finish):
    def balance(x):
        return abs(x.sum()) + np.sin(x).sum()

    search = AxisSearch(make_context(4), record_at([-75, 60, -20, 35], balance), 100)
    search.n_tests = 3  # as after tests that all fell on one side
    assert len(finish(search, balance)) <= 25


def test_screening_takes_a_population_further_in_as_many_evaluations(make_context, finish):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]

    def lowest(kind, *more):
        context = make_context(5)
        context.log.capacity = 300
        more = [each(context.budget, 5) for each in more]
        search = kind(context, PopulationSize(30), {0.0: l_shade_evolution}, *more)
        finish(search, lambda x: np.arange(1, 6) @ (turn @ x - 7) ** 2, max_evals=900)
        return search.best.value

    assert lowest(ScreenedEvolution, FitAllowance) < lowest(PhasedEvolution) / 100


def test_a_design_gives_its_points_once(make_context, finish):
    design = InitialDesign(make_context(2), np.array([[3.0, 4], [1, 2]]))
    assert finish(design, np.sum).tolist() == [[3, 4], [1, 2]]
    assert design.best.value == 3


def test_a_latin_hypercube_has_one_point_in_each_slice(make_context, finish):
    points = finish(LatinHypercube(make_context(3, (0, 10)), 10), np.sum)
    assert (np.arange(10) == np.sort(points.astype(int), axis=0).T).all()


@pytest.fixture
def informed(make_context, finish):
    """A context whose log has these points of a bowl around (3, 3)."""

    def make(points, **settings):
        context = make_context(2, (0, 10), **settings)
        context.log.capacity = 100
        finish(InitialDesign(context, np.array(points, dtype=float)), bowl)
        return context

    return make


def bowl(x):
    return (x - 3) @ (x - 3)


def test_a_design_closes_in_on_a_warm_start_that_it_cannot_beat(informed, finish):
    points = finish(LatinHypercube(informed([[3, 3]], is_warm=True), 9), bowl)
    assert len(points) == 9
    assert np.abs(points[3:] - 3).max() <= 7 / 3


def test_a_quadratic_search_finds_a_bowl_from_points_that_others_paid_for(informed, finish):
    context = informed(np.random.default_rng(0).uniform(0, 10, (12, 2)))
    search = QuadraticSearch(context, descends=True)
    finish(search, bowl, max_evals=3)
    assert context.log.best.point == pytest.approx(3, abs=1e-2)


def test_expected_improvement_keeps_away_from_the_points_that_are_out(informed):
    known = np.random.default_rng(0).uniform(0, 10, (8, 2))
    first = ExpectedImprovementSearch(informed(known)).propose(1, known[:0]).points
    again = ExpectedImprovementSearch(informed(known)).propose(1, known[:0]).points
    other = ExpectedImprovementSearch(informed(known)).propose(1, first).points
    assert np.array_equal(first, again)
    assert np.linalg.norm(other - first) > 0.5


def test_a_population_passes_through_its_phases_and_ends(make_context, finish, solver_of):
    context, last = make_context(2, (-5, 5)).share(4000), solver_of("l-shade").evolution
    solver = PhasedEvolution(
        context, PopulationSize(30, 4), {0: DriftingEvolution, 0.3: lambda: last}
    )
    assert 1200 < len(finish(solver, rosen)) < 6000
    assert solver.evolution is last
    assert solver.best.point == pytest.approx(1, abs=1e-6)
