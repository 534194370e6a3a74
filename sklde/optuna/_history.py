"""A study's trials, read once each and passed on to a tuner.

All of this is a cache. It is built anew from the storage in each process, and for a new tuner
whenever the space changes.
"""

import math
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from .._core.study import LARGEST, Curve
from .._methods import lookup
from .._space.space import Params
from .._space.variables import Parameter
from .._tuning.tuner import Settings, Tuner
from .._tuning.values import clip
from . import _claims, _host
from ._distributions import are_compatible, places, to_number
from ._space import StudySpace

CONSTRAINTS_KEY = "constraints"  # where Optuna looks for the values of a `constraints_func`
FIXED_KEY = "fixed_params"  # where it keeps those of `enqueue_trial`


@dataclass
class Record:
    """One trial, in the tuner's terms. Parameters with a single value are left out."""

    trial: FrozenTrial
    params: Params = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    losses: list[float] | None = None  # once it has finished
    violation: float | None = None
    curve: Curve | None = None
    asked: Params | None = None

    @property
    def is_whole(self) -> bool:
        return self.trial.state == TrialState.COMPLETE

    @property
    def was_given(self) -> bool:
        """Whether it was enqueued, added, or made by another sampler."""
        return FIXED_KEY in self.trial.system_attrs or _claims.KEY not in self.trial.system_attrs


class History:
    def __init__(
        self, settings: Settings, directions: list[StudyDirection], rng: np.random.Generator
    ) -> None:
        self.settings, self.rng = settings, rng
        self.signs = [-1.0 if way == StudyDirection.MAXIMIZE else 1.0 for way in directions]
        self.reads_curves = lookup(settings.method).name == "auto" and len(directions) == 1
        self.records: dict[int, Record] = {}  # by `_host.key`
        self.n_trials = 0  # at the last update
        self.n_settled = 0  # how many of the first trials have all ended
        self.space = StudySpace()
        self.tuner: Tuner | None = None
        self.least_loss = math.inf
        self.is_constrained = False
        self.witness: tuple[int, datetime | None] | None = None  # a trial, and when it began

    def continues_in(self, trials: list[FrozenTrial]) -> bool:
        """Whether these are the same study's trials. Names and ids are reused; times are not."""
        starts = ((_host.key(trial), trial.datetime_start) for trial in reversed(trials))
        return len(trials) >= self.n_trials and any(start == self.witness for start in starts)

    def record(self, trial: FrozenTrial) -> Record:
        return self.records.setdefault(_host.key(trial), Record(trial))

    def unsettled(self, trials: list[FrozenTrial]) -> list[FrozenTrial]:
        """Those whose end has not been read. Where numbers have gaps, they may be anywhere."""
        has_gaps = bool(trials) and trials[-1].number != len(trials) - 1
        return [each for each in trials[0 if has_gaps else self.n_settled :] if self._is_open(each)]

    def update(self, trials: list[FrozenTrial], current: FrozenTrial) -> None:
        """Read what is new, except in the trial that is being sampled."""
        changed = []
        for trial in self.unsettled(trials):
            record = self.record(trial)
            if _host.key(trial) == _host.key(current):
                self.witness = _host.key(trial), trial.datetime_start
            elif self._read(record, trial):
                changed.append(record)
        self.n_trials = len(trials)
        while self.n_settled < len(trials) and not self._is_open(trials[self.n_settled]):
            self.n_settled += 1
        for record in changed:
            if self.tuner is not None and record.is_whole:
                self.space.check(self.tuner.space, record.params)
        if self.space.is_stale and self.space.ranges:
            self._restart()
        else:
            self._pass_on(changed)

    def _is_open(self, trial: FrozenTrial) -> bool:
        record = self.records.get(_host.key(trial))
        return record is None or record.losses is None

    def _read(self, record: Record, trial: FrozenTrial) -> bool:
        """Return whether there was anything new."""
        record.trial, n_before = trial, len(record.params)
        for name, value in list(trial.params.items()):
            distribution = trial.distributions.get(name)
            if name not in record.params and distribution and not distribution.single():
                parameter = record.parameters[name] = self.space.see(name, distribution)
                record.params[name] = to_number(distribution, parameter, value)
        if trial.state.is_finished():
            self._judge(record)
        return record.losses is not None or len(record.params) > n_before

    def _judge(self, record: Record) -> None:
        trial, failed = record.trial, [math.nan] * len(self.signs)
        record.losses, record.violation = failed, _violation(trial)
        if record.violation is not None and not self.is_constrained:
            self.is_constrained = self.space.is_stale = True
        if trial.state == TrialState.FAIL or trial.values is None:
            return
        losses = [sign * value for sign, value in zip(self.signs, trial.values, strict=True)]
        if self.reads_curves:
            record.curve = _curve(trial, self.signs[0])
        if record.is_whole:
            record.losses, self.least_loss = losses, min(self.least_loss, losses[0])
        elif losses[0] > self.least_loss and not (self.is_constrained or self.reads_curves):
            record.losses = losses  # a pruned trial's last value counts against it, never for it

    def _restart(self) -> None:
        records = list(self.records.values())
        for record in records:  # only `add_trial` can give one name two kinds
            for name in list(record.params):
                searched = self.space.ranges[name].searched
                if not are_compatible(searched, record.trial.distributions[name]):
                    del record.params[name]
        encoding = self.space.encode(
            [record.params for record in records if record.is_whole and record.params],
            [record.params for record in records if not record.is_whole],
        )
        is_warm = any(record.is_whole and record.was_given for record in records)
        self.tuner = Tuner(encoding, self.settings, self.rng, len(self.signs), is_warm)
        for name, known in self.space.ranges.items():
            if (order := places(known.searched)) is not None:
                self.tuner.study.places[name] = order
        self._pass_on(records)

    def _pass_on(self, records: list[Record]) -> None:
        if (tuner := self.tuner) is None:
            return
        for record in records:
            params = record.params
            if params and (record.is_whole or tuner.space.names_used(params) <= params.keys()):
                tuner.tried.add(params, record.parameters)
            if record.losses is not None and (params or record.asked):
                unknown = math.nan if record.curve and record.curve.is_pruned else 0.0
                violation = unknown if record.violation is None else record.violation
                outcome = record.losses + [violation] * self.is_constrained
                # A value that was held outside its own range still teaches about the others.
                inside = {name: clip(record.parameters[name], at) for name, at in params.items()}
                tuner.tell(inside, outcome, record.asked, record.curve)


def _curve(trial: FrozenTrial, sign: float) -> Curve | None:
    """None if it reported nothing, or ended in NaN or infinity."""
    steps, values = np.array(sorted(trial.intermediate_values.items()), float).reshape(-1, 2).T
    is_finite = np.isfinite(values)
    if not is_finite[-1:].any():
        return None
    losses = sign * values[is_finite].clip(-LARGEST, LARGEST)
    return Curve(steps[is_finite], losses, is_pruned=trial.state == TrialState.PRUNED)


def _violation(trial: FrozenTrial) -> float | None:
    """The sum of the violated constraints, or if all hold, the one that is closest to failing."""
    named = getattr(trial, "constraints", None)  # since Optuna 5
    values = list(named.values()) if named else trial.system_attrs.get(CONSTRAINTS_KEY)
    if not values:
        return None
    return sum(max(value, 0.0) for value in values) or max(values)
