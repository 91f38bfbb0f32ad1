"""NumPy arrays and Python values, and the steps that the other libraries' columns share."""

import ipaddress
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from enum import Enum
from itertools import pairwise
from pathlib import PurePath
from typing import Any
from uuid import UUID

import numpy as np
import numpy.typing as npt

from solo_runtime._errors import LoadError
from solo_runtime._tables.cells import EXACT_INTEGERS, NARROW_FLOATS, Block, Cell, Flags, as_cell
from solo_runtime._tables.ordering import Level

_FORMS = {np.dtype(width): form for form, width in NARROW_FLOATS.items()}
_AS_TEXT = (UUID, PurePath, Enum, ipaddress.IPv4Address, ipaddress.IPv6Address)
_PANDAS_AS_TEXT = ("Period", "Interval")
_MISSING = ("NAType", "NaTType", "MaskedConstant")
#: The range of Python's dates.
_FIRST_DAY, _LAST_DAY = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")


def refusal(what: str, type_name: object, *, nested: bool = False) -> LoadError:
    """Name only the kind of type: its parameters may list values."""
    if nested:
        fix = "give each entry its own column, and join them with .vectors(names)"
    else:
        fix = "convert it to numbers, text or dates"
    return LoadError(f"{what} holds the type {type_name}, which cannot be loaded: {fix}, or leave it out")


def read_array(array: npt.NDArray[Any], what: str, missing: Flags | None = None) -> Block:
    if isinstance(array, np.ma.MaskedArray):
        array, missing = array.data, np.ma.getmaskarray(array)
    if missing is not None and missing.any():
        return pick(read_array(array[~missing], what), np.where(missing, -1, np.cumsum(~missing) - 1))
    kind = array.dtype.kind
    if kind in "biuf":
        with np.errstate(all="ignore"):
            numbers = array.astype(np.float64)
        if form := _FORMS.get(array.dtype.newbyteorder("=")):
            return Block(numbers, forms=np.full(len(numbers), form, dtype=np.uint8))
        is_exact = kind == "f" or not (np.abs(numbers) >= EXACT_INTEGERS).any()
        return Block(numbers) if is_exact else Block.of(array.tolist())
    if kind == "M":
        check_years(array, what)
        times, places = np.unique(array.astype("M8[us]"), return_inverse=True)
        return read_values(times.tolist(), what).take(places)
    if kind == "m" and np.datetime_data(array.dtype)[0] not in ("Y", "M", "generic"):
        return Block(array / np.timedelta64(1, "s"))
    if kind in "OSUT":
        return read_values(array.tolist(), what)
    raise refusal(what, array.dtype.name, nested=kind == "V")


def check_years(times: npt.NDArray[np.datetime64], what: str) -> None:
    days = times.astype("M8[D]")
    if (outside := (days < _FIRST_DAY) | (days > _LAST_DAY)).any():
        raise LoadError(
            f"{what} has a date outside the years 1 to 9999 in row {outside.argmax() + 1}: correct it"
        )


def read_values(values: list[Any], what: str) -> Block:
    types = set(map(type, values))
    if types <= {float, bool}:
        return Block(np.array(values, dtype=np.float64))
    if types <= {str, type(None)}:
        return Block.of([value or None for value in values])
    return Block.of([_cell(value, what) for value in values])


def read_categories(categories: Block, codes: npt.NDArray[Any], what: str, *, ordered: bool) -> Block:
    """The category of each code, which is -1 for a missing cell.

    Categories that are simply sorted may have been inferred from the rows, so their list is not used.
    """
    cells = categories.cells()
    names = [cell for cell in cells if cell is not None]
    if ordered and not all(isinstance(a, str) == isinstance(b, str) and a < b for a, b in pairwise(names)):
        if not all(isinstance(name, str) for name in names):
            raise LoadError(f"{what} gives numbers an order of its own: rename its categories to text")
        labels = np.full(len(cells), None, dtype=object)
        labels[categories.present()] = np.array(Level.all_of(names), dtype=object)
        categories = replace(categories, stored_labels=labels)
    return pick(categories, codes)


def pick(block: Block, places: npt.NDArray[Any]) -> Block:
    """The cells at `places`, with a missing one for -1."""
    return Block.stack([block, Block.of([None])]).take(places)


def _cell(value: object, what: str) -> Cell:
    name = type(value).__name__
    if name in _MISSING or (isinstance(value, Decimal) and value.is_nan()):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return read_array(np.array([value]), what).cells()[0]  # type: ignore[no-any-return]
    try:
        return as_cell(value)
    except TypeError:
        if isinstance(value, bytes):
            return value.decode(errors="backslashreplace") or None
        if isinstance(value, _AS_TEXT) or name in _PANDAS_AS_TEXT:
            return str(value) or None
        raise refusal(what, name, nested=isinstance(value, Collection)) from None
