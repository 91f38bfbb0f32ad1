"""Runs a loop body for each item: one by one for a few known items, and otherwise once for all."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.domain.facts import Fact, compare
from solo_check.infer.core import paths
from solo_check.infer.core.machine import Machine, Snapshot
from solo_check.infer.core.paths import PathResult
from solo_check.infer.python.control import listing
from solo_check.infer.python.control.summed_loops import Body, Loop, one_iteration
from solo_check.infer.python.public import key_orders, sequences
from solo_check.syntax.span import Span

FEW = 4  # so few iterations do not count towards the limit, or a recursive tree would soon reach it
ALWAYS_UNROLLED = 8
MAX_UNROLLED = 1024  # for nested loops together
CERTAIN_TURNS = 16
MAX_WAYS_OUT = 64
MAX_PEELING_STEPS = 30_000


def run(vm: Machine, items: v.Items, span: Span, body: Body) -> list[PathResult]:
    """The outcome of running to the end, if that can happen. A `break` is left among the exits."""
    room = MAX_UNROLLED // vm.unrolled
    if listing.may_build_a_tree(vm, items):
        return _unrolled(vm, sequences.listed(vm, items) or (), span, body)
    if isinstance(items, v.Tuple) and len(items.items) > max(room, FEW):
        items = sequences.shuffled(vm, items)
    if isinstance(items, v.Tuple):
        return _unrolled(vm, items.items, span, body)
    count = items.length.constant
    may_unroll = count is not None and count <= max(room, FEW) and items.slack is None
    may_unroll = may_unroll and not key_orders.is_reordered(vm, items)
    if count == 0 or (may_unroll and count is not None and count <= ALWAYS_UNROLLED):
        return _unrolled(vm, sequences.listed(vm, items) or (), span, body)
    start = vm.snapshot()
    loop = Loop(vm, items, span, body)
    outcomes = loop.run(only_if_precise=may_unroll)
    if not (may_unroll and loop.lost_precision):
        is_cut_short = loop.lost_precision and loop.may_end_early and items.slack is None
        peeled = instead(vm, start, partial(peel, vm, items, span, body)) if is_cut_short else None
        return outcomes if peeled is None else peeled
    vm.roll_back(start)
    return _unrolled(vm, sequences.listed(vm, items) or (), span, body)


def peel(
    vm: Machine, items: v.Many, span: Span, body: Body, *, only_certain: bool = False
) -> list[PathResult] | None:
    """Runs the first iterations one by one. None unless every path soon leaves the loop.

    With `only_certain`, gives up as soon as it is not known whether the loop goes on.
    """
    exits, began = len(vm.exits), vm.steps
    ends: list[PathResult] = []
    turns = CERTAIN_TURNS if only_certain else max(MAX_UNROLLED // vm.unrolled, FEW)
    with vm.using(unrolled=vm.unrolled * FEW):
        for position in range(turns + 1):
            if isinstance(goes_on := compare(items.length, ">", Amount.of(position)), Fact):
                ends.append((vm.state.copy(), v.EMPTY))
                ends[-1][0].learn(goes_on.negated())
                vm.state.learn(goes_on)
            elif not goes_on:
                return [*ends, (vm.state, v.EMPTY)]
            outcomes = one_iteration(vm, sequences.at(vm, items, Amount.of(position)) or v.FAILED, span, body)
            if not outcomes:
                return [paths.joined(vm, ends)] if ends else []
            vm.state = outcomes[0][0]
            left = [exit for exit in vm.exits[exits:] if exit.kind != "raise"]
            if sum(exit.kind == "stop" for exit in left) > FEW:  # the test of a `while` keeps going both ways
                break
            if (
                (only_certain and left)
                or len(left) + len(ends) > MAX_WAYS_OUT
                or vm.steps - began > MAX_PEELING_STEPS
            ):
                break
    return None


def instead(
    vm: Machine, start: Snapshot, attempt: Callable[[], list[PathResult] | None]
) -> list[PathResult] | None:
    """Tries another way from `start`. If that gives None, all stays as the first way left it."""
    state, exits = vm.state, vm.exits[start.exits :]
    findings, journal = vm.found.items[start.findings :], vm.journal[start.journal :]
    vm.roll_back(start)
    if (outcomes := attempt()) is None:
        vm.roll_back(start)
        vm.state = state
        vm.exits += exits
        vm.found.items += findings
        vm.journal += journal
    return outcomes


def _unrolled(vm: Machine, items: tuple[v.Value, ...], span: Span, body: Body) -> list[PathResult]:
    collected: list[v.Items] = []
    with vm.using(unrolled=vm.unrolled * (len(items) if len(items) > FEW else 1)):
        for item in items:
            if not (outcomes := one_iteration(vm, item, span, body)):
                return []
            vm.state, result = outcomes[0]
            assert isinstance(result, v.Tuple | v.Many)
            collected.append(result)
    return [(vm.state, sequences.concatenated(vm, *collected))]
