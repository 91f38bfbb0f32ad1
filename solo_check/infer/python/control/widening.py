"""Finds a state that holds at the start of every iteration of a loop.

Each quantity that an iteration changes is replaced by a variable. Once an iteration leads back to the same
shape, what it did to each variable is a recurrence.
"""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ZERO, Amount, Symbol
from solo_check.domain.keys import Keys
from solo_check.domain.rewriting import Rewriter, contents
from solo_check.domain.sources import Origin
from solo_check.infer.core import heap
from solo_check.infer.core.joining import Joiner
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import ACCUMULATED, CHANGING, Carried, Moved
from solo_check.infer.python.control.recurrences import Recurrence

Store = dict[int, v.Record]

ANY_TEXT = "a string that changes in a loop"
IDENTITY = "an identity that changes in a loop"


class Widener(Joiner):
    max_texts = 2

    def __init__(self, vm: Machine, loop: int, entry: Store) -> None:
        super().__init__(vm)
        self.since, self.entry = loop, entry
        self.variables: set[Symbol] = set()
        self.steps: dict[Symbol, Amount] = {}
        self.homes: dict[tuple[v.Site, bool], int] = {}
        self.untouched: set[int] = set()

    def aged(self, head: Store, store: Store, journal: int, result: v.Value) -> tuple[Store, v.Value]:
        """The store that an iteration leaves, with the objects that it made merged into one per site."""
        vm, loop = self.vm, self.since
        young = [
            a
            for a in heap.survivors(vm, store, loop, journal, result)
            if a not in head and a not in vm.program.files
        ]
        for address in young:
            if _home_key(vm, store, address) not in self.homes:
                self.homes[_home_key(vm, store, address)] = home = vm.next_serial()
                vm.sites[home] = vm.sites[address]
        moved = Moved({address: self.homes[_home_key(vm, store, address)] for address in young})
        rewriters = ([moved] if young else []) + ([Carried(vm, loop)] if vm.children.splits else [])

        def carried(record: v.Record) -> v.Record:
            for rewriter in rewriters:
                record = rewriter.record(record)
            return record

        kept = {
            a: r if r is self.entry.get(a) else carried(r)
            for a, r in store.items()
            if a in head or a in vm.program.files
        }
        for address in young:
            home, record = moved.address(address), v.Shared(v.unshared(carried(store[address])), loop)
            kept[home] = Joiner(vm).record(kept[home], record) if home in kept else record
        return kept, moved.value(result) if young else result

    def widened(self, head: Store, store: Store) -> Store:
        self.steps, self.leaves = {}, {}
        widened = head.copy()
        for address, record in store.items():
            before = self.entry.get(address)
            if address not in head:
                widened[address] = _Adopter(self).record(record)
            elif record is not before or head[address] is not before:
                self.untouched = (
                    {id(value) for value in contents(before)} if isinstance(before, dict) else set()
                )
                widened[address] = self.record(head[address], record)
        return widened

    def recurrences(self, head: Store) -> list[Recurrence]:
        steps, variables = self.steps, set(self.variables)
        self.widened(head, self.entry)
        initials = {symbol: amount for symbol, amount in self.steps.items() if symbol in variables}
        # Where the entry state did not fit a variable, a new one was made, and the initial value is unknown.
        is_complete = self.variables == variables
        return [
            Recurrence(symbol, initials.get(symbol), step if is_complete or symbol in initials else INF)
            for symbol, step in steps.items()
            if symbol.name not in (IDENTITY, ANY_TEXT)
        ]

    def same(self, a: object, b: object) -> bool:
        return a is b and id(a) in self.untouched

    def _merged(self, a: v.Value, b: v.Value) -> v.Value | None:
        match a, b:  # A float may drift, although it stays the same on paper.
            case v.Number(value=float()), v.Number(value=float()) if (
                a.amount == b.amount and a.value != b.value
            ):
                drifting = self.variable(b.amount, CHANGING, nonnegative=False, integer=False)
                return v.summarised(drifting, v.Precision.ROUNDED, v.narrowest(a, b))
        return super()._merged(a, b)

    def amount(self, a: Amount, b: Amount) -> Amount:
        return self._leaf(a, b, CHANGING)

    def identity(self, a: Amount, b: Amount) -> Amount:
        return self._leaf(a, b, IDENTITY)

    def bound(self, a: Amount, b: Amount) -> Amount:
        return INF if a.is_infinite or b.is_infinite else self._leaf(a, b, ACCUMULATED)

    def or_text(self, value: v.Unknown) -> v.Unknown:
        symbol = value.amount.as_symbol
        is_open = symbol is not None and symbol in self.variables and symbol.name == ANY_TEXT
        amount = value.amount if is_open else self.variable(ZERO, ANY_TEXT, nonnegative=False, integer=False)
        return replace(super().or_text(value), amount=amount)

    def adopted(self, value: v.Value) -> v.Value:
        return _Adopter(self).value(value)

    def _any_item(self, items: v.Items) -> v.Value | None:
        if isinstance(items, v.Many) and items.index.serial > self.since:
            return items.element
        return super()._any_item(items)

    def items(self, a: v.Items, b: v.Items) -> v.Items:
        joined = super().items(a, b)
        if isinstance(joined, v.Many) and isinstance(a, v.Many) and joined.element != a.element:
            # A new index tells the next pass that the element no longer depends on its position.
            index = a.index if a.index.serial > self.since else self.vm.new_index()
            return v.Many(joined.length, index, joined.element, min(joined.since, self.since), joined.slack)
        return joined

    def is_local(self, amount: Amount) -> bool:
        return any(symbol.serial >= self.since for symbol in amount.mentioned)

    def _leaf(self, a: Amount, b: Amount, name: str) -> Amount:
        if a == b and not self.is_local(a):
            return a
        self.vm.steps += 1
        symbol = a.as_symbol
        if (
            symbol in self.variables
            and symbol
            and _admits(symbol, b, name)
            and self.steps.setdefault(symbol, b) == b
        ):
            return a
        if name == ACCUMULATED:
            return self.variable(b, name, nonnegative=True, integer=False)
        if (a, b) not in self.leaves:
            nonnegative, integer = a.is_nonnegative and b.is_nonnegative, a.is_integer and b.is_integer
            self.leaves[a, b] = self.variable(b, name, nonnegative=nonnegative, integer=integer)
        return self.leaves[a, b]

    def variable(self, step: Amount, name: str, *, nonnegative: bool, integer: bool) -> Amount:
        symbol = Symbol(name, self.vm.next_serial(), integer, ZERO if nonnegative else None)
        self.variables.add(symbol)
        self.steps[symbol] = step
        return Amount.of(symbol)


def _home_key(vm: Machine, store: Store, address: int) -> tuple[v.Site, bool]:
    """One expression may make both a frame or an instance, and a collection."""
    return vm.sites[address], isinstance(v.unshared(store[address]), dict)


def _admits(variable: Symbol, step: Amount, name: str) -> bool:
    if ACCUMULATED in (name, variable.name):
        return name == variable.name
    return (step.is_integer or not variable.integer) and (step.is_nonnegative or variable.lower is None)


class _Adopter(Rewriter):
    """Takes a value that the head lacks, with variables for whatever belongs to one iteration."""

    def __init__(self, widener: Widener) -> None:
        self.widener = widener
        self.made: dict[tuple[Amount, str], Amount] = {}

    def _leaf(self, amount: Amount, name: str) -> Amount:
        if not self.widener.is_local(amount):
            return amount
        if (amount, name) not in self.made:
            nonnegative = name == ACCUMULATED or amount.is_nonnegative
            integer = name != ACCUMULATED and amount.is_integer
            self.made[amount, name] = self.widener.variable(
                amount, name, nonnegative=nonnegative, integer=integer
            )
        return self.made[amount, name]

    def amount(self, amount: Amount) -> Amount:
        return self._leaf(amount, CHANGING)

    def bound(self, amount: Amount) -> Amount:
        return self._leaf(amount, ACCUMULATED)

    def identity(self, amount: Amount) -> Amount:
        return self._leaf(amount, IDENTITY)

    def since(self, serial: int) -> int:
        return min(serial, self.widener.since)

    def origin(self, origin: Origin) -> Origin:
        # The position in a sequence is lost here, and with it which part an item belongs to.
        return origin.rekeyed(lambda keys: None if self._is_placed(keys) else keys)

    def _is_placed(self, keys: Keys) -> bool:
        return keys.past is None and any(index.serial >= self.widener.since for index, _ in keys.strides)
