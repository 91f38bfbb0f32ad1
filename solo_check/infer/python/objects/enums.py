"""Enumerations. A member of one that mixes in `str` or `int` is equal to its value, also as a key."""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import partial
from typing import cast

from solo_check.domain import values as v
from solo_check.infer.core import heap
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.python.objects import escapes, fields, forgetting, instances
from solo_check.infer.python.public import numbers, sequences, unknowns

_MIXED_IN = "<mixed in>"  # among a class's attributes: "str", "int", "other", or "" for nothing
_AUTO = v.External("enum.auto()")
_UNSURE = object()
_MAX_DEPTH = 4
_BASES = {
    "enum.Enum": "",
    "enum.StrEnum": "str",
    "builtins.str": "str",
    "enum.IntEnum": "int",
    "builtins.int": "int",
}


@registers(MODELS, "enum.auto")
def auto(vm: Machine, given: Call) -> v.Value | None:
    return None if given.values else _AUTO


def make_members(vm: Machine, cls: v.Class, bases: list[v.Value]) -> None:
    span, attributes = cls.node.span, heap.read(vm, cls.address)
    assert isinstance(attributes, dict)
    mixed = {_mixed_into(vm, base) for base in bases} - {""}
    mixed_in = "other" if len(mixed) > 1 else next(iter(mixed), "")
    is_text = v.External("enum.StrEnum") in bases or instances.lookup(vm, cls.ancestors, "<lower case>")
    hooks = [
        x for name, x in attributes.items() if re.fullmatch(r"_[a-z_]+[a-z]_", str(name))
    ]  # as `_missing_`
    initialisers = instances.exposed(vm, cls, ("__init__", "__post_init__"))  # of a class that is mixed in
    hooks += initialisers
    escapes.hand_over(vm, hooks, span, "`enum`", keeps=True)
    members: dict[Hashable, v.Value] = {}
    doubtful: list[tuple[Hashable, v.Value]] = []  # those whose values are not known in full
    last: v.Value = v.number(0)
    is_listed = "_ignore_" not in attributes  # whether a loop sees all of `members`
    for name, value in attributes.items():
        if isinstance(name, str) and _is_member_name(cls, name) and not _is_method(value):
            if value == _AUTO:
                is_usual = is_listed and not instances.lookup(vm, cls.lineage, "_generate_next_value_")
                whole = max((n for n in members if isinstance(n, int)), default=0)
                is_usual &= bool(is_text) or (mixed_in != "str" and numbers.whole(last) == whole)
                value = (
                    unknowns.opaque(vm, "`auto()`", span, v.Kind.DATA)
                    if not is_usual
                    else v.Const(name.lower())
                    if is_text
                    else v.number(whole + 1)
                )
            elif mixed_in and not _is_kept_by(mixed_in, value):
                escapes.hand_over(vm, [value], span, "`enum`", keeps=True)
                value = unknowns.opaque(vm, "a value that an enumeration converts", span, v.Kind.DATA)
            record: v.Variables = {"name": v.Const(name), "value": (last := value)}
            record |= {forgetting.ESCAPED: v.Volatile()} if initialisers else {}
            key = _key(vm, value) if attributes[name] != _AUTO or is_usual else (cls, name)
            member: v.Value = v.Ref(heap.allocate(vm, record, span), "object", cls)
            rivals = doubtful if _is_sure(key) else [(k, x) for k, x in members.items() if k != x] + doubtful
            twins = [twin for other, twin in rivals if _may_be_equal(key, other)]
            if _is_sure(key):
                member = members.setdefault(key, member)
            else:
                members[member] = member
                doubtful.append((key, member))
            is_listed &= not (twins or _may_be_left_out(value))
            heap.set_variable(vm, cls.address, name, join_all(vm, [member, *twins]), span)
    every = v.Tuple(tuple(members.values()))
    heap.set_variable(vm, cls.address, instances.MEMBERS, every, span)
    listed = every if is_listed else sequences.some_of(vm, every)
    heap.set_variable(vm, cls.address, instances.LISTED_MEMBERS, listed, span)
    heap.set_variable(vm, cls.address, _MIXED_IN, v.Const(mixed_in), span)
    if is_text:
        heap.set_variable(vm, cls.address, "<lower case>", v.TRUE, span)


def _is_member_name(cls: v.Class, name: str) -> bool:
    is_private = name.startswith(("<", "__", f"_{cls.node.name.lstrip('_')}__"))
    return not (is_private or name[0] == name[-1] == "_")


def _is_kept_by(mixed_in: str, value: v.Value) -> bool:
    """A member's value is what the class that is mixed in makes of the assigned one."""
    if mixed_in == "other":
        return isinstance(value, v.Number)
    return isinstance(value, v.Const | v.Number) and type(value.value).__name__ == mixed_in


def _key(vm: Machine, value: v.Value, depth: int = 0) -> Hashable:
    """Names whose values are equal are one member. `_UNSURE` stands for a part that may equal anything."""
    if numbers.is_constant(value):
        return cast(Hashable, numbers.constant(value))
    if depth > _MAX_DEPTH or instances.special(vm, value, "__eq__"):
        return _UNSURE
    key = partial(_key, vm, depth=depth + 1)
    if isinstance(value, v.Tuple):
        return tuple(map(key, value.items))
    if isinstance(value, v.Ref):
        record = heap.read(vm, value.address)
        if isinstance(record, v.Tuple):
            parts = tuple(map(key, record.items))
            return value.kind, parts if value.kind == "list" else tuple(sorted(parts, key=repr))
        if not isinstance(record, dict) or value.cls is None or value.cls.style == "foreign":
            return _UNSURE
        if any(fields.generates(vm, cls, "__eq__") for cls in value.cls.lineage):
            compared = (x.name for x in fields.of(vm, value.cls) if x.options.get("compare") != v.FALSE)
            return value.cls, *(key(record.get(name, v.INHERITED)) for name in compared)
        return value if value.cls in vm.program.classes.values() and as_value(vm, value) == value else _UNSURE
    is_path = isinstance(value, v.Construct) and value.kind == "path"
    return value if is_path or isinstance(value, v.Function | v.Partial | v.Class | v.External) else _UNSURE


def _may_be_equal(one: Hashable, other: Hashable) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_may_be_equal, one, other))
    return one is _UNSURE or other is _UNSURE or one == other


def _is_sure(key: Hashable) -> bool:
    return all(map(_is_sure, key)) if isinstance(key, tuple) else key is not _UNSURE


def _is_method(value: v.Value) -> bool:
    kinds = ("cached", "cached_property", "classmethod", "declared", "property", "staticmethod")
    return isinstance(value, v.Function) or (isinstance(value, v.Construct) and value.kind in kinds)


def _may_be_left_out(value: v.Value) -> bool:
    """A descriptor is no member. Nor, in later versions of Python, is a nested class or a `partial`."""
    if isinstance(value, v.External):
        return not value.name.startswith(("builtins.", "math.", "operator."))
    return isinstance(value, v.Class | v.Partial) or getattr(value, "kind", "") is v.Kind.OBJECT


def _mixed_into(vm: Machine, base: v.Value) -> str:
    if isinstance(base, v.Class):
        found = instances.lookup(vm, base.lineage, _MIXED_IN)
        return str(found.value) if isinstance(found, v.Const) else "" if base.style == "plain" else "other"
    return _BASES.get(base.name, "other") if isinstance(base, v.External) else "other"


def _mixed_in(vm: Machine, value: v.Value) -> str | None:
    """None unless it is a member whose class leaves comparing to its bases."""
    if not (isinstance(value, v.Ref) and value.cls and value.cls.style == "enum"):
        return None
    overridden = ("__eq__", "__ne__", "__hash__", "__lt__", "__le__", "__gt__", "__ge__")
    if any(name in cls.node.scope.bound for cls in value.cls.lineage for name in overridden):
        return None
    return _mixed_into(vm, value.cls)


def as_value(vm: Machine, value: v.Value) -> v.Value:
    """The string or number that a member is; any other value stays as it is."""
    if isinstance(value, v.Ref) and (mixed_in := _mixed_in(vm, value)):
        inner = heap.variable(vm, value.address, "value")
        if isinstance(inner, v.Const | v.Number) and type(inner.value).__name__ == mixed_in:
            return inner
    return value


def is_own_key(vm: Machine, value: v.Value) -> bool:
    """Whether it is a member that is equal to nothing else."""
    if _mixed_in(vm, value) != "":
        return False
    assert isinstance(value, v.Ref)
    return not isinstance(vm.state.store[value.address], v.Shared)
