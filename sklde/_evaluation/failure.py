"""An exception as a value, which keeps its type and traceback on the way from a worker."""

import contextlib
import pickle
import traceback
from dataclasses import dataclass
from typing import Any, NoReturn

from .. import _checks
from .shipping import dumps


class WorkerTraceback(Exception):
    """Shows, as the cause of an exception, where it arose in another process."""


@dataclass
class Failure:
    error: BaseException
    remote_traceback: str | None = None
    lost: bool = False  # the worker died or was ended, so nothing is known of what it had done

    @classmethod
    def of_dead_worker(cls, cause: BaseException) -> "Failure":
        error = RuntimeError(
            "Every worker that was given one of the points died, as from a crash in compiled code "
            "or a lack of memory. With sklde.minimize, on_error='skip' goes on without such points."
        )
        error.__cause__ = cause
        return cls(error, lost=True)

    @classmethod
    def of_timeout(cls, seconds: float) -> "Failure":
        error = TimeoutError(
            f"An evaluation took longer than timeout={seconds:g} seconds, and was ended. "
            "With on_error='skip' the search goes on without such points."
        )
        return cls(error, lost=True)

    def on_worker(self) -> "Failure":
        """`sys.exit` on a worker must not end the whole program as if it had succeeded."""
        if not isinstance(self.error, SystemExit):
            return self
        error = RuntimeError(f"The function called sys.exit({self.error.code!r}) on a worker.")
        error.__cause__ = self.error
        return Failure(error)

    @property
    def traceback(self) -> str:
        return self.remote_traceback or "".join(traceback.format_exception(self.error))

    def throw(self) -> NoReturn:
        if self.remote_traceback is not None:
            raise self.error from WorkerTraceback(f"\n{self.remote_traceback.rstrip()}")
        raise self.error

    def __reduce__(self) -> tuple[Any, ...]:
        # Many exceptions do not survive pickling, so the pieces for a copy travel along.
        error = self.error
        pieces = (
            _try_pickle(type(error)),
            _try_pickle(error.args) or pickle.dumps(tuple(map(_checks.show, error.args))),
            {name: _try_pickle(value) for name, value in vars(error).items()},
        )
        place = id(type(error)), type(error).__qualname__
        return _rebuild, (_try_pickle(error), pieces, self.traceback, place)


def _try_pickle(value: Any) -> bytes:
    for pickler in pickle.dumps, dumps:  # by name if it can, which gives the caller's own classes
        with contextlib.suppress(Exception):
            return pickler(value)
    return b""


def _class_at(place: tuple[int, str]) -> Any:
    """A fork's classes are where they are here, which finds those that have no global name."""
    kinds = [BaseException]
    for kind in kinds:
        if (id(kind), kind.__qualname__) == place:
            return kind
        kinds += type.__subclasses__(kind)
    return None


def _rebuild(
    whole: bytes, pieces: tuple[bytes, bytes, dict[str, bytes]], text: str, place: tuple[int, str]
) -> Failure:
    error: BaseException = RuntimeError("A worker raised an exception that cannot be rebuilt here.")
    is_rebuilt = False
    with contextlib.suppress(Exception):
        kind, args = _class_at(place) or pickle.loads(pieces[0]), pickle.loads(pieces[1])
        error = kind.__new__(kind, *args)
        error.args, is_rebuilt = args, True
        for name, value in pieces[2].items():
            if value:
                vars(error)[name] = pickle.loads(value)
    with contextlib.suppress(Exception):
        # Unpickling calls __init__ with the finished message, which some classes then reword.
        unpickled = pickle.loads(whole)
        is_same = type(unpickled) is type(error) and repr(unpickled.args) == repr(error.args)
        if is_same or not is_rebuilt:
            error = unpickled
    return Failure(error, text)
