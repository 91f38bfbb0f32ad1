"""The methods of a column that pandas has. Missing cells behave as they do there."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import solo_runtime as solo

__all__ = [
    "abs",
    "apply",
    "astype",
    "between",
    "dropna",
    "fillna",
    "isna",
    "notna",
    "replace",
    "round",
    "where",
]


def isna(column: solo.SColumn[Any]) -> solo.SColumn:
    """A mask of the missing cells."""
    return ~solo._core.is_present(column)


def notna(column: solo.SColumn[Any]) -> solo.SColumn:
    """A mask of the cells that are not missing."""
    return solo._core.is_present(column)


def dropna(column: solo.SColumn[Any]) -> solo.SColumn[Any]:
    """The cells that are not missing."""
    return column[notna(column)]


def where(column: solo.SColumn[Any], cond: solo.SColumn, other: object = None) -> solo.SColumn[Any]:
    """The cell where `cond` is true, and `other` elsewhere."""
    chosen: solo.SColumn[Any] = np.where(cond, column, other)  # type: ignore[call-overload]
    return chosen


def fillna(column: solo.SColumn[Any], value: object) -> solo.SColumn[Any]:
    """`value` in place of each missing cell."""
    solo._core.require(
        not isinstance(value, str) or value != "",
        "empty text is itself a missing cell, so it fills nothing",
        'fill with a word such as "none", or test with `.isna()`',
    )
    return where(column, notna(column), value)


def replace(column: solo.SColumn, to_replace: Any, value: object = None) -> solo.SColumn:
    """`value` in place of one value or a list of them, or a dict's values in place of its keys."""
    pairs = solo._public.replacements(to_replace, value)
    return where(column, ~column.isin(list(pairs)), column.map(dict(pairs)))


def between(column: solo.SColumn, left: Any, right: Any, inclusive: str = "both") -> solo.SColumn:
    """A mask of the cells from `left` to `right`."""
    solo._core.require(
        inclusive in ("both", "neither", "left", "right"),
        "`inclusive` is not known",
        'pass "both", "neither", "left" or "right"',
    )
    above: solo.SColumn = column >= left if inclusive in ("both", "left") else column > left
    below: solo.SColumn = column <= right if inclusive in ("both", "right") else column < right
    return above & below


def astype(column: solo.SColumn, dtype: Any) -> solo.SColumn:
    """The cells as floats, ints, truth values or text. One that cannot be converted goes missing."""
    kind = solo._core.kind_of(dtype)
    if kind == "float":
        return solo._core.as_numbers(column)
    if kind == "int":
        whole: solo.SColumn = np.trunc(solo._core.as_numbers(column))
        return whole
    if kind == "bool":
        return column != 0
    return column.map(lambda cell: None if cell is None else str(cell)) if kind == "str" else column


def round(column: solo.SColumn[Any], decimals: int = 0) -> solo.SColumn[Any]:
    """Each number rounded, with halves to the even side. These are NumPy's steps, and each carries bounds."""
    solo._core.require(
        decimals == int(decimals) and -308 <= decimals <= 308,
        "`decimals` must be a whole number from -308 to 308",
        "pass one such as 2",
    )
    up, down = 10.0 ** max(decimals, 0), 10.0 ** max(-decimals, 0)
    rounded: solo.SColumn[Any] = np.rint(column * up / down) / up * down if decimals else np.rint(column)
    return rounded


def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    """`np.select`: in each row, the choice of the first condition that is true."""
    solo._core.require(
        len(condlist) == len(choicelist),
        "the two lists differ in length",
        "give one choice for each condition",
    )
    chosen = np.where(condlist[-1], choicelist[-1], default)
    for place in reversed(range(len(condlist) - 1)):
        chosen = np.where(condlist[place], choicelist[place], chosen)
    return chosen


def abs(column: solo.SColumn[Any]) -> solo.SColumn[Any]:
    """Each number without its sign."""
    magnitudes: solo.SColumn[Any] = np.abs(column)
    return magnitudes


def apply(column: solo.SColumn[Any], func: Callable[[Any], object]) -> solo.SColumn:
    """The pure function `func` of each cell, as `map` gives it."""
    return column.map(func)


def cut(
    column: solo.SColumn, bins: Any, right: bool = True, labels: Any = None, *, include_lowest: bool = False
) -> solo.SColumn:
    """Each number's bin between the edges `bins`, by its label or else its place from 0.

    A bin holds its right edge, or with `right=False` its left one. With `include_lowest`, the first bin
    holds its left edge too. A number outside all bins goes missing.
    """
    places = solo._core.bin_numbers(column, bins, right, include_lowest and right)
    return places if labels is None else places.map(dict(solo._public.bin_labels(bins, labels)))
