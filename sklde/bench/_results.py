"""The results file: one row for each checkpoint of each run."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ._csv_file import CsvFile, Record, read_csv_file

CUSTOM = "custom"  # the suite of a user's own problems
REAL_WORLD = "cec2020-rw"  # the suite whose runs record their violation
# The version stands last, so a line that has it was written to its end.
COLUMNS = (
    *("method", "suite", "function", "dim", "seed", "evals", "error", "evals_to_target"),
    *("evals_used", "generations", "max_evals", "target", "stop", "optimum", "settings"),
    *("problem_id", "format_version"),
)
# Version 2 adds these. Only runs that fill them are written in it, so that a file without such
# runs stays readable by the releases that know version 1 alone.
VIOLATION_COLUMNS = ("violation", "infeasible_error")
FORMAT_VERSIONS = (1, 2)

FilePath = str | os.PathLike[str]
RunKey = tuple[str, str, str, int, int]


@dataclass(frozen=True)
class Run:
    """One finished run of a method on a problem.

    Attributes
    ----------
    method, settings : str
        The method's label, and the name and options behind it.
    suite, function : str
        A problem of your own has the suite ``"custom"`` and its name as the function.
    dim, seed, max_evals : int
        The number of variables, the run's number from 1, and its budget.
    checkpoints : tuple of int
        Numbers of evaluations, rising to `max_evals`.
    errors : tuple of float
        At each checkpoint, the best feasible value less `optimum`; ``inf`` before the first.
    evals_to_target : int or None
        The evaluation that first had an error of at most `target`.
    evals_used : int
        The evaluations until the run ended.
    generations : int or None
        Generations after the first population. None for a method of your own.
    target, stop : float or None
        The error that counts as success, and the error that ends a run.
    optimum : float or None
        The best known value. Without one, errors are the objective's values.
    problem_id : str
        A digest of the problem's bounds, optimum, kinds of variable and number of constraints.
    violation : float or None
        In ``cec2020-rw``, the least mean violation of the constraints at any point: 0 if one was
        feasible. None in other suites.
    infeasible_error : float or None
        Where `violation` is above 0, the value at that point less `optimum`.

    Examples
    --------
    >>> from sklde import bench
    >>> [run] = bench.run("de", "classic-tsde:sphere", dims=2, runs=1, jobs=1)
    >>> run.error <= 1e-8, run.checkpoints[-1]
    (True, 20000)
    """

    method: str
    suite: str
    function: str
    dim: int
    seed: int
    checkpoints: tuple[int, ...]
    errors: tuple[float, ...]
    evals_to_target: int | None
    evals_used: int
    generations: int | None
    max_evals: int
    target: float | None
    stop: float | None
    optimum: float | None
    settings: str
    problem_id: str
    violation: float | None = None
    infeasible_error: float | None = None

    @property
    def error(self) -> float:
        """The error at the end of the run."""
        return self.errors[-1]


def run_key(method: str, suite: str, function: str, dim: int, seed: int) -> RunKey:
    return method.casefold(), suite.casefold(), function.casefold(), dim, seed


def key_of(run: Run) -> RunKey:
    return run_key(run.method, run.suite, run.function, run.dim, run.seed)


def natural_order(text: str) -> list[str | int]:
    """Sort f2 before f10."""
    parts = re.split(r"(\d+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def in_order(runs: Iterable[Run]) -> list[Run]:
    def place(run: Run) -> tuple[object, ...]:
        return run.suite, run.dim, natural_order(run.function), natural_order(run.method), run.seed

    return sorted(runs, key=place)


def load(*paths: FilePath) -> list[Run]:
    """Read the finished runs of one or more results files.

    Parameters
    ----------
    *paths : str or path
        Files written by `run`, also after a spreadsheet saved them again.

    Returns
    -------
    list of Run
        Sorted by suite, dimension, function, method and seed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sklde import bench
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "results.csv")
    ...     runs = bench.run("de", "classic-tsde:sphere", dims=2, runs=2, output=path, jobs=1)
    ...     bench.load(path) == runs
    True
    """
    return in_order(run for path in paths for run in ResultsFile(path).runs.values())


class ResultsFile:
    """The runs in a file, and the means to add more in the form the file has."""

    def __init__(self, path: FilePath) -> None:
        decimals = ("error", "target", "stop", "optimum", *VIOLATION_COLUMNS)
        self.csv = read_csv_file(path, COLUMNS, decimals=decimals, kind="a results file")
        self._torn = {len(self.csv.lines) - 1} if _ends_torn(self.csv) else set()
        self._records: dict[RunKey, list[Record]] = {}
        for record in self.csv.records:
            if record.lines.start not in self._torn:
                _check_version(record)
                self._records.setdefault(_read_key(record), []).append(record)
        runs = {key: _read_run(rows) for key, rows in self._records.items()}
        self.runs = {key: run for key, run in runs.items() if run is not None}

    @classmethod
    def create_or_open(cls, path: FilePath) -> "ResultsFile":
        path = Path(path)
        header = ",".join(COLUMNS).encode()
        if not path.exists() or header.startswith(path.read_bytes()):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(header + b"\n")
        return cls(path)

    def prepare_for(self, keys: Iterable[RunKey], *, violations: bool) -> None:
        """Clear away what an interruption left of the runs to be made, and make room for them."""
        remains = [record for key in keys for record in self._records.get(key, [])]
        dropped = self._torn.union(*(record.lines for record in remains))
        new = [name for name in VIOLATION_COLUMNS if violations and name not in self.csv.columns]
        if new:
            self.csv.insert_columns(new, before="format_version", dropped=dropped)
        else:
            self.csv.mend(dropped)
        self.csv.append([])  # a read-only file should fail before the first run, not after it

    def add(self, run: Run) -> None:
        version = 1 if run.violation is None else 2
        self.csv.append(
            vars(run) | {"evals": evals, "error": error, "format_version": version}
            for evals, error in zip(run.checkpoints, run.errors, strict=True)
        )


def _ends_torn(file: CsvFile) -> bool:
    """Whether a write broke off. Spreadsheets also omit the last line break, after a whole row."""
    last_line = len(file.lines) - 1
    if last_line < file.first_row or file.lines[last_line].endswith(("\n", "\r")):
        return False
    if not file.records or last_line not in file.records[-1].lines:
        return True  # it holds no text, but may open a quote
    cells = file.records[-1].cells
    return "format_version" not in cells or bool(
        cells.get("problem_id") and not cells["format_version"]
    )


def _check_version(record: Record) -> None:
    version = record.count("format_version")
    if version is None:
        raise record.fault("the row has no format_version, so it is incomplete. Delete it.")
    if version not in FORMAT_VERSIONS:
        raise record.fault(
            f"the row has format version {version}, and this sklde reads versions up to "
            f"{FORMAT_VERSIONS[-1]}. Upgrade sklde."
        )
    if version == 2 and record.number("violation") is None:
        raise record.fault("the violation cell holds no number. Fill it in or delete the row.")


def read_function(record: Record) -> str:
    """A function's name, or its official number whether written 7, 7.0, 07 or F7."""
    name = record.text("function", required=True)
    number = re.fullmatch(r"[fF]?(\d+)(?:[.,]0+)?", name)
    return str(int(number[1])) if number and record.text("suite").lower() != CUSTOM else name


def _read_key(record: Record) -> RunKey:
    method, suite = record.text("method", required=True), record.text("suite", required=True)
    dim, seed = record.required_count("dim"), record.required_count("seed")
    return run_key(method, suite, read_function(record), dim, seed)


def _read_run(records: list[Record]) -> Run | None:
    """Gather one run's rows. It is unfinished, and None, without a row for its full budget."""
    first = records[0]
    max_evals = first.required_count("max_evals")
    errors: dict[int, float] = {}
    for record in records:
        error = record.number("error")
        if error is None or error != error:
            raise record.fault("the error cell holds no number. Fill it in or delete the row.")
        if (
            errors.setdefault(record.required_count("evals"), error) != error
            or record.count("max_evals") != max_evals
            or record.text("settings").casefold() != first.text("settings").casefold()
        ):
            raise record.fault(
                f"this run is also on line {first.lines.start + 1}, with other figures or "
                "settings. Delete one of the two runs, or give it another method label."
            )
    if max_evals not in errors:
        return None
    checkpoints = tuple(sorted(errors))
    # Beside a row of version 1, columns of these names are the user's own.
    added = VIOLATION_COLUMNS if first.count("format_version") == 2 else ()
    return Run(
        method=first.text("method"),
        suite=first.text("suite").lower(),
        function=read_function(first),
        dim=first.required_count("dim"),
        seed=first.required_count("seed"),
        checkpoints=checkpoints,
        errors=tuple(errors[evals] for evals in checkpoints),
        evals_to_target=first.count("evals_to_target"),
        evals_used=first.required_count("evals_used"),
        generations=first.count("generations"),
        max_evals=max_evals,
        target=first.number("target"),
        stop=first.number("stop"),
        optimum=first.number("optimum"),
        settings=first.text("settings"),
        problem_id=first.text("problem_id").lower(),
        **{name: first.number(name) for name in added},
    )
