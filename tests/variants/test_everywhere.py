"""A declared variant goes wherever a method's name goes."""

import copy
import pickle
import subprocess
import sys
from functools import partial
from types import ModuleType

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen

import sklde
from sklde import bench
from sklde.variants import declare

BOX = [(-5, 5)] * 2
SPHERE = {"problems": "classic-tsde:sphere", "dims": 2, "runs": 2, "max_evals": 200}
MODULE = """
from sklde.variants import declare
N_BEST = 3
SETTINGS = {"axis": 0}
class Pull:
    weights = [0.5, 1.0]
    def __call__(self, state):
        r1, r2 = state.population[state.distinct(2)]
        return self.leader(state) + self.weights[0] * (r1 - r2)
    def leader(self, state):
        return state.population[state.order[:N_BEST]].mean(**SETTINGS)
mine = declare("mine", "jso", mutation=Pull, population_size=lambda n_dims: 9 * n_dims)
"""


def best_1(state, weight=1):
    r1, r2 = state.population[state.distinct(2)]
    return state.population[state.order[0]] + weight * state.scale_factor[:, None] * (r1 - r2)


def declared(source=MODULE):
    names = {}
    exec(source, names)
    return names["mine"]


def run(method, **settings):
    return sklde.minimize(rosen, bounds=BOX, method=method, max_evals=300, rng=1, **settings)


def in_scipy(method):
    method = pickle.loads(pickle.dumps(sklde.scipy_method(method)))
    options = {"rng": 1, "max_evals": 300}
    return scipy.optimize.minimize(rosen, [0, 0], method=method, bounds=BOX, options=options).x


def in_drop_in(method):
    return sklde.differential_evolution(rosen, BOX, (), method, 9, rng=1, polish=False).x


def in_bench(method):
    return [run.errors for run in bench.run(method, **SPHERE, jobs=1)]


def in_optuna(method):
    import optuna

    study = optuna.create_study(sampler=sklde.optuna.DESampler(method, n_trials=25, seed=1))
    study.optimize(lambda trial: rosen([trial.suggest_float(n, -5, 5) for n in "xy"]), 25)
    return [trial.value for trial in study.trials]


def in_search(method):
    from scipy.stats import uniform
    from sklearn.base import clone
    from sklearn.dummy import DummyRegressor

    model, space = DummyRegressor(strategy="constant"), {"constant": uniform(0, 9)}
    search = sklde.DESearchCV(model, space, method=method, n_iter=16, cv=2, random_state=1)
    search = clone(pickle.loads(pickle.dumps(search))).fit(np.zeros((6, 1)), np.arange(6))
    return search.cv_results_["mean_test_score"]


@pytest.mark.parametrize("host", [in_scipy, in_drop_in, in_bench, in_optuna, in_search])
def test_each_host_runs_the_declared_parts(host):
    unchanged = declare("mine", "shade", control=lambda s: (s.scale_factor, s.crossover_rate))
    small = {"population_size": 10}
    assert np.array_equal(host(unchanged), host("shade"))
    changed = declare("mine", "shade", mutation=lambda state: best_1(state), **small)
    assert not np.array_equal(host(changed), host(declare("mine", "shade", **small)))


def test_it_copies_pickles_and_reads_well():
    mine = declare("mine", "jso", mutation=partial(best_1, weight=2), repair="Clip", shrink_to=6)
    text = "declare('mine', 'jso', mutation=partial(best_1, weight=2), repair='clip', shrink_to=6)"
    assert repr(mine) == text
    local = declare("mine", mutation=lambda state: best_1(state), population_size=lambda n: 5 * n)
    for variant in mine, local:
        for again in (
            copy.copy(variant),
            copy.deepcopy(variant),
            pickle.loads(pickle.dumps(variant)),
        ):
            assert repr(again) == repr(variant)
            assert run(again).fun == run(variant).fun


def test_workers_do_not_change_the_result():
    assert run(declared(), workers=map).fun == run(declared()).fun


def test_a_checkpoint_knows_the_variant(tmp_path):
    path, unbroken = tmp_path / "run.db", run(declared())
    run(declared(), checkpoint=path, callback=lambda intermediate_result: True)
    assert np.array_equal(run(declared(), checkpoint=path).population, unbroken.population)
    with pytest.raises(ValueError, match="method='mine'"):
        run("jso", checkpoint=path)
    with pytest.warns(UserWarning, match="differs"):
        mended = run(declared(MODULE.replace("r1 - r2", "r2 - r1")), checkpoint=path)
    assert (mended.fun, mended.nfev) == (unbroken.fun, 300)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("r1 - r2", "r1 + r2"),
        ("N_BEST = 3", "N_BEST = 4"),
        ("0}", "-2}"),
        ("[0.5,", "[0.6,"),
        (".mean(", ".min("),
        ("9 *", "8 *"),
        ('"jso"', '"jade"'),
        ("=Pull,", "=Pull, shrink_to=5,"),
        ("=Pull,", "=Pull, repair='clip',"),
        ("=Pull,", "=Pull, archive_rate=3,"),
    ],
)
@pytest.mark.parametrize("given", ["=Pull,", "=Pull(),"])
def test_a_results_file_does_not_mix_two_versions(tmp_path, old, new, given):
    def experiment(source):
        variant = declared(source.replace("=Pull,", given))
        return bench.run(variant, **SPHERE, jobs=1, output=tmp_path / "runs.csv")

    assert experiment(MODULE) == experiment("# a remark\n" + MODULE)
    with pytest.raises(ValueError, match="runs labelled 'mine'"):
        experiment(MODULE.replace(old, new))


def test_a_results_file_knows_what_a_part_reads_from_a_module(tmp_path, monkeypatch):
    def experiment(runs):
        variant = declared("import tuned" + MODULE.replace(":N_BEST", ":tuned.N_BEST"))
        return bench.run(variant, **SPHERE | {"runs": runs}, jobs=1, output=path)

    path, tuned = tmp_path / "runs.csv", ModuleType("tuned")
    tuned.__file__, tuned.N_BEST = str(tmp_path / "tuned.py"), 3
    monkeypatch.setitem(sys.modules, "tuned", tuned)
    [first] = experiment(1)
    tuned.N_BEST = 4
    with pytest.raises(ValueError, match="runs labelled 'mine'"):
        experiment(2)
    short = first.settings.partition("+")[0]  # as version 0.1 wrote it
    path.write_text(path.read_text().replace(first.settings, short))
    assert [run.settings for run in experiment(2)] == [short, short]


@pytest.mark.slow
def test_the_command_runs_it_in_other_processes(tmp_path):
    (tmp_path / "ideas.py").write_text(MODULE)
    arguments = "--methods ideas:mine --problems classic-tsde:sphere --dims 2 --runs 2"
    arguments += " --max-evals 200 --jobs 2 --output runs.csv"
    command = [sys.executable, "-m", "sklde", "bench", *arguments.split()]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert bench.load(tmp_path / "runs.csv") == bench.run(declared(), **SPHERE, jobs=1)
