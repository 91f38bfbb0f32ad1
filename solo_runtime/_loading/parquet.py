"""`read_parquet`: a file, or a folder of them, becomes a sensitive table."""

import os
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from solo_runtime._errors import LoadError, unknown_key
from solo_runtime._loading.column_types.arrow import require_one_order
from solo_runtime._loading.csv_options import checked_names
from solo_runtime._loading.frame_tables import frame_table
from solo_runtime._loading.frames import read_columns
from solo_runtime._loading.paths import located, reading
from solo_runtime._loading.units import rows_per_unit
from solo_runtime._tables.cells import Block
from solo_runtime._tables.spelling import form_of, read_cell
from solo_runtime._tables.table import STable

_NO_KEY = "__HIVE_DEFAULT_PARTITION__"
#: Such a folder also holds the files of earlier versions of its table.
_VERSIONED = ("_delta_log", ".hoodie")


def read_parquet(
    path: str | os.PathLike[str],
    *,
    source: str | None = None,
    unit: str | None = None,
    max_rows_per_unit: int | None = None,
    columns: Sequence[str] | None = None,
) -> STable:
    """The rows of a file, or of all files below a folder. The source and the unit are as in `read_csv`.

    A folder named like `year=2024` gives its files a column. `columns` chooses some, as in pandas.
    """
    location, name = located(path, source, unit, "read_parquet")
    limit, wanted = rows_per_unit(unit, max_rows_per_unit), checked_names(columns, "columns")
    if wanted is not None and unit is not None and unit not in wanted:
        wanted = [*wanted, unit]
    try:
        import_module("pyarrow.parquet")
    except ImportError:
        raise LoadError(
            "solo.read_parquet needs pyarrow: install it, or solo-check with its `parquet` extra"
        ) from None
    with reading(location):
        blocks = _read(Path(location), wanted)
    return frame_table(name, blocks, unit, limit)


def _read(root: Path, wanted: list[str] | None) -> dict[str, Block]:
    """Each file is read on its own, so none changes the types or the columns of another."""
    parts: list[dict[str, Block]] = []
    orders: dict[str, list[Any]] = {}
    # A file is known by its number: its path may hold the keys of its rows.
    for number, file in enumerate(_files(root) if root.is_dir() else [root], 1):
        which = "the file" if file == root else f"file {number}, in order of name,"
        keys = dict(folder.split("=", 1) for folder in file.relative_to(root).parts[:-1] if "=" in folder)
        table = _table(file, wanted, keys, which)
        part = read_columns(table) if table.num_columns else {}
        part |= {key: _key(text, table.num_rows) for key, text in keys.items() if key not in part}
        parts.append(part if wanted is None else {name: part[name] for name in wanted})
        if parts[-1].keys() != parts[0].keys():
            raise LoadError(f"{which} has other columns than the first: choose the shared ones with columns=")
        for field in table.schema:
            if getattr(field.type, "ordered", False):
                chunks = table[field.name].chunks
                orders.setdefault(field.name, []).extend(chunk.dictionary for chunk in chunks if len(chunk))
    if not parts or not parts[0]:
        raise LoadError("it holds no Parquet file with columns: check the path")
    for name, dictionaries in orders.items():
        require_one_order(dictionaries, f"column {name!r}")
    return {name: Block.stack([part.pop(name) for part in parts]) for name in list(parts[0])}


def _files(folder: Path) -> Iterator[Path]:
    """As in Arrow and Spark, names that start with "." or "_" are not data."""
    for path in sorted(folder.iterdir()):
        if path.name in _VERSIONED:
            raise LoadError("the folder is a versioned table: read it with its own library, for solo.source")
        if not path.name.startswith((".", "_")) or ("=" in path.name and path.is_dir()):
            yield from _files(path) if path.is_dir() else [path]


def _table(path: Path, wanted: list[str] | None, keys: dict[str, str], which: str) -> Any:
    arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    with path.open("rb") as file:
        try:
            reader = parquet.ParquetFile(file)
            stored = reader.schema_arrow.names
            for name in wanted or ():
                if name not in stored and name not in keys:
                    raise unknown_key("column", name, [*stored, *keys])
            return reader.read(None if wanted is None else [name for name in wanted if name in stored])
        except (arrow.ArrowException, OSError):
            raise LoadError(f"{which} is damaged or is not Parquet: solo.read_csv reads text") from None


def _key(text: str, rows: int) -> Block:
    text = unquote(text)
    cell = None if text == _NO_KEY else read_cell(text)
    if cell is None and text != _NO_KEY:
        cell = text or None
    block = Block.of([cell])
    forms = np.array([0 if cell is None else form_of(text)], dtype=np.uint8)
    return Block(block.numbers, block.labels, forms).take(np.zeros(rows, dtype=np.intp))
