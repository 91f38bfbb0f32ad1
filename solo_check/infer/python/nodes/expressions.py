"""One rule for each kind of expression."""

from __future__ import annotations

from functools import lru_cache, partial

from solo_check.domain import values as v
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import faults, heap, limits, paths, reach
from solo_check.infer.core.machine import EXPRESSIONS, Machine, registers
from solo_check.infer.python.control import comparisons, conditions, for_loops, operators
from solo_check.infer.python.objects import (
    arguments,
    attributes,
    calls,
    escapes,
    functions,
    iteration,
    mappings,
    names,
    subscripts,
    texts,
)
from solo_check.infer.python.public import file_keys, numbers, raw_parts, sequences, unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span


@registers(EXPRESSIONS, tree.Name)
def name(vm: Machine, node: tree.Name) -> v.Value:
    return names.read(vm, node.id, node.span)


_literal = lru_cache(maxsize=1024, typed=True)(numbers.literal)


@registers(EXPRESSIONS, tree.Constant)
def constant(vm: Machine, node: tree.Constant) -> v.Value:
    return _literal(node.value) if isinstance(node.value, int | float) else v.Const(node.value)


@registers(EXPRESSIONS, tree.Formatted)
def formatted(vm: Machine, node: tree.Formatted) -> v.Value:
    values = [vm.evaluate(field) for field in node.fields]
    for field, value in zip(node.fields, values, strict=True):
        if refused := escapes.inspected(vm, field.span, value, into="an f-string"):
            vm.state.spend(faults.unbounded(reach.of(vm, values, code=False).sensitive, field.span))
            return refused
    values = [texts.path_as_text(x) or x for x in values]
    if node.pieces and (path := texts.formatted_path(node.pieces, values)):
        return path
    known = [
        str(x.value)
        for x in values
        if isinstance(x, v.Const | v.Number) and x.value is not None and not v.narrowest(x)
    ]
    if node.pieces is None or len(known) < len(values) or sum(map(len, known)) > texts.MAX_TEXT:
        pairs = zip(map(v.Const, node.pieces or ()), [*values, v.Const("")], strict=False)
        return file_keys.note_pieces(vm, unknowns.text(vm), [piece for pair in pairs for piece in pair])
    return v.Const("".join(piece + text for piece, text in zip(node.pieces, [*known, ""], strict=True)))


@registers(EXPRESSIONS, tree.Attribute)
def attribute(vm: Machine, node: tree.Attribute) -> v.Value:
    return attributes.get(vm, vm.evaluate(node.value), node.name, node.span)


@registers(EXPRESSIONS, tree.Subscript)
def subscript(vm: Machine, node: tree.Subscript) -> v.Value:
    return subscripts.get(vm, vm.evaluate(node.value), vm.evaluate(node.index), node.span)


@registers(EXPRESSIONS, tree.Slice)
def slice_(vm: Machine, node: tree.Slice) -> v.Value:
    return v.Slice(*(vm.evaluate(part) if part else v.NONE for part in (node.lower, node.upper, node.step)))


@registers(EXPRESSIONS, tree.Call)
def call(vm: Machine, node: tree.Call) -> v.Value:
    function = node.function
    if isinstance(function, tree.Attribute):
        callee = attributes.method(vm, vm.evaluate(function.value), function.name, function.span)
    else:
        callee = vm.evaluate(function)
    return limits.bounded(vm, calls.call(vm, callee, arguments.evaluated(vm, node)), node.span)


@registers(EXPRESSIONS, tree.Unary)
def unary(vm: Machine, node: tree.Unary) -> v.Value:
    if node.operator == "not":
        return conditions.as_value(vm, conditions.split(vm, node), node.span)
    return operators.unary(vm, node.operator, vm.evaluate(node.operand), node.span)


@registers(EXPRESSIONS, tree.Binary)
def binary(vm: Machine, node: tree.Binary) -> v.Value:
    left, right = vm.evaluate(node.left), vm.evaluate(node.right)
    return file_keys.note_operation(
        vm, operators.binary(vm, node.operator, left, right, node.span), node.operator, left, right
    )


@registers(EXPRESSIONS, tree.Boolean)
def boolean(vm: Machine, node: tree.Boolean) -> v.Value:
    def either(left: v.Value) -> v.Value:
        sides = conditions.split_value(vm, left, node.left.span)
        if isinstance(left, Sensitive):
            left = v.FAILED
        sides = sides if node.operator == "or" else sides.flipped()
        result = conditions.resume(vm, sides, node.span, lambda: left, partial(vm.evaluate, node.right))
        return v.FAILED if isinstance(left, v.Failed) else result

    return paths.spread(vm, vm.evaluate(node.left), either)


@registers(EXPRESSIONS, tree.Compare)
def compare(vm: Machine, node: tree.Compare) -> v.Value:
    if len(node.operators) > 1:
        errors = len(vm.found.items)
        result = conditions.as_value(vm, conditions.split(vm, node), node.span)
        return v.FAILED if len(vm.found.items) > errors else result
    left, right = map(vm.evaluate, node.operands)
    return comparisons.value_of(vm, node.operators[0], left, right, node.span)


@registers(EXPRESSIONS, tree.Conditional)
def conditional(vm: Machine, node: tree.Conditional) -> v.Value:
    return conditions.choose(
        vm, node.test, partial(vm.evaluate, node.then), partial(vm.evaluate, node.otherwise)
    )


def _items(vm: Machine, nodes: list[tree.Expr]) -> v.Items:
    if not any(isinstance(node, tree.Starred) for node in nodes):
        return v.Tuple(tuple(map(vm.evaluate, nodes)))
    parts = [
        iteration.all_of(vm, vm.evaluate(node.value), node.span)
        if isinstance(node, tree.Starred)
        else v.Tuple((vm.evaluate(node),))
        for node in nodes
    ]
    return sequences.concatenated(vm, *parts)


def collection(vm: Machine, kind: str, items: v.Items, span: Span) -> v.Value:
    """A new tuple, list or set of these items, or a dict of these pairs."""
    if isinstance(items, v.Many) and isinstance(items.element, v.Raw):
        return raw_parts.collected(vm, items.element, span)
    if kind in ("tuple", "list"):
        return items if kind == "tuple" else heap.new(vm, kind, items, span)
    pairs = mappings.as_pairs(items) if kind == "set" else items
    return calls.applied(vm, span, [items], lambda: heap.new(vm, kind, mappings.from_pairs(vm, pairs), span))


@registers(EXPRESSIONS, tree.Display)
def display(vm: Machine, node: tree.Display) -> v.Value:
    return limits.bounded(vm, collection(vm, node.kind, _items(vm, node.items), node.span), node.span)


@registers(EXPRESSIONS, tree.Starred)
def starred(vm: Machine, node: tree.Starred) -> v.Value:
    return _items(vm, [node])


@registers(EXPRESSIONS, tree.DictDisplay)
def dict_display(vm: Machine, node: tree.DictDisplay) -> v.Value:
    parts = [
        v.Tuple((mappings.pair(vm.evaluate(key), vm.evaluate(value)),))
        if key
        else iteration.pairs_of(vm, vm.evaluate(value), value.span)
        for key, value in node.entries
    ]
    return collection(vm, "dict", sequences.concatenated(vm, *parts), node.span)


@registers(EXPRESSIONS, tree.Walrus)
def walrus(vm: Machine, node: tree.Walrus) -> v.Value:
    value = vm.evaluate(node.value)
    names.bind(vm, node.target.id, value, node.span)
    return value


@registers(EXPRESSIONS, tree.Lambda)
def lambda_(vm: Machine, node: tree.Lambda) -> v.Value:
    return functions.created(vm, node, "<lambda>")


@registers(EXPRESSIONS, tree.Await, tree.Yield)
def suspension(vm: Machine, node: tree.Await | tree.Yield) -> v.Value:
    value = vm.evaluate(node.value) if node.value else v.NONE
    if (
        isinstance(node, tree.Yield)
        and (take := vm.on_yield)
        and not functions.is_suspended(vm.stack[-1].function.node)
    ):
        if not node.is_from:
            take(value)
            return v.NONE
        for_loops.run(vm, value, node.span, take, is_statement=True)
        return unknowns.opaque(vm, "what a generator returns", node.span)
    # Only harmless code gets here: a notebook's top level, or a function that is run to see its effects.
    if reach.of(vm, [value]).is_dangerous:
        return faults.unsupported(
            vm, node.span, "`await` is not followed", "call an ordinary function", value
        )
    found = escapes.hand_over(vm, [value], node.span, "`await` or `yield`", keeps=not vm.callback)
    return found or unknowns.opaque(vm, "the result of `await` or `yield`", node.span)
