"""What an Optuna user needs of the sampler, in one process."""

import copy
import json
import math
import pickle

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.samplers import RandomSampler
from optuna.trial import TrialState

import sklde
from sklde.optuna import DESampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
PLANE = {"x": FloatDistribution(-5, 5), "y": FloatDistribution(-5, 5)}


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def cube(trial):
    return sum((trial.suggest_int(name, 0, 4) - 1) ** 2 for name in "abc")


def run(objective, n_trials, sampler=None, n_jobs=1, **keywords):
    study = optuna.create_study(sampler=sampler or DESampler(seed=0), **keywords)
    study.optimize(objective, n_trials=n_trials, n_jobs=n_jobs)
    return study


def points(study):
    return [tuple(sorted(trial.params.items())) for trial in study.trials]


def median_best(objective, n_trials, make_sampler, n_seeds=3):
    studies = (run(objective, n_trials, make_sampler(seed=seed)) for seed in range(n_seeds))
    return np.median([study.best_value for study in studies])


def wrong_picks(trial):
    return sum(trial.suggest_categorical(f"c{i}", "abcd") != "cadb"[i % 4] for i in range(8))


def branches(trial):
    if trial.suggest_categorical("kind", ["a", "b"]) == "a":
        return sum(trial.suggest_float(f"a{i}", -5, 5) ** 2 for i in range(3))
    return trial.suggest_float("b", -5, 5) ** 2 + 5


def unreliable(trial):
    value = bowl(trial)
    if trial.number % 3 == 2:
        raise optuna.TrialPruned
    return math.nan if trial.number % 7 == 6 else value


def late_start(trial):
    value = bowl(trial)
    return math.nan if trial.number < 30 else value


def dependent_range(trial):
    x = trial.suggest_float("x", 0, 10)
    return (x - 7) ** 2 + (trial.suggest_float("y", 0, x) - 3) ** 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "objective", [wrong_picks, branches, unreliable, late_start, dependent_range]
)
def test_a_third_of_the_trials_beat_random_search(objective):
    assert median_best(objective, 60, DESampler) < median_best(objective, 180, RandomSampler)


@pytest.mark.slow
@pytest.mark.parametrize("method", sklde.methods())
def test_every_method_searches_a_mixed_space_without_repeats(method):
    def objective(trial):
        value = cube(trial) + (trial.suggest_categorical("kind", "uvw") != "v")
        return (value, trial.params["a"]) if len(trial.study.directions) > 1 else value

    for directions in ["minimize"], ["minimize", "maximize"]:
        study = run(objective, 45, DESampler(method, n_trials=30, seed=1), directions=directions)
        assert len(set(points(study))) == 45


@pytest.mark.slow
@pytest.mark.parametrize("method", ["jso", "de", "isde"])
def test_named_methods_optimize_categories(method):
    def late_mean(sampler):
        return np.mean([trial.value for trial in run(wrong_picks, 300, sampler).trials[-50:]])

    assert late_mean(DESampler(method, seed=0)) < late_mean(RandomSampler(0)) - 1.5


def test_maximizing_mirrors_minimizing():
    maximized = run(lambda trial: -bowl(trial), 40, direction="maximize")
    assert points(maximized) == points(run(bowl, 40))
    assert maximized.best_value > -1e-6


@pytest.mark.parametrize(("factor", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e6)])
def test_the_units_of_the_objective_do_not_matter(factor, offset):
    best = run(lambda trial: factor * bowl(trial) + offset, 50).best_params
    assert best == pytest.approx({"x": 1, "y": -2}, abs=1e-2)


def test_every_proposed_value_is_the_one_received():
    proposals = []

    class Watched(DESampler):
        def sample_relative(self, study, trial, search_space):
            proposals.append(super().sample_relative(study, trial, search_space))
            return proposals[-1]

    def objective(trial):
        size = trial.suggest_int("size", 10, 150, step=10)
        share = trial.suggest_float("share", 0, 1, step=0.1)
        return -size / 150 - share - math.log(trial.suggest_float("rate", 1e-5, 1e-3, log=True))

    study = run(objective, 200, Watched(seed=0))
    assert proposals[1:] == [trial.params for trial in study.trials[1:]]
    assert study.best_params == {"size": 150, "share": 1.0, "rate": pytest.approx(1e-3, rel=1e-2)}
    assert {trial.params["share"] for trial in study.trials} <= {k / 10 for k in range(11)}


def tree(trial):
    """3 + 2 * 3 + 1 points."""
    kind = trial.suggest_categorical("kind", ["flat", "nested", "bare"])
    if kind == "flat":
        trial.suggest_float("share", 0, 0.2, step=0.1)
    elif kind == "nested":
        trial.suggest_int(f"depth_{trial.suggest_categorical('side', 'lr')}", 1, 3, log=True)
    return len(kind)


def triangle(trial):
    row = trial.suggest_int("row", 0, 5)
    return row - trial.suggest_int("column", 0, row)


def often_failing(trial):
    value = cube(trial)
    return math.nan if value % 2 else value


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "jade"])
@pytest.mark.parametrize(
    ("objective", "size"), [(cube, 125), (often_failing, 125), (tree, 10), (triangle, 21)]
)
def test_a_finite_space_is_used_up_before_any_repeat(objective, size, method):
    for seed in range(1 if size > 100 else 3):
        study = run(objective, size + 10, DESampler(method, seed=seed))
        assert len(set(points(study)[:size])) == size
        assert len(study.trials) == size + 10


def test_trials_that_are_asked_together_differ():
    study = optuna.create_study(sampler=DESampler(seed=0))
    for _ in range(3):
        batch = [study.ask() for _ in range(40)]
        values = [cube(trial) for trial in batch]
        for trial, value in reversed(list(zip(batch, values, strict=True))):
            study.tell(trial, value)
    assert len(set(points(study))) == 120


def test_threads_do_not_repeat_each_other():
    assert len(set(points(run(cube, 100, n_jobs=4)))) == 100
    assert run(bowl, 80, n_jobs=4).best_value < 1e-2


def typical_value(source, seed):
    """The median value of 60 trials that follow a good one from `source`."""
    start = {"x": 1.01, "y": -2.01}
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler(start, RandomSampler()))
    if source == "earlier sampler":
        study.optimize(bowl, n_trials=1)
    study.sampler = DESampler(seed=seed)
    if source == "added":
        study.add_trial(optuna.create_trial(params=start, distributions=PLANE, value=2e-4))
    elif source == "enqueued":
        study.enqueue_trial(start)
    study.optimize(bowl, n_trials=60 + (source == "enqueued"))
    return np.median([trial.value for trial in study.trials[-60:]])


@pytest.mark.slow
def test_a_good_start_is_used():
    cold, *warm = (
        np.median([typical_value(source, seed) for seed in range(2)])
        for source in (None, "enqueued", "added", "earlier sampler")
    )
    assert max(warm) < cold


def test_fixed_values_are_kept_and_the_rest_still_searched():
    study = run(cube, 5)
    for _ in range(15):
        study.enqueue_trial({"a": 3})
    study.optimize(cube, n_trials=15)
    assert len(set(points(study))) == 20
    study = run(bowl, 3)
    study.sampler = optuna.samplers.PartialFixedSampler({"x": 1.0}, study.sampler)
    study.optimize(bowl, n_trials=50)
    assert study.best_value < 1e-3


@pytest.mark.parametrize(("low", "high"), [(0, 1), (-20, 20), (20, 30)])
def test_a_changed_range_is_searched(low, high):
    wanted = low + 0.2 * (high - low)
    study = run(lambda trial: (trial.suggest_float("x", 0, 10) - wanted) ** 2, 20)
    study.optimize(lambda trial: (trial.suggest_float("x", low, high) - wanted) ** 2, n_trials=40)
    assert all(low <= trial.params["x"] <= high for trial in study.trials[20:])
    assert min(trial.value for trial in study.trials[20:]) < 1e-3


def test_a_parameter_may_come_and_go():
    study = run(bowl, 15)
    study.optimize(lambda trial: bowl(trial) + trial.suggest_int("n", -9, 9) ** 2 - 99, n_trials=50)
    assert study.best_params["n"] == 0
    study.optimize(lambda trial: abs(trial.suggest_float("x", -5, 5) - 1) - 999, n_trials=30)
    assert study.best_value < -998.5


def test_odd_spaces_and_values():
    def objective(trial):
        trial.suggest_categorical("odd", [None, math.nan, "a", 2.5, True])
        trial.suggest_int("one", 3, 3)
        trial.suggest_int("huge", -(2**62), 2**62)
        trial.suggest_float("wide", -1e308, 1e308)
        trial.suggest_float("narrow", 1.0, 1.0 + 1e-15)
        trial.suggest_float("decades", 1e-300, 1e300, log=True)
        return [math.inf, -math.inf, 0.0, 1e308, -1e308, 1.0][trial.number % 6]

    assert all(trial.state == TrialState.COMPLETE for trial in run(objective, 40).trials)
    assert len(set(points(run(lambda trial: 0 * bowl(trial), 40)))) == 40


def test_an_added_trial_of_another_kind_is_passed_over():
    study = optuna.create_study(sampler=DESampler(seed=0))
    study.optimize(bowl, n_trials=2)
    words = {"x": CategoricalDistribution(["left", "right"])}
    study.add_trial(optuna.create_trial(params={"x": "left"}, distributions=words, value=9.0))
    study.optimize(bowl, n_trials=40)
    assert study.best_value < 1e-3


def best_feasible(study):
    return min(t.value for t in study.trials if t.params["x"] + t.params["y"] >= 1)


@pytest.mark.parametrize("method", ["auto", "jso"])
def test_constraints_from_a_function(method):
    sampler = DESampler(
        method, seed=0, constraints_func=lambda trial: [1 - trial.params["x"] - trial.params["y"]]
    )
    study = run(bowl, 100 if method == "auto" else 400, sampler)
    assert best_feasible(study) == pytest.approx(2, abs=0.05)  # the squared distance to the line
    assert study.best_value == best_feasible(study)


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="came with Optuna 5")
def test_constraints_from_the_objective():
    def objective(trial):
        value = bowl(trial)
        trial.set_constraint("line", 1 - trial.params["x"] - trial.params["y"])
        return value

    assert run(objective, 100).best_value == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("pruner", [optuna.pruners.MedianPruner, optuna.pruners.HyperbandPruner])
def test_pruners(pruner):
    def objective(trial):
        value = cube(trial)
        for step in range(9):
            trial.report(value + 9 / (1 + step), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = run(objective, 60, pruner=pruner(), study_name="pruned")
    assert any(trial.state == TrialState.PRUNED for trial in study.trials)
    assert len(set(points(study))) == 60
    assert study.best_value == 0


@pytest.mark.parametrize(("method", "n_trials"), [("auto", 150), ("jso", 600)])
def test_two_objectives_reach_their_front(method, n_trials):
    def objective(trial):
        x = np.array([trial.suggest_float(f"x{i}", -5, 5) for i in range(3)])
        return np.linalg.norm(x - 1), -np.linalg.norm(x + 1)

    study = run(objective, n_trials, DESampler(method, seed=0), directions=["minimize", "maximize"])
    front = np.abs([trial.values for trial in study.best_trials])
    # The true front is the segment between the two centres, on which the distances sum to this.
    length = 2 * math.sqrt(3)
    assert np.median(front.sum(axis=1)) < 1.05 * length
    assert np.ptp(front[:, 0]) > 0.75 * length


@pytest.mark.slow
def test_a_long_study_stores_little_and_only_json():
    def objective(trial):
        return sum(trial.suggest_float(f"x{i}", -5, 5) ** 2 for i in range(30))

    study = run(objective, 400)
    stored = [json.dumps(value) for trial in study.trials for value in trial.system_attrs.values()]
    assert stored and max(map(len, stored)) <= 2045
    assert study.best_value < 0.1 * run(objective, 400, RandomSampler(0)).best_value


def test_a_seed_repeats_a_study_and_the_hint_changes_its_plan():
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first = points(run(branches, 30, DESampler(seed=3)))
    assert first == points(run(branches, 30, DESampler(seed=3)))
    assert first != points(run(branches, 30, DESampler(seed=4)))
    assert first != points(run(branches, 30, DESampler(seed=3, n_trials=30)))
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda study: pickle.loads(pickle.dumps(study))])
def test_a_study_with_its_sampler_can_be_copied(clone):
    study = clone(run(cube, 20))
    study.optimize(cube, n_trials=20)
    assert len(set(points(study))) == 40


def test_one_sampler_keeps_studies_apart():
    sampler = DESampler(seed=0)
    run(cube, 30, sampler, study_name="same")
    assert run(bowl, 40, sampler, study_name="same").best_value < 1e-3


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"method": "jsoo"}, "method='jsoo'"),
        ({"n_trials": 0}, "n_trials=0"),
        ({"seed": -1}, "seed=-1"),
        ({"seed": "one"}, "seed='one'"),
        ({"options": {"populaton_size": 9}}, "populaton_size"),
        ({"options": {"without": "axes"}}, "without"),
        ({"options": [("population_size", 9)]}, "options="),
        ({"method": "de", "options": {"crossover_rate": 2}}, "crossover_rate=2"),
        ({"constraints_func": [1]}, "constraints_func="),
    ],
)
def test_a_bad_argument_is_named_at_once(keywords, named):
    with pytest.raises((TypeError, ValueError), match=named):
        DESampler(**keywords)


def test_a_bad_range_or_constraint_is_named():
    with pytest.raises(ValueError, match=r"'rate'.*finite"):
        run(lambda trial: trial.suggest_float("rate", 0, math.inf), 1)
    with pytest.raises(ValueError, match="constraints_func"):
        run(bowl, 1, DESampler(constraints_func=lambda trial: [math.nan]))
