"""Marks all the code and the data that an objective reaches, by name."""

import contextlib
import datetime
import os
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._evaluation.containers import file_names
from .._evaluation.objective import Objective
from .._evaluation.reach import LAUNCHERS, LONGEST_PATH, Part, Reach, Route, is_table
from .files import Files
from .marks import BLANK, FLEETING, LONE, Mark, Marks, digest, merge
from .tables import Tables

WORD = re.compile(r"""[^\s=<>|;&'"]+""")  # of a command line
RECENT = 3600  # seconds; a moment within them is taken for the start of the script
RECENT_TICKS = 60  # the same by a clock that starts at 0, and so may equal any number


class Survey:
    """`own` is the checkpoint's file. With `glances`, files and large arrays are not hashed whole.

    Such marks are quick to take, and only comparable with each other.
    """

    def __init__(self, own: Path, *, glances: bool = False) -> None:
        self.tables, self.files = Tables(glances), Files(own, glances)

    def take(self, objective: Objective, ignored: Collection[str] = ()) -> Marks:
        reach, found = Reach(_roots(objective), ignored), defaultdict(list)
        texts: dict[str, str] = {}  # with the name of the first variable that holds each
        for part in reach:
            value = part.value
            if isinstance(value, str | os.PathLike) and len(text := _text(value)) < LONGEST_PATH:
                texts.setdefault(text, part.name)
            if part.route is not Route.LITERAL and not part.name.endswith("__file__"):
                found[part.name].append(self._mark(part))
        if not LAUNCHERS.isdisjoint(reach.mentioned):  # then a text may be a command line
            words = (word for text in texts if "\n" not in text for word in WORD.findall(text))
            texts = dict.fromkeys(file_names(words), "") | texts
        marks = {name: merge(parts) for name, parts in found.items()}
        return marks | self.files.marks(texts, reach.imports)

    def _mark(self, part: Part) -> Mark:
        value = part.value
        if part.outline is not None:
            is_empty = isinstance(value, dict | list | set) and not value
            return Mark(BLANK if is_empty else "object", digest(part.outline))
        if isinstance(value, list | tuple) or is_table(value):
            mark = self.tables.mark(value, part.name)
            return mark._replace(sure="") if part.route is Route.LIBRARY else mark
        value = value.item() if isinstance(value, np.generic) else value
        if value is None:
            return Mark(BLANK, "")
        kind = FLEETING if _is_fleeting(value) else LONE
        if not isinstance(value, int | float | complex):
            return Mark(kind, digest(value if isinstance(value, bytes) else _text(value)))
        if part.route is Route.GIVEN and (
            not isinstance(value, int) or re.fullmatch(r"args\[\d+\]", part.name)
        ):
            return self.tables.mark_array(np.asarray(value), part.name)._replace(kind=kind)
        if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
            return Mark(kind, digest(hex(int(value))))
        return Mark(kind, digest(repr(value)))


def _roots(objective: Objective) -> Iterator[Part]:
    yield Part("fun", objective.fun, Route.FOUND)
    if callable(objective.jac):
        yield Part("jac", objective.jac, Route.FOUND)
    if objective.loss is not None and callable(objective.loss.loss):
        yield Part("loss", objective.loss.loss, Route.FOUND)
    given = {"args": objective.args}
    for index, constraint in enumerate(objective.constraints.items):
        yield Part(f"constraints[{index}]", constraint.fun, Route.FOUND)
        given[f"constraints[{index}].args"] = constraint.args
    for name, args in given.items():
        yield Part(f"len({name})", len(args), Route.FOUND)
        yield from (Part(f"{name}[{index}]", arg, Route.GIVEN) for index, arg in enumerate(args))
    if objective.names is not None:
        for field in objective.names.fields:
            if field.objects:
                yield Part(f"bounds[{field.name!r}]", [*field.objects.values()], Route.FOUND)


def _is_fleeting(value: Any) -> bool:
    """Whether it is one of the things that a script makes anew each time, and that hold no data."""
    if isinstance(value, datetime.datetime) and value.microsecond > 0:
        return 0 <= time.time() - value.timestamp() < RECENT
    if isinstance(value, float) and value != round(value, 4):
        ages = time.perf_counter() - value, time.monotonic() - value
        return 0 <= time.time() - value < RECENT or any(0 <= age < RECENT_TICKS for age in ages)
    if isinstance(value, str | os.PathLike) and _text(value).startswith(tempfile.gettempdir()):
        with contextlib.suppress(OSError, ValueError):
            return not os.listdir(value)
    return False


def _text(value: Any) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
