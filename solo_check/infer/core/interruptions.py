"""Any step may raise, so a handler starts from every state that its block went through."""

from __future__ import annotations

from collections.abc import Hashable
from functools import reduce

from solo_check.domain import values as v
from solo_check.domain.rewriting import addresses
from solo_check.infer.core import paths
from solo_check.infer.core.joining import Joiner, join_all
from solo_check.infer.core.machine import Machine, Snapshot
from solo_check.infer.core.paths import Action, PathResult
from solo_check.infer.core.state import Exit, State, worst_case


def guarded(
    vm: Machine, body: Action, handlers: list[Action], otherwise: Action | None, final: Action | None
) -> None:
    start = vm.snapshot()
    with vm.using(trying=True):
        outcomes = paths.attempt(vm, vm.state, body)
        failed = _interrupted(vm, start, outcomes) if handlers else start.state
        if otherwise and outcomes:
            outcomes = paths.attempt(vm, outcomes[0][0], otherwise)
        outcomes += [outcome for handler in handlers for outcome in paths.attempt(vm, failed.copy(), handler)]
    if final:
        outcomes = _finally(vm, start, outcomes, final)
    paths.merge(vm, outcomes)


def or_else(vm: Machine, action: Action, fallback: Action) -> v.Value:
    """The result of the action or, if that raises at any point, of the fallback."""
    start = vm.snapshot()
    with vm.using(trying=True):
        outcomes = paths.attempt(vm, vm.state, action)
    return paths.merge(vm, outcomes + paths.attempt(vm, _interrupted(vm, start, outcomes), fallback))


def _finally(vm: Machine, start: Snapshot, outcomes: list[PathResult], final: Action) -> list[PathResult]:
    leaving: dict[str, list[PathResult]] = {"raise": [(_interrupted(vm, start, outcomes), v.NONE)]}
    for exit in vm.take_exits(start.exits):
        if exit.kind != "raise":
            leaving.setdefault(exit.kind, []).append((exit.state, exit.value))
    for kind, group in leaving.items():
        state, value = paths.joined(vm, group)
        vm.exits.extend([Exit(kind, after, value) for after, _ in paths.attempt(vm, state, final)])
    return paths.attempt(vm, paths.joined(vm, outcomes)[0], final) if outcomes else []


def _interrupted(vm: Machine, start: Snapshot, outcomes: list[PathResult]) -> State:
    """The state after an exception at any point since `start`: all of the cost, and any of the writes."""
    written: dict[int, dict[int, v.Record]] = {}
    for address, record in vm.journal[start.journal :]:
        written.setdefault(address, {})[id(record)] = record
    state = start.state.copy()
    pending = [address for address in written if address in state.store or address in vm.program.files]
    while pending:
        address = pending.pop()
        if records := list(written.pop(address, {}).values()):
            earlier = [state.store[address]] if address in state.store else []
            state.store[address] = _any_of(vm, [*earlier, *records])
            pending.extend(addresses(state.store[address]))
    trails = [exit.state.trail for exit in vm.exits[start.exits :]] + [end.trail for end, _ in outcomes]
    state.spend(worst_case(trails, start.state.trail))
    return state


def _any_of(vm: Machine, records: list[v.Record]) -> v.Record:
    """Each write of a variable repeats all the others, so they are joined one variable at a time."""
    versions: dict[Hashable, dict[int, v.Value]] = {}
    for record in records:
        if not isinstance(record, dict):
            return reduce(lambda a, b: Joiner(vm).record(a, b), records)
        for name, value in record.items():
            versions.setdefault(name, {})[id(value)] = value
    vm.maybe_unbound += any(isinstance(record, dict) and len(record) < len(versions) for record in records)
    return {name: join_all(vm, values.values()) for name, values in versions.items()}
