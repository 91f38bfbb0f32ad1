"""Arithmetic on public numbers: exact for costs, and beside it in floating point for branches."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, floor
from solo_check.domain.values import Precision
from solo_check.infer.core.joining import JOINED
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import CHANGING
from solo_check.infer.python.public import machine_numbers, rounding, unknown_parts

TOO_LARGE = "a number too large to compute"
MAX_BITS = 4096
MAX_HIDDEN_SIZE = 12
MAX_SIZE = 400
# The exact and the floating-point result differ by more only after cancellation; then the float is right.
TOLERANCE = Fraction(1, 10**12)

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
EXACT: dict[str, Callable[[Amount, Amount], Amount]] = {
    **{name: OPERATORS[name] for name in ("+", "-", "*", "/", "**")},
    "//": lambda a, b: floor(a / b),
    "%": lambda a, b: a - b * floor(a / b),
    "<<": lambda a, b: a * 2**b,
}


def literal(value: object) -> v.Value:
    """The abstract value of a Python constant."""
    if isinstance(value, tuple):
        return v.Tuple(tuple(map(literal, value)))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return v.Const(value)
    try:
        return v.number(value)
    except ArithmeticError:
        return v.Const(value)


class NotConstant(Exception):
    pass


def constant(value: v.Value) -> Any:
    """The Python constant that a value certainly is. Raises `NotConstant`."""
    if isinstance(value, v.Const):
        return value.value
    if isinstance(value, v.Number):
        if value.value is not None:
            return value.value
        if (
            value.amount.constant is not None
            and value.amount.is_integer
            and value.precision <= Precision.FRACTION
        ):
            return int(value.amount.constant)
    if isinstance(value, v.Tuple) and not (value.cls and _overrides_tuple(value.cls)):
        return tuple(map(constant, value.items))
    raise NotConstant


def _overrides_tuple(cls: v.Class) -> bool:
    return any(
        name[:2] == "__" and name not in ("__str__", "__repr__")
        for owner in cls.lineage
        for name in owner.node.scope.bound
    )


def is_constant(value: v.Value) -> bool:
    try:
        constant(value)
    except NotConstant:
        return False
    return True


def whole(value: v.Value) -> int | None:
    number = as_number(value)
    known = constant(number) if number and is_constant(number) else None
    return known if isinstance(known, int) else None


def as_number(value: v.Value) -> v.Number | None:
    if isinstance(value, v.Const) and isinstance(value.value, bool):
        return v.number(int(value.value))
    return value if isinstance(value, v.Number) else None


def may_be_number(value: v.Value) -> bool:
    if isinstance(value, v.Unknown):
        return not value.shape and value.kind not in (v.Kind.TEXT, v.Kind.LIST, v.Kind.DICT, v.Kind.ARRAY)
    return as_number(value) is not None


def amount_of(vm: Machine, value: v.Value) -> Amount:
    """What a public value is worth if it is a number."""
    if isinstance(value, v.Unknown) and may_be_number(value):
        return unknown_parts.worth(vm, value)
    number = as_number(value)
    return number.amount if number else vm.hidden("a value that is not followed")


def may_be_nan(amount: Amount) -> bool:
    """Of a number that comes from outside. A parameter is none, by the limits of the guarantee."""
    symbol = amount.as_symbol
    if symbol is None or not symbol.hidden or symbol.integer:
        return False
    return symbol.lower is None and symbol.upper is None and symbol.name not in (CHANGING, JOINED)


def boolean(vm: Machine) -> v.Number:
    return v.Number(vm.count("a condition", Amount.of(1)))


def binary(vm: Machine, name: str, left: v.Number, right: v.Number) -> v.Value:
    if name not in OPERATORS:
        return v.Number(vm.hidden("a computed number"))
    if name in ("**", "<<") and _is_huge(name, left, right):
        return v.Number(vm.hidden(TOO_LARGE))
    return apply(vm, OPERATORS[name], EXACT.get(name), left, right)


def _is_huge(name: str, left: v.Number, right: v.Number) -> bool:
    if left.value is None or not isinstance(right.value, int):
        return False
    bits = abs(left.value).bit_length() - 1 if isinstance(left.value, int) else 0
    return right.value * (1 if name == "<<" else bits) > MAX_BITS


def apply(
    vm: Machine, native: Callable[..., Any], exact: Callable[..., Amount] | None, *operands: v.Number
) -> v.Value:
    """A numeric function, given as Python computes it and as a formula."""
    if v.narrowest(*operands):
        ideal = apply(vm, native, exact, *(replace(operand, dtype="") for operand in operands))
        return machine_numbers.computed(vm, native, operands, ideal)
    amount = formula(vm, exact, *(operand.amount for operand in operands))
    if not all(map(is_constant, operands)):
        return rounding.computed(vm, native, amount, operands)
    try:
        result = literal(native(*map(constant, operands)))
    except (ArithmeticError, TypeError, ValueError):
        vm.may_raise()
        return v.Number(amount)
    if (
        not isinstance(result, v.Number)
        or result.amount.constant is None
        or amount.symbols
        or amount.is_infinite
    ):
        return result
    near = result.amount.constant
    is_close = near - TOLERANCE * abs(near) <= amount.range.high <= near + TOLERANCE * abs(near)
    return v.Number(amount, result.value) if is_close and amount.size <= MAX_HIDDEN_SIZE else result


def formula(vm: Machine, exact: Callable[..., Amount] | None, *operands: Amount) -> Amount:
    if any(symbol.name == TOO_LARGE for operand in operands for symbol in operand.symbols):
        return vm.hidden(TOO_LARGE)
    try:
        amount = exact(*operands) if exact else vm.hidden("a computed number")
    except OverflowError:
        return vm.hidden(TOO_LARGE)
    except ArithmeticError:
        return vm.hidden("an undefined number")
    if amount.size <= MAX_HIDDEN_SIZE:
        return amount
    hidden = sorted(s.name for s in amount.symbols if s.hidden and s.serial not in vm.indices)
    if not hidden and amount.size <= MAX_SIZE:
        return amount
    low, high = (
        None if isinstance(end, float) else Amount.of(end) for end in (amount.range.low, amount.range.high)
    )
    return vm.hidden(hidden[0] if hidden else "a long formula", low, high, integer=amount.is_integer)


def arrangements(count: Amount, size: int) -> Amount:
    """The falling factorial, which is zero or positive at every natural number."""
    return math.prod((count - taken for taken in range(size)), start=Amount.of(1))
