"""Batches of candidates for an estimator, none of them twice."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._space.space import Params
from .._tuning.tuner import Settings, Tuner
from .dimensions import fingerprint
from .host import Candidate
from .space import BRANCH, SearchSpace

SPARE_REPEATS = 100


class Entry(NamedTuple):
    candidate: Candidate
    points: list[Params]  # branches that overlap give one candidate several


class Proposer:
    """`tell` takes turns with `ask`, `repeat` or `give`."""

    def __init__(self, space: SearchSpace, settings: Settings, seed: int, is_warm: bool) -> None:
        self.space, self.settings, self.seed, self.is_warm = space, settings, seed, is_warm
        self.tuner = Tuner(space.encoding, settings, np.random.default_rng(seed), is_warm=is_warm)
        self.losses: dict[Hashable, float] = {}
        self._waiting: dict[Hashable, Entry] = {}
        self._told: list[tuple[Entry, float]] = []
        self._has_diverged = False

    @property
    def candidates(self) -> list[Candidate]:
        """Those of the batch that waits for its losses."""
        return [entry.candidate for entry in self._waiting.values()]

    def ask(self, size: int) -> list[Params]:
        """Make the next batch and return its points, of which there are none if all is tried."""
        while len(self._waiting) < size and self._add_untried(size - len(self._waiting)):
            pass
        return [entry.points[0] for entry in self._waiting.values()]

    def repeat(self, points: list[Params], size: int) -> None:
        """Make a batch that an earlier run made.

        While asking gives the same points, the search goes on as that run would have. With another
        budget, method or number of workers it does not, and a new one learns from the results.
        """
        if not self._has_diverged and self.ask(size) != points:
            rng = np.random.default_rng([self.seed, len(self._told), 1])
            self.tuner = Tuner(self.space.encoding, self.settings, rng, is_warm=self.is_warm)
            self._waiting, self._has_diverged = {}, True
            for entry, loss in self._told:
                self._mark_tried(entry)
                self._pass_on(entry, loss)
        if self._has_diverged:
            for params in points:
                self.give(self.space.candidate(params), params)

    def give(self, candidate: Candidate, params: Params | None) -> None:
        """Add a candidate to the batch, with the point that stands for it if one does."""
        entry = self._waiting[_key(candidate)] = Entry(candidate, [params] if params else [])
        self._mark_tried(entry)

    def tell(self, losses: list[float]) -> None:
        for (key, entry), loss in zip(self._waiting.items(), losses, strict=True):
            self.losses[key] = loss
            self._told.append((entry, loss))
            self._pass_on(entry, loss)
        self._waiting = {}

    def missed(self, n_fitted: int) -> list[int]:
        """The numbers of the branches that none of the first `n_fitted` candidates came from."""
        entries = [*(entry for entry, _ in self._told), *self._waiting.values()][:n_fitted]
        seen = {params.get(BRANCH, 0) for entry in entries for params in entry.points}
        return [number for number in range(len(self.space.branches)) if number not in seen]

    def _pass_on(self, entry: Entry, loss: float) -> None:
        for params in entry.points:
            self.tuner.tell(params, [loss])

    def _mark_tried(self, entry: Entry) -> None:
        for params in entry.points:
            if _key(self.space.candidate(params)) == _key(entry.candidate):  # not merely near it
                self.tuner.tried.add(params, self.space.encoding.variables)

    def _add_untried(self, n_wanted: int) -> bool:
        """The limit is for a distribution so narrow that all its quantiles are a few floats."""
        n_known = len(self.losses) + len(self._waiting)
        for _ in range(n_known * (len(self.space.branches) - 1) + SPARE_REPEATS):
            if (params := self.tuner.ask(n_wanted=n_wanted)) is None:
                break
            params = self.space.encoding.used(params)
            candidate = self.space.candidate(params)
            if (key := _key(candidate)) in self.losses:
                self.tuner.tell(params, [self.losses[key]])
            elif key in self._waiting:
                self._waiting[key].points.append(params)
            else:
                self._waiting[key] = Entry(candidate, [params])
                return True
        return False


def _key(candidate: Candidate) -> Hashable:
    return tuple((name, fingerprint(candidate[name])) for name in sorted(candidate))
