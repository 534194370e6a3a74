"""One BBOB function with a budget, for the benchmarks beside this file.

Needs the `ioh` package, which brings the 24 noiseless functions of Hansen et al. (2009).
"""

import contextlib

import ioh
import numpy as np

FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)


class Finished(Exception):
    """The budget is spent, or the last target is reached."""


class Trial:
    """An objective that keeps its own count. With no budget, only the solver ends the run."""

    def __init__(self, function, instance, dim, budget=None):
        self.problem = ioh.get_problem(function, instance, dim)
        self.optimum = self.problem.optimum.y
        self.dim, self.budget = dim, budget
        self.bounds = [(-5.0, 5.0)] * dim
        self.rng = np.random.default_rng([function, instance])
        self.error, self.spent = np.inf, 0

    def __call__(self, x):
        value = self.problem(x)
        self.error, self.spent = min(self.error, value - self.optimum), self.spent + 1
        if self.is_finished:
            raise Finished
        return value

    def without_raising(self, x):
        """For a compiled solver, which an exception may not pass through."""
        with contextlib.suppress(Finished):
            if not self.is_finished:
                return self(x)
        return 1e300

    @property
    def is_finished(self):
        return bool(self.budget) and (self.spent >= self.budget or self.error <= TARGETS[-1])

    @property
    def left(self):
        return self.budget and self.budget - self.spent

    def score(self, solve):
        """The share of targets that `solve(trial)` reaches. It starts again if it stops early."""
        with contextlib.suppress(Finished):
            solve(self)
            while self.budget and not self.is_finished:
                solve(self)
        return float(np.mean(self.error <= TARGETS))
