"""SciPy's `differential_evolution`, argument for argument."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from .. import _checks
from .._core.method import Method
from .._core.search import Search
from .._core.stopping import DEFAULT_TOL
from .._de.control import Fixed
from .._evaluation.constraints import Constraints
from .._methods import lookup
from .._space.bounds import read_bounds, read_space
from . import seeding, strategies
from .evaluation import Evaluator
from .first_population import read_init
from .iterations import Iterations, conclude, read_callback
from .polish import Polisher


@seeding.rng_by_keyword
def differential_evolution(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    strategy: str | Method | Callable[..., Any] = "best1bin",
    maxiter: int | None = 1000,
    popsize: int = 15,
    tol: float = 0.01,
    mutation: float | tuple[float, float] = (0.5, 1),
    recombination: float = 0.7,
    rng: Any = None,
    callback: Callable[..., Any] | None = None,
    disp: bool = False,
    polish: bool | Callable[..., OptimizeResult] = True,
    init: str | ArrayLike = "latinhypercube",
    atol: float = 0,
    updating: str = "immediate",
    workers: Any = 1,
    constraints: Any = (),
    x0: ArrayLike | None = None,
    *,
    integrality: ArrayLike | None = None,
    vectorized: bool = False,
    seed: Any = None,
) -> OptimizeResult:
    """Stand in for `scipy.optimize.differential_evolution`, with modern methods a word away.

    Arguments, defaults and the result's fields are SciPy's. The random numbers are not, so a seed
    gives another run than it does there.

    Parameters
    ----------
    func : callable
        ``func(x, *args)`` returns a number; NaN or +inf marks a point that failed.
    bounds : sequence of (low, high), pandas.DataFrame or scipy.optimize.Bounds
        Finite limits. Equal ones fix a variable.
    args : tuple, optional
        Further arguments of `func`.
    strategy : str, callable or sklde.variants.Variant, default "best1bin"
        "best1", "best2", "rand1", "rand2", "randtobest1" or "currenttobest1", followed by "bin" or
        "exp" for the crossover. Or ``strategy(candidate, population, rng=rng)``, which returns the
        trial for row `candidate` of a population whose best member is row 0. Or any name of
        `sklde.methods()`, or a variant from `sklde.variants.declare`: see Notes.
    maxiter : int, default 1000
        The most generations after the first population.
    popsize : int, default 15
        Members for each variable that is not fixed. There are five at least.
    tol, atol : float, default 0.01 and 0
        The run ends when the members' values have ``std <= atol + tol * abs(mean)``.
    mutation : float or (float, float), default (0.5, 1)
        The scale factor F, in [0, 2), or a range from which it is drawn for each generation.
    recombination : float, default 0.7
        The crossover rate CR.
    rng, seed : optional
        `rng` takes what `numpy.random.default_rng` takes; `seed` takes a whole number, a
        `RandomState` or a `Generator`. With neither, NumPy's global state seeds the run.
    callback : callable, optional
        Called after each generation, as ``callback(intermediate_result)`` if its only parameter has
        that name, or else as ``callback(xk, convergence)``. `convergence` is `tol` over the values'
        relative spread. A true return value or `StopIteration` skips ahead to the polishing.
    disp : bool, default False
        Print the best value after each generation.
    polish : bool or callable, default True
        Finish with L-BFGS-B, or under constraints with trust-constr, or with
        ``polish(func, x0, bounds=..., constraints=...)``, which returns an `OptimizeResult`.
    init : str or array_like, default "latinhypercube"
        The first population: "latinhypercube", "sobol" (which rounds its size up to a power of
        two), "halton", "random", or five or more rows, which are clipped and override `popsize`.
    updating : {"immediate", "deferred"}, default "immediate"
        Whether a winning trial joins the population at once or when the generation ends. `workers`
        and `vectorized` need the latter, and warn that they switch to it.
    workers : int, map-like callable, Executor or Dask Client, default 1
        Where `func` is evaluated, as in `sklde.minimize`. It overrides `vectorized`.
    constraints : constraint or sequence of constraints, optional
        `LinearConstraint`, `NonlinearConstraint` or `Bounds`, met with no tolerance. Until the
        polishing, `func` is not called at a point that violates them.
    x0 : array_like, optional
        A guess, which takes the place of the first member.
    integrality : array_like of bool, optional
        Which variables take whole numbers only.
    vectorized : bool, default False
        `func` takes S points as the columns of an array of shape (N, S) and returns shape (S,).
        A constraint's function then does too, and returns shape (M, S).

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x``, ``fun``, ``success``, ``message``, ``nit``, ``nfev`` (the calls of `func`, however
        many points each held), and ``population`` and ``population_energies`` with the best first.
        If polishing helped, also ``jac``. With constraints, also ``constr`` (the violations of
        each) and their largest, as ``maxcv`` and ``constr_violation``.

    Notes
    -----
    A method of `sklde.methods()` chooses its own population size, F, CR and updating. It gets the
    points that SciPy could spend, ``(maxiter + 1) * popsize * N``, and each ``popsize * N`` of them
    count as a generation. Spending them all is a success. `tol` and `atol` do not stop a method
    that goes on after converging, by restarts or local searches. Unless both are 0, "auto" stops
    once further searches find nothing better, or once 80 generations, and as many as came before
    them, have gained less than the tolerances.

    Examples
    --------
    >>> from scipy.optimize import rosen
    >>> from sklde import differential_evolution
    >>> differential_evolution(rosen, [(-5, 5)] * 3, rng=1).x.round(3)
    array([1., 1., 1.])
    >>> differential_evolution(rosen, [(-5, 5)] * 3, strategy="jso", maxiter=200, rng=1).x.round(3)
    array([1., 1., 1.])
    """
    if integrality is not None:
        integrality = _checks.floats("integrality", integrality, "give True or False") != 0
    bounds = list(bounds) if isinstance(bounds, Iterator) else bounds
    _check_finite(bounds)
    space = read_space(bounds, x0, integrality)
    checked = Constraints(constraints, space.n_variables)
    source = seeding.read_seed(seed if rng is None else rng)
    chosen = strategies.read_strategy(strategy, space, source)
    control = strategies.read_control(mutation, recombination)
    updating = _checks.choice("updating", updating, ("immediate", "deferred"))
    maxiter = _checks.whole("maxiter", 1000 if maxiter is None else maxiter, least=0)
    if vectorized and workers != 1:
        _warn("the 'workers' keyword turns 'vectorized' off; give only one of the two.")
        vectorized = False
    options = {}
    if isinstance(chosen, Method):
        if control != Fixed((0.5, 1.0), 0.7):
            _warn(f"strategy={strategy!r} does not use mutation or recombination.")
        first, method = read_init(init, popsize, space, n_needed=0), chosen
        options = {"population_size": first.size} if first.kind == "array" else {}
    else:
        if updating == "immediate" and (vectorized or workers != 1):
            cause = "vectorized" if vectorized else "workers"
            _warn(f"the {cause!r} keyword switches to updating='deferred'; pass that to agree.")
            updating = "deferred"
        first = read_init(init, popsize, space, chosen[0].n_members)
        method = strategies.classic(*chosen, control, updating, first.size)
    tol, atol = _checks.number("tol", tol), _checks.number("atol", atol)
    search = Search(
        space,
        method,
        options,
        max_evals=(maxiter + 1) * first.size,
        rng=seeding.as_generator(source),
        # `auto` has no one population for SciPy's rule, and hosts give a maxiter of thousands.
        tol=DEFAULT_TOL if method is lookup("auto") and (tol > 0 or atol > 0) else None,
        design=first,
        linear=checked.polytope(space),
        skips_infeasible=True,
        may_end_early=True,  # SciPy's rule ends most runs long before maxiter
    )
    evaluator = Evaluator(func, args, checked, bool(vectorized), workers)
    iterations = Iterations(
        search,
        evaluator,
        first.size,
        tol=tol,
        atol=atol,
        stops_on_convergence=strategies.ends_by_converging(search.solver),
        plans_for_budget=isinstance(chosen, Method),
        callback=read_callback(callback),
        disp=bool(disp),
    )
    with closing(evaluator):
        result = iterations.drive()
        if polish:
            Polisher(polish, evaluator, space, constraints, bool(disp)).improve(result)
    return conclude(result, evaluator)


def _check_finite(bounds: Any) -> None:
    pairs = np.column_stack(read_bounds("bounds", bounds))
    for index in np.isinf(pairs).any(axis=1).nonzero()[0]:
        raise ValueError(
            f"bounds[{index}]={tuple(pairs[index].tolist())} is not finite; give finite bounds, "
            "or use sklde.minimize with an x0."
        )


def _warn(message: str) -> None:
    warnings.warn(f"differential_evolution: {message}", UserWarning, stacklevel=4)
