"""Floats are floats: where only a float's exact amount is known, its rounding error is allowed for.

It matters where an error in the last digit changes a whole number: a branch that counts, or `int`. Sums of
many terms are off by far less than `TOLERANCE` of their size.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, Symbol, floor
from solo_check.domain.facts import Fact, compare
from solo_check.domain.values import Precision
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import CHANGING

TOLERANCE = Fraction(1, 2**30)
_SELECTING = (operator.neg, operator.pos, abs, math.fabs, min, max)  # their results need no rounding
_STEPS = (int, round, math.ceil, math.floor, math.trunc, operator.floordiv, operator.mod)


def computed(
    vm: Machine, function: Callable[..., Any], amount: Amount, operands: Sequence[v.Number]
) -> v.Number:
    """The result of a function whose operands' values are not all known."""
    joint = Precision.WHOLE
    for operand in operands:
        joint |= operand.precision
    is_exact = joint <= Precision.FRACTION
    if function in _STEPS and not is_exact:
        is_off = joint is Precision.ROUNDED or len(operands) > 1
        if is_off and all(_is_summary(symbol) for symbol in amount.symbols):
            return _near_a_step(vm, function, amount, operands)
        return v.summarised(amount, Precision.ROUNDED if function is operator.mod else Precision.WHOLE)
    if function in _SELECTING or function in _STEPS:
        return v.summarised(amount, Precision.WHOLE if function in _STEPS and len(operands) == 1 else joint)
    if function is float:
        return v.summarised(amount, joint | Precision.DYADIC)
    is_scaled = function is operator.mul and any(x.precision is Precision.WHOLE for x in operands)
    if is_exact and (function in (operator.add, operator.sub) or is_scaled or amount.is_integer):
        return v.summarised(amount, joint)
    if function in (operator.add, operator.sub, operator.mul, operator.truediv):
        if joint is Precision.FRACTION:
            return v.summarised(amount, joint)
        # One operation on exact operands is correctly rounded, and a parameter is exactly its float.
        if all(x.precision <= Precision.DYADIC or _is_parameter(x) for x in operands):
            return v.summarised(amount, Precision.NEAREST)
    if function in (operator.add, operator.sub) and any(
        abs(x.amount.terms.get((), Fraction(0))) * TOLERANCE > 1 for x in operands
    ):  # its rounding error may exceed the other term
        return v.summarised(vm.hidden("a sum with a very large float"), Precision.ROUNDED)
    return v.summarised(amount, Precision.ROUNDED)


def _is_parameter(number: v.Number) -> bool:
    symbol = number.amount.as_symbol
    return symbol is not None and not symbol.hidden and number.precision is Precision.NEAREST


def _is_summary(symbol: Symbol) -> bool:
    """Whether it stands for each turn of a loop."""
    return symbol.name == CHANGING or (
        symbol.hidden and symbol.integer and symbol.name in ("a loop index", "a position")
    )


def _near_a_step(
    vm: Machine, function: Callable[..., Any], amount: Amount, operands: Sequence[v.Number]
) -> v.Number:
    if function is operator.mod:
        size = operands[1].amount
        return v.Number(vm.hidden("a remainder", *((ZERO, size) if size.is_positive else ())))
    exact = operands[0].amount / operands[1].amount if len(operands) > 1 else operands[0].amount
    if not exact.symbols and function is not round and not _may_be_whole(exact):
        return v.Number(amount)
    # Rounding moves the float by less than a half, so the result is a whole number next to it.
    nearest = floor(exact + ONE / 2)
    is_down = function in (math.floor, operator.floordiv) or (
        function in (int, math.trunc) and exact.is_nonnegative
    )
    low, high = nearest - (function is not math.ceil), nearest + (not is_down)
    return v.Number(vm.hidden("a rounded number", low, high, integer=True))


def _may_be_whole(amount: Amount) -> bool:
    low, high = float(amount.range.low), float(amount.range.high)
    margin = TOLERANCE * (1 + max(abs(low), abs(high)))
    return not math.isfinite(margin) or math.ceil(low - margin) <= high + margin


class Blurred(NamedTuple):
    """A test that may go either way where its sides are equal on paper. Each is what holds on one branch."""

    yes: Fact | bool
    no: Fact | bool


def blurred(vm: Machine, left: v.Value, name: str, right: v.Value, a: Amount, b: Amount) -> Blurred | None:
    """None if the floats compare as their amounts `a` and `b` do."""
    precisions = (
        x.precision if isinstance(x, v.Number) else v.precision_of(y) for x, y in ((left, a), (right, b))
    )
    if Precision.ROUNDED not in precisions:
        return None
    if a.is_infinite or b.is_infinite:
        may_overflow = any(
            not (x.symbols or x.is_infinite) and x.range.high > sys.float_info.max for x in (a, b)
        )
        return Blurred(True, True) if may_overflow else None
    gap = _snapped(a, b)
    if gap is None:
        return None
    vm.blurred_reads += 1
    vm.rerun.tests_a_sum |= gap == ZERO and a.constant is not None
    if gap.is_positive and gap.range.low < sys.float_info.min:  # as `0.5**i` does, it may underflow
        return Blurred(True, True)
    if name in ("==", "!="):
        equal = compare(gap, "==", ZERO)
        return Blurred(equal, True) if name == "==" else Blurred(True, equal)
    below, above = compare(gap, "<=", ZERO), compare(gap, ">=", ZERO)
    return Blurred(below, above) if name[0] == "<" else Blurred(above, below)


def _snapped(a: Amount, b: Amount) -> Amount | None:
    """`a - b`, moved by at most the rounding error to where it is zero; None if it is never close to zero."""
    gap = a - b
    size = abs(a.terms.get((), Fraction(0))) + abs(b.terms.get((), Fraction(0)))
    if not gap.symbols:
        is_close = gap.range.low - TOLERANCE * (1 + size) <= 0 <= gap.range.high + TOLERANCE * (1 + size)
        return ZERO if is_close else None
    [counter, *others] = gap.symbols
    line = gap.linear_in(counter) if counter.integer and not others else None
    if line and line[0].constant and line[1].constant is not None:
        edge = -line[1].constant / line[0].constant
        is_close = abs(edge - round(edge)) <= TOLERANCE * (1 + size / abs(line[0].constant))
        return line[0] * (Amount.of(counter) - round(edge)) if is_close else None
    return gap if any(_is_summary(symbol) for symbol in gap.symbols) else None
