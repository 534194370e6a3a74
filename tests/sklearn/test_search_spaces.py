"""`DESearchCV` reads every space that `RandomizedSearchCV` does."""

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import ParameterGrid, RandomizedSearchCV
from sklearn.preprocessing import StandardScaler

from sklde import Choice, DESearchCV, Integer, Real
from sklde._sklearn.space import SearchSpace

X = np.zeros((2, 1))
ONE_FOLD = [([0], [1])]


class Model(BaseEstimator):
    def __init__(self, a=None, b=None, c=None):
        self.a, self.b, self.c = a, b, c

    def fit(self, X, y=None):
        return self

    def score(self, X, y=None):
        return 0.0


class Draws:
    """A distribution with nothing but `rvs`."""

    def __init__(self, draw):
        self.draw = draw

    def rvs(self, random_state):
        return self.draw(random_state)


def searched(space, n_iter=30, score=None, kind=DESearchCV, seed=0):
    scoring = score and (lambda model, X: score(model))
    return kind(Model(), space, n_iter=n_iter, cv=ONE_FOLD, scoring=scoring, random_state=seed).fit(
        X
    )


def candidates(space, n_iter=30):
    return searched(space, n_iter).cv_results_["params"]


def values(entry, n_iter=30):
    return [params["a"] for params in candidates({"a": entry}, n_iter)]


def ends(entry):
    space = SearchSpace({"a": entry}, n_draws=1000, seed=0)
    return [space.candidate(space.encoding.to_params(np.array([end])))["a"] for end in (0.0, 1.0)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "space",
    [
        {},
        {"a": [1]},
        [{}, {}],
        [{}, {"a": ["x"]}, {"b": [1, 2, 3]}],
        {"a": [1, 1.0, True, "1", None, np.nan]},
        {"a": [3, 1, 1, 2, np.inf], "b": ("x", "y")},
        {"a": np.logspace(-2, 2, 5), "b": range(9, 0, -3)},
        {"a": [[1], [1, 2], {"k": 1}, {"k": 2}, (1,), {1}]},
        {"a": [np.zeros(2), np.ones(2), np.arange(2.0)]},
        {"a": [StandardScaler(), StandardScaler(), StandardScaler(with_mean=False)]},
        {"a": [lambda: 1, lambda: 2, len]},
        [{"a": [1, 2, 3, 4], "b": ["x", "y"]}, {"a": [3, 4, 5], "b": ["y", "z"]}],
        [{"a": [StandardScaler()], "b": range(12)}, {"b": range(6, 15), "a": [StandardScaler()]}],
        [{"a": range(12)}] * 12,
    ],
    ids=lambda space: str(space)[:30],
)
def test_a_finite_space_gives_each_point_of_its_grid_once(space):
    def written(points):
        return [repr(sorted(params.items())) for params in points]

    assert sorted(written(candidates(space))) == sorted(set(written(ParameterGrid(space))))


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (stats.randint(2, 6), [2, 3, 4, 5]),
        (stats.randint(0, 3, loc=10), [10, 11, 12]),
        (stats.randint(4, 5), [4]),
        (stats.bernoulli(0.2), [0, 1]),
        (stats.binom(4, 0.5), [0, 1, 2, 3, 4]),
        (stats.rv_discrete(values=([1, 10, 100], [0.8, 0.1, 0.1])), [1, 10, 100]),
        (stats.uniform(3, 0), [3]),
        (Draws(lambda state: "xyz"[state.randint(3)]), ["x", "y", "z"]),
    ],
)
def test_a_discrete_distribution_gives_its_support(entry, expected):
    assert sorted(values(entry)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry",
    [
        stats.randint(0, 2**40),
        stats.poisson(100),
        stats.zipf(1.5),
        stats.norm,
        stats.dirichlet([1, 1]),
        Draws(lambda state: state.rand()),
        Draws(lambda state: tuple(state.randint(1, 99, size=2))),
    ],
)
def test_a_wide_distribution_gives_distinct_values_of_its_own_kind(entry):
    drawn, found = np.asarray(entry.rvs(random_state=np.random.RandomState(0))), values(entry, 15)
    assert len(set(map(repr, found))) == 15
    assert {(np.asarray(v).dtype, np.shape(v)) for v in found} == {(drawn.dtype, drawn.shape)}


def test_the_ends_of_a_support_are_approached_but_not_reached():
    low, high = ends(stats.uniform(0, 4))
    assert 0 < low < 1e-4 and 4 - 1e-4 < high < 4
    assert ends(stats.norm()) == pytest.approx([-3.0902, 3.0902], abs=1e-4)
    assert ends(stats.expon()) == pytest.approx([1e-6, np.log(1000)], rel=1e-4)


class OnlyDraws(stats.rv_continuous):
    def _rvs(self, size=None, random_state=None):
        return random_state.uniform(5, 6, size)


class OtherDraws(OnlyDraws):
    """Its quantiles are not those of its draws."""

    def _ppf(self, shares):
        return shares


@pytest.mark.parametrize("entry", [OnlyDraws(), OtherDraws(), OtherDraws()(loc=0)])
def test_a_subclass_is_known_by_its_draws(entry):
    assert all(5 <= value <= 6 for value in values(entry, 12))


@pytest.mark.parametrize("family", [stats.randint, stats.uniform])
def test_draws_may_be_vectors(family):
    drawn = np.array(values(family(np.array([0, 100]), np.array([50, 150])), 12))
    assert drawn.shape == (12, 2)
    assert (drawn[:, 0] < 50).all() and (drawn[:, 1] >= 100).all()


def test_integers_may_have_64_bits():
    space = {"a": stats.randint(0, 2**63 - 1), "b": range(2**64)}
    found = searched(space, 25, lambda model: -abs(model.a / 2**63 - 0.3) - model.b / 2**64)
    assert found.best_score_ > -0.05


def test_other_values_leave_the_numbers_in_order():
    def score(model):
        return -abs(model.a - 130) if isinstance(model.a, int) else -200

    tried = searched({"a": [None, "auto", *range(400)]}, 25, score).cv_results_["params"]
    assert {None, "auto", 130} <= {params["a"] for params in tried}


def test_the_first_candidates_follow_the_distribution():
    first = [searched({"a": stats.loguniform(1e-6, 1)}, 5, seed=seed) for seed in range(20)]
    exponents = [np.log10(p["a"]) for search in first for p in search.cv_results_["params"]]
    assert stats.kstest(exponents, stats.uniform(-6, 6).cdf).statistic < 0.2


def test_a_distribution_of_a_few_floats_ends_the_search():
    assert sorted(values(stats.uniform(2.0**53, 4))) == [2.0**53, 2.0**53 + 2, 2.0**53 + 4]


def test_neither_the_order_of_keys_and_numbers_nor_a_clone_changes_the_search():
    shared = {"a": stats.uniform(), "b": [StandardScaler(), None]}
    search = searched([shared, shared | {"c": [4, 1, 2, 3]}], 20, lambda model: model.a)
    other = [dict(reversed(shared.items())), {"c": [1, 2, 3, 4]} | shared]
    for again in clone(search), clone(search).set_params(param_distributions=other):
        assert repr(again.fit(X).cv_results_["params"]) == repr(search.cv_results_["params"])


@pytest.mark.slow
def test_it_beats_the_random_search_on_a_mixed_space():
    space = [
        {"a": stats.loguniform(1e-4, 1e4), "b": stats.randint(0, 50), "c": list("wxyz")},
        {"a": stats.uniform(1, 9)},
    ]

    def score(model):
        if model.b is None:
            return -5 - model.a
        return -abs(np.log10(model.a) - 1) - abs(model.b - 31) / 10 - (model.c != "y")

    ours, theirs = (
        np.median([searched(space, 100, score, kind, seed).best_score_ for seed in range(3)])
        for kind in (DESearchCV, RandomizedSearchCV)
    )
    assert ours > theirs


@pytest.mark.parametrize(
    "entry",
    [
        [],
        range(0),
        "rbf",
        3,
        None,
        {1, 2},
        {"low": 1},
        np.array(3),
        iter([1]),
        stats.loguniform,
        stats.loguniform(0, 1),
        stats.uniform(0, -1),
        stats.randint(5, 2),
    ],
)
def test_a_bad_entry_is_named(entry):
    with pytest.raises((TypeError, ValueError), match=r"(?i)parameter 'b'"):
        searched([{"a": [1]}, {"b": entry}])


@pytest.mark.parametrize("space", [[], [["a"]], {1: [1]}, "a"])
def test_a_bad_space_is_named(space):
    with pytest.raises((TypeError, ValueError), match="param_distributions"):
        searched(space)


def test_the_variables_of_minimize_are_read_too():
    assert sorted(values(Integer(3, 6))) == sorted(values(Integer(3, 6, log=True))) == [3, 4, 5, 6]
    assert set(values(Choice(["x", None, 2]))) == {"x", None, 2}
    assert values(Real(2, 2)) == [2.0]
    assert ends(Real(2, 5)) == pytest.approx([2, 5], rel=1e-4)
    for entry in Real(10, 10**7, log=True), Integer(10, 10**7, log=True):
        space = SearchSpace({"a": entry}, n_draws=1000, seed=0)
        middle = space.candidate(space.encoding.to_params(np.array([0.5])))
        assert middle["a"] == pytest.approx(10**4, rel=0.05)
        assert space.candidate(space.locate(middle, {})) == pytest.approx(middle)
    with pytest.raises(ValueError, match="finite limits"):
        values(Real(0, np.inf))
