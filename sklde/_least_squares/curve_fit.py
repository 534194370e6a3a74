"""`curve_fit`."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray as Array
from numpy.typing import ArrayLike
from scipy.linalg import norm, solve_triangular
from scipy.optimize import OptimizeWarning

from .. import _checks
from .._core.stopping import Status
from .._evaluation.constraints import Constraints
from .._space.bounds import read_space
from . import diagnostics
from .covariance import covariance
from .data import read_data
from .fit import fit, read_limits

REMEDIES = {
    **dict.fromkeys(("args", "kwargs", "vectorized", "x0"), "use sklde.least_squares"),
    "weights": "give sigma, the standard deviation of each value",
    "check_finite": "leave it out, and use nan_policy='omit' for data with gaps",
}


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | Mapping[str, Any] | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    *,
    bounds: Any,
    nan_policy: str | None = None,
    full_output: bool = False,
    **keywords: Any,
) -> tuple[Any, ...]:
    """Fit a model to data, with no first guess.

    This is a global form of `scipy.optimize.curve_fit`, by way of `least_squares`.

    Parameters
    ----------
    f : callable
        ``f(xdata, *params)`` returns the model's values, in the shape of `ydata`. If `bounds` is a
        dict, the parameters are passed by name.
    xdata : array_like or object
        The independent variable. Numbers in a list, an array or a pandas series become an array of
        floats, and any other object reaches `f` as it is.
    ydata : array_like
        The measured values, real or complex.
    p0 : array_like or dict, optional
        A first guess, from which the first descent starts.
    sigma : float or array_like, optional
        The standard deviation of all values, one for each, or their covariance matrix. For complex
        values it applies to the real parts, and again to the imaginary ones.
    absolute_sigma : bool, default False
        Take `sigma` as it is. By default `pcov` is scaled to match the scatter of the residuals.
    bounds : (low, high) or scipy.optimize.Bounds
        The lower limits and then the upper ones, or any other form that `least_squares` takes.
    nan_policy : {"raise", "omit"}, optional
        Whether NaN in the data is an error, as it is by default, or its points are left out.
    full_output : bool, default False
        Also return, as SciPy does, a dict with ``nfev`` and ``fvec``, the message, and 1.
    **keywords
        Those of `least_squares`, such as ``loss``, ``max_evals``, ``rng`` and ``workers``, but
        not ``x0``, ``args``, ``kwargs`` or ``vectorized``.

    Returns
    -------
    popt : ndarray or dict
        The parameters of the best fit.
    pcov : ndarray
        Their covariance, whose diagonal holds the squared standard errors. It is 0 for a fixed or
        discrete parameter, and filled with inf if it cannot be estimated.

    Raises
    ------
    RuntimeError
        If no feasible parameters gave finite values, or if one ran off to infinity.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If the covariance cannot be estimated; if the fit ends on a bound, beside a constraint or
        short of a minimum; if no second start led to it; or if its residuals are far larger than
        an absolute `sigma`.

    Examples
    --------
    >>> import numpy as np
    >>> import sklde
    >>> def wave(t, amplitude, frequency):
    ...     return amplitude * np.sin(frequency * t)
    >>> t = np.linspace(0, 5, 50)
    >>> y = wave(t, 2, 17) + np.random.default_rng(0).normal(0, 0.1, 50)
    >>> popt, pcov = sklde.curve_fit(wave, t, y, bounds=([0, 0], [10, 30]), rng=1)
    >>> popt.round(1), np.sqrt(np.diag(pcov)).round(3)
    (array([ 2., 17.]), array([0.018, 0.003]))
    """
    _checks.function("f", f, "give a function of xdata and the parameters")
    for key in REMEDIES.keys() & keywords.keys():
        raise TypeError(f"{key}= is not a keyword of curve_fit; {REMEDIES[key]}.")
    omits = _checks.choice("nan_policy", nan_policy or "raise", ("raise", "omit")) == "omit"
    is_absolute = _checks.flag("absolute_sigma", absolute_sigma)
    data = read_data(xdata, ydata, sigma, omits)
    entries = read_limits(bounds, p0, _count_parameters(f))
    try:
        space = read_space(entries, p0, keywords.get("integrality"))
    except ValueError as error:  # here the first guess is p0, and 'x0' may be a parameter
        message = re.sub(r"\bx0\b(?!')", "p0", str(error).replace("an x0", "a p0"))
        raise ValueError(message) from None
    if space.names is None and not _checks.takes(f, 1 + space.n_variables):
        raise ValueError(
            f"f takes {inspect.signature(f)}, but bounds has {space.n_variables} parameters; "
            "give bounds as (low, high), each with a number for every parameter after xdata."
        )
    result = fit(Misfit(f), p0, entries, args=data, **keywords)
    if result.status in (Status.INFEASIBLE, Status.NO_VALUE, Status.DIVERGED):
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    pcov = covariance(result, space, is_absolute)
    constraints = Constraints(keywords.get("constraints"), space.n_variables, names=space.names)
    doubts = [diagnostics.unconfirmed(result)]
    doubts.append(diagnostics.near_constraint(result.x, pcov, space, constraints))
    if keywords.get("loss", "linear") == "linear":
        if not constraints and result.status != Status.TARGET:
            weighted = Misfit(lambda xdata: 0.0)((), *data)
            doubts.append(diagnostics.unfinished(result, pcov, norm(weighted)))
        if is_absolute and sigma is not None:
            doubts.append(diagnostics.too_poor(result, space.n_variables))
    for doubt in filter(None, doubts):
        _checks.warn(doubt, OptimizeWarning)
    if full_output:
        return result.x, pcov, {"nfev": result.nfev, "fvec": result.fun}, result.message, 1
    return result.x, pcov


@dataclass(frozen=True)
class Misfit:
    """The residuals of a model, in units of the data's scatter."""

    model: Callable[..., Any]

    def __call__(self, params: Any, xdata: Any, ydata: Array, scatter: Array | None) -> Array:
        is_named = isinstance(params, dict)
        values = self.model(xdata, **params) if is_named else self.model(xdata, *params)
        if not (np.iscomplexobj(ydata) and np.iscomplexobj(values)):
            values = _checks.floats("f(xdata)", values, "return numbers, complex only if ydata is")
        if np.shape(values) not in (ydata.shape, (), (ydata.size,)):
            raise ValueError(
                f"f returned shape {np.shape(values)}, but ydata has shape {ydata.shape}, at "
                f"the parameters {_checks.show(params)}; give one value of ydata for each of "
                "xdata, and make f return as many, or NaN where the model fails."
            )
        with np.errstate(all="ignore"):
            errors = np.ravel(values) - ydata.ravel()
            if scatter is None or scatter.ndim < 2:
                return errors if scatter is None else errors / scatter
        return solve_triangular(scatter, errors, lower=True, check_finite=False)


def _count_parameters(f: Callable[..., Any]) -> int | None:
    try:
        kinds = [parameter.kind for parameter in inspect.signature(f).parameters.values()]
    except ValueError:  # compiled code need not tell its signature
        return None
    if inspect.Parameter.VAR_POSITIONAL in kinds:
        return None
    return sum(kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD for kind in kinds[1:]) or None
