"""The covariance of fitted parameters."""

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import OptimizeResult, OptimizeWarning

from .. import _checks
from .._solvers.jacobian import continuous_columns
from .._space.space import Space

# A combination of parameters with less than this share of the largest effect may have none at all:
# the Jacobian's differences are good to about a hundredth of it.
LEAST_EFFECT = 1e-8


def covariance(result: OptimizeResult, space: Space, is_absolute: bool) -> Array:
    """As in SciPy, but with the columns scaled first, so that units cannot hide a parameter."""
    free = space.owner[continuous_columns(space)]
    jacobian, pcov = result.jac[:, free], np.zeros((space.n_variables, space.n_variables))
    n_spare = len(jacobian) - int((space.lower < space.upper).sum())
    if not np.isfinite(jacobian).all():
        return _give_up(pcov, "the model fails beside the fit, or max_evals is too small")
    if n_spare < (not is_absolute):
        return _give_up(pcov, "there are too few data points for so many parameters")
    if not len(free):
        return pcov
    lengths = np.abs(jacobian).max(axis=0)
    lengths[lengths == 0] = 1.0
    _, effects, axes = np.linalg.svd(np.linalg.qr(jacobian / lengths, mode="r"))
    if (is_void := effects <= LEAST_EFFECT * effects[0]).any():
        involved = free[np.abs(axes[is_void]).max(axis=0) > 0.01].tolist()
        listed = ", ".join(f"popt[{space.label(index)}]" for index in involved)
        return _give_up(pcov, f"the data do not determine {listed}; fix one, or simplify the model")
    root = axes.T / effects / lengths[:, None]
    pcov[np.ix_(free, free)] = root @ root.T * (1.0 if is_absolute else 2 * result.cost / n_spare)
    return pcov


def _give_up(pcov: Array, cause: str) -> Array:
    _checks.warn(f"Covariance of the parameters could not be estimated: {cause}.", OptimizeWarning)
    return np.full_like(pcov, np.inf)
