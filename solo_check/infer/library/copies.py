"""`copy.copy`, `copy.deepcopy` and `dataclasses.asdict`, on objects that do not say how they are copied."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.rewriting import Rewriter
from solo_check.infer.core import heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.python.objects import attributes, fields, forgetting, instances, mappings, sharing
from solo_check.infer.python.public import unknowns
from solo_check.infer.python.public.catalog import Shares
from solo_check.syntax.span import Span

_HOOKS = (
    "__copy__",
    "__deepcopy__",
    "__reduce__",
    "__reduce_ex__",
    "__getstate__",
    "__setstate__",
    "__getattr__",
)


def _is_plain(vm: Machine, ref: v.Ref) -> bool:
    record = vm.state.store[ref.address]
    if ref.cls is None:
        return isinstance(record, v.Tuple | v.Many) and ref.kind != "iterator"
    is_known = isinstance(record, dict) and forgetting.ESCAPED not in record
    return (
        is_known and ref.cls.style == "plain" and not any(instances.special(vm, ref, hook) for hook in _HOOKS)
    )


@registers(MODELS, "copy.copy")
def shallow(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1) or not isinstance(ref := given.arguments[0], v.Ref) or not _is_plain(vm, ref):
        return None
    return heap.like(vm, ref, heap.read(vm, ref.address), given.span)


class _DeepCopy(Rewriter):
    """Functions, classes and the members of enumerations stay as they are."""

    def __init__(self, vm: Machine, span: Span) -> None:
        self.vm, self.span = vm, span
        self.copies: dict[int, int] = {}

    def value(self, value: v.Value) -> v.Value:
        if isinstance(value, v.Function | v.Class) or _is_member(value):
            return value
        if not isinstance(value, v.Ref):
            return super().value(value)
        if value.address not in self.copies:
            record = heap.read(self.vm, value.address)
            # An attribute that is written twice would count as changed.
            start: v.Record = {} if isinstance(record, dict) else record
            self.copies[value.address] = address = heap.allocate(self.vm, start, self.span)
            if (copy := self.record(record)) != start:
                heap.put(self.vm, address, copy)
        return replace(value, address=self.copies[value.address])


def _is_member(value: v.Value) -> bool:
    return isinstance(value, v.Ref) and value.cls is not None and value.cls.style == "enum"


def _can_copy(vm: Machine, value: v.Value) -> bool:
    """An unknown value and its copy share their symbols and their changes, which only loses precision."""
    found = reach.of(vm, [value], code=False)
    are_plain = all(_is_member(ref) or _is_plain(vm, ref) for ref in found.objects)
    are_plain &= not any(isinstance(ref.factory, v.Partial) for ref in found.objects)  # it is copied too
    return are_plain and not (found.sensitive or found.raw or found.methods or found.failed)


@registers(MODELS, "copy.deepcopy")
def deep(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1) or not _can_copy(vm, given.arguments[0]):
        return None
    if vm.callback and reach.of(vm, given.arguments, code=False).unknowns:
        return None  # the copy is the callback's own to change
    [value] = given.arguments
    if (
        isinstance(value, v.Unknown)
        and value.kind is v.Kind.DATA
        and value.aliases
        and value.role is v.Role.PLAIN
        and not sharing.may_be_own(vm, value)
    ):
        # Not all the way down: pandas does not copy the objects in its cells.
        copy = unknowns.computed(vm, "a copy", given.span, value.kind, value.made_of)
        return sharing.derived(vm, copy, [value], given.span, Shares.ITEMS)
    return _DeepCopy(vm, given.span).value(given.arguments[0])


@registers(MODELS, "dataclasses.asdict")
def asdict(vm: Machine, given: Call) -> v.Value | None:
    cls = instances.class_of(given.arguments[0]) if given.takes(1, 1) else None
    if cls is None or not fields.is_dataclass(vm, cls):
        return None
    names = [field.name for field in fields.of(vm, cls) if not field.is_init_only]
    pairs = mappings.by_name(
        (name, attributes.get(vm, given.arguments[0], name, given.span)) for name in names
    )
    found = reach.of(vm, [pairs], code=False)
    if not _can_copy(vm, pairs) or any(ref.cls and not _is_member(ref) for ref in found.objects):
        return None  # it converts inner dataclasses too
    return heap.new(vm, "dict", _DeepCopy(vm, given.span).value(pairs), given.span)
