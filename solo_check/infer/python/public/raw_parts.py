"""The attributes and items of raw data, which are raw too."""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.raw import Extent, Mixing, Step
from solo_check.infer.core import raw_steps
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.public import unknowns
from solo_check.syntax.span import Span

_PUBLIC = ("columns", "column_names", "fieldnames", "ndim", "st_ctime", "st_mode", "st_mtime")
_SIZES = ("height", "num_rows", "shape", "size")
# The methods of `column.str` and the like work within each cell.
ACCESSORS = ("arr", "cat", "dt", "list", "str", "struct")
# As a `member`, which no attribute can be: a file of text or CSV, and one line that was taken from it.
_LINES, _LINE = "<lines>", "<line>"
_OPENERS = (".open", "builtins.open", "csv.reader", "gzip.open")
_TIDYING = (".decode", ".lower", ".rstrip", ".split", ".strip")
_HEADERS = ("column_names", "columns", "fieldnames", "header", "header_row", "headers")


def attribute(vm: Machine, owner: v.Raw, name: str, span: Span) -> v.Value:
    if name in _PUBLIC and not owner.has_data_in_names:
        return unknowns.opaque(vm, f"the `{name}` of the data", span, v.Kind.DATA)
    part = replace(owner, member=name, has_data_in_names=owner.has_data_in_names or name == "T")
    if name in _SIZES and owner.extent is Extent.ROWS:
        part = raw_steps.after(part, Step(vm.site(span), name, Mixing.SIZE))
    if name == "codes" and owner.member == "cat":  # they number the values that occur
        part = raw_steps.after(part, Step(vm.site(span), name, Mixing.ROWS))
    return replace(part, is_shape=not owner.has_data_in_names) if name == "shape" else part


def item(vm: Machine, owner: v.Raw, key: v.Value, found: v.Value, span: Span) -> v.Value:
    """`owner[key]` for a public key. `found` is all that is known of a lookup in general."""
    if not isinstance(found, v.Raw):
        return found
    column = key.value if isinstance(key, v.Const) and isinstance(key.value, str) else ""
    part = replace(found, member=column, groups=owner.groups, among=owner.among)
    rows = key.items[0] if isinstance(key, v.Tuple) and key.items else key
    if isinstance(key, v.Tuple) and rows == v.NONE:  # `column[None, :]` lays the rows across
        part = replace(part, has_data_in_names=True)
    is_cut = isinstance(rows, v.Slice) and (rows.lower, rows.upper) != (v.NONE, v.NONE)
    is_by_position = owner.member in ("iloc", "iat") or owner.extent is Extent.SORTED
    if is_by_position and owner.extent is not Extent.ROW and (is_cut or isinstance(rows, v.Number)):
        mixing = Mixing.ROWS if owner.groups is None else Mixing.GROUPS
        return raw_steps.after(part, Step(vm.site(span), "[...]", mixing, owner.groups or frozenset()))
    return part


def is_of_cells(raw: v.Raw) -> bool:
    """Whether it may be a cell or a statistic, whose very type depends on the rows. A table's does not."""
    is_statistic = any(step.mixing in (Mixing.ROWS, Mixing.SIZE) and not step.keys for step in raw.steps)
    return is_statistic or raw.extent in (Extent.ITEM, Extent.ROW)


def element(rows: v.Raw) -> v.Raw:
    """What a loop over raw data sees."""
    is_whole = rows.extent in (Extent.ROWS, Extent.SORTED)
    return replace(rows, member="", extent=Extent.ITEM if is_whole else Extent.ROW)


def collected(vm: Machine, each: v.Raw, span: Span) -> v.Raw:
    """A collection of such elements."""
    extent = Extent.ROW if each.extent is Extent.ROW else Extent.ROWS
    made_of = each.made_of | {vm.site(span)}
    return v.Raw(each.given_at, made_of, steps=each.steps, extent=extent, among=each.among)


def of_file(result: v.Raw, name: str, operand: v.Value) -> v.Raw:
    """Notes if a call's result is a file's lines or one of them. `name` is a function's, or `.method`."""
    member = getattr(operand, "member", "")
    if name in _OPENERS:
        return replace(result, member=_LINES)
    is_line = (
        name in ("builtins.next", ".readline") if member == _LINES else member == _LINE and name in _TIDYING
    )
    return replace(result, member=_LINE, extent=Extent.ITEM) if is_line else result


def is_header(vm: Machine, variable: str, value: v.Value) -> bool:
    """As in `header = next(reader)`. Nothing but the program's word tells that a file starts with names."""
    return isinstance(value, v.Raw) and value.member == _LINE and variable in _HEADERS and not vm.steered_by
