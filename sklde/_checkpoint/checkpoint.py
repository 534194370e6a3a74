"""A run's use of its journal: check that it is the right one, resume from it, and add to it."""

import contextlib
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import OptimizeResult

from .. import _checks
from .._core.search import Search
from .._core.stopping import Status, Stop
from .._evaluation.callback import Callback
from .._evaluation.evaluator import SLICE, Evaluator
from .._evaluation.pending import Answer, PendingBatch
from . import ending, identity, seeds
from .inventory import Inventory
from .journal import FAILED, Journal, Recorder
from .replay import Diverged, Earlier, replay
from .storage import refusal

MOST_ADDED = 25 * 10**6  # numbers; as text, well within the gigabyte that SQLite takes
MOST_LISTED = 5  # of the names that differ, in a message
NewSearch = Callable[[Generator, int | None], Search]  # from a generator and a default batch size


class Checkpoint:
    """Opening one refuses a wrong file before anything can write to it."""

    def __init__(
        self,
        path: Path,
        search: Search,
        new_search: NewSearch,
        evaluator: Evaluator,
        options: Mapping[str, Any],
        rng: Any,
        settings: dict[str, Any],
    ) -> None:
        self.opened_at, self.new_search = time.monotonic(), new_search
        self.objective, self.faults = evaluator.objective, evaluator.faults
        self.settings = settings  # of a leg that this call begins
        self.is_noisy = search.context.is_noisy  # then points are repeated on purpose
        self.generator = search.context.rng
        self.header: dict[str, Any] = {
            "problem": identity.describe(search, self.objective, options),
            "rng": seeds.capture(self.generator),
            "n_variables": search.space.n_variables,
        }
        self.journal = Journal.read(path) if path.exists() else Journal()
        self.inventory = Inventory(path, self.journal, evaluator)
        is_seeded = seeds.is_seed(rng)
        self.is_doubtful = bool(self.journal.legs) and self._check(path, search, is_seeded)
        self.recorder = Recorder(path, self.journal.n_blocks)
        if self.journal.survey is None and not self.is_doubtful:
            self.recorder.notes["survey"] = self.inventory.marks
        self.end = ending.find(self.journal.ends, search)  # if this call has nothing to add
        self.has_added = False
        self.earlier: Earlier | None = None
        self.has_traceback = self.journal.traceback is not None

    def resume(
        self,
        search: Search,
        begin: Callable[[Search], None],
        settled: Callable[[bool], None],
        callback: Callback | None,
    ) -> list[PendingBatch]:
        """Give `begin` the search to go on with, and return its points that lack results."""
        journal, legs = self.journal, self.journal.legs
        if not legs:
            self.recorder.notes["leg"] = self.settings
            begin(search)
            return []
        self.objective.constraints.fix_sizes(journal.header["constraint_sizes"])
        self.faults.any_succeeded, self.faults.first_traceback = True, journal.traceback
        self.faults.count = sum(int(leg.table[:, FAILED].sum()) for leg in legs)
        self.objective.n_gradients = sum(len(leg.gradients) for leg in legs)
        end, self.end = self.end, None
        was_called_off = end is not None and end["result"]["status"] == Status.CALLBACK
        if legs[-1].settings["asynchronous"] == self.settings["asynchronous"]:
            with contextlib.suppress(Diverged):
                search = self._begin_leg(len(legs) - 1, legs[-1].settings, begin)
                batches = replay(search, journal, legs[-1], settled)
                if was_called_off and search.stop is None:
                    end = None  # the callback has changed its mind
                return batches if end is None else self._end_with(end, search)
        search = self._begin_leg(len(legs), self.settings, begin)
        self.recorder.notes["leg"] = self.settings
        if end is not None and was_called_off:
            result = ending.restore(end, search, search.result())
            end = end if callback is not None and callback.asks_to_stop(result) else None
        if end is not None:
            self._end_with(end, search)
        if search.done:
            search.issue(0)  # forms the population, for the result
        return []

    def known_answers(self, batch: PendingBatch) -> list[Answer]:
        return [] if self.earlier is None or self.is_noisy else self.earlier.answers(batch)

    def record(self, batch: PendingBatch, answer: Answer, issued: int, urgent: bool) -> None:
        recorder, self.has_added = self.recorder, True
        if not (recorder.n_blocks or recorder.entries):
            constraints = self.objective.constraints
            sizes = {"constraint_sizes": constraints.sizes, "n_columns": constraints.n_columns}
            recorder.notes["header"] = self.header | sizes
        if answer.failed and not self.has_traceback:
            recorder.notes["traceback"], self.has_traceback = self.faults.first_traceback, True
        recorder.add(batch, answer, issued)
        if urgent or time.monotonic() >= recorder.saved_at + SLICE:
            recorder.notes |= self.inventory.news()
            recorder.save()

    def conclude(self, search: Search, result: OptimizeResult, has_ended: bool) -> None:
        """Give a finished run the answer that it had, or note the one that it has now."""
        if self.end is not None:
            ending.restore(self.end, search, result)
        elif has_ended and (self.has_added or ending.find(self.journal.ends, search) is None):
            self.recorder.save()
            self.end = ending.note(search, result)
            notes = {"end": self.end}
            if "survey" in self.recorder.notes:  # a finished run of format 1 has had none
                notes["survey"] = self.recorder.notes["survey"]
            self.recorder.append(notes)

    def caveats(self) -> str:
        """What this call took from the file, and a new run might find otherwise."""
        text = ""
        if self.journal.traceback is not None:
            text += " Points that raised in an earlier call were not tried again."
        if self.is_doubtful:
            text += " The code or the data may have changed since the checkpoint was begun."
        return text

    def addendum(self) -> dict[str, Any] | None:
        """The fields that were added to the result of this finished run, if any were."""
        text = (self.end or {}).get("addendum")
        return None if text is None else ending.unpack(text)

    def add_to_end(self, fields: dict[str, Any]) -> None:
        """Keep numbers or arrays that cost evaluations after the search, as a fit's Jacobian."""
        if self.end is not None and sum(map(np.size, fields.values())) <= MOST_ADDED:
            self.recorder.append({"end": self.end | {"addendum": ending.pack(fields)}})

    def close(self) -> None:
        with contextlib.closing(self.recorder):
            self.recorder.save()
            if self.has_added and (notes := self.inventory.closing_notes()):
                self.recorder.append(notes)

    def _end_with(self, end: dict[str, Any], search: Search) -> list[PendingBatch]:
        self.end, result = end, end["result"]
        if not search.done:
            search.stop = Stop(Status(result["status"]), result["message"])
        return []

    def _begin_leg(
        self, number: int, settings: dict[str, Any], begin: Callable[[Search], None]
    ) -> Search:
        state = self.journal.header["rng"]
        # The caller's own generator, if it is the one, ends where an unbroken run would leave it.
        is_own = number == 0 and state == self.header["rng"]
        generator = self.generator if is_own else seeds.for_leg(state, number)
        search = self.new_search(generator, settings["batch_size"])
        begin(search)
        if number:
            self.earlier = Earlier(self.journal, self.journal.legs[:number])
            self.earlier.tell(search)
        return search

    def _check(self, path: Path, search: Search, is_seeded: bool) -> bool:
        """Refuse the journal of another problem. Warn, and return True, if it may be one."""
        stored, problem = self.journal.header, self.header["problem"]
        if self.journal.survey is None:
            problem = problem | identity.describe_as_format_1(search, self.objective)
        difference = identity.difference(stored["problem"], problem)
        changed, doubtful = self.inventory.differences()
        if difference is None and changed:
            difference = f"it was written with other numbers in {_listed(changed)}"
        if difference is None and is_seeded and stored["rng"] != self.header["rng"]:
            difference = "it was written with another seed (rng=None takes the journal's own)"
        if difference is not None:
            cause = f"is the journal of another problem: {difference}"
            raise refusal(path, cause, "repeat the first call, or give another path")
        if not (doubtful or identity.is_doubtful(stored["problem"], problem)):
            return False
        _checks.warn(
            f"The code or the data of the functions differs from when checkpoint={str(path)!r} "
            f"was begun{f', in {_listed(doubtful)}' if doubtful else ''}. Its values are taken as "
            "they are; if the functions now give others, start afresh with another path."
        )
        return True


def _listed(names: list[str]) -> str:
    n_more = len(names) - MOST_LISTED
    return ", ".join(names[:MOST_LISTED]) + (f" and {n_more} more" if n_more > 0 else "")
