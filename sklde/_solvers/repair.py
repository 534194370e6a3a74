"""Moves candidates to where the constraints should hold, before they are paid for."""

import numpy as np
from numpy import ndarray as Array

from .._core.solver import Context
from .._space.polytope import Polytope
from .descent_step import constrained_step

POINTS_PER_TERM, MAX_POINTS = 3, 200  # of a model
TRUSTED = 0.3  # its error, over the spread of its predictions; tuned on the real-world suite
MAX_INTEGER_STEPS = 200


def repair_linear(context: Context, points: Array) -> Array:
    """By the matrix of the linear constraints. Reals move as little as they can."""
    linear, box = context.linear, context.box
    if linear is None or not len(points):
        return points
    normals, limits = (
        np.vstack((linear.matrix, -linear.matrix)),
        np.append(linear.upper, -linear.lower),
    )
    normals, limits = normals[limits < np.inf], limits[limits < np.inf]
    has_reals = normals[:, ~box.integral].any(axis=1)
    if not has_reals.all():
        points = _step_integers(context, points, normals[~has_reals], limits[~has_reals])
    if has_reals.any():
        normals, limits = normals[has_reals], limits[has_reals]
        slack = limits - context.space.snap(points) @ normals.T
        slack -= 1e-12 * (np.abs(normals) @ box.width) * ~_is_equality(linear)[has_reals]
        points = _project(context, points, normals, slack, np.diag(box.width)[:, ~box.integral])
    return points


def _is_equality(linear: Polytope) -> Array:
    both = np.tile(linear.upper == linear.lower, 2)
    return both[np.append(linear.upper, -linear.lower) < np.inf]


def _step_integers(context: Context, points: Array, normals: Array, limits: Array) -> Array:
    """Take random steps of one that lessen the violation, for as long as there are any."""
    box, points = context.box, points.copy()
    sizes = np.abs(normals).max(axis=1, initial=1e-300)
    normals, limits = normals / sizes[:, None], limits / sizes + 1e-9
    axes = np.tile(normals.any(axis=0).nonzero()[0], 2)
    signs = np.repeat([1, -1], len(axes) // 2)
    rows, effects = np.arange(len(points)), (normals[:, axes] * signs).T
    for _ in range(MAX_INTEGER_STEPS if len(axes) else 0):
        whole = context.space.snap(points[rows])
        excess = whole @ normals.T - limits
        after = np.maximum(excess[:, None] + effects, 0.0).sum(axis=2)
        moved = whole[:, axes] + signs
        helps = after < np.maximum(excess, 0.0).sum(axis=1, keepdims=True) - 1e-9
        helps &= (box.lower[axes] < moved) & (moved < box.upper[axes])
        # A variable that was nearly rounded the other way is likelier to go.
        odds = (
            context.rng.random(helps.shape) + (points[rows] - whole)[:, axes] * signs + 1
        ) * helps
        rows, picks, moved = (a[helps.any(axis=1)] for a in (rows, odds.argmax(axis=1), moved))
        if not len(rows):
            break
        points[rows, axes[picks]] = moved[np.arange(len(rows)), picks]
    return points


def _project(context: Context, points: Array, normals: Array, slack: Array, factor: Array) -> Array:
    """Move each point by ``factor @ z`` for the shortest z that takes up no more than its slack."""
    box, points = context.box, points.copy()
    limits, zero = np.vstack((normals @ factor, factor, -factor)), np.zeros(factor.shape[1])
    slack = np.hstack((slack, box.upper - points, points - box.lower))
    for row in np.flatnonzero((slack < 0).any(axis=1)):
        if solution := constrained_step(zero, limits, slack[row]):
            points[row] += factor @ solution[0]
    return box.clip(points)


@np.errstate(all="ignore")
def repair_by_models(context: Context, points: Array) -> Array:
    """By linear models of the log's points around these, for the constraints that they fit well."""
    log, box, n_dims = context.log, context.box, context.n_dims
    reals = ~context.space.stepped
    centre, scales = points.mean(axis=0), points.std(axis=0) + 1e-14 * box.width
    if len(points) < 4 or not reals.any():
        return points
    rows = log.nearest(
        centre,
        max(POINTS_PER_TERM * (n_dims + 1), min(len(points), MAX_POINTS)),
        lambda d: d / scales,
    )
    constraints = log.results.constraints[rows]
    known = np.isfinite(constraints).all(axis=1)
    offsets, constraints = (log.points[rows[known]] - centre) / scales, constraints[known]
    if len(offsets) < 2 * (n_dims + 1):
        return points
    terms = np.column_stack((np.ones(len(offsets)), offsets))
    weights = np.linalg.lstsq(terms, constraints, rcond=1e-10)[0]
    errors = (constraints - terms @ weights).std(axis=0)
    own = (context.space.snap(points) - centre) / scales
    predicted = weights[0] + own @ weights[1:]
    trusted = errors < TRUSTED * predicted.std(axis=0)
    if not trusted.any() or not np.isfinite(predicted).all():
        return points
    moves = (
        np.vstack((own, offsets - offsets.mean(axis=0)))[:, reals]
        if len(points) < 3 * n_dims
        else own[:, reals]
    )
    variances, axes = np.linalg.eigh(moves.T @ moves)
    factor = np.zeros((n_dims, reals.sum()))
    factor[reals] = (
        scales[reals, None] * axes * np.sqrt(np.maximum(variances / variances[-1], 1e-12))
    )
    normals = (weights[1:] / scales[:, None]).T
    sums = predicted[:2, :, None] + predicted[:2, None, :]
    is_equality = (np.abs(sums[0] - sums[1]) <= 1e-6 * predicted.std(axis=0)).any(axis=1)
    slack = -predicted - errors * ~is_equality
    return _project(context, points, normals[trusted], slack[:, trusted], factor)
