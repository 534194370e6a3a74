"""The ask/tell interface. What must hold for each method is in `test_conformance`."""

import copy
import pickle

import numpy as np
import pytest

import sklde

B = [(-5, 5)] * 2


def sphere(X):
    return (np.atleast_2d(X) ** 2).sum(axis=1)


def make(method="de", bounds=B, **settings):
    budget = 900 if method == "auto" else 3000
    return sklde.Optimizer(bounds, method, **{"max_evals": budget, "rng": 1, **settings})


def finish(optimizer, tell=lambda optimizer, X: optimizer.tell(X, sphere(X)), n=None):
    while not optimizer.done:
        tell(optimizer, optimizer.ask(n))
    return optimizer.result


def test_names_ignore_case_and_separators():
    for name in sklde.methods():
        for spelling in name.upper(), name.replace("-", "_"), name.replace("-", ""):
            assert make(spelling).result.method == name


def test_before_any_result():
    optimizer = make("auto", max_evals=5)
    assert not optimizer.done
    assert (optimizer.result.nfev, optimizer.result.success) == (0, False)
    assert np.isnan([*optimizer.result.x, optimizer.result.fun]).all()
    optimizer.ask(5)
    assert optimizer.done
    assert "No result was told" in optimizer.result.message


def test_ask_gives_any_number_until_the_budget_ends():
    optimizer = make(max_evals=200, x0=[1, 2])
    batches = [optimizer.ask(n) for n in (1, 0, None, 150, 50, 1, None)]
    assert [X.shape for X in batches] == [(n, 2) for n in (1, 0, 29, 150, 20, 0, 0)]
    assert batches[0].tolist() == [[1, 2]]
    assert len(np.unique(np.concatenate(batches), axis=0)) == 200
    assert optimizer.done


def test_results_are_still_taken_when_it_is_done():
    optimizer = make("auto", max_evals=10)
    X = optimizer.ask(10)
    optimizer.tell(X, sphere(X))
    optimizer.tell([0, 0], 0)
    assert (optimizer.result.nfev, optimizer.result.fun) == (11, 0)


def test_without_a_budget_it_is_done_on_convergence_and_can_go_on():
    optimizer = make("auto", max_evals=None)
    result = finish(optimizer)
    assert (result.status, result.success) == (0, True)
    assert result.fun < 1e-12
    assert optimizer.ask(3).shape == (3, 2)


def tell_backwards(optimizer, X):
    optimizer.tell(X[::-1], sphere(X)[::-1])


def tell_singly(optimizer, X):
    for x in X[::-1]:
        optimizer.tell(x.tolist(), sphere(x).item())


def tell_columns_and_spoil_them(optimizer, X):
    y = sphere(X)[:, None]
    optimizer.tell(X, y)
    optimizer.tell([], [])
    X[:] = y[:] = optimizer.result.x[:] = optimizer.result.population[:] = np.nan


@pytest.mark.parametrize("method", ["auto", "l-shade", "dmgbde"])
@pytest.mark.parametrize("tell", [tell_backwards, tell_singly, tell_columns_and_spoil_them])
def test_how_a_batch_is_told_makes_no_difference(method, tell):
    def start():
        return make(method, [(-4, 5)] * 3, max_evals=300)

    expected, result = finish(start()), finish(start(), tell)
    assert np.array_equal(result.population, expected.population)
    assert (result.fun, result.nfev) == (expected.fun, 300)


def test_asking_one_at_a_time_gives_the_same_run():
    assert finish(make("jso", max_evals=500), n=1).fun == finish(make("jso", max_evals=500)).fun


def test_a_point_that_comes_back_rounded_answers_for_the_one_asked():
    optimizer = make(max_evals=60)
    for _ in range(2):
        X = optimizer.ask().round(3)
        assert len(X) == 30
        optimizer.tell(X, sphere(X))
    result = optimizer.result
    assert (result.nfev, result.nit) == (60, 1)
    assert np.array_equal(result.population_energies, sphere(result.population))


def test_equal_points_are_each_told_once():
    result = finish(make(bounds=[(-1, 1)] * 2, integrality=True, max_evals=300), tell_singly)
    assert (result.nfev, result.nit, result.fun) == (300, 9, 0)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "l-shade", "dmgbde"])
def test_eight_workers_of_uneven_speed(method):
    optimizer, rng = make(method, [(-4, 5)] * 3), np.random.default_rng(0)
    running = list(optimizer.ask(8))
    while running:
        x = running.pop(rng.integers(len(running)))
        optimizer.tell(x, sphere(x))
        running += list(optimizer.ask(1))
    assert optimizer.result.nfev == (900 if method == "auto" else 3000)
    assert optimizer.result.fun < 1e-6


@pytest.mark.parametrize("method", ["auto", "l-shade", "dmgbde"])
def test_a_third_of_the_results_never_come(method):
    rng = np.random.default_rng(0)

    def tell(optimizer, X):
        X = X[rng.random(len(X)) > 1 / 3]
        optimizer.tell(X, sphere(X))

    assert finish(make(method), tell).fun < 1e-6


def test_a_warm_start_uses_the_budget_and_joins_the_first_population():
    optimizer, known = make(max_evals=40), np.linspace([0, 0], [1, 1], 12)
    optimizer.tell(known, sphere(known))
    X = optimizer.ask()
    assert len(X) == 30 - 12
    optimizer.tell(X, sphere(X))
    assert np.array_equal(optimizer.result.population, np.concatenate((known, X)))
    assert len(optimizer.ask()) == 10


def test_a_good_point_told_later_takes_the_worst_place():
    optimizer = make()
    X = optimizer.ask()
    optimizer.tell(X, sphere(X))
    optimizer.tell([0, 0], 0)
    X[sphere(X).argmax()] = 0
    assert np.array_equal(optimizer.result.population, X)


@pytest.mark.parametrize("column", [lambda g: g, lambda g: g[:, None], lambda g: np.c_[g, g - 1]])
def test_constraints_are_columns_feasible_at_0_or_below(column):
    def tell(optimizer, X):
        optimizer.tell(X, sphere(X), column(2 - X.sum(axis=1)))

    result = finish(make("auto"), tell)
    assert result.x.sum() >= 2
    assert result.fun == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("unknown", [np.array([np.nan, 0]), np.ma.array([0, 0], mask=[1, 0])])
def test_nan_and_masked_results_fail_their_point(unknown):
    for y, constraints in (unknown + 5, None), ([1, 5], unknown):
        optimizer = make()
        X = optimizer.ask(2)
        optimizer.tell(X, y, constraints)
        assert (optimizer.result.x.tolist(), optimizer.result.fun) == (X[1].tolist(), 5)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda X, y: (X.T, y), r"X=.* has shape \(2, 30\); give one row of 2"),
        (lambda X, y: (X, y[1:]), r"y=.* has shape \(29,\); give one number for each of the 30"),
        (lambda X, y: (X, [None] * 30), r"y=\[None.*NaN where one failed"),
        (lambda X, y: ([*X, [0, 6]], [*y, 1]), r"X\[30, 1\]=6.0 lies outside"),
        (lambda X, y: ([*X, [0, np.nan]], [*y, 1]), r"X\[30, 1\]=nan lies outside"),
        (lambda X, y: ([*X, [0.5, 0]], [*y, 1]), r"X\[30, 0\]=0.5 is not a whole number"),
        (lambda X, y: (X, y, X.T), r"constraints=.* has shape \(2, 30\); give one row"),
        (lambda X, y: (X, y, y), r"has 1 columns, but earlier results had 0"),
    ],
)
def test_a_refused_tell_loses_nothing(spoil, words):
    optimizer = make(max_evals=120, integrality=[True, False])
    X = optimizer.ask()
    optimizer.tell(X, sphere(X))
    X = optimizer.ask()
    untouched = copy.deepcopy(optimizer)
    with pytest.raises(ValueError, match=words):
        optimizer.tell(*spoil(X, sphere(X)))
    for each in optimizer, untouched:
        each.tell(X, sphere(X))
    assert np.array_equal(finish(optimizer).population, finish(untouched).population)


@pytest.mark.parametrize("n", [-1, 2.5, "3"])
def test_a_bad_number_of_points(n):
    with pytest.raises((TypeError, ValueError), match=f"n={n!r} .* whole number of 0 or more"):
        make().ask(n)


def test_the_state_does_not_grow_with_the_run():
    optimizer, sizes = make("jade", max_evals=20_000), []
    while not optimizer.done:
        tell_backwards(optimizer, optimizer.ask())
        sizes.append(len(pickle.dumps(optimizer)))
    assert sizes[-1] < 1.1 * sizes[20]
