"""Tables as text, Markdown, LaTeX or CSV. Whatever a name holds, it stays text."""

import csv
import io
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from ._csv_file import one_line, protect
from ._latex import escape_latex

Cell = str | int | float | None


def scope_of(suite: str, dim: int | None) -> str:
    return suite + (f", D = {dim}" if dim else "")


@dataclass(frozen=True)
class Table:
    """One table of a report, about one suite and dimension."""

    title: str
    suite: str
    dim: int | None
    header: list[str]
    rows: list[list[Cell]]
    note: str
    formats: dict[int, str] = field(default_factory=dict)  # by column; the default suits errors
    bold: Collection[tuple[int, int]] = ()  # (row, column), with the header as row 0

    @property
    def caption(self) -> str:
        return f"{self.title}: {scope_of(self.suite, self.dim)}" if self.suite else self.title

    def as_text(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        """The header and the rows, rounded for reading. `bold` has a %s for a cell's text."""
        rows = [[self._spell(cell, column) for column, cell in enumerate(row)] for row in self.rows]
        rows = [[escape(one_line(cell)) for cell in row] for row in [self.header, *rows]]
        for row, column in self.bold:
            rows[row][column] = bold % rows[row][column]
        return rows

    def numeric_columns(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [not any(isinstance(cell, str) for cell in column) for column in columns]

    def _spell(self, cell: Cell, column: int) -> str:
        if isinstance(cell, float):
            return format(cell, self.formats.get(column, ".2e"))
        return "" if cell is None else str(cell)


def _aligned(table: Table, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    rows = table.as_text(escape, bold)
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    layout = list(zip(widths, table.numeric_columns(), strict=True))
    return [
        [
            cell.rjust(width) if numeric else cell.ljust(width)
            for cell, (width, numeric) in zip(row, layout, strict=True)
        ]
        for row in rows
    ]


def _text(table: Table) -> str:
    header, *rows = _aligned(table, str, "%s *")
    rule = ["-" * len(cell) for cell in header]
    lines = ["  ".join(row).rstrip() for row in [header, rule, *rows]]
    note = one_line(table.note) + (" A * stands for bold." if table.bold else "")
    return "\n".join([one_line(table.caption), "", *lines, note]).rstrip() + "\n"


def _escape_markdown(text: str) -> str:
    text = re.sub(r"[\\`*\[\]|~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown(table: Table) -> str:
    header, *rows = _aligned(table, _escape_markdown, "**%s**")
    rule = [
        "-" * (len(cell) - 1) + (":" if numeric else "-")
        for cell, numeric in zip(header, table.numeric_columns(), strict=True)
    ]
    caption, note = (_escape_markdown(one_line(text)) for text in (table.caption, table.note))
    lines = [f"| {' | '.join(row)} |" for row in [header, rule, *rows]]
    return "\n".join([f"### {caption}", "", *lines, "", note]).rstrip() + "\n"


def _latex(table: Table) -> str:
    cells = _aligned(table, escape_latex, r"\textbf{%s}")
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    columns = "".join("r" if numeric else "l" for numeric in table.numeric_columns())
    caption = escape_latex(one_line(f"{table.caption}. {table.note}".strip()))
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{caption}}} \\",
        *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
        *(r"\toprule", header, r"\midrule", r"\endhead"),
        *rows,
        r"\bottomrule",
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"


def _csv(tables: Sequence[Table]) -> str:
    """Give numbers in full, and join tables that differ only in suite and dimension."""
    blocks = []
    for (_, header), alike in groupby(tables, lambda table: (table.title, table.header)):
        rows: list[list[Cell]] = [["suite", "dim", *header]]
        rows += [[table.suite, table.dim, *row] for table in alike for row in table.rows]
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(
            [protect(one_line(cell)) if isinstance(cell, str) else cell for cell in row]
            for row in rows
        )
        blocks.append(buffer.getvalue())
    return "\n".join(blocks)


_ONE_BY_ONE = {"text": _text, "markdown": _markdown, "latex": _latex}
FORMATS = (*_ONE_BY_ONE, "csv")


def render(tables: Sequence[Table], format: str) -> str:
    return _csv(tables) if format == "csv" else "\n".join(map(_ONE_BY_ONE[format], tables))
