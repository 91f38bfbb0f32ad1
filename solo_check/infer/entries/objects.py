"""An instance of one of the project's classes, as a parameter or as `self`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from solo_check.domain import values as v
from solo_check.infer.core import heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import Machine
from solo_check.infer.entries import methods, places, writers
from solo_check.infer.entries.changes import History
from solo_check.infer.entries.layout import is_data
from solo_check.infer.python.objects import calls, fields, functions, instances, mappings
from solo_check.infer.python.public import sequences
from solo_check.infer.rules import annotated_types
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk

if TYPE_CHECKING:
    from solo_check.infer.entries.signatures import Describer


def instance(describer: Describer, name: str, cls: v.Class, span: Span) -> v.Value:
    """As its fields or its `__init__` leave it, but for what its other methods may have changed since."""
    vm = describer.vm
    if cls.style == "enum":
        members = heap.variable(vm, cls.address, instances.MEMBERS)
        return join_all(vm, members.items) if isinstance(members, v.Tuple) and members.items else v.FAILED
    start, initialiser = vm.snapshot(), instances.lookup(vm, cls.lineage, "__init__")
    while isinstance(initialiser, v.Construct) and initialiser.kind == "declared":
        initialiser = initialiser.parts[1]
    if isinstance(initialiser, v.Function) and not fields.is_dataclass(vm, cls):
        made = _initialised(describer, name, cls, initialiser, span)
    else:
        values = _field_values(describer, cls, span, lambda field: f"{name}.{field}")
        if cls.style == "namedtuple":
            return v.Tuple(tuple(values.values()), cls)
        made = blank(vm, cls, span)
        for attribute, value in values.items():
            heap.set_variable(vm, made.address, attribute, value, span)
        for attribute in sorted(_set_unseen(vm, cls) - values.keys()):
            _rename(describer, made, f"{name}.{attribute}", attribute, span)
        if hook := instances.special(vm, made, "__post_init__"):
            extras = tuple(values[field.name] for field in fields.of(vm, cls) if field.is_init_only)
            methods.quietly(vm, partial(calls.call, vm, hook, Call(span, extras)))
            altered = [own for own in values if heap.variable(vm, made.address, own) != values[own]]
            for attribute, value in values.items():
                if attribute in altered:
                    if isinstance(value, v.Number):
                        places.retire(vm, f"{name}.{attribute}", start)
                    _rename(describer, made, f"{name}.{attribute}", attribute, span)
    History(describer, made, name, span, start).allow_for()
    return made


def _set_unseen(vm: Machine, cls: v.Class) -> set[str]:
    """The attributes of its class that an initialiser which is not run here may give an instance too."""
    names = {name for owner in cls.lineage for name in owner.node.scope.bound}
    if cls.style != "foreign":
        own = (x.function.node for owner in cls.lineage for x in writers.defined_in(vm, owner))
        nodes = [node for x in own if getattr(x, "name", "") == "__init__" for node in walk(x)]
        if not any(getattr(node, "id", "") in ("setattr", "vars") for node in nodes):
            names &= {node.name for node in nodes if isinstance(node, tree.Attribute)}
    return {name for name in names if is_data(vm, instances.lookup(vm, cls.lineage, name))} - {"__init__"}


def any_instance(vm: Machine, cls: v.Class, span: Span) -> v.Ref:
    """One whose own attributes are unknown, and which shares all that its class holds."""
    made = instances.blank(vm, cls, span)
    initialiser = instances.lookup(vm, cls.lineage, "__init__")
    for node in initialiser.node.body if isinstance(initialiser, v.Function) else ():
        for target in getattr(node, "targets", None) or [getattr(node, "target", None)]:
            if isinstance(target, tree.Attribute):
                heap.set_variable(vm, made.address, target.name, v.Volatile(), span)
    return made


def blank(vm: Machine, cls: v.Class, span: Span) -> v.Ref:
    made = instances.blank(vm, cls, span)
    vm.program.described.add(made.address)
    return made


def _initialised(describer: Describer, name: str, cls: v.Class, initialiser: v.Function, span: Span) -> v.Ref:
    vm = describer.vm
    made = blank(vm, cls, span)
    attributes = methods.stored_parameters(initialiser)
    values = describer.parameters(
        initialiser, made, lambda parameter: f"{name}.{attributes.get(parameter, parameter)}"
    )
    start = vm.snapshot()
    methods.quietly(vm, partial(functions.follow, vm, initialiser, values, span))
    # After `self.eps = eps / 2`, the symbol `self.eps` must be the attribute and not the parameter.
    stored = {own: heap.variable(vm, made.address, attributes.get(own, own)) for own in list(values)[1:]}
    altered = [
        own
        for own, now in stored.items()
        if now not in (None, values[own]) and _is_public(vm, now, values[own])
    ]
    if altered:
        vm.roll_back(start)
        values |= {own: places.Anonymous(vm).value(values[own]) for own in altered}
        methods.quietly(vm, partial(functions.follow, vm, initialiser, values, span))
        for own in altered:
            _rename(describer, made, f"{name}.{attributes.get(own, own)}", attributes.get(own, own), span)
    return made


def _is_public(vm: Machine, *values: v.Value | None) -> bool:
    return not reach.of(vm, filter(None, values), code=False).sensitive


def _rename(describer: Describer, made: v.Ref, name: str, attribute: str, span: Span) -> None:
    """Lets a public attribute that the initialiser computed be anything of its kind."""
    vm = describer.vm
    old = heap.variable(vm, made.address, attribute)
    if old == v.INHERITED and made.cls:
        old = instances.lookup(vm, made.cls.lineage, attribute)
    if isinstance(old, v.Construct) or not is_data(vm, old):
        return
    if isinstance(old, v.Number | v.Unknown) and str(old.amount) == name:
        return
    kinds = {"list": "builtins.list", "dict": "builtins.dict", "set": "builtins.set"}
    kind = v.External(kinds[old.kind]) if isinstance(old, v.Ref) and old.kind in kinds else v.FAILED
    if isinstance(old, v.Number) and not old.amount.is_integer:
        kind = v.External("builtins.float")
    heap.set_variable(vm, made.address, attribute, describer.value(name, kind, vm.frame, span), span)


def typed_dict(describer: Describer, name: str, cls: v.Class, span: Span) -> v.Value:
    values = _field_values(describer, cls, span, lambda field: f"{name}[{field!r}]")
    pairs = mappings.by_name(values.items())
    # Some keys may be optional, so it is not known which are there.
    is_total = not any(
        owner.node.keywords or "NotRequired" in {path[-1] for path in owner.node.scope.free}
        for owner in cls.lineage
    )
    return heap.new(describer.vm, "dict", pairs if is_total else sequences.some_of(describer.vm, pairs), span)


def _field_values(
    describer: Describer, cls: v.Class, span: Span, naming: Callable[[str], str]
) -> dict[str, v.Value]:
    vm = describer.vm
    values = {}
    for field in fields.of(vm, cls):
        kind, default = annotated_types.evaluated(vm, field.annotation, field.owner.frame), field.default
        if factory := field.options.get("default_factory"):
            default = _made_by(vm, factory, span)
        values[field.name] = describer.supplied(naming(field.name), kind, default, cls.frame, span)
    return values


def _made_by(vm: Machine, factory: v.Value, span: Span) -> v.Value | None:
    made: list[v.Value] = []
    methods.quietly(vm, lambda: made.append(calls.call(vm, factory, Call(span))), learns=False)
    return made[0] if made else None
