"""Operations on the items of tuples, lists, dicts and sets."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, Symbol, ceil, item, maximum, minimum, total
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import assumptions
from solo_check.infer.core.joining import any_item, join_all, length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import Flattened, Refreshed, Reordered
from solo_check.infer.python.public import key_orders, numbers, roles, unknown_parts

MAX_ITEMS = 4096
COUNTER = "a position"  # the index of items that are known to be of type `int`


def described(vm: Machine, length: Amount, *options: v.Items | v.Value) -> v.Items:
    """`length` items in no known order, each taken from one of the given sequences."""
    index, since = vm.new_index(), vm.serial
    elements = [any_item(vm, option) for option in options if isinstance(option, v.Tuple | v.Many)]
    found = [element for element in elements if element is not None]
    return v.Many(length, index, join_all(vm, found), since) if found else v.EMPTY


def selection(vm: Machine, items: v.Items, length: Amount) -> v.Items:
    """`length` of the items, in any order but each at most once, so parts of a partition stay distinct."""
    order = vm.next_serial()
    if isinstance(items, v.Many) and items.length != ZERO:
        index, since = vm.new_index(), vm.serial
        selected: v.Items = v.Many(length, index, Reordered(vm, items, index).value(items.element), since)
    else:
        selected = described(vm, length, items)
    if isinstance(selected, v.Many) and vm.children.partitions:
        return key_orders.kept_apart(vm, items, selected, order)
    return selected


def shuffled(vm: Machine, items: v.Items) -> v.Items:
    return items if length_of(items) == ONE else selection(vm, items, length_of(items))


def some_of(vm: Machine, items: v.Items) -> v.Items:
    return selection(vm, items, vm.count("the number of items that are kept", length_of(items)))


def at(vm: Machine, items: v.Items, position: Amount) -> v.Value | None:
    """The item at a position that counts from the start; None if there is none."""
    if isinstance(items, v.Many):
        found = Refreshed(vm, items.since, items.index, position).value(items.element)
        whole = numbers.whole(found) if items.index.name == COUNTER else None
        return found if whole is None else v.number(whole)
    if position.constant is not None:
        place = int(position.constant)
        return items.items[place] if 0 <= place < len(items.items) else None
    vm.blurred_reads += 1
    return any_item(vm, items)


def indexed(vm: Machine, items: v.Items, key: v.Value) -> v.Value | None:
    position = numbers.amount_of(vm, key)
    if position.constant is not None and position.constant < 0:
        return at(vm, items, length_of(items) + position)
    return (
        at(vm, items, position)
        if position.is_nonnegative or isinstance(items, v.Tuple)
        else any_item(vm, items)
    )


def listed(vm: Machine, items: v.Items, at_most: int = MAX_ITEMS) -> tuple[v.Value, ...] | None:
    """The items one by one, if their number is known and small."""
    if isinstance(items, v.Tuple):
        return items.items
    count = items.length.constant
    if count is None or count > at_most:
        return None
    return tuple(at(vm, items, Amount.of(place)) or v.FAILED for place in range(int(count)))


def concatenated(vm: Machine, *parts: v.Items) -> v.Items:
    whole = _concatenated(vm, parts)
    if vm.children.splits and len(parts) == 2 and isinstance(parts[0], v.Many) and length_of(parts[1]) == ONE:
        vm.children.appended[id(whole)] = (whole, parts[0], at(vm, parts[1], ZERO) or v.FAILED)
    return whole


def _concatenated(vm: Machine, parts: tuple[v.Items, ...]) -> v.Items:
    parts = tuple(part for part in parts if length_of(part) != ZERO)
    if len(parts) == 1:
        return replace(parts[0], cls=None) if isinstance(parts[0], v.Tuple) else parts[0]
    length = Amount.sum(map(length_of, parts))
    if length.constant is not None and length.constant <= MAX_ITEMS:
        known = [listed(vm, part, 64) for part in parts]
        if None not in known:
            return v.Tuple(tuple(one for part in known for one in part or ()))
    if vm.children.partitions and all(length_of(part).range.high <= 1 for part in parts):
        # As a comprehension with an `if` leaves them.
        return selection(vm, v.Tuple(tuple(filter(None, (any_item(vm, part) for part in parts)))), length)
    return described(vm, length, *parts)


def repeated(vm: Machine, items: v.Items, times: v.Value) -> v.Items:
    count = numbers.whole(times)
    if count is not None and isinstance(items, v.Tuple) and count * len(items.items) <= 64:
        return v.Tuple(items.items * count)
    return described(vm, length_of(items) * assumptions.as_count(vm, numbers.amount_of(vm, times)), items)


def reordered(vm: Machine, items: v.Many, length: Amount, start: Amount, step: int) -> v.Many:
    index, since = vm.new_index(), vm.serial
    return v.Many(
        length, index, at(vm, items, start + step * Amount.of(index)) or v.FAILED, since, items.slack
    )


def reversed_(vm: Machine, items: v.Items) -> v.Items:
    if isinstance(items, v.Tuple):
        return v.Tuple(items.items[::-1])
    return reordered(vm, items, items.length, items.length - 1, -1)


def sliced(vm: Machine, items: v.Items, key: v.Slice) -> v.Items:
    parts = (key.lower, key.upper, key.step)
    if (
        all(part == v.NONE or numbers.whole(part) is not None for part in parts)
        and numbers.whole(key.step) != 0
    ):
        if not key_orders.is_reordered(vm, items) and (known := listed(vm, items, 64)) is not None:
            return v.Tuple(known[slice(*map(numbers.whole, parts))])
        if (key.lower, key.upper, numbers.whole(key.step)) == (v.NONE, v.NONE, -1):
            return reversed_(vm, items)
    step = 1 if key.step == v.NONE else numbers.whole(key.step) or 0
    if step < 1 or (key.step != v.NONE and isinstance(items, v.Tuple)):
        return some_of(vm, items)
    length = length_of(items)
    start, stop = _end(vm, key.lower, ZERO, length), _end(vm, key.upper, length, length)
    if start is None or stop is None:
        return some_of(vm, items)
    count = maximum(ZERO, stop - start)
    if isinstance(items, v.Tuple):
        vm.blurred_reads += 1
        return described(vm, count, items)
    return reordered(vm, items, count if step == 1 else ceil(count / step), start, step)


def like_range(vm: Machine, whole: v.Items, part: v.Items) -> v.Items:
    """A slice of a range is a range, which is equal to no tuple."""
    if not (isinstance(whole, v.Many) and whole.index.name == COUNTER and isinstance(part, v.Tuple)):
        return part
    known = [x.amount for x in part.items if isinstance(x, v.Number)]
    if len(known) < len(part.items) or not isinstance(whole.element, v.Number):
        return part
    first, second = (*known, ZERO, ZERO)[:2]
    return counting(vm, length_of(part), first, second - first)


def _end(vm: Machine, end: v.Value, default: Amount, length: Amount) -> Amount | None:
    if end == v.NONE:
        return default
    amount = numbers.amount_of(vm, end)
    if (-amount).is_positive:
        return maximum(ZERO, length + amount)
    if not vm.callback and not amount.is_nonnegative and amount.as_symbol:
        assumptions.as_count(vm, amount)  # `queries[:k]` makes `k` a loop count
    return minimum(length, amount) if assumptions.holds(vm, amount, ">=", ZERO) else None


def zipped(vm: Machine, parts: list[v.Items]) -> v.Items:
    length = minimum(*map(length_of, parts)) if parts else ZERO
    if length.constant is not None and (length == ZERO or any(isinstance(part, v.Tuple) for part in parts)):
        places = [Amount.of(place) for place in range(int(length.constant))]
        return v.Tuple(tuple(v.Tuple(tuple(at(vm, part, p) or v.FAILED for part in parts)) for p in places))
    index, since = vm.new_index(), vm.serial
    element = v.Tuple(tuple(at(vm, part, Amount.of(index)) or v.FAILED for part in parts))
    slack = next((part.slack for part in parts if isinstance(part, v.Many) and part.slack), None)
    return v.Many(length, index, element, since, slack)


def counting(vm: Machine, length: Amount, start: Amount = ZERO, step: Amount = ONE) -> v.Many:
    index = replace(vm.new_index(), name=COUNTER)
    return v.Many(length, index, v.Number(start + step * Amount.of(index)), vm.serial)


def column(items: v.Items, place: int) -> v.Items:
    """The keys (0) or values (1) of a dict's pairs."""

    def pick(pair: v.Value) -> v.Value:
        return pair.items[place] if isinstance(pair, v.Tuple) else pair

    if isinstance(items, v.Tuple):
        return v.Tuple(tuple(map(pick, items.items)))
    return replace(items, element=pick(items.element))


def summed(vm: Machine, items: v.Many, amount: Amount) -> Amount:
    """An amount of the element, added up over the items.

    A hidden symbol that differs between items gives way to a new one, which stands for the dearest item.
    """
    if any(symbol.serial > items.since and symbol != items.index for symbol in amount.mentioned):
        position = vm.count("a position in a sequence", items.length - 1)
        return items.length * Refreshed(vm, items.since, items.index, position).amount(amount)
    return total(items.index, items.length, amount)


def flattened(vm: Machine, groups: v.Many) -> v.Items:
    """The items of a sequence of sequences."""
    inner = groups.element
    if not isinstance(inner, v.Tuple | v.Many):
        return groups
    if isinstance(inner, v.Tuple) and len(inner.items) <= 1:
        return named(vm, replace(groups, element=inner.items[0])) if inner.items else v.EMPTY
    length = summed(vm, groups, length_of(inner))
    if not length.is_integer or any(symbol.serial > groups.since for symbol in length.symbols):
        length = vm.count("the number of items that are kept", length)
    if vm.children.partitions and length_of(inner).range.high <= 1 and (kept := any_item(vm, inner)):
        selected = selection(vm, replace(groups, element=kept), length)
        return named(vm, selected) if isinstance(selected, v.Many) else selected
    index, since = vm.new_index(), vm.serial
    if vm.children.splits and isinstance(inner, v.Many) and isinstance(inner.element, Sensitive):
        return v.Many(length, index, Flattened(vm, groups, inner, index).value(inner.element), since)
    group = any_item(vm, groups)
    element = any_item(vm, group) if isinstance(group, v.Tuple | v.Many) else None
    return named(vm, v.Many(length, index, element, since)) if element else v.EMPTY


def named(vm: Machine, items: v.Many) -> v.Many:
    """Unknown values from a loop become the items of one sequence, and so are known again as keys."""
    element = items.element
    symbol = element.amount.as_symbol if isinstance(element, v.Unknown) else None
    if not isinstance(element, v.Unknown) or symbol is None or symbol.serial <= items.since:
        return items
    if element.shape is not None or element.element not in (None, roles.SINGLE):
        return items
    sequence, index = Symbol(symbol.name, vm.next_serial()), vm.new_index()
    return replace(
        items, index=index, element=replace(element, amount=item(sequence, Amount.of(index))), since=vm.serial
    )


def source_sequence(items: v.Items) -> Symbol | None:
    """`xs`, if the items are exactly the elements of the unknown sequence `xs`, in order."""
    if not (isinstance(items, v.Many) and isinstance(items.element, v.Number | v.Unknown)):
        return None
    amount = items.element.amount
    for symbol in amount.symbols:
        is_shared = symbol.serial <= items.since  # otherwise each item is from a sequence of its own
        if is_shared and unknown_parts.position_in(amount, symbol) == Amount.of(items.index):
            return symbol
    return None


def is_all_of(items: v.Many, sequence: Symbol) -> bool:
    """Whether there is one item for each of the sequence's: of `xs`, `xs.values()` or a field of them all."""
    length = items.length.as_symbol
    if length is None or length.serial != sequence.serial:
        return False
    whole = length.name.replace("`", "").removeprefix("len(").removesuffix(")")
    name = sequence.name.replace("`", "").replace(".values()", "")
    return name == whole or name.endswith(f" for item in {whole}]")


def is_distinct(vm: Machine, sequence: Symbol | None, given: v.Items = v.EMPTY) -> bool:
    """Whether a sequence has no repeats, if the `given` items have none."""
    own = source_sequence(given)
    while sequence is not None and sequence in vm.children.distinct:
        if (drawn_from := vm.children.distinct[sequence]) is None:
            return True
        sequence = source_sequence(drawn_from)
        if own and sequence == own and isinstance(given, v.Many) and covers(vm, given, drawn_from.length):
            return True
    return False


def covers(vm: Machine, items: v.Many, count: Amount) -> bool:
    """Whether the items hold the first `count` of their sequence. Beyond them, it may repeat itself."""
    own = source_sequence(items)
    if own and is_all_of(items, own):
        return True
    index = (count - 1).as_symbol
    counts = [count, index.upper + 1] if index and index.upper else [count]
    return any(assumptions.holds(vm, most, "<=", maximum(ONE, items.length)) for most in counts)


def has_no_repeats(vm: Machine, items: v.Many) -> bool:
    element = items.element
    line = element.amount.linear_in(items.index) if isinstance(element, v.Number) else None
    if line and line[0].constant and all(symbol.serial <= items.since for symbol in line[1].symbols):
        return True
    return is_distinct(vm, source_sequence(items))
