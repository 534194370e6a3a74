import subprocess
import sys
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen

import sklde
from sklde import plot
from sklde.problems import Problem

BOX = [(-2, 2)] * 2
NAMES = ["<script>alert(1)</script>", r"$\frac$ and $x$", "_hidden", r"a\$b"]


@cache
def solve(method="de", fun=rosen, max_evals=600):
    return sklde.minimize(fun, bounds=BOX, method=method, max_evals=max_evals, rng=1, history=True)


def drawn(ax, label):
    [line] = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata()


def test_curves_hold_the_history_in_a_new_figure():
    history = solve().history
    ax = plot.convergence(solve(), optimum=-1)
    plt.close(ax.figure)
    assert np.array_equal(drawn(ax, "de").T, [history["nfev"], history["fun"] + 1])
    ax.clear()
    assert plot.diversity(solve(), ax=ax) is ax
    assert np.array_equal(drawn(ax, "de")[:, 1], history["diversity"])


def test_adaptation_averages_long_runs(ax):
    plot.adaptation(solve(max_evals=6000), ax=ax)
    assert drawn(ax, "de: F")[1:, 1] == pytest.approx([0.7] * 99)
    assert drawn(ax, "de: CR")[1:, 1] == pytest.approx([0.5] * 99)


@pytest.mark.parametrize("method", ["auto", "b6e6rl", "dmgbde"])
def test_the_area_of_a_strategy_is_its_evaluations(ax, method):
    result = solve(method)
    bands = plot.strategy_shares(result, ax=ax).patches
    assert len({band.get_hatch() for band in bands}) == len(bands) > 2
    for band in bands:
        top, edges, bottom = band.get_data()
        spent = result.history["strategy_nfev"][band.get_label()].sum()
        assert (top - bottom) @ np.diff(edges) == pytest.approx(spent)
    assert top == pytest.approx(1)


def test_a_dozen_curves_differ_without_colour(ax):
    plot.convergence([solve()] * 6, ax=ax)
    for _ in range(6):
        plot.convergence(solve(), ax=ax)
    assert len({line.get_marker() for line in ax.lines}) == 12
    assert len({text.get_text() for text in ax.get_legend().get_texts()}) == 12


def test_names_show_as_they_are(ax, texts_of):
    plot.convergence(dict.fromkeys(NAMES, solve()), ax=ax)
    ax.legend()  # also in a legend that the user makes
    assert set(NAMES) <= set(texts_of(ax))


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([1e3, 1, 1e-9], "log"),
        ([1e3, 1e-9, 0], "symlog"),
        ([1e4, -1, -1e4], "symlog"),
        ([-1, -2, -3], "linear"),
        ([0, 0, 0], "linear"),
        ([np.nan, np.inf, 1e308, 1e90, 1e-90, 5e-324, -np.inf], "symlog"),
    ],
)
def test_every_finite_value_is_in_view(ax, values, scale):
    result = solve(max_evals=30 * len(values))
    result = type(result)(result, history=result.history | {"fun": np.array(values, float)})
    plot.convergence(result, ax=ax).figure.draw_without_rendering()
    low, high = ax.get_ylim()
    assert ax.get_yscale() == scale
    assert all(low < value < high for value in values if abs(value) < 1e100)


def test_infeasible_values_are_left_out(ax):
    corner = LinearConstraint([[1, 1]], 3.8, np.inf)
    result = sklde.minimize(sum, bounds=BOX, constraints=corner, method="de", rng=1, history=True)
    values = drawn(plot.convergence(result, ax=ax), "de")[:, 1]
    assert np.isnan(values[0])
    assert np.nanmin(values) == result.fun >= 3.8


def fail(x):
    return np.nan


@pytest.mark.parametrize(("method", "max_evals"), [("auto", 1), ("auto", 50), ("jso", 50)])
def test_a_run_without_a_value_says_so(ax, texts_of, method, max_evals):
    result = solve(method, fail, max_evals)
    assert "No feasible point had a finite value." in texts_of(plot.convergence(result, ax=ax))
    assert not plot.convergence(solve(), ax=ax).texts
    for picture in plot.diversity, plot.adaptation, plot.strategy_shares:
        ax.clear()
        assert picture(result, ax=ax).get_legend().get_texts()
    ax.clear()
    assert "failed" in texts_of(plot.landscape(result, fail, BOX, resolution=4, ax=ax))


def test_the_landscape_keeps_to_the_problem_and_shows_the_chosen_generation(ax, texts_of):
    def fun(x):
        assert x[0] % 1 == 0 and -2.6 <= x[0] <= 2.6 and 0 <= x[1] <= 1
        return x[0] - x[1] if x[0] < 2 else np.inf

    details = {"integrality": [True, False], "constraints": LinearConstraint([[0, 1]], ub=0.8)}
    problem = Problem(fun, [(-2.6, 2.6), (0, 1)], variable_names=NAMES[:2], **details)
    seen = []
    result = sklde.minimize(
        problem, method="de", max_evals=300, rng=1, callback=seen.append, history=True
    )
    plot.landscape(result, problem, generation=3, resolution=12, ax=ax)
    assert np.array_equal(drawn(ax, "population"), seen[2].population)
    assert np.array_equal(drawn(ax, "best point"), [seen[2].x])
    assert {"failed", "infeasible", *NAMES[:2]} <= set(texts_of(ax))


def test_the_landscape_has_the_first_variable_across(ax):
    plot.landscape(solve("auto"), lambda x: x[0], BOX, resolution=5, ax=ax)
    lowest = ax.collections[0].get_paths()[0].vertices
    assert lowest[:, 0].max() < -0.9
    assert np.ptp(lowest[:, 1]) == 4


@pytest.mark.parametrize(
    "picture", [plot.convergence, plot.diversity, plot.adaptation, plot.strategy_shares]
)
def test_a_missing_history_is_named(picture):
    with pytest.raises(ValueError, match="history=True"):
        picture(sklde.minimize(rosen, bounds=BOX, max_evals=9))
    with pytest.raises(TypeError, match="not the result of a run"):
        picture("results.csv")
    with pytest.raises(TypeError, match="not a matplotlib Axes"):
        picture(solve(), ax=[])


def test_mistakes_in_a_landscape_are_named():
    with pytest.raises(ValueError, match="2 variables, and this has 3"):
        plot.landscape(sklde.minimize(sum, bounds=[(0, 1)] * 3, max_evals=9, history=True), sum)
    with pytest.raises(ValueError, match="generation=20 is beyond the run; use 19"):
        plot.landscape(solve(), rosen, generation=20)
    with pytest.raises(ValueError, match="no area"):
        plot.landscape(solve(), rosen, [(0, 1), (1, 1)])


@pytest.mark.slow
def test_without_matplotlib_the_error_names_the_extra(tmp_path):
    script = """
import sys
sys.modules["matplotlib"] = None
import sklde, sklde.plot, sklde._cli
sklde.bench.run("de", "classic-tsde:sphere", runs=1, max_evals=40, output="results.csv", jobs=1)
assert sklde._cli.main(["report", "--html"]) == 2
sklde.plot.convergence(sklde.minimize(sum, bounds=[(0, 1)], max_evals=9, history=True))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    message = 'Pictures need matplotlib. Run pip install ".[plot]" in a clone of sklde.'
    lines = done.stderr.splitlines()
    assert (lines[0], lines[-1]) == (f"sklde: error: {message}", f"ImportError: {message}")
    assert not (tmp_path / "report.html").exists()


def test_a_landscape_uses_names_categories_and_log_scales():
    price, seen = {"oak": 2.0, "ash": 0.0, "elm": 1.0}, []
    bounds = {"gap": sklde.Real(1e-6, 1, log=True), "wood": sklde.Choice(price)}

    def cost(p):
        seen.append(p)
        return price[p["wood"]] + np.log10(p["gap"] / 1e-4) ** 2

    result = sklde.minimize(cost, bounds=bounds, method="de", max_evals=200, rng=1, history=True)
    seen.clear()
    ax = plot.landscape(result, cost, bounds, resolution=7)
    assert (ax.get_xlabel(), ax.get_xscale(), ax.get_ylabel()) == ("gap", "log", "wood")
    assert [label.get_text() for label in ax.get_yticklabels()] == list(price)
    assert sorted({p["gap"] for p in seen}) == pytest.approx(np.logspace(-6, 0, 7))
    assert ax.lines[-1].get_xydata().tolist() == [[result.x["gap"], 1]]
