"""Sensitive columns."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, overload

import numpy as np
import numpy.typing as npt

from solo_runtime._arguments import Number, extended, interval, listed
from solo_runtime._derived import columns as derived
from solo_runtime._derived.dates import Dates
from solo_runtime._derived.text import Text
from solo_runtime._errors import ArgumentError
from solo_runtime._exact import to_float
from solo_runtime._hints import hint
from solo_runtime._tables import intervals, norms, operations, totals
from solo_runtime._tables.callbacks import cell_shape, filter_kernel, map_kernel, read_cells
from solo_runtime._tables.cells import Block
from solo_runtime._tables.masks import Side, compared
from solo_runtime._tables.rehearsal import rehearse_cell
from solo_runtime._tables.series import Series, Tabular, common_environment, constant, derive, public_cell
from solo_runtime._tables.storage import Kernel
from solo_runtime._values.collections import list_of
from solo_runtime._values.environment import Environment
from solo_runtime._values.matrix import matrix_of
from solo_runtime._values.metrics import Norm, checked_norm
from solo_runtime._values.real import SReal, real
from solo_runtime._values.sensitive import Sensitive
from solo_runtime._values.type_variables import A

Total = TypeVar("Total", bound=Sensitive, covariant=True)


class _BoundOperator(Protocol[Total]):
    @overload
    def __call__(self, other: Number | str | SColumn, /) -> SColumn[Total]: ...
    @overload
    def __call__(self, other: SColumn[Any] | npt.ArrayLike, /) -> SColumn[Any]: ...


class _Operator(Protocol):
    """Tells type checkers that a scalar operand keeps the cells' shape, and an array may not."""

    def __get__(self, column: SColumn[Total], owner: object, /) -> _BoundOperator[Total]: ...


def _operator(ufunc: np.ufunc, *, reflected: bool = False) -> _Operator:
    def method(self: SColumn[Any], other: object) -> SColumn[Any]:
        return _call(ufunc, *((other, self) if reflected else (self, other)))

    operator: Any = method
    return operator  # type: ignore[no-any-return]


class SColumn(Tabular, Generic[A]):
    """One number, label or fixed-shape array per row. The type parameter is the type of its sum."""

    _series: Series
    _side: Side | None = None

    def __init__(self) -> None:
        raise ArgumentError("get an SColumn from a table, or from solo.source(name, values, SColumn)")

    def __getitem__(self, mask: SColumn) -> SColumn[A]:
        """The cells of the rows where `mask` is true."""
        if not isinstance(mask, SColumn):
            raise self._refused("be indexed by position", "select rows with a mask, as in col[col > 0]")
        environment = mask._true_side().narrowed(common_environment([self, mask]))
        return column_of(self._series.within(mask._series.selected), environment)

    def filter(self, f: Callable[[Any], object]) -> SColumn[A]:
        """The cells for which the pure function `f` is true. A cell on which it raises is dropped."""
        kept = self._per_cell(f, filter_kernel(f, read_cells)).selected
        return column_of(self._series.within(kept), self._environment)

    @overload
    def map(self, f: Callable[[Any], object] | Mapping[Any, Any], shape: tuple[()] = ()) -> SColumn: ...
    @overload
    def map(self, f: Callable[[Any], object], shape: int | tuple[int, ...]) -> SColumn[Any]: ...
    def map(self, f: Any, shape: int | tuple[int, ...] = ()) -> SColumn[Any]:
        """The pure function `f` of each cell, or its value in the dict `f`.

        Where that raises or has another shape, the cell is missing.
        """
        sizes = cell_shape(shape)
        if isinstance(f, Mapping):
            if sizes:
                raise ArgumentError("map with a dict takes no shape: use a function for arrays")
            if hasattr(f, "__missing__"):
                raise ArgumentError("map ignores a dict's default: write .map(dict(d)).fillna(default)")
            keys = [public_cell(key, "each key of the dict") for key in f]
            values = [public_cell(value, "each value of the dict") for value in f.values()]
            return column_of(operations.translated(self._series, keys, values), self._environment)
        return column_of(self._per_cell(f, map_kernel(f, read_cells, sizes), sizes), self._environment)

    def isin(self, values: Iterable[object]) -> SColumn[A]:
        """A mask of the cells that are among the public `values`. None stands for a missing cell."""
        cells = [public_cell(value, "each value of isin") for value in listed(values, "the values of isin")]
        return column_of(operations.is_in(self._series, cells), self._environment)

    def count(self) -> SReal:
        """The number of cells that are not missing. One row changes it by at most 1."""
        present = totals.count(self._series, lambda block: int(np.count_nonzero(block.present())))
        return real(present, self._environment)

    def clip(
        self,
        lo: Number | None = None,
        hi: Number | None = None,
        *,
        lower: Number | None = None,
        upper: Number | None = None,
    ) -> SColumn[A]:
        """Each number moved into [lo, hi], which pandas calls `lower` and `upper`. A label goes missing."""
        if (lo is not None and lower is not None) or (hi is not None and upper is not None):
            raise ArgumentError("clip got one bound twice: write clip(lo, hi) or clip(lower=, upper=)")
        low, high = map(to_float, interval(lower if lo is None else lo, upper if hi is None else hi))
        series = self._series
        clipped = derive(lambda block: Block(block.numbers.clip(low, high)), [series], series.shape)
        return column_of(intervals.clipped(clipped, series, low, high), self._environment)

    def clip_norm(self, bound: Number, norm: type[Norm]) -> SColumn[Any]:
        """Each cell scaled down, where needed, to a `norm` of at most `bound`."""
        limit, series = to_float(extended(bound, "the bound")), self._series
        checked_norm(norm)
        if limit < 0:
            raise ArgumentError(f"the bound of clip_norm must be at least 0, not {bound}")
        if not series.shape:
            return self.clip(-limit, limit)
        clipped = derive(
            lambda block: norms.clip_norm(block, limit, norm),
            [series],
            series.shape,
            extended(limit, "the bound"),
            norm,
        )
        return column_of(clipped, self._environment)

    def sum(self) -> A:
        """The exact total. A row added or removed moves it by that row's cell, so by at most the bound."""
        series = summable(self._series)
        total: A = total_of(totals.exact_sum(series), series, self._environment.scaled(series.bound))
        return total

    __add__, __radd__ = _operator(np.add), _operator(np.add, reflected=True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, reflected=True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, reflected=True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, reflected=True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, reflected=True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, reflected=True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, reflected=True)
    __and__ = __rand__ = _operator(np.logical_and)
    __or__ = __ror__ = _operator(np.logical_or)
    __xor__ = __rxor__ = _operator(np.logical_xor)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)

    def __eq__(self, other: object) -> SColumn[A]:  # type: ignore[override]
        return _call(np.equal, self, other)

    def __ne__(self, other: object) -> SColumn[A]:  # type: ignore[override]
        return _call(np.not_equal, self, other)

    # Defining __eq__ would replace the helpful refusal with Python's own.
    __hash__ = Tabular.__hash__

    def __matmul__(self, other: SColumn[Any] | npt.ArrayLike) -> SColumn[Any]:
        return _call(np.matmul, self, other)

    def __rmatmul__(self, other: npt.ArrayLike) -> SColumn[Any]:
        return _call(np.matmul, other, self)

    def __neg__(self) -> SColumn[A]:
        return _call(np.negative, self)

    def __pos__(self) -> SColumn[A]:
        return _call(np.positive, self)

    def __abs__(self) -> SColumn[A]:
        return _call(np.absolute, self)

    def _per_cell(self, f: Callable[[Any], object], kernel: Kernel, shape: tuple[int, ...] = ()) -> Series:
        rehearse_cell(f, self._series.shape)
        return derive(kernel, [self._series], shape).kept()

    def _true_side(self) -> Side:
        return self._side or Side(self._series)

    def __invert__(self) -> SColumn[A]:
        return _call(np.logical_not, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            raise self._refused(
                f"be given to this form of np.{ufunc.__name__}",
                "call the function plainly, without keywords, and add up rows with .sum()",
            )
        return _call(ufunc, *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in _NUMPY_FUNCTIONS:
            raise self._refused(f"be given to np.{function.__name__}", hint(function.__name__))
        if not kwargs.keys() <= {"a", "a_min", "a_max", "min", "max", "decimals", "default"} or len(args) > 3:
            raise ArgumentError(f"np.{function.__name__} takes no `out` or other options on a column")
        return _NUMPY_FUNCTIONS[function](*args, **kwargs)

    if not TYPE_CHECKING:

        def __bool__(self):
            raise self._refused("steer control flow", "join masks with &, | and ~, not and, or and not")

    def _describe(self) -> builtins.str:
        return f"SColumn of shape {self._series.shape}" if self._series.shape else "SColumn"

    def _raw(self) -> list[Any]:
        return self._series.cells()

    # These are written in the methods above, and `solo-check` follows their source.
    abs, apply, astype, between = derived.abs, derived.apply, derived.astype, derived.between
    dropna, fillna, isna, notna = derived.dropna, derived.fillna, derived.isna, derived.notna
    replace, round, where = derived.replace, derived.round, derived.where
    __round__ = derived.round

    @property
    def dt(self) -> Dates:
        return Dates(self)

    @property
    def str(self) -> Text:
        return Text(self)


def column_of(series: Series, environment: Environment) -> SColumn[Any]:
    column: SColumn[Any] = object.__new__(SColumn)
    column._series, column._rows, column._environment = series, series.rows, environment
    return column


def summable(series: Series) -> Series:
    if len(series.shape) > 2:
        raise ArgumentError(f"sum needs numbers, vectors or matrices, not cells of shape {series.shape}")
    return series


def total_of(entries: Sequence[Fraction], series: Series, environment: Environment) -> Any:
    """A sum of these cells, from its entries."""
    shape = series.shape
    if len(shape) == 2:
        return matrix_of(entries, (shape[0], shape[1]), series.norm, environment)
    return list_of(entries, series.norm, environment) if shape else real(entries[0], environment)


def _combine(
    operation: Callable[[list[operations.Operand]], Series], values: tuple[object, ...]
) -> SColumn[Any]:
    environment = common_environment([value for value in values if isinstance(value, SColumn)])
    operands = [value._series if isinstance(value, SColumn) else constant(value) for value in values]
    return column_of(operation(operands), environment)


def _call(ufunc: np.ufunc, *values: object) -> SColumn[Any]:
    result = _combine(lambda operands: operations.apply_ufunc(ufunc, operands), values)
    if isinstance(column := values[0], SColumn):
        result._side = compared(ufunc, column._series, values[-1])
        if ufunc is np.logical_not:
            result._side = column._true_side().complement()
    return result


def _where(*values: object) -> SColumn[Any]:
    if len(values) != 3:
        raise ArgumentError("np.where on a column needs three arguments: select rows with col[mask]")
    return _combine(operations.where, values)


def _clip(
    a: object, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> SColumn[Any]:
    lo, hi = (a_min if min is None else min), (a_max if max is None else max)
    interval(lo, hi)  # Refuses a column as a bound, which leaves `a` as the column that NumPy found.
    assert isinstance(a, SColumn)
    return a.clip(lo, hi)


def _round(a: object, decimals: Any = 0, out: object = None) -> SColumn[Any]:
    if out is not None or not isinstance(a, SColumn):
        raise ArgumentError("np.round takes no `out` on a column")
    return a.round(decimals)


_NUMPY_FUNCTIONS: dict[object, Callable[..., SColumn[Any]]] = {
    np.where: _where,
    np.clip: _clip,
    np.round: _round,
    np.around: _round,
    np.select: derived.select,
}
