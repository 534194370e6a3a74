"""`auto` on coarse, partly undefined and discrete objectives, and on many workers."""

import re
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import sklde

BOX = [(-5, 5)] * 4


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "coarsen", [np.float32, lambda value: float(f"{value:.6g}")], ids=["float32", "six digits"]
)
def test_a_coarse_objective_is_solved_to_its_precision(coarsen, seed):
    weights = np.arange(1.0, 7)
    result = sklde.minimize(
        lambda x: coarsen(weights @ x**2),
        bounds=[(0, 1)] * 6,
        constraints=LinearConstraint(np.ones(6), 1, 1),
        max_evals=800,
        rng=seed,
    )
    assert result.fun == pytest.approx(1 / np.sum(1 / weights), rel=5e-5)


@pytest.mark.parametrize("seed", range(2))
def test_it_converges_onto_a_constraint_beyond_which_there_are_no_values(seed):
    gains = np.arange(1.0, 6)
    result = sklde.minimize(
        lambda x: -gains @ x if x @ x <= 1 else np.nan,
        bounds=[(-1, 1)] * 5,
        constraints=NonlinearConstraint(lambda x: x @ x, 0, 1),
        max_evals=1500,
        rng=seed,
    )
    assert result.fun == pytest.approx(-np.linalg.norm(gains), rel=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_it_converges_onto_an_edge_that_only_failures_show(seed):
    result = sklde.minimize(
        lambda x: (x - 2) @ (x - 2) if x.sum() <= 4 else np.nan,
        bounds=BOX,
        max_evals=3000,
        rng=seed,
    )
    assert result.fun == pytest.approx(4, rel=1e-4)


def test_a_small_space_is_tried_whole_and_once():
    tried, costs = [], np.random.default_rng(0).random((5, 4, 3))

    def cost(x):
        tried.append(tuple(x.astype(int)))
        return costs[tried[-1]]

    result = sklde.minimize(cost, bounds=[(0, 4), (0, 3), (0, 2)], integrality=True, rng=0)
    assert sorted(tried) == list(product(range(5), range(4), range(3)))
    assert (result.status, result.message) == (0, "All 60 points of the space were tried.")
    assert result.fun == costs.min()


def test_points_that_are_out_are_not_asked_again():
    optimizer = sklde.Optimizer([(0, 5)] * 2, integrality=True, rng=0)
    points = np.concatenate([optimizer.ask(10) for _ in range(5)])
    assert len(points) == len(np.unique(points, axis=0)) == 36
    assert optimizer.done


@pytest.mark.slow
def test_integers_that_must_change_together_are_mostly_found():
    def is_found(seed):
        rng = np.random.default_rng(seed)
        best, stiff = rng.integers(-8, 9, 6), rng.normal(size=(2, 6))

        def valley(x):
            return 100 * np.abs(stiff @ (x - best)).sum() + np.abs(x - best).sum()

        settings = {"integrality": True, "max_evals": 2500, "target": 0, "rng": seed}
        return sklde.minimize(valley, bounds=[(-10, 10)] * 6, **settings).fun == 0

    assert sum(map(is_found, range(8))) >= 5


def test_the_best_four_of_fourteen_are_found():
    features = np.random.default_rng(2).normal(size=(14, 6))

    def imbalance(flags):
        return np.sum((flags @ features - 1) ** 2)

    best = min(imbalance(np.isin(range(14), held)) for held in combinations(range(14), 4))
    given = {"constraints": LinearConstraint(np.ones(14), 4, 4), "integrality": True}
    result = sklde.minimize(imbalance, bounds=[(0, 1)] * 14, max_evals=600, rng=0, **given)
    assert result.fun == pytest.approx(best)


@pytest.mark.parametrize("size", [5, 16])
def test_rounds_are_whole_multiples_of_the_batch_size(size):
    sizes = []

    def fun(columns):
        sizes.append(columns.shape[1])
        return rosen(columns)

    options = {"batch_size": size}
    sklde.minimize(fun, bounds=BOX, vectorized=True, max_evals=4000, options=options, rng=0)
    assert not (np.array(sizes) % size).any()


def test_sixteen_points_a_round_need_far_fewer_rounds_than_one():
    def rounds(size):
        optimizer, count = sklde.Optimizer(BOX, max_evals=10_000, rng=0), 0
        while not optimizer.result.fun < 1e-6:
            points, count = optimizer.ask(size), count + 1
            optimizer.tell(
                points, np.sum([1, 10, 100, 1000] * np.sinh(points / 2 - 1) ** 2, axis=1)
            )
        return count

    assert 3 * rounds(16) < rounds(1)


@pytest.mark.slow
def test_the_message_counts_the_starts_that_agree():
    def counts(fun):
        message = sklde.minimize(fun, bounds=[(-5, 5)] * 2, rng=0).message
        return map(
            int, re.search(r"(\d+) of (\d+) descents", message.replace("none", "0")).groups()
        )

    agreeing, started = counts(lambda x: (x - 1) @ (x - 1))
    assert agreeing == started > 3
    agreeing, started = counts(lambda x: np.sum((x - 1) ** 2 - 10 * np.cos(6 * (x - 1))))
    assert agreeing < started / 3
