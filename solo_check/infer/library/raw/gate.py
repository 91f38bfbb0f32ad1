"""Every call of a library passes through here, so that no model has to think of raw data."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.raw import Extent
from solo_check.infer.core import faults, heap, locations, raw_control, raw_steps, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine
from solo_check.infer.library import collections, dispatch
from solo_check.infer.library.raw import callbacks, calls, expressions, files, mixing, spark
from solo_check.infer.python.objects import escapes
from solo_check.infer.python.public import file_keys, raw_parts
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

# They are given functions, and do not call them.
_HOLDING = ("builtins.isinstance", "builtins.issubclass", "functools.partial", "typing.cast")
# Their first argument decides which item of a collection changes.
_AT_A_PLACE = ("discard", "insert", "move_to_end", "pop", "remove", "rotate")
_ASKING_TYPE = ("builtins.callable", "builtins.hasattr", "builtins.isinstance", "builtins.type")
_CONVERSIONS = ("builtins.bool", "builtins.float", "builtins.int", "builtins.len", "builtins.str")
_READS_VARIABLES = re.compile(
    r"(?P<query>\.eval|\.query)|(?P<sql>duckdb\..*|pandasql\..*|polars\.sql)"
    r"|(?P<formula>formulaic\..*|patsy\..*|.*\.formula\..*|.*\.from_formula)"
)
_VARIABLE_IN = {
    "query": r"(?<!\w)@(\w+)",
    "sql": r"(?i)\b(?:from|join)\s+(\w+)",
    "formula": r"(?<![\w.])(\w+)[(.[]",  # a bare word is a column
}


def call_function(vm: Machine, name: str, given: Call) -> v.Value:
    given = _with_variables(vm, name, given)
    result = _watched(vm, name, None, given, lambda: dispatch.call_function(vm, name, given))
    return expressions.of_function(vm, name, given, result)


def call_method(vm: Machine, receiver: v.Value, name: str, given: Call) -> v.Value:
    given = _with_variables(vm, f".{name}", given)
    if files.note_saved(vm, receiver, name, given):
        found = escapes.hand_over(vm, (receiver, *given.values), given.span, f"`.{name}`", keeps=False)
        return v.FAILED if found == v.FAILED else v.NONE
    if isinstance(receiver, v.Raw):
        result = calls.call_method(vm, receiver, name, given)
        spark.note_view(vm, receiver, name, given)
        return raw_parts.of_file(result, f".{name}", receiver) if isinstance(result, v.Raw) else result
    call = partial(collections.call_method, vm, receiver, name, given)
    if (
        isinstance(receiver, v.Ref)
        and name in _AT_A_PLACE
        and (raws := raw_steps.raws_in(vm, given.arguments[:1]))
    ):
        return raw_control.steered(vm, raws[0], given.span, call)
    result = _watched(vm, f".{name}", receiver, given, call)
    notes, site = vm.provenance, vm.site(given.span)
    # Unlike a client that is asked for data, a frame is in whatever its methods give.
    if site in notes.loaded and (frames := reach.sites_in(vm, [receiver]) & notes.frames_loaded):
        notes.feed(frozenset({site}), frames)
        notes.frames_loaded.add(site)
    return expressions.of_method(vm, receiver, name, given, result)


def _with_variables(vm: Machine, name: str, given: Call) -> Call:
    """Some libraries look up the caller's variables that a text names. They count as its arguments."""
    if not (reader := _READS_VARIABLES.fullmatch(name)):
        return given
    first = given.keyword("formula", next(iter(given.values), v.NONE))
    text = " ".join(locations.text_of(piece) or "" for piece in file_keys.pieces_of(vm, first))
    if reader["query"] and locations.text_of(first) is None:  # any text of the file may be in it
        nodes = walk(vm.modules.load(vm.program.files[vm.module_frame.address]))
        text = " ".join((text, *(str(x.value) for x in nodes if isinstance(x, tree.Constant))))
    words = re.findall(_VARIABLE_IN[str(reader.lastgroup)], text)
    named = [heap.variable(vm, reach.holder(vm.frame, word).address, word) or v.NONE for word in words]
    held = (x for x in named if (found := reach.of(vm, [x])).has_data or found.raw or found.functions)
    return given._replace(keywords=(*given.keywords, *(("@", x) for x in held)))


def _watched(
    vm: Machine, name: str, receiver: v.Value | None, given: Call, call: Callable[[], v.Value]
) -> v.Value:
    files.before(vm, name, receiver, given)
    result = _on_raw_data(vm, name, given, call) if vm.rerun.raw else call()
    result = spark.noted(vm, name, receiver, given, result)
    result = files.after(vm, name, receiver, given, result)
    if isinstance(result, v.Raw):
        return raw_parts.of_file(result, name, given.arguments[0] if given.arguments else v.NONE)
    if name in _CONVERSIONS and vm.provenance.loaded:
        notes, sites = vm.provenance, reach.sites_in(vm, given.arguments)
        notes.converted.extend(sites)
        if isinstance(result, v.Number | v.Unknown) and (symbol := result.amount.as_symbol) and symbol.hidden:
            notes.measured.setdefault(symbol.serial, sites & notes.frames_loaded)
    return result


def _on_raw_data(vm: Machine, name: str, given: Call, call: Callable[[], v.Value]) -> v.Value:
    raws, site = raw_steps.raws_in(vm, given.values), vm.site(given.span)
    is_reader = site in vm.rerun.raw and site in vm.provenance.files_loaded
    first = given.arguments[0] if given.arguments else v.NONE
    if name in _ASKING_TYPE and isinstance(first, v.Raw) and raw_parts.is_of_cells(first):
        return replace(first, member="", among=frozenset())
    if not (raws or is_reader) or name in _HOLDING:
        return call()
    data = raw_steps.combined(vm, raws) if raws else v.Raw(vm.rerun.raw[site])
    if name.startswith("numpy.") and calls.has_destination(given) and not is_reader:
        return faults.raw_use(vm, given.span, "is stored in a public value", data)
    if name.endswith((".tqdm", ".trange")) and raws and given.keyword("disable") != v.TRUE:
        faults.raw_use(vm, given.span, "also reaches a progress bar, which shows the number of rows", data)
    # A model follows the functions that it calls; a list or a dict only holds them.
    is_modelled = name in MODELS or name.startswith(".")
    options = Call(given.span, (), tuple(pair for pair in given.keywords if pair[0] == "key"))
    functions = callbacks.among(vm, options if is_modelled else given, calls_them=False)
    steps = callbacks.follow(vm, functions, replace(data, extent=Extent.ROW), given.span)
    result = call()
    if raws and _depends_on_size(vm, name, given) and not isinstance(result, v.Raw):
        result = raw_control.tainted(vm, result, data, given.span)
    if not isinstance(result, v.Raw) or not raws:
        return result
    steps |= result.steps | data.steps
    if name not in ("builtins.float", "builtins.int") and not name.startswith("math."):
        steps = set(raw_steps.without_sizes(steps))
    extent = Extent.ITEM if name == "builtins.next" or name.startswith("re.") else result.extent
    return replace(
        result,
        steps=frozenset({*steps, *mixing.of_function(vm, name, given, replace(data, groups=raws[0].groups))}),
        extent=extent,
    )


def _depends_on_size(vm: Machine, name: str, given: Call) -> bool:
    """The models take a number of items for public, but here it is that of raw items, or a raw number."""
    if name == "builtins.len" and given.arguments:
        first = given.arguments[0]
        return isinstance(heap.read(vm, first.address) if isinstance(first, v.Ref) else first, v.Many)
    is_counted = name.startswith("itertools.") or name == "builtins.enumerate"
    return is_counted and any(isinstance(value, v.Raw) for value in given.values[1:])
