"""Bounds on a column's numbers, carried through arithmetic.

Rounding is monotone, so an operation done in floats on the operands' bounds bounds its float results.
Known bounds are computed so, as the runtime does. Formulas are computed exactly. That is right to within a
relative rounding error, except in a sum of rounded terms that may cancel. That is known only to be finite.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ONE, ZERO, Amount, absolute, ceil, floor, maximum, minimum
from solo_check.domain.sensitive import Cells, Column, Interval
from solo_check.infer.core import assumptions
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import ACCUMULATED
from solo_check.infer.python.public import numbers
from solo_check.infer.rules import parameters

MAX_SIZE = 40

_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "true_divide": "/"}
_OPERATORS |= {"negative": "-", "positive": "+", "absolute": "abs", "fabs": "abs"}
_BINARY: dict[str, Callable[[Any, Any], Any]] = {name: numbers.OPERATORS[name] for name in "+-*/"}
_TWO = Interval(Amount.of(2), Amount.of(2), True)
_ROUNDINGS: dict[str, Callable[[Any], int]] = {
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "rint": round,
}


def mask(shape: tuple[Amount, ...] | None) -> Cells:
    return Cells(shape, ONE, interval=Interval(ZERO, ONE, True))


def clipped(cells: Cells, ends: tuple[Amount, Amount] | None, lo: v.Value, hi: v.Value) -> Cells:
    """A side that the clip leaves open keeps its earlier bound."""
    low, high, before = _of(lo), _of(hi), cells.interval
    if ends:
        is_exact = bool(low and high and low.is_exact and high.is_exact)
        interval = Interval(low.low if low else ends[0], high.high if high else ends[1], is_exact)
        return Cells(cells.shape, parameters.magnitude(ends), interval=interval)
    if before and low and hi == v.NONE:
        interval = Interval(low.low, maximum(before.high, low.low), before.is_exact and low.is_exact)
    elif before and high and lo == v.NONE:
        interval = Interval(minimum(before.low, high.high), high.high, before.is_exact and high.is_exact)
    else:
        return Cells(cells.shape, INF)
    return _within(cells.shape, interval)


def carried(
    vm: Machine, operation: str, operands: Sequence[v.Value], shape: tuple[Amount, ...] | None
) -> Cells:
    """The cells of an operator's or a NumPy function's result."""
    name = operation.removeprefix("numpy.")
    if name == "where":  # A missing cell is within any bounds.
        present = [choice for choice in operands[1:] if not _is_missing(choice)] or operands[1:]
        operands = (present[0], present[-1])
    found = [_of(operand) for operand in operands]
    known = [interval for interval in found if interval]
    try:
        interval = _result(vm, _OPERATORS.get(name, name), *known) if len(known) == len(found) else None
    except ArithmeticError:
        interval = None
    is_usable = interval and all(end.size <= MAX_SIZE and not end.is_infinite for end in interval[:2])
    return _within(shape, interval) if interval and is_usable else Cells(shape)


def _is_missing(value: v.Value) -> bool:
    return isinstance(value, v.Const) and (value.value is None or value.value != value.value)


def _within(shape: tuple[Amount, ...] | None, interval: Interval) -> Cells:
    return Cells(shape, _tidied(parameters.magnitude(interval[:2])), interval=interval)


def _tidied(limit: Amount) -> Amount:
    """As everywhere, a float stands for the short number that it is nearest to: 3 * 0.1 is 0.3."""
    if limit.constant is None:
        return limit
    short = limit.constant.limit_denominator(10**6)
    return Amount.of(short) if abs(short - limit.constant) <= limit.constant / 2**50 else limit


def _of(value: v.Value) -> Interval | None:
    if isinstance(value, Column):
        return value.cells.interval
    number = numbers.as_number(value)
    if number is None or number.amount.is_infinite:
        return None
    if not numbers.is_constant(number):
        return Interval(number.amount, number.amount, number.amount.as_symbol is not None)
    rounded = float(numbers.constant(number)) if abs(numbers.constant(number)) < 1e300 else None
    return None if rounded is None else Interval(Amount.of(rounded), Amount.of(rounded), True)


def _result(vm: Machine, name: str, a: Interval, b: Interval | None = None) -> Interval | None:
    if (name == "square" or (name in ("**", "power", "pow") and b == _TWO)) and (size := _unary("abs", a)):
        return (
            _result(vm, "*", size, size)
            if size.is_exact and not size.high.symbols
            else Interval(ZERO, size.high**2, False)
        )
    if b is None:
        return _unary(name, a)
    is_exact = a.is_exact and b.is_exact
    if name in ("where", "minimum", "maximum"):
        lower, upper = maximum if name == "maximum" else minimum, minimum if name == "minimum" else maximum
        return Interval(lower(a.low, b.low), upper(a.high, b.high), is_exact)
    if name not in _BINARY or (name == "/" and not _excludes_zero(vm, b)):
        return None
    constants = [[end.constant for end in side[:2] if end.constant is not None] for side in (a, b)]
    if is_exact and len(constants[0]) == len(constants[1]) == 2:
        corners = [Amount.of(_BINARY[name](float(x), float(y))) for x, y in product(*constants)]
        return Interval(minimum(*corners), maximum(*corners), True)
    if name in ("+", "-"):
        b = _negated(b) if name == "-" else b
        may_cancel = not is_exact and not all(map(_same_sign, a[:2], b[:2]))
        if may_cancel:
            bound = vm.hidden(ACCUMULATED, ZERO)
            return Interval(-bound, bound, False)
        return Interval(a.low + b.low, a.high + b.high, False)
    if b.low == b.high and assumptions.holds(vm, b.low, ">=", ZERO):
        return Interval(_BINARY[name](a.low, b.low), _BINARY[name](a.high, b.low), False)
    corners = [_BINARY[name](x, y) for x, y in product(a[:2], b[:2])]
    return Interval(minimum(*corners), maximum(*corners), False)


def _unary(name: str, a: Interval) -> Interval | None:
    if name in ("+", "-"):
        return a if name == "+" else _negated(a)
    if name == "abs":
        return Interval(maximum(ZERO, a.low, -a.high), maximum(absolute(a.low), absolute(a.high)), a.is_exact)
    low, high = a.low.constant, a.high.constant
    if name in _ROUNDINGS and a.is_exact and low is not None and high is not None:
        return Interval(Amount.of(_ROUNDINGS[name](low)), Amount.of(_ROUNDINGS[name](high)), True)
    # A formula may be off by a rounding error. That could carry `ceil` to the next number, but not `rint`.
    return Interval(floor(a.low), ceil(a.high), a.is_exact) if name == "rint" else None


def _negated(a: Interval) -> Interval:
    return Interval(-a.high, -a.low, a.is_exact)


def _same_sign(x: Amount, y: Amount) -> bool:
    return ZERO in (x, y) or any(
        (sign * x).is_nonnegative and (sign * y).is_nonnegative for sign in (ONE, -ONE)
    )


def _excludes_zero(vm: Machine, divisor: Interval) -> bool:
    """The runtime gives no bounds for a public divisor that turns out to be 0, and so refuses the release."""
    if divisor.low == divisor.high:
        return divisor.low != ZERO
    return assumptions.holds(vm, divisor.low, ">", ZERO) or assumptions.holds(vm, divisor.high, "<", ZERO)
