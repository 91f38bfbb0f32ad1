"""Partitions and samples. Each is a child source, which the accountant folds into its parent."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount
from solo_check.domain.environment import Dependence, Environment
from solo_check.domain.keys import Keys, Label
from solo_check.domain.rewriting import contents
from solo_check.domain.sensitive import Column, Container, Norm, Sensitive, Table
from solo_check.domain.sources import Origin, Part, Sample
from solo_check.infer.core import assumptions, places
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Partition
from solo_check.infer.core.renaming import Refreshed
from solo_check.infer.python.objects import iteration, mappings
from solo_check.infer.python.public import numbers, sequences, unknown_parts
from solo_check.infer.rules import columns, parameters
from solo_check.infer.rules.registry import At, method


def _new_split(vm: Machine) -> int:
    vm.children.splits.append(vm.next_serial())
    return vm.children.splits[-1]


# One partition by any of several columns keeps its parts apart. A choice of partitions would not.
@method("STable", "partition", sensitive=("by",), whole=("by", "keys"))
def partition(at: At, table: Table, by: v.Value, keys: v.Value) -> v.Value:
    """A row is in at most one part, so the parts' distances add up to at most the table's."""
    vm = at.vm
    given, env, peak = key_columns(at, table, by)
    names = iteration.items_of(vm, keys, at.span)
    parameters.public(at, names, "the keys of a partition")
    if numbers.is_constant(names) and len(set(constants := numbers.constant(names))) < len(constants):
        raise parameters.invalid("the keys of a partition must all differ", "list each key once")
    _check_widths(given, names)
    split = _new_split(vm)
    vm.children.partitions[split] = Partition(names, env, at.span)
    part = table.divided().within(Environment())
    return Container(
        env, "SDict", Norm.L1, (part,), (length_of(names),), vm.identity(), names, split, peak=peak
    )


def key_columns(at: At, table: Table, by: v.Value) -> tuple[v.Items | None, Environment, Amount | None]:
    """The columns or names in `by`, the environment with them, and a unit's most rows in one part."""
    given: v.Items | None = v.Tuple((by,))
    if isinstance(by, v.Ref | v.Tuple | v.Many):
        given = iteration.items_of(at.vm, by, at.span)
    elif not isinstance(by, Column | v.Const) and getattr(by, "kind", None) is not v.Kind.TEXT:
        given = None
    each = [by] if given is None else given.items if isinstance(given, v.Tuple) else [given.element]
    options = [option for key in each for option in v.options_of(key)]
    for option in options:
        if not isinstance(option, Column):
            parameters.public(at, option, "a column name")
    cells = [key.cells if isinstance(key, Column) else table.cells_of(key) for key in each]
    limited = [found.key for found in cells if found.key] if isinstance(given, v.Tuple) else []
    is_limited = limited and len({key.place for key in limited}) == limited[0].count_of_columns
    peak = (limited[0].rows if is_limited else INF) if table.may_be_limited else None
    return given, columns.aligned([table, *options]), peak


def _check_widths(by: v.Items | None, keys: v.Items) -> None:
    if not isinstance(by, v.Tuple):
        return
    for key in keys.items if isinstance(keys, v.Tuple) else [keys.element]:
        if isinstance(key, v.Ref) and key.kind == "list":
            raise parameters.invalid("a list cannot be a key", "write it as a tuple")
        width = (
            len(key.items) if isinstance(key, v.Tuple) else 1 if isinstance(key, v.Number | v.Const) else None
        )
        if width not in (None, len(by.items)):
            wanted = f"a tuple of {len(by.items)} values" if len(by.items) > 1 else "one value"
            raise parameters.invalid("a key does not fit the columns to group by", f"make each key {wanted}")


def place_of(vm: Machine, parts: Container, key: v.Value) -> tuple[Label, Amount | None]:
    """Where a key is among a dict's: as a "position", or else as a "key" that stands for itself."""
    return _place_among(vm, parts.keys or v.EMPTY, key)


def _place_among(vm: Machine, keys: v.Items, key: v.Value) -> tuple[Label, Amount | None]:
    own = sequences.source_sequence(keys)
    amount = key.amount if isinstance(key, v.Number | v.Unknown) else ZERO
    for sequence in amount.symbols:
        position = unknown_parts.position_in(amount, sequence)
        if position is None or not position.is_nonnegative:
            continue
        if sequence == own and isinstance(keys, v.Many) and sequences.covers(vm, keys, position + 1):
            return "position", position
        if sequences.is_distinct(vm, sequence, keys):
            return sequence, position
    if isinstance(keys, v.Tuple):
        places = [place for place, known in enumerate(keys.items) if _are_equal(known, key)]
        # Two choices with the same options may go different ways, so no other key may be among them.
        if _holds_choice(key) and sum(_may_be_equal(vm, known, key) for known in keys.items) > 1:
            places = []
        vm.blurred_reads += not places
        return "position", Amount.of(places[0]) if places else None
    if isinstance(key, v.Const):
        return "key", None if _by_position(keys) else _text_as_amount(key)
    if not isinstance(key, v.Number | v.Unknown):
        return "key", None
    line = keys.element.amount.linear_in(keys.index) if isinstance(keys.element, v.Number) else None
    if line and line[0].constant and all(symbol.serial <= keys.since for symbol in line[1].symbols):
        return "position", (key.amount - line[1]) / line[0]
    return "key", key.amount if isinstance(key, v.Number) else None


def _by_position(keys: v.Items) -> bool:
    return isinstance(keys, v.Tuple) or (
        keys.length.constant is not None and not isinstance(keys.element, v.Number)
    )


def _keys_at(vm: Machine, keys: v.Items, label: Label, place: Amount) -> Keys | None:
    """Constants go by one label wherever possible, since only then can they be told apart."""
    if label == "position" and place.constant is not None and isinstance(keys, v.Many):
        key = Refreshed(vm, keys.since, keys.index, place).value(keys.element)
        if isinstance(key, v.Number) and key.amount.constant is not None:
            label, found = _place_among(vm, keys, key)
            return None if found is None else places.keys_at(vm, label, found)
    return places.keys_at(vm, label, place)


def _are_equal(a: v.Value, b: v.Value) -> bool:
    return a == b or (
        numbers.is_constant(a) and numbers.is_constant(b) and numbers.constant(a) == numbers.constant(b)
    )


def _holds_choice(key: v.Value) -> bool:
    return isinstance(key, v.Either) or (isinstance(key, v.Items) and any(map(_holds_choice, contents(key))))


def _may_be_equal(vm: Machine, a: v.Value, b: v.Value) -> bool:
    if isinstance(a, v.Either) or isinstance(b, v.Either):
        return any(_may_be_equal(vm, x, y) for x in v.options_of(a) for y in v.options_of(b))
    if isinstance(a, v.Tuple) and isinstance(b, v.Tuple):
        return all(_may_be_equal(vm, x, y) for x, y in zip(a.items, b.items, strict=False))
    return mappings.lookup(vm, v.Tuple((mappings.pair(a, v.NONE),)), b)[0] is not None


def _text_as_amount(key: v.Const) -> Amount | None:
    """A number that stands for one string. It is no whole number or decimal, so no other key equals it."""
    if not isinstance(key.value, str) or len(key.value) > 200:
        return None
    return Amount.of(int.from_bytes(b"\x01" + key.value.encode(errors="surrogatepass"))) + ONE / 3


def as_part(vm: Machine, parts: Container, element: v.Value, label: Label, place: Amount) -> v.Value:
    """An element of a partition, or of what was computed from it part by part, depends on one part only."""
    if parts.split is None or not isinstance(element, Sensitive):
        return element
    made = vm.children.partitions[parts.split]
    tables, keys = {entry.root: entry for entry in made.env.entries}, _keys_at(vm, made.keys, label, place)

    def narrowed(entry: Dependence) -> Dependence:
        table = tables.get(entry.root)
        if table is None or table.origin.source != entry.origin.source or not (parts.split and keys):
            return entry
        part = Part(entry.origin.source, parts.split, keys, table.amount, made.span)
        return entry._replace(origin=replace(entry.origin, source=part))

    return element.within(replace(element.env, entries=tuple(map(narrowed, element.env.entries))))


@method("STable", "sample")
def sample(at: At, table: Table, q: v.Value) -> v.Value:
    """With the same coins for the rows that neighbours share, samples differ no more than their tables."""
    table = table.divided()
    vm, rate = at.vm, parameters.number(at, q, "`q`")
    if rate != ZERO:
        rate = parameters.positive(at, q, "q")
    if assumptions.holds(vm, rate, ">", ONE):
        raise parameters.invalid(f"`q` is a probability, so it cannot be {rate}", "pass a number from 0 to 1")
    parameters.checked_by_runtime(at, rate, "<=", ONE)
    if at.span in vm.rerun.unamplified:
        return replace(table, rows=vm.identity())
    split = _new_split(vm)
    vm.children.samples[split] = at.span

    def drawn(entry: Dependence) -> Dependence:
        origin, rows = entry.origin, entry.amount
        child = Sample(origin.source, split, rate, rows, at.span)
        return entry._replace(origin=Origin(child, origin.exposed, rows if origin.rows == rows else None))

    env = replace(table.env, entries=tuple(map(drawn, table.env.entries)))
    return replace(table, env=env, rows=vm.identity())
