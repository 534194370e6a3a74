"""The conformance checks, for users and for the project's own tests alike."""

import warnings
from collections.abc import Iterable

from .. import _checks
from .._core.method import Method
from .._methods import lookup
from ._probes import PROBES

CONTRACTS = {
    "budget": "max_evals is spent and never exceeded",
    "bounds": "the objective sees only values that its variables and keep_feasible allow",
    "honesty": "the result is the best feasible point seen, with its own value",
    "failures": "NaN and +inf rank last and disturb nothing",
    "robustness": "flat, huge, tiny and constrained problems raise no error or RuntimeWarning",
    "convergence": "easy problems of one or two variables are solved",
    "repeatability": "one seed gives one result, however the points are evaluated",
    "invariance": "shifting or scaling the values leaves the answer as good",
    "units": "shifting or scaling a variable leaves the answer as good",
    "ask-tell": "points may be told late, out of order, unasked or never",
    "pickling": "an Optimizer pickles at any moment and continues identically",
    "errors": "bad options fail early, and the objective's exceptions come through",
}


class ContractError(AssertionError):
    """What `check` raises. If a run raised an exception, the first one is its ``__cause__``.

    Attributes
    ----------
    contracts : tuple of str
        The names of the contracts that were broken.

    Examples
    --------
    >>> from sklde import variants
    >>> idle = variants.declare("idle", mutation=lambda state: state.population[state.targets])
    >>> try:
    ...     variants.check(idle)
    ... except variants.ContractError as error:
    ...     print("convergence" in error.contracts)
    True
    """

    contracts: tuple[str, ...] = ()


def check(method: str | Method, *, skip: str | Iterable[str] = ()) -> None:
    """Try a method against the contracts that all of the library's methods keep.

    It makes some eighty short, seeded runs, which take a few seconds.

    Parameters
    ----------
    method : str or Variant
        A variant from `declare`, or one of `sklde.methods()`.
    skip : str or list of str, optional
        Contracts that the method breaks by design: any of "budget", "bounds", "honesty",
        "failures", "robustness", "convergence", "repeatability", "invariance", "units",
        "ask-tell", "pickling" and "errors".

    Raises
    ------
    ContractError
        Naming each broken contract, with the first case in which it broke.

    Examples
    --------
    >>> from sklde import variants
    >>> variants.check(variants.declare("reflected-jade", "jade", repair="reflect"))
    """
    names = skip if isinstance(skip, Iterable) and not isinstance(skip, str) else [skip]
    skipped = {_checks.choice("skip", name, CONTRACTS) for name in names}
    enforce(lookup(method), PROBES, skipped)


def enforce(method: Method, probes: Iterable[str], skip: Iterable[str] = ()) -> None:
    first: dict[str, tuple[str, Exception | None]] = {}  # each broken contract's report and cause
    for name in probes:
        at_stake, probe = PROBES[name]
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            try:
                for contract, held, fault in probe(method):
                    if not held:
                        first.setdefault(contract, (f"In the case {name!r}, {fault}.", None))
            except Exception as cause:
                report = f"In the case {name!r}, it raised {type(cause).__name__}: {cause}"
                first.setdefault(at_stake, (report, cause))
    broken = {contract: found for contract, found in first.items() if contract not in skip}
    if not broken:
        return
    lines = [f"The method {method.name!r} breaks these contracts:"]
    alike: dict[str, list[str]] = {}  # one exception in a part breaks nearly every contract
    for name, (_, raised) in broken.items():
        alike.setdefault(name if raised is None else repr(raised), []).append(name)
    for name, *others in alike.values():
        lines.append(f"- {name}: {CONTRACTS[name]}.\n  {broken[name][0]}")
        if others:
            lines.append(f"  The same exception breaks {', '.join(others)}.")
    lines.append(f"If that is by design, pass skip={list(broken)}. The method runs all the same.")
    error = ContractError("\n".join(lines))
    error.contracts = tuple(broken)
    raise error from next((cause for _, cause in broken.values() if cause), None)
