"""`read_csv`: a file becomes a sensitive table."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing

import numpy as np

from solo_runtime._errors import LoadError, unknown_key
from solo_runtime._loading.csv_columns import ColumnReader
from solo_runtime._loading.csv_doubts import column_doubts
from solo_runtime._loading.csv_extra_rows import check_rows
from solo_runtime._loading.csv_header import Header, read_header
from solo_runtime._loading.csv_lines import Lines
from solo_runtime._loading.csv_marks import Marks
from solo_runtime._loading.csv_options import Options, checked_delimiter, checked_names
from solo_runtime._loading.csv_owners import OwnerReader
from solo_runtime._loading.csv_records import batches
from solo_runtime._loading.doubts import warn
from solo_runtime._loading.paths import located, reading
from solo_runtime._loading.units import loaded_table, rows_per_unit
from solo_runtime._tables.cells import Block
from solo_runtime._tables.table import STable


def read_csv(
    path: str | os.PathLike[str],
    *,
    source: str | None = None,
    unit: str | None = None,
    max_rows_per_unit: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    names: Sequence[str] | None = None,
    dtype: Mapping[str, object] | type | str | None = None,
    na_values: Mapping[str, object] | Iterable[object] | float | None = None,
    keep_default_na: bool = True,
    date_format: Mapping[str, str] | None = None,
) -> STable:
    """The file's rows as a table at sensitivity 1 to `source`, which defaults to the normalised path.

    With `unit`, the table keeps the first `max_rows_per_unit` rows of each unit and has that sensitivity.
    `names`, `dtype`, `na_values`, `keep_default_na` and `date_format` are as in pandas.
    """
    location, name = located(path, source, unit, "read_csv")
    limit = rows_per_unit(unit, max_rows_per_unit)
    delimiter, names = checked_delimiter(delimiter), checked_names(names, "names")
    options = Options(dtype, na_values, keep_default_na, date_format)
    with reading(location), open(location, "rb") as file, closing(Lines(file, encoding)) as lines:
        try:
            columns, owners, doubts = _read(lines, read_header(lines, delimiter, names), options, unit)
        except UnicodeError:
            # Its own message may quote the bytes.
            raise LoadError(f"the file is not valid {encoding}: pass the right encoding=") from None
    warn(location, doubts)
    return loaded_table(name, columns, owners, limit, unit)


def _read(
    source: Lines, header: Header, options: Options, unit: str | None
) -> tuple[dict[str, Block], Block | None, list[str]]:
    if unit is not None and unit not in header.places:
        raise unknown_key("column", unit, header.places)
    marks, owners, numbers = Marks(header.delimiter), OwnerReader(), [np.zeros(0, dtype=np.intp)]
    readers = {name: ColumnReader(name, own, marks) for name, own in options.by_column(header.places).items()}
    for batch in batches(source, header.record, max(header.places.values()) + 1, header.delimiter):
        numbers.append(batch.lines)
        for name, place in header.places.items():
            found = readers[name].read(batch.columns[place], batch.lines)
            if name == unit:
                owners.add(batch.columns[place], found)
    marks.check()
    columns, lines = [reader.finish() for reader in readers.values()], np.concatenate(numbers)
    units = next((owners.finish(column, lines) for column in columns if column.name == unit), None)
    doubts = [*source.doubts, *header.doubts, *check_rows(columns, lines, has_header=header.record.line > 0)]
    for column in columns:
        doubts += column_doubts(column, lines, is_unit=column.name == unit)
    return {c.name: c.block for c in columns}, units, doubts
