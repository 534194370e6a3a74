"""What `on_error` does with the exceptions of the user's functions."""

from typing import TYPE_CHECKING, NoReturn

import numpy as np

from .. import _checks
from .._core.stopping import Status
from .constraints import Constraints
from .failure import Failure
from .pending import Answer, PendingBatch

if TYPE_CHECKING:  # a new worker starts sooner without it
    from scipy.optimize import OptimizeResult

EARLY = 50  # this many failures before any success point to a bug, not to a bad region


class Faults:
    """Failures are held back until a call has succeeded, so a plain bug never enters a journal."""

    def __init__(self, on_error: str, constraints: Constraints) -> None:
        self.skipping = _checks.choice("on_error", on_error, ("raise", "skip")) == "skip"
        self.constraints = constraints
        self.any_succeeded = False
        self.held: list[tuple[PendingBatch, int, Failure]] = []
        self.count = 0
        self.first_traceback: str | None = None

    def skips(self, failure: Failure) -> bool:
        return self.skipping and isinstance(failure.error, Exception)

    def hold(self, batch: PendingBatch, row: int, failure: Failure) -> None:
        self.held.append((batch, row, failure))
        self.first_traceback = self.first_traceback or failure.traceback
        if len(self.held) >= EARLY:
            self.give_up()

    def release(self) -> list[tuple[PendingBatch, Answer]]:
        """Answers for the failed points. Call it only once a call has succeeded."""
        self.any_succeeded = True
        if not self.held:
            return []
        held, self.held = self.held, []
        columns = np.full((1, self.constraints.n_columns), np.nan) if self.constraints else None
        return [
            (batch, Answer(row, np.full(1, np.nan), columns, failed=True)) for batch, row, _ in held
        ]

    def give_up(self) -> NoReturn:
        first = self.held[0][2]
        first.error.add_note(
            f"on_error='skip' gave up, because all of the first {len(self.held)} calls failed."
        )
        first.throw()

    def report(self, result: "OptimizeResult", n_failed: int) -> None:
        """`n_failed` counts the points without a value, those that raised among them."""
        if n_failed > self.count and result.status != Status.NO_VALUE:
            result.message += f" {n_failed - self.count} of the evaluations gave NaN or +inf."
        if self.skipping or self.count:
            result.nfail, result.first_traceback = self.count, self.first_traceback
        if self.count:
            result.message += (
                f" {self.count} of the evaluations raised an exception; see first_traceback."
            )
