"""Every kind of variable in one space."""

import numpy as np
import pytest

from sklde._core.results import Results
from sklde._core.search import Search
from sklde._methods import lookup
from sklde._space.space import Condition, Space
from sklde._space.variables import Category, Grid, Interval, Levels, Real

VARIABLES = {
    "length": Interval(-5, 5, -5, 5),
    "fixed": Interval(2, 2, 2, 2),
    "count": Interval(1, 9, 1, 9, integral=True),
    "rate": Real(1e-9, 1, log=True),
    "even": Grid(0, 20, 2),
    "size": Levels((1, 1, 1)),
    "alloy": Category(3),
}
BEST = np.array([1.5, 2, 7, 1e-6, 12, 2, 1])


def misfit(rows):
    errors = (rows - BEST) ** 2
    errors[:, 3] = np.log(rows[:, 3] / BEST[3]) ** 2
    return errors.sum(axis=1)


def test_rows_come_back_from_their_points():
    space = Space(VARIABLES)
    assert space.box.n_dims == 8  # none for the fixed variable, three for the category
    rows = space.decode(space.box.draw(np.random.default_rng(0), 300))
    assert [len(set(column)) for column in rows.T] == [300, 1, 9, 300, 11, 3, 3]
    assert np.median(np.log10(rows[:, 3])) == pytest.approx(-4.5, abs=0.6)
    np.testing.assert_allclose(space.decode(space.encode(rows)), rows, rtol=1e-12)


def test_an_unused_variable_adds_no_distance():
    space = Space({"kind": Category(2), "x": Real(0, 1)}, {"x": Condition("kind", frozenset([0]))})
    features = space.features(space.snap(np.array([[1, 0, 0.1], [0.8, 0.2, 0.9], [0, 1, 0.9]])))
    assert features.tolist() == [[1, 0, 0.5], [1, 0, 0.5], [0, 1, 0.9]]


@pytest.mark.parametrize("method", ["auto", "jso"])
def test_a_method_searches_them_all_together(method):
    search = Search(
        Space(VARIABLES), lookup(method), {}, max_evals=1500 if method == "auto" else 6000, rng=1
    )
    while not search.done:
        job, rows, points = search.issue(search.remaining)
        search.settle(job, rows, Results.of(misfit(points)))
    np.testing.assert_allclose(search.result().x, BEST, rtol=1e-3)
