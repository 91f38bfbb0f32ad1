"""Functions of numbers that keep them symbolic: conversions, `min`, `max`, and those of `math`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, Amount, absolute, ceil, exp, floor, log, maximum, minimum, sqrt
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import faults
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import JOINED, any_item, join_all
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.library import arrays, ordering
from solo_check.infer.python.control import conditions, operators
from solo_check.infer.python.objects import escapes
from solo_check.infer.python.public import machine_numbers, numbers, shapes


def _truncated(amount: Amount) -> Amount:
    if amount.is_integer or amount.is_nonnegative:
        return floor(amount)
    return maximum(floor(amount), ZERO) + minimum(ceil(amount), ZERO)


def _logarithm(amount: Amount, base: Amount | None = None) -> Amount:
    return log(amount) if base is None else log(amount) / log(base)


_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Amount]]] = {
    "sqrt": (math.sqrt, sqrt),
    "exp": (math.exp, exp),
    "expm1": (math.expm1, lambda x: exp(x) - 1),
    "log": (math.log, _logarithm),
    "log1p": (math.log1p, lambda x: log(1 + x)),
    "log2": (math.log2, lambda x: log(x) / log(Amount.of(2))),
    "log10": (math.log10, lambda x: log(x) / log(Amount.of(10))),
    "ceil": (math.ceil, ceil),
    "floor": (math.floor, floor),
    "trunc": (math.trunc, _truncated),
    "fabs": (math.fabs, absolute),
}
_NUMPY_ONLY: dict[str, tuple[Callable[..., Any], Callable[..., Amount]]] = {
    "abs": (abs, absolute),
    "square": (lambda x: x * x, lambda x: x * x),
    "minimum": (min, minimum),
    "maximum": (max, maximum),
    "clip": (lambda x, lo, hi: min(max(x, lo), hi), lambda x, lo, hi: minimum(maximum(x, lo), hi)),
}


def _as_numbers(vm: Machine, values: tuple[v.Value, ...]) -> list[v.Number] | None:
    if not all(map(numbers.may_be_number, values)):
        return None
    return [numbers.as_number(value) or v.Number(numbers.amount_of(vm, value)) for value in values]


def _as_vague(vm: Machine, result: v.Value, operands: tuple[v.Value, ...], given: Call) -> v.Value:
    """What is computed from values that are only taken for numbers may be text, a list or a series too."""
    if not (isinstance(result, v.Number) and all(isinstance(x, v.Unknown) for x in operands)):
        return result
    either = join_all(vm, operands)
    assert isinstance(either, v.Unknown)
    return replace(either, amount=result.amount, element=None)


def _function(
    name: str, native: Callable[..., Any], exact: Callable[..., Amount], vm: Machine, given: Call
) -> v.Value | None:
    operands = _as_numbers(vm, given.arguments)
    arity = {"log": (1, 2), "minimum": (2,), "maximum": (2,), "clip": (3,)}.get(name.rpartition(".")[2], (1,))
    if operands is None or given.keywords or len(operands) not in arity:
        return arrays.elementwise(name, vm, given) if name.startswith("numpy.") else None
    result = numbers.apply(vm, native, exact, *operands)
    if name.startswith("numpy.") and isinstance(result, v.Number) and v.Unknown in map(type, given.arguments):
        return shapes.unknown_result(
            vm, given.span, *given.arguments, amount=result.amount
        )  # perhaps an array
    return machine_numbers.wide(vm, result) if name.startswith("numpy.") else result


for _module, _table in (("math", _FUNCTIONS), ("numpy", _FUNCTIONS | _NUMPY_ONLY)):
    MODELS.update(
        {f"{_module}.{n}": partial(_function, f"{_module}.{n}", *pair) for n, pair in _table.items()}
    )


def _may_be_joined_text(value: v.Value) -> bool:
    """`"1" * 2` and `"1" + "1"` are eleven."""
    if not isinstance(value, v.Unknown) or value.amount.as_atom or () in value.amount.terms:
        return False
    is_loaded = all(symbol.hidden and not symbol.integer for symbol in value.amount.symbols)
    is_sum = all(len(term) == 1 and term[0][1] == 1 for term in value.amount.terms)
    return is_loaded and is_sum and all(n > 0 and n.denominator == 1 for n in value.amount.terms.values())


def _conversion(native: type, exact: Callable[[Amount], Amount], vm: Machine, given: Call) -> v.Value | None:
    if len(given.values) != 1:
        return v.number(native()) if not given.values else None
    [value] = given.values
    if isinstance(value, v.Const) and isinstance(value.value, str) and len(value.value) < 100:
        try:
            return numbers.literal(native(value.value))
        except ValueError:
            return None
    if not _may_be_joined_text(value) and (operands := _as_numbers(vm, given.values)):
        return numbers.apply(vm, native, exact, *operands)
    name = native.__name__
    refused = escapes.inspected(vm, given.span, value, into=f"`{name}`")
    return refused or v.Number(vm.hidden(f"the result of `{name}`", integer=native is int))


MODELS["builtins.int"] = partial(_conversion, int, _truncated)
MODELS["builtins.float"] = partial(_conversion, float, lambda amount: amount)


@registers(MODELS, "numpy.float64")
def double(vm: Machine, given: Call) -> v.Value | None:
    """Of an array, it is that array."""
    is_array = any(isinstance(x, v.Unknown) and x.kind is v.Kind.ARRAY for x in given.values)
    result = None if is_array else MODELS["builtins.float"](vm, given)
    return result and machine_numbers.wide(vm, result)


def _scalar(dtype: str, vm: Machine, given: Call) -> v.Value | None:
    number = numbers.as_number(given.arguments[0]) if given.takes(1, 1) else None
    if number and (whole := numbers.whole(number)) is not None:
        number = v.number(whole)
    return number and machine_numbers.made(dtype, number)


MODELS.update({f"numpy.{name}": partial(_scalar, name) for name in ("float32", "int32", "int64")})
MODELS["numpy.intp"] = MODELS["numpy.int_"] = MODELS["numpy.int32"]  # their width depends on the machine


@registers(MODELS, "builtins.bool")
def bool_(vm: Machine, given: Call) -> v.Value | None:
    if len(given.arguments) != 1 or not given.is_plain:
        return None
    return conditions.as_value(vm, conditions.split_value(vm, given.arguments[0], given.span), given.span)


@registers(MODELS, "builtins.round")
def round_(vm: Machine, given: Call) -> v.Value | None:
    operands = _as_numbers(vm, given.values) if given.takes(1, 2, "ndigits") else None
    if not operands or len(operands) > 2 or v.narrowest(*operands) == machine_numbers.SINGLE:
        return None
    return _as_vague(vm, _rounded(vm, operands), given.arguments[:1], given)


def _rounded(vm: Machine, operands: list[v.Number]) -> v.Value:
    if all(map(numbers.is_constant, operands)) and (
        len(operands) == 1 or abs(numbers.constant(operands[1])) < 400
    ):
        return numbers.apply(vm, round, None, *operands)
    amount = operands[0].amount
    digits = numbers.whole(operands[1]) if len(operands) == 2 else 0
    if digits is None or abs(digits) > 400 or amount.is_infinite:
        return v.Number(vm.hidden("a rounded number"))
    if len(operands) == 2:
        half = Amount.of(10) ** -digits / 2
        return v.Number(vm.hidden(JOINED, amount - half, amount + half))
    return v.Number(
        amount if amount.is_integer else vm.hidden(JOINED, floor(amount), ceil(amount), integer=True)
    )


@registers(MODELS, "builtins.abs")
def abs_(vm: Machine, given: Call) -> v.Value | None:
    return (
        operators.unary(vm, "abs", given.arguments[0], given.span)
        if len(given.arguments) == 1 and given.is_plain
        else None
    )


def _operator(name: str, vm: Machine, given: Call) -> v.Value | None:
    is_binary = len(given.arguments) == len(given.values) == 2 and given.is_plain
    return (
        operators.binary(vm, name, given.arguments[0], given.arguments[1], given.span) if is_binary else None
    )


for _name, _symbol in (
    ("add", "+"),
    ("sub", "-"),
    ("mul", "*"),
    ("truediv", "/"),
    ("and_", "&"),
    ("or_", "|"),
):
    MODELS[f"operator.{_name}"] = partial(_operator, _symbol)
MODELS["builtins.pow"] = partial(_operator, "**")


@registers(MODELS, "math.pow")
def math_pow(vm: Machine, given: Call) -> v.Value | None:
    power = _operator("**", vm, given) if _as_numbers(vm, given.arguments) else None
    return power and MODELS["builtins.float"](vm, Call(given.span, (power,)))


def _extreme(
    native: Callable[..., Any], exact: Callable[..., Amount], vm: Machine, given: Call
) -> v.Value | None:
    if not given.takes(1, 64, "default", "key"):
        return None
    candidates = given.arguments[0] if len(given.arguments) == 1 else v.Tuple(given.arguments)
    if isinstance(candidates, Sensitive):
        return faults.branch(vm, given.span, f"`{native.__name__}` compares sensitive values", candidates)
    items, keys = ordering.keyed_in_turn(vm, candidates, given)
    if refused := ordering.check_order(vm, native.__name__, items, keys, given):
        return refused
    if given.keyword("key") == v.NONE and isinstance(items, v.Tuple) and items.items:
        are_flags = all(isinstance(x, v.Const) for x in items.items)  # the result is then a boolean
        if not are_flags and (operands := _as_numbers(vm, items.items)):
            best = _extreme_number(vm, native, exact, operands) if operands[1:] else items.items[0]
            return _as_vague(vm, best, items.items, given)
    elif given.keyword("key") == v.NONE and (
        bound := ordering.extreme_of_parameter(vm, native.__name__, items)
    ):
        default = dict(given.keywords).get("default")
        return join_all(vm, [bound, default]) if default else bound
    options = [option for option in (any_item(vm, items), dict(given.keywords).get("default")) if option]
    return join_all(vm, options) if options else None


def _extreme_number(
    vm: Machine, native: Callable[..., Any], exact: Callable[..., Amount], operands: list[v.Number]
) -> v.Value:
    """Python passes over a NaN that does not come first, and a guard that NaN failed says nothing of it."""
    result = numbers.apply(vm, native, exact, *operands)
    others = [operands[0].amount, *(x.amount for x in operands[1:] if not numbers.may_be_nan(x.amount))]
    if len(others) == len(operands) or not isinstance(result, v.Number):
        return result
    ends = (result.amount, exact(*others))
    return v.Number(vm.hidden(JOINED, *(ends if native is min else ends[::-1])))


MODELS["builtins.min"] = partial(_extreme, min, minimum)
MODELS["builtins.max"] = partial(_extreme, max, maximum)


@registers(MODELS, "fractions.Fraction")
def fraction(vm: Machine, given: Call) -> v.Value | None:
    operands = _as_numbers(vm, given.arguments) if given.takes(2, 2) else None
    return (
        v.summarised(
            numbers.formula(vm, numbers.EXACT["/"], *(x.amount for x in operands)), v.Precision.FRACTION
        )
        if operands
        else None
    )


@registers(MODELS, "builtins.divmod")
def divmod_(vm: Machine, given: Call) -> v.Value | None:
    results = (
        [_operator(name, vm, given) for name in ("//", "%")] if _as_numbers(vm, given.arguments) else [None]
    )
    return None if None in results else v.Tuple(tuple(filter(None, results)))


@registers(MODELS, "math.comb")
def comb(vm: Machine, given: Call) -> v.Value | None:
    size = numbers.whole(given.arguments[1]) if given.takes(2, 2) else None
    operands = _as_numbers(vm, given.arguments)
    if size is None or not 0 <= size <= 8 or not operands:
        return None
    return numbers.apply(
        vm, math.comb, lambda n, _: numbers.arrangements(n, size) / math.factorial(size), *operands
    )
