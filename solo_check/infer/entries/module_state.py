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
from solo_check.infer.entries import access, methods, writers
from solo_check.infer.library import caches
from solo_check.infer.python.objects import arguments, escapes, fields, forgetting, functions, probes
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
            *(cls.address for x in access.global_objects(vm, seen) if x.cls for cls in x.cls.lineage),
        },
        {site for unknown in seen.unknowns for site in unknown.aliases},
    )
    held, closures = _held_by_modules(vm), _sharing_variables(vm, seen)
    closures += [
        Definition(function, function)
        for function in dict.fromkeys((*seen.functions, *held.functions))
        if isinstance(function.node, tree.Lambda) or not reach.is_top_level(function.frame)
    ]
    lenders, others = set[v.Function](), list[Definition]()
    for definition in (*definitions, *closures):
        function = definition.function
        if not access.may_write(vm, definition, *needed):
            others.append(definition)
        elif not _is_decorator(vm, function):
            result = _forget_effects(vm, definition, seen, called)
            if access.holds_any(result, *needed):
                lenders.add(function)
    for factory in _field_factories(vm):  # what it returns is changed through `self`
        probes.forget_effects(vm, factory, factory.node.span, keeps_result=True)
    holders = (x for x in held.objects if x.cls and access.holds_any(reach.of(vm, [x], code=False), *needed))
    for instance in dict.fromkeys((*access.global_objects(vm, seen), *holders)):
        for method in writers.methods_of(vm, instance):
            # One that the top level used to build the object counts only where a function calls it again.
            if (span := method.function.node.span) not in called:
                probes.forget_effects(vm, v.Partial(method.function, (instance,)), span)
    for bound in held.methods:  # such as `add = PLAN.append`
        if bound.name in catalog.MUTATORS and access.holds_any(reach.of(vm, [bound], code=False), *needed):
            escapes.hand_over(vm, [bound], entries[0].function.node.span, "its callers", keeps=False)
    for applied in _partials(vm):
        found, span = reach.of(vm, [applied]), entries[0].function.node.span
        if access.holds_any(found, *needed):
            probes.forget_effects(vm, applied, span)
            if not found.is_dangerous:
                escapes.hand_over(vm, [applied], span, "its callers", keeps=False)
    _forget_changed_results(vm, definitions, seen)
    # A function that returns a mutable global lets its callers change it.
    for definition in others if lenders else ():
        if not lenders.isdisjoint(reach.of(vm, [definition.function]).functions):
            _forget_effects(vm, definition, seen, called)


def _held_by_modules(vm: Machine) -> reach.Reach:
    """A lambda or a method that a module names, or keeps in a table, can be called like its functions."""
    return reach.of(vm, _global_values(vm), code=False)


def _global_values(vm: Machine) -> list[v.Value]:
    records = (vm.state.store.get(address, v.NONE) for address in vm.program.files)
    return [value for record in records for value in contents(record)]


def _field_factories(vm: Machine) -> list[v.Function]:
    classes = (cls for cls in vm.program.classes.values() if cls.address in vm.state.store)
    options = (field.options for cls in classes for field in fields.of(vm, cls))
    return [x for own in options if isinstance(x := own.get("default_factory"), v.Function)]


def _partials(vm: Machine) -> list[v.Value]:
    pending, found = _global_values(vm), list[v.Value]()
    tables = reach.of(vm, pending, code=False).objects
    pending += [value for ref in tables for value in contents(vm.state.store[ref.address])]
    while pending:
        if isinstance(value := pending.pop(), v.Tuple | v.Either):
            pending += contents(value)
        elif isinstance(value, v.Partial):
            found.append(value)
    return found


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


def _forget_effects(
    vm: Machine, definition: Definition, seen: reach.Reach, called: Container[Span]
) -> reach.Reach:
    """Returns what the function's result may hold."""
    function, span = definition.function, definition.function.node.span
    is_handed_over = _makes_functions(function)
    result = probes.forget_effects(vm, function, span, is_handed_over=is_handed_over)
    if given := access.own_arguments(vm, definition, seen, is_set_up=span in called):
        call = v.Partial(access.by_position(function), given)
        more = probes.forget_effects(vm, call, span, is_handed_over=is_handed_over)
        result = reach.Reach(objects=result.objects + more.objects, unknowns=result.unknowns + more.unknowns)
    for name in sorted(function.node.scope.globals):
        forgetting.make_volatile(vm, reach.holder(function.frame, "").address, name, span)
    return result


def _makes_functions(function: v.Function) -> bool:
    """Its callers may call those in turn."""
    nodes = (node for statement in function.node.body for node in walk(statement))
    return any(isinstance(node, tree.FunctionDef | tree.Lambda) for node in nodes)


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
    others = (d.function for d in vm.program.definitions.values() if reach.is_top_level(d.function.frame))
    return not any(function in reach.of(vm, [x], depth=1).functions for x in others if x != function)


def _is_alive(vm: Machine, value: v.Value) -> bool:
    return all(address in vm.state.store for address in addresses(value))
