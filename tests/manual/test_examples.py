"""Every script in examples/ and docs/benchmarks/ runs, and prints what it should."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import sklde

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRIPTS = Path(__file__).parents[2] / "docs" / "benchmarks"
FIGURE = r"\d+\.\d+"
# A small case of each benchmark: its command, the packages that it needs, and a line of its output.
BENCHMARKS = [
    ("auto_claims.py --seeds 1 --only scaling", "", r"\| 5,000 \| 1/1"),
    ("auto_cost.py --scale 0.003 --many 20", "ioh cma", rf"lq-cma-es \| {FIGURE}"),
    (
        "bbob.py --dims 2 --budgets 5 --instances 1 2",
        "ioh cma minionpy nlopt",
        rf"bobyqa \| {FIGURE}",
    ),
    ("cec_cost.py --dim 10 --batch 2 --seconds 1e-4", "minionpy", rf"2022 \| 10 \| {FIGURE}"),
    ("drop_in_bbob.py --dim 2 --budget 30 --instances 1", "ioh", rf"sklde \| {FIGURE}"),
    ("headline.py lines.png", "matplotlib", rf"BOBYQA:( {FIGURE}){{3}}"),
    ("optuna_samplers.py bbob --trials 5 --repeats 2", "ioh cmaes", rf"cma-es \| {FIGURE}"),
    ("optuna_samplers.py cost --trials 20 --repeats 1", "cmaes", rf"sklde \| {FIGURE}"),
    ("optuna_samplers.py fronts --trials 12 --repeats 1", "", rf"ZDT3 \| {FIGURE}"),
    (
        "own_cost.py --dims 2 --budget 600 --repeats 1",
        "numba pygmo fcmaes minionpy",
        rf"Drop-in \| SciPy \| {FIGURE} / {FIGURE}",
    ),
    ("noise_and_fits.py targets --budget 4 --instances 1", "ioh", rf"True: {FIGURE}"),
    ("noise_and_fits.py coverage --budget 4 --instances 1", "ioh", rf"20 runs, or {FIGURE}%"),
    ("noise_and_fits.py memory --budget 60 --points 50", "", rf"peak {FIGURE} MB"),
    ("parallel.py --scale 0.0005", "distributed", rf"{FIGURE}% busy"),
    (
        "search_workers.py --threads 1 --folds 2 --seconds 0 --seeds 1",
        "",
        rf"DESearchCV \| {FIGURE}",
    ),
    ("tuning.py --seeds 1 --trials 3", "cmaes", rf"overall( \| {FIGURE}){{4}}"),
    ("threads.py --functions 1 --error 10 --seconds 1e-4", "ioh cma", rf"pycma \| {FIGURE}"),
    ("tuning_tasks.py --trials 2", "", rf"families-diabetes +{FIGURE}"),
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def result_of(script):
    return runpy.run_path(str(EXAMPLES / script), run_name="__main__")


def test_the_spring_prints_its_best_known_weight_and_its_variables(capsys):
    result = result_of("spring.py")["result"]
    printed = capsys.readouterr().out
    assert "0.0126652" in printed
    assert all(name in printed for name in ("wire diameter", "coil diameter", "active coils"))
    for constraint in sklde.problems.spring().constraints:
        assert (constraint.fun(result.x) <= constraint.ub + 1e-12).all()


def test_the_sound_fit_recovers_the_parameters():
    result = result_of("fm_sound.py")["result"]
    assert abs(result.x) == pytest.approx([1, 5, 1.5, 4.8, 2, 4.9], abs=1e-4)


@pytest.mark.slow
def test_the_spectrum_fit_finds_its_lines_and_draws_them(tmp_path):
    pytest.importorskip("matplotlib")
    centres = sorted(result_of("fit_spectrum.py")["lines"][:, 1])
    assert (
        centres == pytest.approx([531, 540, 578], abs=0.5) and (tmp_path / "spectrum.png").exists()
    )


@pytest.mark.slow
def test_the_external_program_gives_a_light_tube_that_is_stiff_enough():
    """It runs beam_program.py. Of all 105 designs, three weigh less than 1.46 kg and qualify."""
    printed = subprocess.check_output([sys.executable, EXAMPLES / "external_program.py"], text=True)
    mass, sag = map(
        float, re.search(rf"weighs ({FIGURE}) kg and sags ({FIGURE})", printed).groups()
    )
    assert mass < 1.46 and sag <= 15


def test_the_ask_tell_loop_ends_on_its_constraint():
    names = result_of("ask_tell.py")
    assert 6 - 1e-6 < names["temperature"] * names["minutes"] / 1000 <= 6


@pytest.mark.slow
def test_the_search_finds_a_model_that_holds_up(capsys):
    names = result_of("tune_sklearn.py")
    held_out = names["search"].score(names["X_test"], names["y_test"])
    assert held_out > 0.98
    assert f"{held_out:.4f} held out" in capsys.readouterr().out


@pytest.mark.slow
def test_the_study_finds_a_model_that_holds_up(capsys):
    held_out = result_of("tune_optuna.py")["held_out"]
    assert held_out > 0.35
    assert f"{held_out:.3f} held out" in capsys.readouterr().out


@pytest.mark.slow
def test_the_own_variant_is_short_and_compared_with_jso(tmp_path, capsys):
    pytest.importorskip("minionpy")
    assert len((EXAMPLES / "own_variant.py").read_text().splitlines()) < 30
    runs = result_of("own_variant.py")["runs"]
    assert {run.method for run in runs} == {"mean-jso", "jso"}
    assert "mean-jso" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_cluster_recovers_the_parameters():
    pytest.importorskip("distributed")
    printed = subprocess.check_output([sys.executable, EXAMPLES / "dask_cluster.py"], text=True)
    found = printed.partition("[")[2].partition("]")[0].split()
    assert list(map(float, found)) == pytest.approx([2.0, 0.3, 1.5], abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("command", "needs", "line"), BENCHMARKS, ids=[b[0] for b in BENCHMARKS])
def test_a_benchmark_prints_its_table(command, needs, line, monkeypatch, capsys):
    for package in needs.split():
        pytest.importorskip(package)
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.setattr(sys, "argv", command.split())
    result_of(SCRIPTS / sys.argv[0])
    assert re.search(line, capsys.readouterr().out)


def test_no_script_is_left_out():
    # By bbob.py and by own_cost.py.
    run_elsewhere = {"bbob_trial.py", "own_cost_solvers.py"}
    named = set(re.findall(r"\w+\.py", Path(__file__).read_text()))
    scripts = [*EXAMPLES.rglob("*.py"), *SCRIPTS.rglob("*.py")]
    assert {script.name for script in scripts} <= named | run_elsewhere
