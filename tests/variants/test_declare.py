"""A declared variant: what its parts are shown, and what happens when they misbehave."""

import threading
from functools import partial

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

import sklde
from sklde.variants import declare

BOX = [(-5, 5)] * 3


def run(method, fun=rosen, **settings):
    settings = {"bounds": BOX, "max_evals": 600, "rng": 1, "vectorized": True, **settings}
    return sklde.minimize(fun, method=method, **settings)


def same(first, second):
    return np.array_equal(first.population, second.population)


def rand_1(state):
    r1, r2, r3 = state.population[state.distinct(3)]
    return r1 + state.scale_factor[:, None] * (r2 - r3)


def clip(state, trials, parents):
    return np.clip(trials, state.lower, state.upper, out=trials)


def watching(states):
    return lambda state: states.append(state) or rand_1(state)


@pytest.mark.parametrize(
    ("base", "declared", "options"),
    [
        ("jso", {}, {}),
        ("de", {"mutation": rand_1, "repair": clip}, {}),
        ("de", {"mutation": "best/2"}, {"mutation": "best/2"}),
        ("de", {"control": lambda state: (0.4, 1)}, {"scale_factor": 0.4, "crossover_rate": 1}),
        ("jso", {"control": lambda state: (state.scale_factor, state.crossover_rate)}, {}),
        ("jso", {"repair": clip}, {"repair": "clip"}),
        ("shade", {"crossover": "exponential"}, {"crossover": "exponential"}),
        ("shade", {"population_size": lambda n_dims: 4 * n_dims}, {"population_size": 12}),
        ("jade", {"archive_rate": 0}, {"archive_rate": 0}),
        ("de", {"options": {"mutation": "best1exp"}}, {"mutation": "best1exp"}),
    ],
)
def test_a_method_written_again_runs_as_the_original(base, declared, options):
    assert same(run(declare("mine", base, **declared)), run(base, options=options))


def test_a_crossover_decides_the_points():
    seen, made = [], []

    def halfway(state, donors, parents):
        assert np.array_equal(parents, state.population[state.targets])
        donors += parents
        parents[:] = np.nan
        made.append((donors / 2).clip(-5, 5))
        return donors / 2

    run(declare("mine", crossover=halfway), lambda X: seen.append(X.T.copy()) or rosen(X))
    assert np.array_equal(seen[1:], made)


@pytest.mark.slow
@pytest.mark.parametrize("base", sklde.methods())
def test_every_base_uses_the_parts_or_refuses_them(base):
    parts = {
        "mutation": lambda state: 0.9 * rand_1(state),
        "crossover": lambda state, donors, parents: donors,
        "control": lambda state: (0.31, 0.77),
        "repair": lambda state, trials, parents: parents,
    }
    usual = run(base, options={"population_size": 20})
    for role, part in parts.items():
        try:
            variant = declare("mine", base, population_size=20, **{role: part})
        except ValueError as error:
            assert "use another base" in str(error)
            assert base not in ("de", "jade", "shade", "l-shade", "jso", "fd-de", "isde")
        else:
            assert not same(run(variant), usual), role


def test_the_state_tells_the_truth_and_can_be_kept():
    states = []
    variant = declare(
        "mine", mutation=watching(states), population_size=20, shrink_to=6, archive_rate=2
    )
    right = NonlinearConstraint(lambda x: x[0], 2, np.inf)
    result = run(variant, bounds=[(-5, 5), (7, 7), (0, 1)], constraints=right)
    first, last = states[0], states[-1]
    assert [state.generation for state in states] == list(range(len(states)))
    assert (first.progress, len(first.population), len(first.archive)) == (20 / 600, 20, 0)
    assert (len(result.population), len(last.archive)) == (6, 2 * len(last.population))
    assert (first.lower.tolist(), first.upper.tolist()) == ([-5, 0], [5, 1])
    assert (set(first.scale_factor), set(first.crossover_rate)) == ({0.7}, {0.5})
    assert not np.array_equal(first.population[last.ids], last.population)
    assert first.values == pytest.approx(rosen(np.insert(first.population, 1, 7, axis=1).T))
    feasible = first.population[:, 0] >= 2
    assert first.values[first.order[0]] == first.values[feasible].min() > first.values.min()

    drawn = np.array([last.distinct(3, archive=True) for _ in range(200)])
    assert all(len({*column, i}) == 4 for draw in drawn for i, column in enumerate(draw.T))
    assert drawn[:, :2].max() == len(last.population) - 1
    assert drawn[:, 2].max() == len(last.population) + len(last.archive) - 1


def test_shrinking_can_be_turned_off_and_a_runs_options_come_first():
    steady = declare("mine", "jso", population_size=20, shrink_to=False)
    assert len(run(steady).population) == 20
    assert len(run(steady, options={"population_size": 9}).population) == 9
    states = []
    run(declare("mine", mutation=watching(states), archive_rate=2), options={"archive_rate": 0.1})
    assert len(states[-1].archive) == 3


class Fading:
    def __init__(self):
        self.scale = [0.9]

    def __call__(self, state):
        return self.scale[-1], 0.9

    def mutate(self, state):
        assert len(self.scale) == state.generation + 1  # so it is the object that learns, once
        return rand_1(state)

    def learn(self, state, gains):
        self.scale.append(self.scale[-1] * 0.97)


def test_a_part_with_a_memory_is_fresh_for_each_run():
    part = Fading()
    from_object = declare("mine", control=part, mutation=part.mutate)
    from_class = declare("mine", control=Fading)
    first = run(from_object, history=True)
    assert first.history["scale_factor"][-1] < 0.6
    assert all(same(first, run(again)) for again in (from_object, from_class, from_class))
    assert part.scale == [0.9]


def test_learn_is_shown_the_true_gains_and_no_failure():
    lessons, batches = [], []

    class Student:
        def __call__(self, state):
            self.before = state.values
            return rand_1(state)

        def learn(self, state, gains):
            lessons.append((self.before, state.targets, gains))

    def fun(X):
        batches.append(np.where(X[0] < -1, np.nan, rosen(X)))
        return batches[-1]

    run(declare("mine", mutation=Student), fun)
    assert len(lessons[0][1]) < 30
    for (before, targets, gains), after in zip(lessons, batches[1:], strict=True):
        assert np.array_equal(targets, np.isfinite(before - after).nonzero()[0])
        assert np.array_equal(gains, (before - after)[targets])


def vandal(state):
    state.population[0] = 0


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"mutation": lambda s: s.population[0]}, r"mutation of 'mine' returned shape \(3,\)"),
        ({"mutation": lambda s: None}, "mutation of 'mine' returned None"),
        ({"mutation": lambda s: s.population * 1j}, "mutation of 'mine' returned"),
        ({"mutation": lambda s: s.population * np.nan}, "mutation of 'mine' returned NaN"),
        ({"mutation": vandal}, "read-only\nIn the mutation of 'mine'.*Copy"),
        ({"crossover": lambda s, d, p: d.T}, r"crossover .* shape \(3, 30\).*\(30, 3\)"),
        ({"repair": lambda s, t, p: t}, "repair of 'mine' returned .* beyond the limit"),
        ({"repair": lambda s, t, p: t + np.inf}, "repair of 'mine' returned NaN or an infinity"),
        ({"control": lambda s: 0.5}, r"control of 'mine' returned 0.5; return a tuple \(F, CR\)"),
        ({"control": lambda s: ([0.5], 0.5)}, r"control of 'mine' returned shape \(1,\)"),
        ({"control": lambda s: (np.nan, 0.5)}, "control of 'mine' returned NaN"),
        ({"control": lambda s: (0.5, 1.2)}, "control of 'mine' returned CR=1.2"),
        ({"mutation": lambda s: s.distinct(5), "shrink_to": 5}, "shrink_to=5 .* 6 or more"),
        ({"mutation": lambda s: s.distinct(30)}, "population_size=30 .* 31 or more"),
    ],
)
def test_a_faulty_part_is_named_before_its_points_are_evaluated(parts, words):
    batches = []
    with pytest.raises(ValueError, match=words):
        run(declare("mine", **parts), lambda X: batches.append(X) or rosen(X))
    assert len(batches) == 1


def test_a_repair_may_miss_the_limit_by_rounding():
    sloppy = declare("mine", repair=lambda s, t, p: t.clip(s.lower, np.nextafter(s.upper, 9)))
    assert run(sloppy, lambda X: -X.sum(axis=0)).x.tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"name": "L_SHADE"}, "taken by the library's 'l-shade'"),
        ({"name": "best1bin"}, "taken"),
        ({"name": "a:b"}, "name='a:b' is not valid"),
        ({"name": rand_1}, "is not text"),
        ({"base": "jsso"}, "Did you mean 'jso'"),
        ({"base": "auto"}, "use another base"),
        ({"mutation": "rnd/1"}, "Did you mean 'rand/1'"),
        ({"mutation": clip}, r"mutation=clip cannot be called as mutation\(state\)"),
        ({"control": 0.5}, "control=0.5 cannot be called"),
        ({"control": threading.Timer}, "give an instance"),
        ({"repair": partial(lambda lock, *_: 0, threading.Lock())}, "cannot be copied"),
        ({"base": "jso", "mutation": "rand/2"}, "shrink_to=4 .* 6 or more"),
        ({"population_size": 3, "mutation": rand_1}, "population_size=3 .* 4 or more"),
        ({"population_size": lambda n_dims: n_dims / 3}, "population_size=3.33"),
        ({"population_size": 9, "options": {"population_size": 8}}, "drop one"),
        ({"shrink_to": 0}, "shrink_to=0"),
        ({"archive_rate": -1}, "archive_rate=-1"),
        ({"options": {"crossover_rate": 2}}, "crossover_rate=2"),
        ({"base": "jso", "mutation": rand_1, "options": {"best_fraction": 0.1}}, "unknown"),
        ({"control": Fading, "options": {"updating": "immediate"}}, "after each trial"),
    ],
)
def test_a_bad_declaration_is_refused(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        declare(**{"name": "mine", **arguments})
