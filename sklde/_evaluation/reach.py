"""Finds the code and the data that a function can reach, without calling it.

A checkpoint compares them with those of an earlier call, and workers are sent those that a pickle
leaves behind. The user's own code is followed through the names that it mentions. An object of a
library is followed through what it would pickle, and a library's code is not read.
"""

import contextlib
import dis
import functools
import os
import pickle
import re
import site
import sys
import sysconfig
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime
from enum import Enum, auto
from itertools import chain
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

import numpy as np
import scipy

from .. import _checks
from . import containers

FOLDERS = {sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")}
FOLDERS |= {*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(_checks.__file__)}
LIBRARIES = tuple(os.path.join(folder, "") for folder in FOLDERS)
NUMBERS = {bool, int, float, np.float64}
ATOMS = (type(None), int, float, complex, str, bytes, np.generic, os.PathLike, datetime)
LONGEST_PATH = 1000
SHARE = 10_000  # parts of one variable that get names of their own
# Their objects pickle, but hold nothing of a problem and differ from process to process.
MACHINERY = ("logging", "matplotlib", "multiprocessing", "numpy.random", "random", "tqdm", "uuid")
INTROSPECTION = {"getattr", "vars", "__dict__", "asdict", "astuple", "attrgetter"}
EVALUATORS = {"eval", "exec", "globals"}
LAUNCHERS = {"subprocess", "system", "popen", "Popen", "check_call", "check_output", "shlex"}
IMPORTERS = {"import_module", "__import__", "modules"}
CONSTRUCTORS = ("__init__", "__post_init__", "__new__")
OPERATORS = {"call", "getitem", "getattr", "iter", "next", "len", "enter", "array", "float"}
OPERATORS |= {r + op for op in ("add", "sub", "mul", "truediv", "matmul") for r in ("", "r")}
IMMUTABLE = 1 << 8  # the flag of a class that is written in C


class Route(Enum):
    """How a value was reached."""

    GIVEN = auto()  # as an argument, or within one
    FOUND = auto()  # through the user's code or objects
    LITERAL = auto()  # as a constant in code
    LIBRARY = auto()  # within an object of a library


class Part(NamedTuple):
    """Several parts share a name where there are too many to list."""

    name: str
    value: Any
    route: Route
    share: int = SHARE
    outline: str | None = None  # of a value whose contents follow as parts of their own


class Reach:
    """Iterating gives the parts, and fills `variables`."""

    def __init__(self, roots: Iterable[Part], ignored: Collection[str] = ()) -> None:
        self.queue, self.ignored = deque(roots), ignored
        self.seen: dict[int, Any] = {}  # holds each object, so that its id is not used again
        self.mentioned = {f"__{name}__" for name in OPERATORS}
        self.unmentioned: list[tuple[str, Any, Part]] = []  # attributes, with their owners
        self.variables: dict[tuple[Any, str], Any] = {}  # of modules, classes and functions
        self.imports: set[str] = set()  # the modules that functions import when they run
        self.scopes: dict[int, dict[str, Any]] = {}  # in which code looks names up from texts
        self.texts: list[str] = []  # whose words have yet to be looked up there
        self.words: set[str] = set()  # which have been

    def __iter__(self) -> Iterator[Part]:
        while self.queue:
            part = self.queue.popleft()
            if part.name in self.ignored:
                self.seen[id(part.value)] = part.value
            elif not _tells_class(part.value):
                yield part._replace(value=None, outline=type(part.value).__name__)
            elif is_leaf(part.value):
                self.texts += [part.value] if type(part.value) is str else []
                with contextlib.suppress(Exception):
                    self._open_leaf(part)
                yield part
            elif id(part.value) not in self.seen:
                self.seen[id(part.value)], outline = part.value, ""
                with contextlib.suppress(Exception):  # a proxy may raise, or a thread change it
                    outline = self._open(part)
                yield part._replace(outline=outline)
            if not self.queue:
                self._follow_mentions()

    def _open_leaf(self, part: Part) -> None:
        """A table may hold names of files, and objects whose text does not show all of them."""
        value = part.value
        if isinstance(value, bytes):
            self._add_files([value[:LONGEST_PATH]])
        elif isinstance(value, np.ndarray) and is_users(type(value)):
            self._open_instance(part)
        for column in containers.columns_of_objects(value):
            self._add_files(column[: containers.MOST_NAMES])
            if getattr(column.dtype, "type", None) is np.object_:
                cells = np.asarray(column).tolist()
                if kinds := set(filter(_is_nested, set(map(type, cells)))):
                    nested = [cell for cell in cells if type(cell) in kinds]
                    self.queue.append(Part(f"{part.name}[...]", nested, part.route, 0))

    def _add_files(self, items: Iterable[Any]) -> None:
        self.queue.extend(Part("", name, Route.LITERAL) for name in containers.file_names(items))

    def _open(self, part: Part) -> str:
        value, kind = part.value, type(part.value)
        if isinstance(value, ModuleType):
            return self._open_module(value)
        if isinstance(value, type):
            self._open_class(value, CONSTRUCTORS)
            return value.__qualname__
        if isinstance(value, FunctionType):
            return self._open_function(part)
        if isinstance(value, CodeType):  # a formula for eval
            self.texts += value.co_names
            return self._read_code(value, {}, None)
        if isinstance(value, functools.partial):
            self._add(part, {"": value.func}, "")
            arguments = {f".args[{i}]": item for i, item in enumerate(value.args)}
            arguments |= {f".{key}": item for key, item in value.keywords.items()}
            return self._add(part._replace(route=Route.GIVEN), arguments, "partial")
        if isinstance(value, MethodType | BuiltinFunctionType):
            self.mentioned.add(value.__name__)
            method = {".__func__": getattr(value, "__func__", None), ".self": value.__self__}
            return self._add(part, method, value.__name__)
        if isinstance(value, property):
            return self._add(part, {"": value.fget}, "")
        is_own = is_users(kind) or is_ours(kind) or kind is SimpleNamespace
        if not is_own and (inner := _wrapped(value)) is not None:
            return self._add(part, {"": inner}, "")
        outline = "" if is_ours(kind) else kind.__name__
        if is_own:
            self._open_instance(part)
        if isinstance(value, dict) or (
            kind.__module__ == "builtins" and isinstance(value, Mapping)
        ):
            self._add_files(value)
            labels = (containers.key_text(key) or str(i) for i, key in enumerate(value))
            items = {f"[{label}]": item for label, item in zip(labels, value.values(), strict=True)}
            if len(items) < len(value):  # some keys are written alike
                items = {f"[{i}]": item for i, item in enumerate(value.values())}
            return self._add(part, dict(sorted(items.items())), outline)
        if isinstance(value, set | frozenset):  # whose order differs between processes
            self._add_files(sorted(value, key=repr))
            return repr(sorted(filter(None, map(containers.key_text, value))))
        if isinstance(value, list | tuple | deque | np.ndarray):
            items = {f"[{i}]": item for i, item in enumerate(getattr(value, "flat", value))}
            return self._add(part, items, "")
        return outline if is_own else self._open_library_object(part)

    def _add(self, part: Part, contents: Mapping[str, Any], outline: str) -> str:
        share = part.share // max(len(contents), 1)
        for suffix, item in contents.items():
            self.queue.append(Part(part.name + (suffix if share else ""), item, part.route, share))
        return outline + "".join(contents)

    def _open_function(self, part: Part) -> str:
        function = part.value
        code, module = function.__code__, sys.modules.get(function.__globals__.get("__name__"))
        contents = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # it is not assigned yet
                contents[f".{name}"] = cell.cell_contents
        if code.co_filename.startswith((*LIBRARIES, "<frozen")):
            route = part.route if is_ours(function) else Route.LIBRARY
            self._add(part._replace(route=route), contents, "")
            return "" if is_ours(function) else function.__name__
        names = reversed(code.co_varnames[: code.co_argcount])
        defaults = dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
        defaults |= function.__kwdefaults__ or {}
        contents |= {f".{name}": item for name, item in (defaults | vars(function)).items()}
        self._add(part._replace(route=Route.FOUND), contents, "")
        for name in "__defaults__", "__kwdefaults__":
            self.variables[function, name] = getattr(function, name)
        self.variables |= {(function, name): item for name, item in vars(function).items()}
        return self._read_code(code, function.__globals__, module)

    def _read_code(self, code: CodeType, scope: dict[str, Any], module: ModuleType | None) -> str:
        self.mentioned.update(code.co_names)
        for step in dis.get_instructions(code):
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in scope:
                self.queue.append(
                    Part(_label(scope.get("__name__"), name), scope[name], Route.FOUND)
                )
                self.variables[module, name] = scope[name]
            elif step.opname == "LOAD_GLOBAL" and name in EVALUATORS:
                self.scopes[id(scope)] = scope
            elif step.opname == "IMPORT_NAME":
                self.imports.add(name)
                if name in sys.modules:
                    self.queue.append(Part(f"import {name}", sys.modules[name], Route.FOUND))
        outline = [code.co_code.hex(), *code.co_names]
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                outline.append(self._read_code(constant, scope, module))
                continue
            is_set = isinstance(constant, frozenset)
            outline.append(repr(sorted(map(repr, constant)) if is_set else constant))
            for text in constant if isinstance(constant, tuple) else [constant]:
                if isinstance(text, str):
                    self.mentioned.add(text)
                    self.queue.append(Part("", text, Route.LITERAL))
                    if IMPORTERS.intersection(code.co_names) and text in sys.modules:
                        self.queue.append(Part(f"import {text}", sys.modules[text], Route.FOUND))
        return " ".join(outline)

    def _open_module(self, module: ModuleType) -> str:
        """Of an installed package, only the plain settings count."""
        package, is_own = module.__name__.partition(".")[0], is_users(module)
        if is_own or package not in (*sys.stdlib_module_names, "numpy", "sklde"):
            for name, item in list(vars(module).items()):
                is_plain = isinstance(item, (*ATOMS, dict, list, tuple, np.ndarray, ModuleType))
                if (is_own or is_plain) and not name.startswith("__"):
                    part = Part(_label(module.__name__, name), item, Route.FOUND)
                    self.unmentioned.append((name, module, part))
        return module.__name__

    def _open_class(self, kind: type, used: Iterable[str] = ()) -> None:
        for owner in filter(is_users, kind.__mro__):
            for name, item in vars(owner).items():
                if name[:2] != "__" or callable(item):
                    part = Part(f"{owner.__qualname__}.{name}", item, Route.FOUND)
                    self.unmentioned.append(("__call__" if name in used else name, owner, part))

    def _open_instance(self, part: Part) -> None:
        value, kind = part.value, type(part.value)
        self._open_class(kind)
        attributes = _attributes(value)
        share = part.share // max(len(attributes), 1)
        # A library's code is not read, so nothing tells which attributes it uses.
        is_read = all(is_users(k) or k.__module__ in ("builtins", "abc") for k in kind.__mro__)
        for name, item in attributes.items():
            inner = Part(f"{part.name}.{name}" if share else part.name, item, part.route, share)
            self.unmentioned.append((name if is_read else "__call__", None, inner))

    def _open_library_object(self, part: Part) -> str:
        value, kind = part.value, type(part.value)
        if f"{kind.__module__}.".startswith(tuple(f"{name}." for name in MACHINERY)):
            if containers.is_buffer(shared := _attributes(value).get("_obj")):  # an Array
                self.queue.append(part._replace(value=shared))
            return kind.__name__
        try:
            if part.route is not Route.LIBRARY:
                _Trial(_Nowhere(), 5, buffer_callback=lambda _: None).dump(value)
            pieces = value.__reduce_ex__(4)
            inner = [pieces] if isinstance(pieces, str) else [*pieces[1:3]]
            inner += [list(items) for items in pieces[3:5] if isinstance(items, Iterator)]
        except Exception:  # a handle, such as a connection or a lock
            attributes = list(filter(_tells_class, _attributes(value).values()))
            held = filter(_tells_class, [*attributes, *containers.referents(value)])
            inner = list({id(item): item for item in held if _holds_data(item)}.values())
            inner += filter(None, [containers.database_in_memory(value)])
            for path in filter(None, map(containers.file_behind, [value, *attributes])):
                self.queue.append(Part("", path, Route.LITERAL))
        self.queue.extend(Part(part.name, item, Route.LIBRARY, 0) for item in inner)
        return kind.__name__

    def _follow_mentions(self) -> None:
        """Take up the attributes whose names some code has mentioned by now."""
        if self.scopes:
            words = set(re.findall(r"\w+", " ".join(self.texts))) - self.words
            self.mentioned, self.words, self.texts = self.mentioned | words, self.words | words, []
            for scope in self.scopes.values():
                for name in sorted(words & scope.keys()):
                    label = _label(scope.get("__name__"), name)
                    self.queue.append(Part(label, scope[name], Route.FOUND))
        waiting, self.unmentioned = self.unmentioned, []
        takes_all = not INTROSPECTION.isdisjoint(self.mentioned)
        for name, owner, part in waiting:
            is_data = not (callable(part.value) or isinstance(part.value, ModuleType))
            is_script = getattr(owner, "__name__", None) == "__main__"
            if name in self.mentioned or (takes_all and is_data and not is_script):
                self.queue.append(part)
                if owner is not None and name != "__call__":
                    self.variables[owner, name] = part.value
            else:
                self.unmentioned.append((name, owner, part))


class _Trial(pickle.Pickler):
    """Fails on a handle, and on nothing that is only a function or a class."""

    def reducer_override(self, value: Any) -> Any:
        is_code = isinstance(value, FunctionType | type | ModuleType) and value is not int
        return (int, ()) if is_code else NotImplemented


class _Nowhere:
    def write(self, data: bytes) -> None:
        pass


def is_users(thing: Any) -> bool:
    """Whether a module, a class or a function is neither installed nor part of Python or sklde."""
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    if module is None or module.__name__ in ("__main__", "__mp_main__"):
        return module is not None or not getattr(thing, "__flags__", 0) & IMMUTABLE
    place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return isinstance(place, str) and not place.startswith(LIBRARIES)


def is_ours(thing: Any) -> bool:
    return f"{thing.__module__}.".startswith("sklde.")


def is_table(value: Any) -> bool:
    """An array that does not hold objects, or what a library offers in place of one."""
    if isinstance(value, np.ndarray):
        return not value.dtype.hasobject
    kind = type(value)
    is_like = hasattr(kind, "__array__") and not (isinstance(value, np.generic) or is_users(kind))
    return is_like or scipy.sparse.issparse(value) or containers.is_buffer(value)


def is_leaf(value: Any) -> bool:
    """Whether it is a single value, or a table in any form."""
    if type(value) in (list, tuple):
        kinds = set(map(type, value))
        if kinds and kinds <= {list, tuple}:
            return set(map(type, chain.from_iterable(value))) <= NUMBERS
        return kinds <= NUMBERS
    return isinstance(value, ATOMS) or is_table(value)


def _is_nested(kind: type) -> bool:
    is_array = hasattr(kind, "__array__") and not issubclass(kind, np.generic)
    return is_array or issubclass(kind, list | dict) or is_users(kind)


def _holds_data(value: Any) -> bool:
    """Of what a handle refers to. All else is its own workings, which differ between processes."""
    if isinstance(value, type | ModuleType | bytearray | memoryview):
        return False
    return is_table(value) or is_users(value if isinstance(value, FunctionType) else type(value))


def _tells_class(value: Any) -> bool:
    """A proxy may not, and then `isinstance` raises."""
    try:
        return isinstance(value.__class__, type)
    except Exception:
        return False


def _wrapped(value: Any) -> Any:
    """The function within a cache, a compiler's wrapper, a static method or the like."""
    if isinstance(value, staticmethod | classmethod):
        return value.__func__
    attributes = _attributes(value)
    found = (attributes.get(name) for name in ("__wrapped__", "py_func", "pyfunc", "func"))
    return next((inner for inner in found if isinstance(inner, FunctionType)), None)


def _attributes(value: Any) -> dict[str, Any]:
    found = {}
    with contextlib.suppress(Exception):
        found = dict(object.__getattribute__(value, "__dict__"))
    for owner in type(value).__mro__:
        for name, slot in vars(owner).items() if "__slots__" in vars(owner) else ():
            if isinstance(slot, MemberDescriptorType):
                with contextlib.suppress(AttributeError):  # it is not assigned yet
                    found[name] = slot.__get__(value)
    return found


def _label(module: str | None, name: str) -> str:
    return name if module in (None, "__main__", "__mp_main__") else f"{module}.{name}"
