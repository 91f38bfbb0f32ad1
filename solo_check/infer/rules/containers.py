"""Pairs, lists, dicts and matrices. Their distance is a norm of their elements' distances."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount, maximum, sqrt
from solo_check.domain.diagnostics import Code
from solo_check.domain.environment import Dependence, Environment, combined
from solo_check.domain.sensitive import Column, Container, Norm, Real, Sensitive, Table, type_name
from solo_check.domain.sources import Part, ancestry
from solo_check.infer.core import faults
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.joining import Joiner, any_item, length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import is_own_in_each
from solo_check.infer.python.control import for_loops
from solo_check.infer.python.objects import iteration
from solo_check.infer.python.public import numbers, sequences
from solo_check.infer.rules import arithmetic, callbacks, elements, parameters
from solo_check.infer.rules.registry import CONTAINERS, At, function, method
from solo_check.infer.rules.rows import units

CONSTANT = Real(Environment())


def as_element(vm: Machine, value: v.Value) -> Sensitive:
    """A public number is a value of sensitivity zero."""
    options = [CONSTANT if numbers.may_be_number(option) else option for option in v.options_of(value)]
    if not all(isinstance(option, Sensitive) for option in options):
        help = "pass `SReal`s or other sensitive values; wrap an inner list in `SList(items, norm)`"
        raise parameters.invalid("each element must be a sensitive value or a number", help)
    return common_type(
        vm, [arithmetic.as_scalar(option) for option in options if isinstance(option, Sensitive)]
    )


def common_type(vm: Machine, values: list[Sensitive]) -> Sensitive:
    tracked = [value for value in values if value != CONSTANT] or [CONSTANT]
    joiner, common = Joiner(vm), tracked[0]
    for value in tracked[1:]:
        if (joined := joiner.sensitive(common, value)) is None:
            message = f"an `{type_name(common)}` and an `{type_name(value)}` cannot share a container"
            raise Fault(Code.METRIC_MISMATCH, message, "give all elements one type and metric")
        common = joined
    return common


def norm_of(vm: Machine, items: v.Items, norm: Norm) -> tuple[Environment, Sensitive]:
    """The environment of these items under the norm, and their type.

    Per source: the sum (L1), the root of the sum of squares (L2), or the maximum (LInf). A unit's rows
    are shared out among the parts of a partition, so items from different parts count as the largest of them.
    """
    elements.note_common_sizes(vm, items)
    if isinstance(items, v.Tuple):
        each = [as_element(vm, item) for item in items.items]
        env = combined((element.env for element in each), partial(_fold, norm=norm), is_norm=True)
        return env, _type_of_all(common_type(vm, each), items)
    one = as_element(vm, any_item(vm, items) or CONSTANT)
    general = (
        {entry.root: entry for entry in as_element(vm, items.element).env.entries} if one.env.entries else {}
    )

    def of_all(dearest: Dependence) -> Dependence:
        _, amount, origin = general[dearest.root]
        for part in ancestry(origin.source):
            if isinstance(part, Part) and is_own_in_each(part.keys, items):
                keys = part.keys.swept(items.index.serial, items.length)
                merged = origin.rekeyed(lambda other: keys if other is part.keys else other)  # noqa: B023
                return dearest._replace(origin=merged)
        if norm is Norm.LInf or dearest.amount.is_infinite:
            return dearest
        power = 2 if norm is Norm.L2 else 1
        return dearest._replace(amount=_root(sequences.summed(vm, items, amount**power), norm))

    return Environment(tuple(map(of_all, one.env.entries)), one.env.story), _type_of_all(one, items)


def _type_of_all(one: Sensitive, items: v.Items) -> Sensitive:
    one = replace(one, owners=units.common_owners(items)) if isinstance(one, Table) else one
    return one.within(Environment())


def _fold(amounts: list[Amount], norm: Norm) -> Amount:
    largest = maximum(*amounts)
    if norm is Norm.LInf or largest.is_infinite or len(amounts) == 1:
        return largest
    return _root(Amount.sum(amount**2 if norm is Norm.L2 else amount for amount in amounts), norm)


def _root(amount: Amount, norm: Norm) -> Amount:
    return sqrt(amount) if norm is Norm.L2 else amount


@function("SPair", sensitive=("a", "b"))
def make_pair(at: At, a: v.Value, b: v.Value, norm: v.Value) -> v.Value:
    """By definition, its distance is the norm of the two distances (the paper's t-spair)."""
    both = [as_element(at.vm, value) for value in (a, b)]
    env = combined(
        (element.env for element in both), partial(_fold, norm=parameters.norm(norm)), is_norm=True
    )
    types = tuple(element.within(Environment()) for element in both)
    return Container(env, "SPair", parameters.norm(norm), types, (Amount.of(2),), at.vm.identity())


@function("SList", sensitive=("items",))
def make_list(at: At, items: v.Value, norm: v.Value) -> v.Value:
    """By definition, its distance is the norm of the items' distances (the paper's t-snil and t-scons)."""
    found = iteration.all_of(at.vm, items, at.span)
    if found is iteration.UNCHECKED:
        return v.FAILED
    env, element = norm_of(at.vm, found, parameters.norm(norm))
    return Container(env, "SList", parameters.norm(norm), (element,), (length_of(found),), at.vm.identity())


@function("SDict", sensitive=("mapping",))
def make_dict(at: At, mapping: v.Value, norm: v.Value) -> v.Value:
    """The keys are public, so it is the list of its values."""
    found = iteration.pairs_of(at.vm, mapping, at.span)
    env, element = norm_of(at.vm, sequences.column(found, 1), parameters.norm(norm))
    keys = sequences.column(found, 0)
    return Container(
        env, "SDict", parameters.norm(norm), (element,), (length_of(found),), at.vm.identity(), keys
    )


@function("SMatrix", sensitive=("rows",))
def make_matrix(at: At, rows: v.Value, norm: v.Value) -> v.Value:
    """The norm of all entries is the norm of the rows' norms."""
    wanted = parameters.norm(norm)

    def as_row(row: v.Value) -> v.Value:
        if not isinstance(row, Container):
            return make_list(at, row, norm)
        if row.norm > wanted:
            message = f"an `{type_name(row)}` cannot be a row of an `SMatrix[{wanted.name}]`"
            raise Fault(Code.METRIC_MISMATCH, message, f"convert it with `.to_norm({wanted.name})`")
        return replace(row, norm=wanted)

    found = for_loops.collect(at.vm, rows, at.span, as_row)
    env, row = norm_of(at.vm, found, wanted)
    if not isinstance(row, Container):
        return Container(env, "SMatrix", wanted, (CONSTANT,), (length_of(found), ZERO), at.vm.identity())
    if not isinstance(row.elements[0], Real):
        raise Fault(
            Code.METRIC_MISMATCH, "the entries of an `SMatrix` must be numbers", "nest `SList`s instead"
        )
    return Container(
        env, "SMatrix", wanted, row.elements[:1], (length_of(found), row.shape[0]), at.vm.identity()
    )


@method(CONTAINERS, "sum")
def total(at: At, container: Container) -> v.Value:
    """By the triangle inequality, the total moves by at most the L1 distance."""
    arithmetic.require_diff(container, "`.sum()`")
    if container.norm is not Norm.L1:
        message = f"`.sum()` needs the L1 norm, not {container.norm.name}"
        raise Fault(Code.METRIC_MISMATCH, message, "convert it first, with `.to_norm(L1)`")
    if any(isinstance(element, Container) for element in container.elements):
        raise Fault(
            Code.METRIC_MISMATCH, "`.sum()` needs a flat container", "sum the inner ones first, with `.map`"
        )
    return Real(container.env)


@method(CONTAINERS, "to_norm")
def to_norm(at: At, container: Container, norm: v.Value) -> v.Value:
    """LInf <= L2 <= L1, and by Cauchy-Schwarz each step back grows a norm by at most the root of the size."""
    wanted, size = parameters.norm(norm), math.prod(container.shape, start=ONE)
    factor = (ONE, sqrt(size), size)[max(0, container.norm - wanted)]
    if container.peak and container.norm < wanted:  # its elements no longer add up to the whole
        return replace(
            container, norm=wanted, env=units.measured_in(at.vm, container, wanted), split=None, peak=None
        )
    return replace(container, norm=wanted, env=container.env.scaled(factor))


@method(CONTAINERS, "map", sensitive=("f",))
def map_(at: At, container: Container, f: v.Value) -> v.Value:
    """If no element's distance grows more than k times, neither does their norm (the paper's smap)."""
    vm = at.vm
    results = [
        callbacks.on_element(at, f, elements.placed(vm, element, container, None))
        for element in container.elements
    ]
    if any(result is None for result in results):
        vm.state.spend(faults.unbounded([container], at.span))
        return v.FAILED
    mapped = [as_element(vm, result) for result in results if result]
    factor = maximum(*(result.env.largest for result in mapped))
    env = container.env.scaled(factor)
    container = replace(
        container, peak=container.peak and (INF if factor == ZERO else container.peak * factor)
    )
    story = (*env.story, *(note for result in mapped for note in result.env.story))
    types = tuple(result.within(Environment()) for result in mapped)
    return replace(container, env=replace(env, story=story), elements=types, identity=vm.identity())


@method("SDict", "count")
def count(at: At, parts: Container) -> v.Value:
    """Counting is 1-sensitive, so this is `.map` with k = 1."""
    if not isinstance(parts.elements[0], Table | Column):
        raise Fault(
            Code.METRIC_MISMATCH, "`.count()` needs a dict of tables or columns", "`len(...)` counts the keys"
        )
    return replace(parts, elements=(CONSTANT,))
