"""The methods of lists, dicts, sets, tuples and constant strings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, maximum
from solo_check.domain.facts import compare
from solo_check.infer.core import faults, heap, paths, raw_control, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import any_item, join_all, length_of
from solo_check.infer.core.machine import VERSIONS, Machine, registers
from solo_check.infer.library import arrays, evaluation, files, frames, iterables, methods, ordering, strings
from solo_check.infer.python.control import comparisons, for_loops
from solo_check.infer.python.objects import (
    escapes,
    fields,
    forgetting,
    iteration,
    mappings,
    sharing,
    subscripts,
)
from solo_check.infer.python.public import numbers, sequences

# Each takes the items, and gives the new items (None if they stay) and the result.
Rule = Callable[[Machine, v.Items, Call], tuple[v.Value | None, v.Value]]
RULES: dict[tuple[str, str], Rule] = {}
_ROW_ITERATORS = ("iterrows", "itertuples", "iter_rows")
_LEFT_END = {"appendleft": "insert", "popleft": "pop"}
_LEAST_ARGUMENTS = dict.fromkeys(
    ("append", "appendleft", "extend", "remove", "index", "count", "get", "setdefault", "add", "discard"), 1
) | {"insert": 2}
_OPTIONS = {"sort": ("key", "reverse"), "update": ("**",), "_replace": ("**",)}


def call_method(vm: Machine, receiver: v.Value, name: str, given: Call) -> v.Value:
    known = evaluation.evaluated_method(vm, receiver, name, given) or _by_rule(vm, receiver, name, given)
    return known or methods.call_method(vm, receiver, name, given)


def _by_rule(vm: Machine, receiver: v.Value, name: str, given: Call) -> v.Value | None:
    if isinstance(receiver, v.Const) and isinstance(receiver.value, str) and given.is_plain:
        return strings.call_method(vm, receiver, name, given)
    if isinstance(receiver, v.Construct) and receiver.kind == "path":
        return files.path_method(vm, receiver, name, given)
    if not given.takes(_LEAST_ARGUMENTS.get(name, 0), 64, *_OPTIONS.get(name, ())):
        return None
    if isinstance(receiver, v.Unknown) and name in ("items", "keys", "values", *_ROW_ITERATORS):
        sharing.read_member(vm, receiver, name, given.span)  # it may be a method of the program
    match receiver:
        case v.Unknown(role=v.Role.SERIES | v.Role.FRAME) if name == "items" and not given.values:
            view = v.Construct("view", (receiver, v.Const(name)))  # pandas gives an iterator
            return vm.library.call_function(vm, "builtins.iter", Call(given.span, (view,)))
        case v.Unknown() if name in _ROW_ITERATORS and receiver.loop_role is v.Role.FRAME:
            return frames.rows(vm, receiver, name, given)
        case v.Ref(kind="dict") | v.Unknown(kind=v.Kind.DICT | v.Kind.ANY | v.Kind.DATA) if name in (
            "keys",
            "values",
            "items",
        ):
            return None if given.values else v.Construct("view", (receiver, v.Const(name)))
        case v.Unknown(kind=v.Kind.LIST) if name == "copy":
            return heap.new(vm, "list", iteration.items_of(vm, receiver, given.span), given.span)
        case v.Unknown(kind=v.Kind.DICT, element=v.Tuple(items=(_, value))) if (
            name == "copy" and value != v.NONE
        ):
            return heap.new(vm, "dict", iteration.pairs_of(vm, receiver, given.span), given.span)
        case v.Unknown(kind=v.Kind.ARRAY) if name == "sum" and not given.values:
            return arrays.total(vm, receiver, given.span)
        case v.Ref(kind="list" | "dict" | "set"):
            return _of_collection(vm, receiver, name, given)
        case v.Tuple(cls=v.Class() as cls) if name in ("_replace", "_asdict"):
            values = dict(zip((field.name for field in fields.of(vm, cls)), receiver.items, strict=False))
            if name == "_replace":
                return v.Tuple(tuple((values | dict(given.keywords)).values()), cls)
            return iterables.dict_(vm, Call(given.span, (), tuple(values.items())))
        case v.Tuple() | v.Many() if name in ("index", "count"):
            return _search(vm, receiver, given)[1]
        case v.Construct(kind="property") if name in ("getter", "setter", "deleter") and given.arguments:
            place = ("getter", "setter", "deleter").index(name)
            return replace(
                receiver, parts=(*receiver.parts[:place], given.arguments[0], *receiver.parts[place + 1 :])
            )
    return None


def _of_collection(vm: Machine, ref: v.Ref, name: str, given: Call) -> v.Value | None:
    items = iteration.content(vm, ref, given.span)
    if not isinstance(items, v.Tuple | v.Many):
        return methods.call_method(vm, items, name, given)
    if name == "copy":
        return heap.like(vm, ref, items, given.span)
    if ref.variant == "deque" and name in _LEFT_END:
        name, given = _LEFT_END[name], given.after(v.number(0))
    if name == "__getitem__" and given.arguments:
        return subscripts.get(vm, ref, given.arguments[0], given.span)
    if ref.kind == "set" and name in ("union", "intersection", "difference"):
        others = [mappings.as_pairs(iteration.items_of(vm, other, given.span)) for other in given.arguments]
        pairs = mappings.from_pairs(vm, sequences.concatenated(vm, items, *others))
        return heap.like(vm, ref, pairs if name == "union" else sequences.some_of(vm, items), given.span)
    if (ref.kind, name) not in RULES or (ref.variant == "OrderedDict" and name == "popitem"):
        is_query = name.startswith("is")
        return (
            escapes.inspected(vm, given.span, ref, *given.values) or numbers.boolean(vm) if is_query else None
        )
    if name in ("extend", "update"):  # consuming the argument may itself change the collection
        given = given._replace(
            arguments=tuple(_consumed_into(vm, ref, value, given) for value in given.arguments)
        )
        return _apply(vm, ref, iteration.content(vm, ref, given.span), name, given)
    if name == "sort" and given.keyword("key") != v.NONE:
        return _sorted_by_key(vm, ref, items, given)
    return _apply(vm, ref, items, name, given)


def _sorted_by_key(vm: Machine, ref: v.Ref, items: v.Items, given: Call) -> v.Value | None:
    """CPython empties a list while it sorts it, so a key that reads the list is not followed."""
    start = vm.snapshot()
    with vm.logging_reads() as reads:
        result = _apply(vm, ref, items, "sort", given)
    if all(address != ref.address for address, _, _ in reads):
        return result
    vm.roll_back(start)
    return None


def _consumed_into(vm: Machine, ref: v.Ref, value: v.Value, given: Call) -> v.Value:
    """An iterator that reads the collection finds its own earlier items there."""
    if not any(isinstance(x, v.Ref) and x.kind == "iterator" for x in v.options_of(value)):
        return _consumed(vm, ref.kind, value, given)
    if vm.trying:  # if the iterator raises, a handler finds the earlier items added

        def add(item: v.Value) -> None:
            one = Call(given.span, (v.Tuple((item,)),))
            call_method(vm, ref, "extend" if ref.kind == "list" else "update", one)

        for_loops.run(vm, value, given.span, add, is_statement=True)
        return v.EMPTY
    start = vm.snapshot()
    with vm.logging_reads() as reads:
        items = _consumed(vm, ref.kind, value, given)
    if all(address != ref.address for address, _, _ in reads):
        return items
    if reach.of(vm, [ref, items], code=False).sensitive:
        what = "this iterator reads the sensitive collection that it is being added to"
        faults.unsupported(vm, given.span, what, "add the items one by one in a `for` loop", ref, items)
        return items
    vm.roll_back(start)
    record = vm.state.store[ref.address]
    forgetting.forget(vm, ref, given.span)
    versions = vm.state.store.get(VERSIONS)
    items = _consumed(vm, ref.kind, value, given)
    if vm.state.store.get(VERSIONS) == versions:  # it was only read
        heap.put(vm, ref.address, record)
    return items


def _consumed(vm: Machine, kind: str, value: v.Value, given: Call) -> v.Value:
    if kind == "dict":
        return iterables.pairs_given(vm, Call(given.span, (value,)))
    return iteration.all_of(vm, value, given.span)


def _apply(vm: Machine, ref: v.Ref, items: v.Value, name: str, given: Call) -> v.Value:
    if not isinstance(items, v.Tuple | v.Many):
        return methods.call_method(vm, items, name, given)
    changed, result = RULES[ref.kind, name](vm, items, given)
    if changed is not None:
        heap.write(vm, ref.address, changed, given.span)
    return result


def _given_items(given: Call) -> list[v.Items]:
    return [value for value in given.arguments if isinstance(value, v.Tuple | v.Many)]


@registers(RULES, ("list", "append"))
def _append(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return sequences.concatenated(vm, items, v.Tuple(given.arguments[:1])), v.NONE


@registers(RULES, ("list", "extend"))
def _extend(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return sequences.concatenated(vm, items, *_given_items(given)), v.NONE


@registers(RULES, ("list", "insert"))
def _insert(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    mappings.check_keys(vm, given.arguments[0])
    place, added = numbers.whole(given.arguments[0]), given.arguments[1:2]
    if place is not None and isinstance(items, v.Tuple):
        return v.Tuple(items.items[:place] + added + items.items[place:]), v.NONE
    return sequences.described(vm, length_of(items) + 1, items, v.Tuple(added)), v.NONE


def _one_less(vm: Machine, items: v.Items) -> v.Items:
    length = length_of(items)
    is_filled = (
        compare(length, ">", ZERO) in vm.state.facts
    )  # as under `while items:`, which then counts down
    return sequences.described(vm, length - 1 if is_filled else maximum(ZERO, length - 1), items)


@registers(RULES, ("list", "pop"))
def _pop(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    key = given.arguments[0] if given.arguments else v.number(-1)
    item, place = subscripts.get(vm, items, key, given.span), numbers.whole(key)
    if place is not None and isinstance(items, v.Tuple) and items.items:
        place %= len(items.items)
        return v.Tuple(items.items[:place] + items.items[place + 1 :]), item
    return _one_less(vm, items), item


@registers(RULES, ("list", "index"), ("list", "count"))
def _search(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    found = comparisons.value_of(vm, "in", given.arguments[0], items, given.span)
    return None, found if isinstance(found, v.Failed | v.Raw) else v.Number(
        vm.count("a position", length_of(items))
    )


@registers(RULES, ("list", "remove"))
def _remove(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    found = _search(vm, items, given)[1]
    return found if isinstance(found, v.Raw) else _one_less(vm, items), v.NONE


@registers(RULES, ("list", "sort"))
def _sort(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return ordering.in_order(vm, items, given), v.NONE


@registers(RULES, ("list", "reverse"))
def _reverse(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return sequences.reversed_(vm, items), v.NONE


@registers(RULES, ("list", "clear"), ("dict", "clear"), ("set", "clear"))
def _clear(vm: Machine, items: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return v.EMPTY, v.NONE


@registers(RULES, ("dict", "get"))
def _get(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    key, default = (*given.arguments, v.NONE)[:2]

    def look_up(option: v.Value) -> v.Value:
        found, may_be_missing = mappings.lookup(vm, pairs, option)
        result = join_all(vm, [*([found] if found else []), *([default] if may_be_missing else [])])
        return (
            raw_control.tainted(vm, v.Tuple((result,)), option, given.span)
            if isinstance(option, v.Raw)
            else result
        )

    return None, paths.spread(vm, key, look_up)


@registers(RULES, ("dict", "setdefault"))
def _setdefault(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    key, default = (*given.arguments, v.NONE)[:2]
    may_be_missing = mappings.lookup(vm, pairs, key)[1]
    return mappings.stored(vm, pairs, key, default) if may_be_missing else None, _get(vm, pairs, given)[1]


@registers(RULES, ("dict", "pop"))
def _pop_key(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    if not given.arguments:
        return None, sharing.missing(vm, pairs, given.span)
    found = mappings.lookup(vm, pairs, given.arguments[0])[0]
    result = found if found and len(given.arguments) == 1 else _get(vm, pairs, given)[1]
    return mappings.removed(vm, pairs, given.arguments[0]), result


@registers(RULES, ("dict", "popitem"))
def _popitem(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return _one_less(vm, pairs), any_item(vm, pairs) or v.NONE


@registers(RULES, ("dict", "update"))
def _update(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    named = iterables.pairs_given(vm, Call(given.span, (), given.keywords))
    return mappings.from_pairs(vm, sequences.concatenated(vm, pairs, *_given_items(given), named)), v.NONE


@registers(RULES, ("set", "pop"))
def _pop_member(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return _one_less(vm, pairs), any_item(vm, sequences.column(pairs, 0)) or sharing.missing(
        vm, pairs, given.span
    )


@registers(RULES, ("set", "add"))
def _add(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    return mappings.stored(vm, pairs, given.arguments[0], v.NONE), v.NONE


@registers(RULES, ("set", "update"))
def _add_all(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    added = map(mappings.as_pairs, _given_items(given))
    return mappings.from_pairs(vm, sequences.concatenated(vm, pairs, *added)), v.NONE


@registers(RULES, ("set", "remove"), ("set", "discard"))
def _discard(vm: Machine, pairs: v.Items, given: Call) -> tuple[v.Value | None, v.Value]:
    mappings.check_keys(vm, given.arguments[0])
    return mappings.removed(vm, pairs, given.arguments[0]), v.NONE
