from math import cos, e, exp, pi, sin, sqrt

import numpy as np
import pytest

from sklde.problems import _suites, classic

NAMES = sorted({*_suites.functions("classic-tsde", 3), *_suites.functions("classic-dmgbde", 3)})


def whitley_term(y):
    return y * y / 4000 - cos(y) + 1


# Worked out from the papers' tables at (0.5, -2), unless another point is given.
WORKED = {
    "sphere": 4.25,
    "axis_parallel_hyperellipsoid": 8.25,
    "schwefel_1_2": 0.25 + 2.25,
    "rosenbrock": 100 * 2.25**2 + 0.25,
    "rastrigin": 24.25,
    "griewank": 4.25 / 4000 - cos(0.5) * cos(2 / sqrt(2)) + 1,
    "sum_of_different_powers": 0.25 + 8,
    "ackley": -20 * exp(-0.2 * sqrt(4.25 / 2)) - 1 + 20 + e,
    "levy": (0.1 * (1 + 0.25 * 1.5 + 0.75**2 * 2), [0.5, 0.25]),
    "zakharov": 4.25 + 1.75**2 + 1.75**4,
    "schwefel_2_22": 3.5,
    "step": 5,
    "de_jong_4": 0.0625 + 32,
    "alpine": 0.5 * sin(0.5) + 0.05 + 2 * sin(2) - 0.2,
    "levy_montalvo": (pi / 2 * (10 + 0.25 * 6 + 0.0625), [1, -2]),
    "neumaier_2": 0.25 + 9 + 1,
    "cosine_mixture": 4.25 - 0.1,
    "cigar": 0.25 + 425_000,
    "function_15": 0.85 + 0.025 * sin(1) - 0.4 * sin(4),
    "ellipse": 0.25 + 4e6,
    "tablet": 2504,
    "schewel": 0.25**2 + 3.5**2 + 9.25,
    "deflected_corrugated_spring": (2.5 - 0.2 * cos(25), [8, 9]),
    "mishra_1": (2.5**1.5, [0.5, 0]),
    "mishra_2": (2.75**1.75, [0.5, 0]),
    "multimodal": 2.5,
    "quintic": 8.15625 + 88,
    "stochastic": 0.5 + 2.5,
    "stretched_v": 4.25**0.25 * (sin(50 * 4.25**0.1) + 1) ** 2,
    "xin_she_yang": 2.5 / exp(sin(0.25) + sin(4)),
    "whitley": sum(map(whitley_term, [6.5, 506.5, 1234, 3609])),
    "salomon": (1 + 0.25 + 1, [1.5, 2]),
    "penalized_1": (pi / 2 * (10 + 0.25 + 9) + 100 * 3**4, [1, -13]),
    "penalized_2": (0.1 * (1 + 0.25 + 64) + 100 * 2**4, [0.5, -7]),
    "quartic_noise": 0.0625 + 32,
    "schwefel_2_21": 2,
}


def minimizer(name, dim):
    i = np.arange(1, dim + 1)
    places = {
        **dict.fromkeys(["rosenbrock", "levy", "schewel", "whitley", "penalized_2"], 1),
        **dict.fromkeys(["mishra_1", "mishra_2"], 1),
        **dict.fromkeys(["levy_montalvo", "penalized_1", "quintic"], -1),
        "deflected_corrugated_spring": 5,
        "neumaier_2": i * (dim + 1 - i),
        "stochastic": 1 / i,
    }
    return np.zeros(dim) + places.get(name, 0)


@pytest.mark.parametrize("name", NAMES)
def test_worked_value(name):
    expected, x = WORKED[name] if isinstance(WORKED[name], tuple) else (WORKED[name], [0.5, -2])
    assert classic(name, 2, noise=False)(x) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("dim", [2, 10, 30])
@pytest.mark.parametrize("name", NAMES)
def test_optimum_is_reached_and_not_beaten_nearby(name, dim):
    problem, best = classic(name, dim, noise=False), minimizer(name, dim)
    assert problem(best) == pytest.approx(problem.optimum, rel=0, abs=1e-30)
    steps = np.random.default_rng(0).normal(size=(60, dim)) * np.logspace(-3, 1, 60)[:, None]
    assert problem(np.clip(best + steps, *np.transpose(problem.bounds)).T).min() >= problem.optimum


def test_noise_is_not_left_on_by_a_word():
    with pytest.raises(TypeError, match="noise='off'"):
        classic("quartic_noise", 2, noise="off")


@pytest.mark.parametrize(
    ("name", "quiet_less_mean"), [("quartic_noise", -0.5), ("stochastic", 1.5)]
)
def test_noise_is_uniform(name, quiet_less_mean):
    values = classic(name, 2, rng=0)(np.tile([[0.5], [-2]], 5000))
    assert WORKED[name] - values.mean() == pytest.approx(quiet_less_mean, abs=0.03)


def test_paper_chooses_the_bounds():
    assert classic("Rosenbrock", 2).bounds[0] == (-30, 30)
    assert classic("rosenbrock", 2, paper="DMGBDE").bounds[0] == (-100, 100)
    assert classic("neumaier-2", 10).bounds[0] == (-100, 100)


def test_overflow_is_infinite_and_silent():
    assert classic("schwefel_2_22", 400)(np.full(400, 10)) == np.inf
    assert classic("mishra_1", 400)(np.zeros(400)) == np.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "rastrign"}, "Did you mean 'rastrigin'"),
        ({"name": "whitley", "paper": "tsde"}, "use paper='dmgbde'"),
        ({"paper": "isde"}, "paper='isde' is unknown"),
        ({"name": "rosenbrock", "dim": 1}, "use 2 or more"),
        ({"dim": 2.5}, "dim=2.5"),
        ({"rng": "seed"}, "rng='seed'"),
    ],
)
def test_bad_argument(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        classic(**{"name": "sphere", "dim": 2, **arguments})
