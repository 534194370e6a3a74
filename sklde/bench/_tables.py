"""The tables that papers print about one group of runs. Each is None without the runs for it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from . import _stats
from ._feasibility import feasibility, score
from ._groups import Group
from ._render import Cell, Table


@dataclass(frozen=True)
class Testing:
    """The choices behind the tests of significance."""

    control: str | None
    alpha: float
    signed_rank: bool

    def control_in(self, group: Group) -> str:
        """The chosen control if it has runs in the group, or else the best-ranked method."""
        if self.control is not None and self.control in group.methods:
            return self.control
        if not group.shared_functions():
            return group.methods[0]
        return group.methods[int(np.argmin(_stats.friedman(group.ranks())[0]))]


def check_alpha(alpha: float) -> None:
    if not 0 < alpha < 1:
        raise ValueError(f"alpha={alpha!r} must lie between 0 and 1, such as 0.05.")


def _outcome(group: Group, function: str, method: str) -> str:
    violations = group.violations(function, method)
    if violations.any():
        return f"{np.mean(violations == 0):.0%} feasible, violation {_stats.mean(violations):.2e}"
    errors = group.errors(function, method)
    std = _stats.std(errors)
    return f"{_stats.mean(errors):.2e}" + ("" if std is None else f" ± {std:.2e}")


def _cells(group: Group) -> Iterator[tuple[str, str]]:
    return ((name, m) for name, runs in group.runs.items() for m in group.methods if m in runs)


def _left_out(group: Group) -> str:
    count = len(group.runs) - len(group.shared_functions())
    return f" Functions left out because a method has no runs on them: {count}." if count else ""


def _summary(group: Group, testing: Testing) -> Table:
    rows: list[list[Cell]] = []
    for function, method in _cells(group):
        errors = group.errors(function, method)
        figures = [errors.min(), errors.max(), np.median(errors), _stats.mean(errors)]
        rows.append([function, method, len(errors), *map(float, figures), _stats.std(errors)])
    note = f"Errors up to {group.floor:g} count as 0." if group.floor else ""
    if any(group.any_run(function).optimum is None for function in group.runs):
        note += " A problem with no known optimum shows the objective's values."
    header = ["function", "method", "runs", "best", "worst", "median", "mean", "std"]
    return Table("Final errors", group.suite, group.dim, header, rows, note.strip())


def _success(group: Group, testing: Testing) -> Table | None:
    rows: list[list[Cell]] = []
    for function, method in _cells(group):
        runs = group.runs[function][method]
        for target in sorted({run.target for run in runs if run.target is not None}):
            tries = [run for run in runs if run.target == target]
            hits = [run.evals_to_target for run in tries if run.evals_to_target]
            spent = sum(run.evals_to_target or run.evals_used for run in tries)
            costs = [sum(hits) / len(hits), spent / len(hits)] if hits else [None, None]
            rows.append([function, method, target, len(tries), len(hits) / len(tries), *costs])
    if not rows:
        return None
    header = ["function", "method", "target", "runs", "success rate", "mean evals", "ERT"]
    note = (
        "Mean evals covers the runs that reached the target. ERT, the expected running time, "
        "is the evaluations of all runs per success."
    )
    formats = {2: "g", 4: ".0%", 5: ".0f", 6: ".0f"}
    return Table("Success", group.suite, group.dim, header, rows, note, formats)


def _mark(group: Group, function: str, control: str, other: str, testing: Testing) -> str:
    first, second = group.runs[function][control], group.runs[function][other]
    test = _stats.rank_sum
    if testing.signed_rank:
        test = _stats.signed_rank
        seeds = {run.seed for run in first} & {run.seed for run in second}
        if not seeds:
            return "="
        first, second = ([run for run in runs if run.seed in seeds] for runs in (first, second))
    p_value, control_is_lower = test(*group.for_ranking(function, [first, second]))
    return "=" if p_value >= testing.alpha else "+" if control_is_lower else "-"


def _sample_sizes(group: Group, testing: Testing) -> str:
    """So that an unfinished or a tiny experiment does not pass for a row of ties."""
    sizes = sorted(len(group.runs[function][method]) for function, method in _cells(group))
    least, most = sizes[0], sizes[-1]
    text = f" Runs in a cell: {least}." if least == most else f" Runs in a cell: {least} to {most}."
    # The p-value of samples that do not overlap, and have no equal values.
    n_orders = 2**least if testing.signed_rank else math.comb(2 * least, least)
    if 2 / n_orders >= testing.alpha:
        text += f" With {least}, the test can miss any difference."
    return text


def _wilcoxon(group: Group, testing: Testing) -> Table | None:
    if len(group.methods) < 2:
        return None
    control = testing.control_in(group)
    others = [method for method in group.methods if method != control]
    counts: Counter[tuple[str, str]] = Counter()
    header = ["function", control, *others]
    rows: list[list[Cell]] = []
    bold = []
    for function, runs in group.runs.items():
        cells = {method: _outcome(group, function, method) for method in runs}
        for method in others:
            if method in runs and control in runs:
                mark = _mark(group, function, control, method, testing)
                cells[method] += f" {mark}"
                counts[method, mark] += 1
        rows.append([function, *map(cells.get, header[1:])])
        places = group.places(function)
        best = min(places.values())
        bold += [(len(rows), header.index(m, 1)) for m, place in places.items() if place == best]
    totals = [" / ".join(str(counts[method, mark]) for mark in "+=-") for method in others]
    rows.append(["win / tie / loss", None, *totals])
    title = f"Wilcoxon {'signed-rank' if testing.signed_rank else 'rank-sum'} tests"
    note = (
        f"Mean ± std, with each row's best mean in bold. A mark says that {control} wins (+), "
        f"ties (=) or loses (-) against that method at the {testing.alpha:g} level."
    )
    note += _sample_sizes(group, testing)
    return Table(title, group.suite, group.dim, header, rows, note, bold=bold)


def _friedman(group: Group, testing: Testing) -> Table | None:
    places = group.ranks()
    if min(places.shape) < 2:
        return None
    control = testing.control_in(group)
    ranks, statistic, p_value = _stats.friedman(places)
    tests = np.transpose(_stats.against_control(ranks, len(places), group.methods.index(control)))
    against = dict(zip([m for m in group.methods if m != control], tests.tolist(), strict=True))
    rows: list[list[Cell]] = [
        [method, rank, *against.get(method, [None] * 3)]
        for rank, method in sorted(zip(ranks.tolist(), group.methods, strict=True))
    ]
    basis = "mean violations, then errors," if group.has_violations else "mean errors"
    note = f"Ranks of the {basis} on {len(places)} functions; z and p are against {control}."
    if p_value is not None:
        note += f" Friedman's chi-square is {statistic:.2f}, p = {p_value:.3g}."
    header = ["method", "mean rank", "z", "p", "Holm p"]
    formats = {1: ".2f", 2: ".2f", 3: ".3g", 4: ".3g"}
    note += _left_out(group)
    return Table("Friedman ranks", group.suite, group.dim, header, rows, note, formats)


def _kruskal(group: Group, testing: Testing) -> Table | None:
    if len(group.methods) < 2 or not group.shared_functions():
        return None
    counts: Counter[tuple[str, str]] = Counter()
    rows: list[list[Cell]] = []
    for function in group.shared_functions():
        samples = [group.runs[function][method] for method in group.methods]
        *test, leaders = _stats.kruskal_wallis(group.for_ranking(function, samples), testing.alpha)
        place = "best" if len(leaders) == 1 else "shared"
        places = {group.methods[index]: place for index in leaders}
        counts.update(places.items())
        rows.append([function, *test, *map(places.get, group.methods)])
    totals = [f"{counts[method, 'best']} / {counts[method, 'shared']}" for method in group.methods]
    rows.append(["best / shared", None, None, *totals])
    note = (
        f"Where the methods differ at the {testing.alpha:g} level, first place is shared by all "
        f"that Dunn's test with Holm's correction does not put behind the best.{_left_out(group)}"
    )
    header = ["function", "H", "p", *group.methods]
    formats = {1: ".2f", 2: ".3g"}
    return Table("Kruskal-Wallis tests", group.suite, group.dim, header, rows, note, formats)


def _correlation(group: Group, testing: Testing) -> Table | None:
    means = group.mean_errors()
    if len(means) < 3 or len(group.methods) < 2:
        return None
    rows: list[list[Cell]] = [
        [method, *row] for method, row in zip(group.methods, group.correlations(), strict=True)
    ]
    note = f"Spearman's rho of the mean errors on {len(means)} functions.{_left_out(group)}"
    header = ["method", *group.methods]
    formats = dict.fromkeys(range(len(header)), ".2f")
    return Table("Rank correlation", group.suite, group.dim, header, rows, note, formats)


TABLES: dict[str, Callable[[Group, Testing], Table | None]] = {
    "summary": _summary,
    "success": _success,
    "feasibility": lambda group, testing: feasibility(group),
    "score": lambda group, testing: score(group),
    "wilcoxon": _wilcoxon,
    "friedman": _friedman,
    "kruskal": _kruskal,
    "correlation": _correlation,
}
