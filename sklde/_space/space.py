"""The one mapping between the user's variables and the box that solvers search."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray as Array

from .. import _checks
from .box import Box
from .names import Names
from .variables import Catalogue, Category, Grid, Interval, Levels, LogInterval, Mapped, Variable

LARGEST = 1e300  # beyond this, the differences that DE is made of overflow
HORIZON = 1e100  # stands in for an infinite limit, for the same reason
CHOSEN = 0.51  # a category's own share of its columns: above half, so that it beats any filler
UNIT = Interval(0.0, 1.0, 0.0, 1.0)

Params = dict[str, float]


@dataclass(frozen=True)
class Condition:
    """A variable is unused where `parent` is, and where that has one of the values `closed`."""

    parent: str
    closed: frozenset[float]


class Space:
    """A solver's *point* has each variable's columns, whether or not its branch uses them.

    The user sees it as `Params`, or as a row with one number for each variable, which `names` may
    turn into a dict. `lower`, `upper` and `integral` describe rows. A condition's parent is
    discrete and is listed earlier.
    """

    def __init__(
        self,
        variables: Mapping[Any, Variable],
        conditions: Mapping[Any, Condition] | None = None,
        x0: Array | None = None,
        names: Names | None = None,
    ) -> None:
        self.variables: dict[Any, Any] = dict(variables)
        given = conditions or {}
        self.conditions = {name: given[name] for name in variables if name in given}
        self.x0, self.names = x0, names
        kinds = list(self.variables.values())
        widths = [kind.width for kind in kinds]
        self.all_fixed = not any(widths)
        widths[0] += self.all_fixed  # the loop needs a column, if only one of no width
        ends = np.cumsum(widths).tolist()
        self.columns = {
            name: slice(end - width, end)
            for name, width, end in zip(variables, widths, ends, strict=True)
        }
        # For each column: its variable, whether that is a category, and how many values it has.
        self.owner = np.arange(len(kinds)).repeat(widths)
        self.nominal = np.repeat([isinstance(kind, Category) for kind in kinds], widths)
        self.sizes = np.repeat([float(kind.size) for kind in kinds], widths)

        table = _tabulate(kinds, "span")
        self.lower, self.upper, self.integral = table[0].copy(), table[1].copy(), table[4] == 1
        self.box = _box_around(*_tabulate(kinds, "column").take(self.owner, axis=1))
        self.discrete = np.isfinite(self.sizes)  # for each column
        # By their place in a row, the variables whose columns are not their values.
        self.mapped = {
            index: (kind, self.columns[name])
            for index, (name, kind) in enumerate(self.variables.items())
            if isinstance(kind, Mapped)
        }
        self._by_arrays = all(isinstance(kind, Interval | Mapped) for kind in kinds)
        as_given = self._by_arrays and not self.mapped
        self.plain = as_given and all(widths) and not self.integral.any()
        self._discrete = {
            name: kind
            for name, kind in variables.items()
            if isinstance(kind, Grid | Levels | Category | LogInterval) and kind.size < np.inf
        }
        self._pinned: tuple[Array, Array] | None = None
        if x0 is not None:
            self.pin(x0)
        self._closed = {name: self._closing_points(c) for name, c in self.conditions.items()}

    @property
    def n_variables(self) -> int:
        return len(self.variables)

    @property
    def stepped(self) -> Array:
        """The columns that are not real: the discrete ones, and integers without a limit."""
        return self.discrete | self.box.integral

    def to_params(self, point: Array) -> Params:
        """A value for every variable, the unused ones too."""
        shares = point.tolist()
        return {
            name: kind.decode(shares[self.columns[name]]) for name, kind in self.variables.items()
        }

    def to_point(self, params: Params, filler: Array) -> Array | None:
        """A point that decodes to `params`, or None if they lie outside the space.

        What they leave open comes from the point `filler`. That should differ each time, since DE
        cannot move along a column in which all its members agree.
        """
        point = filler.copy()
        for name, value in params.items():
            kind, columns = self.variables[name], self.columns[name]
            # A value between the steps of a grid still says something about its neighbours.
            is_between = isinstance(kind, Grid) and kind.low <= value <= kind.high
            if not (is_between or kind.contains(value)):
                return None
            shares = kind.encode(value)
            if isinstance(kind, Category):
                point[columns] = (1 - CHOSEN) * point[columns] + CHOSEN * np.array(shares)
            else:
                point[columns] = shares
        return point

    def decode(self, points: Array) -> Array:
        """The user's rows for points, always in a new array."""
        if self.plain:
            return points.copy()
        if not self._by_arrays:
            rows = [list(self.to_params(point).values()) for point in points]
            return np.array(rows, float).reshape(-1, self.n_variables)
        full = np.tile(self.lower, (len(points), 1))
        full[:, self.owner] = points
        rounded = np.clip(np.rint(full), self.lower, self.upper) + 0.0  # no negative zero
        full = np.where(self.integral, rounded, full)
        for index, (kind, columns) in self.mapped.items():
            full[:, index] = kind.to_values(points[:, columns])
        if self._pinned is not None:
            full[(points == self._pinned[0]).all(axis=1)] = self._pinned[1]
        return full

    def encode(self, rows: Array) -> Array:
        """The points for the user's rows, or for one."""
        if self._by_arrays:
            points = rows[..., self.owner]
            for index, (kind, columns) in self.mapped.items():
                share = CHOSEN if isinstance(kind, Category) else 1.0
                points[..., columns] = share * kind.to_columns(np.ravel(rows[..., index]))
            return points
        named = (
            dict(zip(self.variables, row, strict=True)) for row in np.atleast_2d(rows).tolist()
        )
        found = [self.to_point(params, self.box.start) for params in named]
        return np.array(found).reshape(*rows.shape[:-1], -1)

    def pin(self, row: Array) -> None:
        """Make one row come back from its point exactly, which a logarithm's rounding prevents."""
        if self.mapped:
            whole = np.rint(row).clip(self.lower, self.upper)
            self._pinned = self.encode(row), np.where(self.integral, whole, row)

    def encode_gradient(self, gradient: Array, point: Array) -> Array:
        """The derivatives along a point's columns, from those along the user's variables."""
        slopes = gradient[self.owner]
        for index, (kind, columns) in self.mapped.items():
            if isinstance(kind, LogInterval) and not kind.span.integral:
                slopes[columns] = gradient[index] * kind.slope(
                    kind.to_values(point[None, columns])[0]
                )
            else:
                slopes[columns] = 0.0
        return slopes

    def present(self, rows: Array) -> Any:
        """A row, or rows, as the user gets them."""
        if self.names is None:
            return rows
        return self.names.as_dict(rows) if rows.ndim == 1 else list(map(self.names.as_dict, rows))

    def label(self, variable: int) -> str:
        """What goes between the brackets of ``x[...]``."""
        return str(variable) if self.names is None else repr(self.names.fields[variable].name)

    def neighbours(self, point: Array, variable: int) -> Array:
        """Snapped points with a discrete variable one value down and up, or in another category."""
        point, (kind, columns) = self.snap(point[None]), self.mapped.get(variable, (None, None))
        if isinstance(kind, LogInterval | Category):
            moved = kind.to_columns(kind.beside(kind.to_values(point[:, columns])[0]))
        else:
            column = int(self.owner.searchsorted(variable))
            columns, steps = slice(column, column + 1), point[0, column] + np.array([-1.0, 1.0])
            moved = steps[(self.box.lower[column] < steps) & (steps < self.box.upper[column]), None]
        points = point.repeat(len(moved), axis=0)
        points[:, columns] = moved
        return points

    def check_rows(self, argument: str, rows: Array) -> None:
        """Refuse a row, or rows, that hold no values of these variables."""
        outside = ~((self.lower <= rows) & (rows <= self.upper) & np.isfinite(rows))
        for *row, index in np.argwhere(outside).tolist():
            raise ValueError(
                f"{self._quote(argument, rows, row, index)} lies outside its bounds "
                f"({self.lower[index]}, {self.upper[index]}); move it inside or widen them."
            )
        for *row, index in np.argwhere(self.integral & (rows != np.rint(rows))).tolist():
            raise ValueError(
                f"{self._quote(argument, rows, row, index)} is not a whole number, though "
                "integrality asks for one; tell the point as it was evaluated."
            )
        self.check_listed(argument, rows)

    def check_listed(self, argument: str, rows: Array) -> None:
        for index, (kind, _) in self.mapped.items():
            if isinstance(kind, Catalogue):
                for row in np.argwhere(~np.isin(rows[..., index], kind.values)).tolist():
                    raise ValueError(
                        f"{self._quote(argument, rows, row, index)} is not one of its choices; "
                        f"use one of {_checks.show(kind.values)}."
                    )

    def _quote(self, argument: str, rows: Array, row: list[int], index: int) -> str:
        place = (", " if self.names is None else "][").join([*map(str, row), self.label(index)])
        return f"{argument}[{place}]={rows[(*row, index)]}"

    def snap(self, points: Array) -> Array:
        """Move each point to the one that stands for all with the same values."""
        if self.plain:
            return points.copy()
        whole = np.clip(np.rint(points), np.ceil(self.box.lower), np.floor(self.box.upper)) + 0.0
        points = np.where(self.box.integral, whole, points)
        for name, kind in self._discrete.items():
            points[:, self.columns[name]] = kind.snap(points[:, self.columns[name]])
        return points

    def in_use(self, snapped: Array) -> Array:
        """Whether each point's branch uses each column."""
        mask = np.ones(snapped.shape, dtype=bool)
        for name, condition in self.conditions.items():
            parent = self.columns[condition.parent]
            distances = np.abs(snapped[:, None, parent] - self._closed[name]).max(axis=2)
            is_open = mask[:, parent.start] & (distances > 1e-12).all(axis=1)
            mask[:, self.columns[name]] = is_open[:, None]
        return mask

    def features(self, snapped: Array) -> Array:
        """Points in which the unused variables are all alike, so that they add no distance."""
        if not self.conditions:
            return snapped
        return np.where(self.in_use(snapped), snapped, 0.5 * ~self.nominal)

    def used(self, params: Params) -> Params:
        names = self.names_used(params)
        return {name: value for name, value in params.items() if name in names}

    def names_used(self, params: Params) -> set[str]:
        """The variables that no condition shuts out, given these values."""
        names = set(self.variables)
        for name, condition in self.conditions.items():
            if condition.parent not in names or params.get(condition.parent) in condition.closed:
                names.remove(name)
        return names

    def runaways(self, point: Array) -> Array:
        """The variables in which a point is nearly at what stands in for an infinite limit."""
        box = self.box
        down = np.isinf(self.lower[self.owner]) & (point <= box.lower / 2) & (point < box.start)
        up = np.isinf(self.upper[self.owner]) & (point >= box.upper / 2)
        return self.owner[down | (up & (point > box.start + box.width))]

    def _closing_points(self, condition: Condition) -> Array:
        parent = self.variables[condition.parent]
        points = [parent.encode(value) for value in condition.closed if parent.contains(value)]
        return np.reshape(points, (len(points), parent.width))


def _tabulate(kinds: list[Variable], part: str) -> Array:
    """The fields of each kind's interval in a row, its "span", or in the box, its "column"."""
    ranges = [kind if isinstance(kind, Interval) else getattr(kind, part, UNIT) for kind in kinds]
    return np.array([(r.low, r.high, r.start, r.end, r.integral) for r in ranges], float).T


def _box_around(low: Array, high: Array, start: Array, end: Array, integral: Array) -> Box:
    margin = 0.5 * integral
    reach = HORIZON * np.maximum(np.minimum(np.maximum(-start, end), LARGEST / HORIZON), 1.0)
    return Box(
        lower=np.where(np.isinf(low), np.minimum(-reach, start), low - margin),
        upper=np.where(np.isinf(high), np.maximum(reach, end), high + margin),
        start=start - margin,
        width=end - start + 2 * margin,
        integral=integral == 1,
    )
