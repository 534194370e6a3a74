"""SciPy's kinds of constraint, turned into columns that are feasible at 0 or below."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # which loads its parts on first use, so that a new worker starts without them
from numpy import ndarray as Array

from .. import _checks
from .._space.names import Names, by_name
from .._space.polytope import Polytope
from .._space.space import Space

EQUALITY_TOLERANCE = 1e-7
MOST_LISTED = 3  # of the broken constraints, in a message
KINDS = "use a LinearConstraint, a NonlinearConstraint, a Bounds, or a dict with 'type' and 'fun'"


@dataclass
class Constraint:
    """``lower <= fun(x, *args) <= upper``, or the same for ``matrix @ x``."""

    label: str
    lower: Array
    upper: Array
    fun: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None
    size: int | None = None  # how many values `fun` returns, once it has
    kept: Array | bool = False  # for each limit, whether it is `keep_feasible`
    names: Names | None = None

    def at_point(self, point: Array) -> Array:
        """The constrained quantities, with shape (size,)."""
        if self.fun is None:
            return self.matrix @ point
        returned = by_name(self.fun, self.names)(point.copy(), *self.args)
        return self.check_size(self._read(returned).reshape(-1))

    def at_batch(self, points: Array) -> Array:
        """The same for rows of points and a vectorized function, with shape (n_points, size)."""
        if self.fun is None:  # row by row, so that the rounding does not depend on the batch
            return np.array([self.matrix @ point for point in points])
        values = self._read(by_name(self.fun, self.names)(points.copy().T, *self.args))
        if values.ndim > 2 or np.atleast_1d(values).shape[-1] != len(points):
            raise ValueError(
                f"{self.label} returned shape {values.shape} for {len(points)} points; with "
                f"vectorized=True it gets them as columns and must return (M, {len(points)})."
            )
        return self.check_size(values.reshape(-1, len(points))).T

    def _read(self, returned: Any) -> Array:
        values = _checks.floats(f"{self.label}(x)", returned, "return a number or an array of them")
        if self.size is None and np.asarray(returned).dtype == bool and self._admits_booleans():
            _checks.warn(
                f"{self.label} returned True or False, which count as 1 and 0 and both meet it, so "
                "it constrains nothing; return an amount, such as limit - value for value <= limit."
            )
        return values

    def _admits_booleans(self) -> bool:
        return bool((self.lower <= 0).all() and (self.upper >= 1).all())

    def check_size(self, values: Array) -> Array:
        if self.size is None and self.lower.size in (1, len(values)):
            self.size = len(values)
        if len(values) != self.size:
            raise ValueError(
                f"{self.label} returned {len(values)} values where {self.size or self.lower.size} "
                "were expected; return one for each of its limits, every time."
            )
        return values


class Constraints:
    """Each finite limit gives one column. An equality gives two, a little apart."""

    def __init__(
        self,
        given: Any,
        n_variables: int,
        equality_tolerance: Any = None,
        names: Names | None = None,
    ) -> None:
        if given is None:
            given = ()
        if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
            self.items = [_read_constraint("constraints", given, n_variables)]
        else:
            self.items = [
                _read_constraint(f"constraints[{index}]", item, n_variables)
                for index, item in enumerate(given)
            ]
        for item in self.items if names else ():
            item.names = names
            _check_no_category(item)
        self.keeps_any = any(np.any(item.kept) for item in self.items)
        if equality_tolerance is None:
            equality_tolerance = EQUALITY_TOLERANCE
        self.tolerance = _checks.number("equality_tolerance", equality_tolerance, 0.0, 1e300)
        self.allowances: Array | float = 0.0  # by how much each column is loosened
        self.sizes: list[int] = []  # how many quantities each gives, once that is known
        self._limits: Array | None = None

    def __bool__(self) -> bool:
        return bool(self.items)

    @property
    def n_columns(self) -> int:
        return 0 if self._limits is None else len(self._limits)

    def polytope(self, space: Space) -> Polytope | None:
        """The linear ones, as far as they are linear in the solvers' coordinates too."""
        items = [item for item in self.items if item.fun is None]
        if not items:
            return None
        matrices = [item.matrix for item in items]
        blocks = [each.toarray() if scipy.sparse.issparse(each) else each for each in matrices]
        limits = [
            np.broadcast_to(np.array([item.lower, item.upper]), (2, len(block)))
            for item, block in zip(items, blocks, strict=True)
        ]
        matrix, fixed = np.vstack(blocks).astype(float), space.lower == space.upper
        lower, upper = np.hstack(limits) - matrix[:, fixed] @ space.lower[fixed]
        rows = ~matrix[:, list(space.mapped)].any(axis=1)
        if not rows.any():
            return None
        return Polytope(matrix[rows][:, space.owner], lower[rows], upper[rows])

    @property
    def keeps_all(self) -> bool:
        return self.keeps_any and all(np.all(item.kept) for item in self.items)

    def admit(self, columns: Array) -> Array:
        """For each point's columns, whether `keep_feasible` lets the objective see it."""
        return columns[:, self._kept].max(axis=1, initial=0.0) <= 0

    def describe_violations(self, columns: Array) -> str:
        """Which constraints a point breaks, worst first, as a sentence or else as nothing."""
        if self._limits is None or not (columns > 0).any():
            return ""
        labels = [
            item.label if size == 1 else f"value {index} of {item.label}"
            for item, size in zip(self.items, self.sizes, strict=True)
            for index in range(size)
        ]
        amounts: dict[str, float] = {}  # a NaN breaks both limits of its quantity
        for column in np.argsort(-columns, kind="stable")[: (columns > 0).sum()]:
            amounts.setdefault(labels[self._sources[column]], (columns + self.allowances)[column])
        listed = [f"{label} by {amount:.3g}" for label, amount in amounts.items()]
        if len(listed) > MOST_LISTED:
            listed[MOST_LISTED:] = [f"and {len(listed) - MOST_LISTED} more"]
        return f" The least infeasible point breaks {', '.join(listed)}."

    def fix_sizes(self, sizes: list[int]) -> None:
        """Take `sizes` from a worker or a journal, as if the constraints had been called here."""
        if sizes != self.sizes:
            for item, size in zip(self.items, sizes, strict=True):
                item.check_size(np.empty(size))
            self._limits = self._lay_out(sizes)

    def at_point(self, point: Array) -> list[Array]:
        return [item.at_point(point) for item in self.items]

    def columns_of_points(self, quantities: list[list[Array]]) -> Array:
        """The columns, from what `at_point` gave for each point."""
        return self._columns([np.array(values) for values in zip(*quantities, strict=True)])

    def columns_of_batch(self, points: Array) -> Array:
        return self._columns([item.at_batch(points) for item in self.items])

    def _columns(self, quantities: list[Array]) -> Array:
        if self._limits is None:
            self._limits = self._lay_out([values.shape[1] for values in quantities])
        values = np.concatenate(quantities, axis=1)[:, self._sources]
        return self._signs * (values - self._limits) - self.allowances

    def _lay_out(self, sizes: list[int]) -> Array:
        self.sizes = sizes
        pairs = list(zip(self.items, sizes, strict=True))
        lower = np.concatenate([np.broadcast_to(item.lower, size) for item, size in pairs])
        upper = np.concatenate([np.broadcast_to(item.upper, size) for item, size in pairs])
        floors, ceilings = np.isfinite(lower).nonzero()[0], np.isfinite(upper).nonzero()[0]
        self._sources = np.concatenate((floors, ceilings))
        kept = np.concatenate([np.broadcast_to(item.kept, size) for item, size in pairs])
        self._kept = kept[self._sources]
        self._signs = np.repeat([-1.0, 1.0], [len(floors), len(ceilings)])
        limits = np.concatenate((lower[floors], upper[ceilings]))
        # Next to a large limit, floating point itself is coarser than the tolerance.
        widths = np.maximum(self.tolerance, 1e-13 * np.abs(limits))
        self.allowances = np.where((lower == upper)[self._sources], widths, 0.0)
        return limits


def _read_constraint(label: str, given: Any, n_variables: int) -> Constraint:
    from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

    if isinstance(given, Mapping):
        return _read_dict(label, given)
    if not isinstance(given, LinearConstraint | NonlinearConstraint | Bounds):
        raise TypeError(f"{label}={_checks.show(given)} is not a constraint; {KINDS}.")
    lower, upper = _read_limits(label, given)
    lower, upper, kept = _read_kept(label, given, lower, upper)
    if isinstance(given, NonlinearConstraint):
        return Constraint(label, lower, upper, fun=_read_function(label, given.fun), kept=kept)
    matrix = given.A if isinstance(given, LinearConstraint) else np.eye(n_variables)
    if isinstance(matrix, np.matrix):
        matrix = np.asarray(matrix)
    if matrix.shape[1] != n_variables or lower.size not in (1, matrix.shape[0]):
        shape = matrix.shape if isinstance(given, LinearConstraint) else lower.shape
        raise ValueError(
            f"{label} has shape {shape} but there are {n_variables} variables; "
            "give it one column for each."
        )
    return Constraint(label, lower, upper, matrix=matrix, kept=kept)


def _read_kept(label: str, given: Any, lower: Array, upper: Array) -> tuple[Array, ...]:
    kept = np.ravel(given.keep_feasible).astype(bool)
    if 1 not in (kept.size, lower.size) and kept.size != lower.size:
        raise ValueError(
            f"{label} has keep_feasible={_checks.show(given.keep_feasible)}; give True or False, "
            f"or one of them for each of its {lower.size} limits."
        )
    return tuple(np.broadcast_arrays(lower, upper, kept))


def _check_no_category(item: Constraint) -> None:
    if item.fun is None and item.names is not None:
        is_limited = np.isfinite(item.lower) | np.isfinite(item.upper)
        weights = abs(item.matrix).T @ np.broadcast_to(1.0 * is_limited, item.matrix.shape[0])
        for field, weight in zip(item.names.fields, weights, strict=True):
            if field.is_category and weight:
                raise ValueError(
                    f"{item.label} is linear in {field.name!r}, a category, whose values are not "
                    "numbers; give it a coefficient of 0, or use a NonlinearConstraint."
                )


def _read_dict(label: str, given: Mapping[str, Any]) -> Constraint:
    """Other keys are the user's own business, as they are in SciPy."""
    if not {"type", "fun"} <= set(given):  # one of them may be misspelt
        for key in given:
            _checks.choice(f"In {label}, key", key, ("type", "fun", "args", "jac"))
    kind = _checks.choice(f"{label}['type']", given.get("type"), ("eq", "ineq"))
    args = given.get("args", ())
    return Constraint(
        label,
        lower=np.zeros(1),
        upper=np.array([0.0 if kind == "eq" else np.inf]),
        fun=_read_function(label, given.get("fun")),
        args=tuple(args) if isinstance(args, tuple | list) else (args,),
        kept=_checks.flag(f"{label}['keep_feasible']", given.get("keep_feasible", False)),
    )


def _read_function(label: str, fun: Any) -> Callable[..., Any]:
    if not callable(fun):
        raise TypeError(f"{label} has fun={_checks.show(fun)}; give a function of x.")
    return fun


def _read_limits(label: str, given: Any) -> tuple[Array, Array]:
    remedy = "give numbers with lb <= ub, as many of one as of the other, and np.inf for no limit"
    lower = _checks.floats(f"{label}.lb", given.lb, remedy).reshape(-1)
    upper = _checks.floats(f"{label}.ub", given.ub, remedy).reshape(-1)
    if 1 in (lower.size, upper.size) or lower.size == upper.size:
        lower, upper = np.broadcast_arrays(lower, upper)
        if ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
            return lower, upper
    raise ValueError(
        f"{label} has lb={_checks.show(given.lb)} and ub={_checks.show(given.ub)}; {remedy}."
    )
