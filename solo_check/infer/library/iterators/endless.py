"""`count`, `cycle` and `repeat`, of which a consumer takes the first items."""

from __future__ import annotations

import itertools
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, Amount, minimum
from solo_check.infer.core import heap
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.library.iterators.making import MAX_LISTED, count_of, iterator
from solo_check.infer.python.objects import escapes, iteration, laziness
from solo_check.infer.python.public import numbers, sequences
from solo_check.syntax.span import Span

_ENDLESS = ("itertools.count", "itertools.cycle", "itertools.repeat")


def as_endless(vm: Machine, value: v.Value) -> v.Lazy | None:
    lazy = vm.state.store[value.address] if isinstance(value, v.Ref) else None
    if not isinstance(lazy, v.Lazy) or lazy.producer not in _ENDLESS:
        return None
    return None if lazy.producer == "itertools.repeat" and len(lazy.arguments) > 1 else lazy


def first_of(vm: Machine, iterator: v.Value, length: Amount, span: Span) -> v.Items:
    """The first items of an iterator that has no end."""
    lazy = as_endless(vm, iterator)
    assert isinstance(iterator, v.Ref) and lazy is not None
    heap.write(vm, iterator.address, laziness.used_up(vm, lazy), span)
    return _prefix(str(lazy.producer), vm, lazy.arguments, span, length)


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
