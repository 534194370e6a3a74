"""The methods that take part in an experiment."""

import ast
import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _methods
from .._core.method import Method as Declaration
from ._csv_file import composed, one_line
from ._imports import import_object


@dataclass(frozen=True)
class Method:
    """A method with options, under a label of your choice.

    Parameters
    ----------
    method : str, sklde.variants.Variant or callable
        A name from `sklde.methods`, a variant that you declared, or your own optimizer as
        ``method(problem, max_evals, rng, **options)``. Yours only has to call ``problem``:
        the benchmark records every value, and ends the run at the budget.
    options : dict, optional
        The method's options.
    label : str, optional
        Its name in results and reports. The default is the name with the options.

    Examples
    --------
    >>> from sklde import bench
    >>> greedy = bench.Method("de", {"mutation": "v2"}, label="greedy")
    >>> bench.run(greedy, "classic-tsde:sphere", dims=2, runs=1, jobs=1)[0].method
    'greedy'
    """

    method: str | Declaration | Callable[..., object]
    options: Mapping[str, Any] | None = None
    label: str | None = None


MethodLike = str | Declaration | Callable[..., object] | Method


@dataclass(frozen=True)
class Entrant:
    """A checked method. Runs with equal `settings` may be pooled."""

    method: Any
    label: str
    settings: str
    options: dict[str, Any]

    def check(self, dim: int) -> None:
        if not callable(self.method):
            _methods.configure(self.method, self.options, dim)


def entrants(methods: MethodLike | Iterable[MethodLike]) -> list[Entrant]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    found: dict[str, Entrant] = {}
    for entrant in map(_enter, methods):
        if found.setdefault(entrant.label.casefold(), entrant) is not entrant:
            raise ValueError(f"methods has {entrant.label!r} twice. Give each its own label.")
    if not found:
        raise ValueError("methods is empty. Name at least one of sklde.methods().")
    return list(found.values())


def check_name(name: object, argument: str) -> str:
    """Accept only a name that comes back from a CSV file as it went in."""
    if not (isinstance(name, str) and name and name == one_line(name).strip()):
        raise ValueError(
            f"{argument}={name!r} cannot name rows of results. "
            "Use one line of text, without spaces at its ends."
        )
    return composed(name)


def _enter(entry: MethodLike) -> Entrant:
    if not isinstance(entry, Method):
        entry = parse_method(entry) if isinstance(entry, str) else Method(entry)
    options = dict(entry.options or {})
    if callable(entry.method):
        name = _describe(entry.method)
        short_name = getattr(entry.method, "__name__", name)
        if not options and not _checks.takes(entry.method, 3):
            raise ValueError(
                f"methods holds {short_name!r}, which does not take (problem, max_evals, rng). If "
                "it is a part of DE, give the variant that sklde.variants.declare makes of it."
            )
    else:
        variant = _methods.lookup(entry.method)
        name, short_name = variant.identity, variant.name
    suffix = f":{_describe_options(options)}" if options else ""
    label = short_name + suffix if entry.label is None else entry.label
    return Entrant(entry.method, check_name(label, "label"), composed(name + suffix), options)


def parse_method(text: str) -> Method:
    """Read ``name``, ``module:object``, and either with ``:option=value,...`` after it."""
    match = re.fullmatch(r"([^:=]+)(?::([\w.]+)(?=:|$))?(?::(.*=.*))?", text.strip())
    if match is None:
        raise ValueError(
            f"Cannot read the method {text!r}. Write it as 'jso', "
            "'de:mutation=v2,scale_factor=0.7,label=greedy' or 'mymodule:myfunction'."
        )
    name, attribute, listed = match.groups()
    options = {}
    for item in re.split(r",(?=\s*\w+\s*=)", listed) if listed else []:
        option, _, value = (part.strip() for part in item.partition("="))
        options[option] = value
    label = options.pop("label", None)
    method = import_object(f"{name}:{attribute}") if attribute else name
    return Method(method, {option: _literal(value) for option, value in options.items()}, label)


def _literal(text: str) -> object:
    try:
        return ast.literal_eval({"true": "True", "false": "False", "none": "None"}.get(text, text))
    except (ValueError, SyntaxError):
        return text


def _describe_options(options: Mapping[str, object]) -> str:
    return ",".join(f"{name}={_describe(options[name])}" for name in sorted(options))


def _describe(value: object) -> str:
    """Spell a setting in the same way in every process."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, functools.partial):
        arguments = [*map(_describe, value.args), _describe_options(value.keywords)]
        return f"{_describe(value.func)}({','.join(filter(None, arguments))})"
    if hasattr(value, "__qualname__"):
        return f"{value.__module__}.{value.__qualname__}"
    if type(value).__repr__ is object.__repr__:
        public = {k: v for k, v in getattr(value, "__dict__", {}).items() if k[0] != "_"}
        return f"{_describe(type(value))}({_describe_options(public)})"
    return " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", str(value)).split())
