"""The stages of `auto`, and their shares of a round's evaluations.

The opening is cheap and settles easy problems: a trust-region search from the best of a small
sample, which pauses for a search along each axis if the objective proves separable, a measurement
of the objective's precision, a quasi-Newton descent, and another on a log scale and a look at other
orders of magnitude where the bounds span many. Then come rounds of:

- a wide CMA-ES, for a funnel under ripples, kinks or noise;
- restarts, mostly descents from new places and from variations of the best point, for a few basins;
- a DE population, for all that has less structure. It needs many generations, so its share grows
  with the budget;
- a narrow CMA-ES at the best point, for ridges and fine ripples, which stop a descent;
- with discrete variables, a sieve, for moves that change several of them at once;
- under constraints, response surfaces, which see the trend across a narrow feasible region.

The shares were tuned on instances 1 to 15 of BBOB and its constrained and mixed-integer forms, on
CEC2011, CEC2017 and the real-world suite.
"""

from collections.abc import Callable
from typing import NamedTuple

from .launcher import Launcher, Run

# Evaluations a variable for the first trust region. With many variables its model stays too crude.
MODEL_OPENING, CRUDE_OPENING, FEW_DIMS = 60, 10, 15
WIDE_OPENING = 0.65  # the power of the number of workers by which that grows
DESCENT_OPENING, DESCENT_SHARE, DISCRETE_SHARE = 100, 0.6, 0.15  # a variable; of a round at most
BEFORE_AXES = 12  # evaluations a variable, after which the first trust region pauses
LOG_SHARE = 0.15  # of a round, for a descent on a log scale; tuned on NIST's fits
# Evaluations a variable in a round: for DE beside others, for DE first, and for both DE and CMA-ES.
FEW_FOR_SMALL_DE, FEW_FOR_DE, FEW_FOR_BOTH = 300, 1100, 4000
DISCRETE = [
    ("gaussian", 0.25),
    ("sieve", 0.3),
    ("evolution", 0.5),
    ("sieve", 0.15),
    ("restarts", 0.25),
]
GAUSSIAN_FIRST = [("gaussian", 0.7), ("restarts", 0.3)]
EVOLUTION_FIRST = [("evolution", 0.88), ("narrow", 0.08), ("restarts", 0.04)]
AMPLE = [("evolution", 0.5), ("gaussian", 0.26), ("narrow", 0.19), ("restarts", 0.05)]
MOSTLY_FLAT = [("evolution", 0.45), ("restarts", 0.35), ("gaussian", 0.2)]  # ranges of decades
COMBINATORIAL = [  # tuned on knapsacks
    ("sieve", 0.2),
    ("evolution", 0.4),
    ("sieve", 0.25),
    ("gaussian", 0.05),
    ("restarts", 0.1),
]
CONSTRAINED = [  # only descents follow the edge of a constraint well
    ("models", 0.23),
    ("restarts", 0.3),
    ("evolution", 0.27),
    ("gaussian", 0.12),
    ("restarts", 0.08),
]
PART_OF = {"narrow": "gaussian", "sieve": "evolution"}


class Stage(NamedTuple):
    """Solvers of one kind, one after another, for a share of a round's evaluations.

    `start` gets the evaluations that the stage has left and whether it has just begun, and may
    decline. One that is not `repeated` has one solver, and its share is of the round alone.
    """

    kind: str  # as `without` names it, or a key of `PART_OF`
    start: Callable[[int, bool], Run | None]
    share: float
    repeated: bool = True


def opening(launch: Launcher, n_evals: int) -> list[Stage]:
    n_dims = launch.context.n_dims
    per_dim = max(n_evals / n_dims, 1.0)
    modelled = MODEL_OPENING if n_dims <= FEW_DIMS else CRUDE_OPENING
    widening = launch.workers.count**WIDE_OPENING
    early = min(modelled, BEFORE_AXES) * widening
    late = modelled * widening - early
    most = (
        1.0 if launch.is_constrained else DISCRETE_SHARE if launch.has_discrete else DESCENT_SHARE
    )
    stages = [
        Stage("descent", launch.begin, min(early / per_dim, 1.0), False),
        Stage("descent", launch.go_on, min(late / max(per_dim - early, 1.0), 1.0), False),
        Stage("descent", launch.measure_precision, 1.0, False),
        Stage("descent", launch.descend, min(0.02 + DESCENT_OPENING / per_dim, most), False),
        Stage("descent", launch.descend_on_log_scale, LOG_SHARE, False),
        Stage("restarts", launch.try_magnitudes, 0.05, False),
    ]
    axes = Stage("axes", launch.search_axes, 0.4 if per_dim > 300 else 0.9, False)
    stages.insert(1 if launch.is_smooth else len(stages), axes)  # never before a first local search
    return [stage for stage in stages if stage.kind in launch.searches]


def later_round(launch: Launcher, n_evals: int, is_last: bool) -> list[Stage]:
    starts = {
        "models": launch.find_trend,
        "gaussian": launch.sample_widely,
        "narrow": launch.sample_narrowly,
        "sieve": launch.sieve,
        "restarts": launch.restart,
        "evolution": launch.evolve,
    }
    shares = _shares(launch, max(n_evals / launch.context.n_dims, 1.0), is_last)
    stages = [
        Stage(kind, starts[kind], share, repeated=kind != "models")
        for kind, share in shares
        if PART_OF.get(kind, kind) in launch.searches
    ]
    if not any(stage.repeated for stage in stages):
        stages = [Stage("evolution", launch.evolve, 1.0)]
    probe = Stage("descent", launch.measure_precision, 1.0, False)
    return [probe, *stages] if "descent" in launch.searches else stages


def _shares(launch: Launcher, per_dim: float, is_last: bool) -> list[tuple[str, float]]:
    if launch.is_constrained:
        return CONSTRAINED if launch.has_reals else COMBINATORIAL
    if launch.has_discrete:
        has_de = per_dim > FEW_FOR_SMALL_DE
        return [(kind, share) for kind, share in DISCRETE if has_de or kind != "evolution"]
    if per_dim > FEW_FOR_BOTH:
        return AMPLE
    if per_dim > FEW_FOR_DE and is_last:
        return EVOLUTION_FIRST
    return (
        MOSTLY_FLAT
        if per_dim > FEW_FOR_SMALL_DE and launch.starts.scalable.all()
        else GAUSSIAN_FIRST
    )
