"""The declaration of a user's variant, and the checks of its arguments."""

import copy
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from .. import _checks
from .._core.method import Method, read_options
from .._methods import METHODS, configure
from .._methods.declaration import non_negative
from .._scipy.strategies import CLASSIC
from ._assemble import SHARED, VariantBuilder
from ._own_parts import Part, Portable, portable

ARGUMENTS = {
    "mutation": ("state",),
    "crossover": ("state", "donors", "parents"),
    "control": ("state",),
    "repair": ("state", "trials", "parents"),
}
# The options that only set a part, and so go when it does.
OPTIONS_OF = {
    "mutation": ("mutation", "best_fraction", "tournament_size"),
    "crossover": ("crossover", "perturbation_rate"),
    "repair": ("repair",),
}
TRIAL_DIMS = 10  # of the solver that is built at once, to find faults early


@dataclass(frozen=True, repr=False, eq=False)
class Variant(Method):
    """What `declare` returns. It goes wherever a method's name goes, and it copies and pickles.

    Attributes
    ----------
    name : str
        As declared. No other attribute is public.

    Examples
    --------
    >>> from sklde import variants
    >>> variants.declare("small-jso", "jso", population_size=20)
    declare('small-jso', 'jso', population_size=20)
    """

    _blueprint: VariantBuilder
    _arguments: dict[str, Any]

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def defaults(self) -> dict[str, Any]:
        builder = self._blueprint
        gone = {option for role in builder.parts for option in OPTIONS_OF.get(role, ())}
        known = {"archive_rate": None} | builder.base.defaults | builder.options
        return {name: value for name, value in known.items() if name not in gone}

    @property
    def identity(self) -> str:
        return self._blueprint.identity

    def __repr__(self) -> str:
        keywords = "".join(f", {name}={_spell(value)}" for name, value in self._arguments.items())
        return f"declare({self.name!r}, {self._blueprint.base.name!r}{keywords})"

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = {name: portable(value) for name, value in self._arguments.items()}
        return _declare_again, (self.name, self._blueprint.base.name, arguments)

    def __deepcopy__(self, memo: Any) -> "Variant":
        return self  # nothing in it ever changes


def declare(
    name: str,
    base: str = "de",
    *,
    mutation: Part | str | None = None,
    crossover: Part | str | None = None,
    control: Part | None = None,
    repair: Part | str | None = None,
    population_size: int | Callable[[int], int] | None = None,
    shrink_to: int | Literal[False] | None = None,
    archive_rate: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> Variant:
    """Declare a variant: a named method with some of its parts exchanged for yours.

    A part is a function, a class, or an object that can be called. Each run makes its own instance
    of a class and its own deep copy of an object, so keep what a part remembers in its attributes.
    Its first argument is a `State`; the others are arrays of shape (n_trials, n_dims), which it
    may change. If it has a method ``learn(state, gains)``, that is called after each selection
    with how much better each trial was than its target. Trials with a failed value are left out.

    Parameters
    ----------
    name : str
        The name in results. It must differ from those of the library's methods.
    base : str, default "de"
        The method that supplies all that is not given here.
    mutation : callable or str, optional
        ``mutation(state)`` returns the donors, of shape (n_trials, n_dims). Or one of the
        mutations of "de", such as "rand/1".
    crossover : callable or str, optional
        ``crossover(state, donors, parents)`` returns the trials; `parents` are the targets'
        points. Or "binomial" or "exponential".
    control : callable, optional
        ``control(state)`` returns ``(F, CR)``, each one number or one for each trial.
    repair : callable or str, optional
        ``repair(state, trials, parents)`` returns the trials within the limits. Or "midpoint",
        "reflect", "redraw" or "clip".
    population_size : int or callable, optional
        The first size, or a function that gives it for a number of variables.
    shrink_to : int or False, optional
        The size to which the population falls, linearly over the budget. With False it stays.
    archive_rate : float, optional
        The archive's size as a multiple of the population's; 0 for none.
    options : dict, optional
        Other defaults for the base's options. The `options` of a run override them.

    Returns
    -------
    Variant
        The value for ``method=``.

    Examples
    --------
    >>> import sklde
    >>> def cooling(state):
    ...     return 0.9 - 0.5 * state.progress, state.crossover_rate
    >>> cooled = sklde.variants.declare("cooled", "l-shade", control=cooling)
    >>> result = sklde.minimize(lambda x: x @ x, bounds=[(-5, 5)] * 2, method=cooled, rng=1)
    >>> result.method, result.fun < 1e-9
    ('cooled', True)
    """
    _check_name(name)
    method = METHODS[_checks.choice("base", base, METHODS)]
    roles = {"mutation": mutation, "crossover": crossover, "control": control, "repair": repair}
    parts = _copied(
        {role: _read_part(role, part) for role, part in roles.items() if part is not None}
    )
    options = copy.deepcopy({k: v for k, v in read_options(options).items() if v is not None})
    sizes = {"population_size": population_size, "archive_rate": archive_rate}
    for key, value in sizes.items():
        if key in options:
            if value is not None:
                raise ValueError(f"{key}={_checks.show(value)} is in options too; drop one.")
            sizes[key] = options.pop(key)
    settings = {**sizes, "shrink_to": shrink_to, "options": options or None}
    arguments = parts | {key: value for key, value in settings.items() if value is not None}
    if sizes["archive_rate"] is not None:
        rate = non_negative("archive_rate", sizes["archive_rate"])
        options = options | {"archive_rate": rate}
    final = shrink_to
    if shrink_to is not None:
        final = 0 if shrink_to is False else _checks.whole("shrink_to", shrink_to)
    builder = VariantBuilder(name, method, parts, sizes["population_size"], final, {})
    variant = Variant(
        name,
        method.summary,
        "",
        builder,
        method.checks,
        builder,
        arguments,
        invariant_to_units=method.invariant_to_units,
    )
    variant.checked(options)
    builder = replace(builder, options=options)
    variant = replace(variant, build=builder, _blueprint=builder)
    configure(variant, {}, TRIAL_DIMS)
    return variant


def _declare_again(name: str, base: str, arguments: dict[str, Any]) -> Variant:
    plain: Any = {k: v.function if isinstance(v, Portable) else v for k, v in arguments.items()}
    return declare(name, base, **plain)


def _check_name(name: Any) -> None:
    if not isinstance(name, str):
        raise TypeError(f"name={_checks.show(name)} is not text; begin with a name, as 'my-de'.")
    if not re.fullmatch(r"\w([\w +./-]*[\w+])?", name):
        raise ValueError(f"name={name!r} is not valid; use letters, digits and '-', as 'my-de'.")
    for taken in (*METHODS, *CLASSIC):
        if _checks.fold(taken) == _checks.fold(name):
            raise ValueError(
                f"name={name!r} is taken by the library's {taken!r}; use another, as 'my-{taken}'."
            )


def _read_part(role: str, part: Any) -> Any:
    if isinstance(part, str) and role in SHARED:
        return _checks.choice(role, part, SHARED[role])
    wanted = f"{role}({', '.join(ARGUMENTS[role])})"
    problem = f"{role}={_spell(part)} cannot be called as {wanted}"
    called = part
    if isinstance(part, type):
        if not _checks.takes(part, 0):
            raise TypeError(f"{role}={_spell(part)} needs arguments; give an instance of it.")
        called = part()
    if not callable(called) or not _checks.takes(called, len(ARGUMENTS[role])):
        raise TypeError(f"{problem}; give such a function, or a class with such a __call__.")
    return part


def _copied(parts: dict[str, Any]) -> dict[str, Any]:
    try:
        return copy.deepcopy(parts)
    except TypeError as error:
        listed = ", ".join(f"{role}={_spell(part)}" for role, part in parts.items())
        raise TypeError(
            f"{listed} cannot be copied for each run ({error}); keep only plain data in a part."
        ) from error


def _spell(value: Any) -> str:
    """Write an argument much as it was typed."""
    if isinstance(value, partial):
        keywords = [f"{name}={_spell(item)}" for name, item in value.keywords.items()]
        return f"partial({', '.join([*map(_spell, (value.func, *value.args)), *keywords])})"
    if hasattr(value, "__name__"):
        return str(value.__name__)
    if type(value).__repr__ is object.__repr__:
        return f"{type(value).__name__}(...)"
    return _checks.show(value)
