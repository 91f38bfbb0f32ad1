"""An assumption is an obligation: a function is checked again wherever its first check does not hold."""

from __future__ import annotations

from collections.abc import Callable

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.results import FunctionResult, Verdict
from solo_check.infer.core import reach
from solo_check.infer.entries.defaults import ONE_SHOT
from solo_check.infer.entries.function_check import FunctionCheck, Variant
from solo_check.infer.entries.results import Checked
from solo_check.infer.python.objects import functions

MAX_VARIANTS = 64

_OVER_BUDGET = (Code.BUDGET_EXCEEDED, Code.BUDGET_UNPROVED, Code.UNBOUNDED_COST, Code.SENSITIVITY_EXCEEDED)

Start = Callable[[Variant], FunctionCheck]


def check(start: Start, variant: Variant) -> tuple[FunctionCheck, Checked]:
    """Without the assumptions that the function's own guards contradict."""
    while True:
        alone = start(variant)
        checked = alone.check()
        if alone.contradicted <= variant.contradicted:
            return alone, checked
        variant = variant._replace(contradicted=variant.contradicted | alone.contradicted)


def held_everywhere(start: Start, first: FunctionCheck, checked: Checked) -> Checked:
    """The first failure at a set of defaults or under the outer decorators, and otherwise `checked`."""
    if not first.claims or _errors(checked):
        return checked
    pending = first.variants_at_defaults()
    pending += [Variant(through_wrapper=True)] if first.definition.wrapper else []
    for count, variant in enumerate(pending):
        if count == MAX_VARIANTS:
            return _too_many(first, checked)
        alone, again = check(start, variant)
        if faults := [_explained(fault, variant) for fault in _errors(again) if _counts(fault, alone)]:
            calls = tuple(sorted({*checked.result.calls, *again.result.calls}))
            return Checked(again.result._replace(calls=calls), (*checked.diagnostics, *faults))
        other = again.result._replace(faulty=again.result.faulty or not alone.returns)
        checked = checked._replace(result=_with_variant(checked.result, other, variant, first))
        pending += [other for other in alone.variants_at_defaults() if other not in pending]
    return checked


def _with_variant(
    result: FunctionResult, other: FunctionResult, variant: Variant, first: FunctionCheck
) -> FunctionResult:
    """The report shows the cost of the function that callers get, and says which defaults it leaves out."""
    if variant.through_wrapper and not variant.pinned:
        if other.faulty:  # what they are given is not known, so only checked calls can tell
            return result._replace(assumes=(*result.assumes, "the decorators above it call it once"))
        if not other.costs:
            return result
        return result._replace(costs=other.costs, sensitivity=other.sensitivity, assumes=other.assumes)
    if [row.cost for row in other.costs] == [row.cost for row in result.costs]:
        return result
    left_out = (place for place, default in first.describer.defaults.items() if not default.is_covered)
    assumes = {
        f"{place} is not its default"
        for place in left_out
        if place in variant.pinned and ONE_SHOT not in place
    }
    return result._replace(assumes=tuple(sorted(assumes.union(result.assumes))))


def _errors(checked: Checked) -> list[Diagnostic]:
    return [fault for fault in checked.diagnostics if fault.code.severity == "error"]


def _counts(fault: Diagnostic, alone: FunctionCheck) -> bool:
    if alone.variant.through_wrapper:  # it may take other arguments than were tried
        wrappers = reach.of(alone.vm, [alone.definition.wrapper or v.NONE], code=False).functions
        is_unseen = any(functions.is_suspended(wrapper.node) for wrapper in wrappers)
        return fault.code in _OVER_BUDGET or (is_unseen and fault.code is Code.UNSUPPORTED)
    is_undefined = fault.code is Code.INVALID_ARGUMENT and any(fault.span == c.span for c in alone.claims)
    return not is_undefined and fault.code is not Code.UNTRACKED_VALUE


def _explained(fault: Diagnostic, variant: Variant) -> Diagnostic:
    if variant.through_wrapper:
        help = "put the declaration above the other decorators, with what one call of the whole costs"
        return fault._replace(message=f"with the decorators above it, {fault.message}", help=help)
    if once := [place.removeprefix(ONE_SHOT) for place in sorted(variant.pinned) if ONE_SHOT in place]:
        help = f"annotate it as a `Sequence`, or start with `{once[0]} = list({once[0]})`"
        return fault._replace(message=f"if `{once[0]}` is an iterator, {fault.message}", help=help)
    names = " and ".join(f"`{place}`" for place in sorted(variant.pinned))
    return fault._replace(message=f"with the default of {names}, {fault.message}")


def _too_many(first: FunctionCheck, checked: Checked) -> Checked:
    message = f"`{first.name}` has too many defaults that are not positive, or not of their annotated type"
    fault = Diagnostic(Code.LIMIT_EXCEEDED, message, first.span, "use `None` for an option that is off")
    rows = tuple(row._replace(verdict=Verdict.NOT_VERIFIED) for row in checked.result.costs)
    return Checked(checked.result._replace(costs=rows, faulty=True), (*checked.diagnostics, fault))
