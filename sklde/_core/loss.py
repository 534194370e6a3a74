"""The cost of a fit's residuals, with the robust losses of `scipy.optimize.least_squares`.

SciPy keeps these functions private. A test compares the costs and the Jacobians with its own.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray as Array

from .. import _checks

EPSILON = np.finfo(float).eps

# For z, the square of a scaled residual: rho(z), and rho'(z) + 2 z rho''(z).
LOSSES: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "linear": (lambda z: z, np.ones_like),
    "soft_l1": (lambda z: 2 * z / (np.sqrt(1 + z) + 1), lambda z: (1 + z) ** -1.5),
    "huber": (lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1), lambda z: 1.0 * (z <= 1)),
    "cauchy": (np.log1p, lambda z: (1 - z) / (1 + z) ** 2),
    "arctan": (np.arctan, lambda z: (1 - 3 * z**2) / (1 + z**2) ** 2),
}


class Loss:
    """`loss` is a name, or a function of z that returns rho and its first two derivatives."""

    def __init__(self, loss: Any, scale: Any) -> None:
        self.loss = loss if callable(loss) else _checks.choice("loss", loss, LOSSES)
        self.scale = _checks.number("f_scale", scale, 0.0, 1e150, above=True)

    @np.errstate(all="ignore")
    def cost(self, residuals: Array) -> Array:
        """Along the last axis. It is NaN or infinite where a residual is."""
        softened = self.soften(residuals)
        return 0.5 * (softened * softened).sum(axis=-1)

    @np.errstate(all="ignore")
    def soften(self, residuals: Array) -> Array:
        """Residuals whose plain sum of squares is the robust one of these."""
        if self.loss == "linear":
            return residuals
        z = (residuals / self.scale) ** 2
        rho = self._by_user(z)[0] if callable(self.loss) else LOSSES[self.loss][0](z)
        softened = np.copysign(self.scale * np.sqrt(rho), residuals)
        return np.where(np.isfinite(residuals), softened, np.nan)

    @np.errstate(all="ignore")
    def weights(self, residuals: Array) -> Array:
        """For the Jacobian's rows, so that J'J approximates the Hessian of the cost."""
        z = (residuals / self.scale) ** 2
        if callable(self.loss):
            _, slope, bend = self._by_user(z)
            return np.sqrt(np.maximum(slope + 2 * z * bend, EPSILON))
        return np.sqrt(np.maximum(LOSSES[self.loss][1](z), EPSILON))

    def _by_user(self, z: Array) -> Array:
        remedy = f"return rho(z) and its first two derivatives, with shape (3, {z.size})"
        rho = _checks.floats("loss(z)", self.loss(z.ravel()), remedy)  # type: ignore[operator]
        if rho.shape != (3, z.size):
            raise ValueError(f"loss returned shape {rho.shape}; {remedy}.")
        return rho.reshape(3, *z.shape)
