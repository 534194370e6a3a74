"""What evaluations give, by name.

The numbers share one table, objectives before constraints, so that moving results costs one call.
A failed value is +inf, and so is a constraint that gave NaN. Constraints hold at 0 or below.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy import ndarray as Array

INFINITY = np.array(np.inf)  # beside a short array, a Python number doubles a ufunc's cost


class Result:
    """Of one point."""

    __slots__ = ("n_objectives", "row", "value")

    def __init__(self, row: Array, n_objectives: int = 1) -> None:
        self.row, self.n_objectives = row, n_objectives
        self.value: float = row.item(0)

    @property
    def objectives(self) -> Array:
        return self.row[: self.n_objectives]

    @property
    def constraints(self) -> Array:
        return self.row[self.n_objectives :]

    @property
    def is_constrained(self) -> bool:
        return len(self.row) > self.n_objectives

    @property
    def failed(self) -> bool:
        return self.value == np.inf

    @property
    def violation(self) -> float:
        """The largest one."""
        return float(self.constraints.max(initial=0.0))

    @property
    def can_be_ranked(self) -> bool:
        """By its value, or if it has none, by its violation."""
        return not self.failed or 0 < self.violation < np.inf

    def as_results(self) -> "Results":
        return Results(self.row[None], self.n_objectives)


class Results:
    """Of some points, one row each. `gradient` is the user's, for a single point that asked,
    and `residuals` are a fit's, for a batch that asked. Neither goes into the log.

    With several objectives, `values` are those of the first. `only_values` says that they are all
    there is to rank by.
    """

    __slots__ = (
        "gradient",
        "n_objectives",
        "only_values",
        "residuals",
        "returned",
        "table",
        "values",
    )

    def __init__(self, table: Array, n_objectives: int = 1, returned: Array | None = None) -> None:
        self.table, self.n_objectives = table, n_objectives
        self.values, self.only_values = table[:, 0], table.shape[1] == 1
        self.returned = returned  # the values as they came, with their NaN
        self.gradient: Array | None = None
        self.residuals: Array | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, (self.table, self.n_objectives)  # so that `values` stays a view

    @classmethod
    def of(cls, values: Array, constraints: Array | None = None) -> "Results":
        """`values` has a column for each objective, if there are several."""
        if constraints is None and values.ndim == 1:
            return cls(np.fmin(values, INFINITY)[:, None], 1, values)
        # Rounding in BLAS depends on the order in memory, so that is fixed here.
        table = values if constraints is None else np.column_stack((values, constraints))
        return cls(np.fmin(table, INFINITY, order="C"), values[0].size, table[:, 0])

    @classmethod
    def join(cls, parts: Iterable["Results"]) -> "Results":
        first, *others = parts
        tables = [first.table, *(part.table for part in others)]
        return cls(np.concatenate(tables), first.n_objectives)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Array | slice) -> "Results":
        return Results(self.table[rows], self.n_objectives)

    def __setitem__(self, rows: Array | slice | int, new: "Results | Result") -> None:
        self.table[rows] = new.row if isinstance(new, Result) else new.table
        if isinstance(new, Results) and new.residuals is not None:
            if self.residuals is None:
                self.residuals = np.full((len(self), new.residuals.shape[1]), np.nan)
            self.residuals[rows] = new.residuals

    def take(self, rows: Array) -> "Results":
        """Faster than indexing, for an array of indices. It keeps the residuals."""
        taken = Results(self.table.take(rows, axis=0), self.n_objectives)
        if self.residuals is not None:
            taken.residuals = self.residuals[rows]
        return taken

    def at(self, row: int | np.integer) -> Result:
        return Result(self.table[row].copy(), self.n_objectives)

    def failures(self, count: int) -> "Results":
        """Results like these for `count` points that failed."""
        return Results(np.full((count, self.table.shape[1]), np.inf), self.n_objectives)

    @property
    def objectives(self) -> Array:
        return self.table[:, : self.n_objectives]

    @property
    def constraints(self) -> Array:
        return self.table[:, self.n_objectives :]

    @property
    def failed(self) -> Array:
        return self.values == INFINITY
