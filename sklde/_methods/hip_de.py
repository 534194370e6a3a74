"""Hip-DE, reconstructed: PaDE's groups, with differences that reach into past populations.

Meng and Yang (2021), "Hip-DE: Historical population based mutation strategy in differential
evolution with parameter adaptive mechanism". Neither that paper nor a program was at hand: this is
a reconstruction from section 2.5 and Table 1 of the FD-DE paper, whose equation numbers these are.

Guesses:

- A group without a success has the merit 0.01, the epsilon of Eq. 13.
- The group whose mean CR is renewed, idx in Eq. 21, is the least likely one, or a random one of
  them.
- The learning rate c of Eq. 20 is JADE's 0.1.
- CR is normal, as Table 1 says, and not Cauchy, as Eq. 23 prints.
- A trial that draws no new F or CR takes its target's last successful one, or else the first mean.
- Every parent enters the historical population in every generation, and random points leave it.
- The size stays for the first 5% of the budget.
- Selection is L-SHADE's.
- A coordinate that leaves the box is drawn anew. That gives the error of 393 on CEC2017's f27 in
  FD-DE's Table 8, where L-SHADE's midpoint gives 389.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy import ndarray as Array

from .. import _checks
from .._de.control import Control
from .._de.crossover import CROSSOVERS
from .._de.evolution import Evolution
from .._de.groups import GroupMeans
from .._de.mutation import CurrentToPBest
from .._de.repair import REPAIRS
from .._de.schedules import Ramp
from .._de.solver import DifferentialEvolution, PopulationSize
from .._de.state import DEState, Trials
from .._de.thinned_archive import RandomThinning
from .declaration import Context, method, share


@dataclass(frozen=True)
class Inheriting:
    """Eqs. 22, 23: F and CR each come from `control` with the chance `renewal`."""

    control: Control
    renewal: float
    first: tuple[float, float]

    def sample(self, state: DEState, targets: Array) -> Trials:
        trials, own = self.control.sample(state, targets), self._carried(state)[targets].T
        drawn = trials.scale_factor, trials.crossover_rate
        renewed = state.rng.random(own.shape) < self.renewal
        trials.scale_factor, trials.crossover_rate = np.where(renewed, drawn, own).copy()
        return trials

    def learn(self, state: DEState, trials: Trials, gains: Array) -> None:
        won = trials.take(gains > 0)
        self._carried(state)[won.targets] = np.transpose((won.scale_factor, won.crossover_rate))
        self.control.learn(state, trials, gains)

    def _carried(self, state: DEState) -> Array:
        traits = state.population.traits
        if "inherited" not in traits:
            traits["inherited"] = np.full((len(state.population), 2), self.first)
        return traits["inherited"]


@dataclass(frozen=True)
class DelayedSize(PopulationSize):
    """Eq. 24: the size falls linearly once `first_stage` ends."""

    first_stage: float = 0.0

    def __call__(self, progress: float) -> int:
        if self.final is None or self.final >= self.initial or progress <= self.first_stage:
            return self.initial
        way = (progress - self.first_stage) / (1 - self.first_stage)
        return math.ceil(self.initial + (self.final - self.initial) * way)


@method(
    "hip-de",
    "A reconstruction: PaDE's groups, and differences from past populations",
    "Meng and Yang (2021)",
    n_groups=_checks.whole,
    renewal_rate=share,
    first_stage=share,
)
def hip_de(
    context: Context,
    population_size: int | None = None,
    scale_factor: float = 0.6,
    crossover_rate: float = 0.8,
    n_groups: int = 6,  # K
    learning_rate: float = 0.1,  # c
    renewal_rate: float = 0.9,  # tau_1 and tau_2
    first_stage: float = 0.05,
    best_fraction: float = 0.2,
    archive_rate: float = 5.0,
    crossover: str = "binomial",
    repair: str = "redraw",
) -> DifferentialEvolution:
    means = scale_factor, crossover_rate
    evolution = Evolution(
        mutation=CurrentToPBest(Ramp(best_fraction, best_fraction / 4)),  # Eq. 19
        crossover=CROSSOVERS[crossover],
        control=Inheriting(GroupMeans(n_groups, *means, learning_rate), renewal_rate, means),
        repair=REPAIRS[repair],
        archive=RandomThinning(archive_rate, takes_all=True),
    )
    first = population_size or 15 * context.n_dims
    size = DelayedSize(first, final=max(n_groups, 4), first_stage=first_stage)
    return DifferentialEvolution(context, evolution, size)
