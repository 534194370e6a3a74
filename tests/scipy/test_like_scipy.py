"""The drop-in beside the real SciPy, given the same arguments."""

import inspect
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen
from scipy.sparse import csr_array

from sklde import differential_evolution

BOX = [(-2, 2)] * 3

pytestmark = pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
needs_rng = pytest.mark.skipif(
    "rng" not in inspect.signature(scipy.optimize.differential_evolution).parameters,
    reason="SciPy has had rng= since 1.15",
)


def both(*args, **arguments):
    return [
        solver(*args, seed=np.random.default_rng(1), **arguments)
        for solver in (differential_evolution, scipy.optimize.differential_evolution)
    ]


@needs_rng
def test_signature():
    ours, theirs = (
        [
            (each.name, each.kind, each.default)
            for each in inspect.signature(solver).parameters.values()
        ]
        for solver in (differential_evolution, scipy.optimize.differential_evolution)
    )
    assert ours == theirs


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"maxiter": 0},
        {"popsize": 1},
        {"init": "sobol"},
        {"init": "halton"},
        {"init": "random", "updating": "deferred"},
        {"init": np.linspace(-3, 3, 21).reshape(7, 3)},
        {"vectorized": True, "updating": "deferred"},
        {"bounds": Bounds([-2, 1, -2], [2, 1, 2])},
        {"bounds": np.array(BOX), "args": None, "mutation": np.array([0.4, 0.9])},
        {"integrality": [1, 0, 0]},
        {"atol": 1e9},
        {"callback": lambda xk, convergence: True},
        {"constraints": [Bounds(-9, 9), NonlinearConstraint(lambda x: x[:2], -9, 9)]},
        {"constraints": {LinearConstraint(csr_array(np.ones((2, 3))), -9, 9)}},
    ],
    ids=lambda arguments: "-".join(arguments),
)
def test_counts_fields_and_shapes(arguments):
    ours, theirs = both(rosen, **({"bounds": BOX, "maxiter": 3, "polish": False} | arguments))
    assert ours.keys() == theirs.keys()
    for key in ("nfev", "nit", "success", "message"):
        assert ours[key] == theirs[key]
    for key in ("x", "fun", "population", "population_energies"):
        assert np.shape(ours[key]) == np.shape(theirs[key])
    assert list(map(len, ours.get("constr", []))) == list(map(len, theirs.get("constr", [])))


def test_minimum_of_zero_at_zero_converges_as_soon():
    ours, theirs = both(lambda x: x @ x, BOX)
    assert ours.success and ours.fun == 0
    assert ours.nit == pytest.approx(theirs.nit, rel=0.25)


def test_polishing_meets_an_equality():
    with pytest.warns(UserWarning):
        ours, theirs = both(rosen, BOX, constraints=LinearConstraint([1, 1, 1], 2, 2), maxiter=2)
    assert ours.keys() == theirs.keys()
    assert ours.maxcv < 1e-9 and np.isfinite(ours.fun)


def test_polishing_keeps_integers_and_uses_a_constraints_jacobian():
    calls = []
    circle = NonlinearConstraint(
        lambda x: x @ x, 0, 5, jac=lambda x: calls.append(x) or 2 * x[None]
    )
    result = differential_evolution(
        lambda x: -1.5 * x[0] - x[1],
        [(0, 3)] * 2,
        constraints=circle,
        integrality=[True, False],
        rng=1,
    )
    assert result.x[0] == 2 and result.x[1] == pytest.approx(1, abs=1e-3)
    assert calls and "jac" in result


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
@pytest.mark.parametrize("seed", range(4))
def test_polishing_reaches_a_corner_from_inside_the_box(seed):
    def humps(x):
        assert (x >= 0).all() and (x[:3] <= 1).all()
        return 5 * x[:3] @ (1 - x[:3]) - x[3:].sum()

    wedge = LinearConstraint(np.hstack([-3 * np.eye(3), np.eye(3)]), ub=0)
    bounds = [(0, 1)] * 3 + [(0, 100)] * 3
    result = differential_evolution(
        humps, bounds, maxiter=30, popsize=5, constraints=wedge, rng=seed
    )
    np.testing.assert_allclose(result.x, [1, 1, 1, 3, 3, 3], atol=2e-5)
    assert result.maxcv == 0


@pytest.mark.parametrize("failed", [np.nan, np.inf])
def test_polishing_turns_back_from_failed_values(failed):
    def func(x):
        return 50 * (x - 1) @ (x - 1) if np.abs(x - 1).max() < 0.3 else failed

    assert differential_evolution(func, BOX, x0=[1.2, 1.1, 0.9], maxiter=0, rng=1).fun < 1e-9


def test_matrix_as_linear_constraint():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PendingDeprecationWarning)
        limit = LinearConstraint(np.matrix([[1.0, 1, 1], [1, 0, 0]]), ub=[9, 0.5])
        result = differential_evolution(rosen, BOX, constraints=limit, maxiter=5, rng=1)
    assert result.constr[0].tolist() == [0, 0]


@pytest.mark.parametrize("init", ["latinhypercube", "sobol"])
def test_first_population_is_stratified(init):
    result = differential_evolution(
        rosen, [(0, 16)] * 2, popsize=8, init=init, maxiter=0, polish=False, rng=1
    )
    assert np.sort(result.population.astype(int), axis=0).T.tolist() == [list(range(16))] * 2


def test_convergence_given_to_a_callback():
    seen = []
    arguments = {"maxiter": 1, "polish": False, "rng": 1, "tol": 0.05}
    result = differential_evolution(
        rosen, BOX, callback=lambda *given: seen.append(given), **arguments
    )
    energies = result.population_energies
    np.testing.assert_array_equal(seen[0][0], result.x)
    assert seen[0][1] == pytest.approx(0.05 * energies.mean() / energies.std())


def test_what_the_users_functions_change_does_not_reach_the_search():
    def func(x):
        value, x[:] = rosen(x), 99
        return value

    def callback(intermediate_result):
        for key in ("x", "population", "population_energies"):
            intermediate_result[key][:] = -99

    meddled = differential_evolution(func, BOX, callback=callback, maxiter=4, rng=1)
    np.testing.assert_equal(
        dict(meddled), dict(differential_evolution(rosen, BOX, maxiter=4, rng=1))
    )


def test_disp(capsys):
    both(lambda x: 1.0, BOX, disp=True)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 4 and lines[:2] == lines[2:]


@pytest.mark.slow
def test_one_seed_gives_one_result_however_it_is_evaluated():
    arguments = {"updating": "deferred", "maxiter": 4, "rng": 1, "args": [2.0]}

    def func(x, scale):
        return scale * rosen(x)

    serial = differential_evolution(func, BOX, **arguments)
    with ThreadPoolExecutor(2) as pool:
        for how in [{"workers": each} for each in (2, pool, pool.map)] + [{"vectorized": True}]:
            other = differential_evolution(func, BOX, **arguments, **how)
            np.testing.assert_array_equal(other.population, serial.population)


def test_workers_override_updating():
    with pytest.warns(UserWarning, match="updating='deferred'") as caught:
        differential_evolution(rosen, BOX, workers=map, maxiter=1)
    assert caught[0].filename == __file__


def test_seeds():
    def run(*args, **arguments):
        settings = (), "best1bin", 1, 15, 0.01, 0.5, 0.7
        return differential_evolution(rosen, BOX, *settings, *args, polish=False, **arguments).fun

    def after_global_seed(**arguments):
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(3)  # noqa: NPY002
        values = run(**arguments), run(**arguments)
        np.random.set_state(state)  # noqa: NPY002
        return values

    assert run(seed=1) == run(1) == run(seed=np.random.RandomState(1)) != run(rng=1)
    assert run(rng=1) == run(seed=np.random.default_rng(1)) != run(rng=2)
    assert after_global_seed() == after_global_seed(seed=None)
    assert len({*after_global_seed()}) == 2
    assert after_global_seed(rng=None) != after_global_seed(rng=None)
    with pytest.raises(TypeError, match="drop one"):
        run(rng=1, seed=1)


@pytest.mark.parametrize(
    "seeding",
    [{}, {"seed": 1}, *(pytest.param({"rng": rng}, marks=needs_rng) for rng in (1, None))],
)
def test_type_of_rng_given_to_a_strategy(seeding):
    kinds = set()

    def strategy(candidate, population, rng):
        kinds.add(type(rng))
        return population[candidate]

    for solver in (differential_evolution, scipy.optimize.differential_evolution):
        solver(rosen, BOX, strategy=strategy, maxiter=1, polish=False, **seeding)
    assert len(kinds) == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("strategy", "best3bin"),
        ("maxiter", -1),
        ("popsize", 2.5),
        ("tol", "small"),
        ("mutation", 2),
        ("mutation", (0.1, np.nan)),
        ("recombination", None),
        ("seed", -1),
        ("rng", "one"),
        ("callback", lambda xk: None),
        ("callback", 3),
        ("init", "grid"),
        ("init", np.zeros((4, 3))),
        ("init", np.full((5, 3), np.nan)),
        ("updating", "defered"),
        ("workers", 0),
        ("constraints", rosen),
        ("x0", [0, 0]),
        ("integrality", [True, False]),
    ],
)
def test_bad_argument_is_named_before_any_call(name, value):
    with pytest.raises((TypeError, ValueError), match=f"{name}="):
        differential_evolution(pytest.fail, BOX, **({"updating": "deferred"} | {name: value}))
