"""A Spark frame becomes a table. One job reads it, checks it and keeps a copy on the executors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame, functions
from pyspark.sql.types import IntegralType

from solo_runtime._errors import LoadError, unknown_key
from solo_runtime._loading.column_types.arrow import read_arrow
from solo_runtime._loading.identifiers import identifier
from solo_runtime._loading.units import of_source
from solo_runtime._spark.jobs import guarded, run
from solo_runtime._spark.rows import SparkRows
from solo_runtime._spark.stores import CHUNK_ROWS, Store, packed
from solo_runtime._tables import aggregates, totals
from solo_runtime._tables.cells import Block
from solo_runtime._tables.owners import NAMED, Owned, Owners
from solo_runtime._tables.series import Series, derive
from solo_runtime._tables.table import STable

#: Plans of these steps give a list's rows, or each file's, in the order in which they were written.
_ORDERED = {"Project", "Filter", "LocalRelation", "LogicalRDD", "Range", "LogicalRelation"}
_ROW_BITS, _OFFSET_BITS = 33, 40


def spark_table(name: str, frame: DataFrame, unit: str | None, limit: float) -> STable:
    if not isinstance(frame, DataFrame):
        raise LoadError("a pandas-on-Spark frame cannot be loaded: call .to_spark() on it first")
    if "_jdf" not in vars(frame):
        raise LoadError("a frame of Spark Connect cannot be loaded: use a classic session, with a master")
    names = frame.columns
    if frame.isStreaming:
        raise LoadError("a stream has no fixed rows: write it to files, and load a frame that reads those")
    if not names or len(set(names)) < len(names):
        raise LoadError("the frame needs columns, each with a name of its own: rename them with .toDF(...)")
    if unit is not None and unit not in names:
        raise unknown_key("column", unit, names)
    store = run(partial(_copied, frame, unit), LoadError)
    rows, handles = SparkRows.of(store, len(names) + (unit is None))
    series = [Series(rows, handle) for handle in handles]
    columns = dict(zip(names, series, strict=False))
    if unit is None:
        return of_source(name, Owned(columns, Owners((series[-1],), {name: object()})), limit)
    is_whole = isinstance(frame.schema[unit].dataType, IntegralType)
    identifiers = columns[unit] if is_whole else _identifiers(columns[unit], unit)
    return of_source(name, Owned(columns, Owners((identifiers,), {name: NAMED}, columns[unit])), limit)


def _copied(frame: DataFrame, unit: str | None) -> Store:
    # Dots and backticks in a name would be read as syntax.
    plain = frame.toDF(*(f"c{place}" for place in range(len(frame.columns))))
    order, files = _order(plain)
    task = guarded(partial(_chunks, frame.columns, unit, files))
    chunks = plain.select("*", *order).mapInArrow(partial(_in_task, task), "chunk array<binary>")
    return Store.of(chunks.rdd, lambda _, rows: ([bytes(each) for each in row[0]] for row in rows))


def _order(frame: DataFrame) -> tuple[list[Any], dict[int, int]]:
    """Columns that order two rows whatever the others are, and each file's rank by the hash of its name.

    Spark reads the largest file first, and a shuffle orders rows by how many there are. Either would let one
    unit change which rows of another come first. So files go by name, and shuffled rows by their cells.
    """
    step = frame._jdf.queryExecution().optimizedPlan()
    while step.nodeName() in _ORDERED and step.children().size():
        step = step.children().head()
    files = sorted(frame.inputFiles(), key=lambda path: path.split("/"))
    if not _is_as_written(step, files):
        cells = [part for name in frame.columns for part in (frame[name].isNull(), frame[name])]
        return [functions.xxhash64(*cells)], {}
    if not files:
        return [functions.lit(0)], {}
    hashed = functions.transform(functions.split(functions.lit("\n".join(files)), "\n"), _hash)
    (hashes,) = frame.sparkSession.sql("SELECT 1").select(hashed).collect()[0]
    order = [_hash(functions.input_file_name()), functions.input_file_block_start()]
    return order, {name: rank for rank, name in enumerate(hashes)}


def _is_as_written(step: Any, files: Sequence[str]) -> bool:
    """An RDD, which a checkpoint is too, may hide files or a shuffle. Only a list's is in its own order."""
    if step.nodeName() != "LogicalRDD":
        return step.nodeName() in _ORDERED and (step.nodeName() != "LogicalRelation" or bool(files))
    rdd = step.rdd()
    while (inputs := rdd.dependencies()).size() == 1 and _class_of(inputs.head()) == "OneToOneDependency":
        rdd = inputs.head().rdd()
    return _class_of(rdd) == "ParallelCollectionRDD"


def _class_of(in_java: Any) -> str:
    return str(in_java.getClass().getSimpleName())


def _hash(column: Any) -> Any:
    return functions.xxhash64(column)


def _in_task(task: Any, batches: Iterable[Any]) -> Any:
    context = TaskContext.get()
    assert context is not None
    return task(context.partitionId(), batches)


def _chunks(
    names: Sequence[str], unit: str | None, files: Mapping[int, int], partition: int, batches: Iterable[Any]
) -> Iterator[Any]:
    start = partition << _ROW_BITS
    for table in _tables(batches):
        blocks = [_cells(table.column(place), name, unit) for place, name in enumerate(names)]
        numbers = np.arange(start, start := start + table.num_rows)
        if unit is None:
            blocks.append(Block(numbers.astype(np.float64)))
        leading, *offsets = (column.to_numpy().astype(np.int64) for column in table.columns[len(names) :])
        if files:
            changes = np.flatnonzero(np.diff(leading, prepend=~leading[0]))
            ranks = [files[name] for name in leading[changes].tolist()]
            leading = np.repeat(ranks, np.diff(changes, append=len(leading))) << _OFFSET_BITS | offsets[0]
        chunk = packed([*blocks, Block(np.column_stack([leading, numbers]))])
        yield pa.record_batch([pa.array([chunk], pa.list_(pa.binary()))], ["chunk"])


def _tables(batches: Iterable[Any]) -> Iterator[Any]:
    held: list[Any] = []
    rows = 0
    for batch in batches:
        if rows and rows + batch.num_rows > CHUNK_ROWS:
            yield pa.Table.from_batches(held)
            held, rows = [], 0
        held.append(batch)
        rows += batch.num_rows
    if rows:
        yield pa.Table.from_batches(held)


def _cells(column: Any, name: str, unit: str | None) -> Block:
    try:
        block = read_arrow(column.combine_chunks(), f"column {name!r}")
    except LoadError as error:
        raise LoadError(re.sub(r" in row \d+", "", str(error))) from None  # It counts from the chunk's start.
    if name == unit and not block.present().all():
        raise LoadError(f"a row has no {unit!r}: fill it in, or drop the row")
    return block


def _identified(block: Block) -> Block:
    cells = block.cells()
    found = {cell: identifier(cell) for cell in set(cells)}
    return Block.of([found[cell] for cell in cells])


def _respelt(block: Block) -> int:
    return sum(isinstance(cell, str) and str(identifier(cell)) != cell for cell in set(block.cells()))


def _identifiers(cells: Series, unit: str) -> Series:
    """As in memory, the text "007" is the unit 7. If no cell is respelt, no two can have become one."""
    identifiers = derive(_identified, [cells])
    if totals.count(cells, _respelt):
        spellings = {"spellings": aggregates.parsed("spellings", (unit, "nunique"), lambda _: cells)}
        counts = aggregates.per_group({"unit": identifiers}, spellings)["spellings"]
        if totals.count(counts, lambda block: int(np.count_nonzero(block.numbers > 1))):
            raise LoadError(
                f'{unit!r} spells one identifier in two ways, like "7" and "007": if those are one unit, '
                "spell it in one way, and otherwise put a letter before each identifier"
            )
    return identifiers
