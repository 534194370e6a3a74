"""Optuna's distributions and values, as the tuner's parameters and numbers."""

import math
from typing import Any

import numpy as np
from numpy import ndarray as Array
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
    check_distribution_compatibility,
)

from .._space.variables import Category, Grid, Parameter, Real
from .._tuning.values import MIN_ORDERED, is_number


def to_parameter(name: str, distribution: BaseDistribution) -> Parameter:
    if isinstance(distribution, CategoricalDistribution):
        return Category(len(distribution.choices))
    if not isinstance(distribution, FloatDistribution | IntDistribution):
        raise TypeError(
            f"Parameter {name!r} has the distribution {distribution!r}, which DESampler does not "
            "know; use a float, int or categorical one."
        )
    low, high, step, log = distribution.low, distribution.high, distribution.step, distribution.log
    if not (math.isfinite(low) and math.isfinite(high)):
        raise ValueError(f"Parameter {name!r} has the range [{low}, {high}]; give finite limits.")
    if isinstance(distribution, IntDistribution):
        return Grid(low, high, step or 1, log)
    return Real(low, high, log) if step is None else Grid(low, high, float(step))


def to_number(distribution: BaseDistribution, parameter: Parameter, value: Any) -> float:
    if isinstance(distribution, IntDistribution):
        return int(value)
    number = distribution.to_internal_repr(value)
    if isinstance(parameter, Grid):  # other samplers round their steps in other ways
        nearest = parameter.nearest(number)
        return nearest if abs(nearest - number) < 1e-8 * parameter.step else number
    return int(number) if isinstance(parameter, Category) else number


def places(distribution: BaseDistribution) -> Array | None:
    """For the tuner's `study.places`: each choice's place among a category's numbers."""
    choices = getattr(distribution, "choices", ())
    numbers = sorted((choice, index) for index, choice in enumerate(choices) if is_number(choice))
    if len(numbers) < MIN_ORDERED:
        return None
    found = np.zeros(len(choices))
    found[[index for _, index in numbers]] = np.linspace(-0.5, 0.5, len(numbers))
    return found


def are_compatible(first: BaseDistribution, second: BaseDistribution) -> bool:
    """Whether they differ in range and step at most."""
    if isinstance(first, CategoricalDistribution) and isinstance(second, CategoricalDistribution):
        return first == second or _as_stored(first.choices) == _as_stored(second.choices)
    try:
        check_distribution_compatibility(first, second)
    except ValueError:
        return False
    return True


def may_have_changed(distribution: BaseDistribution) -> bool:
    """Whether a storage may have given it back in another form: it makes lists of tuples."""
    return any(isinstance(choice, list | dict) for choice in getattr(distribution, "choices", ()))


def _as_stored(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _as_stored(item) for key, item in value.items()}
    return list(map(_as_stored, value)) if isinstance(value, list | tuple) else value


def hull(first: Any, second: Any) -> BaseDistribution:
    """A distribution with every value of two compatible ones, of numbers."""
    low, high = min(first.low, second.low), max(first.high, second.high)
    if isinstance(first, IntDistribution):
        step = math.gcd(first.step, second.step, first.low - second.low)
        return IntDistribution(low, high, first.log, step)
    aligned = first.step == second.step and first.low == second.low
    return FloatDistribution(low, high, first.log, first.step if aligned else None)
