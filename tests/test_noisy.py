"""`noisy=True`, judged by the true values that the noise hides."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, NonlinearConstraint

import sklde

OPTIMUM, BOX, NOISE = np.array([1.0, -2.0, 0.5]), [(-5, 5)] * 3, 0.3
DISTANCE = np.linalg.norm(OPTIMUM)


def bowl(x):
    return np.sum((x - OPTIMUM) ** 2)


class Instrument:
    def __init__(self, fun=bowl, seed=0):
        self.fun, self.rng, self.points, self.values = fun, np.random.default_rng(seed), [], []

    def __call__(self, x):
        self.points.append(x)
        self.values.append(self.fun(x) + self.rng.normal(0, NOISE))
        return self.values[-1]


def run(fun, **settings):
    return sklde.minimize(
        fun, **{"bounds": BOX, "max_evals": 900, "rng": 1, "noisy": True} | settings
    )


def test_the_point_is_far_better_than_the_noise_and_its_value_is_fresh():
    result = run(meter := Instrument())
    n_fresh = (np.array(meter.points)[::-1] == result.x).all(axis=1).argmin()
    last = meter.values[-n_fresh:]
    assert bowl(result.x) < NOISE / 10 and n_fresh >= 30
    tails = [last[k:] for k in range(n_fresh - 29)]  # the first of them may be the race's
    last = next(tail for tail in tails if np.mean(tail) == approx(result.fun))
    assert result.success and result.nfev == 900
    assert result.fun_error == approx(np.std(last, ddof=1) / np.sqrt(len(last)))


@pytest.mark.slow
def test_the_error_bar_is_honest():
    results = [run(Instrument(seed=seed), max_evals=150, rng=seed) for seed in range(60)]
    scores = np.array([(r.fun - bowl(r.x)) / r.fun_error for r in results])
    assert abs(scores.mean()) < 0.4 and 0.75 < scores.std() < 1.45


@pytest.mark.slow
@pytest.mark.parametrize("method", sklde.methods())
def test_every_method_averages(method):
    result = run(meter := Instrument(), method=method, options={"population_size": 12})
    assert result.nfev == len(meter.values) == 900 and bowl(result.x) < 3 * NOISE
    assert result.fun == approx(bowl(result.x), abs=4 * result.fun_error)


@pytest.mark.parametrize("method", ["auto", "l-shade"])
def test_any_budget_is_kept(method):
    for budget in 1, 2, 3, 4, 5, 8, 13, 30, 61:
        result = run(meter := Instrument(), max_evals=budget, method=method)
        assert result.nfev == len(meter.values) == budget and result.success
        assert np.isfinite(result.fun_error) == (budget > 3)
        assert ("luckiest" in result.message) == (budget < 3)


def test_fixed_variables_are_only_measured():
    result = run(Instrument(), bounds=[(1, 1)] * 3, max_evals=100)
    assert result.fun == approx(bowl(result.x), abs=0.1) and result.fun_error < 0.05


def test_relative_noise_does_not_stop_the_descent():
    rng = np.random.default_rng(0)
    assert bowl(run(lambda x: bowl(x) * np.exp(rng.normal(0, 0.1))).x) < 1e-8


def test_an_offset_or_a_scale_changes_nothing():
    plain = run(Instrument(), max_evals=300)
    for offset, scale in (1e6, 1), (0, 1e-30):
        meter = Instrument()
        result = run(lambda x: offset + scale * meter(x), max_evals=300)  # noqa: B023
        assert result.x == approx(plain.x, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "least"),
    [
        ({"bounds": [(-5, 0)] * 3}, 1.25),
        ({"constraints": LinearConstraint([1, 1, 1], -np.inf, -3.5)}, 3),
        ({"constraints": LinearConstraint([1, 1, 1], 2.5, 2.5)}, 3),
        ({"constraints": NonlinearConstraint(np.linalg.norm, 1, 1)}, (DISTANCE - 1) ** 2),
        ({"constraints": LinearConstraint([1, 0, 0], -9, 0, keep_feasible=True)}, 1),
        ({"integrality": [1, 1, 0]}, 0),
        ({"integrality": True}, 0.25),
    ],
)
def test_limits_and_integers(settings, least):
    result = run(Instrument(), **settings)
    assert result.success and result.maxcv <= 1e-7
    assert bowl(result.x) == approx(least, abs=NOISE / 2)


def test_categories_by_name():
    price = {"oak": 1.0, "ash": 0.0, "elm": 0.3}
    bounds = {"wood": sklde.Choice(price), "gap": sklde.Real(1e-6, 1, log=True)}
    result = run(
        Instrument(lambda p: price[p["wood"]] + np.log(p["gap"] / 1e-3) ** 2), bounds=bounds
    )
    assert result.x == {"wood": "ash", "gap": approx(1e-3, rel=0.4)}


def test_failures_enter_no_mean():
    rng = np.random.default_rng(1)
    result = run(Instrument(lambda x: np.nan if x[0] > 1.5 or rng.random() < 0.1 else bowl(x)))
    assert bowl(result.x) < NOISE / 3 and result.fun == approx(0, abs=NOISE)
    assert run(lambda x: np.nan, max_evals=200).status == 6


def test_a_lucky_draw_does_not_reach_a_target():
    assert not run(Instrument(), target=-NOISE).success
    reached = run(Instrument(), target=1.0)
    assert reached.status == 1 and bowl(reached.x) < 1 and reached.nfev < 400


def test_a_run_that_is_stopped_has_a_measured_answer():
    result = run(Instrument(), max_evals=None, callback=lambda r: r.nfev > 500, history=True)
    assert result.status == 4 and bowl(result.x) < NOISE
    assert result.fun == approx(bowl(result.x), abs=4 * result.fun_error)
    assert result.history["strategy_nfev"]["repeats"].sum() < 100


@pytest.mark.parametrize("size", [1, 7, 32])
@pytest.mark.parametrize("method", ["auto", "jade"])
def test_ask_and_tell_in_rounds_with_pickling(size, method):
    options = {"population_size": 14}
    optimizer = sklde.Optimizer(BOX, method, max_evals=700, options=options, rng=1, noisy=True)
    meter = Instrument()
    while not optimizer.done:
        X = optimizer.ask(size)[::-1]
        if len(meter.values) % 50 == 0:
            optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(X, list(map(meter, X)))
    result = optimizer.result
    assert bowl(result.x) < NOISE and result.fun == approx(bowl(result.x), abs=4 * result.fun_error)


def test_asynchronous_workers(threads):
    result = run(Instrument(), workers=threads, options={"asynchronous": True}, max_evals=500)
    assert bowl(result.x) < NOISE and result.fun_error < NOISE / 2


@pytest.mark.filterwarnings("ignore:The code or the data")
def test_a_checkpoint_resumes(path, same):
    calls = []

    def measure(x):
        calls.append(0)
        if len(calls) in (200, 395):
            raise KeyboardInterrupt
        return meter(x)

    meter = Instrument()
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            run(measure, max_evals=400, checkpoint=path)
    resumed, unbroken = (
        run(measure, max_evals=400, checkpoint=path),
        run(Instrument(), max_evals=400),
    )
    same(resumed, unbroken)
    assert resumed.fun_error == unbroken.fun_error and len(meter.values) == 400
    longer = run(measure, max_evals=800, checkpoint=path)
    assert len(meter.values) == 800 and bowl(longer.x) < NOISE / 3
    with pytest.raises(ValueError, match="another problem"):
        run(measure, max_evals=400, checkpoint=path, noisy=False)


@pytest.mark.parametrize("method", ["l-shade", "de", "jade"])
def test_without_the_flag_the_message_suggests_it(method):
    settings = {"noisy": False, "method": method, "options": {"population_size": 15}}
    assert "use noisy=True" in run(Instrument(), max_evals=2000, **settings).message
    for fun in bowl, lambda x: np.float32(1 + bowl(x)), lambda x: bowl(x) + 9 * (x[0] < 1):
        assert "nois" not in run(fun, max_evals=2000, **settings).message
