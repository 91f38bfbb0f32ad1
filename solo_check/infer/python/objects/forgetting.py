"""What becomes of variables and objects that code which is not followed may change."""

from __future__ import annotations

from collections.abc import Hashable

from solo_check.domain import values as v
from solo_check.domain.rewriting import contents
from solo_check.infer.core import heap, reach, search_path
from solo_check.infer.core.machine import EVERYTHING, Machine
from solo_check.infer.python.objects import escapes, instances, sharing
from solo_check.syntax.span import Span

ESCAPED = "<escaped>"  # among the attributes of an object or a class: other code can read and assign them all
_FORGOTTEN_KINDS = {"list": v.Kind.LIST, "dict": v.Kind.DICT, "set": v.Kind.DICT}


def forget_reachable(vm: Machine, data: reach.Reach, whole: reach.Reach, span: Span) -> None:
    """Forgets what is in `data`, and the variables that the functions in `whole` assign."""
    if "sys.path" in data.libraries:
        search_path.forget(vm, span)
    for ref in data.objects:
        forget(vm, ref, span)
    for unknown in data.unknowns:
        sharing.mutate(vm, unknown, [EVERYTHING], span)
    for function in whole.functions:
        scope = function.node.scope
        inside = v.Frame(0, scope, function.frame)
        for name in sorted(scope.globals | scope.nonlocals):
            make_volatile(vm, reach.holder(inside, name).address, name, span)
    heap.watch(vm, whole, span)


def make_volatile(vm: Machine, address: int, name: Hashable, span: Span) -> None:
    old = heap.variable(vm, address, name)
    if address not in vm.state.store or isinstance(old, v.Volatile) or getattr(old, "kind", "") == "unstable":
        return
    # A sensitive value that may be replaced unseen cannot be followed, and must not pass for public.
    if old is not None and reach.of(vm, [old]).is_dangerous:
        heap.set_variable(vm, address, name, v.Construct("unstable", (old,)), span)
        return
    heap.set_variable(vm, address, name, v.Volatile(), span)
    # It is read as an unknown value from now on, through which what it held may be changed or called.
    if old is not None and not vm.callback and not vm.probing:  # after a probe, it is forgotten again
        escapes.hand_over(vm, [old], span, f"`{name}`, which other code can change", keeps=True)


def forget_variables(vm: Machine, address: int, span: Span) -> None:
    """Any constant of a module, a class or an instance may have been assigned."""
    variables = v.unshared(vm.state.store[address])
    for name, value in variables.items() if isinstance(variables, dict) else ():
        is_code = isinstance(value, v.Function | v.Class | v.Module | v.External | v.Construct)
        if not is_code and str(name)[0] != "<" and not reach.of(vm, [value]).is_dangerous:
            make_volatile(vm, address, name, span)


def forget_attributes(vm: Machine, owner: v.Class | v.Module, span: Span) -> None:
    if isinstance(owner, v.Class):
        if owner.style == "enum":
            return
        for name in sorted(name for ancestor in owner.ancestors for name in ancestor.node.scope.bound):
            inherited = instances.lookup(vm, owner.lineage, name)
            if inherited and not isinstance(inherited, v.Function | v.Class | v.Construct):
                heap.set_variable(vm, owner.address, name, inherited, span)
        heap.set_variable(vm, owner.address, ESCAPED, v.Volatile(), span)
    forget_variables(vm, owner.address, span)


def forget(vm: Machine, ref: v.Ref, span: Span) -> v.Value:
    """From now on, other code may change the object at any time."""
    record = v.unshared(vm.state.store[ref.address])
    if isinstance(record, dict):
        if not instances.is_immutable(vm, ref):
            forget_instance(vm, ref, span)
        return ref
    if isinstance(record, v.Unknown) or getattr(record, "kind", "") == "unstable":
        return record
    held, site = reach.of(vm, [ref], code=False), vm.sites[ref.address]
    kind = v.Kind.OBJECT if ref.factory else _FORGOTTEN_KINDS.get(ref.kind, v.Kind.TOOL)
    why = f"{'an' if ref.kind == 'iterator' else 'a'} {ref.kind} that other code can change"
    unknown: v.Value = v.Unknown(vm.hidden(why), kind, frozenset({site}), made_of=reach.sites_in(vm, [ref]))
    if ref.factory:  # any lookup may add to it
        vm.aliasing.recording.add(site)
    if held.sensitive:
        unknown = v.Construct("unstable", (record,))
    elif held.raw:
        unknown = held.raw[0]
    else:
        sharing.store(vm, frozenset({site}), [*contents(record), *contents(ref)])
    _replace(vm, ref, unknown, span)
    return unknown


def forget_instance(vm: Machine, ref: v.Ref, span: Span) -> None:
    record = v.unshared(vm.state.store[ref.address])
    if isinstance(record, dict) and ESCAPED not in record:
        attributes = {name: _forgotten(vm, value) for name, value in record.items()}
        _replace(vm, ref, attributes | {ESCAPED: v.Volatile()}, span)


def _forgotten(vm: Machine, attribute: v.Value) -> v.Value:
    if attribute is v.INHERITED:
        return attribute
    return v.Construct("unstable", (attribute,)) if reach.of(vm, [attribute]).has_data else v.Volatile()


def _replace(vm: Machine, ref: v.Ref, record: v.Variables | v.Value, span: Span) -> None:
    if isinstance(vm.state.store[ref.address], v.Shared) and not vm.callback:
        heap.put(vm, ref.address, v.Shared(record, 0))
    else:
        heap.write(vm, ref.address, record, span)
