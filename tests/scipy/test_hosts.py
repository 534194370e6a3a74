"""Libraries that pass their own settings on to an optimizer."""

import inspect

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

import sklde

TIME = np.linspace(0, 8, 120)
TRUTH, LOW, HIGH = [1.5, 0.2, 11.3], [0, 0, 0.5], [5, 1, 15]


def wave(p):
    return p[0] * np.exp(-p[1] * TIME) * np.cos(p[2] * TIME)


SIGNAL = wave(TRUTH) + np.random.default_rng(0).normal(0, 0.05, TIME.size)
LEAST = 2 * optimize.least_squares(lambda p: wave(p) - SIGNAL, TRUTH).cost


@pytest.fixture
def fitter():
    lmfit = pytest.importorskip("lmfit")
    params = lmfit.Parameters()
    for name, low, high in zip("adf", LOW, HIGH, strict=True):
        params.add(name, (low + high) / 2, min=low, max=high)
    return lmfit.Minimizer(lambda p: wave([*p.valuesdict().values()]) - SIGNAL, params)


def test_lmfit_runs_the_drop_in_within_its_own_limit(fitter, monkeypatch):
    monkeypatch.setattr("lmfit.minimizer.differential_evolution", sklde.differential_evolution)
    fit = fitter.minimize("differential_evolution", strategy="auto", seed=1)
    assert fit.success and fit.chisqr == approx(LEAST, rel=1e-4)


@pytest.mark.slow
def test_lmfit_runs_the_method_with_options_meant_for_another(fitter):
    options = {"ftol": 1e-9, "maxfev": np.inf, "maxiter": np.inf, "rng": 1}
    fit = fitter.scalar_minimize(sklde.scipy_method(), options=options)
    assert fit.success and fit.chisqr == approx(LEAST, rel=1e-4)


def test_lmfit_cannot_mistake_the_method_for_a_name():
    assert not hasattr(sklde.scipy_method(), "lower")


@pytest.mark.parametrize(
    "name", ["neldermead", "powell", "cg", "bfgs", "lbfgsb", "tnc", "cobyla", "slsqp"]
)
def test_every_option_of_a_local_method_is_accepted(name):
    local = getattr(optimize._minimize, f"_minimize_{name}")
    options = {
        key: parameter.default
        for key, parameter in inspect.signature(local).parameters.items()
        if parameter.default is not parameter.empty
        and key not in inspect.signature(optimize.minimize).parameters
    }
    method, options = sklde.scipy_method(), options | {"maxiter": 1}
    assert optimize.minimize(np.sum, [0.5], method=method, bounds=[(0, 1)], options=options).success


def test_a_constraint_may_carry_a_label():
    above = {"type": "ineq", "fun": lambda x: x[0] - 0.25, "name": "clearance"}
    result = sklde.minimize(np.sum, bounds=[(0, 1)], constraints=above, max_evals=300, rng=1)
    assert result.x == approx([0.25], abs=1e-4)


@pytest.mark.parametrize("solver", [sklde.minimize, sklde.differential_evolution])
def test_a_complex_value_is_a_number_if_it_has_no_imaginary_part(solver):
    def power(x):
        return (x[0] - 1 + 2j) * (x[0] - 1 - 2j)

    assert solver(power, bounds=[(-3, 3)], rng=1).fun == approx(4)
    with pytest.raises((ValueError, RuntimeError), match="scalar"):
        solver(lambda x: x[0] + 1j, bounds=[(-3, 3)])
