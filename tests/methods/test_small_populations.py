"""Every method with the small populations that tuning uses."""

import numpy as np
import pytest

import sklde


@pytest.mark.slow
@pytest.mark.parametrize("method", sklde.methods())
def test_any_population_from_ten_up_searches(method):
    for n_dims, size in (1, 10), (2, 11), (3, 19), (3, 21), (12, 10):
        values = []

        def sphere(X, values=values):
            values.append(((X - 1) ** 2).sum(axis=0))
            return values[-1]

        result = sklde.minimize(
            sphere,
            bounds=[(-5, 5)] * n_dims,
            method=method,
            options={"population_size": size},
            max_evals=500,
            vectorized=True,
            rng=1,
        )
        assert result.nfev == 500
        assert result.fun < np.concatenate(values)[:size].min()
