"""Imports point down only, and `import sklde` stays light."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import sklde

ROOT = Path(sklde.__file__).parent
# From the bottom up. The names in one row do not import each other.
LAYERS = [
    ["_checks", "problems"],
    ["_space"],
    ["_core"],
    ["_de", "_surrogates"],
    ["_solvers"],
    ["_methods"],
    ["_evaluation"],
    ["_checkpoint"],
    ["_run"],
    ["_minimize", "_least_squares", "_optimizer", "_tuning"],
    ["_scipy", "_sklearn", "optuna"],
    ["variants", "bench"],
    ["plot"],
    ["_cli"],
]


def imported_names(path):
    """The full name of all that a module imports, also within functions."""
    package = ".".join(path.relative_to(ROOT.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layers_imported_by(layer):
    paths = [*ROOT.glob(f"{layer}.py"), *ROOT.glob(f"{layer}/**/*.py")]
    assert paths, f"there is no layer {layer}"
    names = (f"{name}.".split(".") for path in paths for name in imported_names(path))
    return {name[1] for name in names if name[0] == "sklde"} - {"__version__"}


def test_imports_point_down_only():
    below, upward = set(), {}
    for row in LAYERS:
        upward |= {layer: layers_imported_by(layer) - below - {layer} for layer in row}
        below |= set(row)
    assert not any(upward.values()), upward
    assert "_de" in layers_imported_by("_methods")  # so the scan does see imports


def test_every_module_has_a_layer_and_every_folder_has_tests_of_its_name():
    names = {path.stem for path in ROOT.iterdir() if not path.name.startswith(("__", "py."))}
    assert names == {layer for row in LAYERS for layer in row}
    folders = {name.lstrip("_") for name in names if (ROOT / name).is_dir()}
    assert folders <= {path.name for path in Path(__file__).parent.iterdir()}


def test_the_search_knows_nothing_of_the_problems():
    for layer in "_space", "_core", "_de", "_surrogates", "_solvers", "_methods":
        assert "problems" not in layers_imported_by(layer)


def test_a_plain_run_loads_no_heavy_package():
    script = (
        "import sys, sklde; sklde.minimize(sum, bounds=[(0, 1)], max_evals=50); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sklde" in loaded
    assert not {"sklearn", "optuna", "joblib", "tqdm", "sqlite3", "distributed"} & set(loaded)
