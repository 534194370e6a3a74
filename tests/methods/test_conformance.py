"""The contracts, for every name in `sklde.methods()`: the probes of `sklde.variants.check`."""

import inspect

import pytest

import sklde
from sklde._methods import lookup
from sklde.variants._check import enforce
from sklde.variants._probes import PROBES

# The quick tests give these methods all the probes, and the other methods the basic ones.
THOROUGH = {"de", "l-shade", "fd-de", "isde", "tsde", "b6e6rl"}
BASIC = {"small budgets", "NaN on half", "no feasible point", "integers", "seeds", "warm start"}
BASIC |= {"only NaN", "tiny population", "misspelt option", "exception"}


def case(method, probe):
    is_quick = method in THOROUGH or probe in BASIC
    return pytest.param(method, probe, marks=() if is_quick else pytest.mark.slow)


CASES = [case(method, probe) for method in sklde.methods() for probe in PROBES]


@pytest.mark.parametrize(("method", "probe"), CASES)
def test_contracts(method, probe):
    enforce(lookup(method), [probe])


@pytest.mark.parametrize("method", sklde.methods())
def test_a_named_method_cites_its_paper(method):
    """Its equations are tested beside this file, and published results in `test_published`."""
    variant = lookup(method)
    year = variant.paper.rstrip(")")[-4:]
    assert method == "auto" or f"({year})" in inspect.getmodule(variant.build).__doc__
