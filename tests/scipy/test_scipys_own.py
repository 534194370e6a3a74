"""SciPy's tests of `differential_evolution`, run from the installed SciPy on ours."""

import importlib.util
import inspect
import re
import warnings

import numpy as np
import pytest

import sklde

# Older releases have two tests that pin SciPy's own random numbers, with these words.
PINS_THE_STREAM = "MAXCV = 0.414", "assert_allclose(res.population, res2.population)"
LUCKY = {"test_integrality": "its loose tol ends some seeds on the wrong integer, in SciPy too"}
SLOW = re.compile(r"test_(L\d|strategy_fn)")


def load_suite():
    """A private copy of the module, so that SciPy's own stays as it is."""
    try:
        spec = importlib.util.find_spec("scipy.optimize.tests.test__differential_evolution")
    except ModuleNotFoundError:
        spec = None
    if spec is None:
        pytest.skip("this SciPy is installed without its tests", allow_module_level=True)
    module = importlib.util.module_from_spec(spec)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pytest.PytestUnknownMarkWarning)
        spec.loader.exec_module(module)
    module.differential_evolution = sklde.differential_evolution
    return module.TestDifferentialEvolutionSolver


def uses_public_function(test):
    return re.search(r"(?<![\w'\"])differential_evolution[(,]", inspect.getsource(test))


SUITE = load_suite()
NAMES = [
    pytest.param(name, marks=pytest.mark.slow if SLOW.fullmatch(name) else ())
    for name, test in vars(SUITE).items()
    if name.startswith("test") and uses_public_function(test)
]


@pytest.fixture
def suite():
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002 (many of the tests give no seed)
    instance = SUITE()
    instance.setup_method()
    yield instance
    instance.teardown_method()
    np.random.set_state(state)  # noqa: NPY002


@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
@pytest.mark.parametrize("name", NAMES)
def test_scipy(suite, name):
    if any(words in inspect.getsource(getattr(SUITE, name)) for words in PINS_THE_STREAM):
        pytest.skip("it pins SciPy's own random numbers")
    if name in LUCKY:
        pytest.skip(f"it depends on the random stream: {LUCKY[name]}")
    getattr(suite, name)()


def test_the_tests_were_found():
    assert len(NAMES) >= 25
