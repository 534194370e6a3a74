"""The search space, which Optuna only reveals through the trials."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from optuna.distributions import BaseDistribution, CategoricalDistribution

from .._space.space import Condition, Params, Space
from .._space.variables import Parameter, Real
from ._distributions import are_compatible, hull, may_have_changed, to_parameter

SETTLED = 3  # trials in a row with a new range, after which the old one is given up


@dataclass
class Range:
    """Where to search a parameter: its latest range, or all of them if it keeps changing."""

    searched: BaseDistribution
    latest: BaseDistribution
    parameter: Parameter  # of `latest`
    streak: int = 1
    earlier: set[BaseDistribution] = field(default_factory=set)
    varies: bool = False  # it came back to an earlier range, so it depends on other parameters
    is_mixed: bool = False  # the name has had another kind of distribution, through `add_trial`

    @property
    def is_relative(self) -> bool:
        """Whether Optuna would take `searched` for the distribution that the objective names."""
        return not self.is_mixed and not may_have_changed(self.searched)


class StudySpace:
    def __init__(self) -> None:
        self.ranges: dict[str, Range] = {}
        self.is_stale = True  # it has changed since `encode`
        self.unexplained: set[str] = set()  # sometimes unused, though no condition says when

    def see(self, name: str, distribution: BaseDistribution) -> Parameter:
        """Note one trial's range for a parameter."""
        known = self.ranges.get(name)
        is_category = isinstance(distribution, CategoricalDistribution)
        if known is not None and is_category and are_compatible(known.latest, distribution):
            return known.parameter
        if known is not None and known.latest == distribution:
            known.streak += 1
            if known.streak == SETTLED and not known.varies:
                self._search(known, distribution)
            return known.parameter
        parameter = to_parameter(name, distribution)
        if known is None or not are_compatible(known.latest, distribution):
            self.ranges[name] = Range(distribution, distribution, parameter, is_mixed=bool(known))
            self.is_stale = True
            return parameter
        known.varies |= distribution in known.earlier
        known.earlier.add(known.latest)
        known.latest, known.parameter, known.streak = distribution, parameter, 1
        self._search(known, hull(known.searched, distribution))
        return parameter

    def check(self, encoding: Space, params: Params) -> None:
        """Become stale if a trial that ran to its end contradicts the conditions."""
        self.is_stale |= not (encoding.names_used(params) ^ params.keys()) <= self.unexplained

    def encode(self, whole: Sequence[Params], partial: Sequence[Params]) -> Space:
        """`partial` are trials that may have ended, or may still be, before their last value."""
        parameters = {name: to_parameter(name, at.searched) for name, at in self.ranges.items()}
        parents: list[str] = []
        conditions, self.unexplained = {}, set()
        for name, parameter in parameters.items():
            if without := [params for params in whole if name not in params]:
                having = [params for params in (*whole, *partial) if name in params]
                if condition := _find_condition(parents, having, without):
                    conditions[name] = condition
                else:
                    self.unexplained.add(name)
            if not isinstance(parameter, Real) and name not in self.unexplained:
                parents.append(name)
        self.is_stale = False
        return Space(parameters, conditions)

    def _search(self, known: Range, distribution: BaseDistribution) -> None:
        self.is_stale |= known.searched != distribution
        known.searched = distribution


def _find_condition(
    parents: Iterable[str], having: list[Params], without: list[Params]
) -> Condition | None:
    """The parent whose value, or absence, tells these trials apart with the fewest values."""
    best, fewest = None, len(having) + len(without) + 1
    for parent in parents:
        opening = {params.get(parent) for params in having}
        closing = {params[parent] for params in without if parent in params}
        if None not in opening and not opening & closing and len(opening | closing) < fewest:
            best, fewest = Condition(parent, frozenset(closing)), len(opening | closing)
    return best
