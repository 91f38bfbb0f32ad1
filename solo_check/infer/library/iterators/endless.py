"""`count`, `cycle`, `repeat` and generators without an end, of which a consumer takes the first items."""

from __future__ import annotations

import itertools
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, minimum
from solo_check.domain.facts import compare
from solo_check.infer.core import heap, reach
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.library.iterators.making import MAX_LISTED, count_of, iterator
from solo_check.infer.python.control import conditions, for_loops
from solo_check.infer.python.objects import escapes, generators, iteration, laziness
from solo_check.infer.python.public import numbers, sequences
from solo_check.syntax import tree
from solo_check.syntax.span import Span

_ENDLESS = ("itertools.count", "itertools.cycle", "itertools.repeat")


def as_endless(vm: Machine, value: v.Value) -> v.Lazy | None:
    lazy = vm.state.store[value.address] if isinstance(value, v.Ref) else None
    if (generator := generators.pending(vm, value)) and _only_computes_for_ever(vm, generator):
        return generator
    if not isinstance(lazy, v.Lazy) or lazy.producer not in _ENDLESS:
        return None
    return None if lazy.producer == "itertools.repeat" and len(lazy.arguments) > 1 else lazy


def _only_computes_for_ever(vm: Machine, generator: v.Lazy) -> bool:
    """It shares nothing with its consumer, so it does not matter when it runs, or if it runs once more."""
    function = generator.arguments[0]
    assert isinstance(function, v.Function)
    loops = (node for node in function.node.body if isinstance(node, tree.While))
    if not any(isinstance(loop.test, tree.Constant) and loop.test.value for loop in loops):
        return False
    found = reach.of(vm, generator.arguments)
    assigns = any(one.node.scope.globals or one.node.scope.nonlocals for one in found.functions)
    shares = found.objects or found.unknowns or found.namespaces or found.raw
    return not (found.is_dangerous or found.reflects or assigns or shares)


def first_of(vm: Machine, iterator: v.Value, length: Amount, span: Span) -> v.Items:
    """The first items of an iterator that has no end."""
    lazy = as_endless(vm, iterator)
    assert isinstance(iterator, v.Ref) and lazy is not None
    start = vm.snapshot()
    yielded = first_yielded(vm, iterator, length, span) if lazy.producer == "generator" else None
    if yielded and reach.of(vm, [yielded]) != reach.NOTHING:
        vm.roll_back(start)  # the consumer could reach the generator's variables
        return sequences.sliced(
            vm, iteration.items_of(vm, iterator, span), v.Slice(v.NONE, v.Number(length), v.NONE)
        )
    heap.write(vm, iterator.address, laziness.used_up(vm, lazy), span)
    return yielded or _prefix(str(lazy.producer), vm, lazy.arguments, span, length)


def first_yielded(vm: Machine, generator: v.Value, count: Amount, span: Span) -> v.Items:
    """A loop that breaks after its last item, so the generator is charged for no more."""
    taken = v.Ref(heap.allocate(vm, v.EMPTY, span), "list")

    def take(item: v.Value) -> None:
        items = sequences.concatenated(vm, iteration.items_of(vm, taken, span), v.Tuple((item,)))
        heap.write(vm, taken.address, items, span)
        sides = conditions.by_truth(vm, compare(length_of(items), "<", count))
        conditions.resume(vm, sides, span, lambda: None, partial(vm.leave, "break"))

    if count != ZERO:
        for_loops.run(vm, generator, span, take, is_statement=True)
    return iteration.items_of(vm, taken, span)


def _prefix(
    name: str, vm: Machine, given: tuple[v.Value, ...], span: Span, length: Amount | None = None
) -> v.Items:
    length = length or vm.count("the number of items that an endless iterator gives")
    if name == "itertools.count":
        start, step = (*given, v.number(1))[:2] if given else (v.number(0), v.number(1))
        if all(isinstance(x, v.Number) and x.precision is v.Precision.WHOLE for x in (start, step)):
            return sequences.counting(vm, length, numbers.amount_of(vm, start), numbers.amount_of(vm, step))
        return sequences.described(
            vm, length, v.Tuple((escapes.opaque_operation(vm, "`count`", span, *given),))
        )
    items = v.Tuple(given) if name == "itertools.repeat" else iteration.items_of(vm, given[0], span)
    if length_of(items).range.low < 1:  # a cycle of nothing ends at once
        return sequences.described(vm, length * minimum(ONE, length_of(items)), items)
    if isinstance(items, v.Tuple) and length.constant is not None and length.constant <= MAX_LISTED:
        return v.Tuple(tuple(itertools.islice(itertools.cycle(items.items), int(length.constant))))
    return sequences.described(vm, length, items)


iterator("itertools.count", 0, 2)(partial(_prefix, "itertools.count"))
iterator("itertools.cycle", 1, 1)(partial(_prefix, "itertools.cycle"))


@iterator("itertools.repeat", 1, 2)
def repeat(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    return _prefix(
        "itertools.repeat", vm, given[:1], span, count_of(vm, given[1], span) if given[1:] else None
    )
