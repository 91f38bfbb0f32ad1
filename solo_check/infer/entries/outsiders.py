"""The functions that may change an instance which is not their `self`."""

from __future__ import annotations

from collections.abc import Iterator

from solo_check.domain import values as v
from solo_check.infer.core import derived_spans, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.entries import writers
from solo_check.infer.entries.layout import Layout
from solo_check.infer.python.public import catalog
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

_BY_COMPUTED_NAME = ("setattr", "__setattr__", "delattr", "vars", "__dict__")


def of(vm: Machine, made: v.Ref) -> Iterator[Definition]:
    """All that can come by an object of one of its parts' classes, but those that plainly leave it alone."""
    layout = Layout(vm, made)
    classes = {owner for _, ref in layout.objects.values() if ref.cls for owner in ref.cls.lineage}
    owners = (*layout.objects, *(cls.address for cls in classes))
    records = (v.unshared(vm.state.store.get(address, v.NONE)) for address in owners)
    names = {str(name) for record in records if isinstance(record, dict) for name in record}
    scopes, verdicts = {cls.node.scope for cls in classes}, dict[tree.Node, bool]()
    collections = {path[-1] for path in layout.parts.values()}

    def may_write(function: v.Function) -> bool:
        if function.node not in verdicts:
            verdicts[function.node] = _may_write(function, names, collections) or (
                bool(collections) and function.frame.scope not in scopes and writers.writes(function)
            )
        return verdicts[function.node]

    for definition in list(vm.program.definitions.values()):
        function = definition.function
        is_own = function.frame.scope in scopes
        if (
            not (is_own or reach.is_top_level(function.frame))
            or (is_own and function.name.endswith("init__"))
            or function.node.span.path.startswith(derived_spans.PREFIX)
        ):
            continue
        # A method that it calls is asked by itself.
        if any(map(may_write, reach.of(vm, [function], classes=False).functions)):
            known = reach.of(vm, [function, *writers.classes_of_arguments(vm, definition)])
            if not classes.isdisjoint(known.handles):
                yield definition


def assigned_by(vm: Machine, definition: Definition, cls: v.Class) -> set[str]:
    """The attributes that it may give an argument of the class, even on a path that one run does not take."""
    function, owner = definition.function, vm.program.owner_of(definition)
    apart, leads = set[str](), False
    for parameter in function.node.parameters:
        is_self = parameter.name == writers.receiver_of(function)
        own = [owner] if owner and is_self else writers.classes_in(vm, parameter.annotation, function.frame)
        if (is_self and owner in cls.lineage) or set(cls.lineage).isdisjoint(writers.with_parts(vm, own)):
            apart.add(parameter.name)
        else:
            leads = True
    found: set[str] = set()
    for helper in reach.of(vm, [function], classes=False).functions if leads else ():
        nodes = list(walk(helper.node))
        calls = (x for x in nodes if isinstance(x, tree.Assign) and isinstance(x.value, tree.Call))
        others = {getattr(target, "id", "") for x in calls for target in x.targets}  # the run shows these
        others |= apart if helper == function else {writers.receiver_of(helper)}
        others |= {name for name, *_ in helper.node.scope.free}
        for target in (part for node in nodes for x in writers.targets(node) for part in _places(x)):
            root = next((x.id for x in walk(target) if isinstance(x, tree.Name)), "")
            if root not in others and not _is(writers.receiver_of(helper), target.value):
                found.add(target.name)
    return found


def _places(target: tree.Expr) -> list[tree.Attribute]:
    if isinstance(target, tree.Display):
        return [place for item in target.items for place in _places(item)]
    return [target] if isinstance(target, tree.Attribute) else []


def _may_write(function: v.Function, names: set[str], collections: set[str]) -> bool:
    """Whether it assigns one of the names, or takes one of the collections, of anything but its `self`."""
    nodes, receiver = list(walk(function.node)), writers.receiver_of(function)
    assigned = writers.assigned_parts(nodes)
    mutated = (x.value for x in nodes if isinstance(x, tree.Attribute) and x.name in catalog.MUTATORS)
    assigned.update(part for owner in mutated for part in walk(owner))
    on_itself = {x.function for x in nodes if isinstance(x, tree.Call) and _is(receiver, *x.arguments[:1])}
    for node in nodes:
        if isinstance(node, tree.Name) and node.id in _BY_COMPUTED_NAME and node not in on_itself:
            return True
        if isinstance(node, tree.Attribute) and not _is(receiver, node.value):
            is_computed = node.name in _BY_COMPUTED_NAME and node not in on_itself
            if is_computed or node.name in (names if node in assigned else collections):
                return True
    return False


def _is(name: str, node: tree.Node | None = None) -> bool:
    return isinstance(node, tree.Name) and node.id == name
