"""Reading, assigning and deleting `owner[key]`."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Column, Sensitive
from solo_check.infer.core import aliasing, faults, heap, paths, raw_control, raw_steps, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import (
    attributes,
    calls,
    enums,
    escapes,
    instances,
    iteration,
    mappings,
    names,
    sharing,
)
from solo_check.infer.python.public import catalog, numbers, raw_parts, sequences, unknown_parts, unknowns
from solo_check.syntax.span import Span

_LISTS_OF_TEXT = (v.External("sys.argv"), v.External("os.environ"))


def get(vm: Machine, owner: v.Value, key: v.Value, span: Span) -> v.Value:
    if isinstance(owner, v.Either) or isinstance(key, v.Either):
        owners = paths.without_none(owner)
        return paths.spread(vm, owners, lambda one: paths.spread(vm, key, lambda k: get(vm, one, k, span)))
    return names.current(vm, calls.applied(vm, span, (owner, key), lambda: _get(vm, owner, key, span)), span)


def _get(vm: Machine, owner: v.Value, key: v.Value, span: Span) -> v.Value:
    if isinstance(owner, v.Failed) or isinstance(key, v.Failed):
        return v.FAILED
    if isinstance(owner, Sensitive):
        return vm.primitives.call_method(vm, owner, "__getitem__", Call(span, (key,)))
    if method := instances.special(vm, owner, "__getitem__"):
        return calls.call(vm, method, Call(span, (key,)))
    if isinstance(owner, v.Class) and owner.style == "enum" and isinstance(key, v.Raw):
        return key
    if isinstance(owner, v.Class) and owner.style == "enum":
        member = heap.variable(vm, owner.address, key.value) if isinstance(key, v.Const) else None
        return (
            member
            if instances.class_of(member or v.NONE) == owner and member
            else instances.create(vm, owner, Call(span, (unknowns.text(vm),)))
        )
    if owner == v.External("numpy.s_"):
        return key
    if isinstance(owner, v.Class) or (isinstance(owner, v.External) and catalog.is_generic(owner.name)):
        return v.Construct("generic", (owner, key))
    key = enums.as_value(vm, key) if getattr(owner, "kind", "") != "dict" else key
    if refused := _check_key(vm, owner, key, span):
        return refused
    if isinstance(owner, v.Ref) and owner.kind in ("list", "dict"):
        items = iteration.content(vm, owner, span)
        if not isinstance(items, v.Tuple | v.Many):
            return _get(vm, items, key, span)
        if owner.kind == "dict":
            return _of_dict(vm, owner, items, key, span)
        found = _of_sequence(vm, items, key, span)
        return heap.new(vm, "list", found, span) if isinstance(key, v.Slice) else found
    if isinstance(owner, v.Raw) and owner.is_shape:
        is_width = (numbers.whole(key) or 0) > 0
        return v.Number(vm.count("the number of columns")) if is_width else replace(owner, is_shape=False)
    if isinstance(owner, v.Tuple | v.Many):
        return _of_sequence(vm, owner, key, span)
    if isinstance(owner, v.Unknown):
        if vm.callback and owner.aliases and (owner.kind is v.Kind.OBJECT or aliasing.may_record(vm, owner)):
            return faults.impure(vm, span, "looks something up in an object that is not known to be pure")
        if isinstance(key, v.Slice) and owner.kind is v.Kind.LIST:
            return heap.new(
                vm, "list", _of_sequence(vm, iteration.items_of(vm, owner, span), key, span), span
            )
        found = unknown_parts.subscript(vm, owner, key)
        if (
            isinstance(key, v.Slice)
            and isinstance(found, v.Unknown)
            and owner.kind in (v.Kind.ANY, v.Kind.ARRAY)
        ):
            positions = sequences.sliced(vm, sequences.counting(vm, unknown_parts.length(vm, owner)), key)
            return unknown_parts.with_length(vm, found, owner, length_of(positions))
        return found
    if isinstance(owner, v.External) and vm.library.can_find_code(owner.name):
        return vm.library.reflect(vm, f"`{owner.name}`", Call(span))
    if isinstance(owner, v.Const) and isinstance(owner.value, str):
        return vm.library.evaluated_method(vm, owner, "__getitem__", Call(span, (key,))) or unknowns.text(vm)
    if isinstance(owner, v.External) and not catalog.is_well_known(owner.name) and not vm.callback:
        return escapes.inspected(vm, span, key) or unknowns.opaque(vm, f"an item of `{owner.name}`", span)
    is_foreign = isinstance(owner, v.Ref)
    found = escapes.opaque_operation(vm, "a lookup that is not followed", span, owner, key, keeps=is_foreign)
    if owner in _LISTS_OF_TEXT and isinstance(key, v.Number | v.Const) and isinstance(found, v.Unknown):
        return unknown_parts.single(found)
    return raw_parts.item(vm, owner, key, found, span) if isinstance(owner, v.Raw) else found


def _check_key(vm: Machine, owner: v.Value, key: v.Value, span: Span) -> v.Value | None:
    if isinstance(key, v.Number | v.Const):
        return None
    if isinstance(key, Column):
        help = "look each cell up with `column.map(lambda cell: ...)`"
        raise faults.Fault(Code.SENSITIVE_ARGUMENT, "a column is used as a key or index", help)
    mappings.check_keys(vm, key)
    raw = reach.of(vm, [key], code=False).raw
    result = raw_control.tainted(vm, owner, raw[0], span) if raw else None
    picks_columns = isinstance(key, v.Tuple) and reach.of(vm, key.items[1:], code=False).raw
    return replace(result, has_data_in_names=True) if picks_columns and isinstance(result, v.Raw) else result


def _of_sequence(vm: Machine, items: v.Items, key: v.Value, span: Span) -> v.Value:
    if isinstance(key, v.Slice):
        return sequences.like_range(vm, items, sequences.sliced(vm, items, key))
    return sequences.indexed(vm, items, key) or sharing.missing(vm, items, span)


def _of_dict(vm: Machine, ref: v.Ref, pairs: v.Items, key: v.Value, span: Span) -> v.Value:
    found, may_be_missing = mappings.lookup(vm, pairs, key)
    if (factory := ref.factory) and may_be_missing:

        def added() -> v.Value:
            default = calls.call(vm, factory, Call(span))
            put(vm, ref, key, default, span)
            return default

        return added() if found is None else paths.fork(vm, [lambda: found, added])
    return found or sharing.missing(vm, pairs, span)


def put(vm: Machine, owner: v.Value, key: v.Value, value: v.Value | None, span: Span) -> None:
    """`owner[key] = value`; None deletes it."""
    if isinstance(owner, v.Either):
        paths.spread(vm, paths.without_none(owner), lambda option: put(vm, option, key, value, span))
    else:
        calls.applied(
            vm, span, (owner, key, value or v.NONE), lambda: _put(vm, owner, key, value, span) or v.NONE
        )


def _put(vm: Machine, owner: v.Value, key: v.Value, value: v.Value | None, span: Span) -> v.Value | None:
    if method := instances.special(vm, owner, "__setitem__" if value else "__delitem__"):
        return calls.call(vm, method, Call(span, (key, value) if value else (key,)))
    if owner == v.External("sys.path"):
        return vm.library.call_function(vm, "sys.path.__setitem__", Call(span, (key, value or v.NONE)))
    if isinstance(owner, v.External) and vm.library.can_find_code(owner.name):
        return vm.library.reflect(vm, f"`{owner.name}`", Call(span, (value or key,)), may_load=value is None)
    if isinstance(owner, Sensitive):
        help = "make a new value instead, as with `table = table.assign(name=column)`"
        return faults.unsupported(vm, span, "a sensitive value cannot be changed in place", help, owner)
    mappings.check_keys(vm, key)
    if isinstance(owner, v.Ref) and owner.kind in ("list", "dict"):
        items = iteration.content(vm, owner, span)
        if not isinstance(items, v.Tuple | v.Many):
            return _put(vm, items, key, value, span)
        if raws := raw_steps.raws_in(vm, [key]):
            chosen = raw_control.tainted(vm, v.Tuple((items, value or v.NONE)), raws[0], span)
            heap.write(vm, owner.address, chosen, span)
        elif owner.kind == "dict":
            changed = mappings.stored(vm, items, key, value) if value else mappings.removed(vm, items, key)
            heap.write(vm, owner.address, changed, span)
        else:
            heap.write(vm, owner.address, _changed_list(vm, items, key, value, span), span)
        return None
    if isinstance(owner, v.Ref):
        return escapes.opaque_operation(
            vm, "an object that is not followed", span, owner, value or key, keeps=True
        )
    keeps_length = isinstance(owner, v.Unknown) and (
        owner.kind is v.Kind.ARRAY or (owner.kind is v.Kind.LIST and value and not isinstance(key, v.Slice))
    )
    topics = [unknown_parts.ITEMS] if keeps_length else [unknown_parts.ITEMS, unknown_parts.LENGTH]
    if (
        isinstance(owner, v.Unknown)
        and owner.kind is v.Kind.FRAME
        and isinstance(key, v.Ref)
        and key.kind == "list"
    ):
        key = iteration.content(vm, key, span)  # a frame keeps the labels, and not their list
    attributes.store_in_unknown(vm, owner, topics, v.Tuple((key, value)) if value else None, span)
    return None


def _changed_list(vm: Machine, items: v.Items, key: v.Value, value: v.Value | None, span: Span) -> v.Items:
    place, length = numbers.whole(key), length_of(items)
    known = sequences.listed(vm, items, 64)
    if known is not None and place is not None and -len(known) <= place < len(known):
        place %= len(known)
        return v.Tuple((*known[:place], *([value] if value else []), *known[place + 1 :]))
    vm.blurred_reads += isinstance(items, v.Tuple)
    if value is None:
        return sequences.some_of(vm, items)
    if isinstance(key, v.Slice):
        return sequences.some_of(vm, sequences.concatenated(vm, items, iteration.items_of(vm, value, span)))
    return sequences.described(vm, length, items, v.Tuple((value,)))
