"""NumPy: its elementwise functions on columns, and the shapes of the arrays that it makes."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, Amount, maximum
from solo_check.domain.rewriting import contents
from solo_check.domain.sensitive import Column
from solo_check.infer.core import assumptions, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import length_of
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.library import iterables
from solo_check.infer.python.objects import escapes
from solo_check.infer.python.public import catalog, numbers, shapes, unknown_parts, unknowns
from solo_check.infer.rules import columns
from solo_check.infer.rules.registry import At
from solo_check.infer.rules.rows import derived
from solo_check.syntax.span import Span

MAX_LISTED = 64
# The keywords that the models allow for, besides `dtype`.
_OPTIONS = {
    **dict.fromkeys(("zeros", "ones"), ("shape",)),
    "full": ("shape", "fill_value"),
    **dict.fromkeys(("linspace", "geomspace", "logspace"), ("num", "endpoint", "base")),
}

_DTYPE_PLACES = {
    **dict.fromkeys(("array", "identity", "ones", "ones_like", "zeros", "zeros_like"), 1),
    **dict.fromkeys(("full", "full_like"), 2),
}
# With the keyword that each takes.
_ROUNDINGS = {"numpy.round": {"decimals"}, "numpy.around": {"decimals"}, "builtins.round": {"ndigits"}}


def on_columns(vm: Machine, name: str, given: Call) -> v.Value | None:
    """None unless the function works row by row."""
    first, keywords = given.arguments[0] if given.arguments else v.NONE, dict(given.keywords)
    if (
        name == "numpy.clip"
        and isinstance(first, Column)
        and keywords.keys() <= {"a_min", "a_max", "min", "max"}
    ):
        named = [given.keyword(f"a_{end}", given.keyword(end)) for end in ("min", "max")]
        lo, hi = (*given.arguments[1:3], *named[len(given.arguments) - 1 :])[:2]
        return columns.clip(At(vm, given.span), first, lo, hi)
    if (
        name in _ROUNDINGS
        and keywords.keys() <= _ROUNDINGS[name]
        and given.is_plain
        and isinstance(first, Column)
    ):
        return derived.call(vm, derived.DERIVED_METHODS["SColumn", "round"], Call(given.span, given.values))
    if keywords or not given.is_plain:
        return None
    if name == "numpy.matmul" and len(given.arguments) == 2:
        return columns.operate(vm, "@", first, given.arguments[1], given.span)
    if name in catalog.UFUNCS or (name == "numpy.where" and len(given.arguments) == 3):
        return columns.row_by_row(
            vm, given.arguments, given.span, is_mask=name in catalog.MASK_UFUNCS, operation=name
        )
    return None


@registers(MODELS, "numpy.select")
def select(vm: Machine, given: Call) -> v.Value | None:
    """NumPy leaves the call to the runtime if a column is among the conditions."""
    conditions = given.arguments[0] if given.arguments else v.NONE
    items = heap.read(vm, conditions.address) if isinstance(conditions, v.Ref) else conditions
    if not (isinstance(items, v.Tuple | v.Many) and any(isinstance(x, Column) for x in contents(items))):
        return None
    return derived.call(vm, ("_derived.columns", "select"), given)


def _is_scalar_type(dtype: v.Value) -> bool:
    """Any other, such as `"3f8"`, may add axes."""
    if isinstance(dtype, v.Const):
        return bool(re.fullmatch(r"[<>=|]?[A-Za-z?][\w\[\]]*", str(dtype.value)))
    return isinstance(dtype, v.External)


def _array(
    vm: Machine, name: str, given: Call, shape: tuple[Amount, ...] | None, known: v.Value | None = None
) -> v.Value | None:
    if shape is None or not given.takes(0, 64, *_OPTIONS.get(name.removeprefix("numpy."), ()), "dtype"):
        return None
    place = _DTYPE_PLACES.get(name.removeprefix("numpy."), len(given.arguments))
    if not all(map(_is_scalar_type, (given.keyword("dtype"), *given.arguments[place : place + 1]))):
        return None
    held = reach.of(vm, given.values, code=False)
    if held.handles or held.functions or any(ref.kind != "list" for ref in held.objects):
        return None  # an array of objects
    if refused := escapes.inspected(vm, given.span, *given.values, into=f"`{name}`"):
        return refused
    made_of = reach.sites_in(vm, given.arguments[:1])
    kind = v.Kind.ARRAY if shape else v.Kind.DATA
    array = unknowns.computed(vm, f"the result of `{name}`", given.span, kind, made_of, shape=shape)
    return unknown_parts.holding(vm, array, None if "dtype" in dict(given.keywords) else known)


def _of_shape(name: str, vm: Machine, given: Call) -> v.Value | None:
    size = given.arguments[0] if given.arguments else given.keyword("shape")
    sizes = size.items if isinstance(size, v.Tuple) else (size,)
    if not sizes or not all(
        isinstance(n, v.Number) or (len(sizes) > 1 and numbers.may_be_number(n)) for n in sizes
    ):
        return None
    shape = tuple(maximum(ZERO, numbers.amount_of(vm, n)) for n in sizes)
    fill = (
        given.arguments[1]
        if name == "numpy.full" and len(given.arguments) == 2
        else v.number(1)
        if name == "numpy.ones" and given.arguments[1:] in ((), (v.External("builtins.float"),))
        else None
    )
    is_visible = not any(symbol.hidden for symbol in shape[0].symbols)
    known = v.Many(shape[0], vm.new_index(), fill, vm.serial) if fill and is_visible else None
    return _array(vm, name, given, shape * 2 if name == "numpy.identity" else shape, known)


def _like_input(name: str, vm: Machine, given: Call) -> v.Value | None:
    if not given.arguments or dict(given.keywords).keys() - {"dtype"}:
        return None
    [source, *others] = given.arguments
    if len(others) > (2 if name == "numpy.full_like" else 1) or (name == "numpy.sort" and others):
        return None  # a later argument may be another shape, or the axis None
    known = vm.state.store.get(source.address) if isinstance(source, v.Ref) else source
    keeps_numbers = name == "numpy.array" and not others and isinstance(known, v.Tuple)
    listed = known if keeps_numbers and isinstance(known, v.Tuple) else None
    array = _array(vm, name, given, shapes.shape_of(vm, source), listed)
    if listed and isinstance(array, v.Unknown) and not given.keywords:
        rows = [vm.state.store.get(x.address) if isinstance(x, v.Ref) else x for x in listed.items]
        constants = [row for row in rows if isinstance(row, v.Tuple) and numbers.is_constant(row)]
        if constants and constants == rows:
            return replace(array, element=v.Construct("rows", (v.Tuple(tuple(constants)),)))
    return array


def elementwise(name: str, vm: Machine, given: Call) -> v.Value | None:
    found = {shapes.shape_of(vm, value) for value in given.arguments} - {()} or {()}
    return _array(vm, name, given, found.pop()) if len(found) == 1 and not given.keywords else None


def _spaced(name: str, vm: Machine, given: Call) -> v.Value | None:
    count = given.arguments[2] if len(given.arguments) > 2 else given.keyword("num", v.number(50))
    if not 2 <= len(given.arguments) <= 4 or not all(isinstance(x, v.Number) for x in given.arguments[:2]):
        return None
    known, size = None, numbers.whole(count)
    if (
        name != "numpy.geomspace"
        and size
        and 1 < size <= MAX_LISTED
        and len(given.arguments) in (2, 3)
        and dict(given.keywords).keys() <= {"num"}
    ):
        start, stop = (numbers.amount_of(vm, end) for end in given.arguments[:2])
        steps = [start + (stop - start) * place / (size - 1) for place in range(size)]
        known = v.Tuple(tuple(_entry(name, step, steps[1] - start) for step in steps))
    return _array(vm, name, given, (assumptions.as_count(vm, numbers.amount_of(vm, count)),), known)


def _entry(name: str, step: Amount, spacing: Amount) -> v.Number:
    if name == "numpy.logspace":
        return v.summarised(10**step, v.Precision.ROUNDED)
    is_exact = (step * 2**10).is_integer and (spacing * 2**10).is_integer
    return v.summarised(step, v.Precision.DYADIC if is_exact else v.Precision.ROUNDED)


def _arange(vm: Machine, given: Call) -> v.Value | None:
    """With whole numbers, it is a range in an array. With others, NumPy counts in floating point."""
    if len(given.arguments) == 2 and given.keyword("step") != v.NONE:
        others = tuple(pair for pair in given.keywords if pair[0] != "step")
        given = Call(given.span, (*given.arguments, given.keyword("step")), others)
    ends = [x.value for x in given.arguments if isinstance(x, v.Number) and x.value is not None]
    if (
        len(ends) == len(given.arguments) == 3
        and ends[2]
        and math.isfinite(steps := (ends[1] - ends[0]) / ends[2])
    ):
        size, known = max(0, math.ceil(steps)), None
        if size <= MAX_LISTED and ends[0] >= 0 and ends[2] > 0 and isinstance(ends[2], float):
            start, _, spacing = (numbers.amount_of(vm, end) for end in given.arguments)
            known = v.Tuple(tuple(_entry("numpy.arange", start + spacing * n, spacing) for n in range(size)))
        return _array(vm, "numpy.arange", given, (Amount.of(size),), known)
    if (
        not all(isinstance(x, v.Number) and x.amount.is_integer for x in given.arguments)
        or not given.arguments
    ):
        return None
    items = iterables.range_(vm, Call(given.span, given.arguments))
    return (
        _array(vm, "numpy.arange", given, (length_of(items),))
        if isinstance(items, v.Many | v.Tuple)
        else None
    )


for _model, _names in (
    (_of_shape, "zeros ones full identity"),
    (_like_input, "array copy zeros_like ones_like full_like sort"),
    (_spaced, "linspace geomspace logspace"),
):
    MODELS.update({f"numpy.{name}": partial(_model, f"numpy.{name}") for name in _names.split()})
MODELS["numpy.arange"] = _arange
for _name in catalog.UFUNCS:
    MODELS.setdefault(_name, partial(elementwise, _name))


def total(vm: Machine, array: v.Value, span: Span) -> v.Value | None:
    known = unknown_parts.listed(vm, array) if isinstance(array, v.Unknown) else None
    return iterables.sum_(vm, Call(span, (known,))) if known else None


@registers(MODELS, "numpy.sum")
def sum_(vm: Machine, given: Call) -> v.Value | None:
    return total(vm, given.arguments[0], given.span) if len(given.values) == 1 and given.arguments else None
