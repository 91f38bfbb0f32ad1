"""The attributes, items and lengths of unknown values. Each keeps its symbol until it may have changed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, Amount, Apply, Symbol, item
from solo_check.domain.rewriting import contents
from solo_check.infer.core import aliasing, assumptions, faults, heap
from solo_check.infer.core.machine import EVERYTHING, VERSIONS, Machine
from solo_check.infer.python.public import machine_numbers, roles
from solo_check.syntax.span import Span

# What a mutation may change. An attribute goes by its name.


LENGTH = "len()"


ITEMS = "[]"


ATTRIBUTES = "."  # any of them: `vars(x)` and a data frame have them as items too
SHAPE = "shape"  # with it go the length and the items


NUMBERS = v.Construct("numbers", (v.NONE,))  # as an array's `element`: it holds numbers, which are not known


_STATEFUL = (v.Kind.TOOL, v.Kind.OBJECT, v.Kind.ANY)


def note_change(vm: Machine, sites: frozenset[v.Site], topics: Sequence[str], span: Span) -> None:
    """From now on, these parts of whatever was made at the sites have new symbols."""
    for site in sorted(sites):
        for topic in topics:
            heap.set_variable(vm, VERSIONS, (site, topic), v.Number(vm.identity()), span)


def shaped(vm: Machine, array: v.Unknown, shape: tuple[Amount, ...] | None) -> v.Unknown:
    is_reshaped = any(made_at in vm.rerun.mutated for _, made_at in array.aliases)
    return replace(array, shape=None if is_reshaped else shape)


def _symbol(vm: Machine, parent: v.Unknown, pattern: str, topic: str) -> Symbol:
    """The same symbol for each look at a part of `parent`, until something may have changed that part."""
    symbol, versions = parent.amount.as_symbol, _versions(vm, parent, topic)
    if symbol is not None and not versions:
        return Symbol(_phrase(pattern, symbol), symbol.serial)
    derivation: Hashable = (parent.amount, pattern, versions)
    [fresh] = vm.identity(derivation).symbols
    name = _phrase(pattern, symbol or min(parent.amount.symbols, key=lambda s: s.name, default=fresh))
    return Symbol(f"{name}, which may have changed" if versions else name, fresh.serial)


def _phrase(pattern: str, symbol: Symbol) -> str:
    """The name of a part: an expression if the whole has one, and otherwise words."""
    name = symbol.name
    if not symbol.hidden or pattern == "{}":
        return pattern.format(name)
    if name[0] == name[-1] == "`":
        return f"`{pattern.format(name[1:-1])}`"
    return f"the length of {name}" if pattern == "len({})" else f"`{pattern.format('')}` of {name}"


def _field(vm: Machine, parent: v.Unknown, pattern: str, topic: str, *, integer: bool = False) -> Amount:
    """An attribute or entry. That of `plan[i]` belongs to a sequence of its own, so it can be summed."""
    atom = parent.amount.as_atom
    if isinstance(atom, Apply) and atom.function == "item" and not _versions(vm, parent, topic):
        [sequence] = atom.arguments[0].symbols
        name = f"[{pattern.format('item')} for item in {sequence.name}]"
        return item(Symbol(name, sequence.serial, integer), atom.arguments[1])
    return Amount.of(replace(_symbol(vm, parent, pattern, topic), integer=integer))


def _versions(vm: Machine, parent: v.Unknown, topic: str) -> frozenset[v.Value]:
    topics = (topic, EVERYTHING, *(() if topic == LENGTH else (ATTRIBUTES if topic == ITEMS else ITEMS,)))
    sites = aliasing.closure(vm, parent.aliases)
    is_stateful = parent.kind is v.Kind.TOOL and topic != EVERYTHING
    may_grow = parent.loop_role is v.Role.PLAIN and not sites.isdisjoint(vm.aliasing.recording)
    if is_stateful or may_grow or not sites.isdisjoint(vm.aliasing.restless):
        return frozenset({v.Number(vm.identity())})  # it may have changed since any earlier look
    keys = [(site, name) for site in sites for name in topics]
    return frozenset(filter(None, (heap.variable(vm, VERSIONS, key) for key in keys)))


def may_have_changed(vm: Machine, value: v.Unknown, topic: str = EVERYTHING) -> bool:
    return bool(_versions(vm, value, topic))


def single(value: v.Unknown) -> v.Unknown:
    """It is immutable, so nothing is changed through it."""
    return replace(value, aliases=frozenset(), element=roles.SINGLE)


def listed(vm: Machine, array: v.Unknown) -> v.Items | None:
    """The numbers that an array was made of, if they are known and nothing can have changed them."""
    known = (
        array.element.parts[0]
        if isinstance(array.element, v.Construct) and array.element.kind == "numbers"
        else None
    )
    return known if isinstance(known, v.Tuple | v.Many) and not _versions(vm, array, ITEMS) else None


def holding(vm: Machine, array: v.Value, items: v.Value | None) -> v.Value:
    """A one-dimensional array, with its numbers if they can be stated in terms of parameters."""
    numbers = list(contents(items)) if isinstance(items, v.Tuple | v.Many) else []
    are_known = numbers and all(
        isinstance(x, v.Number) and not any(s.hidden for s in x.amount.symbols) for x in numbers
    )
    known = [x.value for x in numbers if isinstance(x, v.Number)]
    # Beside a float, a large whole number is rounded.
    is_rounded = float in map(type, known) and any(isinstance(x, int) and abs(x) > 2**53 for x in known)
    if (
        isinstance(items, v.Items)
        and are_known
        and not is_rounded
        and isinstance(array, v.Unknown)
        and array.shape
        and len(array.shape) == 1
    ):
        scalars = [machine_numbers.wide(vm, number) for number in numbers]
        held = v.Tuple(tuple(scalars)) if isinstance(items, v.Tuple) else replace(items, element=scalars[0])
        return replace(array, element=v.Construct("numbers", (held,)))
    return array


def _part(vm: Machine, parent: v.Unknown, amount: Amount, name: str = EVERYTHING) -> v.Unknown:
    kind = parent.kind if parent.kind in (*_STATEFUL, v.Kind.TEXT) else v.Kind.DATA
    aliases = aliasing.with_inside(parent.aliases)
    is_foreign = not vm.callback and aliasing.may_be_foreign(vm, aliases, name)
    return v.Unknown(amount, v.Kind.OBJECT if is_foreign else kind, aliases, made_of=parent.made_of)


def attribute(vm: Machine, parent: v.Unknown, name: str) -> v.Value:
    if name == "shape" and parent.shape is not None:
        return v.Tuple(tuple(map(v.Number, parent.shape)))
    if name == "shape" and parent.kind in (v.Kind.ARRAY, v.Kind.FRAME):
        rest = _part(vm, parent, _field(vm, parent, "{}.shape", LENGTH))
        return replace(rest, kind=v.Kind.LIST, element=v.Construct("shape", (v.Number(length(vm, parent)),)))
    if name == "T" and parent.kind is v.Kind.ARRAY:
        return replace(parent, amount=vm.identity(), shape=parent.shape and parent.shape[::-1], element=None)
    part = _part(vm, parent, _field(vm, parent, "{}." + name, name), name)
    part = replace(part, role=roles.of_attribute(parent, name))
    match parent.element:
        case v.Construct(kind="options", parts=(v.Const(value=tuple() as singles),)) if name in singles:
            return part if may_have_changed(vm, parent, name) else single(part)
        case v.Construct(kind="options") if name in vm.provenance.foreign_options:
            return replace(part, role=v.Role.ITERATOR)
    # The names of a frame's columns are public.
    return replace(part, made_of=frozenset()) if name == "columns" else part


def typed_attribute(vm: Machine, parent: v.Unknown, name: str, template: v.Value) -> v.Value:
    return _element(
        vm, parent, template, _field(vm, parent, "{}." + name, name, integer=_is_integer(template))
    )


def length(vm: Machine, value: v.Unknown) -> Amount:
    if value.shape:
        return value.shape[0]
    symbol = _symbol(vm, value, "len({})", LENGTH)
    return vm.memo.lengths.get(symbol) or Amount.of(replace(symbol, integer=True, lower=ZERO))


def worth(vm: Machine, value: v.Unknown) -> Amount:
    """What it is worth now, if it is a number. An array of one number may have changed in place."""
    if value.role is v.Role.ARRAY and (versions := _versions(vm, value, ITEMS)):
        return vm.identity((value.amount, versions))
    return value.amount


def truth_symbol(vm: Machine, value: v.Unknown) -> Amount:
    return Amount.of(_symbol(vm, value, "bool({})", LENGTH))


def elements(vm: Machine, value: v.Unknown, span: Span) -> v.Many:
    """What a loop over the value sees."""
    items = _elements(vm, value, span)
    return replace(items, element=roles.given_to(items.element, roles.of_element(value)))


def _elements(vm: Machine, value: v.Unknown, span: Span) -> v.Many:
    if value.kind in (v.Kind.TOOL, v.Kind.OBJECT) or value.role is v.Role.ITERATOR:
        if vm.callback and value.aliases:
            faults.impure(vm, span, "reads from an iterator that outlives the call")
        count, index, since = vm.count(f"len({_name(value)})"), vm.new_index(), vm.serial
        return v.Many(count, index, _part(vm, value, vm.hidden(f"an item of {_name(value)}")), since)
    count, sequence = length(vm, value), _sequence(vm, value, "{}")
    if value.loop_role is v.Role.FRAME:
        count = length(vm, v.Unknown(_field(vm, value, "{}.columns", LENGTH), v.Kind.LIST))
    index, since = vm.new_index(), vm.serial
    template = value.element
    if value.kind is v.Kind.DICT:
        vm.children.distinct[sequence] = None
        template = template.items[0] if isinstance(template, v.Tuple) else None
    return v.Many(count, index, _element(vm, value, template, item(sequence, Amount.of(index))), since)


def dict_values(vm: Machine, value: v.Unknown, position: Amount) -> v.Value:
    template = value.element.items[1] if isinstance(value.element, v.Tuple) else None
    return _element(vm, value, template, item(_sequence(vm, value, "{}.values()", template), position))


def subscript(vm: Machine, parent: v.Unknown, key: v.Value) -> v.Value:
    return roles.given_to(_subscript(vm, parent, key), roles.of_item(parent, key))


def _subscript(vm: Machine, parent: v.Unknown, key: v.Value) -> v.Value:
    if isinstance(key, v.Slice):
        return _sliced(vm, parent)
    template = parent.element
    place = key.amount.constant if isinstance(key, v.Number) else None
    if (
        place is not None
        and isinstance(known := listed(vm, parent), v.Tuple)
        and -len(known.items) <= place < len(known.items)
    ):
        return known.items[int(place)]
    if place == 0 and isinstance(template, v.Construct) and template.kind == "shape":
        return template.parts[0]
    if parent.kind is v.Kind.DICT:
        template = template.items[1] if isinstance(template, v.Tuple) else None
        if isinstance(key, v.Number | v.Unknown) and (
            position := position_in(key.amount, _sequence(vm, parent, "{}"))
        ):
            return dict_values(vm, parent, position)
    if isinstance(key, v.Const) and isinstance(key.value, str):
        pattern = "{}[" + repr(key.value).replace("{", "{{").replace("}", "}}") + "]"
        return _element(
            vm, parent, template, _field(vm, parent, pattern, ITEMS, integer=_is_integer(template)), key.value
        )
    if isinstance(key, v.Number) and parent.kind is not v.Kind.DICT:
        # A loop over a dict sees its keys, and not what `[0]` and `[1]` find.
        is_list = parent.kind is not v.Kind.ANY or assumptions.is_taken_for_list(vm, parent.amount)
        is_list = is_list and parent.loop_role <= v.Role.ARRAY and not _may_be_mapping(vm, parent)
        sequence = _sequence(vm, parent, "{}" if is_list else "{}.by_key")
        return _element(vm, parent, template, item(sequence, key.amount))
    amount = vm.hidden(f"an item of {_name(parent)}")
    if isinstance(key, v.Unknown) and roles.is_single(key) and parent.kind in (v.Kind.DATA, v.Kind.DICT):
        [same] = vm.identity((parent.amount, key.amount, _versions(vm, parent, ITEMS))).symbols
        amount = Amount.of(Symbol(f"an item of {_name(parent)}", same.serial))
    return (
        _part(vm, parent, amount) if parent.kind is v.Kind.ARRAY else _element(vm, parent, template, amount)
    )


def _may_be_mapping(vm: Machine, value: v.Unknown) -> bool:
    is_vague = value.kind not in (v.Kind.LIST, v.Kind.ARRAY)
    return is_vague and not aliasing.closure(vm, value.aliases).isdisjoint(vm.aliasing.mappings)


def position_in(amount: Amount, sequence: Symbol) -> Amount | None:
    """`i`, if the amount is `sequence[i]`."""
    atom = amount.as_atom
    if atom is None or isinstance(atom, Symbol) or atom.function != "item":
        return None
    return atom.arguments[1] if atom.arguments[0].as_symbol == sequence else None


def with_length(vm: Machine, part: v.Unknown, whole: v.Unknown, count: Amount) -> v.Unknown:
    """A slice whose length is known, whether or not its other axes are."""
    if whole.shape:
        return replace(part, shape=(count, *whole.shape[1:]))
    vm.memo.lengths[_symbol(vm, part, "len({})", LENGTH)] = count
    return part


def _sliced(vm: Machine, parent: v.Unknown) -> v.Unknown:
    element = None if isinstance(parent.element, v.Construct) else parent.element
    return replace(parent, amount=vm.hidden(f"a slice of {_name(parent)}"), shape=None, element=element)


def _sequence(vm: Machine, value: v.Unknown, pattern: str, template: v.Value | None = None) -> Symbol:
    return replace(_symbol(vm, value, pattern, ITEMS), integer=_is_integer(template or value.element))


def _is_integer(template: v.Value | None) -> bool:
    return isinstance(template, v.Number) and template.amount.is_integer


def _element(
    vm: Machine, parent: v.Unknown, template: v.Value | None, amount: Amount, name: str = EVERYTHING
) -> v.Value:
    match template:
        case v.Number():
            return v.Number(amount)
        case v.Construct(kind="pure"):
            return template
        case v.Tuple():
            whole = v.Unknown(amount, v.Kind.LIST)
            amounts = [
                _field(vm, whole, f"{{}}[{place}]", ITEMS, integer=_is_integer(part))
                for place, part in enumerate(template.items)
            ]
            return v.Tuple(
                tuple(_element(vm, parent, *pair) for pair in zip(template.items, amounts, strict=True))
            )
        case v.Unknown():
            aliases = aliasing.with_inside(parent.aliases) if template.aliases else frozenset()
            return replace(template, amount=amount, aliases=aliases, made_of=parent.made_of)
    if parent.shape and len(parent.shape) == 1 and template == NUMBERS:
        return v.Number(amount)
    if parent.shape:
        kind = v.Kind.ARRAY if len(parent.shape) > 1 else v.Kind.DATA
        return replace(_part(vm, parent, amount), kind=kind, shape=parent.shape[1:])
    return _part(vm, parent, amount, name)


def _name(value: v.Unknown) -> str:
    symbol = value.amount.as_symbol
    return symbol.name if symbol else "a sequence"
