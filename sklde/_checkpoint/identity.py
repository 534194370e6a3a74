"""Tells whether a journal was written under the same settings, and for the same function.

Settings can be compared exactly. A function cannot: people mend it, or wrap it in a logger, and
then resume. So it counts as another only if the two have no name in common with the functions that
they call. `survey` looks at its code and data.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks
from .._core.search import Search
from .._evaluation.objective import Objective
from .trace import NameTrace, Trace, as_in_version_0_1, data_digest, plain, short_digest

FREE_OPTIONS = ("asynchronous", "batch_size")  # these suit the machine, not the problem


def describe(search: Search, objective: Objective, options: Mapping[str, Any]) -> dict[str, Any]:
    space, constraints = search.space, objective.constraints.items
    return {
        "settings": {
            "bounds": plain(np.column_stack((space.lower, space.upper))),
            "integrality": space.integral.tolist(),
            "constraints": [plain([c.lower, c.upper, data_digest(c.matrix)]) for c in constraints],
            "method": search.method,
            "options": plain(
                {k: v for k, v in options.items() if v is not None and k not in FREE_OPTIONS}
            ),
        },
        "names": NameTrace([objective.fun]).names,
        "parts": search.identity,  # a user's variant gets mended too
    }


def describe_as_format_1(search: Search, objective: Objective) -> dict[str, Any]:
    """What that format has in place of a survey."""
    constraints = objective.constraints.items
    fun, rest = Trace([objective.fun]), Trace([(c.fun, c.args) for c in constraints])
    others = [plain(arg) for arg in objective.args if data_digest(arg) is None]
    if search.identity != search.method:
        others.append(as_in_version_0_1(search.identity))
    return {
        "args": [data_digest(arg) for arg in objective.args],
        "code": short_digest(repr([fun.parts, rest.parts, others]).encode()),
    }


def difference(stored: dict[str, Any], current: dict[str, Any]) -> str | None:
    """What shows that the journal is another problem's, if anything does."""
    for name, value in current["settings"].items():
        old = stored["settings"][name]
        if json.dumps(old, sort_keys=True) != json.dumps(value, sort_keys=True):
            if name == "options" and old.get("variables") != value.get("variables"):
                return "it has other names, choices or scales of the variables"
            return f"it has {name}={_checks.show(old)}, and this call has {_checks.show(value)}"
    for index, (old, new) in enumerate(
        zip(stored.get("args", ()), current.get("args", ()), strict=False)
    ):
        if old and new and old != new:
            return f"it was written with other numbers in args[{index}]"
    old, new = stored["names"], current["names"]
    if old and new and not set(old) & set(new):
        return (
            f"it was written for a function named {old[0]}, and this call has {new[0]} "
            "(if that is only a new name, use the old one)"
        )
    return None


def is_doubtful(stored: dict[str, Any], current: dict[str, Any]) -> bool:
    if stored.get("parts") == as_in_version_0_1(current["parts"]):
        current = current | {"parts": stored["parts"]}
    return any(stored[key] != current[key] for key in stored.keys() & current.keys() - {"settings"})
