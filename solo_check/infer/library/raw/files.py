"""The file behind a source. What any library reads from it is raw data too."""

from __future__ import annotations

import re
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.raw import NAMED_FILE
from solo_check.domain.rewriting import contents
from solo_check.infer.core import heap, locations, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.library.raw import lists, mentions
from solo_check.infer.python.public import file_keys
from solo_check.infer.python.public.catalog import names, words
from solo_check.syntax import tree

_PATH_OPTIONS = words("file files filename filepath_or_buffer fname input_file io path path_or_buf source")
_PART_OPTIONS = ("key", "sheet_name", "split")  # of a file that holds several tables
_KEEPING_HEADER = words("delimiter dtype encoding index_col low_memory na_values parse_dates sep usecols")
_PATH_METHODS = words("lstat read_bytes read_text stat")
_STREAM_METHODS = words("read readline readlines")
_STREAM_WRITERS = words("write writelines writerow writerows")
# They give the same path in another form.
_SAME_PATH = (
    names("builtins", "str")
    | names("pathlib", "Path PurePath")
    | names("os", "fspath path.abspath path.expanduser path.normpath path.realpath")
    | names("", "absolute as_posix expanduser resolve")
)
_JOINERS = words("os.path.join pathlib.Path pathlib.PurePath .joinpath")
_WITH_DEFAULT = words("os.environ.get os.getenv .get")


def before(vm: Machine, name: str, receiver: v.Value | None, given: Call) -> None:
    """Notes the files that a call reads. `name` is a function's, or a dot and a method's."""
    site, last = vm.site(given.span), name.rpartition(".")[2]
    mentions.before(vm, name, receiver, given)
    if name in ("io.BytesIO", "io.StringIO", "io.TextIOWrapper"):
        vm.provenance.streams.add(site)
        vm.provenance.feed(
            frozenset({site}), reach.sites_in(vm, file_keys.pieces_of(vm, _path(given) or v.NONE))
        )
    elif last == "add_argument":
        _note_default(vm, given)
    elif file_keys.is_reader(name):
        _note_read(vm, name, receiver, given)
    elif name in ("csv.DictWriter", "csv.writer") and given.arguments:
        vm.provenance.same_files[site] = file_keys.of(vm, given.arguments[0])


def note_saved(vm: Machine, receiver: v.Value, method: str, given: Call) -> bool:
    """Whether this writes a source's file. What is written there is that source's raw data."""
    notes, site, path = vm.provenance, vm.site(given.span), _path(given)
    if method in lists.FILE_WRITERS and path:
        keys, stored = file_keys.of(vm, path, _written(given)), reach.sites_in(vm, [receiver])
    elif method in _STREAM_WRITERS and isinstance(receiver, v.Unknown) and receiver.kind is v.Kind.TOOL:
        keys, stored = file_keys.of(vm, receiver), notes.with_data(reach.sites_in(vm, given.values))
    else:
        return False
    notes.files_named.setdefault(site, set()).update(keys)
    notes.feeds.setdefault(site, set()).update(stored)
    return site in vm.rerun.raw


def _note_read(vm: Machine, name: str, receiver: v.Value | None, given: Call) -> None:
    notes, site, last = vm.provenance, vm.site(given.span), name.rpartition(".")[2]
    path, written, mode = _path(given), _written(given), _mode(given, 1)
    # `path.open("rb")` reads its receiver, and `archive.open("a.csv")` its argument.
    is_of_path = last in _PATH_METHODS or (last == "open" and re.fullmatch("[rwaxbt+]+", _mode(given, 0)))
    if receiver and (is_of_path or last in _STREAM_METHODS):
        path, written, mode = (
            receiver,
            getattr(given.node and given.node.function, "value", None),
            _mode(given, 0),
        )
    if path is None:
        return
    if last == "open" and re.fullmatch("[wax][bt]?", mode):
        notes.same_files[site] = file_keys.of(vm, path, written)
        return
    streams = reach.sites_in(vm, [path]) & notes.streams
    notes.feed(frozenset({site}), streams)
    if last in _STREAM_METHODS:
        notes.lines_read.extend([site] if streams else [])
        return
    if last == "open":
        notes.streams.add(site)
    keys = {key for one in each(vm, path) for key in file_keys.of(vm, one, written if one is path else None)}
    part = tuple(value for option, value in given.keywords if option in _PART_OPTIONS)
    if part or last in ("read_excel", "read_hdf"):
        keys = {(key, part or given.arguments[1:2]) for key in keys}
    notes.files_loaded.setdefault(site, set()).update(keys)
    notes.opened.append(site)
    if name == "pandas.read_csv" and given.takes(1, 1, *_KEEPING_HEADER):
        notes.headed.update(keys)


def after(vm: Machine, name: str, receiver: v.Value | None, given: Call, result: v.Value) -> v.Value:
    """The result, after noting which files it may name or hold."""
    notes, site, last = vm.provenance, vm.site(given.span), name.rpartition(".")[2]
    if not isinstance(result, v.Unknown):
        return result
    if given_at := (site in notes.files_loaded and vm.rerun.raw.get(site)) or mentions.read_by(vm, given):
        member = "" if file_keys.is_reader(name) else NAMED_FILE
        return v.Raw(given_at, result.made_of | {site}, member=member)
    operands = [*([receiver] if receiver else []), *given.arguments]
    if last in ("glob", "iglob", "rglob") and operands:
        pattern = [*operands[:-1], v.Const("**"), operands[-1]] if last == "rglob" else operands
        listing = mentions.site_for(vm, given, "lists")  # a file's name is not raw for being put in a column
        notes.same_files[listing] = file_keys.of_pieces(vm, _joined(pattern))
        return replace(result, made_of=result.made_of | {listing})
    if name in _JOINERS and operands[1:]:
        file_keys.note_pieces(vm, result, _joined(operands))
    symbol = result.amount.as_symbol
    if name in _WITH_DEFAULT and symbol and symbol.hidden and given.values[1:]:
        notes.same_files.setdefault(symbol.serial, set()).update(file_keys.of(vm, given.values[-1]))
    if name in _SAME_PATH and symbol and symbol.hidden and len(given.values) == (receiver is None):
        path = receiver or given.values[0]
        if result != path:
            notes.same_files[symbol.serial] = file_keys.of(vm, path, _written(given))
    return result


def _joined(parts: list[v.Value]) -> list[v.Value]:
    return [piece for part in parts for piece in (v.Const("/"), part)][1:]


def _path(given: Call) -> v.Value | None:
    return next(iter([*given.arguments, *(x for name, x in given.keywords if name in _PATH_OPTIONS)]), None)


def _written(given: Call) -> tree.Expr | None:
    if given.node is None:
        return None
    by_name = [keyword.value for keyword in given.node.keywords if keyword.name in _PATH_OPTIONS]
    return next(iter([*given.node.arguments, *by_name]), None)


def each(vm: Machine, paths: v.Value) -> list[v.Value]:
    items = heap.read(vm, paths.address) if isinstance(paths, v.Ref) else paths
    return list(contents(items)) if isinstance(items, v.Tuple | v.Many) else [paths]


def _mode(given: Call, place: int) -> str:
    mode = (*given.arguments[place:], given.keyword("mode", v.Const("r")))[0]
    return locations.text_of(mode) or ""


def _note_default(vm: Machine, given: Call) -> None:
    """The option may be the file that it defaults to."""
    default = given.keyword("default")
    for flag in map(locations.text_of, (*given.arguments, given.keyword("dest"))):
        if flag and locations.text_of(default):
            option = "." + flag.lstrip("-").replace("-", "_")
            vm.provenance.same_files.setdefault(option, set()).add(locations.file_key(vm, default))
