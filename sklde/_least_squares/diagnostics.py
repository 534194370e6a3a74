"""Signs that a fit or its standard errors should not be trusted. Each gives a message or None."""

from typing import Any

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import OptimizeResult
from scipy.special import chdtrc

from .._evaluation.constraints import Constraints
from .._methods.auto.fitting import UNCONFIRMED
from .._space.space import Space

NEGLIGIBLE = 1e-5  # residuals, as a share of the data, that single precision can leave
# A chi-square is suspect if it is this unlikely, and this many times its expected value: a sigma
# that is merely a little too small is too common to warn of.
UNLIKELY, EXCESS = 1e-6, 4.0
NARROWER = "narrow the bounds, or search parameters of unknown size with sklde.Real(..., log=True)"


def unconfirmed(result: OptimizeResult) -> str | None:
    if UNCONFIRMED not in result.message:
        return None
    return f"No second start led to this fit, so a better one may have been missed; {NARROWER}."


def unfinished(result: OptimizeResult, pcov: Array, data_norm: float) -> str | None:
    """Whether a Gauss-Newton step would move a plain fit by more than its standard error."""
    free = (pcov.diagonal() > 0) & (result.active_mask == 0)
    if not (free.any() and np.isfinite(pcov).all()):
        return None
    slopes = np.linalg.qr(result.jac[:, free])[0].T @ result.fun
    variance = 2 * result.cost / max(len(result.fun) - len(slopes), 1)
    gain = slopes @ slopes
    if not gain > max(min(variance, result.cost), (NEGLIGIBLE * data_norm) ** 2):
        return None
    return (
        f"The fit is not at a smooth minimum, and its standard errors do not hold. {result.message}"
    )


def too_poor(result: OptimizeResult, n_parameters: int) -> str | None:
    """For a plain fit whose `sigma` is absolute."""
    chi_square, freedom = 2 * result.cost, len(result.fun) - n_parameters
    if freedom < 1 or chi_square < EXCESS * freedom or chdtrc(freedom, chi_square) > UNLIKELY:
        return None
    return (
        f"The residuals are {np.sqrt(chi_square / freedom):.2g} times as large as sigma, so the "
        "standard errors do not hold. If the model and sigma are right, a better fit was missed; "
        f"{NARROWER}."
    )


def near_constraint(popt: Any, pcov: Array, space: Space, constraints: Constraints) -> str | None:
    """The covariance knows nothing of constraints, so it only holds well inside them."""
    if not (constraints and pcov.any() and np.isfinite(pcov).all()):
        return None
    centre = popt if space.names is None else space.names.as_row("popt", popt)
    steps = np.diag(np.sqrt(pcov.diagonal()))[pcov.diagonal() > 0]
    around = np.clip(centre + np.concatenate((steps, -steps)), space.lower, space.upper)
    for item in constraints.items:
        try:
            values = np.array([item.at_point(point) for point in around])
            is_clear = bool(((item.lower <= values) & (values <= item.upper)).all())
        except Exception:  # it need not be defined there, and the fit must not be lost
            is_clear = False
        if not is_clear:
            return (
                f"The fit lies within a standard error of {item.label}. Standard errors take no "
                "account of constraints, and do not hold there; to tie parameters together, "
                "write one in terms of the others in the model."
            )
    return None
