"""The checks pass a sound variant, and each of them can fail."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from sklde import variants
from sklde._core.search import Search
from sklde._methods import lookup
from sklde.variants import ContractError, declare
from sklde.variants._check import CONTRACTS, enforce
from sklde.variants._probes import PROBES


def best_1(state):
    r1, r2 = state.population[state.distinct(2)]
    return state.population[state.order[0]] + state.scale_factor[:, None] * (r1 - r2)


def mutated(change):
    return declare("faulty", mutation=lambda state: change(state, best_1(state)))


def idle(state, donors):
    return state.population[state.targets]


class Forgetful:
    calls = 0

    def __call__(self, state):
        self.calls += 1
        return 0.5 + 0.1 * (self.calls % 3), 0.9

    def __getstate__(self):
        return {}


def rogue(misdeed):
    """The public parts cannot reach the budget or the results, but a solver can."""

    def build(context, population_size=30):
        solver = lookup("de").build(context, population_size)
        absorb = solver.absorb
        solver.absorb = lambda batch, results: (
            misdeed(solver.state, results),
            absorb(batch, results),
        )
        return solver

    return replace(lookup("de"), name="faulty", build=build)


def refund(state, results):
    state.context.budget.spent -= state.generation == 0 and state.context.budget.spent > 1


def widen(state, results):
    state.box.lower[:] -= 1


def flatter(state, results):
    state.population.results.values[:] -= 1


def forget(state, results):
    if results.failed.all():
        state.population.results.values[0] = np.inf


TICKS = itertools.count()
BROKEN = [
    ("budget", "small budgets", rogue(refund)),
    ("budget", "plain", rogue(refund)),
    ("bounds", "corner", rogue(widen)),
    ("honesty", "careless caller 0", rogue(flatter)),
    ("failures", "late failures", rogue(forget)),
    ("failures", "NaN on half", mutated(lambda s, v: v + 0 * s.values.mean())),
    ("failures", "only inf", mutated(lambda s, v: v + 0 * s.values.min())),
    ("robustness", "constant", mutated(lambda s, v: v + 0 / np.ptp(s.values))),
    ("robustness", "huge box", mutated(lambda s, v: v + 0 * np.linalg.norm(v))),
    ("convergence", "plain", mutated(idle)),
    ("convergence", "equality", mutated(idle)),
    ("repeatability", "seeds", mutated(lambda s, v: v + 0 * random.random())),
    ("repeatability", "front ends", mutated(lambda s, v: v + 1e-9 * next(TICKS))),
    (
        "invariance",
        "small values",
        mutated(lambda s, v: v if s.values.max() > 1e-9 else idle(s, v)),
    ),
    ("units", "other units", mutated(lambda s, v: v + s.rng.normal(0, 1e-3, v.shape))),
    ("ask-tell", "warm start", mutated(lambda s, v: s.rng.uniform(s.lower, s.upper, v.shape))),
    ("pickling", "pickling", declare("faulty", control=Forgetful)),
    ("errors", "tiny population", replace(lookup("de"), checks={"population_size": lambda *_: 9})),
]


@pytest.mark.slow
@pytest.mark.parametrize(("contract", "probe", "variant"), BROKEN, ids=[b[1] for b in BROKEN])
def test_a_broken_variant_is_caught(contract, probe, variant):
    with pytest.raises(ContractError, match=f"- {contract}: .*\n  In the case {probe!r}") as caught:
        enforce(variant, [probe])
    enforce(variant, [probe], skip=caught.value.contracts)


def test_each_contract_has_a_broken_variant_and_is_documented():
    assert {contract for contract, _, _ in BROKEN} == set(CONTRACTS)
    assert all(f'"{contract}"' in variants.check.__doc__ for contract in CONTRACTS)


@pytest.mark.parametrize(
    ("probe", "lie", "words"),
    [
        ("zero", {"fun": -1}, "not the best value"),
        ("zero", {"x": np.array([9, 9])}, "not the value at result.x"),
        ("zero", {"success": False}, "success, maxcv"),
        ("integers", {"population": np.full((1, 2), 0.5)}, "not whole"),
        ("no feasible point", {"success": True}, "no point was feasible"),
        ("no feasible point", {"maxcv": 0}, "least infeasible"),
        ("only NaN", {"success": True}, "every value failed"),
        ("equality", {"x": np.zeros(2)}, "off the line"),
        ("careless caller 1", {"nfev": 0}, "number of points told"),
    ],
)
def test_a_false_result_is_caught(monkeypatch, probe, lie, words):
    honest = Search.result

    def result(*arguments):
        found = honest(*arguments)
        found.update(lie)
        return found

    monkeypatch.setattr(Search, "result", result)
    with pytest.raises(ContractError, match=words):
        enforce(lookup("jade"), [probe])


def test_no_probe_passes_a_variant_that_cannot_run():
    broken = declare("faulty", mutation=lambda state: state.population[99])
    untouched = {"budget of one", "tiny population", "misspelt option"}  # they make no trial
    for probe in PROBES.keys() - untouched:
        with pytest.raises(ContractError):
            enforce(broken, [probe])


@pytest.mark.slow
def test_check_names_every_breach_and_keeps_the_cause():
    faulty = mutated(lambda s, v: v + 0 * random.random() * s.values.max())
    with pytest.raises(ContractError, match="'faulty' breaks") as caught:
        variants.check(faulty, skip="Ask_Tell")
    assert {"failures", "repeatability"} <= set(caught.value.contracts)
    assert "ask-tell" not in caught.value.contracts
    assert isinstance(caught.value.__cause__, RuntimeWarning)
    with pytest.raises(ValueError, match="Did you mean 'units'"):
        variants.check("jso", skip=["unit"])


def test_a_variant_inherits_its_bases_excuse():
    enforce(declare("mine", "fd-de", repair="clip"), ["other units"])


def test_one_exception_is_reported_once():
    with pytest.raises(ContractError, match=r"same exception breaks .*budget") as caught:
        variants.check(declare("faulty", mutation=lambda state: state.F))
    assert str(caught.value).count("no attribute 'F'") == 1
    assert "budget" in caught.value.contracts
