"""Drives a search to its end: hand out points, evaluate them, report after each generation."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from scipy.optimize import OptimizeResult

from .._core.search import Search
from .._core.stopping import Status, Stop
from .callback import Callback
from .evaluator import SLICE, Evaluator, ParallelEvaluator
from .history import History
from .pending import Answer, PendingBatch
from .progress import Progress


class Journaling(Protocol):
    """What the driver needs of a checkpoint, and the addendum that a fit keeps in it."""

    opened_at: float

    def resume(
        self,
        search: Search,
        begin: Callable[[Search], None],
        settled: Callable[[bool], None],
        callback: Callback | None,
    ) -> list[PendingBatch]: ...

    def conclude(self, search: Search, result: OptimizeResult, has_ended: bool) -> None: ...

    def caveats(self) -> str: ...

    def addendum(self) -> dict[str, Any] | None: ...

    def add_to_end(self, fields: dict[str, Any]) -> None: ...

    def known_answers(self, batch: PendingBatch) -> list[Answer]: ...

    def record(self, batch: PendingBatch, answer: Answer, issued: int, urgent: bool) -> None: ...


@dataclass
class Driver:
    """One batch is out at a time, or in the asynchronous mode one point for each worker."""

    search: Search
    evaluator: Evaluator
    asynchronous: bool = False
    max_time: float | None = None
    callback: Callback | None = None
    history: History | None = None
    shows_progress: bool = False
    checkpoint: Journaling | None = None
    consulted: Journaling | None = None  # in place of `checkpoint`: only read for known answers
    progress: Progress | None = field(default=None, init=False)
    out: dict[int, PendingBatch] = field(default_factory=dict, init=False)  # by first position
    observed: float = field(default=math.inf, init=False)  # the last generation reported
    began: float = field(default_factory=time.monotonic, init=False)

    def drive(self) -> OptimizeResult:
        try:
            self._work(self.began + (self.max_time or math.inf))
        except KeyboardInterrupt as interrupt:
            result = self._conclude(Stop(Status.INTERRUPTED, "The run was interrupted."))
            vars(interrupt)["result"] = result
            best = result.x if isinstance(result.x, dict) else result.x.tolist()
            interrupt.add_note(
                f"The best of {result.nfev} evaluations is fun={result.fun!r} at "
                f"x={best}. The whole result is this exception's attribute `result`."
            )
            raise
        finally:
            if self.progress is not None:
                self.progress.close()
        if self.search.stop is not None or self.search.n_told >= self.search.budget:
            return self._conclude(None)
        message = f"The time limit of max_time={self.max_time:g} seconds was reached."
        return self._conclude(Stop(Status.TIME, message))

    def _work(self, deadline: float) -> None:
        is_owed = False
        if self.checkpoint is None:
            self._begin(self.search)
        else:
            batches = self.checkpoint.resume(self.search, self._begin, self._observe, self.callback)
            self.out = {batch.start: batch for batch in batches}
            # Without one batch, a run whose replay outlasts its time slots would never advance.
            is_owed = (
                self.search.spent > 0 and self.checkpoint.opened_at < deadline < time.monotonic()
            )
        if self.shows_progress:
            n_known = self.search.spent - sum(batch.n_missing for batch in self.out.values())
            self.progress = Progress(self.search, n_known, deadline)
        is_parallel = isinstance(self.evaluator, ParallelEvaluator)
        has_journal = self.checkpoint or self.consulted
        if is_parallel or has_journal or self.progress or self.evaluator.faults.skipping:
            self._work_in_pieces(deadline, is_owed)
        else:
            self._work_in_batches(None if self.max_time is None else deadline)

    def _begin(self, search: Search) -> None:
        self.search = search
        if self.history is not None:
            self.history.begin(search)
        if self.callback is not None or self.history is not None:
            self.observed = -1

    def _work_in_batches(self, deadline: float | None) -> None:
        """The short way, when nothing needs a result before its batch is complete."""
        search, objective, solver = self.search, self.evaluator.objective, self.search.solver
        while not search.done:
            job, rows, points = search.issue(search.remaining)
            answer, failure = objective.evaluate(points, job.batch.wants_details, deadline)
            if answer is not None:
                objective.n_gradients += answer.gradient is not None
                rows = slice(rows.start, rows.start + len(answer.values))
                search.settle(job, rows, answer.results())
            del job, points  # so that the next batch can have their memory
            if failure is not None:
                failure.throw()
            if solver.generation > self.observed:
                self._observe()
            if deadline is not None and time.monotonic() >= deadline:
                return

    def _work_in_pieces(self, deadline: float, is_owed: bool) -> None:
        """`is_owed` says that the first batch is to be finished, whatever the time."""
        search, evaluator, faults = self.search, self.evaluator, self.evaluator.faults
        if search.stop is None:
            for batch in list(self.out.values()):
                self._send(batch)
        in_time = True
        while True:
            while in_time and not search.done and self._has_room():
                batch = PendingBatch(search, 1 if self.asynchronous else search.remaining)
                self.out[batch.start] = batch
                self._send(batch)
            if not evaluator.pending:
                break
            evaluator.advance(self._take, math.inf if is_owed else deadline)
            in_time = time.monotonic() < deadline
            if not (in_time or is_owed) or search.stop is not None:
                evaluator.withdraw()
        if faults.held:
            faults.give_up()

    def _has_room(self) -> bool:
        if not self.asynchronous:
            return not self.out
        capacity = self.evaluator.capacity or self.search.loop.first_size or 1
        return self.evaluator.pending < capacity

    def _send(self, batch: PendingBatch) -> None:
        if journal := self.checkpoint or self.consulted:
            for answer in journal.known_answers(batch):
                self._take(batch, answer, 0.0)
        for rows in batch.gaps():
            self.evaluator.submit(batch, rows)

    def _take(self, batch: PendingBatch, answer: Answer, seconds: float) -> None:
        if self.checkpoint is not None:
            self.checkpoint.record(batch, answer, self.search.spent, seconds >= SLICE)
        if self.progress is not None:
            self.progress.add(answer, seconds >= SLICE)
        self.evaluator.faults.count += answer.failed
        self.evaluator.objective.n_gradients += answer.gradient is not None
        batch.add(answer)
        if not batch.n_missing:
            self.out.pop(batch.start).settle(self.search)
            self._observe()

    def _observe(self, is_live: bool = True) -> None:
        """Report a new generation. The callback has seen those that are being replayed."""
        search = self.search
        if search.solver.generation <= self.observed or search.solver.members() is None:
            return
        self.observed, result = search.solver.generation, self._result()
        if self.history is not None:
            self.history.record(search, result)
        if is_live and self.callback and result.nit and self.callback.asks_to_stop(result):
            search.stop = search.stop or Stop(Status.CALLBACK, "The callback asked to stop.")

    def _conclude(self, stop: Stop | None) -> OptimizeResult:
        """`stop` gives way to what the last results bring, such as the target."""
        search = self.search
        while self.out:
            self.out.popitem()[1].settle(search)
        search.stop = search.stop or stop
        result = self._result()
        if self.checkpoint is not None:
            self.checkpoint.conclude(search, result, has_ended=stop is None)
            result.message += self.checkpoint.caveats()
        if self.history is not None:
            self.history.record(search, result)
            result.history = self.history.arrays()
        return result

    def _result(self) -> OptimizeResult:
        objective = self.evaluator.objective
        has_point = self.search.best.key is not None
        result = self.search.result(objective.constraints.allowances if has_point else 0.0)
        if result.status == Status.INFEASIBLE:
            columns = self.search.best.result.constraints
            result.message += objective.constraints.describe_violations(columns)
        if objective.jac is not None:
            result.njev = objective.n_gradients
        self.evaluator.faults.report(result, self.search.n_failed)
        return result
