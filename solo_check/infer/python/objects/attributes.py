"""Reading, assigning and deleting attributes."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import faults, paths, raw_control, reach, search_path
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import EVERYTHING, Machine
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.objects import calls, escapes, imports, instances, names, sharing
from solo_check.infer.python.public import catalog, numbers, raw_parts, reflective, unknown_parts, unknowns
from solo_check.syntax.span import Span

_LABELS = ("__name__", "__qualname__", "__doc__", "__module__")


def method(vm: Machine, owner: v.Value, name: str, span: Span) -> v.Value:
    """An attribute that is called at once."""
    if isinstance(owner, v.Unknown) and (found := instances.of_annotated_class(vm, owner, name, span)):
        return found
    if isinstance(owner, v.Unknown | v.Raw) or (isinstance(owner, v.Construct) and owner.kind == "path"):
        return v.Method(owner, name)
    if isinstance(owner, v.Construct) and owner.kind == "progress":
        return v.Method(unknowns.opaque(vm, "a progress bar", span, v.Kind.TOOL), name)
    if isinstance(owner, v.Either):
        return paths.spread(vm, paths.without_none(owner), lambda option: method(vm, option, name, span))
    return get(vm, owner, name, span)


def get(vm: Machine, owner: v.Value, name: str, span: Span) -> v.Value:
    return names.current(vm, _get(vm, owner, name, span), span, name)


def _get(vm: Machine, owner: v.Value, name: str, span: Span) -> v.Value:
    if (name in reflective.ATTRIBUTES and not isinstance(owner, Sensitive | v.Failed)) or _opens(owner, name):
        return vm.library.reflect(vm, f"`{name}`", Call(span, (owner,)))
    match owner:
        case v.External():
            dotted = f"{owner.name}.{name}"
            return (
                numbers.literal(catalog.CONSTANTS[dotted])
                if dotted in catalog.CONSTANTS
                else v.External(dotted)
            )
        case Sensitive():
            return calls.applied(vm, span, [owner], lambda: vm.primitives.attribute(vm, owner, name, span))
        case v.Either():
            return paths.spread(vm, paths.without_none(owner), lambda option: get(vm, option, name, span))
        case v.Module():
            return imports.member(vm, owner, name, span)
        case v.Unknown():
            # Read as a value, a method would hide its later call: `add = queries.append`.
            return (
                instances.of_annotated_class(vm, owner, name, span)
                or sharing.read_member(vm, owner, name, span)
                or (
                    v.Method(owner, name)
                    if name in catalog.MUTATORS
                    else unknown_parts.attribute(vm, owner, name)
                )
            )
        case v.Raw():
            return raw_parts.attribute(vm, owner, name, span)
        case v.Failed():
            return owner
        case v.Function() | v.Class() | v.Partial() | v.Construct(kind="declared") if name in _LABELS:
            return (
                unknowns.computed(vm, "a docstring", span, v.Kind.DATA)
                if name == "__doc__"
                else unknowns.text(vm)
            )
        case v.Ref(kind="object") | v.Class() | v.Tuple(cls=v.Class()) | v.Construct(kind="super"):
            return instances.attribute(vm, owner, name, span)
        case v.Ref() | v.Tuple() | v.Many() | v.Const() | v.Number() | v.Construct(kind="property" | "view"):
            return v.Method(owner, name)
        case v.Construct(kind="path"):
            return vm.library.path_attribute(vm, owner, name, span)
        case v.Construct(kind="progress"):
            return get(vm, unknowns.opaque(vm, "a progress bar", span, v.Kind.TOOL), name, span)
        case v.Construct(kind="generic"):
            return get(vm, owner.parts[0], name, span)
        case v.Construct(kind="cached", parts=(_, state)) if name != "cache_info":  # it may be emptied
            vm.rerun.mutated.add(vm.program.caches[numbers.constant(state)[0]])
        case v.Construct(kind="cached", parts=(_, state)):
            if given_at := vm.rerun.raw.get(((), vm.program.caches[numbers.constant(state)[0]])):
                return faults.raw_use(vm, span, "is counted by this cache", v.Raw(given_at))
    if reach.of(vm, [owner]).is_dangerous:
        message = f"the attribute `{name}` of a function that uses sensitive values or budget is not followed"
        return faults.unsupported(vm, span, message, "call the function itself", owner)
    return escapes.opaque_operation(vm, f"the attribute `{name}`", span, owner)


def _opens(owner: v.Value, name: str) -> bool:
    """Whether the attribute gives a way to change a function, which the checker takes to stay as it is."""
    if isinstance(owner, v.Partial):
        return name in ("keywords", "__setstate__")
    return isinstance(owner, v.Function | v.Construct) and name == "__kwdefaults__"


def put(vm: Machine, owner: v.Value, name: str, value: v.Value | None, span: Span) -> None:
    """`owner.name = value`; None deletes it."""
    match owner:
        case v.Either():
            paths.spread(vm, paths.without_none(owner), lambda option: put(vm, option, name, value, span))
        case v.Ref(kind="object"):
            instances.assign(vm, owner, name, value, span)
        case v.Class() | v.Module():
            names.store(vm, owner.address, name, value, span)
        case Sensitive():
            faults.unsupported(vm, span, "a sensitive value cannot be changed", "make a new one", owner)
        case v.External() if owner.name.partition(".")[0] == RUNTIME:
            faults.unsupported(vm, span, "the runtime is changed here", "leave `solo_runtime` as it is")
        case v.External() if f"{owner.name}.{name}" in catalog.CONSTANTS:
            faults.unsupported(vm, span, "a library's constant is changed here", "use a variable of your own")
        case v.Tuple(cls=v.Class() as cls) if instances.lookup(vm, cls.lineage, name):
            faults.unsupported(vm, span, f"`{name}` of a named tuple is changed here", "use a dataclass")
        case v.Ref(kind="dict") if name == "default_factory" and value not in (None, v.NONE):
            faults.unsupported(vm, span, "a `defaultdict` gets another factory here", "make a new one")
        case v.External(name="sys") if name == "path":
            if value != v.External("sys.path"):
                search_path.forget(vm, span)
                store_in_unknown(vm, owner, [name], value, span)
        case v.Construct(kind="progress") if name == "iterable":
            faults.unsupported(vm, span, "a progress bar gets other items here", "make a new one")
        case v.Function() if name[:2] == "__" and name not in (
            *_LABELS,
            "__wrapped__",
            "__signature__",
            "__annotations__",
        ):
            faults.unsupported(
                vm, span, f"`{name}` of a function is changed here", "define a new function", owner
            )
        case v.Unknown() if name in ("dtype", "strides"):  # an array's bytes are then divided otherwise
            store_in_unknown(vm, owner, [name, unknown_parts.SHAPE], value, span)
        case _:
            store_in_unknown(vm, owner, [name], value, span)


def store_in_unknown(
    vm: Machine, owner: v.Value, topics: list[str], value: v.Value | None, span: Span
) -> None:
    is_array = isinstance(owner, v.Unknown) and owner.kind is v.Kind.ARRAY
    if isinstance(owner, v.Unknown):
        for hook in ("__setitem__", "__delitem__") if unknown_parts.ITEMS in topics else topics[:1]:
            sharing.read_member(vm, owner, hook, span)  # on one of the program's objects, the write runs code
        sharing.mutate(vm, owner, topics, span)
        raw_control.note_write(vm, owner, value or v.NONE)
        vm.provenance.feed(owner.made_of, reach.sites_in(vm, [value or v.NONE]))
    elif vm.callback:
        faults.impure(vm, span, "changes something that outlives the call")
    if value is None or isinstance(owner, v.Failed):
        return
    keeps = not (is_array or isinstance(owner, v.Raw) or vm.callback)
    found = escapes.hand_over(vm, [value], span, "an object that is not followed", keeps=keeps)
    if isinstance(owner, v.Unknown) and not found and not (is_array and _is_numeric(vm, value)):
        sharing.store(vm, owner.aliases, [value], name=_place(topics, value))
    if isinstance(owner, v.Raw):
        raw_control.written(vm, owner, found if isinstance(found, v.Raw) else owner, span)
    elif isinstance(found, v.Raw):
        faults.raw_use(vm, span, "is stored in a public value", found)


def _place(topics: list[str], stored: v.Value) -> str:
    """The attribute or constant key that is assigned. An item comes as a pair with its key."""
    if unknown_parts.ITEMS not in topics:
        return topics[0]
    match stored:
        case v.Tuple(items=(v.Const(value=str() as key), _)):
            return key
    return EVERYTHING


def _is_numeric(vm: Machine, value: v.Value) -> bool:
    """Whether an array that is assigned it takes only copies of numbers."""
    found = reach.of(vm, [value], code=False)
    return not (found.functions or found.handles) and all(ref.kind == "list" for ref in found.objects)
