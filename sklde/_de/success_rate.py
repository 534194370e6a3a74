"""Evolution steered by its success rate: Stanovov and Semenkin's L-SRTDE (2024).

The population holds the best points so far. Targets come from a second one, which holds the
*newest* winners: it drifts over small barriers, where a population of the best would stall.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray as Array

from .._core.results import Results
from .._core.solver import Batch
from .constants import ZERO
from .crossover import CROSSOVERS, Crossover
from .evolution import Evolution
from .repair import Repair, redraw
from .sampling import below, roulette
from .state import DEState, Population, TrialBatch, Trials
from .success_history import SuccessHistory, lehmer_mean, normal_rates

# Like L-SRTDE's other numbers, these are from the authors' program.
SPREAD_OF_SCALE, SPREAD_OF_RATE = 0.02, 0.05


class SuccessRate(SuccessHistory):
    """F follows the last generation's share of winners; only CR follows the memory."""

    def __init__(self, memory_size: int = 5, crossover_rate: float = 1.0) -> None:
        super().__init__(memory_size, 0.0, crossover_rate, (0.0, 0.5), crossover_mean=lehmer_mean)
        self.rate = 0.5

    def draw(self, state: DEState, targets: Array, cells: Array) -> Trials:
        # F lies 17 deviations or more inside [0, 1], so it is never drawn again.
        mean = 0.4 + 0.25 * math.tanh(5 * self.rate)
        scales = state.rng.normal(mean, SPREAD_OF_SCALE, len(targets))
        return Trials(targets, scales, normal_rates(state, self.rate_means[cells], SPREAD_OF_RATE))

    def learn(self, state: DEState, trials: Trials, gains: Array) -> None:
        successes = gains[gains >= ZERO]
        self.rate = len(successes) / len(gains)
        if np.count_nonzero(successes):
            super().learn(state, trials, gains)
        elif len(successes):  # ties alone
            self.store(1.0, 1.0)


@dataclass
class NewestToElite:
    """x + F (elite - x) + F (a - b): x and a are among the newest, a chosen by rank."""

    control: SuccessRate
    newest: Population | None = None
    n_members = 4

    def slots(self, state: DEState, targets: Array, ranks: Array) -> tuple[Array, Array, Array]:
        """The elite, a and b. Slots differ even across the populations; the best one is sorted."""
        rng, size, count = state.rng, len(ranks), len(targets)
        n_elite = max(2, int(0.7 * size * math.exp(-7 * self.control.rate)))
        elite = below(rng, n_elite - (targets < n_elite), count)
        elite += elite >= targets
        head = roulette(rng, np.exp(ranks * (-3 / size)), count, avoid=elite)
        tail = below(rng, size - 2, count)
        tail += tail >= np.minimum(elite, head)
        tail += tail >= np.maximum(elite, head)
        return elite, head, tail

    def __call__(self, state: DEState, trials: Trials) -> Array:
        return self.donors(state, trials, self.partners(state, trials))

    def partners(self, state: DEState, trials: Trials) -> Array:
        """Each trial's slots, as a column."""
        assert self.newest is not None
        ranks = state.ranking.order(self.newest.results).argsort()
        return np.array(self.slots(state, trials.targets, ranks))

    def donors(self, state: DEState, trials: Trials, partners: Array) -> Array:
        """From the points that those slots hold now."""
        assert self.newest is not None
        best, newest, order = state.population.points, self.newest.points, state.order()
        elite, head, tail = partners
        current = newest.take(trials.targets, axis=0)
        steps = best.take(order[elite], axis=0) - current
        steps += newest.take(head, axis=0) - best.take(order[tail], axis=0)
        return current + trials.scale_factor[:, None] * steps


class DriftingEvolution(Evolution):
    """A winner overwrites the oldest of the newest points, not its target.

    The newest start as the population, best first.
    """

    mutation: NewestToElite
    perturb: Callable[[DEState, Array], Array] | None = None  # what is kept from the targets

    def __init__(
        self,
        repair: Repair = redraw,
        crossover: Crossover = CROSSOVERS["binomial"],
        control: SuccessRate | None = None,
    ) -> None:
        control = control or SuccessRate()
        super().__init__(NewestToElite(control), crossover, control, repair)
        self.oldest = 0

    def newest(self, state: DEState) -> Population:
        """The second population, cut to the size of the first."""
        newest, size = self.mutation.newest, len(state.population)
        if newest is None:
            first, order = state.population, state.order()
            newest = Population(first.points[order], first.results[order])
            self.mutation.newest = newest
        if len(newest) > size:
            newest.keep(state.ranking.order(newest.results)[:size])
        return newest

    def propose(self, state: DEState) -> Batch:
        size = len(state.population)
        return self.breed(state, below(state.rng, size, size))

    def breed(self, state: DEState, members: Array) -> TrialBatch:
        """These trials have no roster, so one that comes late contests the worst places."""
        targets = self.newest(state).points.take(members, axis=0)
        trials, taken = self._draw(state, members)
        kept = self.perturb(state, targets) if self.perturb else targets
        points = np.where(taken, self.mutation(state, trials), kept)
        return TrialBatch(self.repair(state, points, targets), "evolution", trials=trials)

    def absorb(self, state: DEState, batch: Batch, results: Results) -> Batch | None:
        assert isinstance(batch, TrialBatch)
        gains = self._contest(state, batch, results)
        self._conclude(state, batch, results, gains)
        return None

    def _draw(self, state: DEState, members: Array) -> tuple[Trials, Array]:
        """The trials' settings, and which coordinates they take from their donors."""
        trials = state.latest_trials = self.control.sample(state, members)
        shape = len(members), state.box.n_dims
        taken = self.crossover(state, trials, np.ones(shape, bool), np.zeros(shape, bool))
        trials.crossover_rate = np.add.reduce(taken, 1, float) / shape[1]  # as realised
        return trials, taken

    def _contest(self, state: DEState, batch: TrialBatch, results: Results) -> Array:
        """Put the winners among the newest, and return the gains."""
        newest = self.newest(state)
        gains = state.ranking.gains(newest.results.take(batch.trials.targets), results)
        won = (gains >= ZERO).nonzero()[0]
        places = (self.oldest + np.arange(len(won) + 1)) % len(newest)
        self.oldest = int(places[-1])
        if len(won):
            newest.replace(places[:-1], batch.points.take(won, axis=0), results.take(won))
        return gains

    def _conclude(self, state: DEState, batch: TrialBatch, results: Results, gains: Array) -> None:
        self.control.learn(state, batch.trials, gains)
        if len(won := (gains >= ZERO).nonzero()[0]):
            state.merge(batch.points.take(won, axis=0), results.take(won))


@dataclass
class Generation:
    """All trials of a generation, of which the first `n_done` have been evaluated."""

    batch: TrialBatch
    taken: Array
    partners: Array
    gains: Array
    results: list[Results]
    n_done: int = 0


class ImmediateDrift(DriftingEvolution):
    """Each trial sees the winners before it among the newest, as in the authors' programs.

    Winners fill the slots in turn. So trials go together up to the first one that reads a slot
    which those before it could fill, and that is the same as making them one by one.
    """

    generation: Generation | None = None

    def propose(self, state: DEState) -> Batch:
        size = len(self.newest(state))
        trials, taken = self._draw(state, below(state.rng, size, size))
        batch = TrialBatch(np.empty(taken.shape), "evolution", trials=trials)
        partners = self.mutation.partners(state, trials)
        self.generation = Generation(batch, taken, partners, np.empty(size), [])
        return self._next_trials(state, self.generation)

    def absorb(self, state: DEState, batch: Batch, results: Results) -> Batch | None:
        assert isinstance(batch, TrialBatch)
        whole = self.generation
        assert whole is not None
        rows = slice(whole.n_done, whole.n_done + len(results))
        whole.batch.points[rows] = batch.points
        whole.gains[rows] = self._contest(state, batch, results)
        whole.results.append(results)
        whole.n_done = rows.stop
        if whole.n_done < len(whole.gains):
            return self._next_trials(state, whole)
        self._conclude(state, whole.batch, Results.join(whole.results), whole.gains)
        return None

    def _next_trials(self, state: DEState, whole: Generation) -> TrialBatch:
        newest, first = self.newest(state), whole.n_done
        read = whole.batch.trials.targets[first:], whole.partners[1, first:]
        wins_to_fill = np.minimum(*((slots - self.oldest) % len(newest) for slots in read))
        must_wait = wins_to_fill < np.arange(len(wins_to_fill))  # never the first
        rows = slice(first, first + (int(must_wait.argmax()) or len(must_wait)))
        trials = whole.batch.trials.take(rows)
        targets = newest.points.take(trials.targets, axis=0)
        kept = self.perturb(state, targets) if self.perturb else targets
        donors = self.mutation.donors(state, trials, whole.partners[:, rows])
        points = np.where(whole.taken[rows], donors, kept)
        return TrialBatch(self.repair(state, points, targets), "evolution", trials=trials)


DRIFTS = {"deferred": DriftingEvolution, "immediate": ImmediateDrift}
