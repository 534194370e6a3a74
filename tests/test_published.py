"""Whole methods against published results.

The figures are from Table 4 of Abbas, Ahmad and Jabeen (2015), "A Novel Tournament Selection Based
Differential Evolution Variant for Continuous Optimization Problems": the mean over 30 runs of the
generations that reach 1e-4 on the sphere in [-5.12, 5.12], with 30 members, F = 0.7 and CR = 0.5.
The table's heading says function calls, but 84 calls would be under three generations.
"""

import numpy as np
import pytest

import sklde

GENERATIONS = {
    "V1": ("de", {}, {10: 217, 20: 622, 30: 1280}),
    "V41": ("tsde", {}, {10: 83.8, 20: 156, 30: 221}),
    "V42": ("tsde", {"crossover": "exponential"}, {10: 129, 20: 297, 30: 480}),
}


@pytest.mark.slow
@pytest.mark.parametrize("n_dims", [10, 20, 30])
@pytest.mark.parametrize("strategy", GENERATIONS)
def test_generations_on_the_sphere_are_within_15_percent(strategy, n_dims):
    method, options, published = GENERATIONS[strategy]
    results = [
        sklde.minimize(
            lambda X: (X * X).sum(axis=0),
            bounds=[(-5.12, 5.12)] * n_dims,
            method=method,
            options=options,
            target=1e-4,
            vectorized=True,
            rng=seed,
        )
        for seed in range(10)
    ]
    assert all(result.success for result in results)
    generations = np.mean([result.nit for result in results])
    assert generations == pytest.approx(published[n_dims], rel=0.15)
