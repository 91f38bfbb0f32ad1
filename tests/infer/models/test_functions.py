"""Each function of the catalogue is run on recording arguments, and must do no more than its entry says."""

import builtins
import dataclasses
import datetime
import inspect
import io
import logging
import pickle
import pkgutil
import random
import re
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
import yaml
from infer.models.recording import BATTERY, SINGLES, Recorder, Trial

from solo_check.infer.python.public import catalog
from solo_check.infer.python.public.catalog import Effect, functions, names, words

pytestmark = pytest.mark.filterwarnings("ignore")

NOT_INSTALLED = {"torch.no_grad", "builtins.display"}  # IPython adds the second, which is its `display`
NOT_INSTALLED |= {
    name for name in functions.LISTED if name.startswith(("joblib.", "loguru.", "mlflow.", "wandb."))
}
# Of these, only the listed names are called: the rest draws, connects, or uses the machine's files or state.
NOT_CALLED_WHOLE = words(
    """argparse gzip io logging matplotlib os.environ pathlib plotly polars pprint rich scipy seaborn sqlite3
    sys.stderr sys.stdout tabulate tempfile time tqdm uuid warnings"""
)
# Neither are these, which run tests, set options, use files, or take an address in memory.
_UNSAFE = re.compile(
    r"\.(test|info|show_\w+|(re)?set_\w+|seterr\w*|setbufsize|\w*option\w*|read_\w+|to_pickle|Excel\w+|HDFStore"
    r"|eval|memmap|fromregex|ndarray|recarray|chararray|nested_iters|main|os|sys)$"
)


@dataclasses.dataclass
class Point:
    sizes: list


def _file(name, write=None):
    path = Path(name)
    write(path) if write else path.write_text("1\n2\n")
    return name


def _table(name):
    return _file(name, getattr(pd.DataFrame({"a": [1]}), f"to_{name}"))


# Arguments for the functions that take none from the battery. Those that use files or streams get only these.
EXAMPLES = {
    "builtins.bytes.fromhex builtins.float.fromhex decimal.Decimal json.loads": lambda: ["10"],
    "builtins.issubclass": lambda: [Recorder, Recorder],
    "builtins.isinstance": lambda: [Recorder(), Recorder],
    "builtins.open numpy.fromfile numpy.genfromtxt numpy.loadtxt pyarrow.csv.read_csv": lambda: [_file("a")],
    "pandas.read_csv polars.read_csv polars.scan_csv": lambda: [_file("a")],
    "os.makedirs os.mkdir glob.glob": lambda: ["a"],
    "os.listdir": lambda: ["."],
    "os.remove": lambda: [_file("a")],
    "builtins.input builtins.help": lambda: [0],
    "dataclasses.asdict dataclasses.astuple dataclasses.fields": lambda: [Point([[1]])],
    "datetime.date.fromisoformat datetime.datetime.fromisoformat": lambda: ["2024-01-31"],
    "datetime.time.fromisoformat": lambda: ["08:30"],
    "datetime.datetime.strptime": lambda: ["2024", "%Y"],
    "datetime.datetime.combine": lambda: [datetime.date.min, datetime.time()],
    "datetime.timezone": lambda: [datetime.timedelta(0)],
    "numpy.dtype numpy.finfo": lambda: [float],
    "pandas.MultiIndex.from_product": lambda: [[[1, 2], ["a"]]],
    "pandas.json_normalize": lambda: [[{"a": [1]}]],
    "numpy.iinfo": lambda: [int],
    "numpy.einsum": lambda: ["i->i", np.ones(2)],
    "numpy.fromiter": lambda: [[[1.0]], object],
    "numpy.select": lambda: [[np.array([True])], [np.ones(1)]],
    "numpy.load": lambda: [_file("a.npy", lambda path: np.save(path, [1]))],
    "numpy.save numpy.savetxt numpy.savez numpy.savez_compressed": lambda: ["a", np.ones(2)],
    "numpy.random.Generator": lambda: [np.random.PCG64(0)],
    "numpy.random.hypergeometric": lambda: [2, 2, 2],
    "numpy.random.triangular": lambda: [0, 1, 2],
    "pyarrow.feather.read_table": lambda: [_table("feather")],
    "pyarrow.parquet.read_table": lambda: [_table("parquet")],
    "difflib.restore": lambda: [["- a"], 1],
    "struct.iter_unpack": lambda: ["b", b"ab"],
    "json.load yaml.safe_load": lambda: [io.StringIO("[1]")],
    "yaml.load": lambda: ["[1]", yaml.SafeLoader],
    "tomllib.load": lambda: [io.BytesIO(b"a = 1")],
    "tomllib.loads": lambda: ["a = 1"],
    "pickle.load": lambda: [io.BytesIO(pickle.dumps([1]))],
    "pickle.loads": lambda: [pickle.dumps([1])],
    "json.dump": lambda: [[[1]], io.StringIO()],
    "pickle.dump": lambda: [[Recorder()], io.BytesIO()],
    "csv.writer": lambda: [io.StringIO()],
    "csv.DictWriter": lambda: [io.StringIO(), ["a"]],
    "logging.log": lambda: [logging.ERROR, "%s", Recorder()],
}
_EXAMPLES = {name: make for group, make in EXAMPLES.items() for name in group.split()}


def _exists(name):
    module, _, member = name.rpartition(".")
    return callable(getattr(pkgutil.resolve_name(module), member, None))


def _members(module):
    found = pkgutil.resolve_name(module)
    public = getattr(found, "__all__", [name for name in dir(found) if name[0] != "_"])
    return [x for x in (f"{module}.{name}" for name in public) if not _UNSAFE.search(x) and _exists(x)]


def _is_trusted(name):
    return catalog.effect_of(name, ()) is not Effect.UNKNOWN


_RANDOM = [
    f"{module}.{name}"
    for module in ("random", "numpy.random", "secrets")
    for name in catalog.RANDOM_NUMBERS | catalog.RANDOM_PICKS
]
NAMED = {*functions.LISTED, *functions.LOOKING, *_EXAMPLES, *filter(_exists, _RANDOM)} - NOT_INSTALLED
NAMED |= names("builtins", "Exception KeyError SystemExit UserWarning")
WHOLE = sorted(x for x in functions.MODULES.keys() - NOT_CALLED_WHOLE if _is_trusted(f"{x}.any_name"))


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO("1\n"))
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(io.StringIO())])
    monkeypatch.setattr(builtins, "_", None, raising=False)
    states = random.getstate(), np.random.get_state()
    yield
    random.setstate(states[0])
    np.random.set_state(states[1])


def _tried(name):
    entry, function = catalog.entry_of(name, ()), pkgutil.resolve_name(name)
    has_out = entry.effect is Effect.PURE and name.startswith(("numpy.", "scipy."))
    inputs = catalog.inputs_of(name) if has_out else None
    trial = Trial(entry, inputs=inputs)
    if name in _EXAMPLES:
        trial.call(function, _EXAMPLES[name](), "its example")
    if name not in _EXAMPLES or entry.effect in (Effect.PURE, Effect.VIEW):
        is_slow = name.startswith(("pandas.", "polars.")) or entry.effect is Effect.OUTPUT
        trial.run(function, SINGLES if is_slow or name in catalog.WITH_OPTION else BATTERY)
    if name in catalog.WITH_OPTION and (weaker := catalog.WITH_OPTION[name][1]).effect is not Effect.UNKNOWN:
        trial.entry = weaker
        trial.run(function, BATTERY)
    if inputs and _place_of_output(function) < inputs:
        trial.faults["it takes its output among its inputs"] = _place_of_output(function)
    return trial


def _place_of_output(function):
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return np.inf
    places = (n for n, x in enumerate(parameters) if x.name == "out" and x.kind is not x.KEYWORD_ONLY)
    return next(places, np.inf)


@pytest.mark.parametrize("name", sorted(filter(_is_trusted, NAMED)))
def test_a_listed_function_keeps_to_its_entry(name):
    trial = _tried(name)
    assert trial.faults == {}
    assert trial.successes, "it needs an example"


@pytest.mark.parametrize("module", WHOLE)
def test_a_module_that_is_listed_whole_keeps_to_its_entry(module):
    trials = {name: _tried(name) for name in _members(module) if name not in NAMED and _is_trusted(name)}
    assert {name: trial.faults for name, trial in trials.items() if trial.faults} == {}
    assert any(trial.successes for trial in trials.values())


@pytest.mark.parametrize(
    ("function", "entry", "fault"),
    [
        (random.shuffle, catalog.Entry(Effect.PURE), "it changes an argument"),
        (print, catalog.Entry(Effect.PURE), "it has output"),
        (np.ravel, catalog.Entry(Effect.PURE, catalog.Shares.AN_ITEM), "the result has an argument"),
        (list, catalog.Entry(Effect.PURE, catalog.Shares.NOTHING), "the result has an item of an argument"),
        (max, catalog.Entry(Effect.PURE, catalog.Shares.ITEMS), "the result is an item of an argument"),
        (list, catalog.Entry(Effect.PURE, copies=2), "the result has a list that should be copied"),
        (iter, catalog.Entry(Effect.PURE), "the result is an iterator"),
        (dict, catalog.Entry(Effect.PURE, looks_at=1), "it asks for ['keys']"),
        (np.max, catalog.Entry(Effect.PURE, catalog.Shares.AN_ITEM), "the result has an argument"),
        (click.echo, catalog.Entry(Effect.OUTPUT), "it changes an argument"),
    ],
)
def test_a_false_claim_is_found(function, entry, fault):
    random.seed(1)
    trial = Trial(entry)
    trial.run(function, SINGLES)
    assert fault in trial.faults
