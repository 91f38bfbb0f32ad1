"""Following a call into one of the project's functions."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Container
from solo_check.infer.core import faults, heap, limits, paths, raw_control, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine, Snapshot
from solo_check.infer.core.records import Activation
from solo_check.infer.core.state import Exit, worst_case
from solo_check.infer.python.objects import (
    abstract,
    arguments,
    escapes,
    forgetting,
    generators,
    induction,
    names,
    sharing,
    summaries,
)
from solo_check.infer.python.public import numbers, unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import children, walk

MAX_DEPTH = 250
MAX_GARBAGE = 32


def created(vm: Machine, node: tree.FunctionDef | tree.Lambda, name: str) -> v.Function:
    defaults = tuple(vm.evaluate(p.default) if p.default else None for p in node.parameters)
    frame = vm.frame
    if isinstance(node, tree.Lambda):
        used = {path[0] for path in node.scope.free}
        while (
            frame.parent and used.isdisjoint(frame.scope.bound | frame.scope.globals) and "super" not in used
        ):
            frame = frame.parent
    keep_alive(vm, frame)
    return v.Function(node, frame, name, defaults)


def keep_alive(vm: Machine, frame: v.Frame) -> None:
    while frame.parent is not None:
        vm.captured.add(frame.address)
        frame = frame.parent


def is_suspended(node: tree.FunctionDef | tree.Lambda) -> bool:
    """Whether the body runs later, piece by piece, under the control of other code."""
    return isinstance(node, tree.FunctionDef) and node.is_async


def returns_a_value(function: v.Function) -> bool:
    return any(isinstance(node, tree.Return) and node.value for node in _own_statements(function.node))


def _own_statements(node: tree.Node) -> Iterator[tree.Node]:
    for child in children(node):
        if not isinstance(child, tree.Expr | tree.FunctionDef | tree.ClassDef):
            yield child
            yield from _own_statements(child)


def refuse_suspended(vm: Machine, function: v.Function, span: Span, *culprits: v.Value) -> v.Value:
    message = f"`{function.name}` is `async`, so it cannot use sensitive values or spend privacy budget"
    help = "do the private work in an ordinary function, and pass the noisy results in"
    return faults.unsupported(vm, span, message, help, *culprits)


def call(vm: Machine, function: v.Function, given: Call) -> v.Value:
    vm.found.calls.add(function.node.span)
    operands = (function, *given.values)
    try:
        values = arguments.bound(vm, function, given)
    except arguments.Mismatch as mismatch:
        if reach.of(vm, operands).is_dangerous:
            help = "pass the arguments that its definition names"
            return faults.refuse(vm, Code.INVALID_ARGUMENT, given.span, str(mismatch), help, given.values)
        return escapes.opaque_operation(
            vm, f"`{function.name}`", given.span, *operands, keeps=not vm.callback
        )
    if function.frame.is_class and abstract.is_left_to_subclass(
        vm, function, next(iter(values.values()), v.NONE)
    ):
        return abstract.call(vm, function, given.values, given.span)
    if is_suspended(function.node):
        if reach.of(vm, operands).is_dangerous:
            return refuse_suspended(vm, function, function.node.span, *operands)
        return _not_followed(vm, function, values, given.span)
    if vm.probing and any(earlier.function.node is function.node for earlier in vm.stack):
        return unknowns.opaque(vm, "a recursive call's result", given.span, v.Kind.DATA)
    return summaries.call(
        vm, function, vm.primitives.checked_pure(vm, function, values, given.span), given.span
    )


def follow(
    vm: Machine, function: v.Function, values: dict[str, v.Value], span: Span, *, is_resumed: bool = False
) -> v.Value:
    limits.checkpoint(vm, span)
    if function.node.scope.is_generator and not (is_resumed or is_suspended(function.node)):
        if not (vm.probing and vm.probing[-1] is function.node):
            return generators.created(vm, function, values, span)
        with vm.using(on_yield=None):  # other code takes its items
            return follow(vm, function, values, span, is_resumed=True)
    activation = Activation(function, values, span, vm.steps)
    _check_recursion(vm, activation)
    if (function.node, bool(vm.probing)) in vm.memo.too_long and (
        vm.probing or limits.is_ordinary(vm, activation)
    ):
        return _too_long(vm, activation)
    start = vm.snapshot()
    frame, path = vm.frame, vm.path
    vm.stack.append(activation)
    try:
        return _run(vm, activation, start)
    except limits.Abandoned as abandoned:
        if abandoned.call is not activation:
            raise
        recursion = abandoned.recursion
    finally:
        vm.stack.pop()
        vm.frame, vm.path = frame, path
    vm.roll_back(start)
    return _too_long(vm, activation) if recursion is None else _open_recursion(vm, activation, recursion)


def _run(vm: Machine, activation: Activation, start: Snapshot) -> v.Value:
    function, span, since = activation.function, activation.span, vm.serial
    vm.path += (span,)
    address = heap.allocate(vm, dict(activation.arguments.items()), function.node.span)
    vm.frame = v.Frame(address, function.node.scope, function.frame)
    if vm.rerun.raw:
        heap.put(vm, address, {n: names.as_raw(vm, vm.frame, n, x) for n, x in activation.arguments.items()})
    outcomes = paths.attempt(vm, vm.state, lambda: vm.execute(function.node.body))
    exits = vm.take_exits(start.exits)
    cost = worst_case(
        [*(exit.state.trail for exit in exits), *(state.trail for state, _ in outcomes)], start.state.trail
    )
    outcomes = [(exit.state, exit.value) for exit in exits if exit.kind == "return"] + outcomes
    for state, _ in outcomes:
        state.trail = start.state.trail
    vm.state, result = paths.joined(vm, outcomes) if outcomes else (start.state.copy(), v.NONE)
    learnt, vm.state.facts = vm.state.facts, start.state.facts
    is_entry = span == function.node.span
    vm.state.spend(cost if cost is costs.FREE or is_entry else costs.Called(function.name, cost, span))
    if not outcomes:
        vm.leave("raise")
    if vm.is_in_cell:  # a `try` finds these states in the journal, but a later cell needs them as an exit
        failures = (exit.state for exit in exits if exit.kind == "raise")
        vm.exits += [Exit("raise", replace(vm.state, store=state.store), v.NONE) for state in failures]
    for fact in learnt:
        vm.state.learn(fact)
    if activation.steered_by:
        result = raw_control.tainted(vm, result, *activation.steered_by)
    if not is_entry:
        _collect_garbage(vm, address, since, start, result)
    return result


def _collect_garbage(vm: Machine, frame: int, since: int, start: Snapshot, result: v.Value) -> None:
    store = vm.state.store
    if frame not in vm.captured:
        store.pop(frame, None)
    if len(store) - len(start.state.store) > MAX_GARBAGE:
        alive = set(heap.survivors(vm, store, since, start.journal, result))
        vm.state.store = {
            address: record for address, record in store.items() if address <= since or address in alive
        }


def _check_recursion(vm: Machine, activation: Activation) -> None:
    """Recursion ends on known values only if they differ from one call to the next."""
    earlier = [call for call in vm.stack if call.function.node is activation.function.node]
    is_stuck = len(earlier) > 2 and len({_known_part(call) for call in (*earlier[-2:], activation)}) == 1
    if is_stuck or (earlier and len(vm.stack) > MAX_DEPTH):
        raise limits.Abandoned(earlier[0], activation.span)
    if len(vm.stack) > 2 * MAX_DEPTH:
        raise limits.give_up(vm, f"calls are nested more than {2 * MAX_DEPTH} deep", activation.span)


def _known_part(call: Activation) -> Hashable:
    def known(value: v.Value) -> Hashable:
        if isinstance(value, v.Tuple):
            return tuple(map(known, value.items))
        if isinstance(value, v.Many):
            return value.length.constant
        if isinstance(value, Container):
            return value.shape[0].constant
        return value if numbers.is_constant(value) or isinstance(value, v.Ref | v.Function) else None

    return (call.function, *map(known, call.arguments.values()))


def _open_recursion(vm: Machine, call: Activation, span: Span) -> v.Value:
    operands = (call.function, *call.arguments.values())
    found = reach.of(vm, operands)
    if not found.is_dangerous:
        return _not_followed(vm, call.function, call.arguments, call.span)
    if vm.is_capped and (result := induction.followed(vm, call, span)):
        return result
    code, effect = (
        (Code.UNBOUNDED_COST, "spends privacy budget")
        if found.spends
        else (Code.UNSUPPORTED, "uses sensitive values")
    )
    message = f"`{call.function.name}` {effect} in a recursion whose depth is not known"
    help = "use a `for` loop, or recurse on a depth that is a constant"
    if found.spends:
        help += "; under `with solo.cap(...)`, any depth will do if it returns and stores only noisy results"
    return faults.refuse(vm, code, span, message, help, operands)


def _not_followed(vm: Machine, function: v.Function, values: dict[str, v.Value], span: Span) -> v.Value:
    """A harmless function that cannot be followed step by step. One run on unknowns shows its effects."""
    operands = (function, *values.values())
    keeps = not vm.callback
    refused = escapes.hand_over(vm, operands, span, f"`{function.name}`", keeps=keeps)
    if refused:
        return refused
    kind = v.Kind.TOOL if is_suspended(function.node) else v.Kind.DATA if vm.callback else v.Kind.OBJECT
    result = unknowns.computed(
        vm, f"the result of `{function.name}`", span, kind, reach.sites_in(vm, operands)
    )
    return sharing.derived(vm, result, operands, span)


def _too_long(vm: Machine, call: Activation) -> v.Value:
    """Takes it that the call changed everything that it can reach."""
    vm.memo.too_long.add((call.function.node, bool(vm.probing)))
    if vm.callback:
        return faults.impure(
            vm, call.span, f"calls `{call.function.name}`, which is too long to check for purity"
        )
    operands, name = (call.function, *call.arguments.values()), f"`{call.function.name}`"
    found = reach.of(vm, operands)
    if (
        found.reflects
        and vm.library.reflect(vm, f"{name}, which is too long to follow,", Call(call.span)) == v.FAILED
    ):
        return v.FAILED
    forgetting.forget_reachable(vm, found, found, call.span)
    assigned = {name for function in found.functions for name in _assigned_attributes(function.node)}
    mentioned = {*(name for _, name in found.variables), *(x.rpartition(".")[2] for x in found.libraries)}
    for owner in found.handles:
        if not mentioned.isdisjoint(("setattr", "delattr", "vars")):
            forgetting.forget_attributes(vm, owner, call.span)
        holders = owner.lineage if isinstance(owner, v.Class) else (owner,)
        for attribute in sorted(assigned):
            if any(heap.variable(vm, holder.address, attribute) is not None for holder in holders):
                forgetting.make_volatile(vm, owner.address, attribute, call.span)
    return sharing.derived(vm, unknowns.opaque(vm, f"the result of {name}", call.span), operands, call.span)


def _assigned_attributes(function: tree.Node) -> frozenset[str]:
    targets = (
        t for node in walk(function) for t in getattr(node, "targets", [getattr(node, "target", None)]) if t
    )
    return frozenset(part.name for t in targets for part in walk(t) if isinstance(part, tree.Attribute))
