"""Primitives that tell the accountant how to compose: `advloop` and `as_approx`. And `ledger`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.infer.core import assumptions, paths
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.state import State, worst_case
from solo_check.infer.python.public import sequences, unknowns
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At, function
from solo_check.syntax.span import Span


@function("advloop")
def advloop(at: At, k: v.Value, *, delta: v.Value) -> v.Value:
    """`range(k)`, with the slack that a loop over it may spend on advanced composition."""
    count = assumptions.as_count(at.vm, parameters.number(at, k, "a loop count"))
    return replace(sequences.counting(at.vm, count), slack=parameters.delta_or_alpha(at, delta, "delta", "<"))


@function("as_approx")
def as_approx(at: At, *, delta: v.Value) -> v.Value:
    """A block whose divergence the accountant may convert at this δ, by `Measure.epsilon`."""
    return v.Construct("as_approx", (v.Number(parameters.delta_or_alpha(at, delta, "delta", "<")),))


def converted(vm: Machine, manager: v.Construct, block: paths.Action, span: Span) -> None:
    [delta] = manager.parts
    assert isinstance(delta, v.Number)
    wrapped(vm, block, lambda cost: costs.Converted(delta.amount, cost, span))


def wrapped(vm: Machine, block: paths.Action, wrap: Callable[[costs.Cost], costs.Cost]) -> None:
    """Runs a block, and wraps the cost of each way out of it."""
    start, exits = vm.state.copy(), len(vm.exits)
    outcomes = paths.attempt(vm, vm.state, block)
    ends: list[State] = [exit.state for exit in vm.exits[exits:]] + [state for state, _ in outcomes]
    cost = worst_case([state.trail for state in ends], start.trail)
    if cost is not costs.FREE:
        start.spend(wrap(cost))
        for state in ends:
            learnt, state.facts, state.trail = state.facts, start.facts, start.trail
            for fact in learnt:
                state.learn(fact)
    paths.merge(vm, outcomes)


@function("ledger")
def ledger(at: At) -> v.Value:
    """Its entries hold only sensitivities and privacy parameters, which are public."""
    return unknowns.opaque(at.vm, "the ledger", at.span, v.Kind.TOOL)
