"""`vars(instance)` and `instance.__dict__`."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.infer.core import heap
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import escapes, fields, forgetting, instances, mappings
from solo_check.infer.python.public import sequences, unknowns
from solo_check.syntax.span import Span


def drop_unheld(vm: Machine) -> None:
    """Between runs. What an earlier one made is gone, and a new object from the same site has no copy yet."""
    if vm.mirrored:
        held = {vm.sites.get(address) for address in vm.state.store}
        vm.mirrored = {site: span for site, span in vm.mirrored.items() if site in held}


def of(vm: Machine, owner: v.Value, span: Span) -> v.Value | None:
    """A copy will do, unless a run shows that the program goes on to change it or the instance."""
    if not (isinstance(owner, v.Ref) and owner.cls and owner.cls.style == "plain"):
        return None
    if span in vm.rerun.mutated and instances.is_immutable(vm, owner):  # its dict is not frozen
        escapes.hand_over(vm, [owner], span, "`vars`", keeps=True)
        forgetting.forget_instance(vm, owner, span)
    record = heap.read(vm, owner.address)
    if not isinstance(record, dict) or forgetting.ESCAPED in record or span in vm.rerun.mutated:
        return None
    own = {name: value for name, value in record.items() if value != v.INHERITED}
    vm.mirrored |= {vm.sites[owner.address]: span, vm.site(span): span}
    vm.aliasing.loans += 1  # a summary would not note this again
    order = [field.name for field in fields.of(vm, owner.cls)] if fields.is_dataclass(vm, owner.cls) else []
    options = [option for value in own.values() for option in v.options_of(value)]
    if set(order) == own.keys() and not any(isinstance(x, v.Construct | v.Volatile) for x in options):
        pairs = mappings.by_name((name, own[name]) for name in order)
        return heap.new(vm, "dict", pairs, span)
    # Which attributes another kind of instance has, and in which order, is not known.
    known = [x for x in options if x != v.INHERITED and not isinstance(x, v.Volatile)]
    values = (*known, unknowns.opaque(vm, "an attribute", span, v.Kind.DATA))
    pairs = v.Tuple(tuple(mappings.pair(unknowns.text(vm), value) for value in values))
    return heap.new(vm, "dict", sequences.described(vm, vm.count("the number of attributes"), pairs), span)
