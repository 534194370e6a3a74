"""Published results, set beside the runs."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from .._checks import fold
from . import _stats
from ._csv_file import Record, read_csv_file
from ._groups import Group
from ._render import Cell, Table
from ._results import REAL_WORLD, FilePath, Run, read_function

FLOOR = 1e-8  # the CEC competitions count errors up to this as 0
OBJECTIVE_TOLERANCE = 1e-4  # relative; a tenth of an objective's value would let anything match


def highest_match(mean: float, std: float | None) -> float:
    """The highest mean error that still matches a published one."""
    return max(mean + 2 * (std or 0.0), 1.1 * mean, FLOOR)


def objective_margin(mean: float, std: float | None) -> float:
    """How far a mean of the objective's values may lie from a published one, and still match."""
    return max(2 * (std or 0.0), OBJECTIVE_TOLERANCE * abs(mean), FLOOR)


@dataclass(frozen=True)
class Figure:
    """One method's published result on one problem."""

    method: str
    source: str
    max_evals: int | None
    mean: float
    std: float | None

    def limit(self, is_objective: bool) -> float:
        if is_objective:
            return self.mean + objective_margin(self.mean, self.std)
        return highest_match(self.mean, self.std)


class Published:
    """A CSV file of published means."""

    def __init__(self, path: FilePath) -> None:
        file = read_csv_file(
            path,
            ("method", "suite", "function", "dim", "mean"),
            decimals=("mean", "std"),
            kind="a table of published results",
            aliases={"algorithm": "method"},
        )
        self._figures: dict[tuple[str, str, int], list[Figure]] = defaultdict(list)
        self._spellings: dict[str, str] = {}
        for record in file.records:
            if (mean := record.number("mean")) is not None and not math.isnan(mean):
                self._add(record, mean)

    def _add(self, record: Record, mean: float) -> None:
        names = (
            record.text("method", required=True),
            f"{record.text('paper')} {record.text('table')}".strip(),
        )
        method, source = (self._spellings.setdefault(name.casefold(), name) for name in names)
        figure = Figure(method, source, record.count("max_evals"), mean, record.number("std"))
        place = _suite(record), read_function(record).casefold(), record.required_count("dim")
        figures = self._figures[place]
        if figure in figures:
            return
        if any(
            (f.method, f.source, f.max_evals) == (method, source, figure.max_evals) for f in figures
        ):
            raise record.fault(
                f"an earlier row has other figures for {method} on this function. "
                "Delete one, or tell them apart in a paper or table column."
            )
        figures.append(figure)

    def tables(self, group: Group) -> list[Table]:
        return [table for table in (self._means(group), self._matches(group)) if table]

    def _beside(self, group: Group) -> Iterator[tuple[str, Run, list[Figure]]]:
        """Each function that has figures, with any one of its runs."""
        for function in group.runs:
            run = group.any_run(function)
            if figures := self._figures.get((run.suite, run.function.casefold(), run.dim)):
                yield function, run, figures

    def _means(self, group: Group) -> Table | None:
        ours: list[list[Cell]] = []
        theirs: list[dict[str, float]] = []
        for function, run, figures in self._beside(group):
            means = {m: _stats.mean(_as_printed(group, function, m)) for m in group.runs[function]}
            ours.append([function, *map(means.get, group.methods)])
            theirs.append({_column(figure, run): figure.mean for figure in figures})
        if not ours:
            return None
        columns = sorted({column for row in theirs for column in row}, key=str.casefold)
        rows = [[*own, *map(row.get, columns)] for own, row in zip(ours, theirs, strict=True)]
        header = ["function", *group.methods, *columns]
        note = "Published columns give their source in parentheses."
        return Table("Means beside published ones", group.suite, group.dim, header, rows, note)

    def _matches(self, group: Group) -> Table | None:
        rows: list[list[Cell]] = []
        tried: Counter[str] = Counter()
        matched: Counter[str] = Counter()
        for function, run, figures in self._beside(group):
            for method in group.runs[function]:
                errors = _as_printed(group, function, method)
                mean = _stats.mean(errors)
                for figure in figures:
                    if fold(figure.method) != fold(method):
                        continue
                    verdict, limit = "other budget", figure.limit(_prints_objective(group))
                    if figure.max_evals in (None, run.max_evals):
                        verdict = "yes" if mean <= limit else "no"
                        tried[_column(figure, run)] += 1
                        matched[_column(figure, run)] += verdict == "yes"
                    figures_of_both = [mean, _stats.std(errors), figure.mean, figure.std]
                    rows.append([function, method, figure.source, *figures_of_both, limit, verdict])
        if not rows:
            return None
        header = ["function", "method", "source", "mean", "std"]
        header += ["published mean", "published std", "limit", "match"]
        note = "The limit is max(published mean + 2 published std, 1.1 published mean, 1e-8)."
        if _prints_objective(group):
            note = "The limit is published mean + max(2 published std, 1e-4 of its size, 1e-8)."
        note += "".join(f" {name} matches on {matched[name]} of {n}." for name, n in tried.items())
        return Table("Matches with published results", group.suite, group.dim, header, rows, note)


def _prints_objective(group: Group) -> bool:
    """Papers give errors, except for designs from practice, where they give the objective."""
    return group.suite in ("engineering", REAL_WORLD)


def _as_printed(group: Group, function: str, method: str) -> _stats.Array:
    offset = group.optimum(function) if _prints_objective(group) else 0.0
    return group.errors(function, method) + offset


def _column(figure: Figure, run: Run) -> str:
    budget = "" if figure.max_evals in (None, run.max_evals) else f", {figure.max_evals} evals"
    return f"{figure.method} ({figure.source or 'published'}{budget})"


def _suite(record: Record) -> str:
    suite = record.text("suite", required=True).lower()
    if match := re.fullmatch(r"(?:cec)?[ _-]?(\d{4})", suite):
        return f"cec{match[1]}"
    # Papers define the classic functions differently, so each paper has its own suite.
    return f"classic-{record.text('paper').lower()}" if suite == "classic" else suite
