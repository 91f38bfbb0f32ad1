"""Turns an operator or a NumPy call on columns into a kernel, from public facts alone."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from solo_runtime._errors import ArgumentError
from solo_runtime._tables import intervals, kernels
from solo_runtime._tables.cells import Block, Cell
from solo_runtime._tables.kernels import Constant
from solo_runtime._tables.keys import Positions
from solo_runtime._tables.series import Series, derive
from solo_runtime._tables.storage import Kernel
from solo_runtime._tables.times import read_time

Operand = Series | Constant


def apply_ufunc(ufunc: np.ufunc, operands: Sequence[Operand]) -> Series:
    if ufunc is np.matmul:
        return _apply(kernels.matmul, operands, _product_shape(*map(_shape_of, operands)))
    shape = _broadcast_shape(operands)
    if (
        ufunc is np.power
        and isinstance(power := operands[1], Constant)
        and not _shape_of(power)
        and intervals.of(power) == (2, 2)
    ):
        return apply_ufunc(np.square, operands[:1])  # correctly rounded, so that bounds carry over
    if ufunc in kernels.COMPARISONS:
        return _compare(ufunc, operands, shape)
    if ufunc in kernels.CONNECTIVES:
        return intervals.mask(_apply(partial(kernels.connect, kernels.CONNECTIVES[ufunc]), operands, shape))
    texts = [x.cells()[0] for x in operands if isinstance(x, Constant) and _is_text(x)]
    if not shape and (ufunc is np.add or (ufunc is np.subtract and all(map(read_time, texts)))):
        kernel = kernels.add if ufunc is np.add else kernels.subtract
        return intervals.carried(_apply(kernel, operands, shape), ufunc, operands)
    if texts:
        raise ArgumentError("arithmetic on a column needs numbers: work on text with +, .str or .map")
    gives_flags, gives_floats = (f"{'d' * ufunc.nin}->{result}" in ufunc.types for result in "?d")
    if ufunc.signature or not (gives_flags or gives_floats):
        raise ArgumentError(f"np.{ufunc.__name__} does not give one float per entry: call it inside .map")
    result = _apply(partial(kernels.elementwise, ufunc), operands, shape)
    return intervals.mask(result) if gives_flags else intervals.carried(result, ufunc, operands)


def where(operands: Sequence[Operand]) -> Series:
    return intervals.either(_apply(kernels.choose, operands, _broadcast_shape(operands)), operands[1:])


def is_in(series: Series, cells: Sequence[Cell], *, negated: bool = False) -> Series:
    positions = Positions(cells)
    found = derive(
        lambda block: kernels.mask((positions.find(block) >= 0) != negated), [series], series.shape
    )
    return intervals.mask(found)


def translated(series: Series, keys: Sequence[Cell], values: Sequence[Cell]) -> Series:
    """The value for each cell's key. A cell that is no key goes missing."""
    if series.shape:
        raise ArgumentError("map with a dict needs one number or label per row, not an array")
    positions, table = Positions(keys), Block.of([*values, None])
    return derive(lambda block: table.take(positions.find(block).astype(np.intp)), [series])


def _compare(comparison: np.ufunc, operands: Sequence[Operand], shape: tuple[int, ...]) -> Series:
    if comparison in (np.equal, np.not_equal):
        for series, other in (operands, operands[::-1]):
            if isinstance(series, Series) and isinstance(other, Constant) and not _shape_of(other):
                (cell,) = other.cells()
                if cell is not None:
                    return is_in(series, [cell], negated=comparison is np.not_equal)
    return intervals.mask(_apply(partial(kernels.compare, comparison), operands, shape))


def _apply(kernel: Kernel, operands: Sequence[Operand], shape: tuple[int, ...]) -> Series:
    def with_constants(*blocks: Block) -> Block:
        remaining = iter(blocks)
        return kernel(*(next(remaining) if isinstance(o, Series) else o for o in operands))

    return derive(with_constants, [o for o in operands if isinstance(o, Series)], shape)


def _is_text(operand: Constant) -> bool:
    return operand.labels is not None and isinstance(operand.labels[0], str)


def _shape_of(operand: Operand) -> tuple[int, ...]:
    return operand.shape if isinstance(operand, Series) else operand.numbers.shape[1:]


def _broadcast_shape(operands: Sequence[Operand]) -> tuple[int, ...]:
    shapes = [_shape_of(operand) for operand in operands]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ArgumentError(
            f"cells of the shapes {shapes} do not broadcast: a public array meets each cell, not the rows"
        ) from None


def _product_shape(left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
    if len(left) not in (1, 2) or len(right) not in (1, 2) or left[-1] != right[0]:
        raise ArgumentError(
            f"@ cannot multiply cells of the shapes {left} and {right}: "
            "it needs vectors or matrices with one inner size, as from .vectors(names)"
        )
    return left[:-1] + right[1:]
