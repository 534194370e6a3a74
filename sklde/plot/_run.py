"""Pictures of the history of a run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import OptimizeResult

from .. import _checks
from ..bench._pictures import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Results: TypeAlias = OptimizeResult | Sequence[OptimizeResult] | Mapping[Any, OptimizeResult]

# Each fill has another lightness, and no two of the first thirteen bands share a hatch.
_FILLS = ("#ffffff", "#d55e00", "#f0e442", "#8ecbf0", "#f6e6ef", "#2fb08c")
_HATCHES = ("", "//", "oo", "..", "xx", "\\\\", "||", "--", "++", "////", "**", "xxxx", "....")


def history_of(result: Any) -> dict[str, Array]:
    if not isinstance(result, OptimizeResult):
        raise TypeError(
            f"{_checks.show(result)} is not the result of a run; give what "
            "sklde.minimize(..., history=True) returned."
        )
    if "history" not in result:
        raise ValueError("The result has no history. Run sklde.minimize with history=True.")
    return result.history


def _labelled(results: Results) -> list[tuple[object, dict[str, Array]]]:
    if isinstance(results, Mapping) and not isinstance(results, OptimizeResult):
        pairs = list(results.items())
    else:
        several = results if isinstance(results, list | tuple) else [results]
        pairs = [(getattr(result, "method", None), result) for result in several]
    if not pairs:
        raise ValueError(f"results={results!r} is empty; give one result or more.")
    return [(label, history_of(result)) for label, result in pairs]


def _slices(nfev: Array, count: int) -> Array:
    """The first row of each of at most `count` parts of about equal numbers of evaluations."""
    return np.unique((nfev - 1) * count // max(nfev[-1], 1), return_index=True)[1]


def convergence(results: Results, *, optimum: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw the best feasible value against the evaluations.

    Parameters
    ----------
    results : OptimizeResult, or a list or dict of them
        From ``sklde.minimize(..., history=True)``. The labels are the dict's keys, or else the
        methods' names.
    optimum : float, optional
        The best known value. With it, the error is drawn in place of the value.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. Curves added to it get styles of their own.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sklde
    >>> from sklde import plot
    >>> result = sklde.minimize(sklde.problems.spring(), max_evals=500, rng=1, history=True)
    >>> plot.convergence(result, optimum=0.012665).get_ylabel()
    'error'
    """
    histories = _labelled(results)
    offset = 0.0 if optimum is None else _checks.number("optimum", optimum)
    ax = canvas.axes(ax)
    for label, history in histories:
        values = np.where(history["feasible"], canvas.drawable(history["fun"]) - offset, np.nan)
        canvas.curve(ax, history["nfev"], values, label, drawstyle="steps-post")
    canvas.fit_scale(ax)
    quantity = "best value" if optimum is None else "error"
    return canvas.finish(ax, "evaluations", quantity, "No feasible point had a finite value.")


def diversity(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the spread of the population against the evaluations.

    That is the mean over the variables of the standard deviation, as a share of the range. For
    "auto" it is that of the DE population or CMA-ES distribution at work; a descent leaves a gap.

    Parameters
    ----------
    results, ax
        As in `convergence`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sklde
    >>> from sklde import plot
    >>> result = sklde.minimize(sum, bounds=[(0, 1)] * 2, method="jso", rng=1, history=True)
    >>> ax = plot.diversity(result)
    """
    histories = _labelled(results)
    ax = canvas.axes(ax)
    for label, history in histories:
        canvas.curve(ax, history["nfev"], history["diversity"], label)
    canvas.fit_scale(ax)
    return canvas.finish(ax, "evaluations", "spread, as a share of the range", "No population.")


def adaptation(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the mean scale factor F and crossover rate CR against the evaluations.

    Generations within the same hundredth of the run are averaged. "auto" has an F and a CR only
    while its DE population is at work.

    Parameters
    ----------
    results, ax
        As in `convergence`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sklde
    >>> from sklde import plot
    >>> result = sklde.minimize(sum, bounds=[(0, 1)] * 2, method="jso", rng=1, history=True)
    >>> plot.adaptation(result).get_legend_handles_labels()[1]
    ['jso: F', 'jso: CR']
    """
    histories = _labelled(results)
    ax = canvas.axes(ax)
    for label, history in histories:
        starts = _slices(history["nfev"], 100)
        ends = np.maximum.reduceat(history["nfev"], starts)
        for symbol, key in ("F", "scale_factor"), ("CR", "crossover_rate"):
            sums = np.add.reduceat(np.nan_to_num(history[key]), starts)
            counts = np.add.reduceat(np.isfinite(history[key]), starts, dtype=int)
            canvas.curve(ax, ends, sums / np.where(counts, counts, np.nan), f"{label}: {symbol}")
        ax.update_datalim([(0, 0), (ends[-1], 1)])
    ax.autoscale_view()
    reason = "The run made no DE trials, so it has no F or CR."
    return canvas.finish(ax, "evaluations", "mean of the trials", reason)


def strategy_shares(result: OptimizeResult, *, ax: Axes | None = None) -> Axes:
    """Draw how the evaluations were shared among a method's strategies, as the run went on.

    These are the searches of "auto", the pool of a method such as "b6e6rl" or "sade", or else the
    evolution and whatever step the method adds to it.

    Parameters
    ----------
    result : OptimizeResult
        From ``sklde.minimize(..., history=True)``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sklde
    >>> from sklde import plot
    >>> result = sklde.minimize(sklde.problems.spring(), max_evals=500, rng=1, history=True)
    >>> ax = plot.strategy_shares(result)
    """
    history = history_of(result)
    ax = canvas.axes(ax)
    spending, starts = history["strategy_nfev"], _slices(history["nfev"], 25)
    names = [name for name in spending.dtype.names or () if spending[name].any()]
    edges = np.append(0, np.maximum.reduceat(history["nfev"], starts))
    below = np.zeros(len(starts))
    for index, name in enumerate(names):
        above = below + np.add.reduceat(spending[name], starts) / np.diff(edges)
        ax.stairs(
            above,
            edges,
            baseline=below,
            fill=True,
            label=canvas.literal(name, width=48),
            facecolor=_FILLS[index % len(_FILLS)],
            hatch=_HATCHES[index % len(_HATCHES)],
            edgecolor="0.15",
            linewidth=0.5,
        )
        below = above
    ax.set(xlabel="evaluations", ylabel="share of the evaluations", title=result.method)
    ax.set(xlim=(0, max(edges[-1], 1)), ylim=(0, 1))
    canvas.count_along_x(ax)
    if names:
        canvas.legend(ax, reverse=True, handleheight=1.6, handlelength=2.6, labelspacing=0.3)
    return ax
