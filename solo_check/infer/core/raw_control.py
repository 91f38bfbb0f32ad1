"""Branches and loops that raw data steers: whatever they change is computed from that data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.raw import Extent
from solo_check.infer.core import faults, heap, paths, raw_steps, reach
from solo_check.infer.core.machine import VERSIONS, Machine
from solo_check.syntax.span import Span


def steered(vm: Machine, raw: v.Raw, span: Span, action: paths.Action) -> v.Value:
    before, exits = vm.state.store.copy(), len(vm.exits)
    try:
        with vm.using(steered_by=(raw, span)):
            result = action() or v.NONE
    finally:
        if vm.stack and any(exit.kind == "return" for exit in vm.exits[exits:]):
            vm.stack[-1].steered_by = (raw, span)
        if any(exit.kind in ("break", "continue") for exit in vm.exits[exits:]):
            vm.steered_by = (raw, span)  # until the loop ends
    taint_changes(vm, before, raw, span)
    return tainted(vm, result, raw, span)


@contextmanager
def loop(vm: Machine) -> Iterator[None]:
    """If raw data decides where a loop breaks or continues, it decides all that the loop changes."""
    outer, before = vm.steered_by, vm.state.store.copy() if vm.rerun.raw else {}
    with vm.using(steered_by=outer):
        yield
        inner = vm.steered_by
    if inner and inner is not outer:
        taint_changes(vm, before, *inner)


def taint_changes(vm: Machine, before: dict[int, v.Record], raw: v.Raw, span: Span) -> None:
    for address, record in list(vm.state.store.items()):
        old = before.get(address)
        if old is None or old is record or old == record or address == VERSIONS:
            continue
        new, earlier = v.unshared(record), v.unshared(old)
        if isinstance(new, dict) and isinstance(earlier, dict):
            changed = {n: tainted(vm, x, raw, span) for n, x in new.items() if x != earlier.get(n)}
            heap.put(
                vm,
                address,
                v.Shared(new | changed, record.since) if isinstance(record, v.Shared) else new | changed,
            )
        elif isinstance(new, v.Value):
            heap.put(vm, address, tainted(vm, new, raw, span))


def tainted(vm: Machine, value: v.Value, raw: v.Raw, span: Span) -> v.Value:
    """A value that raw data chose."""
    if value in (v.NONE, v.EMPTY, v.FAILED) or isinstance(value, v.Module | v.External):
        return value
    if reach.of(vm, [value]).is_dangerous:
        faults.raw_use(vm, span, "chooses between sensitive values", raw)
        return value
    held = reach.of(vm, [value], code=False)
    chosen = raw_steps.combined(vm, [*held.raw, replace(raw, steps=raw_steps.without_sizes(raw.steps))])
    functions = [function for function in held.functions if reach.is_top_level(function.frame)]
    among = frozenset([*held.objects, *functions, *map(v.External, held.libraries)])
    return v.Raw(
        raw.given_at,
        raw.made_of | reach.sites_in(vm, [value]),
        steps=chosen.steps,
        extent=Extent.ROWS if raw.extent is Extent.SORTED else raw.extent,
        among=among.union(*(inner.among for inner in held.raw)),
    )


def written(vm: Machine, owner: v.Raw, value: v.Raw, span: Span) -> None:
    """A write to raw data. If that only chose a public object, as in `lists[cell]`, it is raw from now on."""
    raw_steps.store(vm, owner, raw_steps.behind(vm, [value]))
    for ref in owner.among:
        if isinstance(ref, v.Ref) and ref.address in vm.state.store:
            record = v.unshared(vm.state.store[ref.address])
            if isinstance(record, dict):
                heap.put(vm, ref.address, {name: tainted(vm, x, value, span) for name, x in record.items()})
            elif not isinstance(record, v.Raw):
                heap.put(vm, ref.address, tainted(vm, v.Tuple((record,)), value, span))


@contextmanager
def feeding(vm: Machine, iterable: v.Value) -> Iterator[None]:
    """A collection that a loop fills holds what the loop reads, even as numbers, which have no origin."""
    notes, start, since = vm.provenance, len(vm.journal), vm.serial
    looped = notes.with_data(reach.sites_in(vm, [iterable])) if notes.loaded else frozenset()
    readers = reach.of(vm, [iterable], code=False).unknowns if looped else []
    is_reader = any(reader.kind is v.Kind.TOOL for reader in readers)
    lines, converted, opened = len(notes.lines_read), len(notes.converted), len(notes.opened)
    yield
    # Other values from outside may be settings, unless their items are converted.
    read = looped if is_reader else (looped - notes.loaded) | looped.intersection(notes.converted[converted:])
    read = read.union(notes.lines_read[lines:], looped & notes.frames_loaded)
    for address in {address for address, _ in vm.journal[start:] if 0 < address <= since} if read else ():
        record = v.unshared(vm.state.store.get(address, {}))
        # If it holds what the loop opens, the loop goes over the names of files.
        if isinstance(record, v.Value) and reach.sites_in(vm, [record]).isdisjoint(notes.opened[opened:]):
            notes.feed(frozenset({vm.sites[address]} if address in vm.sites else ()), read)


def note_write(vm: Machine, owner: v.Unknown, value: v.Value) -> None:
    """A library's value that is changed where raw data steers is raw, from where it was made."""
    if vm.steered_by and not raw_steps.raws_in(vm, [value]):  # storing raw data there is an error at once
        for site in owner.aliases:
            vm.rerun.raw.setdefault(site, vm.steered_by[0].given_at)
