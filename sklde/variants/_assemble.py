"""Builds a declared variant's solver: the base's, with some of its parts exchanged."""

import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import _checks
from .. import _de as de
from .._checkpoint.trace import fingerprint
from .._core.method import Method
from .._core.solver import Context, Solver
from .._methods.de import MUTATIONS
from ._own_parts import Caller, OwnControl, OwnOperator, OwnRepair, fresh, learners

SHARED: dict[str, Mapping[str, Any]] = {
    "mutation": MUTATIONS,
    "crossover": de.CROSSOVERS,
    "repair": de.REPAIRS,
}
OWN = {"mutation": OwnOperator, "crossover": OwnOperator, "repair": OwnRepair}
OTHER_BASES = "use another base, such as 'jso', 'shade' or 'de'"


def _is_plain(solver: de.DifferentialEvolution) -> bool:
    is_used = any(step is solver.evolution for step in solver.steps)
    return is_used and type(solver.evolution) in (de.Evolution, de.ImmediateEvolution)


def _is_relied_on(solver: de.DifferentialEvolution, role: str) -> bool:
    """Whether anything but the evolution refers to a part. Pickling visits all there is."""
    part, references = getattr(solver.evolution, role), []

    class Visitor(pickle.Pickler):
        def persistent_id(self, value: Any) -> None:
            if value is part:
                references.append(value)

    Visitor(io.BytesIO()).dump((solver.evolution, solver.steps))
    return len(references) > 1


@dataclass(frozen=True, eq=False)
class VariantBuilder:
    name: str
    base: Method
    parts: dict[str, Any]  # by role: a shared part's name, or the user's own, which is never run
    population_size: Any  # a number, a function of the dimension, or None
    shrink_to: int | None  # 0 for a size that stays
    options: dict[str, Any]

    @property
    def identity(self) -> str:
        settings = repr((self.shrink_to, sorted(self.options.items())))
        digest = fingerprint([self.parts, self.population_size, settings])
        return f"{self.name}({self.base.name})#{digest}"

    def __call__(self, context: Context, **given: Any) -> Solver:
        known = self.base.defaults
        options = self.base.checked({k: v for k, v in self.options.items() if k in known}) | given
        if "population_size" not in options and self.population_size is not None:
            size = self.population_size
            size = size(max(context.n_dims, 1)) if callable(size) else size
            options["population_size"] = _checks.whole("population_size", size)
        archive_rate = None
        if "archive_rate" not in known:
            archive_rate = options.pop("archive_rate", self.options.get("archive_rate"))
        changes_evolution = bool(self.parts) or archive_rate is not None
        solver = self._checked_base(self.base.build(context, **options), changes_evolution)
        if archive_rate is not None:
            solver.evolution.archive = de.RandomEviction(archive_rate)
        if self.shrink_to is not None:
            initial = solver.population_size.initial
            solver.population_size = de.PopulationSize(initial, self.shrink_to or None)
        last_size = solver.population_size(1.0)
        self._exchange(solver.evolution, last_size)
        if last_size < (needed := solver.evolution.mutation.n_members):
            raise ValueError(
                f"shrink_to={last_size} is too small for this mutation; use {needed} or more."
            )
        return solver

    def _checked_base(self, solver: Solver, changes_evolution: bool) -> de.DifferentialEvolution:
        """An evolution of another kind may bypass a part, or mean something else by a target."""
        if not isinstance(solver, de.DifferentialEvolution) or (
            changes_evolution and not _is_plain(solver)
        ):
            raise ValueError(
                f"base={self.base.name!r} makes its trials in a way of its own, so its parts "
                f"cannot be exchanged; {OTHER_BASES}."
            )
        for role in "mutation", "crossover":
            if role in self.parts and _is_relied_on(solver, role):
                raise ValueError(
                    f"base={self.base.name!r} has other parts that depend on its {role}, so that "
                    f"cannot be exchanged; {OTHER_BASES}."
                )
        return solver

    def _exchange(self, evolution: de.Evolution, last_size: int) -> None:
        def caller(role: str, part: Any) -> Caller:
            return Caller(part, f"{role} of {self.name!r}", last_size)

        own = fresh({role: part for role, part in self.parts.items() if callable(part)})
        for role, wrapper in OWN.items():
            if role in own:
                setattr(evolution, role, wrapper(caller(role, own[role])))
            elif role in self.parts:
                setattr(evolution, role, SHARED[role][self.parts[role]])
        learning = tuple(caller(role, learn) for role, learn in learners(own).items())
        if learning and isinstance(evolution, de.ImmediateEvolution):
            raise ValueError(
                f"base={self.base.name!r} updates after each trial here, so a part's learn() would "
                "not be shown whole generations; use a base that defers, such as 'jso' or 'de'."
            )
        if learning or "control" in own:
            control = caller("control", own["control"]) if "control" in own else None
            evolution.control = OwnControl(evolution.control, control, learning)
        if not isinstance(evolution.control, de.Competition) or self.parts.keys() - {"repair"}:
            evolution.names = ()  # the base's names may no longer be true of its strategies
