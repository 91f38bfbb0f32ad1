"""Bounds on a number that an instance's methods change, by induction on the writes to it.

The candidates are what the initialiser leaves known. Each is assumed before every method, and is dropped if
a write cannot be proved to keep it. Those that are left hold at any time, also after an exception.
"""

from __future__ import annotations

from collections.abc import Callable

from solo_check.accounting import prover
from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, Amount, Symbol
from solo_check.domain.facts import Fact, compare
from solo_check.infer.core import heap
from solo_check.infer.core.machine import Machine

Bound = tuple[str, Fact]  # an attribute, and a fact about `_VALUE`

_VALUE = Symbol("the attribute")


def initial(vm: Machine, made: v.Ref) -> frozenset[Bound]:
    record, value = vm.state.store[made.address], Amount.of(_VALUE)
    bounds: set[Bound] = set()
    for name, number in record.items() if isinstance(record, dict) else ():
        if not isinstance(number, v.Number) or number.amount.is_infinite:
            continue
        amount, facts = number.amount, list[Fact | bool]()
        if amount.constant is not None and amount.constant > 0:
            facts = [compare(value, "<=", amount), compare(value, ">=", ZERO)]
        elif symbol := amount.as_symbol:
            facts = [fact.substitute({symbol: value}) for fact in vm.state.facts if fact.symbols == {symbol}]
        bounds.update((str(name), fact) for fact in facts if isinstance(fact, Fact))
    return frozenset(bounds)


def assume(vm: Machine, made: v.Ref, name: str, bounds: frozenset[Bound]) -> None:
    number = heap.variable(vm, made.address, name)
    for fact in sorted((fact for own, fact in bounds if own == name), key=str):
        if isinstance(number, v.Number):
            vm.state.learn(fact.substitute({_VALUE: number.amount}))


def watcher(
    vm: Machine, made: v.Ref, bounds: frozenset[Bound], broken: set[Bound]
) -> Callable[[int, v.Record], None]:
    """Adds to `broken` what a write may break."""

    def watch(address: int, record: v.Record) -> None:
        for name, fact in bounds - broken if address == made.address else ():
            value = heap.entry({address: record}, address, name)
            if not (isinstance(value, v.Value) and all(_keeps(vm, fact, x) for x in v.options_of(value))):
                broken.add((name, fact))

    return watch


def _keeps(vm: Machine, fact: Fact, value: v.Value) -> bool:
    if not isinstance(value, v.Number) or value.amount.is_infinite:
        return False
    claim, facts = fact.substitute({_VALUE: value.amount}), tuple(vm.state.facts)
    return claim in facts or claim.decided() is True or prover.proves(claim, facts)
