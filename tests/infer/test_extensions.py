"""Plausible mistakes in an addition to the checker. None of them may lead to a verified program."""

from dataclasses import dataclass, fields, replace
from unittest import mock

import pytest
from markdown_cases import PREAMBLE

import solo_check
from solo_check.accounting.plans.planner import Planner
from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, Amount
from solo_check.domain.environment import Environment
from solo_check.domain.rewriting import Rewriter, contents
from solo_check.domain.sensitive import (
    Cells,
    Column,
    Container,
    Interval,
    LimitedKey,
    Metric,
    Norm,
    Real,
    Table,
)
from solo_check.infer import handlers  # noqa: F401 (importing it fills the registry)
from solo_check.infer.core.joining import Joiner
from solo_check.infer.rules import mechanisms, registry


@pytest.fixture
def codes(tmp_path):
    def check(code):
        (tmp_path / "case.py").write_text(PREAMBLE + code, encoding="utf-8")
        return [fault.code for fault in solo_check.check([tmp_path], use_cache=False, jobs=1).diagnostics]

    with mock.patch.dict(registry.FUNCTIONS), mock.patch.dict(registry.METHODS):
        yield check


def test_a_rule_that_says_nothing_of_an_argument_gets_only_public_ones(codes):
    registry.method("STable", "first")(lambda at, table, rows: table)

    assert codes("def f(t: STable):\n    return t.first(3)") == []
    assert codes("def f(t: STable):\n    return t.first(t.count())") == ["sensitive-argument"]
    assert codes("def f(t: STable):\n    return t.first(rows=[t.count()])") == ["sensitive-argument"]


def noisy(at, x):
    mechanisms._release(at, "noisy", costs.Noise.OTHER, x.env, costs.Pure(ONE))
    return v.number(0)


INSIDE_MAP = "@solo.private(epsilon=1)\ndef f(xs: SList[L1]):\n    return xs.map(lambda x: solo.noisy(x))"


def test_a_new_mechanism_needs_no_list_but_the_registry(codes):
    registry.mechanism("noisy", sensitive=("x",))(noisy)

    assert codes(INSIDE_MAP) == ["impure-callback"]
    assert codes("import pool\ndef f(x: SReal):\n    pool.run(lambda: solo.noisy(x))") == ["unbounded-cost"]


def test_a_rule_that_is_no_mechanism_cannot_release(codes):
    registry.function("noisy", sensitive=("x",))(noisy)

    assert codes(INSIDE_MAP) == ["internal-error"]


def test_a_new_kind_of_cost_is_not_free():
    @dataclass(frozen=True, eq=False)
    class Wrapped:
        body: costs.Cost

    with pytest.raises(AssertionError):
        Planner(Wrapped(costs.FREE))
    with pytest.raises(AssertionError):
        Planner(costs.FREE)._node(Wrapped(costs.FREE), "t", [None])


def test_a_new_kind_of_value_is_not_empty():
    class Box(v.Value):
        pass

    with pytest.raises(TypeError):
        contents(Box())
    with pytest.raises(TypeError):
        Rewriter().value(Box())


ENV, TWO = Environment.of_source("t", ONE, None), Amount.of(2)
CELLS = Cells((TWO,), TWO, Norm.L2, Interval(ONE, TWO, True), LimitedKey(0, 1, TWO))
FILLED = [
    Real(ENV, Metric.DISC),
    Column(ENV, ONE, TWO, CELLS),
    Table(ENV, ONE, TWO, (("a", CELLS),), CELLS, (("t", ONE),), True, frozenset("a")),
    Container(ENV, "SDict", Norm.L2, (Real(ENV),), (ONE,), TWO, v.Tuple((v.NONE,)), 7, True, TWO),
]


@pytest.mark.parametrize("value", [*FILLED, CELLS], ids=lambda value: type(value).__name__)
def test_the_examples_leave_no_field_at_its_default(value):
    assert [field.name for field in fields(value) if getattr(value, field.name) == field.default] == []


@pytest.mark.parametrize("value", FILLED, ids=lambda value: type(value).__name__)
def test_joining_and_rewriting_keep_every_field(value):
    assert Rewriter().value(value) == value
    assert Joiner(mock.Mock(serial=0)).sensitive(value, replace(value)) == value
