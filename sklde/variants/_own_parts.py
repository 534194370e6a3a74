"""A user's parts in the shape of the loop's, with a check on all that they return."""

import copy
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from numpy import ndarray as Array

from .. import _checks
from .._de.control import Control
from .._de.state import DEState, Trials
from ._state import snapshot

Part = Callable[..., Any]


@dataclass(frozen=True)
class Portable:
    """A function that pickles, even if it is a lambda or was defined within another."""

    function: Part

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            pickle.dumps(self.function)
        except (pickle.PicklingError, AttributeError):
            from joblib import wrap_non_picklable_objects

            return Portable, (wrap_non_picklable_objects(self.function, keep_wrapper=False),)
        return Portable, (self.function,)

    def __deepcopy__(self, memo: Any) -> "Portable":
        return self


def portable(value: Any) -> Any:
    return Portable(value) if isinstance(value, FunctionType) else value


def fresh(parts: Mapping[str, Part]) -> dict[str, Part]:
    """The parts for one run. Roles that were given one class or object still share one."""
    copies = copy.deepcopy(dict(parts))
    classes = dict.fromkeys(part for part in copies.values() if isinstance(part, type))
    made = {kind: kind() for kind in classes}
    return {
        role: made[part] if isinstance(part, type) else portable(part)
        for role, part in copies.items()
    }


def learners(parts: Mapping[str, Part]) -> dict[str, Part]:
    """The `learn` method of each object behind the parts, under one of its roles."""
    found: dict[int, tuple[str, Part]] = {}
    for role, part in parts.items():
        owner: Any = part.__self__ if isinstance(part, MethodType) else part
        if hasattr(owner, "learn"):
            found[id(owner)] = role, owner.learn
    return dict(found.values())


@dataclass(frozen=True)
class Caller:
    """Calls one part, and names it in whatever goes wrong."""

    part: Part
    title: str
    last_size: int

    def __call__(self, state: DEState, trials: Trials, *arrays: Array) -> Any:
        shown = snapshot(state, trials, self.last_size)
        try:
            return self.part(shown, *(array.copy() for array in arrays))
        except Exception as error:
            hint = " Copy an array of the state to change it." if "read-only" in str(error) else ""
            error.add_note(f"In the {self.title}, in generation {state.generation}.{hint}")
            raise

    def points(self, state: DEState, trials: Trials, *arrays: Array) -> Array:
        shape = len(trials.targets), state.box.n_dims
        remedy = f"return one row for each trial, here of shape {shape}"
        return self.read(self(state, trials, *arrays), [shape], remedy)

    def read(self, returned: Any, shapes: list[tuple[int, ...]], remedy: str) -> Array:
        try:
            array = _checks.floats("result", returned, remedy)
        except ValueError:
            raise self.fault(_checks.show(returned), remedy) from None
        if array.shape not in shapes:
            raise self.fault(f"shape {array.shape}", remedy)
        if not np.isfinite(array).all():
            raise self.fault(
                "NaN or an infinity",
                "return finite numbers (members can be equal, and a failed one's value is +inf)",
            )
        return np.asarray(array, order="C")

    def fault(self, found: str, remedy: str) -> ValueError:
        return ValueError(f"The {self.title} returned {found}; {remedy}.")


@dataclass(frozen=True)
class OwnOperator:
    """A mutation, or a crossover, which also gets the donors and the targets."""

    caller: Caller
    n_members = 4  # `State.distinct` speaks up if it needs more

    def __call__(self, state: DEState, trials: Trials, *arrays: Array) -> Array:
        return self.caller.points(state, trials, *arrays)


@dataclass(frozen=True)
class OwnRepair:
    caller: Caller

    def __call__(self, state: DEState, points: Array, targets: Array) -> Array:
        assert state.latest_trials is not None
        points = self.caller.points(state, state.latest_trials, points, targets)
        clipped = state.box.clip(points)
        rounding = 4 * np.spacing(np.maximum(np.abs(clipped), state.box.width))
        for row, column in np.argwhere(np.abs(points - clipped) > rounding):
            raise self.caller.fault(
                f"{points[row, column]:g} in column {column}, beyond the limit "
                f"{clipped[row, column]:g}",
                "return points from state.lower to state.upper",
            )
        return clipped


@dataclass(frozen=True)
class OwnControl:
    """The base's control runs on beneath the user's, since it may also pick the strategies."""

    base: Control
    caller: Caller | None
    learners: tuple[Caller, ...]

    def sample(self, state: DEState, targets: Array) -> Trials:
        trials, caller = self.base.sample(state, targets), self.caller
        if caller is None:
            return trials
        count, returned = len(targets), caller(state, trials)
        remedy = f"return a tuple (F, CR), each one number or an array of shape ({count},)"
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise caller.fault(_checks.show(returned), remedy)
        scales, rates = (np.full(count, caller.read(r, [(), (count,)], remedy)) for r in returned)
        for rate in rates[(rates < 0) | (rates > 1)]:
            raise caller.fault(f"CR={rate:g}", "clip it to the range from 0 to 1")
        trials.scale_factor, trials.crossover_rate = scales, rates
        return trials

    def learn(self, state: DEState, trials: Trials, gains: Array) -> None:
        self.base.learn(state, trials, gains)
        if self.learners and len(judged := np.isfinite(gains).nonzero()[0]):
            for learner in self.learners:
                learner(state, trials.take(judged), gains[judged])
