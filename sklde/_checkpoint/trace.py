"""Digests of the code and the data that callables refer to.

They are in stored files, of format 1, of searches and of users' variants, and so must never change.
"""

import hashlib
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

from .._evaluation.reach import is_users
from ..problems import Problem

DEPTH = 3  # how far calls and attributes are followed
LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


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
            self.parts.append(plain([self._data(arg) for arg in function.args]))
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
        return data_digest(value)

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
            self.parts.append(plain(value))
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
        short_digest(repr(kind(parts).parts).encode())[:8] for kind in (PartTrace, ModuleTrace)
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


def plain(value: Any, depth: int = 2 * DEPTH) -> Any:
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
        return {str(key): plain(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth:
        return [plain(item, depth - 1) for item in value]
    return _name(value)


def data_digest(value: Any) -> str | None:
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


def short_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
