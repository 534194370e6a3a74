"""`least_squares`."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from .. import _checks
from .._core.loss import Loss
from .._core.stopping import Status
from .._evaluation.driver import Driver
from .._evaluation.residuals import ResidualObjective
from .._run import ARGUMENT_FOR, open_run, read_problem
from .._space.entries import Entry
from .search import FitSearch

LIMITS = "give (low, high), each with a number for every parameter, or a scipy.optimize.Bounds"
_PARAMETERS = inspect.signature(open_run).parameters.values()
KEYWORDS = [p.name for p in _PARAMETERS if p.kind is p.KEYWORD_ONLY and p.name != "noisy"]
OWN_KEYWORDS = "loss", "f_scale", "constraints", "integrality"
# Keywords that a user may bring from SciPy or from `minimize`, and what to do about each.
REMEDIES = {
    **{key: f"use {ours}" for key, ours in ARGUMENT_FOR.items() if key != ours},
    "max_nfev": "use max_evals",
    **dict.fromkeys(("ftol", "xtol", "gtol"), "leave it out, as fits are refined to rounding"),
    **dict.fromkeys(("jac", "x_scale", "diff_step"), "leave it out, as sklde measures that itself"),
    "noisy": "give the cost to sklde.minimize if the model itself is random",
}


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike | Mapping[str, Any] | None = None,
    *,
    bounds: Any,
    loss: str | Callable[..., Any] = "linear",
    f_scale: float = 1.0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> OptimizeResult:
    """Find the global minimum of a sum of squares, with no first guess.

    This is a global form of `scipy.optimize.least_squares`. It runs Levenberg-Marquardt from many
    starts, with Differential Evolution beside it. With no `max_evals`, it stops once new starts
    have long found nothing better.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args, **kwargs)`` returns the m residuals. NaN marks a point at which the model
        fails. Complex residuals count twice: their real parts, and then their imaginary parts.
    x0 : array_like or dict, optional
        A first guess, from which the first descent starts.
    bounds : (low, high) or scipy.optimize.Bounds
        As in SciPy, the lower limits and then the upper ones. An infinite limit needs `x0`. A dict
        of names, a table, or a list with a `Real`, an `Integer` or a `Choice` is read as `minimize`
        reads it.
    loss : str or callable, default "linear"
        "linear", "soft_l1", "huber", "cauchy" or "arctan", or a function, all as in SciPy.
    f_scale : float, default 1.0
        The size of residual from which a robust loss sets in.
    args : tuple, optional
        Further arguments of `fun`.
    kwargs : dict, optional
        Further keywords of `fun`.
    **keywords
        Those of `minimize`, but for ``jac`` and ``noisy``: ``max_evals``, ``rng``, ``workers``,
        ``checkpoint`` and so on. A ``target``, and ``fun`` in the callback and the history, are of
        the cost. Under ``constraints`` the search uses the cost alone. With ``vectorized=True``,
        `fun` takes S points as the columns of an array, and returns shape (m, S).

    Returns
    -------
    scipy.optimize.OptimizeResult
        The fields that `minimize` returns, and as in SciPy: ``cost``, half the sum of squares or of
        the loss; ``fun``, the residuals; ``jac``, their Jacobian, weighted for a robust loss; and
        ``active_mask``, which is -1 or 1 for a variable on its lower or upper bound. ``jac`` is 0
        along a fixed or discrete variable. Measuring it takes the last ``3 * D + 1`` evaluations,
        also after a time limit or a callback has ended the search. It is NaN if `max_evals` is
        less than twice that.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If the fit ends on a bound.

    Examples
    --------
    >>> import numpy as np
    >>> import sklde
    >>> t = np.linspace(0, 5, 50)
    >>> y = 2 * np.sin(17 * t)
    >>> result = sklde.least_squares(
    ...     lambda p: p[0] * np.sin(p[1] * t) - y, bounds=([0, 0], [10, 30]), rng=1
    ... )
    >>> result.x.round(6)
    array([ 2., 17.])
    """
    if kwargs:
        fun = partial(_checks.function("fun", fun, "give a function of x"), **kwargs)
    entries = read_limits(bounds, x0)
    return fit(fun, x0, entries, loss=loss, f_scale=f_scale, args=args, **keywords)


def fit(
    fun: Callable[..., Any],
    x0: Any,
    entries: Any,
    /,
    *,
    loss: Any = "linear",
    f_scale: Any = 1.0,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    vectorized: Any = False,
    **keywords: Any,
) -> OptimizeResult:
    """`entries` are bounds as `minimize` takes them."""
    for key in keywords:
        if key in REMEDIES:
            raise TypeError(f"{key}= is not a keyword of sklde's fits; {REMEDIES[key]}.")
        if key not in KEYWORDS:
            name = _checks.choice("keyword", key, [*KEYWORDS, *OWN_KEYWORDS])
            raise ValueError(f"keyword={key!r} is unknown. Did you mean {name!r}?")
    if (method := keywords.get("method")) in ("trf", "dogbox", "lm"):
        raise ValueError(f"method={method!r} is a local method of SciPy's; leave it out.")
    space, checked = read_problem(entries, x0, integrality, constraints, keywords.get("options"))
    objective = ResidualObjective(fun, args, checked, vectorized, space.names, Loss(loss, f_scale))
    with ExitStack() as stack:
        driver = open_run(stack, objective, space, FitSearch, **keywords)
        result, search = driver.drive(), driver.search
        assert isinstance(search, FitSearch)
        kept = driver.checkpoint and driver.checkpoint.addendum()
        result.update(kept or _close(driver, search, result))
    if result.active_mask.any() and search.best.usable:
        held = result.active_mask.nonzero()[0].tolist()
        listed = ", ".join(f"x[{space.label(index)}]={search.x[index]:g}" for index in held)
        _checks.warn(
            f"The fit ends on a bound, at {listed}. Standard errors do not hold there; if a better "
            "fit may lie beyond, widen the bounds.",
            OptimizeWarning,
        )
    return result


def _close(driver: Driver, search: FitSearch, result: OptimizeResult) -> dict[str, Any]:
    """The fields that come from the Jacobian, which a run that was stopped has yet to measure."""
    nfev, loss = result.nfev, driver.evaluator.objective.loss
    is_owed = search.linearization is None or not search.linearization.is_complete
    if is_owed and (search.has_room or result.status != Status.TIME):
        nfev += search.closing_cost * search.has_room
        search.linearize()
        Driver(search, driver.evaluator, consulted=driver.checkpoint).drive()
    assert search.linearization is not None and loss is not None
    residuals = search.linearization.residuals
    jacobian = search.jacobian() * loss.weights(residuals)[:, None]
    fields = {"fun": residuals, "jac": jacobian, "active_mask": search.active_mask(), "nfev": nfev}
    if driver.checkpoint is not None:
        driver.checkpoint.add_to_end(fields)
    return fields


def read_limits(bounds: Any, x0: Any, count: int | None = None) -> Any:
    """SciPy's `(low, high)` as `minimize` takes bounds. Scalars need `x0` or a `count`."""
    count = count if x0 is None else np.size(x0)
    if bounds is None:
        raise ValueError(f"bounds=None leaves nowhere to search; {LIMITS}.")
    if isinstance(bounds, Mapping) or hasattr(bounds, "itertuples"):
        return bounds
    if isinstance(bounds, list | tuple) and any(isinstance(entry, Entry) for entry in bounds):
        return bounds
    try:
        low, high = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds
        low, high = np.broadcast_arrays(np.array(low, object), np.array(high, object))
    except (TypeError, ValueError):
        low = high = np.empty((0, 0))
    if low.ndim > 1 or (low.ndim == 0 and count is None):
        raise ValueError(f"bounds={_checks.show(bounds)} has the wrong shape; {LIMITS}.")
    pairs = list(zip(low.ravel(), high.ravel(), strict=True))
    if len(pairs) == 2 and _seems_given_as_pairs(bounds):
        raise ValueError(
            f"bounds={_checks.show(bounds)} seems to hold a pair for each parameter; {LIMITS}. "
            "To fix a parameter, give a Bounds or a dict of names."
        )
    return pairs * count if len(pairs) == 1 and count else pairs


def _seems_given_as_pairs(bounds: Any) -> bool:
    """With two parameters, the pairs that `minimize` takes have the shape of (low, high)."""
    try:
        low, high = rows = np.array(bounds, float).reshape(2, 2)
    except (TypeError, ValueError):
        return False
    is_list_of_tuples = isinstance(bounds, list) and isinstance(bounds[0], tuple)
    is_fixed = (low == high).any() if is_list_of_tuples else (low == high).all()
    is_odd = (low > high).any() or is_fixed
    return bool(is_odd and (rows[:, 0] < rows[:, 1]).all())
