"""`scipy_method`, through the real `scipy.optimize.minimize`."""

import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, basinhopping, minimize, rosen, rosen_der

import sklde

BOX = [(-5, 5)] * 2


def run(fun=rosen, x0=(3, -3), name="auto", bounds=BOX, options=None, **arguments):
    method, options = sklde.scipy_method(name), {"rng": 1} | (options or {})
    return minimize(fun, x0, method=method, bounds=bounds, options=options, **arguments)


@pytest.mark.parametrize("name", sklde.methods())
def test_is_minimize(name):
    direct = sklde.minimize(rosen, [3, -3], method=name, bounds=BOX, max_evals=300, rng=1)
    np.testing.assert_equal(dict(run(name=name, options={"max_evals": 300})), dict(direct))


@pytest.mark.parametrize("bounds", [None, [(0, None), (None, 5)], Bounds(-2, 2)])
def test_kinds_of_bounds(bounds):
    assert run(bounds=bounds, options={"max_evals": 500}).x == pytest.approx([1, 1], abs=1e-4)


def test_args_and_dict_constraints():
    total = {"type": "eq", "fun": lambda x, level: x.sum() - level, "args": (1,)}
    result = run(lambda x, offset: x @ x + offset, args=(2,), constraints=[total])
    assert result.fun == pytest.approx(2.5, abs=1e-3)


def test_value_with_gradient():
    result = run(
        lambda x: (rosen(x), rosen_der(x)), jac=True, name="dmgbde", options={"maxfev": 2000}
    )
    assert result.njev > 0 and result.fun < 1e-8


def test_callbacks():
    points = []

    def stop(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    # Not auto: a generation whose points it has all seen passes without a call.
    result = run(name="de", callback=lambda x: points.append(x), options={"maxfev": 200})
    assert np.shape(points) == (result.nit, 2)
    assert run(callback=stop).nit == 3


@pytest.mark.slow
def test_scipys_limits_are_ceilings():
    assert run(options={"maxiter": 4}).nfev == 5 * 30
    assert run(options={"maxiter": 4, "maxfun": 70}).nfev == 70
    generous = run(name="jade", options={"maxiter": 10**6})
    assert generous.status == 0
    assert run(name="jade", options={"maxfev": 10**6}).status == 0
    assert run(name="jade", tol=1e-2).nfev < generous.nfev


def test_options(capsys):
    result = run(name="de", options={"population_size": 7, "maxfev": 50, "disp": True})
    assert len(result.population) == 7
    assert "50 evaluations" in capsys.readouterr().out
    with pytest.raises(ValueError, match="population_size"):
        run(name="de", options={"population": 7})
    with pytest.raises(ValueError, match="seed=2"):
        run(options={"seed": 2})


def test_unknown_name_fails_at_once():
    with pytest.raises(ValueError, match="l-shade"):
        sklde.scipy_method("l-shape")


def test_passed_on_by_basinhopping_after_pickling():
    method = pickle.loads(pickle.dumps(sklde.scipy_method("jso")))
    settings = {"method": method, "bounds": BOX, "options": {"maxfev": 2000, "seed": 1}}
    result = basinhopping(rosen, [4, 4], niter=2, stepsize=20, minimizer_kwargs=settings, seed=1)
    assert result.x == pytest.approx([1, 1], abs=1e-2)
