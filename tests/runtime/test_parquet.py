import sys
from datetime import date

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from runtime import column_types as types

import solo_runtime as solo
from solo_runtime import reveal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VISITS = {"id": [1, 1, 2], "year": [2023, 2023, 2024], "day": [date(2023, 1, 31), None, date(2024, 2, 1)]}
CELLS = {**VISITS, "day": ["2023-01-31", None, "2024-02-01"]}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_is_a_source_like_any_other():
    pd.DataFrame(VISITS, index=[7, 5, 9]).to_parquet("v.parquet")
    table = solo.read_parquet("./v.parquet")
    assert (reveal(table), table.sensitivity) == (CELLS, {"v.parquet": 1})
    table = solo.read_parquet("v.parquet", source="v", unit="id", max_rows_per_unit=1, columns=["year"])
    assert (reveal(table), table.sensitivity) == ({"year": [2023, 2024], "id": [1, 2]}, {"v": 1})


def test_a_folder_with_keys_in_its_names(tmp_path):
    pq.write_to_dataset(pa.table({**VISITS, "zone": ["a/b", "a/b", None]}), "v", ["year", "zone"])
    for name in ("_SUCCESS", ".part.crc"):
        (tmp_path / "v" / name).touch()
    table = solo.read_parquet("v/")
    assert (reveal(table), table.sensitivity) == ({**CELLS, "zone": ["a/b", "a/b", None]}, {"v": 1})
    assert reveal(solo.read_parquet("v", columns=["year"])) == {"year": VISITS["year"]}


def test_one_file_does_not_change_the_types_of_another(tmp_path):
    (tmp_path / "v").mkdir()
    for name, values in (("a", [None]), ("b", [2**60 + 1]), ("c", [0.5])):
        pq.write_table(pa.table({"x": values}), f"v/{name}.parquet")
    assert reveal(solo.read_parquet("v")["x"]) == [None, 2**60 + 1, 0.5]


@pytest.mark.parametrize(("dtype", "values"), types.POLARS, ids=[str(dtype) for dtype, _ in types.POLARS])
def test_what_polars_saves_loads_as_its_frame_or_is_refused(dtype, values):
    frame = pl.DataFrame({"x": types.polars_column(dtype, [*values, None])})
    frame.write_parquet("x.parquet", row_group_size=2)
    if "Int128" in str(dtype):
        with pytest.raises(solo.LoadError):
            solo.read_parquet("x.parquet")
        return
    ours, expected = solo.read_parquet("x.parquet")["x"], solo.source("x", frame)["x"]
    assert reveal(ours) == reveal(expected)
    for cell in reveal(expected):
        assert reveal(ours >= cell) == reveal(expected >= cell)


def test_pandas_levels_keep_their_order():
    pd.DataFrame({"x": pd.Categorical(["high", "low"], types.LEVELS, ordered=True)}).to_parquet("x.parquet")
    assert reveal(solo.read_parquet("x.parquet")["x"] >= "mid") == [1, 0]


def test_refusals(tmp_path):
    def refused(path, message, **options):
        with pytest.raises(solo.SoloError, match=message) as refusal:
            solo.read_parquet(path, **options)
        assert "SECRET" not in str(refusal.value)

    refused("v", "No such file")
    (folder := tmp_path / "v" / "name=SECRET").mkdir(parents=True)
    refused("v", "no Parquet file")
    pq.write_table(pa.table({"a": [1], "b": [[1]]}), folder / "1.parquet")
    refused("v", "'b' holds the type list")
    refused("v", "did you mean 'a'", columns=["A"])
    with pytest.raises(solo.LoadError, match="read_parquet"):
        solo.read_csv(folder / "1.parquet")
    pq.write_table(pa.table({"a": [1]}), folder / "1.parquet")
    pq.write_table(pa.table({"a": [1], "c": [2]}), folder / "2.parquet")
    refused("v", "file 2.* other columns.* columns=")
    (folder / "2.parquet").write_text("a\nSECRET\n")
    refused("v", "file 2.* not Parquet")
    (tmp_path / "v" / "_delta_log").mkdir()
    refused("v", "versioned")
    refused(b"v", "needs a path")


def test_the_extra_is_named_if_pyarrow_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(solo.LoadError, match="`parquet` extra"):
        solo.read_parquet("v.parquet")
