"""Our methods as a `method` of `scipy.optimize.minimize`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .. import _checks
from .._core.method import Method
from .._core.solver import EVALS_PER_DIM
from .._core.stopping import DEFAULT_TOL
from .._evaluation.callback import wants_result
from .._methods import lookup
from .._minimize import minimize
from .._space.bounds import read_bounds

POINTS_PER_ITERATION = 15  # for each variable, as with the default popsize of the drop-in
KEYWORDS = [
    name
    for name, parameter in inspect.signature(minimize).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
]
SYNONYMS = {"maxfev": "max_evals", "maxfun": "max_evals", "seed": "rng"}
# The settings of SciPy's local methods, which hosts pass on whatever the method is.
LOCAL_OPTIONS = frozenset(
    """accuracy adaptive barrier_tol c1 c2 catol direc eps eta f_target factorization_method fatol
    feasibility_tol final_tr_radius finite_diff_rel_step ftol gtol hess_inv0 inexact
    initial_barrier_parameter initial_barrier_tolerance initial_constr_penalty initial_simplex
    initial_tr_radius initial_trust_radius iprint max_trust_radius maxCGit maxcor maxls mesg_num
    minfev norm offset rescale return_all rhobeg scale sparse_jacobian stepmx subproblem_maxiter
    verbose xatol xrtol xtol""".split()  # noqa: SIM905
)


def scipy_method(name: str | Method = "auto") -> Callable[..., OptimizeResult]:
    """Make a method for `scipy.optimize.minimize`, and for the libraries that pass one on to it.

    The run and its result are those of `sklde.minimize`. An `x0` outside the bounds is clipped, and
    a callback gets the best point unless its only parameter is named ``intermediate_result``.

    SciPy's ``options`` may hold the method's options, the keyword-only arguments of
    `sklde.minimize`, such as ``max_evals``, ``rng`` and ``workers``, and these names of SciPy's:
    ``maxfev`` or ``maxfun``, a budget that convergence may cut short; ``maxiter``, which lowers the
    budget, also a given one, to 15 points a variable for each iteration; ``seed``; and ``disp``.
    The settings of SciPy's local methods, such as ``ftol`` and ``eps``, are accepted and not used.

    Parameters
    ----------
    name : str or sklde.variants.Variant, default "auto"
        One of `sklde.methods()`, or a variant from `sklde.variants.declare`.

    Returns
    -------
    callable
        The value for ``method=``.

    Examples
    --------
    >>> import sklde
    >>> from scipy.optimize import minimize, rosen
    >>> method = sklde.scipy_method("l-shade")
    >>> result = minimize(rosen, [3, -3], method=method, bounds=[(-5, 5)] * 2, options={"rng": 1})
    >>> result.x.round(3)
    array([1., 1.])
    """
    return SciPyMethod(name if isinstance(name, Method) else lookup(name).name)


@dataclass(frozen=True)
class SciPyMethod:
    """A class rather than a closure, so that a model that stores it can be pickled."""

    name: str | Method

    def __call__(
        self,
        fun: Callable[..., Any],
        x0: Any,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        tol: float | None = None,
        maxiter: int | None = None,
        disp: Any = False,
        **options: Any,
    ) -> OptimizeResult:
        x0 = np.atleast_1d(_checks.floats("x0", x0, "give one number for each variable"))
        lower, upper = read_bounds("bounds", bounds, x0)
        if lower.shape == x0.shape:
            x0 = np.clip(x0, lower, upper)
        if tol is None and options.get("max_evals") is None:
            tol = DEFAULT_TOL  # SciPy's limits are ceilings, not amounts to spend
        keywords = _take_keywords(options)
        own = lookup(self.name).defaults
        options = {key: options[key] for key in options if key in own or key not in LOCAL_OPTIONS}
        if maxiter is not None and maxiter != np.inf:
            ceiling = POINTS_PER_ITERATION * (_checks.whole("maxiter", maxiter, least=0) + 1)
            budget = _checks.whole("max_evals", keywords.get("max_evals", EVALS_PER_DIM * len(x0)))
            keywords["max_evals"] = min(budget, ceiling * len(x0))
        passed_on = jac, hess, hessp, bounds, constraints, tol, _read_callback(callback), options
        result = minimize(fun, x0, args, self.name, *passed_on, **keywords)
        if disp:
            print(f"{result.message} f(x)={result.fun} after {result.nfev} evaluations.")
        return result


def _take_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """Remove from `options` what `minimize` takes as arguments of its own."""
    keywords: dict[str, Any] = {}
    for key in [*KEYWORDS, *SYNONYMS]:
        value = options.pop(key, None)
        is_unlimited = key in SYNONYMS and isinstance(value, float) and value == np.inf
        if value is not None and not is_unlimited:
            name = SYNONYMS.get(key, key)
            if name in keywords:
                raise ValueError(
                    f"{key}={_checks.show(value)} sets {name} a second time; drop one."
                )
            keywords[name] = value
    return keywords


def _read_callback(callback: Any) -> Callable[[OptimizeResult], Any] | None:
    if callback is None or wants_result(callback):
        return callback
    return lambda intermediate_result: callback(intermediate_result.x)
