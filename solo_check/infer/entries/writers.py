"""Which functions are worth running to see what they do to an instance."""

from __future__ import annotations

from collections.abc import Iterator

from solo_check.domain import values as v
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import aliasing, heap, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.python.objects import instances
from solo_check.infer.python.public import catalog
from solo_check.infer.rules import annotated_types
from solo_check.infer.rules.declarations import undeclared
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

_WITHOUT_SELF = ("staticmethod", "classmethod", "field")


def classes_of_arguments(vm: Machine, definition: Definition) -> list[v.Class]:
    """Its own class, those that its annotations name, and those that their instances are made from."""
    function, owner = definition.function, vm.program.owner_of(definition)
    if not vm.program.classes:
        return []
    found = [*filter(None, [owner])]
    for parameter in function.node.parameters:
        found += classes_in(vm, parameter.annotation, function.frame)
    return with_parts(vm, found)


def with_parts(vm: Machine, classes: list[v.Class]) -> list[v.Class]:
    found = list(dict.fromkeys(classes))
    for cls in found:
        for base in cls.lineage:
            named = (
                x for kind in construction_annotations(base.node) for x in classes_in(vm, kind, base.frame)
            )
            found += [x for x in dict.fromkeys(named) if x not in found]
    return found


def classes_in(vm: Machine, annotation: tree.Expr | None, frame: v.Frame) -> list[v.Class]:
    kinds = annotated_types.mentioned_types(vm, annotation, frame) if annotation else ()
    return [kind for kind in kinds if isinstance(kind, v.Class)]


def construction_annotations(cls: tree.ClassDef) -> list[tree.Expr]:
    initialisers = (
        node for node in cls.body if isinstance(node, tree.FunctionDef) and node.name == "__init__"
    )
    found = [
        parameter.annotation for node in initialisers for parameter in node.parameters if parameter.annotation
    ]
    return found + [node.annotation for node in cls.body if isinstance(node, tree.AnnotatedAssign)]


def receiver_of(function: v.Function) -> str:
    """The name of a plain method's `self`."""
    marks = {getattr(x, "id", "") for x in getattr(function.node, "decorators", ())}
    is_method = function.frame.is_class and marks.isdisjoint(("staticmethod", "classmethod"))
    return function.node.parameters[0].name if is_method and function.node.parameters else ""


def writes(function: v.Function) -> bool:
    """Whether it may change an object, other than by giving its own `self` an attribute."""
    for node in walk(function.node):
        label = getattr(node, "name", None) or getattr(node, "id", None)
        if isinstance(node, tree.AugmentedAssign) or label in ("setattr", "__setattr__", *catalog.MUTATORS):
            return True
        for part in assigned_parts([node]):
            is_inside = isinstance(part, tree.Subscript | tree.Attribute)
            if is_inside and getattr(getattr(part, "value", None), "id", None) != receiver_of(function):
                return True
    return False


def is_cached_property(vm: Machine, cls: v.Class, method: v.Function) -> bool:
    found = instances.lookup(vm, cls.lineage, method.name.rpartition(".")[2])
    return isinstance(found, v.Construct) and found.kind == "cached_property"


def defined_in(vm: Machine, cls: v.Class) -> Iterator[Definition]:
    """Its own methods, even those under an `if`."""
    for node in cls.node.body:
        for part in [node] if isinstance(node, tree.FunctionDef) else walk(node):
            method = vm.program.definitions.get(part)
            if method and method.function.frame.scope is cls.node.scope:
                yield method


def methods_of(vm: Machine, instance: v.Ref) -> Iterator[Definition]:
    """All but the initialisers, and those that plainly only read."""
    hidden = {"__init__", "__post_init__"}
    for owner in instance.cls.lineage if instance.cls else ():
        for method in defined_in(vm, owner):
            if (
                not method.role
                and method.function.name.rpartition(".")[2] not in hidden
                and not _only_reads(vm, method.wrapper or method.target, instance, set())
            ):
                yield method
        written = {method.function.name.rpartition(".")[2] for method in defined_in(vm, owner)}
        record = v.unshared(vm.state.store.get(owner.address, v.NONE))
        for name, value in list(record.items()) if isinstance(record, dict) else ():
            if name not in hidden | written and str(name)[0] != "<":
                yield from (Definition(x, x, heir=owner) for x in _given_self(vm, value))
        hidden |= owner.node.scope.bound


def _given_self(vm: Machine, attribute: v.Value) -> list[v.Function]:
    """What a class holds otherwise than by `def`: a lambda, a function from elsewhere, a property."""
    if isinstance(attribute, v.Ref | v.Tuple) or getattr(attribute, "kind", "") in _WITHOUT_SELF:
        return []
    lent = (
        aliasing.lent_to(vm, aliasing.with_inside(attribute.aliases))
        if isinstance(attribute, v.Unknown)
        else ()
    )
    return [x for x in reach.of(vm, [attribute, *lent], code=False).functions if x.node.parameters]


def _only_reads(vm: Machine, method: v.Value, instance: v.Ref, seen: set[v.Value]) -> bool:
    """Spares running a method whose every use of `self` reads a value that cannot be changed."""
    assert instance.cls is not None
    function = undeclared(method)
    if not (isinstance(function, v.Function) and function.frame.is_class and function.node.parameters):
        return False
    if function in seen:
        return True
    seen.add(function)
    if is_cached_property(vm, instance.cls, function):
        return False
    receiver = function.node.parameters[0].name
    nodes = [node for statement in function.node.body for node in walk(statement)]
    written = assigned_parts(nodes)
    reads = {
        node.value: node.name for node in nodes if isinstance(node, tree.Attribute) and node not in written
    }
    for node in nodes:
        if isinstance(node, tree.Name) and node.id in (receiver, "super", "locals", "vars", "eval", "exec"):
            if node.id != receiver or node not in reads:
                return False
            value = heap.variable(vm, instance.address, reads[node]) or v.INHERITED
            if value == v.INHERITED:
                value = instances.lookup(vm, instance.cls.lineage, reads[node]) or value
            if not (_is_immutable(value) or _only_reads(vm, value, instance, seen)):
                return False
    return True


def assigned_parts(nodes: list[tree.Node]) -> set[tree.Node]:
    """Every node inside a target that one of them assigns or deletes."""
    return {part for node in nodes for target in targets(node) for part in walk(target)}


def targets(node: tree.Node) -> list[tree.Expr]:
    if isinstance(node, tree.With):
        return [target for _, target in node.items if target]
    target = getattr(node, "target", None)
    return [target] if isinstance(target, tree.Expr) else getattr(node, "targets", [])


def _is_immutable(value: v.Value) -> bool:
    if isinstance(value, v.Tuple | v.Either):
        return all(map(_is_immutable, value.items if isinstance(value, v.Tuple) else value.options))
    return isinstance(value, v.Number | v.Const | Sensitive) or getattr(value, "kind", None) is v.Kind.TEXT
