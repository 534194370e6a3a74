"""What a checkpoint keeps of a piece of code or data, and what a change in it means.

Tables of numbers are data for sure. A lone number or a text may be a delay, a label or a scratch
folder, and code may have been mended, so a change in those is a doubt. So is one in a file, which
the objective may write, and one that rounding can explain. What the run was seen to change, such as
a counter, is no data at all.
"""

import hashlib
import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

BLANK = "blank"  # the kind of None and of an empty container
LONE = "lone"  # that of a number or a text
FLEETING = "fleeting"  # that of one that a script makes anew each time, such as its starting time
FILE = "file"


class Mark(NamedTuple):
    kind: str
    exact: str  # a digest of the whole value
    # A digest of the part that no rounding changes, comparable within a kind. It is empty unless
    # the value is data for sure.
    sure: str = ""
    sketch: Sequence[float] = (0.0, 0.0)  # of its real numbers
    rounding: float = 0.0  # how far that may move the sketch

    def surely_differs(self, other: "Mark") -> bool:
        if self.kind != other.kind or not (self.sure and other.sure):
            return False
        moved = math.dist(self.sketch, other.sketch)
        return self.sure != other.sure or moved > max(self.rounding, other.rounding)

    @property
    def is_tally(self) -> bool:
        """Whether something that the run writes began as a counter or a cache does."""
        return self.kind in (BLANK, LONE, FLEETING)


Marks = dict[str, Mark]


def compare(
    first: Marks, now: Marks, written: Collection[str], last: Marks | None
) -> tuple[list[str], list[str]]:
    """The names of what has surely changed, and of what may have.

    `last` is how the latest call left the things that are `written`, or None if it was killed.
    """
    changed, doubtful = list[str](), list[str]()
    within = tuple(name + sign for name in written for sign in ".[")
    for name in sorted(first.keys() & now.keys()):
        old, new = first[name], now[name]
        if old.exact == new.exact or old.kind == new.kind == FLEETING:
            continue
        if name in written:
            is_as_left = old.kind == FILE
            if last is not None:
                is_as_left = name in last and last[name].exact == new.exact
            if not (is_as_left or old.is_tally or new.kind == BLANK or not new.exact):
                doubtful.append(name)
        elif old.surely_differs(new) and not name.startswith(within):
            changed.append(name)
        else:
            doubtful.append(name)
    return changed, doubtful


def merge(marks: Sequence[Mark]) -> Mark:
    if len(marks) == 1:
        return marks[0]
    sure = [mark for mark in marks if mark.sure]
    kind = " ".join(sorted({word for mark in sure for word in mark.kind.split()} | {"several"}))
    weighted = [(weight(place), mark.sketch) for place, mark in enumerate(sure)]
    return Mark(
        kind,
        digest(*(mark.exact for mark in marks if mark.kind != FLEETING)),
        digest(*(mark.sure for mark in sure)) if sure else "",
        [sum(factor * sketch[axis] for factor, sketch in weighted) for axis in (0, 1)],
        sum(mark.rounding for mark in sure),
    )


def weight(place: Any) -> Any:
    """From 0.5 to 1, and another for each place, so that a weighted sum tells order too."""
    return 1 - (place * place * 0.6180339887498949) % 1 / 2


def digest(*pieces: Any) -> str:
    state = hashlib.sha256()
    for piece in pieces:
        state.update(piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece)
    return state.hexdigest()[:16]
