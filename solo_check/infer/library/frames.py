"""pandas' constructors, of the data that they convert before they keep anything, and a frame's rows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.infer.core import heap
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, PRODUCERS, Machine, registers
from solo_check.infer.library import copies, dispatch, methods
from solo_check.infer.python.objects import iteration, laziness
from solo_check.infer.python.public import catalog, unknown_parts
from solo_check.syntax.span import Span


def _construct(name: str, vm: Machine, given: Call) -> v.Value | None:
    if vm.callback or not given.takes(1, 1, "columns", "copy", "dtype", "index", "name"):
        return None
    data = _listed(vm, given.arguments[0], given.span)
    if data is None and name == "pandas.DataFrame":
        data = _table(vm, given.arguments[0], given.span)
    if data is None:
        return None
    return dispatch.call_with_effect(vm, name, catalog.entry_of(name, ()), None, given.replaced(0, data))


def rows(vm: Machine, frame: v.Unknown, name: str, given: Call) -> v.Value:
    count = v.Number(unknown_parts.length(vm, frame))
    result = methods.call_method(vm, frame, name, given)
    if not isinstance(result, v.Unknown) or result.kind is not v.Kind.TOOL:
        return result
    return laziness.lazy(vm, v.Lazy("rows", (result, frame, count)), given.span)


@registers(PRODUCERS, "rows")
def _rows(vm: Machine, lazy: v.Lazy, span: Span) -> v.Items:
    """Some count the rows when they are called and some at the first turn, so both must agree."""
    iterator, frame, count = lazy.arguments
    items = iteration.items_of(vm, iterator, span)
    if isinstance(items, v.Many) and isinstance(frame, v.Unknown):
        length = unknown_parts.length(vm, frame)
        return replace(items, length=length) if count == v.Number(length) else items
    return items


def _listed(vm: Machine, data: v.Value, span: Span) -> v.Value | None:
    """pandas calls `list` on an iterable that is no sequence."""
    is_converted = getattr(data, "kind", "") == ("iterator" if isinstance(data, v.Ref) else "view")
    return iteration.all_of(vm, data, span) if is_converted else None


def _table(vm: Machine, data: v.Value, span: Span) -> v.Value | None:
    """It calls `asdict` on rows that are dataclasses, and `list` on a column that is a view of a dict."""
    if not (isinstance(data, v.Ref) and isinstance(items := heap.read(vm, data.address), v.Tuple)):
        return None
    if data.kind == "list":
        dicts = [copies.asdict(vm, Call(span, (row,))) for row in items.items]
        return v.Tuple(tuple(filter(None, dicts))) if dicts and all(dicts) else None
    pairs = [pair.items for pair in items.items if isinstance(pair, v.Tuple)]
    views = {x for _, x in pairs if getattr(x, "kind", "") == "view"} if data.kind == "dict" else set()
    if not views or len(pairs) != len(items.items):
        return None
    columns = (v.Tuple((key, iteration.all_of(vm, x, span) if x in views else x)) for key, x in pairs)
    return heap.new(vm, "dict", v.Tuple(tuple(columns)), span)


for _name in ("pandas.DataFrame", "pandas.DataFrame.from_records", "pandas.Series"):
    MODELS[_name] = partial(_construct, _name)
