"""Evaluates the points of batches piece by piece, here or on workers."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from numpy import ndarray as Array

from .. import _checks
from .failure import Failure
from .faults import Faults
from .objective import Objective
from .pending import Answer, PendingBatch
from .pools import MapWorkers, Workers
from .workers import is_serial, open_workers

# A piece of work reports back after this many seconds, so a crash loses little more than the
# evaluations in flight, and cheap ones still share the cost of a trip.
SLICE = 0.005

Piece = tuple[PendingBatch, range]
Watch = Callable[[Objective], Mapping[str, Any]]  # the state of all that it reaches, by name
Sink = Callable[[PendingBatch, Answer, float], None]  # also gets the seconds that the answer took


class Evaluator:
    """Works in this process."""

    count: int | None = 1
    timeout = math.inf

    def __init__(self, objective: Objective, faults: Faults) -> None:
        self.objective, self.faults = objective, faults
        self.queue: deque[Piece] = deque()
        self.watch: Watch | None = None  # to be used around the next evaluation, wherever it runs
        self.written: set[str] = set()  # the names of what that has changed

    @property
    def pending(self) -> int:
        return len(self.queue)

    @property
    def capacity(self) -> int | None:
        """How many points must be under way to keep every worker busy, if that is known."""
        return 1

    def submit(self, batch: PendingBatch, rows: range) -> None:
        self.queue.append((batch, rows))

    def withdraw(self) -> None:
        """Forget the points that have not been started."""
        self.queue.clear()

    def close(self) -> None:
        self.withdraw()

    def advance(self, sink: Sink, deadline: float) -> None:
        """Do a little of the work, or wait a little for it."""
        batch, rows = self.queue.popleft()
        request = batch.points[rows.start : rows.stop], batch.request.wants_details, self.watch
        answer, failure, seconds, written = _evaluate(self.objective, *request, SLICE, deadline)
        if self.watch is not None:
            self.written |= written
            self.watch = self.watch if answer is None else None
        self._take(batch, rows, answer, failure, seconds, sink)

    def _take(
        self,
        batch: PendingBatch,
        rows: range,
        answer: Answer | None,
        failure: Failure | None,
        seconds: float,
        sink: Sink,
    ) -> None:
        if answer is not None:
            answer.row, rows = rows.start, rows[len(answer.values) :]
            for held in self.faults.release():
                sink(*held, seconds)
            sink(batch, answer, seconds)
        if failure is not None:
            may_be_chance = failure.lost and not isinstance(failure.error, TimeoutError)
            if not (self.faults.skips(failure) or (may_be_chance and len(rows) > 1)):
                failure.throw()
            if len(rows) > 1 and (failure.lost or self.objective.vectorized):
                for row in rows:  # any of them may be the cause
                    self.submit(batch, range(row, row + 1))
                return
            self.faults.hold(batch, rows.start, failure)
            for held in self.faults.release() if self.faults.any_succeeded else ():
                sink(*held, seconds)
            rows = rows[1:]
        if rows:
            self.submit(batch, rows)


class ParallelEvaluator(Evaluator):
    def __init__(
        self, objective: Objective, faults: Faults, workers: object, timeout: float | None
    ) -> None:
        super().__init__(objective, faults)
        self.workers: Workers = open_workers(workers, partial(_work, objective), timeout=timeout)
        self.timeout = timeout or math.inf  # with one, a piece is one call, so as to lose no other
        self.count = self.workers.count
        self.seconds_each = math.inf  # as last measured

    @property
    def pending(self) -> int:
        return self.workers.pending

    @property
    def capacity(self) -> int | None:
        return self.workers.capacity

    def submit(self, batch: PendingBatch, rows: range) -> None:
        size = 1
        if self.objective.vectorized:
            size = math.ceil(len(rows) / (self.count or os.cpu_count() or 1))
        elif self.count is not None and self.timeout == math.inf:
            size = min(math.ceil(len(rows) / self.count), int(SLICE / self.seconds_each)) or 1
        for start in range(0, len(rows), size):
            part = rows[start : start + size]
            points = batch.points[part.start : part.stop]
            self.workers.submit((batch, part), (points, batch.request.wants_details, self.watch))
            self.watch = None

    def withdraw(self) -> None:
        self.workers.withdraw()

    def close(self) -> None:
        self.workers.close()

    def advance(self, sink: Sink, deadline: float) -> None:
        for (batch, rows), reply in self.workers.collect():
            if isinstance(reply, Failure):
                if not reply.lost:
                    reply.throw()
                self._take(batch, rows, None, reply, 0.0, sink)
                continue
            if isinstance(self.workers, MapWorkers) and not isinstance(reply, tuple):
                raise self.workers.misbehaved()
            answer, failure, seconds, written, sizes = reply
            self.written |= written
            if answer is not None:
                self.objective.constraints.fix_sizes(sizes)
                self.seconds_each = max(seconds / len(answer.values), 1e-7)
            self._take(batch, rows, answer, failure, seconds, sink)
        self.count = self.workers.count


def new_evaluator(
    objective: Objective, faults: Faults, workers: object, asynchronous: bool, timeout: object
) -> Evaluator:
    seconds = None if timeout is None else _checks.number("timeout", timeout, 0.0, above=True)
    seconds = None if seconds == math.inf else seconds
    if is_serial(workers) and seconds is None:
        return Evaluator(objective, faults)
    evaluator = ParallelEvaluator(objective, faults, workers, seconds)
    if asynchronous and isinstance(evaluator.workers, MapWorkers):
        raise ValueError(
            f"asynchronous=True cannot work with workers={_checks.show(workers)}, which takes "
            "whole batches; use a number, an Executor or a Dask Client."
        )
    return evaluator


def _evaluate(
    objective: Objective,
    points: Array,
    wants_details: bool,
    watch: Watch | None,
    seconds: float,
    deadline: float = math.inf,
) -> tuple[Answer | None, Failure | None, float, set[str]]:
    before, began = watch(objective) if watch else {}, time.monotonic()
    answer, failure = objective.evaluate(points, wants_details, min(began + seconds, deadline))
    seconds, written = time.monotonic() - began, set()
    if watch is not None:
        written = {name for name, now in watch(objective).items() if before.get(name, now) != now}
    return answer, failure, seconds, written


def _work(objective: Objective, request: tuple[Array, bool, Watch | None]) -> tuple[Any, ...]:
    answer, failure, seconds, written = _evaluate(objective, *request, 2 * SLICE)
    failure = failure and failure.on_worker()
    if failure is not None and not isinstance(failure.error, Exception):
        failure.throw()
    return answer, failure, seconds, written, objective.constraints.sizes
