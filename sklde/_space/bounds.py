"""Reads the arguments `bounds`, `x0` and `integrality` into a space."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import Bounds

from .. import _checks
from .entries import EXACT, Choice, Entry, Integer, Real, is_exact
from .names import Field, Names
from .space import LARGEST, Space
from .variables import Catalogue, Category, Interval, LogInterval, Variable

PAIRS = "give one (low, high) pair for each variable, or a scipy.optimize.Bounds"
MAX_VARIABLES = 100_000  # a category counts once for each of its values


def read_space(
    bounds: Any, x0: Any = None, integrality: Any = None, start_bounds: Any = None
) -> Space:
    keys = _read_keys(bounds)
    if keys is None and x0 is not None:
        x0 = _read_x0(x0)
    for key in keys or ():
        _check_entry(key, bounds[key])
    entries = _rows("bounds", list(bounds.values()) if keys else bounds, None if keys else x0)
    labels = list(map(repr, keys)) if keys else range(len(entries))
    choices = {
        index: _read_choice(f"bounds[{labels[index]}]", entry, keys and keys[index])
        for index, entry in enumerate(entries)
        if isinstance(entry, Choice)
    }
    _check_count("bounds", len(entries) + sum(_n_categories(c) for c in choices.values()))
    pairs = [_pair(entry, choices.get(index)) for index, entry in enumerate(entries)]
    lower, upper = _read_pairs("bounds", bounds, pairs, labels)
    integral = _read_integrality(integrality, entries, labels)
    _check_exact(pairs, integral, labels)
    names = None
    if keys:
        fields = map(Field, keys, integral.tolist())
        names = Names(tuple(choices.get(index, field) for index, field in enumerate(fields)))
        x0 = None if x0 is None else names.as_row("x0", x0)
    if x0 is not None:
        _check_x0(x0, lower, upper, labels)
    lower, upper = _narrow_to_integers(lower, upper, integral, labels)
    if start_bounds is None:
        start, end = _default_start(lower, upper, x0, labels)
    else:
        start, end = _read_start(start_bounds, lower, upper, keys, list(choices))
    columns = (column.tolist() for column in (lower, upper, start, end, integral))
    kinds = {
        index: _kind(span, entries[index], choices.get(index))
        for index, span in enumerate(map(Interval, *columns))
    }
    space = Space(kinds, x0=x0, names=names)
    if x0 is not None:
        space.check_listed("x0", x0)
    return space


def describe(space: Space) -> list[Any] | None:
    """What limits and integrality do not say of the variables, if there is any such thing."""
    if space.names is None and not space.mapped:
        return None
    found: list[Any] = []
    for index, kind in space.variables.items():
        field = Field("") if space.names is None else space.names.fields[index]
        values = kind.values.tolist() if isinstance(kind, Catalogue) else []
        objects = list(field.objects.values()) if field.objects else values
        found.append([field.name, isinstance(kind, LogInterval), *objects])
    return found


def read_bounds(argument: str, bounds: Any, like: Array | None = None) -> tuple[Array, Array]:
    """Lower and upper limits. Missing or scalar ones take their length from `like`."""
    rows = _rows(argument, bounds, like)
    if isinstance(bounds, Mapping) or any(isinstance(row, Entry) for row in rows):
        raise ValueError(
            f"{argument}={_checks.show(bounds)} has names or kinds of variable, which only the "
            f"bounds of sklde.minimize and sklde.Optimizer take; {PAIRS}."
        )
    return _read_pairs(argument, bounds, rows, range(len(rows)))


def _rows(argument: str, bounds: Any, like: Array | None) -> list[Any]:
    """One entry for each variable, with its numbers as they were given."""
    if bounds is None:
        if like is None:
            raise ValueError(f"{argument}=None leaves nowhere to search; {PAIRS}.")
        bounds = Bounds(-np.inf, np.inf)
    if isinstance(bounds, Bounds):
        ends = np.broadcast_arrays(bounds.lb, bounds.ub)
        _check_count(argument, len(ends[0]))
        rows = list(zip(*(end.tolist() for end in ends), strict=True))
        return rows * len(like) if like is not None and len(rows) == 1 else rows
    if hasattr(bounds, "itertuples"):  # a pandas table, which would iterate over its headings
        bounds = list(bounds.itertuples(index=False, name=None))
    try:
        rows = list(islice(bounds, MAX_VARIABLES + 1))
    except TypeError:
        return []
    _check_count(argument, len(rows))
    return rows


def _check_count(argument: str, count: int) -> None:
    if count > MAX_VARIABLES:
        raise ValueError(
            f"{argument} has more variables than the limit of {MAX_VARIABLES:,}, in which each "
            "value of a category counts as one; use fewer."
        )


def _read_keys(bounds: Any) -> list[str] | None:
    if not isinstance(bounds, Mapping):
        return None
    if not bounds or not all(isinstance(key, str) and key for key in bounds):
        raise ValueError(
            f"bounds={_checks.show(bounds)} is not valid; give each variable a string as its name."
        )
    return list(bounds)


def _check_entry(key: str, entry: Any) -> None:
    if isinstance(entry, Entry):
        return
    if isinstance(entry, str) or not np.iterable(entry):
        shown = _checks.show(entry)
        raise ValueError(
            f"bounds[{key!r}]={shown} is not a (low, high) pair; to fix the variable, give "
            f"sklde.Choice([{shown}])."
        )
    may_be_pair = isinstance(entry, Collection) and not isinstance(entry, range | Set | Mapping)
    ends = list(islice(entry, 3)) if may_be_pair else []
    if len(ends) != 2 or any(isinstance(end, str | bool | np.bool_) for end in ends):
        raise ValueError(
            f"bounds[{key!r}]={_checks.show(entry)} is not a (low, high) pair; give one, or a "
            "sklde.Real or Integer, or sklde.Choice([...]) for a list of values."
        )


def _read_choice(label: str, choice: Choice, name: Any) -> Field:
    if all(map(is_exact, choice.values)):
        objects = {float(value) + 0.0: value for value in sorted(choice.values)}
        # To a function that gets Python values, 1 may be a count and 1.0 a share.
        kinds = {(value, isinstance(value, numbers.Integral)) for value in choice.values}
        if not name or len(kinds) == len(objects):
            return Field(name, objects=objects)
    if not name:
        raise ValueError(
            f"{label}={_checks.show(choice)} has values that an array of floats cannot hold; give "
            "bounds as a dict of names, and the function gets a dict of Python values."
        )
    return Field(name, objects=dict(enumerate(_distinct(choice.values))), is_category=True)


def _distinct(values: tuple[Any, ...]) -> Iterable[Any]:
    """True and 1 are equal, but need not mean the same."""
    try:
        return {(type(value), value): value for value in values}.values()
    except TypeError:
        return {id(value): value for value in values}.values()


def _n_categories(choice: Field) -> int:
    return len(choice.objects or ()) * choice.is_category


def _pair(entry: Any, choice: Field | None) -> Any:
    if choice is not None and choice.objects:
        return min(choice.objects), max(choice.objects)
    return (entry.low, entry.high) if isinstance(entry, Real | Integer) else entry


def _kind(span: Interval, entry: Any, choice: Field | None) -> Variable:
    if not span.width:
        return span
    if choice is None or not choice.objects:
        return LogInterval(span) if isinstance(entry, Real | Integer) and entry.log else span
    if _n_categories(choice) > 2:  # two values have no order to speak of, and need one column only
        return Category(len(choice.objects))
    return Catalogue(np.array(list(choice.objects), float))


def _read_pairs(argument: str, given: Any, rows: list[Any], labels: Any) -> tuple[Array, Array]:
    remedy = PAIRS
    if isinstance(given, Mapping):
        remedy = "give each name a (low, high) pair, or a sklde.Real, Integer or Choice"
    try:
        pairs = np.array(
            [
                (-np.inf if low is None else low, np.inf if high is None else high)
                for low, high in rows
            ]
        )
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or not len(pairs):
        raise ValueError(f"{argument}={_checks.show(given)} has the wrong shape; {remedy}.")
    lower, upper = _checks.floats(argument, pairs, remedy).T.copy()
    sizes = np.abs([lower, upper])
    faults = {
        "holds NaN; give numbers, or None for no limit": np.isnan(sizes).any(axis=0),
        "is reversed; put the lower limit first": lower > upper,
        "holds no finite number; give finite bounds": (lower == np.inf) | (upper == -np.inf),
        f"is too wide to compute with; stay within {LARGEST:g} or rescale the variable": (
            (sizes > LARGEST) & np.isfinite(sizes)
        ).any(axis=0),
    }
    for fault, where in faults.items():
        for index in where.nonzero()[0]:
            raise ValueError(
                f"{argument}[{labels[index]}]=({lower[index]}, {upper[index]}) {fault}."
            )
    return lower, upper


def _read_x0(x0: Any) -> Array:
    if isinstance(x0, Mapping) or (
        isinstance(x0, list | tuple) and any(isinstance(item, Entry) for item in x0)
    ):
        raise ValueError(
            f"If you meant the bounds, pass them as bounds=. The first guess x0={_checks.show(x0)} "
            "is not a list of numbers, and a dict needs bounds with the same names."
        )
    point = np.atleast_1d(_checks.floats("x0", x0, "give one number for each variable"))
    if point.ndim != 1 or not len(point):
        raise ValueError(
            f"x0={_checks.show(x0)} has shape {point.shape}; give one number for each variable. "
            "If these are the bounds, pass them as bounds=."
        )
    return point


def _read_integrality(integrality: Any, entries: list[Any], labels: Any) -> Array:
    n_variables = len(entries)
    remedy = f"give True or False for each of the {n_variables} variables"
    flags = _checks.floats("integrality", False if integrality is None else integrality, remedy)
    if flags.shape not in ((), (1,), (n_variables,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality={_checks.show(integrality)} is not valid; {remedy}.")
    integral = np.broadcast_to(flags == 1, n_variables)
    for index in integral.nonzero()[0]:
        if isinstance(entries[index], Real | Choice):
            raise ValueError(
                f"integrality={_checks.show(integrality)} makes bounds[{labels[index]}]="
                f"{_checks.show(entries[index])} an integer; drop it, and use sklde.Integer."
            )
    return integral | [isinstance(entry, Integer) for entry in entries]


def _check_exact(pairs: list[Any], integral: Array, labels: Any) -> None:
    """Refuse integer limits that rounding would move, or between which it skips most numbers."""
    for index in integral.nonzero()[0]:
        ends = [end for end in pairs[index] if end is not None]
        are_moved = any(isinstance(e, numbers.Integral) and not is_exact(int(e)) for e in ends)
        if are_moved or (len(set(ends)) == 2 and (ends[0] >= EXACT or ends[1] <= -EXACT)):
            raise ValueError(
                f"bounds[{labels[index]}]={_checks.show(pairs[index])} is beyond 2**53, where "
                "doubles skip whole numbers; search an offset from the lower limit."
            )


def _check_x0(x0: Array, lower: Array, upper: Array, labels: Any) -> None:
    if len(x0) != len(lower):
        raise ValueError(
            f"x0={_checks.show(x0)} has {len(x0)} values but bounds has {len(lower)} "
            "pairs; give one of each for every variable."
        )
    for index in (~((lower <= x0) & (x0 <= upper) & np.isfinite(x0))).nonzero()[0]:
        raise ValueError(
            f"x0[{labels[index]}]={x0[index]} lies outside its bounds "
            f"({lower[index]}, {upper[index]}); move it inside or widen them."
        )
    for index in (np.abs(x0) > LARGEST).nonzero()[0]:
        raise ValueError(
            f"x0[{labels[index]}]={x0[index]} is too large to compute with; stay within "
            f"{LARGEST:g} or rescale the variable."
        )


def _narrow_to_integers(
    lower: Array, upper: Array, integral: Array, labels: Any
) -> tuple[Array, Array]:
    low = np.where(integral, np.ceil(lower) + 0.0, lower)
    high = np.where(integral, np.floor(upper), upper)
    for index in (low > high).nonzero()[0]:
        raise ValueError(
            f"bounds[{labels[index]}]=({lower[index]}, {upper[index]}) holds no integer, "
            "though integrality asks for one; widen it."
        )
    return low, high


def _read_start(
    start_bounds: Any, lower: Array, upper: Array, keys: list[str] | None, choices: list[int]
) -> tuple[Array, Array]:
    pairs = start_bounds
    if keys and isinstance(start_bounds, Mapping) and set(start_bounds) <= set(keys):
        pairs = [start_bounds.get(key, (None, None)) for key in keys]
    start, end = read_bounds("start_bounds", pairs, lower)
    if len(start) == len(lower):
        start, end = np.maximum(start, lower), np.minimum(end, upper)
        is_whole = ((start == lower) & (end == upper))[choices].all()
        if is_whole and np.isfinite(end - start).all() and (start < end)[lower < upper].all():
            return start, end
    raise ValueError(
        f"start_bounds={_checks.show(start_bounds)} is not valid; give each variable a "
        "finite range that overlaps its bounds, and a Choice (None, None)."
    )


def _default_start(
    lower: Array, upper: Array, x0: Array | None, labels: Any
) -> tuple[Array, Array]:
    """The finite box in which the first population is drawn."""
    unbounded = np.isinf(upper - lower)
    if not unbounded.any():
        return lower, upper
    if x0 is None:
        index = unbounded.argmax()
        raise ValueError(
            f"bounds[{labels[index]}]=({lower[index]}, {upper[index]}) is not finite; "
            "give finite bounds, or an x0 to start from."
        )
    radius = np.where(unbounded, 2 * np.maximum(np.abs(x0), 1.0), np.inf)
    return np.maximum(x0 - radius, lower), np.minimum(x0 + radius, upper)
