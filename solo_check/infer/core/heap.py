"""Reading and writing variables and mutable objects."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Related
from solo_check.domain.raw import RAW_SIZE, Extent
from solo_check.domain.rewriting import addresses, contents
from solo_check.infer.core import faults, raw_steps, reach
from solo_check.infer.core.joining import Joiner
from solo_check.infer.core.machine import EVERYTHING, VERSIONS, Machine
from solo_check.infer.core.renaming import Refreshed
from solo_check.syntax.span import Span

_UNBOUND = "<unbound>"


def allocate(vm: Machine, record: v.Record, span: Span) -> int:
    address = vm.next_serial()
    vm.sites[address] = vm.site(span)
    put(vm, address, record)
    return address


def new(vm: Machine, kind: str, record: v.Record, span: Span, cls: v.Class | None = None) -> v.Value:
    """A new list, dict, set, iterator or instance."""
    if vm.rerun.raw and (given_at := vm.rerun.raw.get(vm.site(span))):
        steps = frozenset(
            step for raw in reach.of(vm, contents(record), code=False).raw for step in raw.steps
        )
        return v.Raw(given_at, reach.sites_in(vm, contents(record)) | {vm.site(span)}, steps=steps)
    if vm.rerun.raw and kind != "iterator" and (raws := _counted_by_raw(vm, record)):
        return replace(
            raw_steps.combined(vm, raws),
            made_of=reach.sites_in(vm, raws) | {vm.site(span)},
            extent=Extent.ROWS,
        )
    return v.Ref(allocate(vm, record, span), kind, cls)


def _counted_by_raw(vm: Machine, record: v.Record) -> list[v.Raw]:
    """A collection with an item for each raw row is raw as a whole: its length and positions tell."""
    if isinstance(record, v.Many) and any(symbol.name == RAW_SIZE for symbol in record.length.mentioned):
        return raw_steps.raws_in(vm, [record])
    return []


def like(vm: Machine, model: v.Ref, record: v.Record, span: Span) -> v.Value:
    """A new object of the same type."""
    made = new(vm, model.kind, record, span)
    return replace(model, address=made.address) if isinstance(made, v.Ref) else made


def put(vm: Machine, address: int, record: v.Record) -> None:
    vm.state.store[address] = record
    vm.journal.append((address, record))
    if vm.on_write:
        vm.on_write(address, record)


def read(vm: Machine, address: int) -> v.Variables | v.Value:
    record = vm.state.store[address]
    if vm.reads is not None:
        vm.reads.append((address, None, record))
    if isinstance(record, v.Shared):
        return v.unshared(Refreshed(vm, record.since).record(record))
    return record


def write(vm: Machine, address: int, record: v.Variables | v.Value, span: Span) -> None:
    """Replaces an object's content. Of many objects that share an address, only one changes."""
    _check_write(vm, address, None, contents(record), span)
    old = vm.state.store[address]
    put(vm, address, Joiner(vm).record(old, record) if isinstance(old, v.Shared) else record)


def variable(vm: Machine, address: int, name: Hashable) -> v.Value | None:
    record = vm.state.store.get(address, v.NONE)
    if type(record) is dict and vm.reads is None:
        return record.get(name)
    variables = v.unshared(record)
    value = variables.get(name) if isinstance(variables, dict) else None
    if vm.reads is not None:
        vm.reads.append((address, name, value))
    if value is not None and isinstance(record, v.Shared):
        return Refreshed(vm, record.since).value(value)
    return value


def unbound(names: Iterable[str]) -> v.Variables:
    """Marks for names that hide another once they are bound. A join forgets that one side lacked a name."""
    return {_UNBOUND + name: v.TRUE for name in sorted(names)}


def may_be_unbound(vm: Machine, address: int, name: str) -> bool:
    return variable(vm, address, _UNBOUND + name) not in (None, v.FALSE)


def note_binding(vm: Machine, address: int, name: str, value: v.Value | None, span: Span) -> None:
    mark = v.TRUE if value is None else v.FALSE
    if entry(vm.state.store, address, _UNBOUND + name) not in (None, mark):
        set_variable(vm, address, _UNBOUND + name, mark, span)


def entry(store: dict[int, v.Record], address: int, name: Hashable) -> v.Record | None:
    """What a logged read would find in this store."""
    record = store.get(address)
    variables = v.unshared(record or v.NONE)
    return record if name is None else variables.get(name) if isinstance(variables, dict) else None


def set_variable(vm: Machine, address: int, name: Hashable, value: v.Value | None, span: Span) -> None:
    """Binds a variable or an attribute; None unbinds it."""
    if vm.callback or vm.watched or vm.mirrored or vm.aliasing.lent:
        _check_write(vm, address, name, [value or v.NONE], span)
    record = vm.state.store[address]
    if isinstance(record, v.Shared):
        if value is not None:
            put(vm, address, Joiner(vm).record(record, {name: value}))
    elif isinstance(record, dict) and not isinstance(record.get(name), v.Volatile):
        changed = record.copy()
        if value is None:
            changed.pop(name, None)
        else:
            changed[name] = value
        put(vm, address, changed)


def _check_write(vm: Machine, address: int, name: Hashable, stored: Iterable[v.Value], span: Span) -> None:
    if vm.callback and address <= vm.callback.began:
        faults.impure(vm, span, "changes something that outlives the call")
    if vm.mirrored and address in vm.sites and (copied_at := vm.mirrored.get(vm.sites[address])):
        vm.rerun.mutated.add(copied_at)
    if (site := vm.sites.get(address)) and site in vm.aliasing.lent:
        _check_lent(vm, site, stored, span)
    handed_at = vm.watched.get((address, name)) or vm.watched.get((address, None))
    if handed_at and not (found := reach.of(vm, stored)).is_dangerous:
        watch(vm, found, handed_at)
    elif handed_at:
        faults.refuse(
            vm,
            Code.UNBOUNDED_COST if found.spends else Code.SENSITIVE_ESCAPE,
            span,
            "this is stored where a function held by code that is not followed can reach it",
            "keep it in a variable that the function does not use",
            stored,
            (Related("the function is handed over here", handed_at),),
        )


def watch(vm: Machine, found: reach.Reach, span: Span) -> None:
    """Other code may run these functions later, when the places that they mention hold something else."""
    classes = (owner.address for owner in found.handles if isinstance(owner, v.Class))
    owners = (*(ref.address for ref in found.objects), *classes)
    for place in (*found.variables, *((address, None) for address in owners)):
        vm.watched.setdefault(place, span)


def _check_lent(vm: Machine, site: v.Site, stored: Iterable[v.Value], span: Span) -> None:
    """An unknown value may be this object, so it changes too, and must not come to be sensitive."""
    if not vm.callback:
        set_variable(vm, VERSIONS, (site, EVERYTHING), v.Number(vm.identity()), span)
    if sensitive := reach.of(vm, stored, code=False).sensitive:
        faults.escape(vm, span, "an object that code which is not followed also holds", sensitive[0])


def survivors(
    vm: Machine, store: dict[int, v.Record], since: int, journal: int, *roots: v.Value
) -> list[int]:
    """The objects made after `since` that can still be reached: from `roots`, or from an older object."""
    older = {
        address
        for address, _ in vm.journal[journal:]
        if address in store and (address <= since or address in vm.program.files)
    }
    pending = [address for record in (*roots, *(store[a] for a in older)) for address in addresses(record)]
    found = {address for address in older if address > since}
    while pending:
        address = pending.pop()
        if address > since and address not in found and address in store:
            found.add(address)
            pending.extend(addresses(store[address]))
    return sorted(found)
