"""Runs a loop body once for all of its items, with a symbolic index, and sums what it changes and spends."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ZERO, Amount, Symbol, maximum
from solo_check.domain.facts import Fact
from solo_check.domain.rewriting import contents
from solo_check.infer.core import assumptions, heap, limits, paths
from solo_check.infer.core.joining import JOINED
from solo_check.infer.core.machine import VERSIONS, Machine
from solo_check.infer.core.paths import PathResult
from solo_check.infer.core.records import Read
from solo_check.infer.core.renaming import (
    ACCUMULATED,
    CHANGING,
    Collected,
    Collector,
    Finished,
    Stale,
    Substituted,
)
from solo_check.infer.core.state import Exit, Trail, worst_case
from solo_check.infer.python.control import listing, quantifiers, recurrences
from solo_check.infer.python.control.widening import Store, Widener
from solo_check.infer.python.public import sequences
from solo_check.syntax.span import Span

Body = Callable[[v.Value], v.Items | None]  # what it returns is collected, for a comprehension

MAX_PASSES = 30


def one_iteration(vm: Machine, item: v.Value, span: Span, body: Body) -> list[PathResult]:
    limits.checkpoint(vm, span)
    exits = len(vm.exits)
    outcomes = paths.attempt(vm, vm.state, lambda: body(item) or v.EMPTY)
    outcomes = [(exit.state, v.EMPTY) for exit in vm.take_exits(exits, "continue")] + outcomes
    return [paths.joined(vm, outcomes)] if outcomes else []


@dataclass(slots=True)
class _Pass:
    trail: Trail | None  # of the paths that go on to the next iteration
    store: Store
    collected: v.Value
    listed: dict[int, v.Value]  # by the address of a list, the one item that it gains
    splits: list[int]
    releases_children: bool
    reads: list[Read]  # of what the head holds
    facts: tuple[Fact, ...]


class Loop:
    def __init__(self, vm: Machine, items: v.Many, span: Span, body: Body) -> None:
        self.vm, self.items, self.span, self.body = vm, items, span, body
        self.index = vm.new_index(
            None if items.length.is_infinite else assumptions.last_index(vm, items.length)
        )
        self.start = vm.snapshot()
        self.entry = self.start.state
        self.widener = Widener(vm, self.index.serial, self.entry.store)
        self.lost_precision = False  # whether running the iterations one by one would tell more
        self.blurs_children = False
        self.guards: list[Fact] = []  # what holds of the changing quantities whenever the loop goes on
        self.exits: list[Exit] = []  # as one iteration left them
        self.runs = items.length  # how many iterations may spend

    @property
    def may_end_early(self) -> bool:
        return bool(self.guards) and any(exit.kind != "raise" for exit in self.exits)

    def run(self, *, only_if_precise: bool = False) -> list[PathResult]:
        vm, blurred = self.vm, self.vm.blurred_reads
        head, last, is_settled = self._fixed_point(lambda: only_if_precise and vm.blurred_reads > blurred)
        if only_if_precise and vm.blurred_reads > blurred:
            self.lost_precision = True
            vm.indices.discard(self.index.serial)
            return []
        found = self.widener.recurrences(head) if last.trail else []
        self.blurs_children |= listing.may_add_up_parts(vm, self.items, found)
        if vm.probing:  # only which variables change matters, not to what
            found = [recurrence for recurrence in found if recurrence.variable.name == ACCUMULATED]
        vm.state = self.entry.copy()  # the facts of the path that ran last do not hold on the others
        solved = recurrences.solve(vm, found, self.index)
        if self.items.length.is_infinite:
            solved = {
                s: INF if s.name == ACCUMULATED and self.index in a.mentioned else a
                for s, a in solved.items()
            }
        unread = {} if is_settled else solved  # variables that are still in the exits' states
        if not is_settled and not solved.keys().isdisjoint(self._symbols_read(last)):
            last = self._pass(self._with(head, solved))
            unread = {}
        inexact = [r for r in found if not self._is_exact(solved.get(r.variable))]
        self.lost_precision = vm.blurred_reads > blurred or any(map(self._is_deterministic, inexact))
        self.lost_precision |= self.blurs_children
        changing = {
            self.index,
            *self.widener.variables,
            *(s for a in solved.values() for s in a.symbols if s.serial > self.index.serial),
        }
        self.guards = [fact for fact in last.facts if not changing.isdisjoint(fact.amount.mentioned)]
        # A later branch may turn on the rounding of a sum, which only each single addition shows.
        self.lost_precision |= vm.rerun.tests_a_sum and any(
            self._is_deterministic(r) and not r.variable.integer for r in found
        )
        vm.indices.discard(self.index.serial)
        if unread:
            self._fill_in(unread)
        return self._finish(head, solved, last)

    def _symbols_read(self, last: _Pass) -> set[Symbol]:
        collector = Collector()
        for record in {id(record): record for _, _, record in last.reads if record is not None}.values():
            collector.record(record)
        return collector.symbols

    def _fill_in(self, solved: dict[Symbol, Amount]) -> None:
        vm = self.vm
        for exit in vm.exits[self.start.exits :]:
            exit.state.store = self._with(exit.state.store, solved)
        if vm.trying:
            change = Substituted(solved)
            vm.journal[self.start.journal :] = [
                (a, change.record(r)) for a, r in vm.journal[self.start.journal :]
            ]

    def _is_exact(self, solution: Amount | None) -> bool:
        if solution is None or solution.is_infinite:
            return False
        return all(symbol.serial <= self.index.serial for symbol in solution.symbols)

    def _is_deterministic(self, recurrence: recurrences.Recurrence) -> bool:
        """Whether a variable that starts out known depends only on values of the same kind."""
        if recurrence.initial is None:
            return False
        left_over = recurrence.initial.as_symbol
        if left_over and left_over.name == CHANGING and recurrence.step.symbols == {self.index}:
            return False  # the loop's own variable, still bound from an earlier run
        local = (symbol for symbol in recurrence.step.mentioned if symbol.serial > self.index.serial)
        return all(symbol in self.widener.variables or symbol.name == JOINED for symbol in local)

    def _fixed_point(self, is_in_vain: Callable[[], bool]) -> tuple[Store, _Pass, bool]:
        """The state at the head of the loop, the last pass, and whether that pass saw no variables."""
        vm, head = self.vm, self.entry.store
        for number in range(MAX_PASSES):
            unbound = vm.maybe_unbound
            last = self._pass(head)
            if last.trail is None or is_in_vain():
                return head, last, True
            only_binds = number == 0 and unbound == vm.maybe_unbound and self._only_binds(last.store)
            widened = self.widener.widened(head, last.store)
            if only_binds or widened == head:
                return widened, last, number == 0
            head = widened
        raise limits.give_up(vm, "the values that this loop builds keep changing their structure", self.span)

    def _only_binds(self, store: Store) -> bool:
        """Whether the iteration did no more than bind new variables, each before it was read."""
        if any(exit.kind != "raise" for exit in self.vm.exits[self.start.exits :]):
            return False  # a later iteration leaves with them bound
        for address, before in self.entry.store.items():
            after = store[address]
            if after is not before and after != before:
                if address == VERSIONS or address != self.vm.frame.address or not isinstance(after, dict):
                    return False
                if not isinstance(before, dict) or any(
                    after.get(name) != old for name, old in before.items()
                ):
                    return False
        return True

    def _pass(self, head: Store) -> _Pass:
        vm = self.vm
        vm.roll_back(self.start)
        self._install(head)
        splits, child_releases = len(vm.children.splits), vm.children.releases
        item = sequences.at(vm, self.items, Amount.of(self.index)) or v.FAILED
        trail, store, facts = None, head, self.entry.facts
        collected: v.Value = v.EMPTY
        with vm.logging_reads() as reads:
            outcomes = one_iteration(vm, item, self.span, self.body)
        reads = [read for read in reads if head.get(read[0]) is not self.entry.store.get(read[0])]
        releases_children = vm.children.releases > child_releases
        listed: dict[int, v.Value] = {}
        for state, result in outcomes:
            trail, facts = state.trail, state.facts
            store, collected, listed = self._carried(head, state.store, result, releases_children)
        made = vm.children.splits[splits:]
        return _Pass(trail, store, collected, listed, made, releases_children, reads, facts)

    def _carried(
        self, head: Store, store: Store, result: v.Value, releases_children: bool
    ) -> tuple[Store, v.Value, dict[int, v.Value]]:
        """The next iteration's store, what this one collects, and what it appends to each list."""
        vm, loop, journal = self.vm, self.index.serial, self.start.journal
        if not vm.children.splits:
            return *self.widener.aged(head, store, journal, result), {}
        listed = listing.appended(vm, loop, self.entry.store, head, store)
        written = {address for address, _ in vm.journal[journal:]}.difference(listed)
        self.blurs_children |= listing.are_blurred(loop, self.entry.store, store, result, written)
        store, items = self.widener.aged(head, store, journal, v.Tuple((result, *listed.values())))
        # A sample that the loop spends on is amplified there, and cannot be again.
        count = None if releases_children else self.items.length
        result, *added = contents(Collected(vm, self.index, count).value(items))
        return store, result, dict(zip(listed, added, strict=True))

    def _install(self, store: Store) -> None:
        for address, record in store.items():
            if record is not self.entry.store.get(address):
                heap.put(self.vm, address, record)

    def _with(self, head: Store, values: dict[Symbol, Amount]) -> Store:
        change = Substituted(values)
        return {
            a: record if record is self.entry.store.get(a) else change.record(record)
            for a, record in head.items()
        }

    def _finish(self, head: Store, solved: dict[Symbol, Amount], last: _Pass) -> list[PathResult]:
        vm, count = self.vm, self.items.length
        self.exits = exits = vm.take_exits(self.start.exits)
        # Spending that only a leaving path does happens once, not in every iteration.
        may_hoist = not last.releases_children and self.items.slack is None
        once = [exit for exit in exits if may_hoist and not _is_covered(exit.state.trail, last.trail)]
        trails = [exit.state.trail for exit in exits if all(exit is not other for other in once)]
        body = worst_case([*trails, *([last.trail] if last.trail else [])], self.entry.trail)
        if last.splits and body is not costs.FREE:
            body = costs.Drawn(frozenset(last.splits), body)
        self.lost_precision |= any(self._varies(symbol) for symbol in vm.memo.symbols_of(body))
        repeat = partial(self._repeated, body)
        whole = repeat(self.runs)
        stale = Stale(vm, self.index.serial)
        if vm.children.splits and vm.trying:
            vm.journal[self.start.journal :] = [
                (a, stale.record(r)) for a, r in vm.journal[self.start.journal :]
            ]
        for exit in exits:
            state = replace(self.entry, store=exit.state.store, trail=whole)
            if any(exit is other for other in once):
                state.trail = repeat(self.runs if count.is_infinite else maximum(ZERO, self.runs - 1))
                state.spend(exit.state.trail.since(self.entry.trail))
            for fact in exit.state.facts:
                state.learn(fact)
            if vm.children.splits:
                state.store = {
                    a: r if r is self.entry.store.get(a) else stale.record(r) for a, r in state.store.items()
                }
            vm.exits.append(
                Exit(exit.kind, state, stale.value(exit.value) if vm.children.splits else exit.value)
            )
        if count.is_infinite and not exits:  # an exception, such as a cap's refusal, may still end it
            vm.exits.append(Exit("raise", replace(self.entry.copy(), trail=whole), v.NONE))
        if count.is_infinite or (last.trail is None and count.is_positive):
            return []
        vm.state = replace(self.entry.copy(), trail=whole)
        if last.trail is None:
            return [(vm.state, v.EMPTY)]
        for fact in quantifiers.for_all(last.facts, self.items, self.index):
            vm.state.learn(fact)
        finals = {symbol: _after(amount, self.index, count, vm) for symbol, amount in solved.items()}
        store = last.store | self._with(head, finals)
        if vm.children.splits:
            finished = Finished(self.index.serial, count)
            store = {a: r if r is self.entry.store.get(a) else finished.record(r) for a, r in store.items()}
        for address, before in self.entry.store.items():
            if isinstance(built := store.get(address), v.Many) and built is not before:
                if any(factor < 0 for factor in built.length.terms.values()):  # it may have been popped empty
                    built = replace(built, length=maximum(ZERO, built.length))
                store[address] = sequences.named(vm, built)
        for address, item in last.listed.items():
            store[address] = v.Many(count, self.index, item, self.index.serial)
        self._install(store)
        groups = v.Many(count, self.index, last.collected, self.index.serial)
        return [(vm.state, sequences.flattened(vm, groups))]

    def _varies(self, symbol: Symbol) -> bool:
        return symbol == self.index or symbol in self.widener.variables

    def _repeated(self, body: costs.Cost, count: Amount) -> Trail:
        if body is costs.FREE or count == ZERO:
            return self.entry.trail
        repeat = costs.Repeat(self.index.serial, count, self.index, body, self.span, self.items.slack)
        return Trail(self.entry.trail, repeat)


def _is_covered(leaving: Trail, continuing: Trail | None) -> bool:
    """Whether a path that leaves the loop spends nothing that a path which goes on does not."""
    return continuing is not None and leaving.since(leaving.meeting(continuing)) is costs.FREE


def _after(amount: Amount, index: Symbol, count: Amount, vm: Machine) -> Amount:
    try:
        return amount.substitute({index: count})
    except ArithmeticError:
        return vm.hidden("a number too large to compute", ZERO if amount.is_nonnegative else None)
