"""`DESearchCV` keeps the conventions of scikit-learn's searches."""

import inspect
import pickle
import time
import warnings

import numpy as np
import pytest
import sklearn
from joblib import parallel_config
from scipy.stats import loguniform, uniform
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import load_iris
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import make_scorer, mean_absolute_error
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    RandomizedSearchCV,
    cross_val_score,
)
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

import sklde
from sklde import DESearchCV

X = np.arange(12.0).reshape(-1, 1)
y = np.array([0, 0, 0, 9] * 3)
MAE = "neg_mean_absolute_error"
METRICS = {"mae": MAE, "mse": "neg_mean_squared_error"}
ANY_CONSTANT = {"constant": uniform(0, 9)}
QUANTILES = {"quantile": [-3, -2, -1, 0.5, 2, 3, 4, 5]}


def searching(space=ANY_CONSTANT, strategy="constant", **keywords):
    keywords = {"cv": 3, "random_state": 0, "n_iter": 12} | keywords
    return DESearchCV(DummyRegressor(strategy=strategy), space, **keywords)


def tried(search, name="constant"):
    return [params[name] for params in search.cv_results_["params"]]


def both_metrics(estimator, X, y):
    errors = estimator.predict(X) - y
    return {"mae": -np.abs(errors).mean(), "mse": -(errors**2).mean()}


def assert_same_results(ours, theirs):
    assert list(ours) == list(theirs)
    for column in ours:
        if not column.endswith("_time"):
            assert type(ours[column]) is type(theirs[column])
            np.testing.assert_array_equal(ours[column], theirs[column], err_msg=column)


def grid_over_the_same_candidates(search):
    grid = [{name: [value] for name, value in p.items()} for p in search.cv_results_["params"]]
    shared = GridSearchCV(None, None).get_params().keys() - {"param_grid"}
    return GridSearchCV(param_grid=grid, **{name: getattr(search, name) for name in shared})


class Slow(BaseEstimator):
    """A fit moves the clock on by a second."""

    now = 0.0

    def __init__(self, a=0.0):
        self.a = a

    def fit(self, X, y=None):
        Slow.now += 1
        return self

    def score(self, X, y=None):
        return self.a


def test_it_has_every_argument_of_the_random_search_with_its_default():
    ours, theirs = (inspect.signature(c).parameters for c in (DESearchCV, RandomizedSearchCV))
    for name, parameter in theirs.items():
        assert ours[name].kind == parameter.kind
        assert name == "n_iter" or repr(ours[name].default) == repr(parameter.default)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("model", "name"), [(LogisticRegression(), "C"), (Ridge(), "alpha")])
def test_the_checks_of_scikit_learn(model, name):
    excuses = {}
    if "expected_failed_checks" in inspect.signature(check_estimator).parameters:
        excused = ["check_supervised_y_2d"] if isinstance(model, Ridge) else []
        excuses["expected_failed_checks"] = dict.fromkeys(excused, "as for RandomizedSearchCV")
    search = DESearchCV(model, {name: [0.1, 1.0]}, cv=2, error_score="raise", random_state=0)
    check_estimator(search, **excuses)


@pytest.mark.parametrize("scoring", [METRICS, both_metrics])
@pytest.mark.parametrize(("refit", "best", "score"), [("mae", 0, -2.25), ("mse", 2, -15.25)])
def test_refit_picks_among_several_metrics(scoring, refit, best, score):
    search = searching({"constant": range(5)}, n_iter=5, scoring=scoring, refit=refit).fit(X, y)
    assert (search.best_params_, search.best_score_) == ({"constant": best}, score)


@pytest.mark.slow
@pytest.mark.parametrize(("refit", "best"), [("mae", 0), ("mse", 2.25)])
def test_the_refit_metric_steers(refit, best):
    search = searching(n_iter=40, scoring=METRICS, refit=refit).fit(X, y)
    alone = searching(n_iter=40, scoring=METRICS[refit]).fit(X, y)
    assert tried(search) == tried(alone)
    assert search.best_params_["constant"] == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize("scoring", [METRICS, list(METRICS.values()), both_metrics])
@pytest.mark.parametrize("refit", [True, "r2"])
def test_refit_must_name_one_of_several_metrics(scoring, refit):
    with pytest.raises(ValueError, match="refit"):
        searching(scoring=scoring, refit=refit).fit(X, y)


@pytest.mark.slow
@pytest.mark.parametrize("scoring", [METRICS, list(METRICS.values()), both_metrics])
@pytest.mark.parametrize("refit", [False, lambda results: 0])
def test_the_first_metric_steers_if_refit_names_none(scoring, refit):
    search = searching(scoring=scoring, refit=refit).fit(X, y)
    assert tried(search) == tried(searching(scoring=MAE).fit(X, y))


def test_verbose_announces_the_search_once(capsys):
    searching(verbose=1).fit(X, y)
    assert (
        capsys.readouterr().out == "Fitting 3 folds for each of 12 candidates, totalling 36 fits\n"
    )


def test_a_single_metric_steers_whatever_refit_is():
    plain = searching(scoring=MAE, refit=False).fit(X, y)
    named = searching(scoring={"mae": MAE}, refit=lambda results: 3).fit(X, y)
    assert tried(plain) == tried(named)
    assert not hasattr(plain, "best_estimator_")
    assert named.best_estimator_.constant == tried(named)[3]


@pytest.mark.parametrize("error_score", [np.nan, -99])
def test_failed_candidates_keep_their_rows(error_score):
    search = searching(QUANTILES, "quantile", n_iter=8, error_score=error_score)
    with warnings.catch_warnings(record=True, action="always") as caught:
        search.fit(X, y)
    assert FitFailedWarning in [warning.category for warning in caught]
    assert search.best_params_ == {"quantile": 0.5}
    others = np.delete(search.cv_results_["mean_test_score"], search.best_index_)
    np.testing.assert_array_equal(others, [error_score] * 7)


@pytest.mark.slow
@pytest.mark.parametrize("scoring", [METRICS, both_metrics])
@pytest.mark.parametrize("seed", range(2))
def test_batches_that_fail_wholly_give_the_results_and_warnings_of_one_grid(scoring, seed):
    space = {"quantile": [0.5, *range(2, 26)]}
    keywords = {"scoring": scoring, "refit": "mse", "return_train_score": True}
    search = searching(space, "quantile", n_iter=25, random_state=seed, **keywords)
    with warnings.catch_warnings(record=True, action="always") as ours:
        search.fit(X, y)
    with warnings.catch_warnings(record=True, action="always") as theirs:
        grid = grid_over_the_same_candidates(search).fit(X, y)
    assert sorted(tried(search, "quantile")) == space["quantile"]
    assert_same_results(search.cv_results_, grid.cv_results_)
    assert [str(w.message) for w in ours] == [str(w.message) for w in theirs]


def test_it_raises_if_all_fail_or_if_asked_to():
    with pytest.raises(ValueError, match="All the 36 fits failed"):
        searching({"quantile": uniform(2, 1)}, "quantile").fit(X, y)
    with pytest.raises(ValueError, match="'quantile' parameter"):
        searching(QUANTILES, "quantile", error_score="raise").fit(X, y)


@pytest.mark.filterwarnings("ignore")
def test_a_flattering_error_score_does_not_steer():
    space = {"quantile": uniform(0, 2)}
    one = searching(space, "quantile", n_iter=30, refit=False)
    other = clone(one).set_params(error_score=99)
    assert tried(one.fit(X, y), "quantile") == tried(other.fit(X, y), "quantile")


@pytest.mark.slow
@pytest.mark.parametrize(
    "cv", [KFold(3, shuffle=True), KFold(3, shuffle=True).split(X)], ids=["unseeded", "generator"]
)
def test_all_candidates_see_the_same_folds(cv):
    test_sets = []

    def recording(estimator, X, y):
        test_sets.append(tuple(X.ravel()))
        return estimator.score(X, y)

    searching(n_iter=60, cv=cv, scoring=recording).fit(X, y)
    assert (len(test_sets), len(set(test_sets))) == (180, 3)


def test_the_results_are_complete():
    search = searching(n_iter=37).fit(X, y)
    grid = grid_over_the_same_candidates(search).fit(X, y)
    assert {len(column) for column in search.cv_results_.values()} == {37}
    assert type(search.cv_results_) is dict
    assert_same_results(search.cv_results_, grid.cv_results_)
    assert search.cv_results_["rank_test_score"][search.best_index_] == 1
    assert {name for name in vars(grid) if name.endswith("_")} <= vars(search).keys()


@pytest.mark.parametrize("routing", [False, True])
def test_groups_stay_apart(routing):
    groups, seen = np.arange(12) % 3, []

    def recording(estimator, X, y):
        seen.append(len(set(groups[X.ravel().astype(int)])))
        return estimator.constant

    with sklearn.config_context(enable_metadata_routing=routing):
        searching(cv=GroupKFold(3), scoring=recording).fit(X, y, groups=groups)
    assert seen == [1] * 36


def test_metadata_goes_where_it_is_requested():
    metadata = {"fitting": np.arange(1.0, 13), "scoring": np.arange(12.0, 0, -1)}
    with sklearn.config_context(enable_metadata_routing=True):
        model = Ridge().set_fit_request(sample_weight="fitting")
        scorer = make_scorer(mean_absolute_error).set_score_request(sample_weight="scoring")
        search = DESearchCV(model, {"alpha": uniform(0, 9)}, n_iter=12, cv=3, scoring=scorer)
        search.fit(X, y, **metadata)
        grid = grid_over_the_same_candidates(search).fit(X, y, **metadata)
    assert_same_results(search.cv_results_, grid.cv_results_)


@pytest.mark.slow
def test_a_seed_gives_one_search():
    search = searching(n_iter=45)
    first = tried(search.fit(X, y))
    assert tried(search.fit(X, y)) == first
    for change in {}, {"n_jobs": 4}, {"max_time": 1e6}:
        with parallel_config("threading"):
            assert tried(clone(search).set_params(**change).fit(X, y)) == first
    assert tried(searching(random_state=1).fit(X, y))[:10] != first[:10]


def test_a_small_space_is_tried_once_and_the_search_ends():
    calls = []

    def counting(estimator, X, y):
        calls.append((estimator.constant, estimator.quantile))
        return 0.0

    space = {"constant": [0, 1, 2], "quantile": [0.1, 0.9]}
    search = searching(space, n_iter=20, scoring=counting).fit(X, y)
    assert (len(search.cv_results_["params"]), len(set(calls)), len(calls)) == (6, 6, 18)


def test_a_pair_that_was_meant_as_a_range_is_pointed_out():
    with pytest.warns(UserWarning, match=r"'constant' is given \(1, 60\).*sklde.Integer"):
        search = searching({"constant": (1, 60)}, n_iter=12).fit(X, y)
    assert sorted(search.cv_results_["param_constant"]) == [1, 60]


@pytest.mark.parametrize(("max_time", "n_rows"), [(0.5, 1), (10, 4), (40, 14)])
def test_max_time_ends_the_search_and_keeps_its_results(max_time, n_rows, monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: Slow.now)
    search = DESearchCV(Slow(), {"a": uniform()}, n_iter=10**6, cv=3, max_time=max_time).fit(X)
    assert len(tried(search, "a")) == n_rows
    assert search.best_estimator_.a == max(tried(search, "a"))


def test_progress_shows_the_count_and_the_best_score(capsys):
    quiet = searching().fit(X, y)
    assert capsys.readouterr() == ("", "")
    assert tried(searching(progress=True).fit(X, y)) == tried(quiet)
    shown = capsys.readouterr().err
    assert "12/12" in shown
    assert f"best score {quiet.best_score_:.6g}" in shown


def test_callbacks_see_the_tasks_of_a_random_search():
    callback = pytest.importorskip("sklearn.callback")

    class Recorder(callback.FitCallback):
        def setup(self, estimator, context):
            self.events = []

        def teardown(self, estimator, context):
            pass

        def on_fit_task_begin(self, estimator, context):
            self.events.append(("begin", context.task_name, context.task_id, context.max_subtasks))

        def on_fit_task_end(self, estimator, context):
            self.events.append(("end", context.task_name, context.task_id))

    ours, theirs = Recorder(), Recorder()
    for kind, recorder in (DESearchCV, ours), (RandomizedSearchCV, theirs):
        kind(Slow(), {"a": uniform()}, n_iter=13, cv=3).set_callbacks(recorder).fit(X)
    assert len(ours.events) > 2 * 39
    assert ours.events == theirs.events


def test_a_pipeline_with_branches_pickles_and_nests():
    iris = load_iris(return_X_y=True)
    pipeline = Pipeline([("scale", StandardScaler()), ("model", SVC())])
    space = [
        {"model__C": loguniform(0.1, 100), "scale": [StandardScaler(), "passthrough"]},
        {"model": [DecisionTreeClassifier(random_state=0)], "model__max_depth": [1, 2, None]},
    ]
    search = DESearchCV(pipeline, space, n_iter=12, cv=2, random_state=0)
    assert cross_val_score(search, *iris, cv=2).min() > 0.9
    copy = pickle.loads(pickle.dumps(search.fit(*iris)))
    np.testing.assert_array_equal(copy.predict(iris[0]), search.predict(iris[0]))
    assert not hasattr(space[1]["model"][0], "tree_")


@pytest.mark.slow
@pytest.mark.parametrize("method", sklde.methods())
def test_every_method_searches(method):
    search = DESearchCV(Slow(), {"a": uniform()}, method=method, n_iter=25, cv=2, random_state=0)
    assert len(set(tried(search.fit(X), "a"))) == 25


def test_options_reach_the_method():
    small, large = (
        tried(searching(method="jade", n_iter=25, options={"population_size": size}).fit(X, y))
        for size in (5, 20)
    )
    assert small != large


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"method": "jaed"}, "jade"),
        ({"options": {"populaton_size": 9}, "method": "jade"}, "populaton_size"),
        ({"options": 3}, "options"),
        ({"max_time": 0}, "max_time"),
        ({"max_time": "1h"}, "max_time"),
        ({"patience": 0}, "patience"),
        ({"checkpoint": 3}, "checkpoint"),
        ({"initial_params": {"constant": 1}}, "initial_params"),
        ({"initial_params": [{"konstant": 1}]}, "initial_params.0.*konstant"),
        ({"initial_params": [{"constant": 1}] * 13}, "raise n_iter"),
        ({"progress": "no"}, "progress"),
        ({"n_iter": 0}, "n_iter"),
        ({"cv": []}, "CV iterator empty"),
        ({"space": {"konstant": [1]}}, "konstant"),
    ],
)
def test_a_bad_argument_is_named_in_fit(keywords, named):
    search = searching(**keywords)
    with pytest.raises((TypeError, ValueError), match=named):
        search.fit(X, y)
