"""The functions of well-known libraries, by name or by module."""

from __future__ import annotations

import importlib
import math
import string
import sys
from functools import cache

from solo_check.domain.values import Kind
from solo_check.infer.python.public.catalog import numerics
from solo_check.infer.python.public.catalog.entries import (
    EVERY,
    LOAD,
    NEW,
    OUTPUT,
    RICH_PROBE,
    VIEW,
    Effect,
    Entry,
    Shares,
    each,
    names,
    within,
    words,
)
from solo_check.infer.python.public.catalog.methods import RANDOM_NUMBERS, RANDOM_PICKS, entry_of_tool_method

CONSTANTS = {
    **{
        f"{module}.{name}": getattr(math, name)
        for module in ("math", "numpy")
        for name in ("pi", "e", "inf", "nan")
    },
    "math.tau": math.tau,
    "numpy.newaxis": None,
    **{
        f"string.{name}": getattr(string, name)
        for name in ("ascii_letters", "ascii_lowercase", "ascii_uppercase", "digits")
    },
}

_ITERATOR = VIEW._replace(kind=Kind.TOOL)  # reading it uses it up
_FRAME = Entry(Effect.VALUE, kind=Kind.FRAME, copies=1)

LISTED = {
    **numerics.LISTED,
    **each(
        NEW,
        names(
            "builtins",
            """abs all any ascii bin bool bytearray bytes bytes.fromhex callable chr complex divmod float
            float.fromhex format hash hex int int.from_bytes isinstance issubclass len object oct ord pow
            range repr round str type""",
        ),
        names(
            "datetime",
            """date date.fromisoformat date.fromordinal datetime datetime.combine datetime.fromisoformat
            datetime.strptime time time.fromisoformat timedelta timezone""",
        ),
        names("os.path", "basename dirname join normpath split splitext"),
        words("decimal.Decimal fractions.Fraction json.dumps json.loads"),
    ),
    **each(
        Entry(Effect.PURE),
        names("bisect", "bisect bisect_left bisect_right"),
        names("calendar", "isleap monthrange weekday"),
        names("dataclasses", "asdict astuple fields is_dataclass"),
        words("builtins.dict.fromkeys builtins.sum copy.deepcopy"),
    ),
    "collections.Counter": Entry(Effect.PURE, Shares.ITEMS),
    **each(
        Entry(Effect.VIEW, Shares.ITEMS, holds=(Kind.ARRAY,)),  # the rows of an array are views of it
        names("builtins", "dict frozenset list set sorted tuple"),
        names("collections", "deque OrderedDict"),
    ),
    **each(
        VIEW,
        words("builtins.max builtins.min builtins.slice copy.copy heapq.nlargest heapq.nsmallest"),
        names(
            "operator",
            """abs add and_ attrgetter concat contains eq floordiv ge getitem gt index is_ is_not itemgetter
            le lt matmul mod mul ne neg not_ or_ pos pow sub truediv truth xor""",
        ),
    ),
    "collections.defaultdict": VIEW._replace(kind=Kind.OBJECT),  # reading it changes it
    **each(_ITERATOR, names("builtins", "enumerate filter iter map reversed zip"), {"heapq.merge"}),
    **each(
        NEW._replace(kind=Kind.TOOL),
        names("difflib", "context_diff ndiff restore unified_diff"),
        words("ipaddress.collapse_addresses re.finditer struct.iter_unpack"),
    ),
    **each(_FRAME._replace(effect=Effect.PURE), names("pandas", "isna isnull notna notnull")),
    **each(
        _FRAME._replace(copies=2),
        names(
            "pandas",
            "DataFrame DataFrame.from_dict DataFrame.from_records MultiIndex.from_product json_normalize",
        ),
        {"polars.DataFrame"},
    ),
    "os.getenv": Entry(Effect.VALUE),
    **each(Entry(Effect.VALUE, Shares.NOTHING), words("glob.glob os.listdir")),
    **each(
        LOAD,
        names("pyarrow", "csv.read_csv feather.read_table parquet.read_table"),
        words(
            """builtins.input json.load pickle.load pickle.loads tomllib.load tomllib.loads yaml.load
            yaml.safe_load"""
        ),
    ),
    **each(Entry(Effect.TOOL, Shares.NOTHING), {"builtins.open"}),
    **each(Entry(Effect.TOOL, kind=Kind.TOOL), names("itertools", "count cycle")),
    **each(
        Entry(Effect.TOOL),
        names("contextlib", "closing nullcontext redirect_stderr redirect_stdout"),
        names("csv", "DictReader DictWriter reader writer"),
        words(
            """logging.getLogger random.Random random.SystemRandom threading.Lock threading.RLock
            torch.no_grad warnings.catch_warnings"""
        ),
    ),
    **each(
        OUTPUT,
        names("builtins", "display help print"),
        words(
            """IPython.display.display json.dump pickle.dump pickle.dumps rich.print
            tqdm.auto.tqdm.write tqdm.tqdm.write yaml.dump yaml.safe_dump"""
        ),
    ),
    **each(OUTPUT, names("os", "makedirs mkdir remove")),
    **each(OUTPUT._replace(extends=True), names("click", "echo secho")),
    **each(
        OUTPUT,
        names("loguru.logger", "critical debug error exception info success trace warning"),
        names(
            "mlflow", "log_dict log_metric log_metrics log_params log_table set_experiment set_tag set_tags"
        ),
        {"joblib.dump"},
    ),
    "wandb.init": OUTPUT._replace(kind=Kind.OBJECT),  # a run has its own copy of `config`
    **each(Entry(Effect.OUTPUT), words("mlflow.log_param typing.reveal_type")),  # they return their argument
    **each(Entry(), words("re.DEBUG struct.pack_into")),
}
# Whatever is below each, unless it is listed itself. The longest match counts.
MODULES = {
    **numerics.MODULES,
    **each(NEW, words("base64 cmath fnmatch hashlib math string textwrap")),
    # Each has functions that return a default, an item or their argument.
    **each(
        Entry(Effect.PURE),
        words("binascii builtins.str difflib html ipaddress re statistics struct typing"),
        words("unicodedata urllib.parse zlib"),
    ),
    "itertools": _ITERATOR,
    **each(_FRAME, words("pandas polars")),
    **each(Entry(), names("pandas", "DataFrame Series")),  # their methods may change the first argument
    **each(Entry(Effect.VALUE, Shares.NOTHING), words("datetime time")),
    **each(Entry(Effect.VALUE), words("os.environ os.path uuid")),
    "pathlib": Entry(Effect.TOOL, Shares.NOTHING),
    **each(Entry(Effect.TOOL), words("argparse gzip io rich sqlite3 tempfile tqdm")),
    **each(OUTPUT, words("logging matplotlib plotly pprint seaborn sys.stderr sys.stdout tabulate warnings")),
}
# They format, compare or store so many of their arguments.
LOOKING = dict.fromkeys(
    names(
        "builtins",
        """ascii bool callable dict dict.fromkeys display enumerate float format frozenset hash int isinstance
        issubclass iter len list max min print repr reversed set slice sorted str tuple zip""",
    )
    | names("collections", "Counter deque OrderedDict")
    | names("dataclasses", "asdict astuple fields is_dataclass")
    | names("logging", "critical debug error exception info log warning")
    | names("pandas", "DataFrame DataFrame.from_records Series")
    | names("random", "choice choices sample")
    | words(
        """copy.copy copy.deepcopy heapq.nlargest heapq.nsmallest IPython.display.display numpy.array
        rich.print"""
    ),
    EVERY,
) | dict.fromkeys(
    words(
        """click.echo click.secho json.dump json.dumps pickle.dump pickle.dumps pprint.pformat pprint.pp
        pprint.pprint warnings.warn yaml.dump yaml.safe_dump"""
    ),
    1,
)
_ASKING = {
    **dict.fromkeys(
        names("typing", "DefaultDict OrderedDict TypedDict") | words("builtins.dict collections.OrderedDict"),
        words("items keys"),
    ),
    **dict.fromkeys(words("numpy.array pandas.DataFrame pandas.DataFrame.from_records"), words("dtype ndim")),
    "rich.print": RICH_PROBE,
}
# The entry that counts if the second parameter, which has this name, is given.
WITH_OPTION = {
    "copy.deepcopy": ("memo", Entry()),
    "numpy.diff": ("n", VIEW),  # with 0, it returns its argument
    "numpy.nan_to_num": ("copy", VIEW._replace(copies=1, writes=2, holds=(Kind.DICT,))),
}
_IMPORTABLE = words(
    """bisect cmath collections copy dataclasses datetime decimal enum fractions functools heapq itertools
    json math numpy numpy.linalg numpy.random operator os os.path pathlib random re statistics string time
    typing"""
)
_EXCEPTIONS = ("Error", "Exception", "Warning", "Exit", "Interrupt", "Iteration")


def _trusted(name: str) -> Entry:
    module, _, last = name.rpartition(".")
    if name in LISTED:
        return LISTED[name]
    if module in ("numpy.random", "random", "secrets") and last in RANDOM_NUMBERS | RANDOM_PICKS:
        shares = entry_of_tool_method(last).shares
        return Entry(Effect.LOAD, shares, copies=int(module == "numpy.random"))
    if module in ("builtins", "numpy.linalg", "scipy.special") and last.endswith(_EXCEPTIONS):
        return Entry(Effect.PURE)
    if within(name, "pandas", "polars") and last.startswith(("read_", "scan_")):
        return LOAD._replace(kind=Kind.FRAME, copies=1)
    while module and module not in MODULES:
        module = module.rpartition(".")[0]
    return MODULES.get(module, Entry())


@cache
def entry_of(name: str, configured: tuple[str, ...]) -> Entry:
    """`configured` has the functions and modules that the user says are pure."""
    entry = _trusted(name)
    if entry.effect is not Effect.PURE and (name in configured or within(name, *configured)):
        return Entry(Effect.PURE, kind=entry.kind)
    only_looks = within(name, "itertools", "typing") or name.endswith(_EXCEPTIONS)
    if entry.effect is Effect.UNKNOWN:
        return entry
    if within(name, "numpy", "scipy"):  # they take a dict or a set for a single object
        entry = entry._replace(holds=(*entry.holds, Kind.DICT))
    return entry._replace(
        looks_at=EVERY if only_looks else LOOKING.get(name, 0), asks=_ASKING.get(name, frozenset())
    )


def effect_of(name: str, configured: tuple[str, ...]) -> Effect:
    return entry_of(name, configured).effect


def is_generic(name: str) -> bool:
    """Whether subscripting it makes a type."""
    modules = words("builtins collections dataclasses numpy.typing solo_runtime typing typing_extensions")
    return within(name, *modules) or name == "numpy.ndarray"


def is_well_known(library: str) -> bool:
    return library.partition(".")[0] in (*sys.stdlib_module_names, *MODULES, "pylab", "sympy")


def star_names(library: str) -> frozenset[str] | None:
    """At least the names that `from library import *` binds; None if they are not known."""
    if library not in _IMPORTABLE:
        return None
    return frozenset(name for name in dir(importlib.import_module(library)) if name[0] != "_")


def exports(library: str, name: str) -> bool:
    """Whether `from library import *` is known to bind the name."""
    if library == "math":
        return hasattr(math, name) and name[0] != "_"
    dotted = f"{library}.{name}"
    return dotted in CONSTANTS or (dotted in LISTED and LISTED[dotted].effect in (Effect.PURE, Effect.VIEW))
