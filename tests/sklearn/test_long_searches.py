"""`DESearchCV` resumes, stops when it gains nothing, starts from known settings, fills workers."""

import shutil
import warnings
from pathlib import Path
from typing import ClassVar

import joblib
import numpy as np
import pytest
from scipy.stats import randint, uniform
from sklearn.base import BaseEstimator, clone

import sklde
from sklde import DESearchCV

X, y = np.arange(12.0).reshape(6, 2), np.arange(6.0)
SPACE = {"depth": randint(1, 30), "rate": uniform()}


class Model(BaseEstimator):
    fits: ClassVar[list[tuple[int, float]]] = []
    interrupted_at = None

    def __init__(self, depth=1, rate=0.5, offset=0):
        self.depth, self.rate, self.offset = depth, rate, offset

    def fit(self, X, y):
        if len(self.fits) == self.interrupted_at:
            raise KeyboardInterrupt
        self.fits.append((self.depth, self.rate))
        return self

    def score(self, X, y):
        return self.offset - abs(self.depth - 9) / 30 - abs(self.rate - 0.7)


@pytest.fixture(autouse=True)
def no_fits_yet():
    Model.fits.clear()


def searching(space=SPACE, **keywords):
    usual = {"n_iter": 14, "cv": 2, "refit": False, "random_state": 0}
    return DESearchCV(Model(), space, **usual).set_params(**keywords)


def rows(search):
    return list(zip(*map(search.cv_results_.get, ["params", "mean_test_score"]), strict=True))


@pytest.mark.filterwarnings("ignore:The code or the data")  # interrupted_at changes
@pytest.mark.parametrize("method", ["auto", "jso"])
@pytest.mark.parametrize("n_fits", [3, 25])
def test_a_resumed_search_ends_as_an_unbroken_one(method, n_fits, tmp_path, monkeypatch):
    search = searching(method=method, checkpoint=tmp_path / "search.db")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Model, "interrupted_at", n_fits)
        search.fit(X, y)
    search.fit(X, y)
    assert len(Model.fits) == 28
    assert rows(search) == rows(searching(method=method).fit(X, y))


def test_a_larger_n_iter_extends_a_search_without_a_seed(tmp_path):
    search = searching(random_state=None, checkpoint=tmp_path / "search.db")
    first = rows(search.fit(X, y))
    assert rows(search.set_params(n_iter=20).fit(X, y))[:14] == first
    assert (len(Model.fits), len(set(Model.fits))) == (40, 20)


@pytest.mark.parametrize(
    ("change", "data", "named"),
    [
        ({}, (X + 1, y), "data"),
        ({}, (X, -y), "data"),
        ({"cv": 3}, (X, y), "folds"),
        ({"scoring": lambda model, X, y: 0.0}, (X, y), "scoring"),
        ({"estimator__offset": 1}, (X, y), "estimator"),
        ({"space": SPACE | {"rate": uniform(0, 2)}}, (X, y), "param_distributions"),
    ],
)
def test_the_checkpoint_of_another_search_is_refused(change, data, named, tmp_path):
    path = tmp_path / "search.db"
    searching(n_iter=3, checkpoint=path).fit(X, y)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"checkpoint.*differs in {named}"):
        searching(n_iter=3, checkpoint=path, **change).fit(*data)
    assert path.read_bytes() == before


SETTING = None


@pytest.mark.parametrize(("first", "second"), [(1, 2), ("a", "b"), ([0], [1]), ({0: 0}, {0: 1})])
def test_a_changed_global_that_a_function_reads_brings_a_warning(first, second, path, monkeypatch):
    search = searching(n_iter=2, checkpoint=path, scoring=lambda *_: float(first == SETTING))
    monkeypatch.setitem(globals(), "SETTING", first)
    with warnings.catch_warnings(action="error"):
        search.fit(X, y).fit(X, y)
    monkeypatch.setitem(globals(), "SETTING", second)
    with pytest.warns(UserWarning, match="differs from when"):
        search.fit(X, y)


def test_an_edited_class_brings_a_warning_and_a_log_of_its_fits_does_not(path, monkeypatch):
    search = searching(n_iter=2, checkpoint=path)
    with warnings.catch_warnings(action="error"):
        search.fit(X, y).fit(X, y)
    monkeypatch.setattr(Model, "score", lambda self, X, y: 0.0)
    for _ in range(2):
        with pytest.warns(UserWarning, match="differs from when"):
            search.fit(X, y)


def test_a_branch_that_was_never_tried_is_named():
    space = [SPACE | {"offset": [-offset]} for offset in range(12)]
    with pytest.warns(UserWarning, match="never tried") as caught:
        search = searching(space, patience=2).fit(X, y)
    missed = set(range(12)) - {-params["offset"] for params in search.cv_results_["params"]}
    assert str(sorted(missed)) in str(caught[0].message)


@pytest.mark.filterwarnings("ignore:The code or the data")  # of another Python
def test_a_checkpoint_of_version_1_is_extended(path):
    shutil.copy(Path(__file__).with_name("search_v1.db"), path)
    found = rows(searching(n_iter=9, checkpoint=path).fit(X, y))
    assert len(Model.fits) == 2 * (9 - 6)
    assert [score for _, score in found] == [Model(**params).score(X, y) for params, _ in found]


def test_searches_and_minimize_refuse_each_others_checkpoints(tmp_path):
    def minimize(path):
        sklde.minimize(np.sum, bounds=[(0, 1)], max_evals=5, checkpoint=path)

    def search(path):
        searching(n_iter=3, checkpoint=path).fit(X, y)

    for first, second in (minimize, search), (search, minimize):
        first(tmp_path / first.__name__)
        with pytest.raises(ValueError, match="checkpoint"):
            second(tmp_path / first.__name__)


def test_a_search_that_was_pickled_without_these_arguments_can_be_cloned():
    old = searching()
    del old.checkpoint, old.patience, old.initial_params
    assert rows(clone(old).fit(X, y)) == rows(searching().fit(X, y))


def test_patience_counts_the_candidates_since_the_best():
    search = searching({"depth": range(99)}, n_iter=99, patience=7).fit(X, y)
    scores = search.cv_results_["mean_test_score"]
    assert len(scores) == scores.argmax() + 1 + 7


def test_initial_params_come_first_even_from_outside_the_space():
    known = [{"depth": 9, "rate": 0.69}, {"depth": 500}, {"offset": -1}]
    tried = searching(initial_params=known).fit(X, y).cv_results_["params"]
    assert (tried[:3], len(tried)) == (known, 14)


@pytest.mark.parametrize(
    ("n_jobs", "options", "size"), [(4, None, 1), (16, None, 8), (16, {"batch_size": 3}, 3)]
)
def test_batches_fill_the_workers(n_jobs, options, size):
    starts = []

    class Threads(joblib.parallel.ThreadingBackend):
        def start_call(self):
            starts.append(len(Model.fits))

    with joblib.parallel_config(backend=Threads()):
        searching(n_iter=32, n_jobs=n_jobs, options=options).fit(X, y)
    assert set(np.diff(starts)[1:]) == {2 * size}
