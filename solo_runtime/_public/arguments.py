"""Reads the public arguments of derived operations."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from solo_runtime._arguments import extended, listed
from solo_runtime._errors import ArgumentError, unknown_key
from solo_runtime._exact import to_float
from solo_runtime._tables.cells import Floats
from solo_runtime._tables.times import read_time


def replacements(to_replace: Any, value: Any) -> dict[Any, Any]:
    if hasattr(to_replace, "keys"):  # a dict or a pandas series
        return dict(to_replace)
    old = list(to_replace) if isinstance(to_replace, list | tuple | set) else [to_replace]
    new = list(value) if isinstance(value, list | tuple) else [value] * len(old)
    if len(old) != len(new):
        raise ArgumentError("replace needs one new value, or one for each old value")
    return dict(zip(old, new, strict=True))


def renamed(names: list[str], columns: object) -> list[str]:
    if not isinstance(columns, Mapping) or not all(isinstance(new, str) for new in columns.values()):
        raise ArgumentError(
            'rename needs a dict or a function that gives new names, as in columns={"pay": "wage"}'
        )
    result = [columns.get(name, name) for name in names]
    if len(set(result)) < len(result):
        raise ArgumentError("rename would give two columns one name: drop one first")
    return result


def names_in(columns: object) -> list[str]:
    return [columns] if isinstance(columns, str) else listed(columns, "the columns")


def without(names: list[str], columns: object) -> list[str]:
    dropped = names_in(columns)
    for name in dropped:
        if name not in names:
            raise unknown_key("column", name, names)
    return [name for name in names if name not in dropped]


def edges(bins: object) -> Floats:
    if isinstance(bins, int | np.integer):
        raise ArgumentError(
            "bins must be edges, since the data's range is private: use np.linspace(lo, hi, n)"
        )
    found = np.array([to_float(extended(edge, "each edge of bins")) for edge in listed(bins, "bins")])
    if len(found) < 2 or not (found[:-1] < found[1:]).all():
        raise ArgumentError("bins must be two or more edges, each above the one before")
    return found


def bin_labels(bins: object, labels: object) -> dict[int, Any]:
    count = len(edges(bins)) - 1
    names = list(range(count)) if labels is False else listed(labels, "labels")
    if len(names) != count:
        raise ArgumentError(
            f"these edges make {count} bins, so there must be {count} labels, not {len(names)}"
        )
    return dict(enumerate(names))


def pattern(pat: str, regex: bool, case: bool) -> re.Pattern[str]:
    """Compiled here, since an error inside a callback would be swallowed."""
    try:
        return re.compile(pat if regex else re.escape(pat), 0 if case else re.IGNORECASE)
    except (re.error, TypeError) as error:
        raise ArgumentError(f"{pat!r} is not a regular expression ({error}): pass regex=False") from None


def pattern_with_group(pat: str) -> re.Pattern[str]:
    if (compiled := pattern(pat, True, True)).groups != 1:
        raise ArgumentError(
            f"extract needs one group, and {pat!r} has {compiled.groups}: write any other as (?:...)"
        )
    return compiled


def time_in(cell: object) -> Any:
    """The date or time that a cell spells, or None."""
    return read_time(cell) if isinstance(cell, str) else None


def day_of_year(cell: object) -> int:
    return int(time_in(cell).timetuple().tm_yday)
