"""The wide search: DE trials from good points far apart, judged by Gaussian processes.

The constants were tuned as `auto.tuning` says.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from .._core.results import Results
from .._core.solver import Batch, Context, Solver
from .._de.repair import mirror
from .._surrogates.feasibility import Feasibility
from .._surrogates.loss_model import LossModel
from .._surrogates.training_set import TrainingSet
from .candidates import ScreenedBatch, breed_from

MAX_PENDING = 64
N_PARENTS, N_CANDIDATES = 5, 200
N_GENERATIONS, N_OFFSPRING = 2, 100  # of DE on the models, from the best candidates
LEAST_REACH = 0.1  # of a parameter's move, as a share of its range; a tenth with no exploration
SIDE_BRANCHES = 0.2  # the share of trials that go to branches other than the best point's
SIDE_SPAN = 50  # trials over which that share is reached
SIDE_CHOICES = 0.7  # the share that go to other choices than those of a settled best point
# The share of trials that must have an untried choice: for each such choice, for each trial so far,
# and at most. A short category is left to the model at first, and a long one is gone through.
NOVELTY_PER_CHOICE, NOVELTY_PER_TRIAL, MAX_NOVELTY = 0.05, 0.01, 0.75
# The share of trials for choices that have only failed, since the cause may be mended. Not tuned.
RETRIES = 0.1


class Aim(NamedTuple):
    """What one batch is after."""

    row: int  # of the loss model, to improve on
    branch: Array | None  # the columns in use, if it keeps to one branch
    choice: int | None  # its column, if it keeps to one choice
    is_feasible: bool  # if no point is yet, values do not count


class ExpectedImprovementSearch(Solver):
    """It learns from the log alone, and always has points to give.

    `exploration`, up to 1, is how much the unknown is worth. `is_settled` says that little is left
    to gain near the best point.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.space, self.exploration = context.space, 1.0
        self.is_settled = False
        self.model = LossModel(self.space, context.study.places)
        self.feasibility = Feasibility(self.space)
        self.untried = self.space.nominal.copy()  # choices, by their columns
        self.has_novelty = False  # whether its latest candidates had such a choice

    def absorb(self, batch: Batch, results: Results) -> None:
        pass

    def propose(self, n: int, pending: Array) -> Batch:
        context, space, rng = self.context, self.space, self.context.rng
        if (known := TrainingSet.of(context, with_pruned=True)) is None:
            return Batch(context.box.draw(rng, n), "sampling")
        self.model.fit(known)
        self.feasibility.fit(known)
        pending = space.features(space.snap(pending[-MAX_PENDING:]))
        if space.nominal.any():
            self._note_choices(known, pending)
        parents = known.points[self.model.rows]
        family, branch, choice = np.arange(len(parents)), None, None
        if self.is_settled and rng.random() < SIDE_CHOICES * self.exploration:
            family, choice = self._side_choice(known.features[self.model.rows])
        elif rng.random() < SIDE_BRANCHES * self.exploration * min(
            context.log.count / SIDE_SPAN, 1
        ):
            family, branch = self._side_branch(parents)
        aim = Aim(family[0], branch, choice, known.worst is None or not known.worst[0] > 0)
        points = self._candidates(parents[family[:N_PARENTS]], N_CANDIDATES + 10 * n)
        worth = self._acquisition(points, aim)
        for _ in range(N_GENERATIONS):
            offspring = self._candidates(points[np.argsort(-worth)[: 2 * N_PARENTS]], N_OFFSPRING)
            points = np.concatenate((points, offspring))
            worth = np.append(worth, self._acquisition(offspring, aim))
        if self.untried.any():
            novel = self._with_untried_choices(points[np.argsort(-worth)[: 4 * N_PARENTS + n]])
            points = np.concatenate((points, novel))
            worth = np.append(
                worth, self._acquisition(novel, aim._replace(branch=None, choice=None))
            )
        chosen = self._choose(n, points, worth, pending)
        return ScreenedBatch(chosen, "evolution", to_beat=known.best)

    def _note_choices(self, known: TrainingSet, pending: Array) -> None:
        is_taken = np.concatenate((known.features, pending)).any(axis=0)
        only_failed = known.failures.any(axis=0) & self.space.nominal & ~is_taken
        self.untried &= ~(is_taken | only_failed)
        if known.failures[:, only_failed].any(axis=1).sum() < RETRIES * self.context.log.count:
            self.untried |= only_failed

    def _choose(self, n: int, points: Array, worth: Array, pending: Array) -> Array:
        context, features, chosen = self.context, self.space.features(points), []
        for _ in range(n):
            if len(pending):  # what is being evaluated will answer for its surroundings
                worth *= (1 - self.model.correlations(features, pending)).clip(0).prod(axis=1)
            novel_worth = worth * features[:, self.untried].any(axis=1)
            share = NOVELTY_PER_CHOICE * self.untried.sum() + NOVELTY_PER_TRIAL * context.log.count
            is_novel = novel_worth.any() and context.rng.random() < min(share, MAX_NOVELTY)
            chosen.append(row := int((novel_worth if is_novel else worth).argmax()))
            self.has_novelty = bool(novel_worth.any())
            worth[row], pending = 0.0, features[row, None]
            self.untried &= features[row] == 0
        return points[chosen]

    def _side_branch(self, points: Array) -> tuple[Array, Array | None]:
        """The rows and the columns of a branch that is behind, perhaps for want of tuning."""
        used = self.space.in_use(points)
        others = (used != used[0]).any(axis=1).nonzero()[0]
        if not len(others):
            return np.arange(len(points)), None
        branch = used[self._pick(others)]
        return (used == branch).all(axis=1).nonzero()[0], branch

    def _side_choice(self, features: Array) -> tuple[Array, int | None]:
        """The rows and the column of a choice that is behind."""
        has = (features > 0) & self.space.nominal
        others = np.flatnonzero(has.any(axis=0) & ~has[0])
        if not len(others):
            return np.arange(len(features)), None
        others = others[has[:, others].argmax(axis=0).argsort(kind="stable")]
        column = self._pick(others)
        return np.flatnonzero(has[:, column]), column

    def _pick(self, ranked: Array) -> int:
        """One at random. The nearer to the front, the likelier."""
        return int(ranked[int(self.context.rng.random() ** 2 * len(ranked))])

    def _candidates(self, parents: Array, count: int) -> Array:
        """DE only recombines what its parents have, so some parameters are moved or redrawn too."""
        space, rng, n_variables = self.space, self.context.rng, self.space.n_variables
        points = breed_from(self.context, parents, count, least_rate=0.0)
        odds = min(3 / n_variables, 0.6) * rng.random((count, 1)) ** 2 + 0.5 / n_variables
        moved = (rng.random((count, n_variables)) < odds)[:, space.owner]
        least_reach = (0.1 + 0.9 * self.exploration) * LEAST_REACH
        reach = np.maximum(least_reach ** rng.random((count, 1)), 1.5 / space.sizes)
        # A category's columns get enough noise to redraw it, or just enough to break a tie.
        sizes = np.where(moved, np.where(space.nominal, 20.0, reach), 1e-6 * space.nominal)
        points += sizes * rng.uniform(-1, 1, points.shape)
        points = np.where(space.nominal, points, mirror(self.context.box, points.copy()))
        return self.context.study.hold(space.snap(points))

    def _with_untried_choices(self, points: Array) -> Array:
        """Each point with one untried choice. Its branch may not use that category."""
        columns = self.context.rng.choice(np.flatnonzero(self.untried), len(points))
        points = points * (self.space.owner != self.space.owner[columns, None])
        points[np.arange(len(points)), columns] = 1.0
        return self.context.study.hold(points)

    def _acquisition(self, points: Array, aim: Aim) -> Array:
        """Above 0 for every untried point."""
        features = self.space.features(points)
        worth = self.feasibility(features)
        if aim.is_feasible:
            worth *= self.model.improvement(features, aim.row, self.exploration)
        if aim.branch is not None:
            worth *= (self.space.in_use(points) == aim.branch).all(axis=1)
        if aim.choice is not None:
            worth *= features[:, aim.choice] > 0
        return (worth.clip(0) + 1e-200) * ~self.context.log.tried(points)
