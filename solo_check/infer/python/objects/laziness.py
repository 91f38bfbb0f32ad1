"""Iterators that run code only as their items are asked for.

The code is run and charged at once. That is exact where every item is taken before anything else happens.
Any other consumer may stop early or act in between, so it cannot rely on what the code checks or changes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO
from solo_check.infer.core import faults, heap, paths, reach
from solo_check.infer.core.machine import PRODUCERS, VERSIONS, Machine, Snapshot, registers
from solo_check.infer.core.records import Read
from solo_check.infer.core.state import State, worst_case
from solo_check.infer.python.objects import escapes, forgetting, generators, iteration, probes
from solo_check.infer.python.public import numbers, sequences
from solo_check.syntax.span import Span

_LIST_IT = "turn it into a list first, with `list(...)`"


def lazy(vm: Machine, producer: v.Lazy, span: Span) -> v.Value:
    return heap.new(vm, "iterator", producer, span)


def is_pending(vm: Machine, ref: v.Ref) -> bool:
    """Whether it is an iterator that, on some path, has code left to run."""
    record = v.unshared(vm.state.store[ref.address]) if ref.kind == "iterator" else None
    return isinstance(record, v.Value) and any(isinstance(x, v.Lazy) for x in v.options_of(record))


def drained(vm: Machine, value: v.Value, span: Span) -> v.Value:
    """All the items of an iterator, taken at once. Any other value stays as it is."""
    if not (isinstance(value, v.Ref) and isinstance(vm.state.store[value.address], v.Lazy)):
        return value
    producer = heap.read(vm, value.address)
    assert isinstance(producer, v.Lazy)
    refusal = _consumed(vm, producer, is_paid=True)
    with vm.using(is_piecemeal=False):
        items = _run(vm, producer, span)
    heap.write(vm, value.address, refusal or v.Lazy("remainder", (items,)), span)
    return items


def drained_if_alike(vm: Machine, value: v.Value, span: Span) -> v.Value:
    """For a consumer such as `sum`, which looks into each item as it comes: later code must not change it."""
    start, began, is_function = vm.snapshot(), vm.serial, generators.pending(vm, value)
    items = drained(vm, value, span)
    if isinstance(items, v.Tuple) and not is_function:  # an expression's code ends with each item
        held = [ref for item in items.items for ref in reach.of(vm, [item], code=False).objects]
        if len(set(held)) == len(held):
            return items
    writes = Counter(address for address, _ in vm.journal[start.journal :])
    objects = reach.of(vm, [items], code=False).objects if items is not value else ()
    if all(writes[ref.address] <= (ref.address > began) for ref in objects):  # making one is a write too
        return items
    vm.roll_back(start)
    return value


def consume(vm: Machine, ref: v.Ref, producer: v.Lazy, span: Span) -> v.Items:
    """The items for a consumer that may stop early, or act between them."""
    refusal, began, journal = _consumed(vm, producer, is_paid=True), vm.serial, len(vm.journal)
    with vm.logging_reads() as reads, vm.using(is_piecemeal=True):
        items = _piecemeal(vm, producer, span)
    # A function among the items sees the iterator's variables as they are at its turn, not at the end.
    for address, name in reach.of(vm, reach.of(vm, [items], code=False).functions).variables:
        if address > began and address not in vm.program.files and _was_rebound(vm, address, name, journal):
            forgetting.make_volatile(vm, address, name, span)
    older = (read for read in reads if read[0] <= began)
    # These stand for any part of their items. The write still tells a loop over them that they moved on.
    is_rest = producer.producer in ("remainder", "resumed")
    heap.write(vm, ref.address, refusal or (producer if is_rest else _rest(vm, producer, items, older)), span)
    return items


def _was_rebound(vm: Machine, address: int, name: Hashable, journal: int) -> bool:
    seen = {heap.entry({at: record}, at, name) for at, record in vm.journal[journal:] if at == address}
    return len(seen - {None}) > 1


def used_up(vm: Machine, producer: v.Lazy) -> v.Value:
    """What is left of an iterator whose items so far are not kept."""
    return _consumed(vm, producer, is_paid=False) or v.Lazy("resumed", (v.EMPTY, producer, v.NONE))


def _consumed(vm: Machine, producer: v.Lazy, *, is_paid: bool) -> v.Construct | v.Lazy | None:
    """What an iterator leaves behind, if it may not be used again.

    Unless all of its items are paid for, it stays pending, so that no library or caller takes the rest.
    A cap pays only for the items that are taken under it.
    """
    if not (found := reach.of(vm, [producer])).is_dangerous:
        return None
    consumed = v.Construct("consumed", (producer,))
    return v.Lazy("unfinished", (consumed,)) if found.spends and (vm.is_capped or not is_paid) else consumed


def _rest(vm: Machine, producer: v.Lazy, items: v.Items, reads: Iterable[Read]) -> v.Lazy:
    inputs = [(address, name, heap.entry(vm.state.store, address, name)) for address, name, _ in reads]
    if not inputs:
        return v.Lazy("remainder", (items,))
    vm.memo.iterator_inputs.append(inputs)
    return v.Lazy("resumed", (items, producer, v.number(len(vm.memo.iterator_inputs) - 1)))


def note_deferred(vm: Machine, iterator: v.Value) -> None:
    """What the iterator spends is charged now, but may be spent after an enclosing cap has ended."""
    vm.found.deferred += reach.of(vm, [iterator]).spends


def refuse_second_use(vm: Machine, consumed: v.Construct, span: Span) -> v.Items:
    what = "this iterator over sensitive values or releases is used a second time"
    faults.unsupported(vm, span, what, _LIST_IT, consumed)
    return iteration.UNCHECKED


def next_item(vm: Machine, iterator: v.Ref, span: Span) -> v.Value | None:
    """An iterator over a list or a tuple is a position in it."""
    match vm.state.store[iterator.address]:
        case v.Lazy("iter", (v.Tuple() | v.Many() | v.Ref(kind="list") as source, v.Number() as place)):
            heap.write(vm, iterator.address, v.Lazy("iter", (source, v.Number(place.amount + 1))), span)
            return sequences.at(vm, iteration.items_of(vm, source, span), place.amount)
    return sequences.at(vm, iteration.items_of(vm, iterator, span), ZERO)


@registers(PRODUCERS, "remainder")
def _remainder(vm: Machine, producer: v.Lazy, span: Span) -> v.Items:
    return sequences.some_of(vm, iteration.items_of(vm, producer.arguments[0], span))


@registers(PRODUCERS, "unfinished")
def _unfinished(vm: Machine, producer: v.Lazy, span: Span) -> v.Items:
    [consumed] = producer.arguments
    assert isinstance(consumed, v.Construct)
    return refuse_second_use(vm, consumed, span)


@registers(PRODUCERS, "resumed")
def _resumed(vm: Machine, producer: v.Lazy, span: Span) -> v.Items:
    """The items hold only while all that was read to work them out stays the same."""
    items, original, entry = producer.arguments
    if (place := numbers.whole(entry)) is not None:
        inputs = vm.memo.iterator_inputs[place]
        if vm.reads is not None:
            vm.reads.extend(inputs)
        if all(heap.entry(vm.state.store, address, name) == seen for address, name, seen in inputs):
            return _remainder(vm, producer, span)
    return unknown_items(vm, span, items, original)


def unknown_items(vm: Machine, span: Span, *parts: v.Value) -> v.Items:
    rest = escapes.opaque_operation(vm, "a partly used iterator", span, *parts, keeps=not vm.callback)
    return iteration.items_of(vm, rest, span)


def _run(vm: Machine, producer: v.Lazy, span: Span) -> v.Items:
    kind = producer.producer if isinstance(producer.producer, str) else type(producer.producer)
    return PRODUCERS[kind](vm, producer, span)


def _piecemeal(vm: Machine, producer: v.Lazy, span: Span) -> v.Items:
    """Runs the code again with what it changes forgotten, until it changes nothing more."""
    forgotten: set[tuple[int, Hashable]] = set()
    while True:
        start = vm.snapshot()
        outcomes = paths.attempt(vm, vm.state, partial(_run, vm, producer, span))
        changed = [place for place in _effects(vm, start) if place not in forgotten]
        if outcomes and not changed:
            break
        moves_data = holds_data(vm, start, changed)
        vm.roll_back(start)
        if moves_data or (not changed and reach.of(vm, [producer]).is_dangerous):
            fault = "changes where sensitive values are kept" if changed else "raises an exception"
            faults.unsupported(vm, span, f"this iterator {fault} while it is being used", _LIST_IT, producer)
            return iteration.UNCHECKED
        if not changed:
            return unknown_items(vm, span, producer)
        probes.forget(vm, changed, producer, span)
        forgotten.update(changed)
    [(vm.state, items)] = outcomes
    if vm.state.facts != start.state.facts or len(vm.exits) > start.exits:
        # The consumer's own releases may come before a check fails, so they add to those of every path.
        trails = [*(exit.state.trail for exit in vm.exits[start.exits :]), vm.state.trail]
        vm.state.trail, vm.state.facts = start.state.trail, start.state.facts
        vm.state.spend(worst_case(trails, start.state.trail))
    assert isinstance(items, v.Tuple | v.Many)
    return items


def _effects(vm: Machine, start: Snapshot) -> list[tuple[int, Hashable]]:
    """Inner iterators and unknown objects keep track of their own changes."""
    return [
        (address, name)
        for address, name in probes.writes_since(vm, start)
        if address != VERSIONS and not isinstance(v.unshared(start.state.store[address]), v.Lazy)
    ]


def holds_data(vm: Machine, start: Snapshot, places: list[tuple[int, Hashable]]) -> bool:
    """Whether any of them has held something sensitive, or a function that spends, since `start`."""
    writes = vm.journal[start.journal :]
    held = [
        heap.entry({address: v.unshared(record)}, address, name)
        for address, name in places
        for record in (start.state.store[address], *(new for at, new in writes if at == address))
    ]
    with vm.using(state=State(start.state.store | dict(writes), start.state.trail)):
        return reach.of(vm, [value for value in held if isinstance(value, v.Value)]).is_dangerous
