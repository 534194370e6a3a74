"""The user's callback, in each of the forms that SciPy allows."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .. import _checks


def read_parameters(callback: Any) -> Mapping[str, inspect.Parameter]:
    _checks.function("callback", callback, "give a function of intermediate_result")
    try:
        return inspect.signature(callback).parameters
    except ValueError:  # some built-ins have no signature
        return {}


def wants_result(callback: Any) -> bool:
    """SciPy's sign that a callback takes the whole result: the name of its only parameter."""
    return list(read_parameters(callback)) == ["intermediate_result"]


class Callback:
    """Calls the user's function with the result so far, or the point if it takes `xk` or `x`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, parameters = function, read_parameters(function)
        self.wants_point = next(iter(parameters), None) in ("xk", "x")
        self.by_keyword = wants_result(function) and (
            parameters["intermediate_result"].kind is inspect.Parameter.KEYWORD_ONLY
        )
        if not (self.by_keyword or _checks.takes(function, 1)):
            raise TypeError(
                f"callback={_checks.show(function)} takes {inspect.signature(function)}; "
                "give it one parameter, intermediate_result."
            )

    def asks_to_stop(self, result: OptimizeResult) -> bool:
        try:
            if self.by_keyword:
                answer = self.function(intermediate_result=result)
            else:
                answer = self.function(result.x if self.wants_point else result)
        except StopIteration:
            return True
        return answer is True or answer is np.True_
