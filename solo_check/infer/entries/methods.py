"""Running an instance's methods only for what they do to it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import heap, limits, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import NOWHERE, Machine
from solo_check.infer.core.records import Definition, Findings, Terms
from solo_check.infer.entries import wrappers, writers
from solo_check.infer.entries.layout import Layout
from solo_check.infer.entries.places import Anonymous
from solo_check.infer.python.objects import (
    attributes,
    calls,
    functions,
    instances,
    iteration,
    laziness,
    probes,
    sharing,
)
from solo_check.infer.python.public import unknowns
from solo_check.infer.rules import annotated_types
from solo_check.infer.rules.declarations import undeclared
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

if TYPE_CHECKING:
    from solo_check.infer.entries.signatures import Describer

_REFUSALS = (Code.SENSITIVE_ESCAPE, Code.UNBOUNDED_COST, Code.UNSUPPORTED)


def quietly(vm: Machine, action: paths.Action, *, learns: bool = True) -> Findings:
    """What came before the call is not its cost, and those faults are reported where they are checked."""
    start, terms = vm.snapshot(), vm.program.terms
    found = Findings(
        assumptions=vm.found.assumptions if learns else {}, sources=vm.found.sources, units=vm.found.units
    )
    found.began, vm.program.terms = vm.steps, Terms(terms.declared, terms.contradicted)
    try:
        with vm.using(found=found, open_calls=set()):
            outcomes = paths.attempt(vm, vm.state, action)
    finally:
        vm.program.terms = terms
    del vm.exits[start.exits :]
    vm.state = outcomes[0][0] if outcomes else start.state
    learnt, vm.state.facts, vm.state.trail = vm.state.facts, start.state.facts, start.state.trail
    for fact in learnt if learns else ():
        vm.state.learn(fact)
    return found


def within_limits(vm: Machine, action: paths.Action) -> Findings | None:
    try:
        return quietly(vm, action, learns=False)
    except (limits.LimitExceeded, ArithmeticError):
        return None


def is_followed(vm: Machine, method: Definition, action: paths.Action) -> bool:
    """Runs a call of the method. What a refused operation would do to a `self` that it got is not seen."""
    if not (found := within_limits(vm, action)):
        return False
    if not any(isinstance(item, Diagnostic) and item.code in _REFUSALS for item in found.items):
        return True
    function = method.function.node
    if method.role or not method.function.frame.is_class:
        return True
    nodes, receivers = list(walk(function)), [parameter.name for parameter in function.parameters[:1]]
    kept = {x.value for x in nodes if isinstance(x, tree.Attribute) and x.name != "__dict__"}
    returned = {x.value for x in nodes if isinstance(x, tree.Return)}
    return all(x in kept or x in returned for x in nodes if isinstance(x, tree.Name) and x.id in receivers)


def run(vm: Machine, function: v.Function, target: v.Value, values: dict[str, v.Value]) -> v.Value:
    """Calls a function, or what decorators made of it, with a value for each parameter."""
    result = _called(vm, function, undeclared(target), values)
    # Whoever takes a returned iterator runs it.
    for ref in reach.of(vm, [result], code=False).objects:
        if laziness.is_pending(vm, ref):
            heap.put(vm, ref.address, iteration.all_of(vm, ref, function.node.span))
    return result


def _called(vm: Machine, function: v.Function, target: v.Value, values: dict[str, v.Value]) -> v.Value:
    span = function.node.span
    if target == function:
        return functions.follow(vm, function, values, span)
    positional, keywords = list[v.Value](), list[tuple[str, v.Value]]()
    for parameter in function.node.parameters:
        value = values[parameter.name]
        if parameter.kind == "*":
            positional.append(v.Construct("*", (iteration.items_of(vm, value, span),)))
        elif parameter.kind == "**":
            keywords.append(("**", v.Construct("*", (iteration.pairs_of(vm, value, span),))))
        elif parameter.kind == "keyword-only":
            keywords.append((parameter.name, value))
        else:
            positional.append(value)
    given = Call(span, tuple(positional), tuple(keywords))
    return calls.call(vm, target, wrappers.with_options(vm, target, function, given))


def stored_parameters(method: v.Function) -> dict[str, str]:
    """The attribute that `self.attribute = parameter` gives each parameter."""
    stored: dict[str, str] = {}
    for node in method.node.body:
        if isinstance(node, tree.Assign | tree.AnnotatedAssign) and isinstance(node.value, tree.Name):
            target = node.targets[0] if isinstance(node, tree.Assign) else node.target
            if isinstance(target, tree.Attribute):
                stored.setdefault(node.value.id, target.name)
    return stored


def call(describer: Describer, method: Definition, instance: v.Ref, name: str) -> None:
    """An earlier call. Its sensitive arguments are sources of the instance, and its numbers have no names."""
    vm, function, span = describer.vm, method.function, method.function.node.span
    assert instance.cls is not None
    if function.frame.is_class and writers.is_cached_property(vm, instance.cls, function):
        attributes.get(vm, instance, function.name.rpartition(".")[2], span)
        return
    owner, first = vm.program.owner_of(method), None
    if owner in instance.cls.lineage:
        first = {"": instance, "classmethod": instance.cls}.get(method.role)
    elif owner and method.role != "staticmethod":
        first = owner if method.role else instances.any_instance(vm, owner, span)
    stored, journal, since = stored_parameters(function), len(vm.journal), vm.serial
    if owner and owner not in instance.cls.lineage and not method.role and "init__" not in function.name:
        first = describer.value(f"{name}.{owner.name}", owner, function.frame, span)  # it may hold one
    values = describer.parameters(function, first, lambda own: f"{name}.{stored.get(own, own)}")
    values = {own: Anonymous(vm).value(value) for own, value in values.items()}
    described = [address for address in dict(vm.journal[journal:]) if address in vm.state.store]
    journal = len(vm.journal)
    for address in described:
        record = vm.state.store[address]
        heap.put(vm, address, Anonymous(vm).record(record) if address > since else record)
    for parameter in function.node.parameters:
        old = heap.variable(vm, instance.address, stored.get(parameter.name))
        if parameter.annotation is None and isinstance(old, Sensitive):  # it is taken to be of the same type
            values[parameter.name] = old
        elif _is_collection_of(vm, parameter, function, instance.cls) and any(
            map(writers.writes, reach.of(vm, [function], classes=False).functions)
        ):
            among = unknowns.opaque(vm, parameter.name, span)
            values[parameter.name] = sharing.derived(vm, among, [instance], span)
    result = run(vm, function, method.wrapper or method.target, values)
    for returned in reach.of(vm, [result], code=False).functions:
        probes.forget_effects(vm, returned, span)
    parts = [ref for _, ref in Layout(vm, instance).objects.values() if ref.cls and ref.address <= since]
    for other in reach.of(vm, [result, *values.values()], code=False).objects:
        for part in parts if other.address > since else ():
            if part.cls and other.cls in part.cls.lineage:
                _copy_changes(vm, other, part, journal)


def _is_collection_of(vm: Machine, parameter: tree.Parameter, function: v.Function, cls: v.Class) -> bool:
    if not any(x in cls.lineage for x in writers.classes_in(vm, parameter.annotation, function.frame)):
        return False
    kind = annotated_types.evaluated(vm, parameter.annotation, function.frame)
    direct = annotated_types.resolved(vm, kind, function.frame, parameter.span)
    return parameter.kind in ("*", "**") or not any(x in cls.lineage for x in direct)


def _copy_changes(vm: Machine, other: v.Ref, instance: v.Ref, journal: int) -> None:
    """The instance may be that other one, so it takes the attributes that changed after they were made."""
    history: dict[int, list[v.Record]] = {}
    for address, record in vm.journal[journal:]:
        history.setdefault(address, []).append(record)
    versions = [record for record in history.get(other.address, ()) if isinstance(record, dict)]
    for name in versions[-1] if versions else ():
        unset = v.INHERITED if heap.variable(vm, instance.address, name) not in (None, v.INHERITED) else None
        values = [
            x for x in (version.get(name) for version in versions) if x and x not in (unset, v.Volatile())
        ]
        last = values[-1] if values else v.INHERITED
        is_new = heap.variable(vm, instance.address, name) is None
        is_mutated = (
            isinstance(last, v.Ref) and last.kind != "object" and len(history.get(last.address, ())) > 1
        )
        if last != v.INHERITED and (is_new or is_mutated or last != values[0]):
            heap.set_variable(vm, instance.address, name, heap.variable(vm, other.address, name), NOWHERE)
