"""Which functions are worth running to see what they do to an instance."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from solo_check.domain import values as v
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import heap, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.python.objects import instances
from solo_check.infer.python.public import catalog
from solo_check.infer.rules.declarations import undeclared
from solo_check.syntax import tree
from solo_check.syntax.walk import walk


def of_other_instances(vm: Machine, cls: v.Class) -> Iterator[Definition]:
    """The functions of its file that may make or take an instance, and that write to some attribute."""
    classes = {owner.node.scope: owner.node.name for owner in cls.lineage}
    for definition in list(vm.program.definitions.values()):
        frame, node = definition.function.frame, definition.function.node
        is_own = frame.scope in classes and not definition.function.name.endswith("init__")
        if is_own or (
            reach.is_top_level(frame) and frame.scope not in classes and node.span.path == cls.node.span.path
        ):
            takes_one = any(mentions(p.annotation, classes.values()) for p in node.parameters)
            makes_one = not frame.is_class and any(path[0] in classes.values() for path in node.scope.free)
            receiver = node.parameters[0].name if is_own and node.parameters and not definition.role else ""
            if ((is_own or makes_one) and _writes_elsewhere(node, receiver)) or (
                takes_one and not is_own and any(map(writes, reach.of(vm, [definition.function]).functions))
            ):
                yield definition


def mentions(annotation: tree.Expr | None, names: Collection[str]) -> bool:
    for part in walk(annotation) if annotation else ():
        text = getattr(part, "id", None) or getattr(part, "value", None)
        if isinstance(text, str) and any(word in names for word in re.findall(r"\w+", text)):
            return True
    return False


def writes(function: v.Function) -> bool:
    """Whether it may change an object, other than by giving its own `self` an attribute."""
    for node in walk(function.node):
        label = getattr(node, "name", None) or getattr(node, "id", None)
        if isinstance(node, tree.AugmentedAssign) or label in ("setattr", "__setattr__", *catalog.MUTATORS):
            return True
        for part in (part for target in _targets(node) for part in walk(target)):
            if isinstance(part, tree.Subscript | tree.Attribute) and getattr(part.value, "id", "") != "self":
                return True
    return False


def _writes_elsewhere(function: tree.Node, receiver: str) -> bool:
    nodes = list(walk(function))
    written = [target for node in nodes for target in _targets(node)]
    written += [x.value for x in nodes if isinstance(x, tree.Attribute) and x.name in catalog.MUTATORS]
    owners = (part.value for target in written for part in walk(target) if isinstance(part, tree.Attribute))
    return any(isinstance(owner, tree.Name) and owner.id != receiver for owner in owners)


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
        for name in sorted(owner.node.scope.bound - hidden):  # a lambda, or a function from elsewhere
            value = heap.variable(vm, owner.address, name)
            if isinstance(value, v.Function) and (
                isinstance(value.node, tree.Lambda) or not value.frame.parent
            ):
                yield Definition(value, value, heir=owner)
        hidden |= owner.node.scope.bound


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
    written = {part for node in nodes for target in _targets(node) for part in walk(target)}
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


def _targets(node: tree.Node) -> list[tree.Expr]:
    if isinstance(node, tree.With):
        return [target for _, target in node.items if target]
    target = getattr(node, "target", None)
    return [target] if isinstance(target, tree.Expr) else getattr(node, "targets", [])


def _is_immutable(value: v.Value) -> bool:
    if isinstance(value, v.Tuple | v.Either):
        return all(map(_is_immutable, value.items if isinstance(value, v.Tuple) else value.options))
    return isinstance(value, v.Number | v.Const | Sensitive) or getattr(value, "kind", None) is v.Kind.TEXT
