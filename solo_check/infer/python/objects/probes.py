"""Runs a function that other code may call, to see what it may change."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.rewriting import addresses, contents
from solo_check.infer.core import heap, limits, paths, raw_control, reach
from solo_check.infer.core.machine import EVERYTHING, VERSIONS, Machine, Snapshot
from solo_check.infer.core.records import Findings
from solo_check.infer.python.objects import arguments, escapes, forgetting, functions, instances, sharing
from solo_check.infer.python.public import roles
from solo_check.syntax.span import Span


def forget_effects_of_all(
    vm: Machine, callables: list[v.Value], span: Span, raw: v.Raw | None, *, keeps_result: bool
) -> None:
    """What one call changes may let the next change more, so they are run until nothing else is forgotten."""
    fresh = [one for one in dict.fromkeys(callables) if raw or (one, keeps_result) not in vm.due_for_probing]
    if vm.probing and vm.queue and not raw:
        # Methods hand `self` to libraries in turn. What is older than the outer run waits for its turn there.
        began, queue = vm.queue
        older = [one for one in fresh if all(address <= began for address in addresses(one))]
        queue.update(dict.fromkeys((one, keeps_result) for one in older))
        fresh = [one for one in fresh if (one, keeps_result) not in queue]
    queue, steps = dict.fromkeys((one, keeps_result) for one in fresh), vm.steps
    due = vm.due_for_probing.union((one, keeps) for one in fresh for keeps in (False, keeps_result))
    with vm.using(due_for_probing=due, queue=(vm.serial, queue)):
        while queue:
            before, turn = len(vm.journal), list(queue)
            for one, keeps in turn:
                limits.checkpoint(vm, span)
                if vm.steps - steps > limits.MAX_ORDINARY_STEPS and not vm.callback:
                    # The rest are taken to change all that they can reach.
                    vm.memo.too_long.update((f.node, True) for f in reach.of(vm, [one], code=False).functions)
                _probe_again(vm, one, span, raw, keeps)
            is_settled = all(address == VERSIONS for address, _ in vm.journal[before:])
            if len(queue) == len(turn) and (vm.callback or is_settled):
                return


def _probe_again(vm: Machine, callable: v.Value, span: Span, raw: v.Raw | None, keeps_result: bool) -> None:
    """A function that changed nothing known will not either while all that it read stays the same."""
    key, start = (callable, keeps_result, vm.callback, raw), vm.snapshot()
    reads, touched = vm.memo.probed.get(key, (None, []))
    if reads is not None and all(heap.entry(vm.state.store, at, name) is seen for at, name, seen in reads):
        forget(vm, touched, callable, span)
        return
    since = vm.serial
    with vm.logging_reads() as log:
        forget_effects(vm, callable, span, raw, keeps_result=keeps_result, is_handed_over=True)
    touched = writes_since(vm, start)
    if len(vm.found.items) == start.findings and all(address == VERSIONS for address, _ in touched):
        places = {(address, name) for address, name, _ in log if VERSIONS < address <= since}
        vm.memo.probed[key] = [(*place, heap.entry(vm.state.store, *place)) for place in places], touched


def forget_effects(
    vm: Machine,
    callable: v.Value,
    span: Span,
    raw: v.Raw | None = None,
    *,
    keeps_result: bool = False,
    is_handed_over: bool = False,
) -> reach.Reach:
    """Forgets whatever the function may change when other code calls it, and what that code gets to keep.

    Returns what its result may hold of the values that were there before.
    """
    changed, returned = _changes_of(vm, callable, span, raw, is_handed_over)
    for ref in returned.objects if keeps_result else ():
        forgetting.forget(vm, ref, span)
    for unknown in returned.unknowns if keeps_result else ():
        sharing.mutate(vm, unknown, [EVERYTHING], span)
    before = vm.state.store.copy() if raw else {}
    forget(vm, changed, callable, span)
    if raw and isinstance(callable, v.Function):
        raw_control.taint_changes(vm, before, raw, span)
    return returned


def results_of(vm: Machine, function: v.Function, span: Span) -> v.Value:
    """The older values that its results may hold, given that its effects are forgotten already."""
    is_skipped = vm.callback or function.node in vm.probing
    if is_skipped or function.node.scope.is_generator:
        return function
    _, returned = _changes_of(vm, function, span, None, False)
    return v.Tuple((*returned.objects, *returned.unknowns, *returned.functions))


def may_return_foreign(vm: Machine, function: v.Function, span: Span) -> bool:
    """Whether it may return a frame or an iterator, which a loop does not treat as plain data."""
    if vm.callback or function.node in vm.probing:
        return False
    given, start = arguments.unknown(vm, function, ()), vm.snapshot()
    with vm.using(
        probing=(*vm.probing, function.node),
        stack=[],
        steered_by=None,
        found=Findings(began=vm.steps),
        next_checkpoint=vm.next_checkpoint,
    ):
        outcomes = paths.attempt(vm, vm.state, partial(functions.follow, vm, function, given, span))
    vm.roll_back(start)
    return any(
        getattr(x, "kind", "") in ("iterator", v.Kind.TOOL) or roles.of(x) >= v.Role.FRAME
        for _, result in outcomes
        for x in v.options_of(result)
    )


def forget(vm: Machine, changed: list[tuple[int, Hashable]], code: v.Value, span: Span) -> None:
    """From now on, `code` may write to these places at any time."""
    for address, name in changed:
        record = v.unshared(vm.state.store[address])
        if address == VERSIONS:
            heap.set_variable(vm, address, name, v.Number(vm.identity()), span)
        elif isinstance(record, dict):
            forgetting.make_volatile(vm, address, name, span)
        else:
            kinds = (ref for ref in reach.of(vm, [code]).objects if ref.address == address)
            forgetting.forget(vm, next(kinds, v.Ref(address, "list")), span)


def _changes_of(
    vm: Machine, callable: v.Value, span: Span, raw: v.Raw | None, is_handed_over: bool
) -> tuple[list[tuple[int, Hashable]], reach.Reach]:
    """Runs a function on unknown arguments, and undoes it: where it wrote, and the older objects returned."""
    function, bound = callable, list[v.Value]()
    while isinstance(function, v.Partial) or (
        isinstance(function, v.Construct) and function.kind in _WRAPPERS
    ):
        if isinstance(function, v.Partial):
            bound, function = [*function.arguments, *bound], function.function
        else:
            function = function.parts[0]
    if not isinstance(function, v.Function) or function.node in vm.probing:
        return [], reach.NOTHING
    start, began = vm.snapshot(), vm.steps
    match bound:
        case [v.Construct(kind="any instance", parts=(v.Class() as cls,)), *_]:
            bound[0] = instances.any_instance(vm, cls, span)
    given = arguments.unknown(vm, function, (*bound, raw) if raw else tuple(bound))
    stack = vm.stack if vm.probing else []  # so that nested probes count towards the first one's limit
    with vm.using(
        probing=(*vm.probing, function.node),
        stack=stack,
        steered_by=None,
        found=Findings(began=vm.steps),
        next_checkpoint=vm.next_checkpoint,
    ):
        outcomes = paths.attempt(vm, vm.state, partial(functions.follow, vm, function, given, span))
        returned = reach.Reach()
        for vm.state, result in outcomes:
            found = reach.of(vm, [result], code=False)
            returned.objects += [ref for ref in found.objects if ref.address in start.state.store]
            returned.unknowns += found.unknowns
            has_code = found.functions or found.handles or any(x.kind == "iterator" for x in found.objects)
            returned.functions += [function] if has_code else []
            if is_handed_over and has_code and not found.sensitive:
                escapes.hand_over(vm, [result], span, "the code that calls this function", keeps=False)
        # Code that seems harmless may yet find code that spends, by its name.
        is_harmless = is_handed_over and not reach.of(vm, [callable]).is_dangerous
        codes = (*_ALWAYS_REPORTED, *([Code.UNSUPPORTED] if is_harmless else []))
        kept = [item for item in vm.found.items if isinstance(item, Diagnostic) and item.code in codes]
    if any(isinstance(x, v.Construct) and x.kind == "any arguments" for x in bound):
        _count_steps(vm, function, vm.steps - began)
    changes = writes_since(vm, start) + _stored_since(vm, start)
    vm.roll_back(start)
    vm.found.items.extend(kept)
    return ([], reach.NOTHING) if vm.callback else (changes, returned)


def _count_steps(vm: Machine, function: v.Function, steps: int) -> None:
    """A probe with new arguments is never remembered, so all of a function's share one allowance."""
    vm.memo.probe_steps[function.node] = total = vm.memo.probe_steps.get(function.node, 0) + steps
    if total > limits.MAX_ORDINARY_STEPS:
        vm.memo.too_long.add((function.node, True))


def writes_since(vm: Machine, start: Snapshot) -> list[tuple[int, Hashable]]:
    """The older variables and objects that have changed, on whichever path."""
    changes: dict[tuple[int, Hashable], None] = {}
    for address, record in vm.journal[start.journal :]:
        if address in start.state.store:
            old, new = v.unshared(start.state.store[address]), v.unshared(record)
            if isinstance(old, dict) and isinstance(new, dict):
                changes |= dict.fromkeys((address, name) for name in _differing(old, new))
            elif old != new:
                changes[address, None] = None
    return list(changes)


def _stored_since(vm: Machine, start: Snapshot) -> list[tuple[int, Hashable]]:
    """The older objects that were put in an older place, through which they may be changed unseen."""
    store, added = start.state.store, list[v.Value]()
    for address, record in dict(vm.journal[start.journal :]).items():
        if address in store and address != VERSIONS and address not in vm.program.caches:
            old, new = v.unshared(store[address]), v.unshared(record)
            if isinstance(old, dict) and isinstance(new, dict):
                added += [new[name] for name in _differing(old, new) if name in new]
            else:
                kept = reach.of(vm, contents(old), code=False).objects
                added += [x for x in reach.of(vm, contents(new), code=False).objects if x not in kept]
    places: list[tuple[int, Hashable]] = []
    for ref in reach.of(vm, added, code=False).objects:
        if (held := store.get(ref.address)) is not None and not reach.of(vm, [ref], code=False).sensitive:
            held = v.unshared(held)
            places += [(ref.address, name) for name in (held if isinstance(held, dict) else [None])]
    return places


def _differing(old: v.Variables, new: v.Variables) -> list[Hashable]:
    changed = [name for name, value in new.items() if old.get(name) is not value and old.get(name) != value]
    return changed + [name for name in old if name not in new]


_WRAPPERS = ("declared", "cached")
_ALWAYS_REPORTED = (Code.IMPURE_CALLBACK, Code.RAW_DATA_USE)
