"""`while`. It is run turn by turn where its test is known, or else bounded by a guard on a counter."""

from __future__ import annotations

from functools import partial

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount, ceil, floor
from solo_check.domain.facts import Fact
from solo_check.infer.core import assumptions
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import Substituted
from solo_check.infer.python.control import loops
from solo_check.infer.python.control.summed_loops import Body, Loop
from solo_check.syntax.span import Span


def run(vm: Machine, span: Span, body: Body) -> None:
    """Runs the body until it leaves. Each way out is left among the exits."""
    start, endless = vm.snapshot(), v.Many(INF, vm.new_index(), v.NONE, vm.serial)
    peel = partial(loops.peel, vm, endless, span, body)
    if not vm.probing and peel(only_certain=True) is not None:
        return
    vm.roll_back(start)
    loop = Loop(vm, endless, span, body)
    loop.run()
    if vm.probing or not loop.may_end_early:
        return
    vm.state = loop.entry.copy()  # what one path through the body has learnt says nothing of the count
    bounds = ((guard, _turns(vm, loop, guard)) for guard in loop.guards)
    guard, turns = next(((guard, turns) for guard, turns in bounds if turns), (None, None))
    # Under a cap, a loop needs no end, so none is searched for.
    is_short = (
        not vm.is_capped
        if turns is None
        else turns.constant is not None and turns.constant <= loops.MAX_UNROLLED
    )
    if is_short and (loop.lost_precision or turns is None) and loops.instead(vm, start, peel) is not None:
        return
    if guard and turns:
        vm.roll_back(start)
        _run_bounded(vm, loop, guard, turns)


def _turns(vm: Machine, loop: Loop, guard: Fact) -> Amount | None:
    """The first index at which the guard fails: no iteration from there on reaches the next."""
    line = guard.amount.linear_in(loop.index)
    if line is None or any(symbol.serial >= loop.index.serial for side in line for symbol in side.mentioned):
        return None
    slope, start = line
    if guard.relation == "!=" and slope in (ONE, -ONE) and start.is_integer:
        edge = -start / slope
        return edge if assumptions.as_count(vm, edge) == edge else None
    if guard.relation not in (">", ">=") or not assumptions.holds(vm, slope, "<", ZERO):
        return None
    return assumptions.as_count(
        vm, ceil(start / -slope) if guard.relation == ">" else floor(start / -slope) + 1
    )


def _run_bounded(vm: Machine, first: Loop, guard: Fact, turns: Amount) -> None:
    """At most `turns` iterations reach their end, and one more may begin."""
    exits = len(vm.exits)
    loop = Loop(vm, v.Many(turns + 1, vm.new_index(), v.NONE, vm.serial), first.span, first.body)
    unguarded = (exit.state for exit in first.exits if guard not in exit.state.facts)
    if all(state.trail.since(first.entry.trail) is costs.FREE for state in unguarded):
        loop.runs = turns
    loop.run()
    failed = guard.substitute({first.index: Amount.of(loop.index)}).negated()
    for exit in vm.exits[exits:]:
        if failed in exit.state.facts:  # it is the last iteration
            last, store = Substituted({loop.index: turns}), exit.state.store
            store |= {a: last.record(r) for a, r in store.items() if r is not loop.entry.store.get(a)}
