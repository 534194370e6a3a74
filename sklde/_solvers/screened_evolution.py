"""DE that breeds several trials for each member, and evaluates the one that a model ranks first."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray as Array

from .._core.results import Results
from .._core.solver import Batch, Context
from .._de.evolution import Evolution
from .._de.solver import PopulationSize
from .._de.state import TrialBatch
from .._surrogates.allowance import FitAllowance
from .evolution import PhasedEvolution
from .screening import USELESS, fit_around
from .stopping import RESOLUTION

N_TRIALS = 6  # for each member; tuned on BBOB, CEC2011 and CEC2017 at 1,300 D


class ScreenedEvolution(PhasedEvolution):
    """A model knows nothing of constraints or of where values fail, so those switch it off."""

    def __init__(
        self,
        context: Context,
        size: PopulationSize,
        phases: dict[float, Callable[[], Evolution]],
        allowance: FitAllowance,
    ) -> None:
        super().__init__(context, size, phases)
        self.allowance, self.may_screen = allowance, False

    def propose(self, n: int, pending: Array) -> Batch | None:  # type: ignore[override]
        batch = super().propose(n, pending)
        if self.may_screen and isinstance(batch, TrialBatch) and not batch.spare:
            with np.errstate(all="ignore"):
                self._screen(batch)
        return batch

    def absorb(self, batch: Batch, results: Results) -> None:
        self.may_screen = results.only_values and not results.failed.any()
        super().absorb(batch, results)

    def _screen(self, batch: TrialBatch) -> None:
        context, members, count = self.context, self.state.population.points, len(batch.points)
        centre, spread = members.mean(axis=0), members.std(axis=0) + RESOLUTION * context.box.width
        model = fit_around(context, self.allowance, centre, lambda moves: moves / spread, count)
        if model is None or not model.agreement > USELESS:
            return
        bred = self.evolution.breed(self.state, np.tile(batch.trials.targets, N_TRIALS))
        predicted = model((context.space.snap(bred.points) - centre) / spread)
        picks = predicted.reshape(N_TRIALS, count).argmin(axis=0)
        chosen = bred.take(picks * count + np.arange(count))
        batch.points, batch.trials = chosen.points, chosen.trials
        self.state.latest_trials = chosen.trials
