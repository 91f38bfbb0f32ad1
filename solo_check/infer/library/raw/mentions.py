"""Paths that reach a call which is no plain reader. Unless it is known to be harmless, it may read them."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Hashable, Iterator

from solo_check.domain import values as v
from solo_check.domain.raw import NAMED_FILE
from solo_check.domain.rewriting import contents
from solo_check.infer.core import faults, heap, locations
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine
from solo_check.infer.library.raw import lists, sql
from solo_check.infer.python.public import catalog, file_keys
from solo_check.infer.python.public.catalog import Effect, names, words
from solo_check.syntax.span import Span

_COPIERS = names("shutil", "copy copy2 copyfile copytree")
# After one of them, two paths lead to the same data.
_LINKERS = names("os", "link rename renames replace symlink") | {"shutil.move"}
_COMMANDS = ("subprocess.", "os.system", "os.popen")
# Programs that fetch, unpack or list files, and show nothing of what they hold.
_QUIET_PROGRAMS = words(
    """aws bunzip2 cd chmod curl dvc echo gcloud gdown git gsutil gunzip kaggle ls make mkdir mv python
    python3 rm tar test touch unzip wget"""
)
# By the last part of a name: they make, find or remove a file, or take its path only as text.
_HARMLESS = re.compile(
    r"access|chdir|chmod|exists|is_?(file|dir)|listdir|remove|rmtree|scandir|touch|unlink|utime|walk|i?glob"
    r"|.*(download|retrieve).*|extract.*|unpack.*|to_.*|save.*|sink_.*|write_.*"
    r"|critical|debug|error|exception|exit|info|log|log_params?|print|set_tags?|warn|warning|.*title|.*label"
    r"|bind|caption|markdown|metric|msg|s?echo|(sub)?header|style|success|text|trace|set_experiment|start_run"
    r"|cell|render|set|append|format|get|setdefault|update|Argument|Field|Option|argument|field|option|.*(Error|Exception)"
)
_TEXT_ONLY = (
    *("click.format_", "html.", "mimetypes.guess_", "shlex.", "streamlit.write", "sys.", "textwrap."),
    "urllib.parse.",
)
_QUERIES = ("execute", "query", "read_database", "read_sql", "read_sql_query", "sql")
_DATA_FILE = re.compile(r"\.(arrow|csv|dta|feather|jsonl|ndjson|npy|npz|parquet|sav|tsv|xlsx?)(\.\w+)?$")
_FIELD = "\0"


def before(vm: Machine, name: str, receiver: v.Value | None, given: Call) -> None:
    notes = vm.provenance
    if name in _LINKERS:
        notes.files_loaded.setdefault(site_for(vm, given, "links"), set()).update(_named(vm, given.values))
    elif name in _COPIERS:
        _note_shown(vm, name, given, _named(vm, (*given.arguments[:1], given.keyword("src"))))
    elif name.startswith(_COMMANDS):
        command = next(iter(given.arguments), given.keyword("args"))
        _note_shown(vm, name, given, set(_operands(vm, command)))
    elif name.rpartition(".")[2] in _QUERIES:
        _note_query(vm, given)
    elif file_keys.is_reader(name):
        _note_read(vm, given, set() if name.endswith(".open") else _named(vm, given.values))  # it may write
    elif isinstance(receiver, v.Unknown) and not receiver.made_of.isdisjoint(notes.spark_sessions):
        return  # Spark's readers have rules of their own
    elif not _is_harmless(vm, name, receiver) and (keys := _named(vm, given.values)):
        _note_unlisted(vm, name, given, keys)


def read_by(vm: Machine, given: Call) -> Span | None:
    """Where the file that the call may read is made a source, if it is."""
    return vm.rerun.raw.get(site_for(vm, given, "reads")) if vm.rerun.raw else None


def _is_harmless(vm: Machine, name: str, receiver: v.Value | None) -> bool:
    if _HARMLESS.fullmatch(name.rpartition(".")[2]):
        return True
    if receiver:
        return not (isinstance(receiver, v.Unknown) and receiver.kind is v.Kind.OBJECT)
    is_known = catalog.effect_of(name, vm.settings.pure) is not Effect.UNKNOWN
    return is_known or name in MODELS or lists.is_harmless_function(name) or name.startswith(_TEXT_ONLY)


def _note_unlisted(vm: Machine, name: str, given: Call, keys: set[Hashable]) -> None:
    """It may give what the file holds. If the file was loaded before, it is not being made, but shown."""
    notes = vm.provenance
    # A folder that only holds a source is most often where the call puts its own files.
    keys = {
        key
        for key in keys
        if not isinstance(key, str) or posixpath.splitext(key)[1] or key in notes.files_read
    }
    earlier = set(notes.files_read).union(*(notes.files_loaded[site] for site in set(notes.opened)))
    if loaded := {key for key in earlier if file_keys.overlap(keys, key)}:
        _note_shown(vm, name, given, loaded)
    _note_read(vm, given, keys)
    if given.arguments and _DATA_FILE.search(locations.text_of(given.arguments[0]) or ""):
        _note_loaded(vm, given, file_keys.of(vm, given.arguments[0]))


def _note_query(vm: Machine, given: Call) -> None:
    """Of several tables that a source's query joins, some are most often public."""
    query = next(iter(given.values), v.NONE)
    text = " ".join(locations.text_of(piece) or "" for piece in file_keys.pieces_of(vm, query))
    keys: set[Hashable] = {("table", table) for table in sql.scanned(text).tables}
    keys.update(_quoted(vm, query))
    _note_read(vm, given, keys)
    if len(keys) == 1:
        _note_loaded(vm, given, keys)


def _note_loaded(vm: Machine, given: Call, keys: set[Hashable]) -> None:
    """If the call's result becomes a source, these are that source's files."""
    site = site_for(vm, given, "reads")
    vm.provenance.files_loaded.setdefault(site, set()).update(keys)
    vm.provenance.feeds.setdefault(vm.site(given.span), set()).add(site)


def _note_read(vm: Machine, given: Call, keys: set[Hashable]) -> None:
    if keys:
        vm.provenance.files_named.setdefault(site_for(vm, given, "reads"), set()).update(keys)


def _note_shown(vm: Machine, name: str, given: Call, keys: set[Hashable]) -> None:
    site = site_for(vm, given, "shows")
    vm.provenance.files_named.setdefault(site, set()).update(keys)
    if site in vm.rerun.raw:
        how = f"is in a file that reaches `{name}`, which may show or keep it"
        faults.raw_use(vm, given.span, how, v.Raw(vm.rerun.raw[site], member=NAMED_FILE))


def site_for(vm: Machine, given: Call, role: str) -> v.Site:
    """A made-up site. A mark on the call's own would excuse it as a step that prepares the source."""
    return (*vm.path, given.span._replace(path=role)), given.span


def _listed(vm: Machine, value: v.Value) -> list[v.Value]:
    is_list = isinstance(value, v.Ref) and value.kind == "list"
    items = heap.read(vm, value.address) if is_list and isinstance(value, v.Ref) else value
    return list(contents(items)) if isinstance(items, v.Tuple | v.Many) else [value]


def _named(vm: Machine, values: tuple[v.Value, ...]) -> set[Hashable]:
    """A plain word is taken for a path only as the first argument: later ones name columns and the like."""
    keys: set[Hashable] = set()
    for path in (x for value in values for item in _listed(vm, value) for x in v.options_of(item)):
        text = locations.text_of(path)
        if text is None or locations.is_path(path):
            keys |= file_keys.of(vm, path)
        elif text and (re.search(r"[./]", text) or path == values[0]):
            keys |= file_keys.of(vm, v.Const(re.sub(r"^file:(//)?", "", text)))
    return keys


def _words(vm: Machine, pieces: list[v.Value], pattern: str) -> Iterator[tuple[str, set[Hashable]]]:
    """Each match in a text that is known in part, with its keys as a path."""
    fields = [piece for piece in pieces if locations.text_of(piece) is None]
    text = "".join(_FIELD if (known := locations.text_of(x)) is None else known for x in pieces)
    for match in re.finditer(pattern, text):
        word, first = match[0], text.count(_FIELD, 0, match.start())
        texts = list(map(v.Const, word.split(_FIELD)))
        parts = [x for pair in zip(texts, [*fields[first:], v.Const("")], strict=False) for x in pair]
        yield word, file_keys.of_pieces(vm, parts[: 2 * len(texts) - 1])


def _quoted(vm: Machine, query: v.Value) -> Iterator[Hashable]:
    """DuckDB and Polars read the files that a query names."""
    for word, keys in _words(vm, file_keys.pieces_of(vm, query), r"""(?<=['"])[^'"\s]+(?=['"])"""):
        yield from keys if re.search(f"[./{_FIELD}]", word) else ()


def _operands(vm: Machine, command: v.Value) -> Iterator[Hashable]:
    """Of the programs in a command that may show a file."""
    pieces = [x for word in _listed(vm, command) for x in (*file_keys.pieces_of(vm, word), v.Const(" "))]
    program = None
    for word, keys in _words(vm, pieces, r"""[;|&\n]|[^\s;|&<>='"]+"""):
        if word in ";|&\n":
            program = None
        elif program is None:
            program = posixpath.basename(word)
        elif program not in _QUIET_PROGRAMS and program != _FIELD:  # such as `sys.executable`
            yield from keys
