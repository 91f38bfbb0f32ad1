"""`source`: data that is already in memory, or in a Spark frame, becomes a sensitive value."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, TypeVar, get_args, get_origin, overload

from solo_runtime._arguments import finite, listed
from solo_runtime._errors import ArgumentError, LoadError
from solo_runtime._exact import ONE
from solo_runtime._loading.frame_tables import frame_table
from solo_runtime._loading.frames import read_column, read_columns
from solo_runtime._loading.units import rows_per_unit, source_name
from solo_runtime._tables.column import SColumn
from solo_runtime._tables.table import STable
from solo_runtime._values.collections import SDict, SList, SPair, dict_of, list_of
from solo_runtime._values.container import Item
from solo_runtime._values.environment import CONSTANT, Environment
from solo_runtime._values.matrix import SMatrix, matrix_of
from solo_runtime._values.metrics import Diff, Disc, checked_norm
from solo_runtime._values.real import SReal, real
from solo_runtime._values.sensitive import Sensitive

Kind = TypeVar("Kind", bound=Sensitive)


@overload
def source(
    name: str, data: object, *, unit: str | None = None, max_rows_per_unit: int | None = None
) -> STable: ...
@overload
def source(
    name: str,
    data: object,
    kind: type[Kind],
    *,
    unit: str | None = None,
    max_rows_per_unit: int | None = None,
) -> Kind: ...
def source(
    name: str,
    data: object,
    kind: type[Sensitive] = STable,
    *,
    unit: str | None = None,
    max_rows_per_unit: int | None = None,
) -> Sensitive:
    """A copy of `data` as a sensitive value of type `kind`, at sensitivity 1 to the source `name`.

    With `unit`, a table keeps the first `max_rows_per_unit` rows of each unit and has that sensitivity.
    The rows of a Spark frame stay on its cluster.
    """
    name, limit = source_name(name), rows_per_unit(unit, max_rows_per_unit)
    if isinstance(data, Sensitive):
        raise LoadError("the data is already sensitive: use it as it is")
    if _is_spark_frame(data):
        return _on_spark(name, data, kind, unit, limit)
    if unit is not None:
        if kind is not STable:
            raise ArgumentError("unit names a column, so the kind must be STable")
        return frame_table(name, read_columns(data), unit, limit)
    item, environment = _read(name, data, kind), Environment.of_source(name, ONE)
    return item._with(environment) if isinstance(item, Sensitive) else real(item, environment)


def _is_spark_frame(data: object) -> bool:
    return any(x.__name__ == "DataFrame" and x.__module__.startswith("pyspark.") for x in type(data).__mro__)


def _on_spark(name: str, frame: Any, kind: object, unit: str | None, limit: float) -> STable:
    if kind is not STable:
        raise ArgumentError("a Spark frame loads as an STable: leave out the kind, and take table[name]")
    try:
        import_module("pandas")  # PySpark would miss it only inside a job, whose errors are withheld.
        from solo_runtime._spark.loading import spark_table
    except ImportError as error:
        raise LoadError(
            f"a Spark frame needs {error.name}: install solo-check with its `spark` extra"
        ) from None
    return spark_table(name, frame, unit, limit)


def _read(name: str, data: Any, kind: object) -> Item:
    base, parameters = get_origin(kind) or kind, get_args(kind)
    if base is SReal and parameters in ((), (Diff,), (Disc,)):
        try:
            number = finite(data, "each number of a source")
        except ArgumentError as error:
            raise LoadError(f"{error}: replace it before loading") from None
        return real(number, CONSTANT, Disc) if parameters == (Disc,) else number
    if base is STable:
        return frame_table(name, read_columns(data), None, 1)
    if base is SColumn:
        return frame_table(name, {name: read_column(data, "the data of an SColumn")}, None, 1)[name]
    if base not in (SPair, SList, SDict, SMatrix) or not parameters:
        raise ArgumentError(
            "kind must be STable, SColumn, SReal, SReal[Disc], or a container with its norm, as in SList[L1]"
        )
    norm = checked_norm(parameters[0])
    first, second, *_ = (*parameters[1:], SReal, SReal)
    if base is SDict:
        if not isinstance(data, Mapping):
            raise LoadError(f"the data of an SDict must be a dict, not {type(data).__name__}")
        return dict_of({key: _read(name, value, first) for key, value in data.items()}, norm, CONSTANT)
    items = _sequence(data)
    if base is SList:
        return list_of([_read(name, item, first) for item in items], norm, CONSTANT)
    if base is SPair:
        if len(items) != 2:
            raise LoadError("the data of an SPair must be two values")
        return SPair(0, 0, norm)._holding(
            [_read(name, items[0], first), _read(name, items[1], second)], CONSTANT
        )
    rows = [_sequence(row) for row in items]
    width = len(rows[0]) if rows else 0
    if any(len(row) != width for row in rows):
        raise LoadError("the rows of an SMatrix must have one length")
    return matrix_of(
        [_read(name, entry, first) for row in rows for entry in row], (len(rows), width), norm, CONSTANT
    )


def _sequence(data: Any) -> list[Any]:
    if isinstance(data, Mapping | str | bytes) or not hasattr(data, "__iter__"):
        raise LoadError(f"this kind needs a sequence or an array, not {type(data).__name__}")
    for method in ("to_pylist", "to_list", "rows", "to_numpy"):
        if hasattr(type(data), method):
            return listed(getattr(data, method)(), "the data")
    return listed(data, "the data")
