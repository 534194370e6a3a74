"""Real, Integer and Choice in `bounds`, and bounds by name."""

import json
import pickle
from collections import Counter
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import sklde
from sklde import Choice, Integer, Real
from sklde._evaluation.constraints import Constraints
from sklde._space.bounds import read_space

PRICE = {"steel": 1.0, "Ti": 9.0, None: 4.0, ("Al", 6061): 0.5}
BEAM = {
    "alloy": Choice(PRICE),
    "gauge": Choice([3.15, 1, 2.5]),
    "ribs": Integer(1, 6),
    "gap": Real(1e-8, 1, log=True),
}
BEST = {"alloy": ("Al", 6061), "gauge": 2.5, "ribs": 4, "gap": approx(3e-6, rel=0.02)}


def cost(p):
    price = PRICE[p["alloy"]] if np.ndim(p["gap"]) == 0 else [PRICE[name] for name in p["alloy"]]
    return price + (p["gauge"] - 2.4) ** 2 + (p["ribs"] - 4) ** 2 + np.log(p["gap"] / 3e-6) ** 2


def first_points(bounds, count=3000):
    optimizer = sklde.Optimizer(bounds, "de", options={"population_size": count}, rng=1)
    return optimizer.ask()


def test_a_list_of_kinds_gives_an_array_of_their_values():
    bounds = [Choice([470, 10, 2200.5]), Real(1e-9, 1e-3, log=True), Integer(1, 999, log=True)]
    ohms, farads, turns, fixed = first_points([*bounds, Choice([7])]).T
    assert Counter(ohms) == approx({10: 1000, 470: 1000, 2200.5: 1000}, rel=0.1)
    assert np.histogram(np.log10(farads), range(-9, -2))[0] == approx([500] * 6, rel=0.15)
    assert (turns == np.rint(turns)).all() and turns.min() == 1 and 900 < turns.max() <= 999
    assert np.median(turns) == approx(np.sqrt(0.5 * 999.5), rel=0.2) and (fixed == 7).all()


def test_names_give_python_values_and_each_category_the_same_chance():
    points = first_points(BEAM | {"coated": Choice([False, True]), "seam": Choice(["a", "b"])})
    assert Counter(p["alloy"] for p in points) == approx(dict.fromkeys(PRICE, 750), rel=0.1)
    assert Counter(p["seam"] for p in points) == approx({"a": 1500, "b": 1500}, rel=0.1)
    kinds = {key: {type(p[key]) for p in points} for key in ("gauge", "ribs", "gap", "coated")}
    assert kinds == {"gauge": {int, float}, "ribs": {int}, "gap": {float}, "coated": {bool}}


def test_the_limits_of_a_log_scale_are_reached_exactly():
    bounds = [Real(3e-7, 0.3, log=True)] * 2
    result = sklde.minimize(lambda x: np.log(x[0] / x[1]), bounds=bounds, max_evals=500, rng=1)
    assert result.x.tolist() == [3e-7, 0.3]


def test_serial_vectorized_and_parallel_runs_agree():
    settings = {"bounds": BEAM, "max_evals": 500, "rng": 1}
    serial = sklde.minimize(cost, **settings)
    assert serial.x == BEST and serial.population[0].keys() == BEAM.keys()
    assert sklde.minimize(cost, vectorized=True, **settings).x == serial.x
    assert sklde.minimize(cost, workers=map, **settings).x == serial.x


def test_the_callback_and_the_history_use_the_names():
    seen = []
    settings = {"bounds": BEAM, "max_evals": 300, "rng": 1, "history": True}
    result = sklde.minimize(cost, callback=lambda xk: seen.append(xk), **settings)
    assert seen and all(point.keys() == BEAM.keys() for point in seen)
    assert {name: result.history["x"][name][-1] for name in BEAM} == result.x
    assert pickle.loads(pickle.dumps(result)).x == result.x


def test_constraints_take_the_values_and_not_their_places():
    limits = [
        LinearConstraint([[0, 1, 1, 0]], -np.inf, 5.6),
        NonlinearConstraint(lambda p: PRICE[p["alloy"]] * p["ribs"], 2.5, np.inf),
    ]
    result = sklde.minimize(cost, bounds=BEAM, constraints=limits, max_evals=1000, rng=1)
    designs = product(PRICE, [1, 2.5, 3.15], range(1, 7), [3e-6])
    allowed = [d for d in designs if d[1] + d[2] <= 5.6 and PRICE[d[0]] * d[2] >= 2.5]
    assert result.fun == approx(min(cost(dict(zip(BEAM, d, strict=True))) for d in allowed), 1e-3)


def test_solvers_are_told_only_of_constraints_that_are_linear_in_their_box():
    space = read_space([(2, 2), Integer(0, 5), Real(1, 9, log=True), Choice([1, 2, 8]), (0, 1)])
    matrix = [[1, 1, 0, 0, 3], [0, 1, 1, 0, 0], [0, 0, 0, 1, 1]]
    polytope = Constraints(LinearConstraint(matrix, 0, 7), 5).polytope(space)
    assert polytope.matrix.tolist() == [[1, 0, 0, 3]]
    assert (polytope.lower.tolist(), polytope.upper.tolist()) == ([-2], [5])


def test_a_gradient_by_name_follows_the_log_scale():
    space = read_space({"a": Real(1e-3, 1e3, log=True), "b": (0, 4), "c": Choice(["x", "y"])})
    point, step = np.array([1.3, 2.0, 0.0]), np.array([1e-7, 0, 0])
    slope = np.diff(space.decode(np.array([point - step, point + step]))[:, 0])[0] / 2e-7
    assert space.encode_gradient(np.array([2.0, 5, 7]), point) == approx([2 * slope, 5, 0])

    def jac(p):
        return {"b": 2 * (p["b"] - 1), "a": 2 * np.log(p["a"] / 0.02) / p["a"]}

    bounds = {"a": Real(1e-6, 1e3, log=True), "b": (0, 4)}
    result = sklde.minimize(
        lambda p: np.log(p["a"] / 0.02) ** 2 + (p["b"] - 1) ** 2, jac=jac, bounds=bounds, rng=1
    )
    assert result.x == approx({"a": 0.02, "b": 1}, rel=1e-4) and result.njev > 0


def test_neighbours_differ_by_one_value_of_one_variable():
    space = read_space(BEAM | {"turns": Integer(1, 10**4, log=True)})
    point = space.encode(np.array([2, 3.15, 3, 1e-4, 5000]))
    found = [space.decode(space.neighbours(point, index))[:, index] for index in (0, 1, 2, 4)]
    assert [values.tolist() for values in found] == [[0, 1, 3], [2.5], [2, 4], [4999, 5001]]


def test_a_checkpoint_resumes_and_refuses_other_choices(tmp_path):
    settings = {"max_evals": 200, "rng": 1, "checkpoint": tmp_path / "run.db"}
    first = sklde.minimize(cost, bounds=BEAM, **settings)
    assert sklde.minimize(cost, bounds=BEAM, **settings).x == first.x
    assert len(sklde.read_checkpoint(tmp_path / "run.db")["fun"]) == 200
    others = {"alloy": Choice(reversed(PRICE)), "gauge": Choice([1, 2, 3.15]), "gap": (1e-8, 1)}
    for name, entry in others.items():
        with pytest.raises(ValueError, match=r"another problem: it has (other names|bounds)"):
            sklde.minimize(cost, bounds=BEAM | {name: entry}, **settings)


def test_ask_and_tell_take_dicts_in_any_order_also_rounded_or_unasked():
    optimizer = sklde.Optimizer(BEAM, max_evals=100, rng=1)
    points = optimizer.ask(10)
    rounded = [p | {"gap": float(f"{p['gap']:.4g}")} for p in reversed(points)]
    optimizer.tell(rounded, [cost(p) for p in rounded])
    assert optimizer.result.x == min(rounded, key=cost)
    known = {"gap": 3.1e-6, "ribs": 4, "gauge": 2.5, "alloy": ("Al", 6061)}
    optimizer = pickle.loads(pickle.dumps(optimizer))
    optimizer.tell(known, cost(known))
    assert optimizer.result.x == known and len(optimizer.ask(100)) == 89
    for change, words in [({"gauge": 2}, "choices"), ({"ribs": 2.5}, "whole"), ({"x": 1}, "keys")]:
        with pytest.raises(ValueError, match=words):
            optimizer.tell([known | change], [1.0])


@pytest.mark.parametrize("solver", [sklde.minimize, sklde.differential_evolution])
@pytest.mark.parametrize("n_rows", [1, 2, 3])
def test_a_table_has_one_row_for_each_variable(solver, n_rows):
    table = pytest.importorskip("pandas").DataFrame({"lo": [0, 2, -1], "hi": [3, 5, 0.5]})[:n_rows]
    short = {"max_evals": 100} if solver is sklde.minimize else {}
    result = solver(lambda x: np.sum((x - 1) ** 2), bounds=table, rng=1, **short)
    assert result.x == approx([1, 2, 0.5][:n_rows], abs=1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Real(0, 1, log=True), "limits above 0"),
        (lambda: Real(2, 1), "reversed"),
        (lambda: Real("1", 2), "use a number"),
        (lambda: Integer(0.5, 3), "whole numbers"),
        (lambda: Integer(0, 2**60), "2\\*\\*53"),
        (lambda: Choice([]), "one value or more"),
        (lambda: Choice("abc"), "list of values"),
    ],
)
def test_an_entry_checks_itself(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bounds": [Choice(["a", "b"])]}, "dict of names"),
        ({"bounds": [Choice([2**60 + 1, 2**60 + 2])]}, "dict of names"),
        ({"bounds": {1: (0, 1)}}, "a string as its name"),
        ({"bounds": {"a": ["x", "y", "z"]}}, "Choice"),
        ({"bounds": {"a": [False, True]}}, "Choice"),
        ({"bounds": {"a": {200, 300}}}, "Choice"),
        ({"bounds": {"a": range(2, 4)}}, "Choice"),
        ({"bounds": {"a": (1, 0)}}, r"bounds\['a'\].*reversed"),
        ({"bounds": [Choice([1, 2, 4])], "x0": [3]}, r"x0\[0\]=3.0 is not one of its choices"),
        ({"bounds": [Choice([1, 2.5])], "integrality": True}, "integrality"),
        ({"x0": [0, 1, 1, 1]}, "give a dict"),
        ({"x0": {"alloy": "Cu", "gauge": 1, "ribs": 1, "gap": 1}}, r"x0\['alloy'\]='Cu'"),
        ({"x0": {"alloy": "Ti", "gauge": 1, "ribs": 9, "gap": 1}}, r"x0\['ribs'\]=9"),
        ({"constraints": LinearConstraint([[1, 1, 0, 0]], 0, 3)}, "'alloy', a category"),
        ({"constraints": Bounds(0, 3)}, "'alloy', a category"),
        ({"options": {"start_bounds": {"gauge": (1, 2)}}}, "start_bounds"),
        ({"bounds": [(10**18 + 1, 10**18 + 99)], "integrality": True}, r"bounds\[0\].*2\*\*53"),
        ({"bounds": Bounds([2**60], [2**61]), "integrality": True}, r"bounds\[0\].*2\*\*53"),
        ({"bounds": [(0, 1)] * 100_001}, "limit of 100,000"),
        ({"bounds": {"part": Choice(map(str, range(100_001)))}}, "limit of 100,000"),
    ],
)
def test_what_has_no_meaning_is_refused_before_the_first_evaluation(settings, words):
    with pytest.raises(ValueError, match=words):
        sklde.minimize(pytest.fail, **{"bounds": BEAM} | settings)


def test_a_function_of_keywords_is_told_that_it_gets_a_dict():
    with pytest.raises(TypeError, match="one dict"):
        sklde.minimize(lambda a, b: a + b, bounds={"a": (0, 1), "b": (0, 1)})


@pytest.mark.parametrize("third", [0.5, "sqrt"])
@pytest.mark.parametrize("kind", [int, float])
def test_a_count_of_one_and_a_share_of_one_are_two_choices(third, kind):
    optimizer = sklde.Optimizer({"features": Choice([1, 1.0, third])}, rng=0)
    points = json.loads(json.dumps(optimizer.ask(3)))
    optimizer.tell(points, [repr(p["features"]) != repr(kind(1)) for p in points])
    assert (repr(optimizer.result.x["features"]), optimizer.result.fun) == (repr(kind(1)), 0)


def test_the_drop_in_points_to_minimize():
    with pytest.raises(ValueError, match=r"sklde\.minimize"):
        sklde.differential_evolution(pytest.fail, [Integer(0, 3)])


def test_a_printed_result_is_not_buried_under_its_population():
    result = sklde.minimize(lambda p: p["a"], bounds={"a": (0, 1)}, method="de", max_evals=60)
    assert len(result.population) == 30
    assert str(result).count("'a'") == 1
