"""The methods of constant strings, where CPython cannot compute them."""

from __future__ import annotations

import re

from solo_check.domain import values as v
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.library import evaluation
from solo_check.infer.python.objects import escapes, iteration
from solo_check.infer.python.public import unknowns


def call_method(vm: Machine, text: v.Const, name: str, given: Call) -> v.Value:
    if name == "join" and given.takes(1, 1) and isinstance(given.arguments[0], v.Ref):
        given = given.replaced(0, iteration.all_of(vm, given.arguments[0], given.span))
        if known := evaluation.evaluated_method(vm, text, name, given):
            return known
    looks_inside = name not in ("format", "join") or bool(re.search(r"\{[^}:]*[.[]", str(text.value)))
    refused = escapes.hand_over(
        vm, given.values, given.span, f"`str.{name}`", keeps=False, only_looks=not looks_inside
    )
    if refused or name in ("join", "format"):
        return refused or unknowns.text(vm)
    return unknowns.computed(vm, f"the result of `.{name}`", given.span, v.Kind.DATA)
