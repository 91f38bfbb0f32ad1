"""`<`, `==`, `is` and `in`."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, Amount, Symbol
from solo_check.domain.diagnostics import Code
from solo_check.domain.facts import Fact, compare
from solo_check.domain.sensitive import Column, Container, Table
from solo_check.infer.core import assumptions, faults, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.control import conditions, overloads
from solo_check.infer.python.objects import calls, enums, escapes, instances, iteration
from solo_check.infer.python.public import (
    catalog,
    machine_numbers,
    numbers,
    raw_parts,
    rounding,
    sequences,
    shapes,
    unknown_parts,
)
from solo_check.syntax.span import Span

NATIVE: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}
_METHODS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
TOTAL_ORDERING = "<total_ordering>"  # among a class's attributes
_COMPARED = "a sensitive value is compared"


def value_of(vm: Machine, name: str, left: v.Value, right: v.Value, span: Span) -> v.Value:
    outcome = compared(vm, name, left, right, span)
    if outcome in (v.TRUE, v.FALSE) and name in NATIVE and v.narrowest(left, right):
        return v.Number(Amount.of(int(outcome == v.TRUE)))  # NumPy's boolean is neither `True` nor `False`
    if isinstance(outcome, v.Value):
        return outcome
    if isinstance(left, v.Unknown) or isinstance(right, v.Unknown):
        return shapes.unknown_result(vm, span, left, right)  # it may be an array
    return numbers.boolean(vm)


def compared(
    vm: Machine, name: str, left: v.Value, right: v.Value, span: Span
) -> v.Value | Fact | rounding.Blurred:
    if isinstance(left, v.Either) or isinstance(right, v.Either):
        if name in NATIVE and name not in ("==", "!="):
            left, right = paths.without_none(left), paths.without_none(right)
        if isinstance(left, v.Either) or isinstance(right, v.Either):
            return paths.spread(
                vm, left, lambda a: paths.spread(vm, right, lambda b: value_of(vm, name, a, b, span))
            )
    if name in ("is", "is not"):
        for side in (left, right):
            if isinstance(side, v.Raw) and raw_parts.is_of_cells(side):
                return replace(side, member="", among=frozenset())
        same = _identical(vm, left, right)
        return numbers.boolean(vm) if same is None else v.Const(same == (name == "is"))
    if name in ("in", "not in"):
        found = _contains(vm, right, left, span)
        if name == "in" or isinstance(found, v.Failed):
            return found
        return conditions.as_value(vm, conditions.split_value(vm, found, span).flipped(), span)
    left, right = enums.as_value(vm, left), enums.as_value(vm, right)
    if numbers.is_constant(left) and numbers.is_constant(right):
        try:
            return v.Const(bool(NATIVE[name](numbers.constant(left), numbers.constant(right))))
        except TypeError:
            return numbers.boolean(vm)
    if numbers.may_be_number(left) and numbers.may_be_number(right):
        return _of_numbers(vm, name, left, right, span)
    return _of_objects(vm, name, left, right, span)


def _of_numbers(
    vm: Machine, name: str, left: v.Value, right: v.Value, span: Span
) -> v.Value | Fact | rounding.Blurred:
    a, b = numbers.amount_of(vm, left), numbers.amount_of(vm, right)
    # A cell may be NaN, and floats that are equal on paper may differ by rounding.
    if vm.callback or (a == b and not a.is_integer) or machine_numbers.may_compare_otherwise(left, right):
        return shapes.unknown_result(vm, span, left, right)
    are_vague = all(isinstance(x, v.Unknown) and x.kind is not v.Kind.ANY for x in (left, right))
    if are_vague and _may_be_outdated(vm, (left, right), a.symbols | b.symbols):
        return shapes.unknown_result(vm, span, left, right)
    try:
        if doubtful := rounding.blurred(vm, left, name, right, a, b):
            return doubtful
        outcome = compare(a, name, b)
    except ArithmeticError:
        return numbers.boolean(vm)
    if isinstance(outcome, Fact) and are_vague and name in ("==", "!="):  # `"1"` is not `"1.0"`
        return rounding.Blurred(outcome, True) if name == "==" else rounding.Blurred(True, outcome.negated())
    if isinstance(outcome, Fact):
        is_doubtful = name not in ("==", "!=") and _may_fail_by_nan(vm, outcome, a, b)
        return rounding.Blurred(outcome, True) if is_doubtful else outcome
    return (
        v.Const(outcome)
        if isinstance(left, v.Number) and isinstance(right, v.Number)
        else numbers.boolean(vm)
    )


def _may_be_outdated(vm: Machine, sides: tuple[v.Value, ...], symbols: frozenset[Symbol]) -> bool:
    """Whether an earlier test compared them, and they may be lists that have changed since."""
    return any(symbols <= fact.symbols for fact in vm.state.facts) and any(
        isinstance(x, v.Unknown) and unknown_parts.may_have_changed(vm, x, unknown_parts.ITEMS) for x in sides
    )


def _may_fail_by_nan(vm: Machine, test: Fact, *sides: Amount) -> bool:
    """NaN fails every test. To take it for a number that fails them is harmless only if there is such a one.

    There is, unless the failure contradicts earlier tests, or ties the other quantities in them together.
    """
    loose = {x for side in sides if (x := side.as_symbol) and x.hidden and not x.integer}
    earlier = [fact for fact in vm.state.facts if not loose.isdisjoint(fact.symbols)]
    if not earlier:
        return False
    ties = len(test.symbols.union(*(fact.symbols for fact in earlier))) > 1
    return (ties and any(map(numbers.may_be_nan, sides))) or assumptions.holds(
        vm, test.amount, test.relation, ZERO
    )


def _of_objects(vm: Machine, name: str, left: v.Value, right: v.Value, span: Span) -> v.Value:
    if isinstance(left, Column) or isinstance(right, Column):
        return calls.applied(
            vm,
            span,
            (left, right),
            lambda: vm.primitives.row_by_row(vm, (left, right), span, is_mask=True, operation=name),
        )
    is_derived = _is_derived(vm, left, name) or (
        instances.class_of(left) != instances.class_of(right) and _is_derived(vm, right, _MIRRORED[name])
    )
    if not is_derived and (
        result := overloads.dispatched(
            vm, left, f"__{_METHODS[name]}__", right, f"__{_METHODS[_MIRRORED[name]]}__", span
        )
    ):
        return result
    if name in ("==", "!=") and _are_members(vm, left, right):
        return v.Const((left == right) == (name == "=="))
    found = reach.of(vm, (left, right), code=False)
    if found.sensitive and not found.failed:
        return faults.branch(vm, span, _COMPARED, left, right)
    if _is_fixed(left) and left == right:
        return v.Const(name in ("==", "<=", ">="))
    return escapes.inspected(vm, span, left, right) or shapes.unknown_result(vm, span, left, right)


def _is_derived(vm: Machine, value: v.Value, name: str) -> bool:
    """Whether `total_ordering` wrote this comparison, which calls several of the class's own."""
    is_missing = name not in ("==", "!=") and not instances.special(vm, value, f"__{_METHODS[name]}__")
    return is_missing and instances.special(vm, value, TOTAL_ORDERING) is not None


def _are_members(vm: Machine, left: v.Value, right: v.Value) -> bool:
    if isinstance(left, v.Ref) and isinstance(right, v.Ref):
        return left.cls == right.cls and enums.is_own_key(vm, left) and enums.is_own_key(vm, right)
    return False


def _identical(vm: Machine, left: v.Value, right: v.Value) -> bool | None:
    if isinstance(left, v.Const) and isinstance(right, v.Const):
        return left == right if left != right or not isinstance(left.value, str | bytes | float) else None
    if v.NONE in (left, right):
        other = right if left == v.NONE else left
        if isinstance(other, v.Unknown):
            return False if other.kind in (v.Kind.TEXT, v.Kind.LIST, v.Kind.DICT, v.Kind.ARRAY) else None
        return None if isinstance(other, v.Raw | v.Failed | v.External | v.Method) else False
    if isinstance(left, v.Ref) and isinstance(right, v.Ref):
        is_shared = isinstance(vm.state.store.get(left.address), v.Shared)
        return False if left.address != right.address else None if is_shared else True
    return True if (_is_fixed(left) or isinstance(left, v.Class)) and left == right else None


def _is_fixed(value: v.Value) -> bool:
    """Whether a library's name means the same at each read. Others may vary, as `sys.stdout` does."""
    library, _, name = value.name.rpartition(".") if isinstance(value, v.External) else ("", "", "")
    return library in ("builtins", RUNTIME) or catalog.exports(library, name)


def _contains(vm: Machine, collection: v.Value, item: v.Value, span: Span) -> v.Value:
    if method := instances.special(vm, collection, "__contains__"):
        return calls.call(vm, method, Call(span, (item,)))
    members: v.Value = collection
    if isinstance(collection, Table):
        members = v.Unknown(vm.hidden("column names"), v.Kind.LIST)
    elif isinstance(collection, Container) and collection.keys:
        members = collection.keys
    elif isinstance(collection, v.Ref) and collection.kind in ("dict", "set"):
        members = sequences.column(iteration.pairs_of(vm, collection, span), 0)
    elif isinstance(collection, v.Ref | v.Construct) or (
        isinstance(collection, v.Unknown) and collection.kind is v.Kind.TOOL
    ):
        members = iteration.items_of(vm, collection, span)
    found = reach.of(vm, (item, members), code=False)
    if found.sensitive and not found.failed:
        if isinstance(item, Column) or isinstance(members, Column):
            help = (
                "use `column.isin(values)`"
                if isinstance(item, Column)
                else "release `(column == value).sum()` with a mechanism"
            )
            return faults.refuse(vm, Code.SENSITIVE_BRANCH, span, _COMPARED, help, [item, members])
        return faults.branch(vm, span, _COMPARED, item, members)
    if numbers.is_constant(item) and numbers.is_constant(members):
        try:
            return v.Const(numbers.constant(item) in numbers.constant(members))
        except TypeError:
            pass
    return escapes.inspected(vm, span, item, members) or numbers.boolean(vm)
