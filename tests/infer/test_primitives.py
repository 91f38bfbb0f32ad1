"""Each public name of the runtime has a rule in the checker, with the same signature."""

import inspect
from operator import attrgetter

import numpy as np
import pytest

import solo_runtime
from solo_check.infer import handlers  # noqa: F401
from solo_check.infer.python.public import catalog
from solo_check.infer.rules import registry
from solo_check.infer.rules.rows import derived


def outline(function, skip):
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return [
        (p.name, p.kind is p.KEYWORD_ONLY, p.kind is p.VAR_KEYWORD, p.default is p.empty) for p in parameters
    ]


def test_both_know_the_same_names():
    assert registry.public_names() == set(solo_runtime.__all__)


def test_every_function_has_a_rule():
    functions = {name for name in solo_runtime.__all__ if inspect.isfunction(getattr(solo_runtime, name))}
    for module in ("_core", "stats"):
        functions |= {f"{module}.{name}" for name in getattr(solo_runtime, module).__all__}
    assert functions == {*registry.FUNCTIONS, *derived.DERIVED_FUNCTIONS} - set(registry.CONTAINERS)


def test_every_rule_gives_its_argument():
    rules = [found.rule for found in (*registry.FUNCTIONS.values(), *registry.METHODS.values())]
    assert {rule.__name__ for rule in (*rules, *registry.ATTRIBUTES.values()) if not rule.__doc__} == set()


def test_the_checker_follows_the_source_that_runs():
    running = {source: attrgetter(name)(solo_runtime) for name, source in derived.DERIVED_FUNCTIONS.items()}
    running |= {
        source: attrgetter(".".join(key))(solo_runtime) for key, source in derived.DERIVED_METHODS.items()
    }
    column = solo_runtime.source("t", {"x": [1]})["x"]
    running |= {source: type(getattr(column, name)) for (_, name), source in derived.ACCESSORS.items()}
    for (module, name), definition in running.items():
        assert (definition.__module__, definition.__qualname__) == (f"solo_runtime.{module}", name)


@pytest.mark.parametrize("name", sorted(registry.FUNCTIONS))
def test_a_function_has_the_signature_of_its_rule(name):
    public = attrgetter(name)(solo_runtime)
    wanted = outline(public.__init__, 1) if inspect.isclass(public) else outline(public, 0)
    assert outline(registry.FUNCTIONS[name].rule, 1) == wanted


@pytest.mark.parametrize("name", registry.TYPES)
def test_a_type_has_the_members_of_its_rules(name):
    members = {
        member: value for member, value in inspect.getmembers(getattr(solo_runtime, name)) if member[0] != "_"
    }
    for owner, member in (*derived.DERIVED_METHODS, *derived.ACCESSORS):
        if owner == name:
            del members[member]
    methods = {member: found.rule for (owner, member), found in registry.METHODS.items() if owner == name}
    attributes = {member for owner, member in registry.ATTRIBUTES if owner == name}

    assert {member for member, value in members.items() if isinstance(value, property)} == attributes
    assert {member: outline(value, 1) for member, value in members.items() if inspect.isfunction(value)} == {
        member: outline(rule, 2) for member, rule in methods.items() if member[0] != "_"
    }
    assert ("__getitem__" in methods) == (name != "SReal")


@pytest.mark.parametrize("name", sorted(catalog.UFUNCS))
def test_an_elementwise_function_is_as_the_catalogue_says(name):
    function = getattr(np, name.removeprefix("numpy."))
    assert (function.nin, function.nout) == (2 if name in catalog.BINARY_UFUNCS else 1, 1)

    column = solo_runtime.source("t", {"x": [0.5, 2.0]})["x"]
    is_bounded = function(*[column] * function.nin).sum().sensitivity == {"t": 1}
    assert is_bounded == (name in catalog.MASK_UFUNCS)
