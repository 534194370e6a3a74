"""Compares a call's code and data with a journal's, and learns which of them the run changes."""

import time
from pathlib import Path
from typing import Any

from .._evaluation.evaluator import Evaluator
from .journal import Journal
from .marks import FILE, compare
from .survey import Survey

WATCH_SHARE = 0.1  # of a timeout, which a survey beside an evaluation may use up


class Inventory:
    def __init__(self, path: Path, journal: Journal, evaluator: Evaluator) -> None:
        self.journal, self.evaluator, self.survey = journal, evaluator, Survey(path)
        self.written = set(journal.written)
        self.first = journal.survey or {}
        began = time.monotonic()
        self.marks = self.survey.take(evaluator.objective, self._tallies())
        if journal.survey is None:
            self.first = self.marks
            if time.monotonic() - began < WATCH_SHARE * evaluator.timeout:
                evaluator.watch = Survey(path, glances=True).take

    def differences(self) -> tuple[list[str], list[str]]:
        """The names of what has surely changed, and of what may have."""
        return compare(self.first, self.marks, self.written, self.journal.left)

    def news(self) -> dict[str, Any]:
        """Notes on what the evaluation that was watched has changed, once that is known."""
        if self.evaluator.written <= self.written:
            return {}
        self.written |= self.evaluator.written
        return {"written": sorted(self.written)}

    def closing_notes(self) -> dict[str, Any]:
        """Notes on all that the run has changed, and on how it leaves those things.

        A file counts only if the watched evaluation changed it: a later change may be the user's.
        """
        self.written |= self.evaluator.written
        now = self.survey.take(self.evaluator.objective, self._tallies())
        changed = (
            name for name, mark in now.items() if self.marks.get(name, mark).exact != mark.exact
        )
        self.written.update(name for name in changed if now[name].kind != FILE)
        left = {name: now[name] for name in self.written & now.keys() - self._tallies()}
        return {"written": sorted(self.written), "left": left} if self.written else {}

    def _tallies(self) -> set[str]:
        """The names of the run's own counters and caches, which a survey skips."""
        return {name for name in self.written & self.first.keys() if self.first[name].is_tally}
