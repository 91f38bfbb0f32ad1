"""Tells whether two paths lead to one file, where they need not be constants."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Collection, Hashable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from solo_check.domain import values as v
from solo_check.infer.core import heap, locations, reach
from solo_check.infer.core.machine import Machine
from solo_check.syntax import tree
from solo_check.syntax.walk import children

# By the last part of its name, whichever library's it is.
_READER = re.compile(
    r"(read|scan|load|open|from_?(file|csv|parquet|json)).*|.*(File|[dD]ataset|[rR]eader)"
    r"|csv|parquet|genfromtxt|memmap|memory_map|getlines?|getsize|l?stat|fromregex|urlopen|FileIO|FileInput"
)
_MAX_PIECES = 32
_CHANGING = ("input", "next", "pop", "readline")  # each call gives another value
# The keys of a frame that has a view, and of a query that is not known and so may read any.
A_VIEW, ANY_VIEW = ("a view",), ("any view",)


class _Within(NamedTuple):
    """A path of which only the end is known."""

    folder: Hashable
    end: str


def is_reader(name: str) -> bool:
    """Whether a library's function or method may read a file."""
    return bool(_READER.fullmatch(name.rpartition(".")[2])) or name == "fileinput.input"


def of(vm: Machine, path: v.Value, written: tree.Expr | None = None) -> set[Hashable]:
    """Two paths that share a key may be one file."""
    keys: set[Hashable] = set()
    for option in v.options_of(path):
        if locations.text_of(option) is not None:
            keys.add(locations.file_key(vm, option))
        elif isinstance(option, v.Unknown):
            keys.add(_identity(vm, option))
            keys = keys.union(*(vm.provenance.same_files.get(site, ()) for site in option.made_of))
            if symbol := option.amount.as_symbol:
                keys |= of_pieces(vm, vm.provenance.pieces.get(symbol.serial, ()))
                keys |= vm.provenance.same_files.get(symbol.serial, set())
                _, dot, attribute = symbol.name.strip("`").rpartition(".")
                keys |= vm.provenance.same_files.get(dot + attribute, set())
    if isinstance(path, v.Unknown) and written and (spelling := _spelling(vm, written)):
        keys.add(spelling)
    return keys


def note_pieces(vm: Machine, text: v.Value, pieces: Sequence[v.Value]) -> v.Value:
    """Notes what a string or a path that is not known was put together from, and gives it back."""
    symbol = text.amount.as_symbol if isinstance(text, v.Unknown) else None
    if symbol and symbol.hidden and text not in pieces:
        flat = tuple(part for piece in pieces for part in pieces_of(vm, piece))
        if len(flat) <= _MAX_PIECES:
            vm.provenance.pieces.setdefault(symbol.serial, flat)
    return text


def note_operation(vm: Machine, result: v.Value, operator: str, left: v.Value, right: v.Value) -> v.Value:
    if not isinstance(result, v.Unknown) or operator not in ("+", "/"):
        return result
    is_text = any(locations.text_of(side) is not None for side in (left, right)) or result.kind is v.Kind.TEXT
    return note_pieces(vm, result, [left, v.Const(operator.strip("+")), right]) if is_text else result


def pieces_of(vm: Machine, text: v.Value) -> list[v.Value]:
    symbol = text.amount.as_symbol if isinstance(text, v.Unknown) else None
    return list(vm.provenance.pieces.get(symbol.serial, [text]) if symbol else [text])


def of_pieces(vm: Machine, pieces: Sequence[v.Value]) -> set[Hashable]:
    """The keys of the path that these make up."""
    start, end = [piece for piece in pieces if piece != v.Const("")], ""
    if len(start) == 1:
        return of(vm, start[0])
    while start and (text := locations.text_of(start[-1])) is not None:
        start, end = start[:-1], text + end
    if not start:
        return of(vm, v.Const(end)) if end else set()
    if "/" not in end:
        return set()
    folders = of(vm, start[0]) if len(start) == 1 and end[0] == "/" else {tuple(start)}
    return {_Within(folder, posixpath.normpath(end[end.index("/") :])) for folder in folders}


def overlap(read: Collection[Hashable], source: Hashable) -> bool:
    """Whether rows of the source may be among what is read: a Parquet table can be a folder of files."""
    if source in (A_VIEW, ANY_VIEW):
        return ANY_VIEW in read or (source == ANY_VIEW and A_VIEW in read)
    return source in read or any(_holds(path, source) for path in read)


def _holds(path: Hashable, source: Hashable) -> bool:
    if isinstance(path, _Within) and isinstance(source, _Within):
        return path.folder == source.folder and _holds(path.end, source.end)
    if isinstance(path, _Within) and isinstance(source, str):
        return "*" not in path.end and f"/{source}".endswith(path.end)
    if isinstance(source, _Within) and isinstance(path, str):
        return _holds(source, path)
    if not (isinstance(path, str) and isinstance(source, str)):
        return False
    is_nested = path.startswith(source + "/") or source.startswith(path + "/")
    return is_nested or _matches(source, path) or _matches(path, source)


def _matches(path: str, pattern: str) -> bool:
    is_as_deep = "**" in pattern or path.count("/") == pattern.count("/")
    return is_as_deep and fnmatchcase(path, pattern.replace("**/", "*"))


def _identity(vm: Machine, value: v.Unknown) -> Hashable:
    """A parameter's symbol is only its name, which another function may use too."""
    is_parameter = any(not symbol.hidden for symbol in value.amount.symbols)
    return value.amount, vm.stack[0].function.node.span if is_parameter and vm.stack else None


def _spelling(vm: Machine, node: tree.Node) -> Hashable:
    """Equal for two expressions that do the same to the same values, such as `f"{folder}/a.csv"`."""
    if isinstance(node, tree.Name):
        value = heap.variable(vm, reach.holder(vm.frame, node.id).address, node.id)
        if isinstance(value, v.Unknown):
            return _identity(vm, value)
        return None if node.id in _CHANGING else node.id if value in (None, v.Volatile()) else value
    if isinstance(node, tree.Constant):
        return v.Const(node.value)
    if isinstance(node, tree.Formatted) and node.pieces is None:
        return None
    parts = tuple(_spelling(vm, child) for child in children(node))
    label = getattr(node, "name", None) or getattr(node, "operator", None)
    if None in parts or label in _CHANGING:
        return None
    return type(node).__name__, label, tuple(getattr(node, "pieces", ())), parts
