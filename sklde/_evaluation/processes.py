"""Worker processes of our own, which can be replaced one by one."""

import math
import pickle
import time
from collections.abc import Iterator
from multiprocessing.connection import wait
from typing import Any

from .. import _checks
from . import forking
from .failure import Failure
from .keeper import GRACE, Keeper, end_with_programs
from .pools import PATIENCE, Task, Workers
from .remote_call import BoundFunction, RemoteCall
from .worker_process import Worker

ATTEMPTS = 3  # workers that one item may take down before it counts as their cause of death
BRIEF = 0.1  # seconds for an item, below which a worker's wait for the next one matters
BUFFERED = 8000  # bytes that every system's pipe takes without waiting for its reader


class ProcessWorkers(Workers):
    """Forks where that is safe, and otherwise new interpreters, to which the function is sent.

    While items are brief and plenty, each process has its next one waiting. That one cannot be
    withdrawn, so long items are never sent ahead.
    """

    count: int

    def __init__(self, bound: BoundFunction, count: int, timeout: float | None) -> None:
        super().__init__(bound)
        self.count, self.timeout = count, timeout or math.inf
        self.workers: list[Worker] = []
        self.keeper: Keeper | None = None
        self.is_brief = self.stays_here = False
        self.n_stillborn = 0  # workers in a row that died before they were ready
        self.forks, bound.has_own_workers = forking.is_safe(), True
        if not self.forks:
            try:
                _ = bound.shipment
            except TypeError as error:
                self._fall_back(str(error.__cause__))

    @property
    def pending(self) -> int:
        return len(self.backlog) + sum(len(worker.tasks) for worker in self.workers)

    def collect(self) -> Iterator[tuple[Any, Any]]:
        if self.stays_here:
            task = self.backlog.popleft()
            yield task.key, RemoteCall(self.bound, full=False)(task.item)
            return
        self._start_workers()
        self._hand_out()
        first = min((worker.since for worker in self.workers if worker.tasks), default=math.inf)
        patience = min(max(first + self.timeout - time.monotonic(), 0.0), PATIENCE)
        ready = wait([worker.connection for worker in self.workers], patience)
        now = time.monotonic()
        for worker in self.workers.copy():
            if worker not in self.workers:
                continue
            if worker.connection in ready:
                yield from self._receive(worker)
            elif worker.tasks and now >= worker.since + self.timeout:
                yield self._remove(worker).key, Failure.of_timeout(self.timeout)
            # A process that it forked may hold its connection open.
            elif not (worker.process.is_alive() or worker.connection.poll()):
                yield from self._mourn(worker)

    def close(self) -> None:
        self.withdraw()
        idle = [worker for worker in self.workers if worker.is_ready and not worker.tasks]
        try:
            for worker in idle:
                worker.send(None)
            deadline = time.monotonic() + GRACE
            for worker in idle:
                worker.process.join(max(deadline - time.monotonic(), 0.0))
        finally:
            self._end(self.workers.copy())
            if self.keeper is not None:
                self.keeper.close()
                self.keeper = None

    def _start_workers(self) -> None:
        if len(self.workers) >= min(self.count, self.pending):
            return
        keeper = self.keeper = self.keeper or Keeper()
        n_old, threads = len(self.workers), None
        if self.count > 1:
            from joblib import cpu_count

            threads = max(cpu_count() // self.count, 1)
        while len(self.workers) < min(self.count, self.pending):
            channels = [keeper.pipe, *(worker.connection for worker in self.workers)]
            self.workers.append(Worker(self.bound, threads, channels if self.forks else None))
            keeper.watch([worker.pid for worker in self.workers])
        for worker in () if self.forks else self.workers[n_old:]:
            worker.send(self.bound.shipment)

    def _hand_out(self) -> None:
        for n_held in 0, 1:
            for worker in self.workers:
                if not self.backlog or (n_held and not self._sends_ahead()):
                    return
                if len(worker.tasks) == n_held and (worker.is_ready or not n_held):
                    worker.tasks.append(self.backlog.popleft())
                    if worker.is_ready:
                        worker.send_last()

    def _sends_ahead(self) -> bool:
        if not self.is_brief or len(self.backlog) <= self.count:
            return False
        item = self.backlog[0].item
        parts = item if isinstance(item, tuple) else [item]
        return sum(getattr(part, "nbytes", 0) for part in parts) < BUFFERED - 500

    def _receive(self, worker: Worker) -> Iterator[tuple[Any, Any]]:
        try:
            message = worker.connection.recv_bytes()
        except (EOFError, OSError):
            yield from self._mourn(worker)
            return
        reply, now = pickle.loads(message), time.monotonic()
        if worker.is_ready:
            self.is_brief, worker.since = now - worker.since < BRIEF, now
            yield worker.tasks.popleft().key, reply
        elif reply is None:
            worker.is_ready, self.n_stillborn = True, 0
            if worker.tasks:
                worker.send_last()
        else:
            self._fall_back(repr(reply.error))

    def _mourn(self, worker: Worker) -> Iterator[tuple[Any, Any]]:
        if worker.is_ready and worker.tasks:
            task = self._remove(worker)
            task.deaths += 1
            if task.deaths < ATTEMPTS:
                self.backlog.appendleft(task)
            else:
                ending = f"The last one ended with exit code {worker.process.exitcode}."
                yield task.key, Failure.of_dead_worker(ChildProcessError(ending))
            return
        self._end([worker])
        self.n_stillborn += not worker.is_ready
        if self.n_stillborn >= ATTEMPTS * self.count:
            self._fall_back(f"each new process ended with exit code {worker.process.exitcode}")

    def _remove(self, worker: Worker) -> Task:
        """End a worker, and return the task that it was busy with."""
        task = worker.tasks.popleft()
        self._end([worker])
        return task

    def _end(self, workers: list[Worker]) -> None:
        if workers:
            end_with_programs([worker.pid for worker in workers])
        for worker in workers:
            worker.process.join(GRACE)  # one that waits for a disk may take much longer
            worker.connection.close()
            self.workers.remove(worker)
            self.backlog.extendleft(reversed(worker.tasks))
        if self.keeper is not None:
            self.keeper.watch([worker.pid for worker in self.workers])

    def _fall_back(self, cause: str) -> None:
        self._end(self.workers.copy())
        problem = f"The function cannot be sent to a worker process ({cause})"
        remedy = "Create that object inside the function."
        if self.timeout == math.inf:
            _checks.warn(f"{problem}, so it is evaluated in this process alone. {remedy}")
            self.stays_here = True
        elif forking.IS_POSSIBLE and not self.forks:
            _checks.warn(
                f"{problem}, so timeout uses one copy of this process. That lacks its other "
                f"threads, and a function that waits for them will time out. {remedy}"
            )
            self.forks, self.count = True, 1
        else:
            raise TypeError(f"{problem}, and timeout needs one. {remedy}")
