"""A method is listed by its name alone, so each name is tried on every kind of value that has it."""

import argparse
import collections
import contextlib
import csv
import datetime
import decimal
import fractions
import hashlib
import io
import logging
import random
import re
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import rich.console
import rich.table
import tqdm
from infer.models.recording import BATTERY, MAKERS, Recorder, Trial

from solo_check.infer.python.public import catalog
from solo_check.infer.python.public.catalog import Effect, Entry, methods, words

pytestmark = pytest.mark.filterwarnings("ignore")

_PLAIN = [
    *(MAKERS[name] for name in words("2 half text bytes rows mapping members buffer vector matrix objects")),
    lambda: np.array([1]),
    lambda: collections.Counter("aab"),
    lambda: re.compile("(?P<a>a)(?P<b>b)?"),
    lambda: re.match("(?P<a>a)(?P<b>b)?", "a"),
    lambda: hashlib.sha256(b"a"),
    lambda: datetime.datetime(2024, 1, 31),
    lambda: datetime.timedelta(1),
    lambda: decimal.Decimal(1),
    lambda: fractions.Fraction(1, 3),
]
_FRAMES = [
    MAKERS["series"],
    MAKERS["frame"],
    lambda: pd.Series([[2.0], [1.0]]),
    lambda: pl.DataFrame({"a": [2.0, 1.0]}),
    lambda: pl.Series("a", [2.0, 1.0]),
]
_FEW = [(), ("0",), ("text",), ("numbers",), ("mapping",), ("callback",), ("series",), ("frame",), ("0", "2")]


def _frame():
    return pd.DataFrame({"a": [2.0, 1.0], "b": [1.0, 3.0]}, index=pd.date_range("2024", periods=2))


def _path():
    Path("a").write_text("1")
    return Path("a")


def _cursor():
    return sqlite3.connect(":memory:").execute("select ? ", [1])


# For the methods that take nothing from the battery, and all those that write: a receiver, and arguments.
EXAMPLES = {
    "fromhex": lambda: (0.5, "10"),
    "astype view": lambda: (np.ones(2), float),
    "cast": lambda: (pl.Series([1]), float),
    "collect": lambda: (pl.LazyFrame({"a": [1]}),),
    "to_pandas to_dicts glimpse": lambda: (pl.DataFrame({"a": [1]}),),
    "droplevel unstack": lambda: (_frame().stack(), 0),
    "first last size": lambda: (_frame().groupby("a"),),
    "resample": lambda: (_frame(), "D"),
    "query": lambda: (_frame(), "a > 1"),
    "mask where": lambda: (_frame(), _frame() > 1),
    "pivot_table": lambda: (_frame(), ["a"], ["b"]),
    "select_dtypes": lambda: (_frame(), [float]),
    "exists is_dir is_file read_bytes read_text resolve absolute expanduser open unlink": lambda: (_path(),),
    "with_name joinpath write_text": lambda: (_path(), "b"),
    "with_suffix": lambda: (_path(), ".b"),
    "write_bytes": lambda: (_path(), b"b"),
    "glob rglob": lambda: (Path(), "*"),
    "iterdir": lambda: (Path(),),
    "mkdir": lambda: (Path("b"),),
    "info to_csv to_json to_html": lambda: (_frame(),),
    "to_parquet to_pickle to_feather": lambda: (_frame(), "a"),
    "to_sql": lambda: (_frame(), "a", sqlite3.connect(":memory:")),
    "dump tofile": lambda: (np.ones(2), "a"),
    "write_csv write_json write_parquet": lambda: (pl.DataFrame({"a": [1]}), "a"),
    "close flush getvalue read readline readlines": lambda: (io.StringIO("a"),),
    "write": lambda: (io.StringIO(), "a"),
    "writelines": lambda: (io.StringIO(), ["a"]),
    "writerow": lambda: (csv.writer(io.StringIO()), [Recorder()]),
    "writerows": lambda: (csv.writer(io.StringIO()), [[Recorder()]]),
    "writeheader": lambda: (csv.DictWriter(io.StringIO(), ["a"]),),
    "commit cursor": lambda: (sqlite3.connect(":memory:"),),
    "execute": lambda: (_cursor(), "select ?", [1]),
    "executemany": lambda: (_cursor().execute("create table a (b)"), "insert into a values (?)", [[1]]),
    "fetchall fetchmany fetchone": lambda: (_cursor(),),
    "critical debug error exception warning": lambda: (logging.Logger("a"), "%s", Recorder()),
    "log": lambda: (logging.Logger("a"), logging.ERROR, "%s", Recorder()),
    "setLevel": lambda: (logging.Logger("a"), logging.ERROR),
    "print": lambda: (rich.console.Console(), [Recorder()]),
    "rule": lambda: (rich.console.Console(), "a"),
    "add_column add_row": lambda: (rich.table.Table(), "a"),
    "set_description": lambda: (tqdm.tqdm(disable=True), "a"),
    "set_postfix": lambda: (tqdm.tqdm(disable=True), {"a": Recorder()}),
    "add_argument add_argument_group": lambda: (argparse.ArgumentParser(), "a"),
    "add_mutually_exclusive_group add_subparsers set_defaults": lambda: (argparse.ArgumentParser(),),
    "add_parser": lambda: (argparse.ArgumentParser().add_subparsers(), "a"),
}
_EXAMPLES = {name: make for group, make in EXAMPLES.items() for name in group.split()}
# They need Matplotlib, Pillow, openpyxl, Jinja, tabulate or a clipboard, or they end the process.
NOT_CALLED = words(
    """area bar barh box boxplot density errorbar hexbin hist kde legend line pie plot save savefig scatter
    set_xticklabels set_xticks set_yticklabels set_yticks show to_clipboard to_excel to_latex to_markdown
    axhline axvline fill_between imshow semilogx semilogy set_title set_xlabel set_xlim set_xscale set_ylabel
    set_ylim set_yscale tick_params exit"""
)
NOT_CALLED |= {"applymap"}  # gone from pandas 3


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _try_example(trial, name):
    if name in _EXAMPLES:
        receiver, *given = _EXAMPLES[name]()
        trial.call(getattr(receiver, name), given, "its example", (receiver,))
    if name == "pivot":
        trial.call(lambda frame: frame.pivot(columns="a"), [_frame()], "its example")


def _try_on(trial, name, makers, battery):
    for make in makers:
        if callable(getattr(receiver := make(), name, None)):
            trial.run(getattr(receiver, name), battery, (receiver,))


@pytest.mark.parametrize("name", sorted(catalog.READING_METHODS - catalog.MUTATORS - NOT_CALLED))
def test_a_method_of_plain_values_keeps_to_its_entry(name):
    entry = catalog.entry_of_method(name)
    trial = Trial(entry, inputs=catalog.inputs_of(f"numpy.{name}") if entry.effect is Effect.PURE else None)
    _try_example(trial, name)
    if entry.effect is not Effect.OUTPUT:
        # Given a position, `partition` counts as a change.
        _try_on(trial, name, _PLAIN, [("text",), ("buffer",)] if name == "partition" else BATTERY)
        _try_on(trial, name, _FRAMES, _FEW)
    assert trial.faults == {}
    assert trial.successes, "it needs an example"


@pytest.mark.parametrize(
    "name", sorted((methods.TOOL_METHODS | catalog.PARSER_METHODS | catalog.PATH_METHODS) - NOT_CALLED)
)
def test_a_method_of_a_tool_keeps_to_its_entry(name):
    trial = Trial(catalog.entry_of_tool_method(name)._replace(kind=methods.Kind.TOOL))
    _try_example(trial, name)
    assert trial.successes
    assert trial.faults == {}


_GENERATORS = [lambda: random.Random(0), lambda: np.random.default_rng(0), lambda: np.random.RandomState(0)]


@pytest.mark.parametrize("name", sorted(catalog.RANDOM_NUMBERS | catalog.RANDOM_PICKS))
def test_a_random_generator_leaves_its_arguments_alone(name):
    trial = Trial(catalog.entry_of_tool_method(name))
    _try_on(trial, name, _GENERATORS, BATTERY)
    assert trial.faults == {}
    assert trial.successes or not any(hasattr(make(), name) for make in _GENERATORS)


@pytest.mark.parametrize("name", sorted(catalog.SELECTING_METHODS - {"vectors", "partition"}))
def test_a_selecting_method_leaves_its_list_alone(name):
    trial = Trial(Entry(Effect.VALUE))
    _try_example(trial, name)
    _try_on(trial, name, _FRAMES, [*_FEW, ("words",), ("empty",)])
    assert trial.faults == {}
    assert trial.successes


_SPARED = [
    *_PLAIN,
    *_FRAMES,
    _frame,
    _path,
    io.StringIO,
    lambda: _frame().index,
    lambda: _frame().groupby("a"),
    lambda: pd.Series(["a"]).str,
]


@pytest.mark.parametrize("name", sorted(catalog.SPARING_METHODS))
def test_a_sparing_method_leaves_its_receiver_alone(name):
    trial = Trial(Entry(Effect.OUTPUT))
    _try_on(trial, name, _SPARED, _FEW)
    assert "it changes an argument" not in trial.faults
    assert any(hasattr(make(), name) for make in _SPARED)


@pytest.mark.parametrize("name", sorted(catalog.LABELLING_METHODS))
def test_a_write_to_a_labelled_frame_leaves_the_labels_alone(name):
    results = 0
    for labels in (
        ["a"],
        {"a": "b"},
        np.array([2.0, 1.0]),
        pd.Series([2.0, 1.0]),
        [_frame().index[0]],
        abs,
        None,
    ):
        before, method = repr(labels), getattr(_frame(), name)
        with contextlib.suppress(TypeError, ValueError, KeyError, AttributeError):
            result = method(
                *([] if labels is None else [labels]), **({"index": "b"} if name == "pivot_table" else {})
            )
            results += 1
            result["a"] = 7
            result[:] = 7
        assert repr(labels) == before
    assert results
