"""Taking pairs, lists, dicts and matrices apart."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, Symbol
from solo_check.domain.rewriting import contents
from solo_check.domain.sensitive import Column, Container, Norm, Real, Sensitive, Table, type_name
from solo_check.infer.core import heap
from solo_check.infer.core.joining import join_all, length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import Collector, Refreshed
from solo_check.infer.python.objects import mappings
from solo_check.infer.python.public import numbers, sequences
from solo_check.infer.rules import parameters, partitions
from solo_check.infer.rules.registry import At, method, readable
from solo_check.infer.rules.rows import units


def element_at(vm: Machine, container: Container, position: Amount | None) -> v.Value:
    """No element moves further than the whole, in any of the norms."""
    if container.type == "SMatrix":
        return replace(container, type="SList", shape=container.shape[1:])
    types = container.elements
    if len(types) == 2 and position is not None and position.constant is not None:
        types = (types[int(position.constant) % 2],)
    env = container.env
    if container.norm is not Norm.L1:  # a unit may add rows to one table in it and take rows from another
        env = units.inexact(env)
    return join_all(vm, [placed(vm, element, container, position).within(env) for element in types])


def placed(vm: Machine, element: Sensitive, container: Container, position: Amount | None) -> Sensitive:
    """An element has the same rows each time that it is looked up, and no other element has them."""
    if isinstance(element, Real):
        return element
    identity = vm.identity(None if position is None else (container.identity, position))
    if container.split is None:  # the parts of a partition are alike
        element = _OwnSizes(vm, identity).sensitive(element)
    if isinstance(element, Table):
        return replace(element, rows=identity)
    if isinstance(element, Column):
        return replace(element, rows=identity, identity=identity)
    assert isinstance(element, Container)
    return replace(element, identity=identity, split=None)


class _OwnSizes(Refreshed):
    """One type describes all elements, but their lengths and keys may differ: each gets its own."""

    def __init__(self, vm: Machine, owner: Amount) -> None:
        super().__init__(vm, 0)
        self.owner = owner

    def _is_local(self, symbol: Symbol) -> bool:
        return super()._is_local(symbol) and symbol not in self.vm.memo.common_sizes

    def _renamed(self, symbol: Symbol) -> Amount:
        [own] = self.vm.identity((self.owner, "size", symbol.serial)).symbols
        self.serials[symbol.serial] = own.serial
        return super()._renamed(symbol)

    def bound(self, amount: Amount) -> Amount:
        return amount

    def sensitive(self, value: Sensitive) -> Sensitive:
        if not isinstance(value, Container):
            return super().sensitive(value)
        renamed = super().sensitive(replace(value, elements=()))
        assert isinstance(renamed, Container)
        return replace(renamed, elements=value.elements)  # theirs are renamed when they are taken out


def note_common_sizes(vm: Machine, items: v.Items) -> None:
    """A symbol that the items already have is one value. Those made to describe them all are not."""
    sizes = Collector()
    for item in () if vm.callback else contents(items):
        if isinstance(item, Sensitive) and not isinstance(item, Real):
            sizes.value(replace(item, elements=()) if isinstance(item, Container) else item)
    last = items.since if isinstance(items, v.Many) else vm.serial
    vm.memo.common_sizes |= {symbol for symbol in sizes.symbols if symbol.serial <= last}


def values_of(vm: Machine, container: Container) -> v.Items:
    def at(position: Amount) -> v.Value:
        return partitions.as_part(vm, container, element_at(vm, container, position), "position", position)

    if container.type == "SPair" or isinstance(container.keys, v.Tuple):
        return v.Tuple(tuple(at(Amount.of(place)) for place in range(int(container.shape[0].constant or 0))))
    index, since = vm.new_index(), vm.serial
    return v.Many(container.shape[0], index, at(Amount.of(index)), since)


def iterated(vm: Machine, container: Container) -> v.Items:
    return container.keys or values_of(vm, container)


def pairs(vm: Machine, container: Container) -> v.Items:
    return sequences.zipped(vm, [container.keys or v.EMPTY, values_of(vm, container)])


@readable("SPair", "first")
def first(at: At, pair: Container) -> v.Value:
    """`pair[0]`."""
    return element_at(at.vm, pair, ZERO)


@readable("SPair", "second")
def second(at: At, pair: Container) -> v.Value:
    """`pair[1]`."""
    return element_at(at.vm, pair, ONE)


@method("SDict", "keys")
def keys(at: At, mapping: Container) -> v.Value:
    """They are public: neighbouring dicts have the same ones."""
    return mapping.keys or v.EMPTY


@method("SDict", "values")
def values(at: At, mapping: Container) -> v.Value:
    """No value moves further than the whole."""
    return heap.new(at.vm, "list", values_of(at.vm, mapping), at.span)


@method("SDict", "items")
def items(at: At, mapping: Container) -> v.Value:
    """Each public key with its value."""
    return heap.new(at.vm, "list", pairs(at.vm, mapping), at.span)


@method("SDict", "__getitem__")
def look_up(at: At, mapping: Container, key: v.Value) -> v.Value:
    """The key is public, so neighbours give their values at one place."""
    mappings.check_keys(at.vm, key)
    label, place = partitions.place_of(at.vm, mapping, key)
    element = element_at(
        at.vm, mapping, place if label == "position" else place and at.vm.identity((label, place))
    )
    return partitions.as_part(at.vm, mapping, element, label, place) if place else element


@method(("SPair", "SList", "SMatrix"), "__getitem__")
def index(at: At, container: Container, key: v.Value) -> v.Value:
    """A slice takes each element at most once, so its distance is within the whole's."""
    vm = at.vm
    indices = key.items if isinstance(key, v.Tuple) and container.type == "SMatrix" else (key,)
    if len(indices) > len(container.shape) or not all(
        isinstance(i, v.Slice) or numbers.may_be_number(i) for i in indices
    ):
        help = "index with one whole number or a slice; to pick several, build a new `SList`"
        raise parameters.invalid(f"an `{type_name(container)}` cannot be indexed this way", help)
    if container.type != "SMatrix" and not isinstance(key, v.Slice):
        return element_at(vm, container, numbers.amount_of(vm, key))
    sizes = (*zip(container.shape, indices, strict=False),)
    kept = [
        length_of(sequences.sliced(vm, sequences.counting(vm, n), i))
        for n, i in sizes
        if isinstance(i, v.Slice)
    ]
    shape = (*kept, *container.shape[len(indices) :])
    if not shape:
        return container.elements[0].within(container.env)
    return replace(
        container, type="SMatrix" if len(shape) == 2 else "SList", shape=shape, identity=vm.identity()
    )


@readable("SMatrix", "T")
def transpose(at: At, matrix: Container) -> v.Value:
    """The norm is over all entries, whatever their order."""
    return replace(matrix, shape=matrix.shape[::-1])


@readable("SMatrix", "shape")
def shape(at: At, matrix: Container) -> v.Value:
    """It is public: neighbouring matrices have the same one."""
    return v.Tuple(tuple(map(v.Number, matrix.shape)))
