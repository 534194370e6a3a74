"""`curve_fit`, held against SciPy's from the true parameters, and against formulas."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize
from scipy.optimize import OptimizeWarning

import sklde

NIST = Path(__file__).parents[3] / "shared" / "nist" / "strd.json"
X = np.linspace(0, 10, 40)
TRUTH, BOX = [3.0, 6.2, 0.7], ([0, 0, 0.05], [10, 10, 5])
SIGMA = np.linspace(0.05, 0.2, 40)
CORRELATED = np.outer(SIGMA, SIGMA) * 0.5 ** np.abs(np.subtract.outer(*[np.arange(40)] * 2))


def peak(x, height, centre, width):
    return height / (1 + ((x - centre) / width) ** 2)


Y = peak(X, *TRUTH) + np.random.default_rng(0).normal(0, SIGMA)


def fit(f=peak, xdata=X, ydata=Y, **settings):
    return sklde.curve_fit(
        f, xdata, ydata, **{"bounds": BOX, "max_evals": 250, "rng": 1} | settings
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"sigma": 0.1, "absolute_sigma": True},
        {"sigma": SIGMA},
        {"sigma": CORRELATED},
        {"sigma": CORRELATED, "absolute_sigma": True},
        {"loss": "soft_l1", "f_scale": 0.1},
    ],
)
def test_popt_and_pcov_are_scipys(settings):
    expected = optimize.curve_fit(peak, X, Y, TRUTH, bounds=BOX, ftol=1e-14, **settings)
    popt, pcov = fit(**settings)
    assert popt == approx(expected[0], rel=1e-5) and pcov == approx(expected[1], rel=1e-3, abs=1e-8)


def test_a_complex_line_has_the_covariance_of_its_formula():
    rng = np.random.default_rng(0)
    y = 2 * X + 1j * 5 + rng.normal(size=40) + 1j * rng.normal(size=40)
    popt, pcov = fit(lambda x, a, b: a * x + 1j * b, X, y, bounds=(-9, 9))
    assert popt == approx([X @ y.real / (X @ X), y.imag.mean()])
    variance = np.sum(np.abs(popt[0] * X + 1j * popt[1] - y) ** 2) / 78
    assert pcov == approx(np.diag([variance / (X @ X), variance / 40]), abs=1e-9)


def test_a_narrow_line_far_from_zero_has_the_errors_of_one_near_it():
    far = fit(xdata=1e7 + X, bounds=([0, 0, 0.05], [10, 2e7, 5]), p0=[3, 1e7 + 6, 1])
    assert far[1] == approx(fit()[1], rel=1e-3, abs=1e-8)


def test_parameters_by_name_and_a_fixed_one():
    popt, pcov = fit(bounds={"width": (0.7, 0.7), "centre": (0, 10), "height": (0, 10)})
    expected = optimize.curve_fit(lambda x, c, h: peak(x, h, c, 0.7), X, Y, [6, 3])
    assert list(popt.values()) == approx([0.7, *expected[0]], rel=1e-5)
    assert pcov == approx(np.pad(expected[1], (1, 0)), rel=1e-3, abs=1e-8)


def test_missing_points_can_be_left_out():
    gaps = np.where(np.arange(40) % 7, Y, np.nan)
    settings = {"sigma": CORRELATED, "nan_policy": "omit", "full_output": True}
    popt, _, info, *_ = fit(ydata=gaps.tolist(), **settings)
    kept = ~np.isnan(gaps)
    expected, _ = optimize.curve_fit(peak, X[kept], Y[kept], TRUTH, CORRELATED[np.ix_(kept, kept)])
    assert popt == approx(expected, rel=1e-4)
    assert len(info["fvec"]) == 34


@pytest.mark.filterwarnings("ignore:The fit ends")
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"f": lambda x, a, b, c: (a + c) * x / b}, r"determine popt\[0\], popt\[1\], popt\[2\]"),
        ({"f": lambda x, a, b, c: peak(x, a, b, 1)}, r"determine popt\[2\];"),
        ({"xdata": X[22:25], "ydata": Y[22:25]}, "too few"),
        ({"max_evals": 9}, "max_evals"),
    ],
)
def test_a_covariance_that_cannot_be_had_is_infinite_and_warns(settings, words):
    with pytest.warns(OptimizeWarning, match=f"could not be estimated.*{words}"):
        assert np.isposinf(fit(**settings)[1]).all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"ydata": np.append(Y[1:], np.nan)}, r"ydata\[39\]=nan"),
        ({"ydata": np.ma.masked_greater(Y, 2)}, "NaN"),
        ({"xdata": np.append(np.inf, X[1:])}, r"xdata\[0\]=inf"),
        ({"ydata": []}, "empty"),
        ({"ydata": Y[1:]}, r"shape \(40,\), but ydata has shape \(39,\)"),
        ({"ydata": Y[:, None] * [1, 1]}, "ydata has shape"),
        ({"sigma": SIGMA[1:]}, "sigma has shape"),
        ({"sigma": 0 * SIGMA}, "above 0"),
        ({"sigma": -CORRELATED}, "positive definite"),
        ({"bounds": ([0, 0], [1, 1])}, "bounds has 2 parameters"),
        ({"bounds": (-np.inf, np.inf)}, "finite bounds"),
        ({"f": lambda x, a, b, c: 1j * x}, "complex only if"),
        ({"f": lambda x, a, b, c: x * np.nan}, "Optimal parameters not found"),
        ({"bounds": (0, np.inf)}, "or a p0 to start from"),
        ({"bounds": {"x0": (0, 1)}, "p0": {"x0": 2}}, r"p0\['x0'\]=2"),
        ({"method": "trf"}, "leave it out"),
    ],
)
def test_bad_input_is_refused(settings, words):
    with pytest.raises((ValueError, RuntimeError), match=words):
        fit(**settings)


@pytest.mark.skipif(not NIST.exists(), reason="NIST's reference datasets are not at hand")
def test_standard_errors_are_those_that_nist_certifies():
    for name, case in json.loads(NIST.read_text()).items():
        if name == "Lanczos1":  # its residuals are those of rounding
            continue
        code, truth = compile(case["model"], name, "eval"), np.array(case["certified"])
        _, pcov = sklde.curve_fit(
            np.errstate(all="ignore")(lambda x, *b, code=code: eval(code, vars(np), locals())),
            *(case["x"], case["y"], truth),
            bounds=np.sort([0 * truth, 10 * truth], axis=0),
            max_evals=20 * len(truth),
            rng=1,
        )
        assert np.sqrt(pcov.diagonal()) == approx(case["certified_sd"], rel=1e-4), name


@pytest.mark.filterwarnings("error")
def test_only_a_constraint_that_shapes_the_fit_brings_a_warning():
    far, near = (optimize.LinearConstraint([[1, 0, 0]], 0, limit) for limit in (5, 2))
    assert fit(constraints=far, max_evals=600)[1] == approx(fit()[1], rel=1e-2)
    with pytest.warns(OptimizeWarning, match=r"standard error of constraints\[1\]"):
        fit(constraints=[far, near])
    bounds = dict(zip(("height", "centre", "width"), zip(*BOX, strict=True), strict=True))
    with pytest.warns(OptimizeWarning, match="standard error of constraints"):
        fit(bounds=bounds, constraints={"type": "eq", "fun": lambda p: p["height"] - 3})


@pytest.mark.parametrize("bounds", [[(0, 9), (0, 9)], [(0, 9), (0, 20)], [[0, 20], [0.1, 10]]])
def test_pairs_of_limits_are_not_taken_for_low_and_high(bounds):
    with pytest.raises(ValueError, match="a pair for each parameter"):
        fit(lambda x, a, b: a * x + b, bounds=bounds)


@pytest.mark.parametrize("budget", [20, 30, 50, 250])
def test_a_fit_that_was_cut_short_says_so(budget):
    with warnings.catch_warnings(record=True, action="always") as caught:
        popt, _ = fit(max_evals=budget)
    best, pcov = optimize.curve_fit(peak, X, Y, TRUTH)
    assert bool(caught) == (np.abs(popt - best) > np.sqrt(pcov.diagonal())).any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_an_exact_fit_brings_no_warning(precision):
    fit(lambda x, *p: precision(peak(x, *p)), ydata=peak(X, *TRUTH))


def test_residuals_far_above_an_absolute_sigma_bring_a_warning():
    with pytest.warns(OptimizeWarning, match="times as large as sigma"):
        fit(sigma=SIGMA / 5, absolute_sigma=True)


def test_a_fit_that_one_start_alone_has_found_brings_a_warning():
    def needle(x, frequency):
        return np.sin(frequency * x**2)

    with pytest.warns(OptimizeWarning, match="No second start"):
        fit(needle, ydata=needle(X, 321) + Y / 99, p0=[321], bounds=(0, 1e6), max_evals=None)


def test_an_integer_without_a_limit_has_no_error_and_spoils_no_other():
    y = 2 * X + 3 + 0.01 * np.sin(40 * X)
    settings = {"p0": [1, 1], "integrality": [0, 1], "max_evals": 600}
    _, pcov = fit(lambda x, a, b: a * x + b, X, y, bounds=(0, [9, np.inf]), **settings)
    assert pcov[0, 0] == approx(optimize.curve_fit(np.multiply, X, y - 3, 2)[1].item(), rel=0.05)
    assert not pcov[1].any()


def test_a_checkpoint_notices_other_data_and_another_model(path):
    def bell(x, height, centre, width):
        return height * np.exp(-(((x - centre) / width) ** 2))

    assert (fit(checkpoint=path)[1] == fit(checkpoint=path)[1]).all()
    with pytest.raises(ValueError, match="another problem"):
        fit(checkpoint=path, ydata=2 * Y)
    with pytest.warns(UserWarning, match="differs from when"):
        fit(bell, checkpoint=path)
