"""Studies that outlive a process, or are shared by several."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import optuna
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState

from sklde.optuna import DESampler

optuna.logging.set_verbosity(optuna.logging.ERROR)

WORKER = """
import sys, time, optuna
from sklde.optuna import DESampler

def objective(trial):
    value = sum((trial.suggest_int(name, 0, 3) - 1) ** 2 for name in "abc")
    if sys.argv[2] == "doomed" and len(mine) == 8:
        trial.set_user_attr("hung", True)
        time.sleep(600)
    mine.append(value)
    return value

mine = []
study = optuna.load_study(study_name="shared", storage=sys.argv[1], sampler=DESampler(seed=1))
print(flush=True)
sys.stdin.readline()
study.optimize(objective, n_trials=24)
"""


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def cube(trial):
    return sum(trial.suggest_int(name, 0, 2) for name in "abc")


def n_points(study):
    return len({tuple(sorted(trial.params.items())) for trial in study.trials})


@pytest.mark.slow
def test_a_new_sampler_with_the_same_seed_goes_on(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    for _ in range(2):
        study = optuna.create_study(
            storage=storage, study_name="one", sampler=DESampler(seed=1), load_if_exists=True
        )
        study.optimize(bowl, n_trials=30)
    assert n_points(study) == 60
    assert study.best_value < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("method", "n_trials", "value"), [("auto", 40, 1e-4), ("jso", 150, 0.05)])
def test_every_trial_may_have_a_sampler_of_its_own(method, n_trials, value):
    study = optuna.create_study()
    for _ in range(n_trials):
        study.sampler = DESampler(method, seed=1)
        study.optimize(bowl, n_trials=1)
    assert n_points(study) == n_trials
    assert study.best_value < value


def test_a_point_is_taken_before_its_values_are_stored():
    """Each sampler chooses while the others' trials have only their first value."""
    storage = optuna.storages.InMemoryStorage()
    first = optuna.create_study(storage=storage, study_name="one", sampler=DESampler(seed=0))
    first.optimize(cube, n_trials=12)
    studies = [
        optuna.load_study(storage=storage, study_name="one", sampler=DESampler(seed=0))
        for _ in range(5)
    ]
    for _ in range(3):
        trials = [study.ask() for study in studies]
        for trial in trials:
            trial.suggest_int("a", 0, 2)
        for study, trial in zip(studies, trials, strict=True):
            study.tell(trial, cube(trial))
    assert n_points(first) == 27


@pytest.mark.slow
def test_one_of_two_processes_is_killed(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    study = optuna.create_study(storage=storage, study_name="shared")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    doomed, survivor = workers = [
        subprocess.Popen([sys.executable, "-c", WORKER, storage, fate], **pipes)
        for fate in ("doomed", "spared")
    ]
    try:
        for worker in workers:
            worker.stdout.readline()
        for worker in workers:
            worker.stdin.close()
        while doomed.poll() is None and not any(trial.user_attrs for trial in study.trials):
            time.sleep(0.1)
        doomed.kill()
        assert survivor.wait(timeout=300) == 0
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
            worker.stdout.close()
    assert len(study.get_trials(states=[TrialState.RUNNING])) == 1
    assert n_points(study) == len(study.trials) == 33


def test_a_study_of_version_1_resumes(tmp_path):
    """Its last trial was cut off with its point claimed, but only one of its values stored."""
    path = shutil.copy(Path(__file__).with_name("study_v1.log"), tmp_path)
    storage = JournalStorage(JournalFileBackend(path))
    study = optuna.load_study(storage=storage, study_name="v1", sampler=DESampler(seed=2))
    assert [len(trial.params) for trial in study.trials] == [3, 3, 3, 1]
    study.optimize(cube, n_trials=23)
    assert n_points(study) == 27
    assert {"a": 0, "b": 1, "c": 1} not in [trial.params for trial in study.trials]
