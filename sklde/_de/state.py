"""The state of one DE population: plain data, which every part is handed.

Points are rows in the solvers' box: without the fixed variables, and not yet rounded.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np
from numpy import ndarray as Array

from .._core.ranking import Ranking
from .._core.results import Result, Results
from .._core.solver import Batch, Context
from .blocks import MemoryPool, keep_rows
from .kernels.switch import kernel
from .random_buffer import RandomBuffer

Part = TypeVar("Part")
FEW_LEADERS = 300  # beyond this many, sorting all members beats the compiled insertion sort


class Population:
    """The members, their results, and whatever parts remember about each."""

    def __init__(self, points: Array, results: Results) -> None:
        self.points = points
        self.results = results
        self.ids = np.arange(len(points))  # ascending; late results find a target by it
        self.stalls = np.zeros(len(points), dtype=np.intp)  # trials in a row with no gain
        self.traits: dict[str, Array] = {}
        self.everyone = np.arange(len(points))

    def __len__(self) -> int:
        return len(self.ids)

    def replace(self, members: Array | int, points: Array, results: Results | Result) -> None:
        self.points[members] = points
        self.results[members] = results

    def overwrite(self, members: Array, points: Array, results: Results) -> None:
        """Replace members even by worse points, though never by failed ones."""
        usable = ~results.failed
        self.replace(members[usable], points[usable], results[usable])

    def keep(self, members: Array) -> None:
        """Drop all other members."""
        members = members.copy()
        members.sort()
        self.points = keep_rows(self.points, members)
        self.results = self.results.take(members)
        self.ids, self.stalls = self.ids[members], self.stalls[members]
        self.everyone = self.everyone[: len(members)]
        self.traits = {name: values[members] for name, values in self.traits.items()}


@dataclass
class DEState:
    """Everything of a population that changes, apart from the parts' own memories."""

    context: Context
    ranking: Ranking
    population: Population
    archive: Array  # former members, which some mutations draw from
    generation: int = 0
    latest_trials: Trials | None = None  # for the history
    buffer: RandomBuffer = field(default=None)  # type: ignore[assignment]  # by default, a new one
    pool: MemoryPool = field(default_factory=MemoryPool)

    def __post_init__(self) -> None:
        self.box, self.rng = self.context.box, self.context.rng
        self.buffer = self.buffer or RandomBuffer(self.rng)

    @property
    def progress(self) -> float:
        """The share of the budget spent."""
        return self.context.budget.progress

    def order(self) -> Array:
        """The members' indices, best first."""
        return self.ranking.order(self.population.results)

    def leaders(self, count: int) -> Array:
        """The first `count` in that order."""
        results = self.population.results
        if results.only_values and count <= FEW_LEADERS:
            return least(results.values, count)
        return self.order()[:count]

    def best(self) -> int:
        """The first in that order."""
        results = self.population.results
        return int(results.values.argmin() if results.only_values else self.order()[0])

    def ranks(self) -> Array:
        """Each member's place in that order."""
        return self.order().argsort()

    def spread(self) -> float:
        """The population's largest extent along an axis, as a share of the box."""
        points = self.population.points
        if self.box.integral.any():
            points = np.where(self.box.integral, np.rint(points), points)
        return float(((points.max(axis=0) - points.min(axis=0)) / self.box.width).max())

    def merge(self, points: Array, results: Results, among: Array | None = None) -> None:
        """Keep the best of the members, or of those `among`, and these points."""
        members = self.population.everyone if among is None else among
        held = self.population.results.take(members)
        order = self.ranking.order(Results.join((held, results)))
        kept, dropped = order[: len(members)], order[len(members) :]
        entering = kept[kept >= len(members)] - len(members)
        leaving = members[dropped[dropped < len(members)]]
        self.population.replace(leaving, points.take(entering, 0), results.take(entering))
        self.population.stalls[leaving] = 0


@kernel
def least(values: Array, count: int) -> Array:
    return values.argsort(kind="stable")[:count]


@dataclass(eq=False)
class Trials:
    """What each trial of a generation is made with. The arrays are (n_trials,)."""

    targets: Array
    scale_factor: Array
    crossover_rate: Array
    strategy: Array | None = None  # which of several competing parts makes the trial
    roster: Array | None = None  # the population's ids when the trials were made

    def take(self, rows: Array | slice) -> Trials:
        return Trials(
            self.targets[rows],
            self.scale_factor[rows],
            self.crossover_rate[rows],
            None if self.strategy is None else self.strategy[rows],
            self.roster,
        )

    def split(self, parts: tuple[Part, ...]) -> Iterator[tuple[Part, Array]]:
        """Given one part for each strategy, yield each different part with the rows that use it."""
        firsts = [parts.index(part) for part in parts]
        first_use = np.array(firsts)[self.strategy]
        for position in dict.fromkeys(firsts):
            if len(rows := (first_use == position).nonzero()[0]):
                yield parts[position], rows


@dataclass(eq=False, slots=True)
class TrialBatch(Batch):
    """`names` are those of the strategies, in the order of their numbers."""

    trials: Trials = field(kw_only=True)
    names: tuple[str, ...] = ()

    def take(self, rows: Array | slice) -> TrialBatch:
        trials = self.trials.take(rows)
        return TrialBatch(self.points[rows], self.label, names=self.names, trials=trials)

    def labels(self) -> list[str]:
        if self.trials.strategy is None or not self.names:
            return Batch.labels(self)
        return [self.names[number] for number in self.trials.strategy.tolist()]


class Step(Protocol):
    """A stage of a generation. It never calls the objective."""

    def propose(self, state: DEState) -> Batch | None:
        """Begin the stage, or return None if it needs no evaluation this time."""

    def absorb(self, state: DEState, batch: Batch, results: Results) -> Batch | None:
        """Take a batch's results and return the stage's next batch, if there is one."""
