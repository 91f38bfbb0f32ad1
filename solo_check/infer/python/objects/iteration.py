"""What a loop over a value sees."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.domain.diagnostics import Code
from solo_check.domain.raw import RAW_SIZE
from solo_check.domain.sensitive import Container, Sensitive
from solo_check.infer.core import faults, heap, paths, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import (
    calls,
    escapes,
    forgetting,
    instances,
    laziness,
    mappings,
    names,
    sharing,
    subscripts,
)
from solo_check.infer.python.public import raw_parts, sequences, unknown_parts
from solo_check.syntax.span import Span

UNCHECKED = v.Tuple((v.FAILED,))


def content(vm: Machine, ref: v.Ref, span: Span) -> v.Value:
    """A collection's items, or the unknown value that it has been since it escaped."""
    record = heap.read(vm, ref.address)
    assert not isinstance(record, dict)
    if not isinstance(record, v.Either):
        return (
            names.current(vm, record, span, "this collection")
            if getattr(record, "kind", "") == "unstable"
            else record
        )
    if reach.of(vm, [record]).is_dangerous:
        what = "on some paths this has been consumed or handed to other code, and on others it is sensitive"
        return faults.unsupported(vm, span, what, "build a separate list for each use", record)
    raw = [option for option in record.options if isinstance(option, v.Raw)]
    return raw[0] if raw else forgetting.forget(vm, ref, span)


def items_of(vm: Machine, value: v.Value, span: Span) -> v.Items:
    items = paths.spread(vm, paths.without_none(value), partial(_items_of, vm, span))
    assert isinstance(items, v.Tuple | v.Many)
    return items


def started(vm: Machine, value: v.Value, span: Span) -> v.Value:
    """Python calls `__iter__`, or `__index__` of a count, as soon as an iterator is made."""
    if isinstance(value, v.Either) and any(map(instances.class_of, value.options)):
        return paths.spread(vm, value, lambda option: started(vm, option, span))
    if (method := instances.special(vm, value, "__iter__")) and not instances.special(vm, value, "__next__"):
        return calls.call(vm, method, Call(span))
    method = instances.special(vm, value, "__index__")
    return calls.call(vm, method, Call(span)) if method else value


def all_of(vm: Machine, value: v.Value, span: Span) -> v.Items:
    """For a consumer such as `list`, which takes every item before anything else happens."""
    return items_of(vm, laziness.drained(vm, value, span), span)


def _items_of(vm: Machine, span: Span, value: v.Value) -> v.Items:
    match value:
        case v.Tuple(cls=v.Class()) if instances.special(vm, value, "__iter__"):
            return _of_instance(vm, value, span)
        case v.Tuple():
            return v.Tuple(value.items) if value.cls else value
        case v.Many():
            return value
        case v.Failed():
            return UNCHECKED
        case v.Unknown():
            return unknown_parts.listed(vm, value) or unknown_parts.elements(vm, value, span)
        case v.Raw():
            return v.Many(vm.count(RAW_SIZE), vm.new_index(), raw_parts.element(value), vm.serial)
        case v.Const(value=str() as text) if len(text) <= sequences.MAX_ITEMS:
            return v.Tuple(tuple(map(v.Const, text)))
        case v.Ref(kind="object"):
            return _of_instance(vm, value, span)
        case v.Ref():
            return _of_collection(vm, value, span)
        case v.Construct(kind="view", parts=(mapping, v.Const(value=str() as part))):
            pairs = pairs_of(vm, mapping, span)
            return pairs if part == "items" else sequences.column(pairs, ["keys", "values"].index(part))
        case v.Construct(kind="progress"):
            return items_of(vm, value.parts[0], span)
        case v.Class(style="enum"):
            return items_of(vm, heap.variable(vm, value.address, instances.LISTED_MEMBERS) or v.FAILED, span)
        case Container():
            return vm.primitives.iterated(vm, value)
        case Sensitive():
            message = "a loop over a sensitive value would run once for each row, and their number is private"
            help = "use column operations, `.map(f)` or `.filter(f)`; `table.columns` lists the column names"
            faults.refuse(vm, Code.SENSITIVE_ESCAPE, span, message, help, [value])
            return UNCHECKED
    return items_of(vm, escapes.opaque_operation(vm, "a loop", span, value), span)


def _of_collection(vm: Machine, ref: v.Ref, span: Span) -> v.Items:
    record = content(vm, ref, span)
    if isinstance(record, v.Lazy):
        return laziness.consume(vm, ref, record, span)
    if isinstance(record, v.Construct):
        return laziness.refuse_second_use(vm, record, span)
    if not isinstance(record, v.Tuple | v.Many):
        return items_of(vm, record, span)
    if ref.kind == "list":
        return record
    keys = mappings.distinct_keys(vm, record)
    is_unordered = isinstance(keys, v.Many) and isinstance(keys.element, v.Unknown)
    return keys if ref.kind == "dict" or is_unordered else sequences.shuffled(vm, keys)


def _of_instance(vm: Machine, ref: v.Value, span: Span) -> v.Items:
    method = instances.special(vm, ref, "__iter__")
    if method is None or instances.special(vm, ref, "__next__"):
        return items_of(
            vm, escapes.opaque_operation(vm, "a loop that is not followed", span, ref, keeps=True), span
        )
    if size := instances.special(vm, ref, "__len__"):
        for _ in range(2):  # `list` and others may ask for the length, some of them twice
            paths.fork(vm, [partial(calls.call, vm, size, Call(span)), lambda: None])
    return items_of(vm, calls.call(vm, method, Call(span)), span)


def pairs_of(vm: Machine, mapping: v.Value, span: Span) -> v.Items:
    """The (key, value) pairs of anything that `**` or `dict()` accepts as a mapping."""
    match mapping:
        case v.Either():
            pairs = paths.spread(vm, paths.without_none(mapping), lambda option: pairs_of(vm, option, span))
            assert isinstance(pairs, v.Tuple | v.Many)
            return pairs
        case v.Ref(kind="dict" | "set"):
            record = content(vm, mapping, span)
            return record if isinstance(record, v.Tuple | v.Many) else pairs_of(vm, record, span)
        case Container(type="SDict"):
            return vm.primitives.pairs(vm, mapping)
        case v.Unknown():
            keys = unknown_parts.elements(vm, mapping, span)
            if mapping.loop_role in (v.Role.SERIES, v.Role.FRAME):  # a loop over a series sees its values
                labels = unknown_parts.attribute(vm, mapping, "index")
                assert isinstance(labels, v.Unknown)
                keys = replace(unknown_parts.elements(vm, labels, span), length=keys.length)
            value = unknown_parts.dict_values(vm, mapping, Amount.of(keys.index))
            return v.Many(keys.length, keys.index, mappings.pair(keys.element, value), keys.since)
        case v.Failed():
            return v.Tuple((mappings.pair(v.FAILED, v.FAILED),))
        case v.Raw():
            return sequences.zipped(vm, [items_of(vm, mapping, span)] * 2)
    return pairs_of(vm, escapes.opaque_operation(vm, "`**`", span, mapping, keeps=True), span)


def unpacked(vm: Machine, value: v.Value, count: int, span: Span) -> tuple[v.Value, ...]:
    """The items of a value that is unpacked into `count` targets."""
    if isinstance(value, v.Failed):
        return (value,) * count
    if isinstance(value, v.Raw) and value.is_shape:
        return tuple(subscripts.get(vm, value, v.number(place), span) for place in range(count))
    items = all_of(vm, value, span)
    if items is UNCHECKED:
        return (v.FAILED,) * count
    if isinstance(items, v.Tuple) and len(items.items) != count:
        vm.may_raise()
        return tuple(any_item(vm, items) or sharing.missing(vm, items, span) for _ in range(count))
    return tuple(sequences.at(vm, items, Amount.of(place)) or v.FAILED for place in range(count))
