"""Which public values a loop does not go over as it goes over a list.

What is made from a frame is taken for a frame, unless it is listed here as a series or a plain value.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.values import Role
from solo_check.infer.core.call import Call
from solo_check.infer.python.public import catalog
from solo_check.infer.python.public.catalog import names, words

SINGLE = v.Construct("single", ())  # as an `element`: the value is one number, text or path, or None

_PLAIN_ATTRIBUTES = words("array categories columns groups index name names shape size values")
_PLAIN_METHODS = words("item keys rsplit split splitlines to_dict to_dicts to_list to_numpy tolist unique")
# Whatever they are given, these make something with one axis.
_SERIES_FUNCTIONS = {"polars.Series"} | names(
    "pandas",
    """Categorical DatetimeIndex Index MultiIndex.from_product Series bdate_range cut date_range
    interval_range period_range qcut timedelta_range to_datetime to_numeric to_timedelta unique""",
)
# Of a series, these give a series or one value.
_SERIES_METHODS = catalog.PURE_METHODS - words("isocalendar partition rpartition") | words(
    """abs between bfill diff div divide drop drop_duplicates dropna explode ffill fillna head isin isna map
    mask median mode mul nlargest notna nsmallest nunique quantile rank reindex rename sample shift size
    sort_index sort_values tail value_counts where"""
)
# Of an index, these give a frame or a series.
_INDEX_METHODS = words("extract extractall get_dummies isocalendar to_frame to_series value_counts")
_ITERATOR_METHODS = words("glob iterdir open rglob walk")
_KEEPING_FUNCTIONS = words("abs copy.copy copy.deepcopy round")
# NumPy's other functions may hand a frame to its own method.
_CONVERTERS = words("append array asarray concatenate intersect1d ravel setdiff1d sort union1d unique where")


def of(value: v.Value) -> Role:
    return value.loop_role if isinstance(value, v.Unknown) else Role.PLAIN


def given_to(value: v.Value, role: Role) -> v.Value:
    return replace(value, role=role) if isinstance(value, v.Unknown) and role is not Role.PLAIN else value


def of_operation(operands: Sequence[v.Value]) -> Role:
    """Elementwise, pandas' objects win over arrays and numbers."""
    return max((role for role in map(of, operands) if role is not Role.ITERATOR), default=Role.PLAIN)


def of_attribute(owner: v.Unknown, name: str) -> Role:
    if name == "flat":
        return Role.ITERATOR
    if name in _PLAIN_ATTRIBUTES or of(owner) <= Role.ARRAY:
        return Role.PLAIN if name in ("name", "ndim", "shape", "size") else min(of(owner), Role.ARRAY)
    return of(owner) if name in ("T", "iloc", "loc") else Role.SERIES


def is_single(value: v.Value) -> bool:
    return isinstance(value, v.Unknown) and (value.kind is v.Kind.TEXT or value.element == SINGLE)


def of_item(owner: v.Unknown, key: v.Value) -> Role:
    """One label or position picks a series from a frame. Any other key may be a mask or a list."""
    last = key.items[-1] if isinstance(key, v.Tuple) and key.items else key
    is_one = isinstance(last, v.Number | v.Const) or is_single(last)
    return min(of(owner), Role.SERIES if is_one and key != v.NONE else Role.FRAME)


def of_element(owner: v.Unknown) -> Role:
    """A loop over groups or chunks sees frames."""
    return Role.FRAME if of(owner) >= Role.FRAME else Role.ARRAY if of(owner) is Role.ARRAY else Role.PLAIN


def of_call(name: str, receiver: v.Value | None, given: Call) -> Role:
    last, options = name.rpartition(".")[2], dict(given.keywords)
    if receiver is None:
        if last.startswith("read_") and not {"chunksize", "iterator"}.isdisjoint(options):
            return Role.ITERATOR
        if name in _SERIES_FUNCTIONS:
            return Role.SERIES
        keeps = name in _KEEPING_FUNCTIONS or (name.startswith("numpy.") and last not in _CONVERTERS)
        least = Role.ARRAY if name.startswith(("numpy.", "pandas.", "scipy.")) else Role.PLAIN
        return max(least, of_operation(given.arguments)) if keeps else least
    if of(receiver) is Role.ITERATOR and last in ("read", "readline", "readlines"):
        return Role.PLAIN  # a frame that is read keeps its kind
    if last in _PLAIN_METHODS and "expand" not in options:
        return (
            Role.ARRAY if last in ("keys", "to_numpy", "unique") and of(receiver) > Role.PLAIN else Role.PLAIN
        )
    is_index = of(receiver) is Role.ARRAY and last in _INDEX_METHODS
    if of(receiver) <= Role.ARRAY and not is_index:
        return max(of(receiver), of_method(last))
    if "expand" in options:
        return Role.FRAME
    if last in ("get_column", "get_level_values", "to_series") or (is_index and last == "value_counts"):
        return Role.SERIES
    return of_operation([receiver, *given.values]) if last in _SERIES_METHODS else Role.FRAME


def of_method(name: str) -> Role:
    """Of a receiver that is not pandas'."""
    if name in catalog.RANDOM_NUMBERS | catalog.RANDOM_PICKS:
        return Role.ARRAY
    return Role.ITERATOR if name in _ITERATOR_METHODS else Role.PLAIN
