"""The primitives with which derived code checks its public arguments. What certainly fails is reported."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.hints import hint
from solo_check.infer.core import heap
from solo_check.infer.core.faults import Fault
from solo_check.infer.python.objects import iteration
from solo_check.infer.python.public import numbers, unknowns
from solo_check.infer.rules import parameters
from solo_check.infer.rules.registry import At, function


@function("_core.require", whole=("condition",))
def require(at: At, condition: v.Value, problem: v.Value, fix: v.Value) -> v.Value:
    """The runtime raises if the condition is false. Where that is certain, it is reported here."""
    if condition == v.FALSE and isinstance(problem, v.Const) and isinstance(fix, v.Const):
        raise parameters.invalid(str(problem.value), str(fix.value))
    return v.NONE


@function("_core.uses_rho")
def uses_rho(at: At, epsilon: v.Value, rho: v.Value) -> v.Value:
    """An argument that is not known counts as given. If both turn out to be None, the runtime raises."""
    if (epsilon == v.NONE) == (rho == v.NONE):
        raise parameters.invalid("a statistic needs one budget", "pass `epsilon=` or `rho=`")
    parameters.positive(at, *((epsilon, "epsilon") if rho == v.NONE else (rho, "rho")))
    return v.Const(rho != v.NONE)


@function("_core.kind_of")
def kind_of(at: At, dtype: v.Value) -> v.Value:
    """A public name, which is not known unless the type is."""
    name = dtype.name.rpartition(".")[2] if isinstance(dtype, v.External) else getattr(dtype, "value", None)
    kind = str(name).lower().rstrip("0123456789_").removeprefix("u")
    if kind.startswith(("datetime", "timedelta")):
        raise parameters.invalid("`.astype` takes `float`, `int`, `bool` or `str`", hint("to_datetime") or "")
    return v.Const(kind) if kind in ("float", "int", "bool", "str") else unknowns.text(at.vm)


@function("_core.no_member")
def no_member(at: At, owner: v.Value, name: v.Value) -> v.Value:
    """The runtime always raises."""
    what, member = (str(getattr(value, "value", "such member")) for value in (owner, name))
    help = hint(f"{what.strip('`')}.{member}") or hint(member) or hint(what.strip("`").split()[-1]) or ""
    raise Fault(Code.UNSUPPORTED, f"{what} has no `{member}`", help)


@function("_core.bounds")
def bounds(at: At, pair: v.Value) -> v.Value:
    """The runtime raises unless they are two finite numbers in order."""
    help = "pass `bounds=(lo, hi)`, two finite numbers with `lo < hi`"
    items = v.EMPTY if isinstance(pair, v.Const | v.Number) else iteration.items_of(at.vm, pair, at.span)
    if isinstance(items, v.Tuple) and len(items.items) != 2:
        raise parameters.invalid("`bounds` must be a pair", help)
    lo, hi = iteration.unpacked(at.vm, items, 2, at.span)
    ends = parameters.interval(at, lo, hi)
    if ends is None or ends[0] == ends[1]:
        raise parameters.invalid("these bounds are equal or not finite", help)
    return v.Tuple(
        tuple(x if isinstance(x, v.Number) else v.Number(end) for x, end in zip((lo, hi), ends, strict=True))
    )


@function("_core.levels")
def levels(at: At, q: v.Value) -> v.Value:
    """One public level becomes a list of one. What may be either becomes a list of unknown length."""
    if isinstance(q, v.Unknown) and numbers.may_be_number(q):
        q = unknowns.computed(at.vm, "the levels of a quantile", at.span, v.Kind.LIST)
    items = v.Tuple((q,)) if isinstance(q, v.Number | v.Const) else iteration.items_of(at.vm, q, at.span)
    known = numbers.constant(items) if numbers.is_constant(items) else [0]
    if not known or not all(isinstance(level, int | float) and 0 <= level <= 1 for level in known):
        raise parameters.invalid("`q` must be from 0 to 1", "pass a share, such as 0.25, or a list of them")
    return heap.new(at.vm, "list", items, at.span)
