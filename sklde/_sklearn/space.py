"""`param_distributions`, a dict or a list of them, as a `Space`."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

from .._checks import show, warn
from .._space.space import Condition, Params, Space
from .._space.variables import Category, Parameter
from .._tuning.values import is_number
from .dimensions import Dimension, dimension, position
from .host import Candidate

BRANCH = "branch"
OTHER = "other "  # before a label: 0 for one of its numbers, or else which of its other values
MIN_DRAWS, MAX_DRAWS = 1000, 20_000


def draws_for(n_iter: int) -> int:
    """How many stand for a distribution that is known only through its draws."""
    return min(max(4 * n_iter, MIN_DRAWS), MAX_DRAWS)


class SearchSpace:
    """Branches that give a name the same values share its columns, and so learn from each other."""

    def __init__(self, distributions: Any, n_draws: int, seed: int) -> None:
        labels: dict[tuple[str, Hashable], str] = {}
        self.dimensions: dict[str, Dimension] = {}
        self.branches: list[dict[str, str]] = []  # from the estimator's names to the labels
        for entries in _branches(distributions):
            branch = {}
            for name in sorted(entries):
                found = dimension(name, entries[name], n_draws, seed)
                branch[name] = labels.setdefault((name, found.signature), f"{name}#{len(labels)}")
                self.dimensions[branch[name]] = found
            self.branches.append(branch)
        self.encoding = self._encoding()

    @property
    def size(self) -> float:
        """The number of candidates, where those that branches share count for each."""
        sizes = {k: each.parameter.size + len(each.others) for k, each in self.dimensions.items()}
        return sum(math.prod(sizes[label] for label in each.values()) for each in self.branches)

    @property
    def outline(self) -> list[Any]:
        """All that decides which candidate a point stands for."""
        values = {label: (each.outline, each.others) for label, each in self.dimensions.items()}
        return [self.branches, values]

    def candidate(self, params: Params) -> Candidate:
        """The estimator's parameters for a point of the encoding."""
        candidate = {}
        for name, label in self.branches[int(params.get(BRANCH, 0))].items():
            found, other = self.dimensions[label], int(params.get(OTHER + label, 0))
            candidate[name] = (
                found.others[other - 1] if other else found.value(params.get(label, 0))
            )
        return candidate

    def locate(self, candidate: Candidate, defaults: Candidate) -> Params | None:
        """The point nearest to a candidate, in the first branch that has its names and choices."""
        for number, branch in enumerate(self.branches):
            values = defaults | candidate
            if not candidate.keys() <= branch.keys() <= values.keys():
                continue
            params: dict[str, Any] = {BRANCH: number}
            for name, label in branch.items():
                found = self.dimensions[label]
                if (other := position(values[name], found.others)) is None:
                    params |= {OTHER + label: 0, label: found.locate(values[name])}
                else:
                    params[OTHER + label] = other + 1
            if None not in params.values():
                return {name: params[name] for name in self.encoding.variables if name in params}
        return None

    def _encoding(self) -> Space:
        parameters: dict[str, Parameter] = {}
        conditions = {}
        for label, found in self.dimensions.items():
            if found.parameter.size == 1:
                continue
            first = OTHER + label if found.others else label
            closed = [i for i, branch in enumerate(self.branches) if label not in branch.values()]
            if closed:
                conditions[first] = Condition(BRANCH, frozenset(closed))
            if found.others:
                parameters[first] = Category(len(found.others) + 1)
                conditions[label] = Condition(first, frozenset(range(1, len(found.others) + 1)))
            parameters[label] = found.parameter
        if len(self.branches) > 1 or not parameters:
            parameters = {BRANCH: Category(len(self.branches)), **parameters}
        return Space(parameters, conditions)


def warn_of_pairs(distributions: Any) -> None:
    """A pair is a range to `minimize`, but two values to scikit-learn."""
    for branch in _branches(distributions):
        for name, entry in branch.items():
            if isinstance(entry, tuple) and len(entry) == 2 and all(map(is_number, entry)):
                warn(
                    f"The search ran out of candidates. Parameter {name!r} is given {entry}, "
                    "which means those two values; for the range between them, use sklde.Real "
                    "or sklde.Integer."
                )
                return


def _branches(distributions: Any) -> list[Mapping[str, Any]]:
    branches = [distributions] if isinstance(distributions, Mapping) else distributions
    if not branches:
        raise ValueError("param_distributions=[] is empty; use a dict, or a list of one or more.")
    for branch in branches:
        if not isinstance(branch, Mapping) or not all(isinstance(name, str) for name in branch):
            raise TypeError(
                f"param_distributions holds {show(branch)}; use a dict from the names of "
                "parameters to lists or distributions, or a list of such dicts."
            )
    return branches
