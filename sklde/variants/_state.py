"""What a user's part is shown of a run."""

from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray as Array

from .. import _checks
from .._de.random_buffer import RandomBuffer
from .._de.sampling import distinct
from .._de.state import DEState, Trials


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """A read-only snapshot of a run, which the library makes and hands to each of your parts.

    Points are rows, in the user's units, without the fixed variables and not yet rounded to
    whole numbers. A call may be for any number of trials, not always one for each member.

    Attributes
    ----------
    population : ndarray of shape (n_members, n_dims)
    values : ndarray of shape (n_members,)
        The objective's values, with +inf where it failed.
    order : ndarray of shape (n_members,)
        The members' indices, best first. Unlike `values`, it takes constraints into account.
    ids : ndarray of shape (n_members,)
        A number for each place in the population, which stays the same when others are dropped.
    archive : ndarray of shape (n_archived, n_dims)
        Members that lost their place. It may be empty.
    lower, upper : ndarray of shape (n_dims,)
        The limits of the search. They are finite, if very wide, even where the bounds are not.
    targets : ndarray of shape (n_trials,)
        The index of the member that each trial competes with.
    scale_factor, crossover_rate : ndarray of shape (n_trials,)
        Each trial's F and CR. A control is shown those that the base method would use.
    progress : float
        The share of the budget spent, from 0 to 1.
    generation : int
        How many generations have ended.
    rng : numpy.random.Generator
        The source of all the run's random numbers.

    Examples
    --------
    >>> import sklde
    >>> def best_1(state):
    ...     X, (r1, r2) = state.population, state.distinct(2)
    ...     return X[state.order[0]] + state.scale_factor[:, None] * (X[r1] - X[r2])
    >>> greedy = sklde.variants.declare("greedy", mutation=best_1)
    >>> sklde.minimize(lambda x: x @ x, bounds=[(-5, 5)] * 2, method=greedy, rng=1).fun < 1e-9
    True
    """

    population: Array
    values: Array
    order: Array
    ids: Array
    archive: Array
    lower: Array
    upper: Array
    targets: Array
    scale_factor: Array
    crossover_rate: Array
    progress: float
    generation: int
    rng: np.random.Generator
    _stock: RandomBuffer = field(repr=False)
    _last_size: int = field(repr=False)  # of the population, at the end of the run

    def distinct(self, count: int, *, archive: bool = False) -> Array:
        """Draw for each trial `count` members that differ from each other and from its target.

        Parameters
        ----------
        count : int
            How many for each trial.
        archive : bool, default False
            Let the last one come from the archive too. It is then an index into
            ``np.concatenate((state.population, state.archive))``.

        Returns
        -------
        ndarray of shape (count, n_trials)
            Indices into `population`.
        """
        count, size = _checks.whole("count", count), len(self.population)
        # Judged by the last size, so that a long run fails at its start and not near its end.
        if count >= min(size, self._last_size):
            argument = "shrink_to" if self._last_size < size else "population_size"
            raise ValueError(
                f"{argument}={min(size, self._last_size)} leaves too few members to draw {count} "
                f"besides the target; use {count + 1} or more."
            )
        targets = self.targets.copy()  # the compiled twins take no read-only arrays
        return distinct(self._stock, size, count, targets, len(self.archive) if archive else 0)


def snapshot(state: DEState, trials: Trials, last_size: int) -> State:
    """It holds copies, so a part may keep them to compare generations."""
    return State(
        population=_frozen(state.population.points),
        values=_frozen(state.population.results.values),
        order=_frozen(state.order()),
        ids=_frozen(state.population.ids),
        archive=_frozen(state.archive),
        lower=_frozen(state.box.lower),
        upper=_frozen(state.box.upper),
        targets=_frozen(trials.targets),
        scale_factor=_frozen(trials.scale_factor),
        crossover_rate=_frozen(trials.crossover_rate),
        progress=state.progress,
        generation=state.generation,
        rng=state.rng,
        _stock=state.buffer,
        _last_size=last_size,
    )


def _frozen(array: Array) -> Array:
    copy = array.copy()
    copy.setflags(write=False)
    return copy
