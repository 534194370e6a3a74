import csv
import io
import math
import statistics
from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

import sklde
from sklde import bench
from sklde._cli import main
from sklde.bench._reproduce.catalogue import TABLES
from sklde.bench._reproduce.cells import Figure
from sklde.bench._reproduce.selection import choose
from sklde.bench._reproduce.verdicts import Outcome, parent_of
from sklde.problems import _suites


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys):
    """Run the command, and return each table that it prints as a list of rows."""
    monkeypatch.chdir(tmp_path)

    def call(arguments):
        assert main(["reproduce", *arguments.split(), "--format", "csv", "-q"]) == 0
        blocks = capsys.readouterr().out.strip().split("\n\n")
        return [list(csv.DictReader(io.StringIO(block))) for block in blocks]

    return call


def test_the_listing_has_each_protocol_and_follows_the_methods(reproduce, monkeypatch):
    def row():
        return next(row for row in reproduce("")[0] if row["table"] == "isde:12")

    assert [row()[name] for name in ("D", "runs", "budget")] == ["6", "25", "60000"]
    assert row()["no method for"] == "clpso gl-25"
    names = [*sklde.methods(), "clpso"]
    monkeypatch.setattr("sklde._methods.methods", lambda: names)
    assert row()["no method for"] == "gl-25"
    assert "clpso" in row()["methods"]


@pytest.mark.parametrize("name", TABLES)
def test_every_table_has_valid_methods_and_functions(name):
    table = TABLES[name]
    for dim in [None] if table.has_own_sizes else table.dims:
        columns = choose(table, [], [], dim)  # which checks each method's options
        assert [column.label for column in columns] == table.columns
    for suite, dim in {(figure.suite, figure.dim) for figure in table.figures}:
        functions = {f.function for f in table.figures if (f.suite, f.dim) == (suite, dim)}
        assert functions <= set(map(str, _suites.functions(suite, dim)))
    assert len({replace(f, mean=0, std=None) for f in table.figures}) == len(table.figures)


def test_tables_that_share_a_file_agree_in_their_settings():
    settings = {}
    for table in TABLES.values():
        for column in table.columns:
            own = table.method(column), table.max_evals, table.measure
            assert settings.setdefault((table.file_name, column), own) == own


@pytest.mark.slow
def test_a_table_is_rerun_under_its_protocol_and_resumed(reproduce):
    command = "FD-DE:8 --methods jso --functions 1,f5 -j1 --runs"
    reproduce(f"{command} 1")
    path = Path("reproduction/fd-de.csv")
    first = path.read_bytes()
    (easy, hard), [counts] = reproduce(f"{command} 2")
    assert path.read_bytes().startswith(first)
    runs = bench.load(path)
    assert [(r.function, r.dim, r.max_evals) for r in runs[::2]] == [(f, 10, 100_000) for f in "15"]
    assert (easy["ours"], easy["verdict"]) == ("0.00e+00 ± 0.00e+00", "match")
    assert hard["ours"].startswith(f"{statistics.mean(run.error for run in runs[2:]):.2e} ±")
    assert (counts["runs"], counts["rival"]) == ("2", "l-shade")


def test_generations_are_counted_after_the_first_population(reproduce):
    rows, _ = reproduce("tsde:4 --methods tsde --functions sphere --runs 1 -j1")
    runs = bench.load("reproduction/tsde-4.csv")
    assert [(row["method"], float(row["ours"])) for row in rows] == [
        (run.method, run.generations) for run in runs
    ]
    assert [float(row["published"]) for row in rows] == [83.8, 129]


def test_options_go_on_top_of_the_papers_under_their_own_label(reproduce):
    [row], _ = reproduce("tsde:4 --methods v42:tournament_size=2 --functions sphere --runs 1 -j1")
    [run] = bench.load("reproduction/tsde-4.csv")
    assert (row["method"], float(row["published"])) == ("v42:tournament_size=2", 129)
    assert run.settings == "tsde:crossover=exponential,tournament_size=2"


def test_a_column_without_a_method_shows_its_figures(reproduce):
    [[row]] = reproduce("isde:12 --methods clpso")
    assert row["published"] == "2.15e+01 ± 4.55e+00"
    assert not Path("reproduction").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("jade:1", "competitive:3"),
        ("fd-de:12", "fd-de:11, fd-de:13, fd-de:19."),
        ("fd-de:8 --methods jade", "l-shade, jso"),
        ("fd-de:8 isde:9 --methods jso", "In isde:9"),
        ("fd-de:8 --methods jso l-shade:speed=1", "speed"),
        ("fd-de:2 --functions 29", "26, 27, 28."),
        ("tsde:5 --functions spere", "Did you mean 'sphere'"),
        ("fd-de:13 --dim 20", "10, 30, 50, 100"),
        ("isde:8 --methods isde --functions 25", "no legible figure"),
        ("fd-de:8 --methods jso --runs 0", "runs=0"),
        ("--methods jso", "needs a table"),
    ],
)
def test_mistakes_get_the_right_choices_before_any_run(
    tmp_path, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "-q", *arguments.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "mean", "std", "verdicts"),
    [
        ("fd-de:8", 10, 2, {5.9: "clearly better", 6.1: "match", 13.9: "match", 14.1: "miss"}),
        ("fd-de:8", 11, None, {9.9: "clearly better", 10.1: "match", 12: "match", 12.2: "miss"}),
        ("fd-de:8", 1e-9, 0, {0: "match", 9e-9: "match", 2e-8: "miss", math.inf: "miss"}),
        ("cec2020-rw", -1e4, 0, {-10002: "clearly better", -9999.1: "match", -9998: "miss"}),
    ],
)
def test_a_verdict_has_two_sides(make_runs, name, mean, std, verdicts):
    figure = Figure("a", "cec2017", "1", 10, mean, std)
    for error, verdict in verdicts.items():
        assert Outcome(TABLES[name], figure, make_runs({"a": {1: [error]}})).verdict == verdict


def test_infeasible_runs_enter_the_mean_but_cannot_be_clearly_better(make_runs):
    runs = make_runs({"a": {1: [math.inf]}}, optimum=10.0, violation=1.0, infeasible_error=-4.0)
    figure = Figure("a", "cec2020-rw", "1", 10, 10.0, 0.1, feasible=1.0)
    outcome = Outcome(TABLES["cec2020-rw"], figure, runs)
    assert (outcome.mean, outcome.feasible, outcome.verdict) == (6, 0, "miss")


def test_the_parent_is_l_shade_on_the_functions_where_welch_tells_them_apart(make_runs):
    table = TABLES["fd-de:9"]
    own, other = ([f for f in table.figures if f.column == name] for name in ("jso", "l-shade"))
    expected = {
        a: b
        for a, b in zip(own, other, strict=True)
        if abs(a.mean - b.mean) > 1e-8
        and stats.ttest_ind_from_stats(a.mean, a.std, 51, b.mean, b.std, 51, False).pvalue < 0.05
    }
    assert parent_of(table, "jso", 30) == expected
    figure, parent = next(iter(expected.items()))
    for share, is_nearer in (0.4, True), (0.6, False):
        runs = make_runs({"jso": {1: [figure.mean + share * (parent.mean - figure.mean)]}})
        assert Outcome(table, figure, runs).is_nearer_than(parent) == is_nearer


def test_without_l_shade_the_parent_is_the_rival_that_differs_least(monkeypatch):
    means = {"own": [1, 1, 1], "far": [9, 9, 9], "near": [1, 1, 1e150], "twin": [1, 1, 1]}
    figures = [
        Figure(column, "cec2017", str(n), 10, mean, mean / 10)
        for column, row in means.items()
        for n, mean in enumerate(row)
    ]
    monkeypatch.setattr("sklde.bench._reproduce.catalogue.figures_of", lambda _: {"9": figures})
    assert parent_of(TABLES["isde:9"], "own", 10) == {figures[2]: figures[8]}
