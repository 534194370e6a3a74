"""Named variables: rows of numbers as dicts of Python values, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray as Array

from .. import _checks


@dataclass(frozen=True)
class Field:
    """One named variable. A `Choice` has `objects`, by the number that stands for each in a row."""

    name: str
    integral: bool = False
    objects: dict[float, Any] | None = None
    is_category: bool = False

    def value(self, number: float) -> Any:
        if number != number:  # there is no point yet
            return number
        if self.objects is not None:
            return self.objects[number]
        return int(number) if self.integral else number

    def values(self, numbers: Array) -> Array:
        if np.isnan(numbers).any() or not (self.integral or self.objects):
            return numbers.copy()
        values = map(self.value, numbers.tolist())
        if self.is_category:
            return np.fromiter(values, object, len(numbers))
        is_whole = all(type(value) is int for value in (self.objects or {}).values())
        return np.array(list(values)) if is_whole and len(numbers) else numbers.copy()

    def number(self, argument: str, value: Any) -> float:
        argument = f"{argument}[{self.name!r}]"
        if self.objects is None:
            return _checks.number(argument, value)
        found = find(self.objects, value)
        if found is None:
            raise ValueError(
                f"{argument}={_checks.show(value)} is not one of its choices; use one of "
                f"{_checks.show(list(self.objects.values()))}."
            )
        return found


def find(objects: Mapping[float, Any], value: Any) -> float | None:
    """The number of the object that is `value`, or else of an equal one, of its type if any is."""
    for number, item in objects.items():
        if item is value:
            return number
    equal = [number for number, item in objects.items() if _are_equal(item, value)]
    return max(equal, key=lambda number: type(objects[number]) is type(value), default=None)


def _are_equal(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    try:
        return bool(first == second)
    except ValueError:  # as from tables, and lists of arrays
        return False


class Members(list[dict[str, Any]]):
    """A population by name. It prints briefly, so as not to bury the rest of a result."""

    def __repr__(self) -> str:
        if len(self) < 2:
            return super().__repr__()
        return f"[{self[0]!r}, ... and {len(self) - 1} more]"


@dataclass(frozen=True)
class Names:
    fields: tuple[Field, ...]

    def as_dict(self, x: Array) -> dict[str, Any]:
        """Python values for one row, or for points as columns, an array of them each."""
        if x.ndim > 1:
            return {
                field.name: field.values(row) for field, row in zip(self.fields, x, strict=True)
            }
        pairs = zip(self.fields, x.tolist(), strict=True)
        return {field.name: field.value(number) for field, number in pairs}

    def as_table(self, rows: Array) -> Array:
        """A structured array."""
        columns = self.as_dict(rows.T)
        table = np.empty(len(rows), [(name, values.dtype) for name, values in columns.items()])
        for name, values in columns.items():
            table[name] = values
        return table

    def in_order(self, argument: str, given: Any) -> list[Any]:
        """The values of a dict, or of a pandas row, that has exactly these names."""
        names = [field.name for field in self.fields]
        if not hasattr(given, "keys") or set(given.keys()) != set(names):
            raise ValueError(
                f"{argument}={_checks.show(given)} does not match the bounds; give a dict with the "
                f"keys {_checks.show(names)}."
            )
        return [given[name] for name in names]

    def as_row(self, argument: str, given: Any) -> Array:
        pairs = zip(self.fields, self.in_order(argument, given), strict=True)
        return np.array([field.number(argument, value) for field, value in pairs])


def by_name(function: Callable[..., Any], names: Names | None) -> Callable[..., Any]:
    """The user's function as one of rows."""
    if names is None:
        return function
    return lambda x, *args: function(names.as_dict(x), *args)
