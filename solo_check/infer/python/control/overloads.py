"""Operators that the program's classes define."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.infer.core import paths
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import (
    calls,
    escapes,
)
from solo_check.infer.python.objects.instances import class_of, lookup, special
from solo_check.syntax.span import Span

NOT_IMPLEMENTED = v.External("builtins.NotImplemented")


def dispatched(
    vm: Machine, left: v.Value, name: str, right: v.Value, reflected: str, span: Span
) -> v.Value | None:
    """An operator that the program's classes define, tried in Python's order; None if neither side does."""
    attempts = [(special(vm, left, name), right), (special(vm, right, reflected), left)]
    own, other = class_of(left), class_of(right)
    if own and other and own in other.ancestors:  # a subclass goes first
        is_comparison = not reflected.startswith("__r") or reflected == name
        if is_comparison or lookup(vm, other.lineage, reflected) != lookup(vm, own.lineage, reflected):
            attempts.reverse()

    def tried(rest: list[tuple[v.Value, v.Value]]) -> v.Value:
        if not rest:
            return escapes.opaque_operation(vm, "an operator that a class declines", span, left, right)
        result = calls.call(vm, rest[0][0], Call(span, (rest[0][1],)))
        return paths.spread(vm, result, lambda x: tried(rest[1:]) if x == NOT_IMPLEMENTED else x)

    found = [(method, operand) for method, operand in attempts if method]
    return tried(found) if found else None
