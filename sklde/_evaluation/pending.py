"""Points on their way through evaluation, and the results that have come back for them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray as Array

from .._core.results import Results

if TYPE_CHECKING:  # a worker needs only `Answer`, and starts sooner without the search
    from .._core.search import Search


@dataclass(slots=True)
class Answer:
    """The results of consecutive points of a batch, from `row` on."""

    row: int
    values: Array
    columns: Array | None = None
    gradient: Array | None = None
    failed: bool = False  # one point, at which an exception was skipped
    residuals: Array | None = None  # of a fit, a row for each point

    def results(self) -> Results:
        results = Results.of(self.values, self.columns)
        results.gradient, results.residuals = self.gradient, self.residuals
        return results


class PendingBatch:
    """The search's next points. It gets their results together, however they arrived."""

    __slots__ = ("answers", "n_missing", "points", "request", "start", "ticket")

    def __init__(self, search: "Search", limit: int) -> None:
        self.start = search.spent  # the first point's position in the run
        self.ticket = ticket = search.issue(limit)
        self.points, self.request = ticket.points, ticket.job.batch
        self.answers: list[Answer] = []
        self.n_missing = len(self.points)

    def add(self, answer: Answer) -> None:
        self.answers.append(answer)
        self.n_missing -= len(answer.values)

    def gaps(self) -> list[range]:
        """The rows that have no result yet."""
        if not self.answers:
            return [range(self.n_missing)]
        self.answers.sort(key=lambda answer: answer.row)
        starts = [0, *(answer.row + len(answer.values) for answer in self.answers)]
        stops = [*(answer.row for answer in self.answers), len(self.points)]
        return [rows for rows in map(range, starts, stops) if rows]

    def settle(self, search: "Search") -> None:
        """Tell the search the results that there are."""
        answers, (job, rows, _) = sorted(self.answers, key=lambda answer: answer.row), self.ticket
        if not answers:
            return
        whole = answers[0]
        if len(answers) > 1:
            whole = Answer(0, np.concatenate([answer.values for answer in answers]))
            if columns := [answer.columns for answer in answers if answer.columns is not None]:
                whole.columns = np.concatenate(columns)
            if self.request.wants_residuals:
                whole.residuals = _join_residuals(answers)
        told: Array | slice = rows
        if self.n_missing:
            told = rows.start + np.concatenate([a.row + np.arange(len(a.values)) for a in answers])
        search.settle(job, told, whole.results())


def _join_residuals(answers: list[Answer]) -> Array | None:
    """A point that failed has a row of NaN."""
    width = next((a.residuals.shape[1] for a in answers if a.residuals is not None), None)
    if width is None:
        return None
    return np.concatenate(
        [
            np.full((len(a.values), width), np.nan) if a.residuals is None else a.residuals
            for a in answers
        ]
    )
