"""Amounts as they are shown. A number that is not shown exactly is rounded up."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.cost_trees import parameters
from solo_check.domain.costs import Guarantee

SIGNIFICANT_DIGITS = 6
MAX_EXACT_DENOMINATOR = 10**12


def written(guarantee: Guarantee, *, exactly: bool = False) -> dict[str, str]:
    """Numbers that are irrational or very long are rounded up, so that a cost can be pasted as a budget."""
    return {
        key: str(a) if exactly or key == "alpha" else readable(a) for key, a in parameters(guarantee).items()
    }


def with_letters(amount: Amount, indices: Iterable[Symbol]) -> Amount:
    """Loop indices as `i`, `j`, ..., from the outermost in, for showing a cost inside its loops."""
    letters = zip(sorted(indices, key=lambda index: index.serial), "ijlm", strict=False)
    return amount.substitute({index: Amount.of(Symbol(letter, integer=True)) for index, letter in letters})


def readable(amount: Amount) -> str:
    exact = amount.constant is not None and amount.constant.denominator <= MAX_EXACT_DENOMINATOR
    if exact or amount.symbols or isinstance(high := amount.range.high, float):
        return str(amount)
    return str(Amount.of(rounded_up(Fraction(high))))


def rounded_up(number: Fraction | float) -> Fraction:
    value = Fraction(number)
    context = Context(SIGNIFICANT_DIGITS, ROUND_CEILING)
    return Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator)))
