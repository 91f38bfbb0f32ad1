"""Sorting, and what `min` and `max` share with it."""

from __future__ import annotations

from contextlib import suppress

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.rewriting import contents
from solo_check.infer.core import assumptions, faults, heap, raw_control, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.python.control import for_loops
from solo_check.infer.python.objects import calls, escapes, iteration, laziness, mappings, probes
from solo_check.infer.python.public import numbers, sequences


def sort_keys(vm: Machine, items: v.Items, given: Call) -> v.Items:
    """What is compared. `key` is called once for each item."""
    key = given.keyword("key")
    if key != v.NONE:
        return for_loops.collect(
            vm, items, given.span, lambda item: calls.call(vm, key, Call(given.span, (item,)))
        )
    # Of pairs with a public first half, the second is compared only in a tie, which the runtime refuses.
    are_pairs = all(isinstance(item, v.Tuple) and len(item.items) == 2 for item in contents(items))
    return sequences.column(items, 0) if are_pairs and reach.of(vm, [items], code=False).sensitive else items


def keyed_in_turn(vm: Machine, source: v.Value, given: Call) -> tuple[v.Items, v.Items]:
    """The items and their keys. `min` and `max` make no copy, so what `key` changes may change the items."""
    key, start = given.keyword("key"), vm.snapshot()
    items = iteration.items_of(vm, laziness.drained_if_alike(vm, source, given.span), given.span)
    listed = vm.snapshot()
    keys = sort_keys(vm, items, given)
    if key == v.NONE or not probes.writes_since(vm, listed):
        return items, keys
    vm.roll_back(start)
    pairs = for_loops.collect(
        vm, source, given.span, lambda item: v.Tuple((item, calls.call(vm, key, Call(given.span, (item,)))))
    )
    return sequences.column(pairs, 0), sequences.column(pairs, 1)


def check_order(vm: Machine, name: str, items: v.Items, keys: v.Items, given: Call) -> v.Value | None:
    """Returns FAILED, raw data, or None if the keys may be compared."""
    found = reach.of(vm, [keys, given.keyword("reverse")], code=False)
    if found.sensitive and not found.failed:
        return faults.branch(vm, given.span, f"`{name}` compares sensitive values", *found.sensitive)
    refused = escapes.inspected(vm, given.span, keys, given.keyword("reverse"))
    return raw_control.tainted(vm, items, refused, given.span) if isinstance(refused, v.Raw) else refused


def extreme_of_parameter(vm: Machine, name: str, items: v.Items) -> v.Value | None:
    """`max(epsilons)` as a symbol of its own, with the fact that it bounds each element."""
    sequence = sequences.source_sequence(items)
    if sequence is None or sequence.hidden or vm.callback or str(length_of(items)) != f"len({sequence.name})":
        return None
    extreme = Amount.of(Symbol(f"{name}({sequence.name})", 0, sequence.integer))
    assumptions.assume(vm, extreme, ">=" if name == "max" else "<=", Amount.of(sequence))
    return v.Number(extreme)


def in_order(vm: Machine, items: v.Items, given: Call) -> v.Value:
    """The items as `sorted` leaves them."""
    keys, reverse = sort_keys(vm, items, given), given.keyword("reverse", v.FALSE)
    if refused := check_order(vm, "sorted", items, keys, given):
        return refused
    if isinstance(items, v.Tuple) and numbers.is_constant(v.Tuple((keys, reverse))):
        ranks = numbers.constant(keys)
        with suppress(TypeError):
            places = sorted(range(len(ranks)), key=ranks.__getitem__, reverse=bool(numbers.constant(reverse)))
            return v.Tuple(tuple(items.items[place] for place in places))
    if isinstance(items, v.Many) and isinstance(items.element, v.Unknown):
        return mappings.without_repeats(vm, items, unless_in=items)
    return sequences.shuffled(vm, items)


@registers(MODELS, "builtins.sorted")
def sorted_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1, "key", "reverse"):
        return None
    [source] = given.arguments
    if isinstance(source, v.Ref) and source.kind == "set" and given.keyword("key") == v.NONE:
        # With a key there may be ties, which keep the set's own order.
        source = sequences.column(iteration.pairs_of(vm, source, given.span), 0)
    ordered = in_order(vm, iteration.all_of(vm, source, given.span), given)
    return heap.new(vm, "list", ordered, given.span) if isinstance(ordered, v.Tuple | v.Many) else ordered
