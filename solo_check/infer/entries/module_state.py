"""The state that a function checked alone starts from: its module's, less whatever may change later."""

from __future__ import annotations

from collections.abc import Container, Iterator
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.rewriting import addresses, contents
from solo_check.infer.core import heap, reach
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.entries import methods, objects, writers
from solo_check.infer.library import caches
from solo_check.infer.modules import imported_file
from solo_check.infer.python.objects import arguments, escapes, forgetting, functions, instances, probes
from solo_check.infer.python.public import catalog
from solo_check.infer.rules import annotated_types
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk


def settle(vm: Machine, entries: list[Definition], called: Container[Span]) -> None:
    """A function may be called at any time after its `def`, and after any other function."""
    definitions = [
        definition
        for definition in vm.program.definitions.values()
        if reach.is_top_level(definition.function.frame)
    ]
    for (address, name), history in vm.program.overwritten.items():
        path = vm.program.files[address].path
        readers = [d.function.node for d in definitions if d.function.node.span.path == path]
        first = min(
            (node.span.line for node in readers if any(free[0] == name for free in node.scope.free)),
            default=None,
        )
        earlier = [
            value
            for value, span in history
            if first is not None and span.line > first and _is_alive(vm, value)
        ]
        if earlier and (final := heap.variable(vm, address, name)):
            heap.set_variable(vm, address, name, join_all(vm, [*earlier, final]), history[0][1])
    seen = reach.of(vm, [value for entry in entries for value in _starting_points(vm, entry)])
    needed = (
        {
            *(ref.address for ref in seen.objects),
            *(address for address, _ in seen.variables),
            *seen.namespaces,
        },
        {site for unknown in seen.unknowns for site in unknown.aliases},
    )
    held, closures = _held_by_modules(vm), _sharing_variables(vm, seen)
    lambdas = (function for function in held.functions if isinstance(function.node, tree.Lambda))
    closures += [
        Definition(function, function)
        for function in dict.fromkeys((*seen.functions, *lambdas))
        if isinstance(function.node, tree.Lambda) or not reach.is_top_level(function.frame)
    ]
    lenders, others = set[v.Function](), list[Definition]()
    for definition in (*definitions, *closures):
        function = definition.function
        if not (_may_write_globals(vm, function, *needed) or _may_write_class(vm, definition, seen)):
            others.append(definition)
        elif not _is_decorator(vm, function):
            result = _forget_effects(vm, definition, seen)
            if _holds_any(result, *needed):
                lenders.add(function)
    named = (heap.variable(vm, *variable) or v.NONE for variable in seen.variables)
    owners = (x for value in named for x in v.options_of(value) if isinstance(x, v.Ref))
    holders = (x for x in held.objects if x.cls and _holds_any(reach.of(vm, [x], code=False), *needed))
    for instance in dict.fromkeys((*seen.objects, *owners, *holders)):
        for method in writers.methods_of(vm, instance):
            # One that the top level used to build the object counts only where a function calls it again.
            if (span := method.function.node.span) not in called:
                probes.forget_effects(vm, v.Partial(method.function, (instance,)), span)
    for bound in held.methods:  # such as `add = PLAN.append`
        if bound.name in catalog.MUTATORS and _holds_any(reach.of(vm, [bound], code=False), *needed):
            escapes.hand_over(vm, [bound], entries[0].function.node.span, "its callers", keeps=False)
    _forget_changed_results(vm, definitions, seen)
    # A function that returns a mutable global lets its callers change it.
    for definition in others if lenders else ():
        if not lenders.isdisjoint(reach.of(vm, [definition.function]).functions):
            _forget_effects(vm, definition, seen)


def _held_by_modules(vm: Machine) -> reach.Reach:
    """A lambda or a method that a module names, or keeps in a table, can be called like its functions."""
    records = (vm.state.store.get(address, v.NONE) for address in vm.program.files)
    return reach.of(vm, [value for record in records for value in contents(record)], code=False)


def _forget_changed_results(vm: Machine, definitions: list[Definition], seen: reach.Reach) -> None:
    """A cache hands one object to all its callers. A probe bypasses caches, so these are really run."""
    cached = {function for function in seen.functions if function.node in vm.program.cache_inputs}
    for function in (definition.function for definition in definitions if cached):
        found = reach.of(vm, [function]).functions
        if function in cached or cached.isdisjoint(found) or not any(map(writers.writes, found)):
            continue
        start, span = vm.snapshot(), function.node.span
        given = arguments.unknown(vm, function, ())
        methods.within_limits(vm, partial(functions.follow, vm, function, given, span))
        caches.note_changed_results(vm, start.state.store)
        written = [place for place in probes.writes_since(vm, start) if place[0] not in vm.program.caches]
        vm.roll_back(start)
        probes.forget(vm, written, function, span)


def settle_closure(vm: Machine, entry: Definition) -> None:
    """A nested function may be called after itself, and after those that share its variables."""
    for definition in _sharing_variables(vm, reach.of(vm, [entry.function])):
        probes.forget_effects(vm, definition.function, definition.function.node.span)


def _sharing_variables(vm: Machine, seen: reach.Reach) -> list[Definition]:
    """The nested functions that live in a frame whose variables are seen."""
    frames = {address for address, _ in seen.variables if address in vm.state.store}
    return [
        definition
        for definition in vm.program.definitions.values()
        if definition.function.frame.address in frames and not reach.is_top_level(definition.function.frame)
    ]


def _forget_effects(vm: Machine, definition: Definition, seen: reach.Reach) -> reach.Reach:
    """Returns what the function's result may hold."""
    function, span = definition.function, definition.function.node.span
    owner = vm.program.owner_of(definition)
    callable: v.Value = function
    if owner and definition.role == "classmethod":
        callable = v.Partial(function, (owner,))
    elif owner and _may_write_class(vm, definition, seen):
        callable = v.Partial(function, (objects.any_instance(vm, owner, span),))
    result = probes.forget_effects(vm, callable, span, is_handed_over=_makes_functions(function))
    for name in sorted(function.node.scope.globals):
        forgetting.make_volatile(vm, reach.holder(function.frame, "").address, name, span)
    return result


def _makes_functions(function: v.Function) -> bool:
    """Its callers may call those in turn."""
    nodes = (node for statement in function.node.body for node in walk(statement))
    return any(isinstance(node, tree.FunctionDef | tree.Lambda) for node in nodes)


def _may_write_class(vm: Machine, method: Definition, seen: reach.Reach) -> bool:
    """Through `self`, a method reaches its class and the mutable objects that all instances share."""
    owner = vm.program.owner_of(method)
    if owner is None or owner.style == "enum" or owner.address not in seen.namespaces:
        return False
    if method.role:
        return method.role == "classmethod" and any(
            map(writers.writes, reach.of(vm, [method.function]).functions)
        )
    names = {getattr(node, "name", None) or getattr(node, "id", None) for node in walk(method.function.node)}
    shared = (instances.lookup(vm, owner.lineage, name) for name in names if name)
    return not names.isdisjoint(("type", "__class__")) or any(
        isinstance(value, v.Ref) or (isinstance(value, v.Unknown) and value.aliases) for value in shared
    )


def _starting_points(vm: Machine, entry: Definition) -> Iterator[v.Value]:
    """The function, and the classes that its parameters are instances of."""
    function = entry.function
    yield entry.target
    yield entry.wrapper or v.NONE
    yield vm.program.owner_of(entry) or v.NONE
    for parameter in function.node.parameters if vm.program.classes else ():
        if parameter.annotation:
            yield from annotated_types.mentioned_types(vm, parameter.annotation, function.frame)


def _is_decorator(vm: Machine, function: v.Function) -> bool:
    """One that fills a registry at import, and that no function mentions, has done its work by now."""
    nested = (
        d.function for d in vm.program.definitions.values() if d.function.frame.scope is function.node.scope
    )
    if not vm.program.decorators or vm.program.decorators.isdisjoint(
        one.node.span for one in (function, *nested)
    ):
        return False
    others = (d.function.node for d in vm.program.definitions.values())
    return not any(function.name in path for node in others for path in node.scope.free)


def _is_alive(vm: Machine, value: v.Value) -> bool:
    return all(address in vm.state.store for address in addresses(value))


def _may_write_globals(vm: Machine, function: v.Function, refs: set[int], sites: set[v.Site]) -> bool:
    """False only if nothing that it names holds such state. Most name only other functions and libraries.

    What a function leaves to another one is found when that one is asked.
    """
    scope = function.node.scope
    if scope.globals or scope.nonlocals or reach.of(vm, [function], depth=1).reflects:
        return True
    if _imports_from_project(vm, function):
        return True
    named, has_namespace = list(filter(None, function.defaults)), function.frame.is_class
    for name, *attributes in scope.free:
        value = heap.variable(vm, reach.holder(function.frame, name).address, name)
        while isinstance(value, v.Module | v.Class) and attributes:
            has_namespace, value = True, heap.variable(vm, value.address, attributes.pop(0))
        named += [value] if value and not isinstance(value, v.Function) else []
    held = reach.of(vm, named, code=False)
    if _holds_any(held, refs, sites) or any(isinstance(x, v.Module) for x in held.handles):
        return True
    if any(isinstance(x, v.Class) and x.address in refs for x in named) and _passes_on_a_class(vm, function):
        return True
    return (has_namespace or bool(held.handles)) and any(map(_may_assign_attribute, walk(function.node)))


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


def _passes_on_a_class(vm: Machine, function: v.Function) -> bool:
    """Whether it does more with a class than call it and take its attributes."""
    nodes = [node for statement in function.node.body for node in walk(statement)]
    plain = {x.function for x in nodes if isinstance(x, tree.Call)}
    plain |= {x.value for x in nodes if isinstance(x, tree.Attribute)}
    names = {x.id for x in nodes if isinstance(x, tree.Name) and x not in plain}
    values = (heap.variable(vm, reach.holder(function.frame, name).address, name) for name in names)
    return any(isinstance(value, v.Class) for value in values)


def _holds_any(found: reach.Reach, refs: set[int], sites: set[v.Site]) -> bool:
    mutable = (unknown for unknown in found.unknowns if unknown.kind is not v.Kind.TOOL)
    return any(ref.address in refs for ref in found.objects) or any(x.aliases & sites for x in mutable)


def _may_assign_attribute(node: tree.Node) -> bool:
    targets = node.targets if isinstance(node, tree.Assign | tree.Delete) else [getattr(node, "target", None)]
    if isinstance(node, tree.Attribute) and node.name in catalog.MUTATORS:
        targets = [node.value]
    attributes = [
        part for target in targets if target for part in walk(target) if isinstance(part, tree.Attribute)
    ]
    return getattr(node, "id", None) == "setattr" or any(
        getattr(a.value, "id", None) != "self" for a in attributes
    )
