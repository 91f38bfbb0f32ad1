"""NumPy's scalars. Each is its value, but arithmetic on it may wrap around or round coarsely."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.infer.core.machine import Machine

SINGLE = "float32"
WIDE = "wide"  # an `int64` or a `float64`, which is as good as Python's number until it is compared or shown
_LIMITS = {"int32": 2**31, "int64": 2**63}
_LARGEST_SINGLE = 1e38
_SINGLE_ERROR = 2**-21  # four units in the last place, which allows for NumPy's `exp` and `log`


def single(value: float) -> float:
    stored: float = struct.unpack("f", struct.pack("f", value))[0]
    return stored


def made(dtype: str, number: v.Number) -> v.Number | None:
    """None unless the number is known, and fits."""
    value = number.value
    if value is None or not abs(value) < _LIMITS.get(dtype, _LARGEST_SINGLE):
        return None
    if dtype == SINGLE:  # without a `value`, so that nothing computes with it as Python would
        return v.Number(Amount.of(single(value)), None, v.Precision.ROUNDED, dtype)
    return replace(v.number(value), dtype=dtype) if isinstance(value, int) else None


def wide(vm: Machine, number: v.Value) -> v.Value:
    """A number as NumPy gives it by default."""
    if not isinstance(number, v.Number) or number.dtype or number.amount.symbols:
        return number
    if isinstance(number.value, int) and not abs(number.value) < _LIMITS["int64"]:
        return v.Number(vm.hidden("an `int64` that may wrap around", integer=True))
    return replace(number, dtype=WIDE)


def _value(number: v.Number) -> float | None:
    if number.value is not None:
        return number.value
    known = number.amount.constant if number.dtype == SINGLE else None
    return None if known is None else float(known)


def computed(
    vm: Machine, function: Callable[..., Any], operands: Sequence[v.Number], ideal: v.Value
) -> v.Value:
    """`ideal` is what Python's own numbers would give."""
    dtype = v.narrowest(*operands)
    if function in (int, float) or not isinstance(ideal, v.Number):
        return ideal
    if dtype == SINGLE:
        return _of_singles(vm, function, operands)
    if dtype == WIDE or isinstance(ideal.value, float) or not ideal.amount.is_integer:
        return ideal if function in (math.ceil, math.floor, round) else wide(vm, ideal)
    fits = -_LIMITS[dtype] <= ideal.amount.range.low and ideal.amount.range.high < _LIMITS[dtype]
    result = ideal if fits else v.Number(vm.hidden(f"an `{dtype}` that may wrap around", integer=True))
    return replace(result, dtype=dtype)


def _of_singles(vm: Machine, function: Callable[..., Any], operands: Sequence[v.Number]) -> v.Number:
    """NumPy 2 first rounds a Python float to single precision, and NumPy 1 does not."""
    why, values = "a number computed in `float32`", [x for x in map(_value, operands) if x is not None]
    try:
        wide, narrow = float(function(*values)), single(function(*map(single, values)))
    except (ArithmeticError, TypeError, ValueError, struct.error):
        values = []
    if len(values) < len(operands) or not abs(wide) + abs(narrow) < _LARGEST_SINGLE:
        return v.Number(vm.hidden(why), dtype=SINGLE)
    error = _SINGLE_ERROR * abs(wide)
    ends = Amount.of(min(wide, narrow) - error), Amount.of(max(wide, narrow) + error)
    amount = Amount.of(wide) if wide == narrow else vm.hidden(why, *ends)
    return v.Number(amount, None, v.Precision.ROUNDED, SINGLE)


def is_ideal(operator: str, left: v.Value, right: v.Value) -> bool:
    """Whether the result is what Python's own numbers would give, whatever the operands' values."""
    dtype = v.narrowest(left, right)
    return dtype in ("", WIDE) or (operator == "/" and dtype != SINGLE)


def may_compare_otherwise(left: v.Value, right: v.Value) -> bool:
    """A `float32` is equal to every float that rounds to it."""
    if v.narrowest(left, right) != SINGLE:
        return False
    a, b = (_value(x) if isinstance(x, v.Number) else None for x in (left, right))
    return a is None or b is None or not abs(a - b) > _SINGLE_ERROR * max(abs(a), abs(b))
