"""Instances of the project's classes: making them, and finding their attributes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.rewriting import contents
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import derived_spans, faults, heap, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.interruptions import or_else
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import (
    arguments,
    attribute_dicts,
    calls,
    escapes,
    fields,
    forgetting,
    mappings,
    names,
)
from solo_check.infer.python.public import numbers, unknown_parts, unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk

MEMBERS = "<members>"  # among an enumeration's attributes
LISTED_MEMBERS = "<listed members>"  # those of them that a loop sees
OPEN = "<open>"  # among a class's attributes: a library's base class shares its instances' attributes
# Any other special method may be called by a library that only looks at the object.
_IMPLICIT = re.compile(r"__\w+__|_(repr|ipython)_\w+_")  # IPython displays an object through the latter
_EXPLICIT = ("__init__", "__post_init__", "__enter__", "__exit__", "__setitem__", "__delitem__")


def class_of(value: v.Value) -> v.Class | None:
    return value.cls if isinstance(value, v.Ref | v.Tuple) else None


def _class_behind(value: v.Value) -> v.Class | None:
    """Also of an item of a parameter such as `list[Query]`."""
    match value:
        case v.Unknown(element=v.Construct(kind="instance", parts=(v.Class() as cls, _))):
            return cls
    return class_of(value)


def lookup(vm: Machine, lineage: Sequence[v.Class], name: str) -> v.Value | None:
    found = []
    for cls in lineage:
        if value := heap.variable(vm, cls.address, name):
            found.append(value)
            if not heap.may_be_unbound(vm, cls.address, name):
                break
        elif name in fields.COMPARISONS and fields.generates(vm, cls, name):
            break
    return join_all(vm, found) if found else None


def attribute_names(vm: Machine, lineage: Iterable[v.Class]) -> set[str]:
    return {name for cls in lineage for name in (*cls.node.scope.bound, *_names(vm, cls)) if name[0] != "<"}


def special(vm: Machine, value: v.Value, name: str) -> v.Value | None:
    """A special method, bound to the value, if its class is one of the project's and defines it."""
    cls = _class_behind(value)
    found = lookup(vm, cls.lineage, name) if cls else None
    return _bound(vm, found, value, cls, cls.node.span) if cls and found and found != v.NONE else None


def of_annotated_class(vm: Machine, value: v.Unknown, name: str, span: Span) -> v.Value | None:
    """A method, property or field of an item of a parameter such as `list[Query]`."""
    match value.element:
        case v.Construct(kind="instance", parts=(v.Class() as cls, v.Tuple() as templates)):
            found = lookup(vm, cls.lineage, name)
            if isinstance(found, v.Function) or (isinstance(found, v.Construct) and found.kind != "field"):
                return _bound(vm, found, value, cls, span)
            if template := mappings.lookup(vm, templates, v.Const(name))[0]:
                return unknown_parts.typed_attribute(vm, value, name, template)
    return None


def implicit_methods(vm: Machine, value: v.Value) -> list[v.Value]:
    """What formatting, comparing, hashing or converting the value may call."""
    cls = _class_behind(value)
    if cls is None or cls.style == "foreign":  # a base class that is not followed may call any method
        return exposed(vm, value, None)
    names = {name for owner in cls.lineage for name in _names(vm, owner) if _IMPLICIT.fullmatch(name)}
    # The methods that `dataclass` writes read the fields, which may be properties.
    read = [field.name for field in fields.of(vm, cls)] if lookup(vm, cls.lineage, fields.DATACLASS) else []
    return exposed(vm, value, (*sorted(names.difference(_EXPLICIT)), *read))


def exposed(
    vm: Machine, value: v.Value, wanted: Iterable[str] | None, *, is_kept: bool = False
) -> list[v.Value]:
    """The code, and any sensitive values, behind these attributes of an instance, a class or a module.

    None stands for every attribute, but for the initialisers of an instance that is made already.
    """
    if isinstance(value, v.Module):
        members = (heap.variable(vm, value.address, name) for name in wanted or _names(vm, value))
        return [member for member in members if isinstance(member, v.Function | v.Construct | Sensitive)]
    cls = value if isinstance(value, v.Class) else _class_behind(value)
    if cls is None:
        return []
    if wanted is None:
        done = () if cls is value else ("__init__", "__post_init__")
        wanted = sorted({name for owner in cls.lineage for name in _names(vm, owner)}.difference(done))
    # Nothing is known of an instance that other code keeps, so one run of each method stands for them all.
    is_known = (
        isinstance(value, v.Ref) and not is_kept and not heap.variable(vm, value.address, forgetting.ESCAPED)
    )
    receiver = (
        value if is_known or isinstance(value, v.Tuple | v.Unknown) else v.Construct("any instance", (cls,))
    )
    found: list[v.Value] = []
    for name in wanted:
        for option in v.options_of(lookup(vm, cls.lineage, name) or v.NONE):
            match option:
                case v.Construct(kind="classmethod"):
                    found.append(v.Partial(option.parts[0], (cls,)))
                case v.Construct(kind="staticmethod"):
                    found.append(option.parts[0])
                case v.Function() | v.Construct(kind="declared" | "cached" | "property" | "cached_property"):
                    is_property = isinstance(option, v.Construct) and option.kind.endswith("property")
                    functions = contents(option) if is_property else [option]
                    found += [
                        v.Partial(function, (receiver,)) for function in functions if function != v.NONE
                    ]
                case v.Partial() | Sensitive():
                    found.append(option)
    return found


def _names(vm: Machine, owner: v.Class | v.Module) -> list[str]:
    variables = v.unshared(vm.state.store.get(owner.address, v.NONE))
    return [name for name in variables if isinstance(name, str)] if isinstance(variables, dict) else []


def any_instance(vm: Machine, cls: v.Class, span: Span) -> v.Ref:
    """One that other code has made."""
    made = blank(vm, cls, span)
    heap.set_variable(vm, made.address, forgetting.ESCAPED, v.Volatile(), span)
    return made


def hashing_methods(vm: Machine, value: v.Value) -> list[v.Value]:
    return list(filter(None, (special(vm, value, name) for name in ("__hash__", "__eq__", "__index__"))))


def is_immutable(vm: Machine, ref: v.Ref) -> bool:
    """A plain subclass of a frozen dataclass takes other attributes than the fields."""
    options = fields.options_of(ref.cls and heap.variable(vm, ref.cls.address, fields.DATACLASS))
    return options.get("frozen") == v.TRUE or (ref.cls is not None and ref.cls.style == "enum")


def blank(vm: Machine, cls: v.Class, span: Span) -> v.Ref:
    inherited = attribute_names(vm, cls.lineage)
    if "__getattr__" in inherited:  # it stands in for any attribute that a method may not have set
        nodes = (node for owner in cls.lineage for node in walk(owner.node))
        inherited |= {node.name for node in nodes if isinstance(node, tree.Attribute)}
    return v.Ref(heap.allocate(vm, dict.fromkeys(sorted(inherited), v.INHERITED), span), "object", cls)


def create(vm: Machine, cls: v.Class, given: Call) -> v.Value:
    if cls.style == "enum":
        return _member(vm, cls, given)
    if cls.style == "typeddict":
        return calls.call(vm, v.External("builtins.dict"), given)
    try:
        if cls.style == "namedtuple":
            return v.Tuple(tuple(fields.initial_values(vm, cls, fields.of(vm, cls), given).values()), cls)
        instance = (any_instance if lookup(vm, cls.lineage, OPEN) else blank)(vm, cls, given.span)
        if initialiser := _initialiser(vm, cls.lineage, instance, given.span):
            calls.call(vm, initialiser, given)
        elif cls.style == "foreign":
            into = f"the base class of `{cls.name}`, which is not followed"
            return (
                escapes.hand_over(vm, (instance, *given.values), given.span, into, keeps=not vm.callback)
                or instance
            )
        return instance
    except arguments.Mismatch as mismatch:
        return _mismatched(vm, str(mismatch), given)


def _mismatched(vm: Machine, message: str, given: Call) -> v.Value:
    if reach.of(vm, given.values).is_dangerous:
        return faults.refuse(
            vm, Code.INVALID_ARGUMENT, given.span, message, "pass one value for each field", given.values
        )
    return escapes.opaque_operation(vm, "a class", given.span, *given.values, keeps=not vm.callback)


def _initialiser(vm: Machine, lineage: Sequence[v.Class], instance: v.Value, span: Span) -> v.Value | None:
    for cls in lineage:
        if heap.variable(vm, cls.address, "__init__") and (found := lookup(vm, lineage, "__init__")):
            return _bound(vm, found, instance, class_of(instance), span)
        options = heap.variable(vm, cls.address, fields.DATACLASS)
        if options and fields.options_of(options).get("init") != v.FALSE:
            return v.Partial(v.External("dataclasses.__init__"), (cls, instance))
    return None


def initialise_dataclass(vm: Machine, cls: v.Class, instance: v.Ref, given: Call) -> v.Value:
    declared = fields.of(vm, cls)
    try:
        values = fields.initial_values(vm, cls, declared, given)
    except arguments.Mismatch as mismatch:
        return _mismatched(vm, str(mismatch), given)
    extras = tuple(
        values.pop(field.name) for field in declared if field.is_init_only and field.name in values
    )
    for field in declared:
        if field.name in values and not field.stays_in_class:
            assign(vm, instance, field.name, values[field.name], given.span)
    if not (hook := special(vm, instance, "__post_init__")):
        return v.NONE
    finish = partial(calls.call, vm, hook, Call(given.span, extras))
    if fields.POST_INIT in fields.options_of(heap.variable(vm, cls.address, fields.DATACLASS)):
        return finish()
    return paths.fork(vm, [finish, lambda: v.NONE])  # only if a library's base class has one too


def _member(vm: Machine, cls: v.Class, given: Call) -> v.Value:
    members = heap.variable(vm, cls.address, MEMBERS)
    refused = escapes.inspected(vm, given.span, *given.values, into=f"`{cls.name}`")
    if refused or not isinstance(members, v.Tuple) or not members.items:
        return refused or unknowns.opaque(vm, "a member of an enumeration", given.span)
    wanted = given.arguments[0] if given.arguments and numbers.is_constant(given.arguments[0]) else None
    values = {m: heap.variable(vm, m.address, "value") for m in members.items if isinstance(m, v.Ref)}
    matching = [m for m, x in values.items() if x == wanted]
    unsure = [
        m for m, x in values.items() if isinstance(x, v.Unknown | v.Number) and not numbers.is_constant(x)
    ]
    return join_all(vm, matching + unsure if matching else members.items)


def _bound(vm: Machine, found: v.Value, instance: v.Value | None, cls: v.Class | None, span: Span) -> v.Value:
    """A class's attribute as seen through an instance, or through the class if there is none."""
    match found:
        case v.Either():
            return paths.spread(vm, found, lambda option: _bound(vm, option, instance, cls, span))
        case v.Function() | v.Construct(kind="declared" | "cached") if instance is not None:
            return v.Partial(found, (instance,))
        case v.Construct(kind="classmethod") if cls is not None:
            return v.Partial(found.parts[0], (cls,))
        case v.Construct(kind="staticmethod"):
            return found.parts[0]
        case v.Construct(kind="property" | "cached_property") if instance is not None:
            return calls.call(vm, found.parts[0], Call(span, (instance,)))
        case v.Construct(kind="field"):
            return fields.options_of(found).get("default") or _unset(vm, "a field", span)
        case v.Unknown(kind=v.Kind.OBJECT) if instance is not None:
            # It may be a library's descriptor, such as a method inside an unknown decorator.
            return escapes.opaque_operation(
                vm, "an attribute that a library made", span, instance, keeps=True
            )
    return found


def attribute(vm: Machine, owner: v.Value, name: str, span: Span) -> v.Value:
    if isinstance(owner, v.Construct):
        return _through_super(vm, owner, name, span)
    if isinstance(owner, v.Class):
        found = lookup(vm, owner.lineage, name)
        if found is None and name == "__init__" and fields.is_dataclass(vm, owner):
            return v.Partial(v.External("dataclasses.__init__"), (owner,))
        return _bound(vm, found, None, owner, span) if found else v.Method(owner, name)
    cls = class_of(owner)
    assert cls is not None
    if name == "__class__":
        return cls
    if isinstance(owner, v.Tuple):
        values = dict(zip((field.name for field in fields.of(vm, cls)), owner.items, strict=False))
        return values.get(name) or _inherited(vm, owner, cls, name, span)
    assert isinstance(owner, v.Ref)
    own, shared = heap.variable(vm, owner.address, name), lookup(vm, cls.lineage, name)
    if isinstance(shared, v.Construct) and shared.kind == "property":  # it goes before the instance's own
        own = None
    if isinstance(shared, v.Construct) and shared.kind == "cached_property":
        inherited = partial(_cached, vm, owner, name, shared, span)
    else:
        inherited = partial(_inherited, vm, owner, cls, name, span)
    return paths.spread(
        vm, own or v.INHERITED, lambda option: inherited() if option == v.INHERITED else option
    )


def _cached(vm: Machine, owner: v.Ref, name: str, getter: v.Value, span: Span) -> v.Value:
    value = _bound(vm, getter, owner, owner.cls, span)
    if not vm.callback:
        names.store(vm, owner.address, name, value, span)
    return value


def _inherited(vm: Machine, owner: v.Value, cls: v.Class, name: str, span: Span) -> v.Value:
    found = lookup(vm, cls.lineage, name)
    has_escaped = (
        isinstance(owner, v.Ref) and heap.variable(vm, owner.address, forgetting.ESCAPED) is not None
    )
    fallback = special(vm, owner, "__getattr__")
    instead = fallback and partial(calls.call, vm, fallback, Call(span, (v.Const(name),)))
    if found and not (has_escaped and not isinstance(found, v.Function | v.Construct)):
        read = partial(_bound, vm, found, owner, cls, span)
        return or_else(vm, read, instead) if instead and _may_fail(cls, found) else read()
    if found:  # the class's value, unless other code has assigned the instance its own
        return v.Either((*v.options_of(found), names.current(vm, v.Volatile(), span, name)))
    if name == "__dict__":
        copy = attribute_dicts.of(vm, owner, span)
        return copy or escapes.opaque_operation(vm, "`__dict__`", span, owner, keeps=True)
    if instead:
        return instead()
    if cls.style != "plain":
        return v.Method(owner, name)
    vm.maybe_unbound += 1
    if has_escaped:
        return names.current(vm, v.Volatile(), span, name)
    return _unset(vm, f"`{name}`", span)


def _may_fail(cls: v.Class, found: v.Value) -> bool:
    """A property may raise `AttributeError`, on which Python asks `__getattr__`. The runtime's do not."""
    is_property = any(isinstance(x, v.Construct) and x.kind.endswith("property") for x in v.options_of(found))
    return is_property and not derived_spans.is_derived(cls.node.span)


def _unset(vm: Machine, name: str, span: Span) -> v.Value:
    """Reading it is expected to raise, so it counts only where no path has set it."""
    return replace(unknowns.opaque(vm, f"{name}, which may not be set", span, v.Kind.ANY), element=v.ABSENT)


def _through_super(vm: Machine, proxy: v.Construct, name: str, span: Span) -> v.Value:
    after, receiver = proxy.parts
    cls = receiver if isinstance(receiver, v.Class) else class_of(receiver)
    if cls is None or not isinstance(after, v.Class) or after not in cls.lineage:
        return v.Method(receiver, name)
    later = cls.lineage[cls.lineage.index(after) + 1 :]
    if name == "__init__":
        return _initialiser(vm, later, receiver, span) or v.Partial(
            v.External("builtins.object.__init__"), (receiver,)
        )
    found = lookup(vm, later, name)
    if not found and name in ("__setattr__", "__delattr__"):
        return v.Partial(v.External("builtins.object.__setattr__"), (receiver,))
    return (
        _bound(vm, found, None if receiver is cls else receiver, cls, span)
        if found
        else v.Method(receiver, name)
    )


def assign(vm: Machine, owner: v.Ref, name: str, value: v.Value | None, span: Span) -> None:
    shared = lookup(vm, owner.cls.lineage, name) if owner.cls else None
    if isinstance(shared, v.Construct) and shared.kind == "property":
        accessor = shared.parts[1 if value else 2]
        calls.call(vm, accessor, Call(span, (owner, value) if value else (owner,)))
    elif owner.cls and owner.cls.style == "enum" and name in ("_name_", "_value_"):
        faults.unsupported(vm, span, "a member of an enumeration is changed here", "use a dict")
    elif name in ("__class__", "__dict__") or (
        isinstance(shared, v.Unknown) and shared.kind is v.Kind.OBJECT
    ):
        escapes.opaque_operation(
            vm, f"`{name}`, which is not followed", span, owner, value or v.NONE, keeps=True
        )
    else:
        names.store(vm, owner.address, name, value or v.INHERITED, span)
