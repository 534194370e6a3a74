"""Judge the runs on one function against a published figure, from both sides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from .. import _stats
from .._published import FLOOR, highest_match, objective_margin
from .._results import Run
from .catalogue import TSDE_POPULATION, PublishedTable
from .cells import Figure

ALPHA = 0.05
PARENT = "l-shade"

Verdict = Literal["match", "clearly better", "miss"]


@dataclass(frozen=True)
class Outcome:
    """Our runs on one cell of a table."""

    table: PublishedTable
    figure: Figure
    runs: Sequence[Run]

    @property
    def sample(self) -> _stats.Array:
        """What the table prints, for each run that has it."""
        if self.table.measure == "generations":
            successes = np.array([run.evals_to_target for run in self.runs if run.evals_to_target])
            return np.ceil(successes / TSDE_POPULATION) - 1  # the first population is none
        if self.table.measure == "objective":
            return np.array([_final_error(run) + (run.optimum or 0.0) for run in self.runs])
        return np.array([_floored(run.error) for run in self.runs])

    @property
    def mean(self) -> float:
        return _stats.mean(sample) if len(sample := self.sample) else math.inf

    @property
    def feasible(self) -> float:
        return sum(run.error < math.inf for run in self.runs) / len(self.runs)

    @property
    def limits(self) -> tuple[float, float]:
        """A mean below the first is clearly better, and one above the second a miss."""
        mean, spread = self.figure.mean, 2 * (self.figure.std or 0.0)
        if self.table.measure == "objective":
            margin = objective_margin(mean, self.figure.std)
            return mean - margin, mean + margin
        low = min(mean - spread, mean / 1.1) if mean > FLOOR else -math.inf
        return low, highest_match(mean, self.figure.std)

    @property
    def verdict(self) -> Verdict:
        low, high = self.limits
        if self.mean < low:
            # Breaking the constraints is an easy way to a low value.
            return "miss" if self.feasible < (self.figure.feasible or 0.0) else "clearly better"
        return "match" if self.mean <= high else "miss"

    def is_nearer_than(self, parent: Figure) -> bool:
        own, other = (abs(self.mean - _printed(self.table, f)) for f in (self.figure, parent))
        return own < other


def _final_error(run: Run) -> float:
    """The competition's means include the runs that ended infeasible."""
    return run.error if run.infeasible_error is None else run.infeasible_error


def _floored(error: float) -> float:
    return 0.0 if abs(error) <= FLOOR else error


def _printed(table: PublishedTable, figure: Figure) -> float:
    """Runs stop at the floor, so they cannot tell apart the figures below it."""
    return _floored(figure.mean) if table.measure == "error" else figure.mean


def parent_of(table: PublishedTable, column: str, dim: int) -> dict[Figure, Figure]:
    """Map a column's figures to its parent's, where the two differ.

    The parent is L-SHADE, or else the rival that differs on the smallest share of the functions.
    """
    cells: dict[str, dict[object, Figure]] = {}
    for figure in table.rivals:
        if (figure.dim == dim or table.has_own_sizes) and figure.std is not None:
            cells.setdefault(figure.column, {})[figure.function, figure.dim] = figure
    own = cells.pop(column, {})
    candidates = []
    for rival in [cells[PARENT]] if PARENT in cells else cells.values():
        pairs = [(figure, rival[place]) for place, figure in own.items() if place in rival]
        if different := {ours: theirs for ours, theirs in pairs if _differ(table, ours, theirs)}:
            candidates.append((len(different) / len(pairs), different))
    return min(candidates, key=lambda candidate: candidate[0])[1] if candidates else {}


def _differ(table: PublishedTable, first: Figure, second: Figure) -> bool:
    """Welch's test on two published means."""
    gap = _printed(table, first) - _printed(table, second)
    stds = np.array([first.std, second.std], dtype=float)
    if abs(gap) <= FLOOR or not stds.any():
        return abs(gap) > FLOOR
    scale = stds.max()  # the test takes fourth powers, which overflow
    first_std, second_std = stds / scale
    test = stats.ttest_ind_from_stats(
        gap / scale, first_std, table.runs, 0.0, second_std, table.runs, equal_var=False
    )
    return bool(test.pvalue < ALPHA)
