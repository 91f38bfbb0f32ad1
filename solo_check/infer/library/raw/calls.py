"""Whether a call that raw data reaches is harmless, and what it gives.

A listed call is. One that is not listed counts as a step of the preparation if its result goes on to a
source, and as an output otherwise.
"""

from __future__ import annotations

from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.raw import Extent, Mixing, Step
from solo_check.infer.core import faults, heap, paths, raw_control, raw_steps, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.library import claims
from solo_check.infer.library.raw import callbacks, expressions, lists, mixing, spark
from solo_check.infer.python.objects import calls, escapes
from solo_check.infer.python.public import catalog, unknowns
from solo_check.infer.python.public.catalog import Effect
from solo_check.syntax import tree

_QUERIES = catalog.RANDOM_NUMBERS | catalog.RANDOM_PICKS | {"execute", "read"}  # they give more data


def origins(vm: Machine, name: str, operands: tuple[v.Value, ...]) -> frozenset[v.Site]:
    """Where the data in a call's result was made."""
    every = reach.sites_in(vm, operands)
    if name.rpartition(".")[2] in lists.COMBINERS:
        return every
    first = reach.sites_in(vm, operands[:1])
    # If the first operand was not loaded, the data is in whichever frames were.
    return first if first & vm.provenance.loaded else first | (every & vm.provenance.frames_loaded)


def outcome(vm: Machine, name: str, effect: Effect, given: Call, found: v.Raw, result: v.Value) -> v.Value:
    """Of a function, or a public object's method. `result` is what it would give on public data."""
    last = name.rpartition(".")[2]
    made = replace(
        found,
        made_of=found.made_of | reach.sites_in(vm, [result]),
        has_data_in_names=found.has_data_in_names
        or _makes_names(vm, last, given)
        or _lays_rows_across(vm, name, given),
    )
    if effect in (Effect.PURE, Effect.VIEW) or lists.is_harmless_function(name):
        return made
    if (effect is Effect.OUTPUT and last not in _QUERIES) or lists.is_output(last):
        return _shown(vm, name, given, found)
    is_frame_method = effect is Effect.VALUE and not name.startswith(lists.FRAME_LIBRARIES)
    return made if is_frame_method and last in lists.METHODS else _unlisted(vm, name, given, made)


def call_method(vm: Machine, receiver: v.Raw, name: str, given: Call) -> v.Value:
    if name == "__call__" and receiver.member:
        name, receiver = receiver.member, replace(receiver, member="")
    if followed := _of_the_program(vm, receiver, name, given):
        return followed
    label = (given.node and unknowns.dotted(given.node.function)) or f".{name}"
    steps = {*mixing.of_method(vm, receiver, name, given), *_of_arguments(vm, receiver, name, given)}
    operands = (receiver, *given.values)
    found = escapes.hand_over(vm, operands, given.span, f"`{label}`", keeps=False)
    if not isinstance(found, v.Raw):
        return found or v.FAILED
    for table in reach.of(vm, given.values, code=False).objects:
        if table.factory:  # a `defaultdict` keeps what is looked up
            raw_control.written(vm, replace(receiver, among=frozenset({table})), receiver, given.span)
    if (
        _is_output(name, given)
        or _fills_array(receiver, name, given)
        or (receiver.member == "write" and spark.is_frame(vm, receiver))
    ):
        return _shown(vm, label, given, receiver)
    result = _result(vm, receiver, name, given, raw_steps.after(found, *steps))
    is_in_place = name in lists.IN_PLACE or given.keyword("inplace", v.FALSE) != v.FALSE
    if is_in_place:
        raw_control.written(vm, receiver, result, given.span)
    is_listed = name in lists.METHODS | lists.RENDERERS or spark.is_view(vm, receiver, name, given)
    if is_listed and not _calls_foreign_code(name, given) and not spark.is_action(vm, receiver, name):
        return result
    return _unlisted(vm, label, given, result)


def _is_output(name: str, given: Call) -> bool:
    if name in lists.RENDERERS:
        is_told_where = "**" in dict(given.keywords) or any(x != v.NONE for x in given.arguments[:1])
        return is_told_where or has_destination(given)
    is_naming_columns = name in ("agg", "assign", "select", "with_columns")
    return any(map(lists.is_output, (name, *mixing.named_methods(name, given)))) or (
        has_destination(given) and not is_naming_columns
    )


def _fills_array(receiver: v.Raw, name: str, given: Call) -> bool:
    """NumPy's `out`, given by position."""
    is_array = any(isinstance(x, v.Unknown) and x.kind is v.Kind.ARRAY for x in given.arguments)
    return is_array and claims.writes_into_argument(
        f"numpy.{name}", Call(given.span, (receiver, *given.arguments))
    )


def has_destination(given: Call) -> bool:
    return any(
        name in lists.DESTINATIONS and value != v.NONE and not isinstance(value, v.Raw)
        for name, value in given.keywords
    )


def _calls_foreign_code(name: str, given: Call) -> bool:
    function = next(iter(given.arguments), v.NONE)
    is_foreign = isinstance(function, v.Unknown) and function.kind in (v.Kind.OBJECT, v.Kind.ANY)
    return is_foreign and (name in lists.ON_CELLS or name in ("apply", "pipe", "transform"))


def _of_the_program(vm: Machine, receiver: v.Raw, name: str, given: Call) -> v.Value | None:
    """Follows the program's own code, where that is what runs."""
    if (
        name == "pipe"
        and given.arguments
        and callbacks.among(vm, Call(given.span, given.arguments[:1]), calls_them=True)
    ):
        return calls.call(
            vm, given.arguments[0], Call(given.span, (receiver, *given.arguments[1:]), given.keywords)
        )
    functions: list[v.Value] = []
    if name == "__call__":  # raw data chose it
        functions = sorted((x for x in receiver.among if not isinstance(x, v.Ref)), key=_order)
    elif name not in lists.METHODS and not lists.is_output(name):  # rows that are the program's objects
        members = (heap.variable(vm, cls.address, name) for cls in vm.program.classes.values())
        functions = [v.Partial(x, (receiver,)) for x in members if isinstance(x, v.Function)]
    if not functions or reach.of(vm, functions).is_dangerous:
        return None
    each = [lambda function=function: calls.call(vm, function, given) for function in functions]
    return raw_control.steered(vm, receiver, given.span, lambda: paths.fork(vm, each))


def _order(function: v.Value) -> str:
    return getattr(function, "name", "")


def _of_arguments(vm: Machine, receiver: v.Raw, name: str, given: Call) -> set[Step]:
    """Runs the functions and expressions that the method is given."""
    is_one_row = name in lists.ON_CELLS or mixing.is_along_a_row(given) or receiver.extent is Extent.ROW
    is_once = name in lists.CALLING_ONCE
    extent = Extent.ROW if is_one_row else receiver.extent if is_once else Extent.ITEM
    functions = callbacks.among(vm, given, calls_them=is_once or name in lists.CALLING_EACH)
    steps = callbacks.follow(vm, functions, replace(receiver, extent=extent), given.span, is_once=is_once)
    applied = expressions.applied(vm, expressions.sites_in(vm, given.values))
    alive = [
        x for x in applied.functions if not isinstance(x, v.Function) or x.frame.address in vm.state.store
    ]
    steps |= callbacks.follow(vm, alive, replace(receiver, extent=Extent.ROW), given.span)
    is_per_group = receiver.groups is not None and name in lists.AGGREGATES
    return steps if is_per_group else steps | applied.steps


def _result(vm: Machine, receiver: v.Raw, name: str, given: Call, found: v.Raw) -> v.Raw:
    extent = receiver.extent
    if name in ("fetchone", "get") and extent is Extent.ROWS:
        extent = Extent.ITEM  # or None
    elif name in lists.ROW_ITERATORS:
        extent = Extent.ITEM  # so each of its elements is one row
    elif name in lists.SORTS and extent is Extent.ROWS:
        extent = Extent.SORTED
    named_by = receiver if name == "assign" and "**" not in dict(given.keywords) else found
    groups = None
    if name in lists.GROUPINGS:
        groups = mixing.keys_of(vm, given) | (receiver.groups or frozenset())
    elif name in lists.WINDOWS or receiver.extent is Extent.ITEM:
        groups = receiver.groups
    return replace(
        found,
        made_of=origins(vm, name, (receiver, *given.values)),
        has_data_in_names=named_by.has_data_in_names or _makes_names(vm, name, given),
        extent=extent,
        groups=groups,
        among=receiver.among if name in ("get", "setdefault") else frozenset(),
    )


def _makes_names(vm: Machine, name: str, given: Call) -> bool:
    """As in `pivot`, `dropna(axis=1)`, `split(expand=True)` or `rename(columns=frame.iloc[0])`."""
    is_across = given.keyword("axis", v.number(0)) != v.number(0) and not given.arguments
    return (
        name in lists.RESHAPING
        or is_across
        or given.keyword("expand") == v.TRUE
        or bool(raw_steps.raws_in(vm, given.values if name == "set_axis" else [given.keyword("columns")]))
    )


def _lays_rows_across(vm: Machine, name: str, given: Call) -> bool:
    """As in `np.outer(x, x)` or `np.array([x, y])`, whose width is the number of rows."""
    first = given.arguments[0] if given.arguments else v.NONE
    if name in ("numpy.ones", "numpy.zeros") and isinstance(first, v.Tuple):
        return bool(raw_steps.raws_in(vm, first.items[1:]))
    if name == "numpy.delete":
        return bool(raw_steps.raws_in(vm, given.values[1:]))
    if name == "numpy.hstack" or (name == "numpy.stack" and given.keyword("axis") == v.number(1)):
        parts = given.node.arguments[0] if given.node and given.node.arguments else None
        return not isinstance(parts, tree.Display) or any(isinstance(x, tree.Starred) for x in parts.items)
    if name in ("numpy.array", "numpy.asarray", "pandas.DataFrame"):
        is_list = isinstance(first, v.Ref) and first.kind == "list"
        return isinstance(
            heap.read(vm, first.address) if is_list and isinstance(first, v.Ref) else first, v.Tuple
        )
    return name.startswith("numpy.") and name not in lists.KEEPING_COLUMNS and name not in catalog.UFUNCS


def _shown(vm: Machine, name: str, given: Call, raw: v.Raw, why: str = "") -> v.Value:
    if any(step.mixing is Mixing.UNLISTED and step.site not in vm.rerun.raw for step in raw.steps):
        return v.FAILED  # that step drew the error
    label = f"`{name}`" if name else "a function that is not followed"
    return faults.raw_use(vm, given.span, f"also reaches {label}{why}", raw)


def _unlisted(vm: Machine, name: str, given: Call, result: v.Raw) -> v.Value:
    """The result goes on after the error: if it reaches a source, the next run finds this site marked."""
    site = vm.site(given.span)
    if site not in vm.rerun.raw:
        public = _shown(vm, name, given, result, ", which may show or keep it")
        if public != v.FAILED:
            return public
    return raw_steps.after(result, Step(site, name, Mixing.UNLISTED))
