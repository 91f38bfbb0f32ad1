"""The iterators of `itertools` that have an end."""

from __future__ import annotations

import itertools
import math
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, floor, maximum
from solo_check.infer.core import heap
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item, length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.library.iterators.endless import as_endless, first_of, first_yielded
from solo_check.infer.library.iterators.making import MAX_LISTED, count_of, items_of_each, iterator
from solo_check.infer.library.iterators.of_builtins import filtered, starmap, until_stopped
from solo_check.infer.python.control import for_loops
from solo_check.infer.python.objects import calls, escapes, generators, iteration
from solo_check.infer.python.public import numbers, sequences
from solo_check.syntax.span import Span


@iterator("itertools.zip_longest", 1, 64, "fillvalue")
def zip_longest(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    parts, fill = for_loops.in_step(vm, given[:-1], span), v.Tuple(given[-1:])
    length = maximum(*map(length_of, parts))
    padded = (
        sequences.concatenated(vm, part, sequences.described(vm, length - length_of(part), fill))
        for part in parts
    )
    return sequences.zipped(vm, list(padded))


iterator("itertools.starmap", 2, 2)(starmap)
for _name, _keeps in (("filterfalse", False), ("takewhile", None), ("dropwhile", None)):
    iterator(f"itertools.{_name}", 2, 2)(partial(filtered, _keeps))


@iterator("itertools.accumulate", 1, 2, "func", "initial")
def accumulate(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    return for_loops.over_listed(vm, given[0], span, partial(_accumulated, vm, given, span))


def _accumulated(vm: Machine, given: tuple[v.Value, ...], span: Span, items: v.Items) -> v.Items:
    function = given[1] if given[1] != v.NONE else v.External("operator.add")
    items = sequences.concatenated(vm, v.Tuple(given[-1:] if given[-1] != v.NONE else ()), items)
    first = sequences.sliced(vm, items, v.Slice(v.NONE, v.number(1), v.NONE))
    rest = sequences.sliced(vm, items, v.Slice(v.number(1), v.NONE, v.NONE))
    cell = heap.allocate(vm, {"total": any_item(vm, first) or v.FAILED}, span)

    def step(item: v.Value) -> v.Value:
        total = calls.call(vm, function, Call(span, (heap.variable(vm, cell, "total") or v.FAILED, item)))
        heap.set_variable(vm, cell, "total", total, span)
        return total

    return sequences.concatenated(
        vm, first, until_stopped(vm, function, for_loops.collect(vm, rest, span, step))
    )


@iterator("itertools.chain", 0, 64)
def chain(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    return sequences.concatenated(vm, *items_of_each(vm, given, span))


@iterator("itertools.chain.from_iterable", 1, 1)
def chain_from(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    return for_loops.run(vm, given[0], span, lambda inner: iteration.items_of(vm, inner, span))


@iterator("itertools.islice", 2, 4)
def islice(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    ends = [escapes.inspected(vm, span, end, into="a count") or end for end in given[1:]]
    window = v.Slice(v.NONE, ends[0], v.NONE) if len(ends) == 1 else v.Slice(*(*ends, v.NONE)[:3])
    if len(ends) == 1 and ends[0] != v.NONE and generators.pending(vm, given[0]) and not vm.is_piecemeal:
        return first_yielded(vm, given[0], count_of(vm, ends[0], span), span)
    is_cut = as_endless(vm, given[0]) and window.upper != v.NONE
    items = (
        first_of(vm, given[0], count_of(vm, window.upper, span), span)
        if is_cut
        else iteration.items_of(vm, given[0], span)
    )
    return items if is_cut and len(ends) == 1 else sequences.sliced(vm, items, window)


@iterator("itertools.pairwise", 1, 1)
def pairwise(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    items = iteration.items_of(vm, given[0], span)
    return sequences.zipped(vm, [items, sequences.sliced(vm, items, v.Slice(v.number(1), v.NONE, v.NONE))])


def _tuples(vm: Machine, count: Amount, parts: list[v.Items]) -> v.Items:
    index, since = vm.new_index(), vm.serial
    return v.Many(count, index, v.Tuple(tuple(any_item(vm, part) or v.FAILED for part in parts)), since)


@iterator("itertools.product", 1, 64, "repeat", is_eager=True)
def product(vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    times = 1 if given[-1] == v.NONE else numbers.whole(given[-1])
    parts = items_of_each(vm, given[:-1], span)
    if times is None or times > 64:
        return _any_tuples(vm, sequences.concatenated(vm, *parts), given[-1], span)
    parts *= times
    count = math.prod(map(length_of, parts), start=ONE)
    if count.constant is not None and count.constant <= MAX_LISTED:
        rows = itertools.product(*(sequences.listed(vm, part) or () for part in parts))
        return v.Tuple(tuple(map(v.Tuple, rows)))
    if vm.children.partitions and count.constant and all(isinstance(part, v.Many) for part in parts):
        return _grid(vm, count, parts)
    return _tuples(vm, count, parts)


def _grid(vm: Machine, count: Amount, parts: list[v.Items]) -> v.Items:
    """Each position is a digit of the index, so `cols * i + j` is the index again and picks a new part."""
    index, since, row = vm.new_index(count - 1), vm.serial, []
    rest = Amount.of(index)
    for size in map(length_of, parts[:0:-1]):
        row.append(rest - size * floor(rest / size))
        rest = floor(rest / size)
    items = (
        sequences.at(vm, part, at) or v.FAILED for part, at in zip(parts, [rest, *row[::-1]], strict=True)
    )
    return v.Many(count, index, v.Tuple(tuple(items)), since)


def _any_tuples(vm: Machine, items: v.Items, size: v.Value, span: Span) -> v.Items:
    index, since = vm.new_index(), vm.serial
    row = sequences.described(vm, count_of(vm, size, span), items)
    return v.Many(vm.count("the number of combinations"), index, row, since)


def _selections(name: str, vm: Machine, given: tuple[v.Value, ...], span: Span) -> v.Items:
    items, size = iteration.items_of(vm, given[0], span), numbers.whole(given[1])
    if size is None or not 0 <= size <= 8:
        return _any_tuples(vm, items, given[1], span)
    count = numbers.arrangements(length_of(items), size)
    count = count / math.factorial(size) if name == "combinations" else count
    if (
        count.constant is not None
        and count.constant <= MAX_LISTED
        and (known := sequences.listed(vm, items)) is not None
    ):
        return v.Tuple(tuple(map(v.Tuple, getattr(itertools, name)(known, size))))
    return _tuples(vm, maximum(ZERO, count), [items] * size)


for _name in ("combinations", "permutations"):
    iterator(f"itertools.{_name}", 2, 2, is_eager=True)(partial(_selections, _name))
