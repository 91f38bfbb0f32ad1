"""How a function may come by the state of a module: by name, through its helpers or through its arguments."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.infer.core import heap, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.entries import objects, writers
from solo_check.infer.entries.layout import either
from solo_check.infer.modules import imported_file
from solo_check.infer.python.objects import arguments
from solo_check.infer.rules import annotated_types
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk


def own_arguments(
    vm: Machine, definition: Definition, seen: reach.Reach, *, is_set_up: bool
) -> tuple[v.Value, ...]:
    """The classes, modules and instances through which its parameters may lead to shared state, if any."""
    function, span, owner = (
        definition.function,
        definition.function.node.span,
        vm.program.owner_of(definition),
    )
    unknown, given = arguments.unknown(vm, function, ()), list[v.Value]()
    for parameter, default in zip(function.node.parameters, function.defaults, strict=True):
        options: list[v.Value] = [default] if isinstance(default, v.Class | v.Module) else []
        if owner and not given and definition.role != "staticmethod" and parameter.kind != "*":
            options = [owner] if definition.role else _instances(vm, owner, span)
        elif not is_set_up and parameter.kind not in ("*", "**"):  # as for the methods of a global object
            kind = annotated_types.evaluated(vm, parameter.annotation, function.frame)
            for cls in annotated_types.resolved(vm, kind, function.frame, span):
                if isinstance(cls, v.Class):
                    options += _instances(vm, cls, span)
                    options += [x for x in global_objects(vm, seen) if x.cls and cls in x.cls.lineage]
        given.append(either(options) or unknown[parameter.name])
    return () if all(x is y for x, y in zip(given, unknown.values(), strict=False)) else tuple(given)


def by_position(function: v.Function) -> v.Function:
    """So that a probe can be given a value for every parameter."""
    parameters = function.node.parameters
    if all(x.kind == "ordinary" for x in parameters):
        return function
    node = replace(function.node, parameters=[replace(x, kind="ordinary") for x in parameters])
    return replace(function, node=node)


def global_objects(vm: Machine, seen: reach.Reach) -> list[v.Ref]:
    """Also those of which a function mentions only an attribute."""
    named = (heap.variable(vm, *variable) or v.NONE for variable in seen.variables)
    owners = (x for value in named for x in v.options_of(value) if isinstance(x, v.Ref))
    return list(dict.fromkeys((*seen.objects, *owners)))


def may_write(vm: Machine, definition: Definition, refs: set[int], sites: set[v.Site]) -> bool:
    """False only if it cannot come by such state. Most functions name only other functions and libraries."""
    function, scope = definition.function, definition.function.node.scope
    if scope.globals or scope.nonlocals or _imports_from_project(vm, function):
        return True
    if reach.of(vm, [function], depth=1).reflects:
        return True
    found = reach.of(vm, [function, *writers.classes_of_arguments(vm, definition)])
    owners = (heap.variable(vm, reach.holder(function.frame, x).address, x) for x, *_ in scope.free)
    if holds_any(found, refs, sites) or any(isinstance(x, v.Ref) and x.address in refs for x in owners):
        return True
    if refs.isdisjoint((*found.namespaces, *(address for address, _ in found.variables))):
        return False
    # A constant of a class or a module changes only by assignment, or where that is itself a value.
    helpers = reach.of(vm, [function], classes=False)
    return any(isinstance(x, v.Module) for x in helpers.handles) or any(
        _may_assign_attribute(x) or _passes_on_a_class(vm, x) for x in helpers.functions
    )


def holds_any(found: reach.Reach, refs: set[int], sites: set[v.Site]) -> bool:
    mutable = (unknown for unknown in found.unknowns if unknown.kind is not v.Kind.TOOL)
    return any(ref.address in refs for ref in found.objects) or any(x.aliases & sites for x in mutable)


def _instances(vm: Machine, cls: v.Class, span: Span) -> list[v.Value]:
    return [] if cls.style in ("enum", "namedtuple", "typeddict") else [objects.any_instance(vm, cls, span)]


def _may_assign_attribute(function: v.Function) -> bool:
    nodes, receiver = list(walk(function.node)), writers.receiver_of(function)
    assigned = writers.assigned_parts(nodes)
    return any(getattr(node, "id", None) == "setattr" for node in nodes) or any(
        isinstance(x, tree.Attribute) and getattr(x.value, "id", None) != receiver for x in assigned
    )


def _passes_on_a_class(vm: Machine, function: v.Function) -> bool:
    """Whether it does more with a class than call it and take its attributes."""
    nodes = [node for statement in function.node.body for node in walk(statement)]
    plain = {x.function for x in nodes if isinstance(x, tree.Call)}
    plain |= {x.value for x in nodes if isinstance(x, tree.Attribute)}
    names = {x.id for x in nodes if isinstance(x, tree.Name) and x not in plain}
    values = (heap.variable(vm, reach.holder(function.frame, name).address, name) for name in names)
    return any(isinstance(value, v.Class) for value in values)


def _imports_from_project(vm: Machine, function: v.Function) -> bool:
    importer = vm.program.files[reach.holder(function.frame, "").address]
    return any(
        imported_file(vm.modules, importer, *target)
        for statement in function.node.scope.imports
        for target in (
            [(statement.level, statement.module)]
            if isinstance(statement, tree.ImportFrom)
            else [(0, name) for name, _ in statement.names]
        )
    )
