"""Unary, binary and augmented operators."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, absolute, maximum
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import aliasing, faults, heap, paths
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import JOINED
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.control import overloads
from solo_check.infer.python.objects import (
    calls,
    enums,
    escapes,
    forgetting,
    instances,
    iteration,
    mappings,
    sharing,
    texts,
)
from solo_check.infer.python.public import machine_numbers, numbers, roles, sequences, shapes, unknown_parts
from solo_check.infer.python.public.catalog import Shares
from solo_check.syntax.span import Span

_METHODS = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "truediv",
    "//": "floordiv",
    "%": "mod",
    "**": "pow",
    "@": "matmul",
    "<<": "lshift",
    ">>": "rshift",
    "&": "and",
    "|": "or",
    "^": "xor",
}
_UNARY: dict[str, tuple[str, Callable[[Any], Any], Callable[[Amount], Amount]]] = {
    "-": ("__neg__", operator.neg, operator.neg),
    "+": ("__pos__", operator.pos, lambda amount: amount),
    "~": ("__invert__", operator.invert, lambda amount: -amount - 1),
    "abs": ("__abs__", abs, absolute),
}


def unary(vm: Machine, name: str, operand: v.Value, span: Span) -> v.Value:
    special, native, exact = _UNARY[name]
    if isinstance(operand, v.Either):
        return paths.spread(vm, paths.without_none(operand), lambda option: unary(vm, name, option, span))
    if name == "~" and _may_be_bool(operand):  # NumPy's gives the opposite, and Python's -1 or -2
        return v.Number(vm.hidden("an inverted condition", Amount.of(-2), Amount.of(1), integer=True))
    if number := numbers.as_number(operand):
        return numbers.apply(vm, native, exact, number)
    if isinstance(operand, Sensitive):
        return calls.applied(vm, span, [operand], lambda: vm.primitives.unary(vm, name, operand, span))
    if method := instances.special(vm, operand, special):
        return calls.call(vm, method, Call(span))
    amount = None
    if numbers.may_be_number(operand) and name != "~":
        amount = numbers.formula(vm, exact, numbers.amount_of(vm, operand))
    return escapes.inspected(vm, span, operand) or shapes.unknown_result(vm, span, operand, amount=amount)


def _may_be_bool(value: v.Value) -> bool:
    if isinstance(value, v.Number):
        return value.value is None and value.amount.range.low >= 0 and value.amount.range.high <= 1
    return value in (v.TRUE, v.FALSE)


def binary(vm: Machine, name: str, left: v.Value, right: v.Value, span: Span) -> v.Value:
    if (a := numbers.as_number(left)) and (b := numbers.as_number(right)):
        if name in ("&", "|", "^") and isinstance(left, v.Const) and isinstance(right, v.Const):
            return v.Const(numbers.OPERATORS[name](left.value, right.value))  # of booleans, a boolean
        if name == "+" and _may_be_bool(a) and _may_be_bool(b) and a.amount.is_integer:  # NumPy's `or`
            either, both = maximum(a.amount, b.amount), a.amount + b.amount
            if either != both:
                return v.Number(vm.hidden(JOINED, either, both, integer=b.amount.is_integer))
        return numbers.binary(vm, name, a, b)
    if isinstance(left, v.Either) or isinstance(right, v.Either):
        left, right = paths.without_none(left), right if name == "%" else paths.without_none(right)
        if name == "+" and (joined := _of_collections(vm, name, left, right, span)):
            return joined  # one new list, where each pair of options would make its own
        return paths.spread(
            vm, left, lambda a: paths.spread(vm, right, lambda b: binary(vm, name, a, b, span))
        )
    if isinstance(left, v.Failed) or isinstance(right, v.Failed):
        return v.FAILED
    if result := overloads.dispatched(
        vm, left, f"__{_METHODS[name]}__", right, f"__r{_METHODS[name]}__", span
    ):
        return result
    if (plain := (enums.as_value(vm, left), enums.as_value(vm, right))) != (left, right) and name != "%":
        return binary(vm, name, *plain, span)
    if known := texts.operate(vm, name, left, right, span) or _of_collections(vm, name, left, right, span):
        return known
    if isinstance(left, Sensitive) or isinstance(right, Sensitive):
        return calls.applied(
            vm, span, (left, right), lambda: vm.primitives.binary(vm, name, left, right, span)
        )
    if name == "|" and _is_type(left) and _is_type(right):
        return v.Construct("union", (left, right))
    amount = None
    if (
        numbers.may_be_number(left)
        and numbers.may_be_number(right)
        and name in numbers.EXACT
        and not vm.callback
        and machine_numbers.is_ideal(name, left, right)
    ):
        amount = numbers.formula(
            vm, numbers.EXACT[name], numbers.amount_of(vm, left), numbers.amount_of(vm, right)
        )
    # A library's operator may keep its operands, as `+` on lists does.
    keeps = not vm.callback and any(_is_foreign(side) for side in (left, right))
    refused = escapes.hand_over(
        vm,
        (left, right),
        span,
        f"`{name}` on a value that is not followed",
        keeps=keeps,
        only_looks=not keeps,
    )
    result = refused or shapes.unknown_result(vm, span, left, right, amount=amount, is_product=name == "@")
    # On collections these make a new one of the same items. Another class's operator may return anything.
    if keeps or name in ("+", "|", "*", "&", "-", "^"):
        result = sharing.derived(vm, result, (left, right), span, Shares.ANYTHING if keeps else Shares.ITEMS)
    return (
        unknown_parts.holding(vm, result, shapes.entry_by_entry(vm, name, left, right))
        if name in numbers.EXACT
        else result
    )


def _is_foreign(value: v.Value) -> bool:
    if isinstance(value, v.Unknown):
        return value.kind is v.Kind.OBJECT
    return isinstance(value, v.Ref) and value.cls is not None and value.cls.style == "foreign"


def _is_type(value: v.Value) -> bool:
    is_construct = isinstance(value, v.Construct) and value.kind in ("union", "generic")
    return is_construct or isinstance(value, v.External | v.Class) or value == v.NONE


def _kind_of(value: v.Value) -> str:
    if isinstance(value, v.Either):
        kinds = set(map(_kind_of, value.options))
        return kinds.pop() if len(kinds) == 1 else ""
    if isinstance(value, v.Ref) or (isinstance(value, v.Construct) and value.kind == "view"):
        return value.kind
    if isinstance(value, v.Unknown) and value.kind is v.Kind.LIST:
        return "list"
    return "tuple" if isinstance(value, v.Tuple | v.Many) else ""


def _of_collections(vm: Machine, name: str, left: v.Value, right: v.Value, span: Span) -> v.Value | None:
    kind, other = _kind_of(left), _kind_of(right)
    if name == "*" and not kind and other and numbers.may_be_number(left):
        return _of_collections(vm, name, right, left, span)
    items: v.Items
    is_count = numbers.may_be_number(right) and roles.of(right) is v.Role.PLAIN  # an array would multiply
    if name == "*" and kind in ("list", "tuple") and is_count:
        items = sequences.repeated(vm, iteration.items_of(vm, left, span), right)
    elif name == "+" and {kind, other} <= {"list", "tuple"}:
        items = sequences.concatenated(vm, *(iteration.items_of(vm, side, span) for side in (left, right)))
    elif name == "|" and kind == other and kind in ("dict", "set"):
        pairs = (iteration.pairs_of(vm, side, span) for side in (left, right))
        items = mappings.from_pairs(vm, sequences.concatenated(vm, *pairs))
    elif (
        name in ("&", "-", "^")
        and {kind, other} <= {"set", "view"}
        and (known := vm.library.evaluated_method(vm, left, f"__{_METHODS[name]}__", Call(span, (right,))))
    ):
        return known
    elif name in ("&", "-") and kind == other == "set":
        items = sequences.some_of(vm, iteration.pairs_of(vm, left, span))
    else:
        return None
    if kind == "tuple":
        return items
    # A `defaultdict` or a `frozenset` gives another of its kind. On the right, only a kind of dict does.
    models = [x for x in (left, *([right] if kind == "dict" else [])) if isinstance(x, v.Ref) and x.variant]
    return heap.like(vm, models[0], items, span) if models else heap.new(vm, kind, items, span)


def augmented(vm: Machine, name: str, target: v.Value, operand: v.Value, span: Span) -> v.Value:
    """`target name= operand`, which changes a mutable target in place."""
    if isinstance(target, v.Either):
        return paths.spread(
            vm, paths.without_none(target), lambda option: augmented(vm, name, option, operand, span)
        )
    if method := instances.special(vm, target, f"__i{_METHODS[name]}__"):
        result = calls.call(vm, method, Call(span, (operand,)))
        return paths.spread(
            vm,
            result,
            lambda x: binary(vm, name, target, operand, span) if x == overloads.NOT_IMPLEMENTED else x,
        )
    if isinstance(target, v.Ref) and target.kind == "list" and _may_add_itself(vm, operand):
        ways = (binary, _in_place)
        return paths.fork(vm, [partial(way, vm, name, target, operand, span) for way in ways])
    return _in_place(vm, name, target, operand, span)


def _may_add_itself(vm: Machine, operand: v.Value) -> bool:
    """Python asks the operand before a list, so `items += array` is a new array of sums."""
    return any(
        roles.of_operation([x]) is not v.Role.PLAIN or instances.special(vm, x, "__radd__")
        for x in v.options_of(operand)
    )


def _in_place(vm: Machine, name: str, target: v.Value, operand: v.Value, span: Span) -> v.Value:
    if _kind_of(target) == "set" and _kind_of(operand) == "view":  # the view makes a new set
        return binary(vm, name, target, operand, span)
    if isinstance(target, v.Ref) and target.kind in ("list", "dict", "set") and target.variant != "frozenset":
        if name in ("+", "|"):
            method = v.Method(target, "extend" if target.kind == "list" else "update")
            calls.call(vm, method, Call(span, (operand,)))
        elif isinstance(result := binary(vm, name, target, operand, span), v.Ref):
            heap.write(vm, target.address, heap.read(vm, result.address), span)
        elif isinstance(result, v.Raw):
            heap.write(vm, target.address, result, span)
        else:
            forgetting.forget(vm, target, span)
        return target
    if isinstance(target, v.Unknown) and target.aliases and not _is_taken_for_number(vm, target, operand):
        is_array = target.kind is v.Kind.ARRAY
        sharing.mutate(
            vm,
            target,
            [unknown_parts.ITEMS] if is_array else [unknown_parts.ITEMS, unknown_parts.LENGTH],
            span,
        )
        if is_array or isinstance(operand, v.Ref | v.Tuple | v.Many):
            found = escapes.hand_over(
                vm, [operand], span, "a collection that is not followed", keeps=not is_array
            )
            if not (found or is_array):
                sharing.store(vm, target.aliases, [operand])
            return (
                faults.raw_use(vm, span, "is stored in a public value", found)
                if isinstance(found, v.Raw)
                else found or target
            )
        result = binary(vm, name, target, operand, span)
        aliasing.link(vm, aliasing.inside(target.aliases), aliasing.inside(getattr(operand, "aliases", ())))
        return (
            replace(result, aliases=result.aliases | target.aliases)
            if isinstance(result, v.Unknown)
            else result
        )
    return binary(vm, name, target, operand, span)


def _is_taken_for_number(vm: Machine, target: v.Unknown, operand: v.Value) -> bool:
    """In a row callback: a parameter, which each call shows, or what NumPy picked from a table of numbers."""
    if not vm.callback or isinstance(operand, v.Ref | v.Tuple | v.Many):
        return False
    if target.kind is v.Kind.ANY:
        return not any(symbol.name.endswith("other code can change") for symbol in target.amount.symbols)
    reached = aliasing.closure(vm, target.aliases) - vm.aliasing.transient
    return all(map(aliasing.is_inside, reached))
