"""Plan an experiment, make the runs that are missing, and store each as it ends."""

import math
import numbers
from collections.abc import Iterable, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Literal

from tqdm import tqdm

from .. import _checks
from .._checkpoint.trace import as_in_version_0_1
from .._evaluation.workers import MOST_PROCESSES
from .._space.bounds import MAX_VARIABLES
from ._cases import Case, ProblemLike, cases, problem_id
from ._lock import locked
from ._methods import Entrant, MethodLike, entrants
from ._results import FilePath, ResultsFile, Run, RunKey, in_order, key_of, run_key
from ._task import Protocol, Task
from ._workers import perform_all

Level = float | Literal["auto"] | None
_USUAL_LEVEL = 1e-8
_MOST_RUNS = 10**6  # in one experiment


def run(
    methods: MethodLike | Iterable[MethodLike],
    problems: ProblemLike | Iterable[ProblemLike],
    *,
    dims: int | Iterable[int] = 10,
    runs: int = 25,
    max_evals: int | str | None = None,
    target: Level = "auto",
    stop: Level = "auto",
    output: FilePath | None = None,
    jobs: int = -1,
    progress: bool = False,
) -> list[Run]:
    """Run every method on every problem, at every dimension, with every seed.

    A run's random numbers depend only on its problem, dimension and seed number. So the
    results are the same in any order, on any number of cores, and after any interruption.

    Parameters
    ----------
    methods : str, sklde.variants.Variant, callable, Method, or a list of them
        A name such as ``"jso"``, a name with options such as ``"de:mutation=v2"``, a variant
        that you declared, or your own optimizer as described under `Method`.
    problems : str, Problem, or a list of them
        A suite such as ``"cec2017"``, part of one such as ``"cec2017:1,3-10"``, or your own.
    dims : int or list of int
        The dimensions of the suites. A problem of fixed size runs once, at that size.
    runs : int
        Seeds 1 to `runs` are used.
    max_evals : int or str, optional
        The budget of a run; ``"1000D"`` means 1000 per variable. The default is the
        problem's own `max_evals`, or else its competition's: 10000 per variable before CEC2020.
    target : float, None or "auto"
        The error that counts as success. The default is the problem's own `target_error`, as in
        CEC2005, or else 1e-8. Runs in `output` that have a target of 1e-8 are extended with it.
    stop : float, None or "auto"
        The error at which a run ends early. With None it spends its budget. The default is 1e-8,
        or the problem's own `target_error` if that is lower. It is None in ``cec2020-rw``, whose
        best known values may be beaten.
    output : str or path, optional
        A CSV file that takes each run as it ends. Runs already in it are not repeated. While
        another experiment writes to it, it is refused.
    jobs : int
        The number of processes; -1 means one for each core.
    progress : bool
        Show a progress bar.

    Returns
    -------
    list of Run
        The runs asked for, whether made now or found in `output`.

    Examples
    --------
    >>> from sklde import bench
    >>> runs = bench.run(["de", "jso"], "classic-tsde:sphere", dims=2, runs=3, jobs=1)
    >>> len(runs), all(run.evals_to_target for run in runs)
    (6, True)
    """
    listed = dims if isinstance(dims, Iterable) else [dims]
    dims = [_checks.whole("dims", dim, most=MAX_VARIABLES) for dim in listed]
    seeds = range(1, _checks.whole("runs", runs, most=_MOST_RUNS) + 1)
    if not isinstance(jobs, numbers.Integral) or jobs == 0:
        raise ValueError(f"jobs={jobs!r} is not a number of processes. Use -1 for all cores.")
    _checks.whole("jobs", abs(jobs), most=MOST_PROCESSES)
    target, stop = _check_level("target", target), _check_level("stop", stop)
    entered = entrants(methods)
    protocols = {case: _protocol(case, max_evals, target, stop) for case in cases(problems, dims)}
    if (total := len(seeds) * len(entered) * len(protocols)) > _MOST_RUNS:
        raise ValueError(
            f"runs={runs} makes {total:,} runs in all, and the limit is {_MOST_RUNS:,}. "
            "Lower it, or split the experiment."
        )
    for entrant in entered:
        for dim in {case.dim for case in protocols}:
            entrant.check(dim)

    with nullcontext() if output is None else locked(output):
        file = None if output is None else ResultsFile.create_or_open(output)
        if target == "auto" and file is not None:
            protocols = _keep_usual_targets(protocols, file.runs)
        if file is not None:
            entered = [_keep_short_settings(entrant, file.runs) for entrant in entered]
        tasks = [
            Task(entrant, case, seed, protocol)
            for case, protocol in protocols.items()
            for seed in seeds
            for entrant in entered
        ]
        return _complete(tasks, file, jobs, progress)


def _complete(tasks: list[Task], file: ResultsFile | None, jobs: int, progress: bool) -> list[Run]:
    finished = {} if file is None else dict(file.runs)
    missing = [task for task in tasks if task.key not in finished]
    if file is not None:
        _refuse_mixing(file, tasks)
        if missing:
            violations = any(task.case.is_real_world for task in missing)
            file.prepare_for((task.key for task in missing), violations=violations)
    bar = tqdm(
        total=len(tasks),
        initial=len(tasks) - len(missing),
        unit="run",
        smoothing=0.02,
        disable=not progress,
    )
    with bar, closing(perform_all(missing, jobs)) as results:
        for result in results:
            if file is not None:
                file.add(result)
            finished[key_of(result)] = result
            bar.update()
    return in_order(finished[task.key] for task in tasks)


def _check_level(argument: str, value: Level) -> Level:
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    if not (isinstance(value, numbers.Real) and 0 <= value < math.inf):
        raise ValueError(f"{argument}={value!r} must be an error of 0 or more, or None.")
    return float(value)


def _protocol(case: Case, max_evals: int | str | None, target: Level, stop: Level) -> Protocol:
    problem = case.problem()
    own_target = _USUAL_LEVEL if problem.target_error is None else problem.target_error
    if target == "auto":
        target = own_target
    if stop == "auto":
        stop = None if case.is_real_world else min(own_target, _USUAL_LEVEL)
    if target is not None and stop is not None and stop > target:
        raise ValueError(
            f"stop={stop:g} would end runs before they reach target={target:g}. "
            "Lower stop or raise target."
        )
    if problem.optimum is None:
        target = stop = None
    return Protocol(case.budget(max_evals), target, stop, problem.optimum, problem_id(problem))


def _keep_usual_targets(
    protocols: dict[Case, Protocol], finished: dict[RunKey, Run]
) -> dict[Case, Protocol]:
    """Version 0.1 gave every problem a target of 1e-8; the same command must extend its files."""
    usual = {key[1:4] for key, old in finished.items() if old.target == _USUAL_LEVEL}
    return {
        case: replace(protocol, target=_USUAL_LEVEL)
        if run_key("", case.suite, str(case.function), case.dim, 0)[1:4] in usual
        else protocol
        for case, protocol in protocols.items()
    }


def _keep_short_settings(entrant: Entrant, finished: dict[RunKey, Run]) -> Entrant:
    """Version 0.1 gave a variant a shorter digest; the same command must extend its files."""
    short = as_in_version_0_1(entrant.settings)
    is_old = any(old.settings.casefold() == short.casefold() for old in finished.values())
    return replace(entrant, settings=short) if is_old else entrant


def _refuse_mixing(file: ResultsFile, tasks: Sequence[Task]) -> None:
    """In one file a label has one meaning, and a problem has one protocol."""
    settings = {task.key[0]: task.entrant.settings for task in tasks}
    planned = {task.key[1:4]: task for task in tasks}
    for key, old in file.runs.items():
        if key[0] in settings and settings[key[0]].casefold() != old.settings.casefold():
            raise ValueError(
                f"{file.csv.path} has runs labelled {old.method!r} that were made with "
                f"{old.settings}, not {settings[key[0]]}. Use another label or output file."
            )
        if (task := planned.get(key[1:4])) is None:
            continue
        if old.problem_id != task.protocol.problem_id:
            raise ValueError(
                f"{file.csv.path} has runs on {task.case} with other bounds, constraints or "
                "optimum. Use another name for the problem, or another output file."
            )
        for name in ("max_evals", "target", "stop"):
            then, now = getattr(old, name), getattr(task.protocol, name)
            if then != now and not (then and now and math.isclose(then, now, rel_tol=1e-12)):
                raise ValueError(
                    f"{file.csv.path} has runs on {task.case} with {name}={then}, not {now}. "
                    f"Use the same {name}, or another output file."
                )
