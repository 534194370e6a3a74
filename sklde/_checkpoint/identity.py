"""Tells whether a journal was written under the same settings, and for the same function.

Settings can be compared exactly. A function cannot: people mend it, or wrap it in a logger, and
then resume. So it counts as another only if the two have no name in common with the functions that
they call. `survey` looks at its code and data. The digests here are those of stored files, of
format 1 and of users' variants, and so must never change.
"""

import hashlib
import json
import numbers
import re
import sysconfig
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from functools import partial
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np
from scipy.optimize import Bounds
from scipy.sparse import issparse

from .. import _checks
from .._core.search import Search
from .._evaluation.objective import Objective
from .._evaluation.reach import is_users
from ..problems import Problem

DEPTH = 3  # how far calls and attributes are followed
LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
FREE_OPTIONS = ("asynchronous", "batch_size")  # these suit the machine, not the problem


def describe(search: Search, objective: Objective, options: Mapping[str, Any]) -> dict[str, Any]:
    space, constraints = search.space, objective.constraints.items
    return {
        "settings": {
            "bounds": _plain(np.column_stack((space.lower, space.upper))),
            "integrality": space.integral.tolist(),
            "constraints": [
                _plain([c.lower, c.upper, _data_digest(c.matrix)]) for c in constraints
            ],
            "method": search.method,
            "options": _plain(
                {k: v for k, v in options.items() if v is not None and k not in FREE_OPTIONS}
            ),
        },
        "names": NameTrace([objective.fun]).names,
        "parts": search.identity,  # a user's variant gets mended too
    }


def describe_as_format_1(search: Search, objective: Objective) -> dict[str, Any]:
    """What that format has in place of a survey."""
    constraints = objective.constraints.items
    fun, rest = Trace([objective.fun]), Trace([(c.fun, c.args) for c in constraints])
    others = [_plain(arg) for arg in objective.args if _data_digest(arg) is None]
    if search.identity != search.method:
        others.append(as_in_version_0_1(search.identity))
    return {
        "args": [_data_digest(arg) for arg in objective.args],
        "code": _digest(repr([fun.parts, rest.parts, others]).encode()),
    }


def difference(stored: dict[str, Any], current: dict[str, Any]) -> str | None:
    """What shows that the journal is another problem's, if anything does."""
    for name, value in current["settings"].items():
        old = stored["settings"][name]
        if json.dumps(old, sort_keys=True) != json.dumps(value, sort_keys=True):
            if name == "options" and old.get("variables") != value.get("variables"):
                return "it has other names, choices or scales of the variables"
            return f"it has {name}={_checks.show(old)}, and this call has {_checks.show(value)}"
    for index, (old, new) in enumerate(
        zip(stored.get("args", ()), current.get("args", ()), strict=False)
    ):
        if old and new and old != new:
            return f"it was written with other numbers in args[{index}]"
    old, new = stored["names"], current["names"]
    if old and new and not set(old) & set(new):
        return (
            f"it was written for a function named {old[0]}, and this call has {new[0]} "
            "(if that is only a new name, use the old one)"
        )
    return None


def is_doubtful(stored: dict[str, Any], current: dict[str, Any]) -> bool:
    if stored.get("parts") == as_in_version_0_1(current["parts"]):
        current = current | {"parts": stored["parts"]}
    return any(stored[key] != current[key] for key in stored.keys() & current.keys() - {"settings"})


class Trace:
    """The names, the code and the data that can be reached from some callables."""

    def __init__(self, roots: Iterable[Any]) -> None:
        self.names: list[str] = []
        self.parts: list[Any] = []
        self.seen: dict[int, Any] = {}  # holds each object, so that its id is not used again
        for root in roots:
            self._visit(root, DEPTH)

    def _visit(self, value: Any, depth: int) -> None:
        if isinstance(value, float | np.ndarray):  # whole numbers and lists are often counters
            self.parts.append(self._data(value))
        elif isinstance(value, tuple) and len(value) < 100:
            for item in value:
                self._visit(item, depth)
        elif callable(value) and depth >= 0 and id(value) not in self.seen:
            self.seen[id(value)] = value
            for inner in self._open(value):
                self._visit(inner, depth - 1)

    def _open(self, function: Any) -> list[Any]:
        """Note what a callable is, and return what it refers to."""
        if isinstance(function, Problem):
            self._note_name(function.name)
            return []
        if isinstance(function, partial):
            self.parts.append(_plain([self._data(arg) for arg in function.args]))
            self.parts.append({key: self._data(arg) for key, arg in function.keywords.items()})
            return [function.func]
        if isinstance(function, MethodType):
            return [function.__func__, *_attributes(function.__self__)]
        if isinstance(function, type | np.ufunc | BuiltinFunctionType):  # anyone may use these
            self.parts.append(_name(function))
            return []
        self._note_name(_name(function))
        if not isinstance(function, FunctionType):
            call = type(function).__call__
            return [*([call] if isinstance(call, FunctionType) else []), *_attributes(function)]
        enclosed = [
            *(function.__defaults__ or ()),
            *map(_cell_contents, function.__closure__ or ()),
        ]
        if function.__code__.co_filename.startswith(LIBRARIES):
            return enclosed
        return [*enclosed, *map(function.__globals__.get, self._read_code(function.__code__))]

    def _data(self, value: Any) -> str | None:
        return _data_digest(value)

    def _note_name(self, name: str) -> None:
        if name not in ("<lambda>", "__call__"):
            self.names.append(name)

    def _read_code(self, code: CodeType) -> list[str]:
        """Note the code, and return the global names that it may use."""
        self.parts.append((code.co_code, code.co_names))
        used = list(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                used += self._read_code(constant)
            elif not isinstance(constant, frozenset):  # its order differs between processes
                self.parts.append(constant)
        return used


class NameTrace(Trace):
    """For the names alone."""

    def _data(self, value: Any) -> None:
        return None


class PartTrace(Trace):
    """For code before it has run, when whole numbers and lists are still settings."""

    def _visit(self, value: Any, depth: int) -> None:
        if isinstance(value, property):
            value = value.fget
        elif isinstance(value, staticmethod | classmethod):
            value = value.__func__
        if isinstance(value, str | numbers.Number):
            self.parts.append(_plain(value))
        elif isinstance(value, list | dict) and len(value) < 100 and id(value) not in self.seen:
            self.seen[id(value)] = value
            super()._visit(tuple(value.items() if isinstance(value, dict) else value), depth)
        elif not callable(value) and (is_dataclass(value) or isinstance(value, SimpleNamespace)):
            self._visit(getattr(value, "__dict__", None), depth)
        else:
            super()._visit(value, depth)

    def _open(self, function: Any) -> list[Any]:
        if isinstance(function, type):
            self.parts.append(function.__name__)
            members = [item for owner in function.__mro__[:-1] for item in vars(owner).items()]
            special = "__init__", "__post_init__", "__call__"
            return [member for name, member in members if name in special or name[:2] != "__"]
        inner = super()._open(function)
        if isinstance(function, FunctionType):
            return [*inner, function.__kwdefaults__]
        if isinstance(function, partial):
            return [*inner, function.args, function.keywords]
        return [*inner, type(function.__self__ if isinstance(function, MethodType) else function)]


class ModuleTrace(PartTrace):
    """Also follows what the code reads from the user's modules, as in ``settings.rate``."""

    def _open(self, function: Any) -> list[Any]:
        inner = super()._open(function)
        if not (isinstance(function, FunctionType) and is_users(function)):
            return inner
        names = dict.fromkeys(Trace([])._read_code(function.__code__))
        modules = [item for item in inner if isinstance(item, ModuleType) and is_users(item)]
        for module in modules:  # which grows by the submodules
            found = [vars(module)[name] for name in names if name in vars(module)]
            nested = [item for item in found if isinstance(item, ModuleType) and is_users(item)]
            modules += [item for item in nested if item not in modules]
            inner += found
        return inner


def fingerprint(parts: Sequence[Any]) -> str:
    """A digest that changes with the code and the settings of a variant's parts.

    Files of version 0.1 have its first part alone.
    """
    own, whole = (
        _digest(repr(kind(parts).parts).encode())[:8] for kind in (PartTrace, ModuleTrace)
    )
    return own if own == whole else f"{own}+{whole}"


def as_in_version_0_1(text: str) -> str:
    """A text with the fingerprints in it cut to their first parts."""
    return re.sub(r"(#[0-9a-f]{8})\+[0-9a-f]{8}", r"\1", text)


def _attributes(owner: Any) -> list[Any]:
    return [] if isinstance(owner, ModuleType) else list(getattr(owner, "__dict__", {}).values())


def _cell_contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None


def _name(value: Any) -> str:
    return str(getattr(value, "__name__", type(value).__name__))


def _plain(value: Any, depth: int = 2 * DEPTH) -> Any:
    """The value as JSON, with a name standing for what JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Bounds):
        value = [value.lb, value.ub]
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, Mapping) and depth:
        return {str(key): _plain(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth:
        return [_plain(item, depth - 1) for item in value]
    return _name(value)


def _data_digest(value: Any) -> str | None:
    """For a number or an array of them; otherwise None."""
    if issparse(value):
        matrix = value.tocoo()
        value = np.array([matrix.row, matrix.col, matrix.data])
    if not (isinstance(value, numbers.Number) or hasattr(value, "__array__")):
        return None
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):  # such as an array that lives on a GPU
        return None
    if array.dtype.kind not in "biufc":
        return None
    digest = hashlib.sha256(repr(array.shape).encode())
    # In pieces of doubles, so that 1 equals 1.0 and a large array is not copied whole.
    kind = "<c16" if array.dtype.kind == "c" else "<f8"
    for start in range(0, array.size, 1 << 20):
        digest.update(array.flat[start : start + (1 << 20)].astype(kind).tobytes())
    return digest.hexdigest()[:16]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
