"""Calls of the user's functions, and checks of what they return."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray as Array

from .. import _checks
from .._core.loss import Loss
from .._space.names import Names, by_name
from .constraints import Constraints
from .failure import Failure
from .pending import Answer

NUMBERS = (np.float64, float)  # what needs no check
LARGE = 100_000  # numbers; a copy of more, all at once, would need fresh memory


class Objective:
    """The function, its gradient and the constraints. Each call gets its own copy of a point."""

    loss: Loss | None = None  # of a fit

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any,
        jac: Any,
        constraints: Constraints,
        vectorized: bool,
        names: Names | None,
    ) -> None:
        self.fun = _checks.function("fun", fun, "give a function of x")
        if isinstance(jac, str) and jac in ("2-point", "3-point", "cs"):
            jac = None
        if not (jac is None or isinstance(jac, bool) or callable(jac)):
            raise TypeError(
                f"jac={_checks.show(jac)} is not valid; give a function of x, True if fun returns "
                "(value, gradient), or None."
            )
        self.constraints, self.names = constraints, names
        self.jac: Any = jac or None
        self.args = args if isinstance(args, tuple) else (args,)
        if names is not None and not _checks.takes(fun, 1 + len(self.args)):
            raise TypeError(
                f"fun cannot be called with one point and {len(self.args)} args. With names in "
                "bounds it gets one dict; for a function of keywords, give lambda p: fun(**p)."
            )
        self.vectorized = _checks.flag("vectorized", vectorized)
        self.n_gradients = 0  # counted by the driver, which also sees those of workers

    def evaluate(
        self, points: Array, with_gradient: bool, deadline: float | None
    ) -> tuple[Answer | None, Failure | None]:
        """Evaluate rows of points until time runs out or one raises, keeping the earlier ones."""
        fun, args = by_name(self.fun, self.names), self.args
        constraints = self.constraints if self.constraints.items else None
        values: list[float] = []
        quantities: list[list[Array]] = []
        failure = None
        try:
            if with_gradient:
                return self._evaluate_with_gradient(points[0]), None
            if self.vectorized:
                return self._evaluate_batch(points), None
            guarded = self.constraints.keeps_any
            numbers = () if self.jac is True else NUMBERS
            for point in points.copy() if points.size <= LARGE else map(Array.copy, points):
                if guarded and not self._admits(point, quantities):
                    value = np.inf
                else:
                    value = fun(point, *args) if args else fun(point)  # unpacking doubles a call
                    if type(value) not in numbers:
                        value = self._read_value(value)
                if constraints is not None and not guarded:
                    quantities.append(constraints.at_point(points[len(values)]))
                values.append(value)
                if deadline is not None and time.monotonic() >= deadline:
                    break
        except BaseException as error:
            failure, quantities = Failure(error), quantities[: len(values)]
            if not values:
                return None, failure
        columns = constraints.columns_of_points(quantities) if constraints else None
        return Answer(0, np.fromiter(values, float, len(values)), columns), failure

    def _admits(self, point: Array, quantities: list[list[Array]]) -> bool:
        """Evaluate the constraints first, and say whether the objective may see the point."""
        constraints = self.constraints
        quantities.append(constraints.at_point(point))
        return bool(constraints.admit(constraints.columns_of_points(quantities[-1:]))[0])

    def _evaluate_batch(self, points: Array) -> Answer:
        constraints = self.constraints
        columns = constraints.columns_of_batch(points) if constraints else None
        if columns is None or not constraints.keeps_any:
            return Answer(0, self._values_of_batch(points), columns)
        values, admitted = np.full(len(points), np.inf), constraints.admit(columns)
        if admitted.any():
            values[admitted] = self._values_of_batch(points[admitted])
        return Answer(0, values, columns)

    def _evaluate_with_gradient(self, point: Array) -> Answer:
        argument = point[:, None] if self.vectorized else point
        returned = by_name(self.fun, self.names)(argument.copy(), *self.args)
        value = self._read_value(returned)
        if self.jac is True:
            returned = returned[1]
        else:
            returned = by_name(self.jac, self.names)(point.copy(), *self.args)
        if self.names is not None and hasattr(returned, "keys"):
            returned = self.names.in_order("jac(x)", returned)
        remedy = f"return one derivative for each of the {len(point)} variables"
        gradient = _checks.floats("jac(x)", returned, remedy).reshape(-1)
        if len(gradient) != len(point):
            raise ValueError(f"jac returned {_checks.show(returned)}; {remedy}.")
        return Answer(0, np.array([value]), gradient=gradient)

    def _without_gradient(self, returned: Any) -> Any:
        if self.jac is not True:
            return returned
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"fun returned {_checks.show(returned)}; with jac=True return (value, gradient)."
            )
        return returned[0]

    def _read_value(self, returned: Any) -> float:
        try:
            return _checks.floats("fun(x)", self._without_gradient(returned), "").item()
        except ValueError:
            wanted = "(value, gradient), as jac=True" if self.jac is True else "one real number"
            raise ValueError(
                f"fun returned {_checks.show(returned)}, which is not a scalar value; "
                f"make it return {wanted}."
            ) from None

    def _values_of_batch(self, points: Array) -> Array:
        returned = by_name(self.fun, self.names)(points.copy().T, *self.args)
        returned = self._without_gradient(returned)
        values = _checks.floats("fun(X)", returned, "return one number for each column of X")
        if values.shape == (len(points),):
            return values
        if values.size != len(points) or values.squeeze().ndim > 1:
            raise ValueError(
                f"fun returned shape {values.shape} for {len(points)} points; with vectorized=True "
                f"it gets them as columns of {points.T.shape} and must return ({len(points)},)."
            )
        return values.reshape(-1)
