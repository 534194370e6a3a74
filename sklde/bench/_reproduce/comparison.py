"""The tables that set our runs beside a published table."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from .. import _stats
from .._published import OBJECTIVE_TOLERANCE
from .._render import Cell, Table
from .catalogue import CREDITS, TSDE_TARGET, PublishedTable
from .cells import Figure
from .selection import Column
from .verdicts import Outcome, parent_of

_RELATIVE_RULE = (
    "The limit is max(published mean + 2 std, 1.1 published mean, 1e-8). "
    "Clearly better is below min(published mean - 2 std, published mean / 1.1)."
)
_RULES = {
    "error": f"Final errors, as mean ± std. {_RELATIVE_RULE}",
    "generations": f"Generations to an error of {TSDE_TARGET:g}, in the runs that reach it. "
    + _RELATIVE_RULE,
    "objective": "Final objective values, as mean ± std. A match is within 2 published std or "
    f"{OBJECTIVE_TOLERANCE:g} of the published mean's size. Below that is clearly better, "
    "or a miss if a smaller share of the runs is feasible.",
}


def compare(
    table: PublishedTable, columns: Sequence[Column], outcomes: Mapping[str, Sequence[Outcome]]
) -> Iterator[Table]:
    """`outcomes` holds those of each column that was run, by its label."""
    dims = {figure.dim for column in columns for figure in column.figures}
    dim = min(dims) if len(dims) == 1 else None
    if absent := [column for column in columns if column.method is None]:
        yield _without_method(table, dim, absent)
    if not outcomes:
        return
    parents = {
        label: parent_of(table, own[0].figure.column, own[0].figure.dim)
        for label, own in outcomes.items()
    }
    yield _side_by_side(table, dim, outcomes, parents)
    yield _counts(table, dim, outcomes, parents)


def _spread(table: PublishedTable, mean: float, std: float | None) -> str:
    digits = 7 if table.measure == "objective" else 2
    return f"{mean:.{digits}e}" + ("" if std is None else f" ± {std:.2e}")


def _is_apart(outcome: Outcome) -> bool:
    return outcome.figure.function in outcome.table.apart.get(outcome.figure.column, ())


def _without_method(table: PublishedTable, dim: int | None, columns: Sequence[Column]) -> Table:
    rows: list[list[Cell]] = [
        [column.label, figure.function, _spread(table, figure.mean, figure.std)]
        for column in columns
        for figure in column.figures
    ]
    names = ", ".join(column.label for column in columns)
    note = f"sklde has no method for {names}. Figures from {CREDITS[table.source]}."
    return Table("Published only", table.name, dim, ["method", "function", "published"], rows, note)


def _side_by_side(
    table: PublishedTable,
    dim: int | None,
    outcomes: Mapping[str, Sequence[Outcome]],
    parents: Mapping[str, Mapping[Figure, Figure]],
) -> Table:
    constrained = table.figures[0].feasible is not None
    rows: list[list[Cell]] = []
    for label, own in outcomes.items():
        for outcome in own:
            figure, sample = outcome.figure, outcome.sample
            ours = _spread(table, outcome.mean, _stats.std(sample)) if len(sample) else "never"
            row: list[Cell] = [
                label,
                figure.function,
                ours,
                _spread(table, figure.mean, figure.std),
            ]
            row += [f"{outcome.feasible:.0%}", f"{figure.feasible:.0%}"] if constrained else []
            row += [outcome.limits[1], outcome.verdict + ", set apart" * _is_apart(outcome)]
            parent = parents[label].get(figure)
            nearer = parent and ("own" if outcome.is_nearer_than(parent) else parent.column)
            rows.append([*row, nearer or ""])
    header = ["method", "function", "ours", "published"]
    header += ["feasible", "published feasible"] if constrained else []
    header += ["limit", "verdict", "nearer"]
    formats = {header.index("limit"): ".7e"} if table.measure == "objective" else {}
    note = f"{_RULES[table.measure]} Figures from {CREDITS[table.source]}. {table.note}".strip()
    return Table("Ours beside the published", table.name, dim, header, rows, note, formats)


def _counts(
    table: PublishedTable,
    dim: int | None,
    outcomes: Mapping[str, Sequence[Outcome]],
    parents: Mapping[str, Mapping[Figure, Figure]],
) -> Table:
    rows: list[list[Cell]] = []
    note = (
        "Matches include the clearly better, of which many would point to another algorithm. "
        "The last count is over the functions on which the column differs from the rival's, "
        "by Welch's test at 5%."
    )
    for label, own in outcomes.items():
        rest = [outcome for outcome in own if not _is_apart(outcome)]
        parent = parents[label]
        nearer = [o.is_nearer_than(parent[o.figure]) for o in own if o.figure in parent]
        rival = next((figure.column for figure in parent.values()), "")
        better = Counter(outcome.verdict for outcome in own)["clearly better"]
        matches = _matches(own), _matches(rest) if len(rest) < len(own) else ""
        told_apart = f"{sum(nearer)} of {len(nearer)}" if nearer else ""
        rows.append([label, len(own[0].runs), *matches, better, rival, told_apart])
        if (settings := own[0].runs[0].settings) != label:
            note += f" {label} ran as {settings}."
    header = ["method", "runs", "matches", "less those apart", "clearly better"]
    return Table("Counts", table.name, dim, [*header, "rival", "nearer own column"], rows, note)


def _matches(outcomes: Sequence[Outcome]) -> str:
    count = sum(outcome.verdict != "miss" for outcome in outcomes)
    return f"{count} of {len(outcomes)}" + (f", {count / len(outcomes):.0%}" if outcomes else "")
