"""A whole `for` loop: its iterable, which the body may change, its `break` and its `else`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.infer.core import aliasing, assumptions, faults, heap, paths, raw_control, reach
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import VERSIONS, Machine
from solo_check.infer.python.control import loops
from solo_check.infer.python.control.summed_loops import Body
from solo_check.infer.python.objects import escapes, generators, iteration, laziness
from solo_check.infer.python.public import sequences, unknown_parts, unknowns
from solo_check.syntax.span import Span

Read = tuple[int, Hashable]
Result = TypeVar("Result")

_RUN_CODE = ("iterator", "object", "progress")


def collect(vm: Machine, iterable: v.Value, span: Span, produce: Callable[[v.Value], v.Value]) -> v.Items:
    """`[produce(item) for item in iterable]`."""
    return run(vm, iterable, span, lambda item: v.Tuple((produce(item),)))


def run(
    vm: Machine,
    iterable: v.Value,
    span: Span,
    body: Body,
    otherwise: paths.Action | None = None,
    *,
    is_statement: bool = False,
) -> v.Items:
    """Returns what the body collected, unless it is a statement's."""
    action = partial(_run, vm, iterable, span, body, otherwise, is_statement)
    raw = reach.of(vm, [iterable], code=False).raw if vm.rerun.raw else []
    if raw and not isinstance(_record(vm, iterable), v.Tuple):
        return iteration.items_of(vm, raw_control.steered(vm, raw[0], span, action), span)
    with raw_control.loop(vm), raw_control.feeding(vm, iterable):
        return action()


def _record(vm: Machine, value: v.Value) -> object:
    return v.unshared(vm.state.store[value.address]) if isinstance(value, v.Ref) else value


def _run(
    vm: Machine,
    iterable: v.Value,
    span: Span,
    body: Body,
    otherwise: paths.Action | None,
    is_statement: bool,
) -> v.Items:
    exits = len(vm.exits)
    if isinstance(iterable, v.Tuple | v.Many):
        outcomes = loops.run(vm, iteration.items_of(vm, iterable, span), span, body)
    elif isinstance(iterable, v.Ref) and iterable.kind in ("dict", "set"):
        outcomes = _over_keys(vm, iterable, span, body)
    else:
        turns = _with_generator(vm, iterable, span, body, is_statement)
        outcomes = _over_mutable(vm, iterable, span, body) if turns is None else turns
    breaks: list[paths.PathResult] = [(exit.state, v.EMPTY) for exit in vm.take_exits(exits, "break")]
    if otherwise and outcomes:
        outcomes = [(state, v.EMPTY) for state, _ in paths.attempt(vm, outcomes[0][0], otherwise)]
    collected = paths.merge(vm, [*breaks, *outcomes])
    assert isinstance(collected, v.Tuple | v.Many)
    return collected


def _over_keys(vm: Machine, ref: v.Ref, span: Span, body: Body) -> list[paths.PathResult]:
    """Python raises if the size changes, so the loop meets a new key only if the body also takes one out."""
    before, keys = vm.snapshot(), iteration.items_of(vm, ref, span)
    record, is_changed = vm.state.store[ref.address], list[bool]()

    def watched(key: v.Value) -> v.Items | None:
        is_changed.append(vm.state.store[ref.address] is not record)
        return body(key)

    outcomes = loops.run(vm, keys, span, watched)
    versions = [v.unshared(record) for at, record in vm.journal[before.journal :] if at == ref.address]
    if not (any(is_changed) or (vm.state.store.get(ref.address) is not record and outcomes)) or all(
        isinstance(x, v.Items) and assumptions.holds(vm, length_of(x), ">=", length_of(keys))
        for x in versions
    ):
        return outcomes
    vm.roll_back(before)
    return _over_mutable(vm, ref, span, body)


def _with_generator(
    vm: Machine, iterable: v.Value, span: Span, body: Body, is_statement: bool
) -> list[paths.PathResult] | None:
    if not isinstance(iterable, v.Ref) or not (generator := generators.pending(vm, iterable)):
        return None
    if is_statement:
        return generators.take_turns(vm, iterable, generator, span, body)
    collected = v.Ref(heap.allocate(vm, v.EMPTY, span), "list")

    def collect(item: v.Value) -> None:
        more = body(item) or v.EMPTY
        heap.write(
            vm,
            collected.address,
            sequences.concatenated(vm, iteration.items_of(vm, collected, span), more),
            span,
        )

    ends = generators.take_turns(vm, iterable, generator, span, collect)
    for vm.state, _ in ends or ():
        return [(vm.state, iteration.items_of(vm, collected, span))]
    return ends


def _over_mutable(vm: Machine, iterable: v.Value, span: Span, body: Body) -> list[paths.PathResult]:
    """Python goes back to the iterable for each item, so what the body does to it changes the loop."""
    before, goes_in_order = vm.snapshot(), _goes_in_order(vm, iterable)
    with vm.logging_reads() as log:
        items = iteration.items_of(vm, iterable, span)
    spends = vm.state.trail.since(before.state.trail) is not costs.FREE
    store, journal = vm.state.store.copy(), len(vm.journal)
    reads = dict.fromkeys((address, name) for address, name, _ in log if address in store)
    watch = _Watch(vm, {address: store[address] for address, _ in reads}, body)
    is_unrolled = isinstance(items, v.Tuple) and len(items.items) <= loops.MAX_UNROLLED // vm.unrolled
    outcomes = loops.run(vm, items, span, watch.body)
    changes = _changes(vm.journal[journal:], reads, store)
    if not changes or (
        goes_in_order and is_unrolled and watch.saw_every_item and _keep_length(changes, store)
    ):
        return outcomes
    vm.roll_back(before)
    if spends or reach.of(vm, [iterable, *(value for _, value in changes)], code=False).sensitive:
        what = "this loop changes the sensitive collection, or the generator, that it runs over"
        faults.unsupported(vm, span, what, "loop over a copy, made with `list(...)`", iterable)
        return loops.run(vm, iteration.UNCHECKED, span, body)
    if _only_advance(changes, iterable):
        return loops.run(vm, sequences.some_of(vm, iteration.items_of(vm, iterable, span)), span, body)
    keeps_length = goes_in_order and _keep_length(changes, store)
    if goes_in_order and not keeps_length and _blur_unknown_parts(vm, iterable, changes):
        return _over_mutable(vm, iterable, span, body)
    items = iteration.items_of(vm, iterable, span)
    escapes.hand_over(vm, [items], span, "a loop", keeps=True)
    count = length_of(items) if keeps_length else vm.count("the length of a list that its loop changes")
    index, since = vm.new_index(), vm.serial
    element = unknowns.opaque(vm, "an item of a list that its loop changes", span, v.Kind.DATA)
    return loops.run(vm, v.Many(count, index, element, since), span, body)


def in_step(vm: Machine, iterables: Sequence[v.Value], span: Span) -> list[v.Items]:
    """The items of iterables that take turns, as in `zip`: a later one may change what an earlier reads."""
    if not any(getattr(x, "kind", "") in _RUN_CODE for part in iterables[1:] for x in v.options_of(part)):
        return [iteration.items_of(vm, iterable, span) for iterable in iterables]
    runs = []
    for iterable in iterables:
        with vm.logging_reads() as log:
            items = iteration.items_of(vm, iterable, span)
        runs.append((iterable, items, log, vm.state.store.copy(), len(vm.journal)))
    found, end = list[v.Items](), len(vm.journal)
    for iterable, items, log, store, journal in runs:
        reads = dict.fromkeys((address, name) for address, name, _ in log if address in store)
        if not (changes := _changes(vm.journal[journal:end], reads, store)):
            found.append(items)
        elif _only_advance(changes, iterable):
            found.append(sequences.some_of(vm, items))
        else:
            found.append(laziness.unknown_items(vm, span, items, iterable, *(new for _, new in changes)))
    return found


def over_listed(vm: Machine, iterable: v.Value, span: Span, use: Callable[[v.Items], Result]) -> Result:
    """For a rule that wants all the items first, although Python runs its callback between them."""
    with vm.logging_reads() as log:
        items = iteration.items_of(vm, iterable, span)
    before = vm.snapshot()
    result, store = use(items), before.state.store
    reads = dict.fromkeys((address, name) for address, name, _ in log if address in store)
    if not (changes := _changes(vm.journal[before.journal :], reads, store)):
        return result
    stored = reach.of(vm, [new for _, new in changes], code=False).sensitive
    vm.roll_back(before)
    return use(laziness.unknown_items(vm, span, items, iterable, *stored))


def _only_advance(changes: list[tuple[Read, v.Value]], iterable: v.Value) -> bool:
    """Whether others only take items from this very iterator, which then gives some of its own."""
    own = iterable.address if isinstance(iterable, v.Ref) else None
    return all(address == own and isinstance(new, v.Lazy) for (address, _), new in changes)


def _blur_unknown_parts(vm: Machine, iterable: v.Value, changes: list[tuple[Read, v.Value]]) -> bool:
    """In `zip(axes, columns)`, an unknown part that changes may give anything. The others still end it."""
    record = vm.state.store[iterable.address] if isinstance(iterable, v.Ref) else None
    if not (isinstance(iterable, v.Ref) and isinstance(record, v.Lazy)):
        return False
    sites = {name[0] for (address, name), _ in changes if address == VERSIONS and isinstance(name, tuple)}
    parts = tuple(
        replace(x, role=v.Role.ITERATOR, element=None)
        if isinstance(x, v.Unknown) and not sites.isdisjoint(aliasing.closure(vm, x.aliases))
        else x
        for x in record.arguments
    )
    heap.put(vm, iterable.address, replace(record, arguments=parts))
    return any([parts != record.arguments, *(_blur_unknown_parts(vm, part, changes) for part in parts)])


class _Watch:
    """Tells whether each iteration found its item as it was when the loop began."""

    def __init__(self, vm: Machine, records: dict[int, v.Record], body: Body) -> None:
        self.vm, self.records, self.inner = vm, records, body
        self.position = 0
        self.saw_every_item = True

    def body(self, item: v.Value) -> v.Items | None:
        for address, before in self.records.items():
            now = self.vm.state.store.get(address)
            if isinstance(now, v.Tuple) and isinstance(before, v.Tuple):
                place = slice(self.position, self.position + 1)
                self.saw_every_item &= now.items[place] == before.items[place]
            else:
                self.saw_every_item &= now is before
        self.position += 1
        return self.inner(item)


def _goes_in_order(vm: Machine, iterable: v.Value) -> bool:
    """Whether the n-th item depends only on the n-th item of each collection."""
    record = _record(vm, iterable)
    if isinstance(record, v.Construct) and record.kind == "progress":
        return _goes_in_order(vm, record.parts[0])
    if isinstance(record, v.Lazy):
        return record.producer in ("enumerate", "zip") and all(
            _goes_in_order(vm, part) for part in record.arguments
        )
    return not isinstance(record, dict | v.Either) and getattr(iterable, "kind", "") not in ("dict", "set")


def _changes(
    journal: list[tuple[int, v.Record]], reads: dict[Read, None], store: dict[int, v.Record]
) -> list[tuple[Read, v.Value]]:
    names: dict[int, list[Hashable]] = {}
    for address, name in reads:
        names.setdefault(address, []).append(name)
    changes: list[tuple[Read, v.Value]] = []
    for address, written in journal:
        for name in names.get(address, ()):
            old, new = v.unshared(store[address]), v.unshared(written)
            if isinstance(old, dict) and isinstance(new, dict):
                keys = [name] if name is not None else new
                changes += [((address, k), new.get(k, v.NONE)) for k in keys if new.get(k) != old.get(k)]
            elif isinstance(new, v.Lazy) or (isinstance(new, v.Value) and new != old):
                changes.append(((address, None), new))
    return changes


def _keep_length(changes: list[tuple[Read, v.Value]], store: dict[int, v.Record]) -> bool:
    def keeps(address: int, name: Hashable, new: v.Value) -> bool:
        if address == VERSIONS:
            return isinstance(name, tuple) and name[1] == unknown_parts.ITEMS
        old = store[address]
        return isinstance(old, v.Items) and isinstance(new, v.Items) and length_of(old) == length_of(new)

    return all(keeps(*place, new) for place, new in changes)
