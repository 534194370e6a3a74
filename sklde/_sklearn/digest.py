"""A digest of data, estimators and scorers that is the same in every process.

`joblib.hash` is not: it sees an array's layout in memory, what a sparse matrix or a frame has
cached, and scikit-learn's version, and it cannot take a lambda.
"""

import hashlib
import numbers
from collections.abc import Iterator, Mapping, Set
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np
from scipy.sparse import issparse

from .._checkpoint.trace import ModuleTrace, Trace
from .._evaluation.reach import is_users

FREE_PARAMS = "n_jobs", "verbose", "memory"  # these suit the machine, and change no score


def digest(value: Any, *, with_state: bool = False) -> str:
    """`with_state` adds the code of the user's classes, and all that the user's code refers to.

    That may be settings, or else counters and logs, so a change in it proves nothing.
    """
    hashed = hashlib.sha256()
    for part in _parts(value, (), with_state):
        hashed.update(part if isinstance(part, bytes) else f"{part!r},".encode())
    return hashed.hexdigest()[:16]


def _parts(value: Any, owners: tuple[int, ...], with_state: bool) -> Iterator[Any]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | numbers.Number | range):
        yield repr(value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield value.shape, str(value.dtype)
        n_rows = max(2**20 * len(value) // max(value.size, 1), 1) if value.ndim else 1
        for start in range(0, len(rows := np.atleast_1d(value)), n_rows):  # never a whole copy
            yield rows[start : start + n_rows].tobytes()
    elif id(value) not in owners:
        contents = _contents(value)
        yield len(contents)
        if with_state and isinstance(value, FunctionType | type) and is_users(value):
            yield repr(ModuleTrace([value]).parts)
        for item in contents:
            yield from _parts(item, (*owners, id(value)), with_state)


def _contents(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: repr(item[0]))
    if isinstance(value, Set):
        return sorted(map(digest, value))
    if isinstance(value, type | ModuleType):
        return [value.__name__]
    if issparse(value):
        matrix = value.tocsr().sorted_indices()
        return [matrix.shape, matrix.indptr.astype(int), matrix.indices.astype(int), matrix.data]
    if isinstance(value, np.ndarray):
        return [value.shape, value.ravel().tolist()]
    if hasattr(value, "get_params"):  # a frozen estimator keeps what it has learnt
        params = {k: v for k, v in value.get_params(deep=False).items() if k not in FREE_PARAMS}
        return [type(value), params, {k: v for k, v in vars(value).items() if k.endswith("_")}]
    if hasattr(value, "__array__"):
        return [list(getattr(value, "columns", ())), np.asarray(value)]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        given = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values(), *cells]
        settings = [item for item in given if isinstance(item, str | numbers.Number)]
        return [value.__name__, repr(Trace([value]).parts), settings]
    if getattr(value, "__dict__", None):
        return [type(value), vars(value)]
    try:
        return [joblib.hash(value)]
    except Exception:  # whatever keeps it from being pickled
        return [type(value)]
