"""The classic functions that no CEC suite here shares, of points along the last axis."""

from functools import cache

import numpy as np

from ._checks import Array
from ._formulas import (
    HALF,
    ONE,
    PI,
    TEN,
    dot,
    entry,
    griewank_of_valleys,
    in_blocks,
    positions,
    product,
    sin_squared,
    sphere,
    total,
)

_QUARTER, _FIVE, _THREE_PI = map(np.array, (0.25, 5.0, 3 * np.pi))

# Products and powers pass the largest float in a few hundred dimensions; inf is the right answer.
_may_overflow = np.errstate(over="ignore")


def axis_parallel_hyperellipsoid(x: Array) -> Array:
    return dot(x * x, positions(x.shape[-1]))


def sum_of_different_powers(x: Array) -> Array:
    return total(np.power(np.abs(x), positions(x.shape[-1]) + 1.0))


def levy(x: Array) -> Array:
    waves, gaps = np.sin(_THREE_PI * x), x - ONE
    first, last = entry(waves, 0), entry(gaps, -1) * np.sin(2 * np.pi * entry(x, -1))
    chain = sphere(gaps[..., :-1] * waves[..., 1:])
    return 0.1 * (sphere(gaps) + first * first + chain + last * last)


def levy_montalvo(x: Array) -> Array:
    gaps = _QUARTER * (x + ONE)  # The papers' y - 1.
    waves = np.sin(PI * gaps)
    first, chain = entry(waves, 0), sphere(gaps[..., :-1] * waves[..., 1:])
    return np.pi / x.shape[-1] * (sphere(gaps) + 10.0 * (first * first + chain))


def _wall(x: Array, start: Array) -> Array:
    excess = np.maximum(np.abs(x), start) - start
    return 100.0 * sphere(excess * excess)


def penalized_1(x: Array) -> Array:
    return levy_montalvo(x) + _wall(x, TEN)


def penalized_2(x: Array) -> Array:
    return levy(x) + _wall(x, _FIVE)


def zakharov(x: Array) -> Array:
    lever2 = np.square(0.5 * dot(x, positions(x.shape[-1])))
    return sphere(x) + lever2 + lever2 * lever2


def schwefel_2_22(x: Array) -> Array:
    sizes = np.abs(x)
    return total(sizes) + product(sizes)


def step(x: Array) -> Array:
    return sphere(np.floor(x + HALF))


def de_jong_4(x: Array) -> Array:
    return axis_parallel_hyperellipsoid(x * x)


def quartic_noise(x: Array, rng: np.random.Generator | None) -> Array:
    return de_jong_4(x) + (0.0 if rng is None else rng.random(x.shape[:-1] or None))


def alpine(x: Array) -> Array:
    return total(np.abs(x * (np.sin(x) + 0.1)))


def neumaier_2(x: Array) -> Array:
    return sphere(x - 1.0) - dot(x[..., 1:], x[..., :-1])


def cosine_mixture(x: Array) -> Array:
    return sphere(x) + 0.2 * total(sin_squared(2.5 * np.pi * x)) - x.shape[-1] / 10


def cigar(x: Array) -> Array:
    return np.square(x[..., 0]) + 1e5 * sphere(x)


def function_15(x: Array) -> Array:
    return dot(x * x, 0.2 + 0.1 * np.sin(2.0 * x))


def tablet(x: Array) -> Array:
    return 1e4 * np.square(x[..., 0]) + sphere(x[..., 1:])


def schewel(x: Array) -> Array:
    return sphere(x[..., :1] - x * x) + sphere(x - 1.0)


def deflected_corrugated_spring(x: Array) -> Array:
    radius2 = sphere(x - 5.0)
    return (radius2 - x.shape[-1] * np.cos(5.0 * np.sqrt(radius2))) / 10


@_may_overflow
def _mishra(leading: Array) -> Array:
    rest = 1.0 + total(1.0 - leading)
    return np.power(1.0 + rest, rest)


def mishra_1(x: Array) -> Array:
    return _mishra(x[..., :-1])


def mishra_2(x: Array) -> Array:
    return _mishra(0.5 * (x[..., :-1] + x[..., 1:]))


@_may_overflow
def multimodal(x: Array) -> Array:
    sizes = np.abs(x)
    return total(sizes) * product(sizes)


def quintic(x: Array) -> Array:
    return total(np.abs(((((x - 3.0) * x + 4.0) * x + 2.0) * x - 10.0) * x - 4.0))


def stochastic(x: Array, rng: np.random.Generator | None) -> Array:
    gaps = np.abs(x - 1.0 / positions(x.shape[-1]))
    return total(gaps) if rng is None else dot(gaps, rng.random(x.shape))


def stretched_v(x: Array) -> Array:
    squares = x * x
    radii2 = squares[..., :-1] + squares[..., 1:]
    ripples = np.square(np.sin(50.0 * np.power(radii2, 0.1)) + 1.0)
    return dot(np.sqrt(np.sqrt(radii2)), ripples)


@_may_overflow
def xin_she_yang(x: Array) -> Array:
    return total(np.abs(x)) * np.exp(-total(np.sin(x * x)))


def whitley(x: Array) -> Array:
    return in_blocks(_whitley, x, x.shape[-1])


@cache
def _second_of_each_pair(dim: int) -> np.ndarray:
    return np.tile(np.arange(dim), dim)


def _whitley(x: Array) -> Array:
    dim, gaps = x.shape[-1], x - ONE
    slopes = (x * x).repeat(dim, -1)
    slopes -= x.take(_second_of_each_pair(dim), -1)
    return griewank_of_valleys(slopes, (gaps * gaps).repeat(dim, -1))


def salomon(x: Array) -> Array:
    radius = np.sqrt(sphere(x))
    wave = np.sin(np.pi * radius)
    return 2.0 * wave * wave + 0.1 * radius
