"""Reads plain decimals, such as -12.5, with array operations. Each result is what `float` would give."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import numpy.typing as npt

from solo_runtime._loading.csv_fields import Bytes, Fields
from solo_runtime._tables.cells import EXACT_INTEGERS, Flags, Floats
from solo_runtime._tables.packed import Places

#: So at most 22 digits follow the mark, and 10**22 is the last power of ten that is a float.
_LONGEST = 23
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_LONGEST)])
#: An exponent has two digits. Each power of ten is held as a float and what that float lacks.
_SCALES = [Fraction(10) ** power for power in range(-99, 99 + _LONGEST)]
_SCALE_PARTS = np.array([(float(scale), float(scale - Fraction(float(scale)))) for scale in _SCALES]).T
#: The digits, as one integer, must stay clear of 2**63.
_LARGEST_DIGITS = 9e18
_SAMPLE_STEP = 31


@dataclass(frozen=True)
class Decimals:
    #: Which fields were read. The other entries of these arrays mean nothing.
    plain: Flags
    numbers: Floats
    #: The byte of the decimal mark, or 0.
    marks: npt.NDArray[np.uint8]
    #: Whether the mark could also group thousands, as in 1.234.
    doubtful: Flags
    #: The number of digits after the mark.
    fraction_digits: npt.NDArray[np.uint8]
    #: Whether a whole number starts with a zero that it does not need, as codes do.
    zero_first: Flags
    #: The digits, without sign or mark.
    integers: npt.NDArray[np.int64]
    #: Which are whole numbers that no float holds. They may be identifiers, and have to keep all digits.
    is_long: Flags


def read_decimals(fields: Fields, *, decimal_comma: bool) -> Decimals:
    if _has_no_decimal(fields):
        none = np.zeros(len(fields), dtype=np.bool_)
        zeros, integers = none.view(np.uint8), np.empty(len(fields), dtype=np.int64)
        return Decimals(none, np.empty(len(fields)), zeros, none, zeros, none, integers, none)
    lengths, width = fields.short_lengths, min(int(fields.short_lengths.max(initial=1)), _LONGEST)
    text = fields.leading_bytes(width)
    digits = text - np.uint8(ord("0"))
    is_digit = digits < 10
    is_mark = (text == ord(".")) | (text == ord(",")) if decimal_comma else text == ord(".")
    negative = text[0] == ord("-")
    digit_count, mark_count = _total(is_digit), _total(is_mark)
    plain = (digit_count + mark_count + negative == lengths) & (mark_count <= 1) & (digit_count > 0)

    mark_place = _total(is_mark.view(np.uint8) * np.arange(width, dtype=np.uint8)[:, np.newaxis])
    has_mark = plain & (mark_count == 1)
    fraction_digits = (lengths - 1 - mark_place) * has_mark
    digits *= is_digit.view(np.uint8)
    shifts = is_digit.view(np.uint8) * np.uint8(9)
    shifts += 1
    integers = _horner(digits, shifts, np.int64)
    if width > 18:
        long = np.flatnonzero(digit_count > 18)
        plain[long] &= (
            _horner(digits.take(long, axis=1), shifts.take(long, axis=1), np.float64) < _LARGEST_DIGITS
        )

    # Both operands are exact, so the division is correctly rounded.
    numbers = integers.astype(np.float64)
    is_long = plain & (integers >= EXACT_INTEGERS)
    if has_mark.any():
        divisors = _POWERS_OF_TEN.take(fraction_digits)
        numbers /= divisors
        inexact = np.flatnonzero(is_long & has_mark)
        numbers[inexact], plain[inexact] = _long_quotients(integers[inexact], divisors[inexact])
    if (is_long := is_long & ~has_mark).any():
        plain &= ~(is_long & negative)
        is_long &= plain & (np.where(is_long, numbers, 0).astype(np.int64) != integers)
    if negative.any():
        numbers *= 1 - 2 * negative.view(np.int8)

    whole_digits = mark_place - negative
    doubtful = (fraction_digits == 3) & (whole_digits <= 3) & (integers >= 1000)
    zero_first = plain & ~has_mark & (text[0] == ord("0")) & (lengths > 1)
    marks = has_mark * (_total(is_mark.view(np.uint8) * text) if decimal_comma else np.uint8(ord(".")))
    return Decimals(plain, numbers, marks, doubtful, fraction_digits, zero_first, integers, is_long)


def read_exponents(fields: Fields) -> tuple[Places, Floats]:
    """Some rows with a number such as 1.5e-07, as programs write it, and their numbers."""
    # A few are read as quickly one by one, so a sample decides.
    if not _ends_in_an_exponent(fields.buffer, fields.ends[::_SAMPLE_STEP]).any():
        return np.zeros(0, dtype=np.intp), np.zeros(0)
    rows = np.flatnonzero(_ends_in_an_exponent(fields.buffer, fields.ends) & (fields.lengths > 4))
    ends = fields.ends[rows]
    tens, ones = (fields.buffer.take(ends - back).astype(np.intp) - ord("0") for back in (2, 1))
    is_negative = fields.buffer.take(ends - 3) == ord("-")
    front = read_decimals(Fields(fields.data, fields.starts[rows], ends - 4), decimal_comma=False)
    fits = front.plain & (tens // 10 == 0) & (ones // 10 == 0)
    scales = (99 + front.fraction_digits + (10 * tens + ones) * (2 * is_negative - 1)) * fits
    numbers, certain = _long_quotients(front.integers * fits, *_SCALE_PARTS.take(scales, axis=1))
    fits &= certain
    return rows[fits], np.copysign(numbers, front.numbers)[fits]


def read_bare_exponents(fields: Fields) -> tuple[Places, Floats]:
    """The rows that are digits around an "e", as some hexadecimal identifiers are, and their numbers."""
    entries = fields.packed()
    text = entries.view(np.uint8).reshape(len(entries), -1)
    digit_count, place = (
        (text - np.uint8(ord("0")) < 10).sum(axis=1),
        (text | 0x20 == ord("e")).argmax(axis=1),
    )
    lengths = fields.lengths
    rows = np.flatnonzero(
        (digit_count + 1 == lengths) & (lengths <= _LONGEST) & (place > 0) & (place < lengths - 1)
    )
    return rows, np.array([*map(float, entries[rows].tolist())])


def _ends_in_an_exponent(buffer: Bytes, ends: Places) -> Flags:
    signs = buffer.take(ends - 3)
    flags: Flags = (buffer.take(ends - 4) | 0x20 == ord("e")) & ((signs == ord("-")) | (signs == ord("+")))
    return flags


def _has_no_decimal(fields: Fields) -> bool:
    """A quick look finds words, dates, and fields that are empty or too long."""
    for some in (fields.take(np.arange(min(len(fields), 1))), fields):
        lengths = some.short_lengths
        is_other = (some.first_bytes > ord("9")) | (lengths > _LONGEST) | (lengths == 0)
        if not is_other.all():
            is_other |= (some.buffer.take(some.starts + 4) == ord("-")) & (lengths > 4)
            if not is_other.all():
                return False
    return True


def _total(matrix: npt.NDArray[np.uint8] | Flags) -> npt.NDArray[np.uint8]:
    total: npt.NDArray[np.uint8] = matrix.view(np.uint8).sum(axis=0, dtype=np.uint8)
    return total


def _horner(digits: npt.NDArray[Any], shifts: npt.NDArray[Any], dtype: type) -> npt.NDArray[Any]:
    """The digits as one number. Neighbouring positions are first merged while they fit narrow integers."""
    for narrow in ("uint8", "uint16", "uint32"):
        pairs = len(digits) // 2
        merged, scales = digits[::2].astype(narrow), shifts[::2].astype(narrow)
        merged[:pairs] *= shifts[1::2]
        merged[:pairs] += digits[1::2]
        scales[:pairs] *= shifts[1::2]
        digits, shifts = merged, scales
    value: npt.NDArray[Any] = digits[0].astype(dtype)
    for digit, shift in zip(digits[1:], shifts[1:], strict=True):
        value *= shift
        value += digit
    return value


def _long_quotients(
    integers: npt.NDArray[np.int64], divisors: Floats, lacks: Floats | float = 0
) -> tuple[Floats, Flags]:
    """Quotients of integers that are not floats, and whether each is surely the nearest float.

    A first quotient is corrected by its remainder, which is found to within a few roundings.
    The true divisors are `divisors + lacks`.
    """
    rounded = integers.astype(np.float64)
    first = rounded / divisors
    product = first * divisors
    (a_high, a_low), (b_high, b_low) = _halves(first), _halves(divisors)
    product_error = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    remainder = ((rounded - product) + (integers - rounded.astype(np.int64))) - product_error
    correction = (remainder - first * lacks) / divisors
    one_side, other_side = first + correction * (1 - 2.0**-40), first + correction * (1 + 2.0**-40)
    return one_side, one_side == other_side


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    """Two parts of at most 26 bits each, so that products of parts are exact."""
    scaled = numbers * (2.0**27 + 1)
    high = scaled - (scaled - numbers)
    return high, numbers - high
