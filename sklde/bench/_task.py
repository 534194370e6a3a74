"""One run of one method on one problem."""

import math
import zlib
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._minimize import minimize
from ._cases import Case
from ._methods import Entrant
from ._recorder import Recorder, RunOver, ViolationRecorder
from ._results import Run, RunKey, run_key


@dataclass(frozen=True)
class Protocol:
    """What the runs on one problem share within a results file. The fields are those of Run."""

    max_evals: int
    target: float | None
    stop: float | None
    optimum: float | None
    problem_id: str

    def value_at(self, error: float | None) -> float | None:
        """The highest value with at most this error, after rounding."""
        if error is None or self.optimum is None:
            return None
        value = self.optimum + error
        return value if value - self.optimum <= error else math.nextafter(value, -math.inf)


@dataclass(frozen=True)
class Task:
    entrant: Entrant
    case: Case
    seed: int
    protocol: Protocol

    @property
    def key(self) -> RunKey:
        case = self.case
        return run_key(self.entrant.label, case.suite, str(case.function), case.dim, self.seed)

    def perform(self) -> Run:
        try:
            return self._perform()
        except Exception as error:
            error.add_note(f"In run {self.seed} of {self.entrant.label} on {self.case}.")
            raise

    def _perform(self) -> Run:
        case, protocol = self.case, self.protocol
        name = zlib.crc32(f"{case.suite} {case.function}".casefold().encode())
        noise_rng, rng = np.random.default_rng([name, case.dim, self.seed]).spawn(2)
        recorder = (ViolationRecorder if case.is_real_world else Recorder)(
            case.problem(noise_rng),
            protocol.max_evals,
            protocol.value_at(protocol.stop),
            interrupt=callable(self.entrant.method),
        )
        generations = None
        with suppress(RunOver):
            generations = self._search(recorder, rng)
        if recorder.evals_used == 0:
            raise ValueError(
                f"The method {self.entrant.label} returned without calling the problem it was "
                "given. Only calls made in its own process are recorded."
            )
        checkpoints = case.checkpoints(protocol.max_evals)
        success = protocol.value_at(protocol.target)
        return Run(
            method=self.entrant.label,
            settings=self.entrant.settings,
            suite=case.suite,
            function=str(case.function),
            dim=case.dim,
            seed=self.seed,
            checkpoints=checkpoints,
            errors=tuple(recorder.best_after(n) - (protocol.optimum or 0.0) for n in checkpoints),
            evals_to_target=None if success is None else recorder.evals_to(success),
            evals_used=recorder.evals_used,
            generations=generations,
            **vars(protocol),
            **recorder.violation_fields(),
        )

    def _search(self, recorder: Recorder, rng: np.random.Generator) -> int | None:
        """Run the method, and return its generations if they are known."""
        method, options, protocol = self.entrant.method, self.entrant.options, self.protocol
        if callable(method):
            method(recorder.watched, protocol.max_evals, rng, **options)
            return None
        result = minimize(
            recorder.watched,
            method=method,
            options=options,
            max_evals=protocol.max_evals,
            target=protocol.value_at(protocol.stop),
            tol=0,
            rng=rng,
        )
        return int(result.nit)
