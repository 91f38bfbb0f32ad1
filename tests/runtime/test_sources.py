import datetime
import math
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import solo_runtime as solo
from solo_runtime import L1, L2, Disc, SColumn, SDict, SList, SMatrix, SPair, SReal, STable, reveal

LONG = 2**60 + 1
COLUMNS = {
    "id": [LONG, None, 3],
    "pay": [1.5, None, 2.0],
    "state": ["VT", None, "7"],
    "member": [True, None, False],
    "day": [datetime.date(2024, 1, 31), None, datetime.date(2024, 2, 1)],
}
CELLS = {**COLUMNS, "member": [1, None, 0], "day": ["2024-01-31", None, "2024-02-01"]}


@pytest.mark.parametrize(
    "data",
    [
        COLUMNS,
        pl.DataFrame(COLUMNS).to_dicts(),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"state": pl.Categorical, "day": pl.Datetime, "pay": pl.Decimal(9, 2)}),
        pd.DataFrame(COLUMNS, dtype=object),
        pd.DataFrame(COLUMNS, dtype=object).astype(
            {"id": "Int64", "pay": float, "state": "category", "member": "boolean", "day": "datetime64[ns]"}
        ),
    ],
)
def test_every_form_of_table_gives_the_same_cells(data):
    table = solo.source("t", data)
    assert (reveal(table), table.columns, table.sensitivity) == (CELLS, list(COLUMNS), {"t": 1})


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        (np.array([LONG, 1]), [LONG, 1]),
        (pl.Series([LONG, 1]), [LONG, 1]),
        (pd.Series(["a", ""]), ["a", None]),
        (np.ma.array([1, 2], mask=[False, True]), [1, None]),
        (np.array(["2024-01-31T08:30", "NaT"], dtype="datetime64[ns]"), ["2024-01-31 08:30:00", None]),
        ([Decimal(LONG), Decimal("0.5"), math.nan], [LONG, 0.5, None]),
        (range(2), [0, 1]),
    ],
)
def test_columns(values, cells):
    assert reveal(solo.source("c", values, SColumn)) == cells


def test_nested_kinds():
    kind = SDict[L1, SPair[L2, SReal[Disc], STable]]
    number, table = solo.source("s", {"k": (9, {"a": [1]})}, kind)["k"]
    assert (number.clip(0, 4).sensitivity, reveal(table)) == ({"s": 4}, {"a": [1]})
    assert reveal(solo.source("m", pd.DataFrame([[1, 2]]), SMatrix[L2])).tolist() == [[1, 2]]


def test_a_source_is_a_copy():
    values = np.ones(3)
    column = solo.source("c", values, SColumn)
    values[:] = 0
    assert reveal(column) == [1, 1, 1]


def test_a_unit_keeps_its_first_rows():
    data = {"who": [LONG, "b", LONG, LONG - 1, LONG, "b", "b"], "row": range(7)}
    table = solo.source("t", data, unit="who", max_rows_per_unit=2)
    assert (reveal(table["row"]), table.sensitivity) == ([0, 1, 2, 3, 5], {"t": 2})


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"a": [1], "b": []}, {}, "differ in length"),
        ({"a": 1}, {}, "flat sequence"),
        ({"a": np.ones((2, 2))}, {}, "flat sequence"),
        ({"a": [[1]]}, {}, "vectors"),
        ([], {}, "no columns"),
        ([1, 2], {}, "SColumn"),
        ([{"a": 1}, {"b": 1}], {}, "record 2"),
        ("people.csv", {}, "read_csv"),
        (pl.LazyFrame({"a": [1]}), {}, "collect"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), {}, "same name"),
        (math.nan, {"kind": SReal}, "NaN"),
        ([1], {"kind": SList}, r"SList\[L1\]"),
        ([1], {"kind": SPair[L1]}, "two values"),
        ([[1], []], {"kind": SMatrix[L1]}, "one length"),
        ({"a": [1]}, {"max_rows_per_unit": 1}, "needs unit"),
        ({"a": [1]}, {"unit": "a", "max_rows_per_unit": 0}, "from 1"),
        ({"a": [1]}, {"unit": "A", "max_rows_per_unit": 1}, "did you mean 'a'"),
        ({"a": [1, None]}, {"unit": "a", "max_rows_per_unit": 1}, "row 2"),
    ],
)
def test_bad_data_names_its_cause(data, options, message):
    with pytest.raises(solo.SoloError, match=message):
        solo.source("s", data, **options)


def test_the_runtime_needs_only_numpy():
    script = (
        "import sys, numpy; before = set(sys.modules); import solo_runtime; print(*set(sys.modules) - before)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {name.partition(".")[0] for name in modules} - sys.stdlib_module_names <= {"numpy", "solo_runtime"}


def test_the_spark_extra_is_named_if_pandas_is_missing(monkeypatch):
    frame = type("DataFrame", (), {"__module__": "pyspark.sql"})()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(solo.LoadError, match=r"needs pandas.*`spark` extra"):
        solo.source("views", frame)
