"""Checks of the public arguments of derived operations."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np

from solo_runtime._arguments import finite, listed, positive
from solo_runtime._errors import ArgumentError, UnknownAttributeError
from solo_runtime._exact import to_float
from solo_runtime._hints import hint

_KINDS = {"f": "float", "i": "int", "u": "int", "b": "bool", "U": "str", "O": "object"}
_PANDAS_TYPES = {"category": "object", "string": "str", "boolean": "bool"}


def require(condition: object, problem: str, fix: str) -> None:
    """A check of public arguments. The checker reports it too, if it knows that it fails."""
    if not condition:
        raise ArgumentError(f"{problem}: {fix}".replace("`", ""))


def uses_rho(epsilon: object, rho: object) -> bool:
    """Which of the two budgets is given."""
    require((epsilon is None) != (rho is None), "a statistic needs one budget", "pass `epsilon=` or `rho=`")
    positive(*((epsilon, "epsilon") if rho is None else (rho, "rho")))
    return rho is not None


def bounds(pair: object) -> tuple[Any, Any]:
    """The bounds of a statistic."""
    ends = listed(pair, "bounds") if np.iterable(pair) else []
    require(len(ends) == 2, "`bounds` must be a pair", "pass `bounds=(lo, hi)`")
    lo, hi = (finite(end, "each of the bounds") for end in ends)
    require(lo < hi, "the lower bound must be below the upper bound", "pass `bounds=(lo, hi)`")
    return to_float(lo), to_float(hi)


def levels(q: object) -> list[Any]:
    """The levels of one quantile, or of several."""
    found = listed(q, "q") if np.iterable(q) else [q]
    are_shares = found and all(0 <= finite(level, "q") <= 1 for level in found)
    require(are_shares, "`q` must be from 0 to 1", "pass a share, such as 0.25, or a list of them")
    return found


def no_member(owner: str, name: str) -> NoReturn:
    owner = owner.strip("`")
    fix = hint(f"{owner}.{name}") or hint(name) or hint(owner.split()[-1])
    raise UnknownAttributeError(f"{owner} has no attribute {name!r}: {fix}")


def kind_of(dtype: Any) -> str:
    """What `astype` converts to."""
    try:
        name = _PANDAS_TYPES.get(dtype, dtype.lower()) if isinstance(dtype, str) else dtype
        return _KINDS[np.dtype(name).kind]
    except (KeyError, TypeError):
        raise ArgumentError(f"astype takes float, int, bool or str, not {dtype!r}") from None
