"""Sort runs into the groups within which methods are compared."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._checks import show
from ..problems._suites import FIXED_DIMENSION
from . import _stats
from ._render import scope_of
from ._results import CUSTOM, FilePath, Run, RunKey, in_order, key_of, load, natural_order

Results = FilePath | Iterable[FilePath | Run]
Names = str | Sequence[str] | None

_MIXED_SIZES = (CUSTOM, *FIXED_DIMENSION)


@dataclass
class Group:
    """The runs on one suite at one dimension, or on all of a suite whose sizes are fixed."""

    suite: str
    dim: int | None
    floor: float
    methods: list[str] = field(default_factory=list)
    runs: dict[str, dict[str, list[Run]]] = field(default_factory=dict)  # by function and method

    @property
    def scope(self) -> str:
        return scope_of(self.suite, self.dim)

    @property
    def has_violations(self) -> bool:
        return self.any_run(next(iter(self.runs))).violation is not None

    def any_run(self, function: str) -> Run:
        """One of the runs on a function, for what they all have in common."""
        return next(iter(self.runs[function].values()))[0]

    def errors(self, function: str, method: str) -> _stats.Array:
        return self.floored(function, [run.error for run in self.runs[function][method]])

    def violations(self, function: str, method: str) -> _stats.Array:
        return np.array([run.violation or 0.0 for run in self.runs[function][method]])

    def floored(self, function: str, errors: ArrayLike) -> _stats.Array:
        errors = np.fmin(errors, np.inf)  # NaN is a failure
        if self.any_run(function).optimum is None:
            return errors
        return np.where(np.abs(errors) <= self.floor, 0.0, errors)

    def for_ranking(self, function: str, samples: Sequence[Sequence[Run]]) -> list[_stats.Array]:
        """What orders the runs of each sample, made equal where only rounding differs."""
        runs = [run for sample in samples for run in sample]
        pooled = self.floored(function, [run.error for run in runs])
        pooled = _stats.merge_ties(pooled, self.optimum(function))
        scores = _stats.feasible_first(pooled, [run.violation or 0.0 for run in runs])
        return np.split(scores, np.cumsum([len(sample) for sample in samples])[:-1])

    def shared_functions(self) -> list[str]:
        return [name for name, runs in self.runs.items() if len(runs) == len(self.methods)]

    def mean_errors(self) -> _stats.Array:
        """Of shape (n_shared_functions, n_methods), and equal where only rounding differs."""
        rows = [self._means(function, self.methods) for function in self.shared_functions()]
        return np.reshape(rows, (-1, len(self.methods)))

    def places(self, function: str) -> dict[str, float]:
        """The rank of each method that has runs on a function: by mean violation, then error."""
        methods = [method for method in self.methods if method in self.runs[function]]
        violations = [_stats.mean(self.violations(function, method)) for method in methods]
        scores = _stats.feasible_first(self._means(function, methods), violations)
        return dict(zip(methods, stats.rankdata(scores).tolist(), strict=True))

    def ranks(self) -> _stats.Array:
        """The places, with shape (n_shared_functions, n_methods)."""
        rows = [list(self.places(function).values()) for function in self.shared_functions()]
        return np.reshape(rows, (-1, len(self.methods)))

    def correlations(self) -> list[list[float | None]]:
        """Spearman's rho between each two methods' mean errors over the shared functions."""
        optima = [self.optimum(function) for function in self.shared_functions()]
        profiles = [_stats.merge_ties(means, optima) for means in self.mean_errors().T]
        return [[_stats.rank_correlation(own, other) for other in profiles] for own in profiles]

    def _means(self, function: str, methods: Sequence[str]) -> _stats.Array:
        means = [_stats.mean(self.errors(function, method)) for method in methods]
        return _stats.merge_ties(np.fmin(means, np.inf), self.optimum(function))

    def optimum(self, function: str) -> float:
        return self.any_run(function).optimum or 0.0


def gather(results: Results) -> list[Run]:
    items = [results] if isinstance(results, str | os.PathLike | Run) else results
    runs = []
    for item in items if isinstance(items, Iterable) and not isinstance(items, dict) else [items]:
        if not isinstance(item, str | os.PathLike | Run):
            raise TypeError(
                f"results holds {show(item)}. Give the path of a results file, "
                "or the runs from bench.run or bench.load."
            )
        runs += [item] if isinstance(item, Run) else load(item)
    if not runs:
        raise ValueError("The results hold no finished run. Run the benchmark first.")
    return runs


def listed(names: Names) -> list[str] | None:
    return [names] if isinstance(names, str) else list(names) if names else None


def group_runs(runs: Iterable[Run], methods: Names, floor: float) -> list[Group]:
    if not floor >= 0:
        raise ValueError(f"floor={floor!r} must be an error of 0 or more, such as 1e-8.")
    runs = in_order(runs)
    labels = {run.method.casefold(): run.method for run in reversed(runs)}
    order = sorted(labels, key=natural_order)
    if methods := listed(methods):
        order = list(dict.fromkeys(find_label(m, labels.values(), "methods") for m in methods))
        order = [label.casefold() for label in order]
    by_scope: dict[tuple[str, int | None], list[Run]] = defaultdict(list)
    for run in _comparable(run for run in runs if run.method.casefold() in order):
        by_scope[run.suite, None if run.suite in _MIXED_SIZES else run.dim].append(run)

    groups = []
    for (suite, dim), members in by_scope.items():
        group = Group(suite, dim, floor)
        names: dict[str, str] = {}
        for run in sorted(members, key=lambda run: natural_order(run.function)):
            name = run.function if dim else f"{run.function} (D={run.dim})"
            cell = group.runs.setdefault(names.setdefault(name.casefold(), name), {})
            cell.setdefault(labels[run.method.casefold()], []).append(run)
        for by_method in group.runs.values():
            _check_stops([run for cell in by_method.values() for run in cell], floor)
        present = {run.method.casefold() for run in members}
        group.methods = [labels[key] for key in order if key in present]
        groups.append(group)
    return groups


def find_label(name: str, labels: Iterable[str], argument: str) -> str:
    known = {label.casefold(): label for label in labels}
    if name.casefold() not in known:
        raise ValueError(
            f"{argument} names {name!r}, which has no runs here. "
            f"Use one of {', '.join(sorted(known.values()))}."
        )
    return known[name.casefold()]


def _check_stops(runs: Sequence[Run], floor: float) -> None:
    """Refuse runs on one function of which some were ended where others could go on."""
    finest = min(-np.inf if run.stop is None else run.stop for run in runs)
    for run in runs:
        if run.stop is not None and run.stop > finest and floor < run.error <= run.stop:
            raise ValueError(
                f"The runs on {run.suite} {run.function} at D={run.dim} differ in stop: those of "
                f"{run.method} ended at an error of {run.stop:g}, and others could go on. "
                f"Report them apart, or with floor={run.stop:g}."
            )


def _comparable(runs: Iterable[Run]) -> list[Run]:
    """Count a run once if two files hold it, and refuse to pool runs of different experiments."""
    unique: dict[RunKey, Run] = {}
    first_of: dict[object, Run] = {}
    for run in runs:
        key = key_of(run)
        where = f"{run.suite} {run.function} at D={run.dim}"
        settings = first_of.setdefault(key[0], run).settings
        if settings.casefold() != run.settings.casefold():
            raise ValueError(
                f"The label {run.method!r} stands for both {settings} and {run.settings}. "
                "Relabel one, or report them apart."
            )
        first = first_of.setdefault(key[1:4], run)
        for name in ("max_evals", "problem_id"):
            if getattr(first, name) != getattr(run, name):
                raise ValueError(
                    f"The runs on {where} differ in {name}: {getattr(first, name)} and "
                    f"{getattr(run, name)}. Report them apart."
                )
        twin = unique.setdefault(key, run)
        if twin is not run and not np.isclose(twin.error, run.error, rtol=1e-12, atol=0):
            raise ValueError(
                f"Run {run.seed} of {run.method} on {where} is given twice, with the errors "
                f"{twin.error} and {run.error}. Delete or relabel one."
            )
    return list(unique.values())
