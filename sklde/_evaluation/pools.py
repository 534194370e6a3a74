"""What all kinds of workers have in common, and those that wrap a map or an Executor."""

import contextlib
import queue
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from .. import _checks
from .failure import Failure
from .remote_call import BoundFunction, CacheMiss, RemoteCall

PATIENCE = 0.2  # seconds that `collect` waits before it lets the caller look at the clock


def take_ready(finished: queue.SimpleQueue[Any], at_least: int = 1) -> list[Any]:
    """All that is in the queue, after waiting a little for `at_least` items."""
    ready: list[Any] = []
    deadline = time.monotonic() + PATIENCE
    with contextlib.suppress(queue.Empty):
        while True:
            is_short = len(ready) < max(at_least, 1)
            ready.append(finished.get(is_short, max(deadline - time.monotonic(), 0.0)))
    return ready


@dataclass(slots=True)
class Task:
    key: Any
    item: Any
    full: bool = False  # whether the function has to travel with it
    deaths: int = 0  # of workers that held it


class Workers(ABC):
    """Applies one function to items. `close` releases the workers."""

    count: int | None = None  # how many items can be worked on at once, if that is known

    def __init__(self, bound: BoundFunction) -> None:
        self.bound = bound
        self.backlog: deque[Task] = deque()
        self.running: dict[Any, Task] = {}  # by its future
        self.finished: queue.SimpleQueue[Any] = queue.SimpleQueue()  # futures

    def map(self, items: Iterable[Any]) -> list[Any]:
        """The results in order. The function's exception is raised as soon as it arrives."""
        for index, item in enumerate(items):
            self.submit(index, item)
        results = [None] * self.pending
        while self.pending:
            for index, result in self.collect():
                if isinstance(result, Failure):
                    result.throw()
                results[index] = result
        return results

    def submit(self, key: Any, item: Any) -> None:
        """Queue an item. Work starts in `collect`."""
        self.backlog.append(Task(key, item))

    @property
    def pending(self) -> int:
        return len(self.backlog) + len(self.running)

    @property
    def capacity(self) -> int | None:
        """How many items must be under way to keep every worker busy."""
        return self.count

    @abstractmethod
    def collect(self) -> Iterator[tuple[Any, Any]]:
        """Start what can be started, and yield keys with their result or `Failure`, if any come."""

    def withdraw(self) -> None:
        """Forget the items that have not been started."""
        self.backlog.clear()

    def close(self) -> None:
        self.withdraw()

    def _deliver(self, task: Task, result: Any) -> Iterator[tuple[Any, Any]]:
        """The key with its result, unless the task has to go again, with the function."""
        if isinstance(result, CacheMiss):
            task.full = True
            self.backlog.appendleft(task)
        else:
            yield task.key, result


class MapWorkers(Workers):
    """A callable like `map`, which gets all that is queued in one call."""

    def __init__(self, bound: BoundFunction, mapper: Callable[..., Any]) -> None:
        super().__init__(bound)
        self.mapper = mapper

    def collect(self) -> Iterator[tuple[Any, Any]]:
        tasks = list(self.backlog)
        self.backlog.clear()
        call = RemoteCall(self.bound, any(task.full for task in tasks))
        results = self.mapper(call, [task.item for task in tasks])
        if not isinstance(results, Iterable):
            raise self.misbehaved()
        count = 0
        for count, result in enumerate(results, 1):
            if count > len(tasks):
                break
            yield from self._deliver(tasks[count - 1], result)
        if count != len(tasks):
            raise self.misbehaved()

    def misbehaved(self) -> RuntimeError:
        return RuntimeError(
            f"workers={_checks.show(self.mapper)} did not return one result for each item. The "
            "map-like callable must be of the form f(func, iterable) and return the results in "
            "order. Pass an Executor or a Dask Client itself, not one of its methods."
        )


class ExecutorWorkers(Workers):
    """An executor, which is given no more than it can start and is left running afterwards."""

    def __init__(self, bound: BoundFunction, executor: Executor) -> None:
        super().__init__(bound)
        self.executor = executor
        # Executor has no public word for its size, but the standard library's and loky's agree.
        count = getattr(executor, "_max_workers", None)
        self.count = count if isinstance(count, int) else None

    def collect(self) -> Iterator[tuple[Any, Any]]:
        while self.backlog and self._has_room():
            task = self.backlog.popleft()
            future = self.executor.submit(RemoteCall(self.bound, task.full), task.item)
            self.running[future] = task
            future.add_done_callback(self.finished.put)
        for future in take_ready(self.finished):
            if future in self.running:
                yield from self._deliver(self.running.pop(future), future.result())

    def withdraw(self) -> None:
        super().withdraw()
        if self.count is None:
            self._cancel()

    def close(self) -> None:
        super().close()
        self._cancel()

    def _has_room(self) -> bool:
        return self.count is None or len(self.running) < self.count

    def _cancel(self) -> None:
        self.running = {f: task for f, task in self.running.items() if not f.cancel()}
