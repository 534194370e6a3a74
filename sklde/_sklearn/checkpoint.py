"""A search's checkpoint, in the file that holds the journal of `minimize`.

Each block has notes alone, with one of:

``search``  In the first block: a version, the digests of what is searched, the seed, and the number
            of draws that stand for a distribution.
``points``  A batch of candidates, in the numbers of the encoding, before any of them is fitted.
``fit``     A fit's number in the search, then its scores and times.
``state``   A digest of the user's code and of what it refers to: at first, and after each call.
"""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from .._checkpoint.storage import Block, Writer, read_blocks, refusal
from .._checks import warn
from .._space.space import Params
from .digest import digest
from .host import Fit

VERSION = 1
REMEDY = "repeat the first call, or give another path"
HINTS = {"folds": " (a cv that shuffles needs a random_state)"}


class Checkpoint:
    """Reads what the file holds. Nothing is written before `open` has accepted it."""

    def __init__(self, path: Path) -> None:
        notes = [block.notes for block in read_blocks(path)] if path.exists() else []
        if notes and "search" not in notes[0]:
            raise refusal(path, "is a journal of minimize, not of a search", "give another path")
        self.path, self.n_blocks = path, len(notes)
        self.header: dict[str, Any] = notes[0]["search"] if notes else {}
        if self.header.get("version", VERSION) > VERSION:
            raise refusal(path, "was written by a newer release", "upgrade sklde")
        self.batches: list[list[Params]] = [note["points"] for note in notes if "points" in note]
        self.fits: dict[int, Fit] = dict(note["fit"] for note in notes if "fit" in note)
        self.states = {note["state"] for note in notes if "state" in note}

    def open(self, digests: Mapping[str, str], code: Any, seed: int, n_draws: int) -> None:
        """The file stays empty until a fit ends, so a call that fails at once does not bind it."""
        if self.header:
            for name, value in digests.items():
                if self.header["digests"][name] != value:
                    cause = f"is of another search: it differs in {name}{HINTS.get(name, '')}"
                    raise refusal(self.path, cause, REMEDY)
        header = {"version": VERSION, "digests": dict(digests), "seed": seed, "n_draws": n_draws}
        self.unwritten: list[dict[str, Any]] = [] if self.header else [{"search": header}]
        self._compare_state(code)
        self.writer = Writer(self.path, self.n_blocks)

    def _compare_state(self, code: Any) -> None:
        """Warn if `code` is neither as it was at first, nor as a search has left it."""
        state = digest(code, with_state=True)
        self.code, self.is_doubtful = code, bool(self.states) and state not in self.states
        if self.is_doubtful:
            warn(
                f"The code or the data of the estimator, the space or the scoring differs from "
                f"when checkpoint={str(self.path)!r} was begun. Its scores are taken as they are; "
                "if the fits now give others, start afresh with another path."
            )
        elif not self.states:
            self.states.add(state)
            self.unwritten.append({"state": state})

    def add_batch(self, points: list[Params]) -> None:
        self.unwritten.append({"points": points})

    def add_fit(self, number: int, fit: Fit) -> None:
        self.fits[number] = fit
        self.unwritten.append({"fit": [number, _plain(fit)]})
        self._write()

    def _write(self) -> None:
        while self.unwritten:
            self.writer.write(self.n_blocks, Block(self.unwritten.pop(0), b"", b""))
            self.n_blocks += 1

    def close(self) -> None:
        with closing(self.writer):
            if self.is_doubtful or not self.n_blocks:
                return
            if (state := digest(self.code, with_state=True)) not in self.states:
                self.unwritten = [{"state": state}]
                self._write()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return value if value is None or isinstance(value, str | int) else float(value)
