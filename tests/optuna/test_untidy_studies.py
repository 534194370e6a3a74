"""Studies that prune, fail, hold values fixed, lose trials, or have odd spaces."""

import math
import sqlite3
from contextlib import closing

import numpy as np
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from sklde.optuna import DESampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


def run(objective, n_trials, sampler=None, **keywords):
    study = optuna.create_study(sampler=sampler or DESampler(seed=0), **keywords)
    study.optimize(objective, n_trials, catch=MemoryError)
    return study


def bowl(trial, n_dims=2):
    return sum((trial.suggest_float(f"x{i}", 0, 1) - 0.65) ** 2 for i in range(n_dims))


def train(trial, losses):
    for step, loss in enumerate(losses):
        trial.report(loss, 100 * step + 100)
        if trial.should_prune():
            raise optuna.TrialPruned
    return losses[-1]


def completed(trials):
    return [trial for trial in trials if trial.state.name == "COMPLETE"]


@pytest.mark.parametrize("sign", [1, -1])
def test_pruned_trials_guide_the_search_before_any_completes(sign):
    pruner = optuna.pruners.ThresholdPruner(-0.02, 0.02)  # one random point in 500 passes
    direction = "minimize" if sign > 0 else "maximize"
    study = run(lambda t: train(t, [sign * bowl(t, 4)] * 2), 45, pruner=pruner, direction=direction)
    assert len(completed(study.trials)) >= 5


def test_a_first_step_that_misleads_does_not_lead_the_search_astray():
    def objective(trial):
        loss, warm_up = bowl(trial), trial.suggest_float("warm_up", 0, 1)
        return train(trial, [warm_up, loss + 0.1, loss])

    study = run(objective, 50, pruner=optuna.pruners.MedianPruner())
    assert study.best_value < 0.002
    assert len(completed(study.trials)) >= 15


def test_reports_may_be_missing_or_not_finite():
    def objective(trial):
        loss, kind = bowl(trial), trial.number % 5
        for step, value in enumerate([[], [math.nan], [math.inf, loss], [1e308], [loss]][kind]):
            trial.report(value, step + kind)
        if trial.number % 2:
            raise optuna.TrialPruned
        return loss

    assert run(objective, 50).best_value < 0.01


@pytest.mark.parametrize("how", ["constraint", "exception", "pruning"])
def test_a_boundary_that_is_only_felt_is_followed_to_its_edge(how):
    def size(params):
        return params["width"] * params["depth"]

    def objective(trial):
        loss = sum((1 - trial.suggest_float(name, 0, 1)) ** 2 for name in ("width", "depth"))
        trial.report(loss, 0)
        if size(trial.params) > 0.36 and how != "constraint":
            raise MemoryError if how == "exception" else optuna.TrialPruned
        return loss

    check = (lambda trial: [size(trial.params) > 0.36]) if how == "constraint" else None
    study = run(objective, 45, DESampler(seed=0, constraints_func=check))
    fitting = [trial.value for trial in study.trials if size(trial.params) <= 0.36]
    assert min(fitting) < 0.32 + 0.02
    assert len(fitting) >= 15


@pytest.mark.parametrize("n_broken", [20, 60])
def test_a_choice_that_only_failed_is_tried_again_but_seldom(n_broken):
    def objective(trial):
        model, loss = trial.suggest_categorical("model", ["linear", "net"]), bowl(trial, 1)
        if model == "net" and trial.number < n_broken:
            raise MemoryError
        return loss + (model == "linear")

    study = run(objective, 60)
    assert (study.best_params["model"] == "net") == (n_broken < 60)
    assert sum(trial.value is None for trial in study.trials) <= 7


def test_every_choice_of_a_long_category_is_tried():
    names = [f"net{index}" for index in range(30)]
    study = run(lambda t: bowl(t) + (t.suggest_categorical("net", names) != "net11"), 65)
    assert {trial.params["net"] for trial in study.trials} == set(names)
    assert study.best_value < 0.05


def test_other_choices_get_trials_once_the_best_point_is_settled():
    study = run(lambda t: bowl(t) + (t.suggest_categorical("kind", ["a", "b", "c"]) != "a"), 45)
    assert sum(trial.params["kind"] != "a" for trial in study.trials[25:]) >= 6
    assert study.best_value < 1e-4


def test_the_numbers_of_a_category_keep_their_order():
    choices = [None, *np.random.default_rng(0).permutation(60).tolist(), "auto"]

    def objective(trial):
        values = [trial.suggest_categorical(name, choices) for name in "ab"]
        return sum(abs(value - 17) if isinstance(value, int) else 60 for value in values)

    assert run(objective, 35).best_value <= 2


@pytest.mark.parametrize("n_objectives", [2, 3])
def test_a_concave_front_is_filled_in_the_middle(n_objectives):
    def objective(trial):
        shares = np.array([trial.suggest_float(f"s{i}", 0.01, 1) for i in range(n_objectives)])
        return list((1 + bowl(trial)) * shares / np.linalg.norm(shares))

    study = run(objective, 90, directions=["minimize"] * n_objectives)
    front = np.array([trial.values for trial in study.best_trials])
    assert ((front.min(axis=1) > 0.3) & (np.linalg.norm(front, axis=1) < 1.1)).sum() >= 10


@pytest.mark.parametrize("is_enqueued", [False, True])
def test_a_value_may_be_held_outside_its_range(is_enqueued):
    def objective(trial):
        return bowl(trial, 3) + trial.suggest_float("decay", 1e-6, 1, log=True)

    held, sampler = {"decay": 1e-9}, DESampler(seed=0)
    study = optuna.create_study(
        sampler=sampler if is_enqueued else optuna.samplers.PartialFixedSampler(held, sampler)
    )
    for _ in range(40 * is_enqueued):
        study.enqueue_trial(held)
    study.optimize(objective, 40)
    assert study.best_value < 1e-3


def test_integers_may_have_64_bits():
    def objective(trial):
        trial.suggest_int("seed", 0, 2**64 - 1)
        return bowl(trial) + 1 - trial.suggest_int("offset", -(2**63), 2**63 - 1) / 2**63

    assert run(objective, 45).best_value < 0.05


def test_a_stored_study_may_choose_among_tuples(tmp_path):
    def objective(trial):
        layers = trial.suggest_categorical("layers", [(8,), (8, (4, 2)), (16, 8, 4)])
        assert isinstance(layers, tuple)
        return bowl(trial, 1) + abs(len(layers) - 2)

    storage = JournalStorage(JournalFileBackend(str(tmp_path / "study.log")))
    study = run(objective, 20, storage=storage)
    in_memory = run(objective, 20)
    assert [trial.value for trial in study.trials] == [trial.value for trial in in_memory.trials]


def test_a_study_goes_on_after_trials_were_deleted(tmp_path):
    path, losses = tmp_path / "study.db", []
    place = {"storage": f"sqlite:///{path}", "study_name": "net", "load_if_exists": True}

    def objective(trial):
        losses.append(bowl(trial, 1))
        return losses[-1]

    study = run(objective, 8, **place)
    with closing(sqlite3.connect(path)) as database, database:
        for table in "trial_params", "trial_values", "trial_system_attributes", "trials":
            ids = "SELECT trial_id FROM trials WHERE number IN (0, 2, 3, 7)"
            database.execute(f"DELETE FROM {table} WHERE trial_id IN ({ids})")
    run(objective, 10, study.sampler, **place)
    assert len(losses) == 18
    assert min(losses[8:]) < 1e-4
