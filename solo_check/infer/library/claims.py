"""How much of a catalogue entry holds for the arguments of one call."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.rewriting import contents
from solo_check.infer.core import aliasing, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import instances, probes, sharing
from solo_check.infer.python.public import catalog, roles, sequences, unknown_parts
from solo_check.infer.python.public.catalog import Effect, Entry, Shares
from solo_check.syntax.span import Span

_VAGUE = (v.Kind.ANY, v.Kind.DATA, v.Kind.OBJECT)  # a value of these kinds may be of any other
_CALLING_METHODS = ("apply", "applymap", "assign", "map", "pipe", "rename", "transform")
_SOLVERS = catalog.names("scipy.optimize", "curve_fit fsolve least_squares minimize minimize_scalar root")
_CONSTRUCTORS = catalog.names(
    "pandas", "DataFrame DataFrame.from_dict DataFrame.from_records Series json_normalize"
)


def writes_into_argument(name: str, given: Call) -> bool:
    """NumPy's `out`, by keyword or by position, and options such as `copy=False`."""
    if not name.startswith(("numpy.", "scipy.")):
        return False
    keywords = dict(given.keywords)
    if keywords.get("copy", v.TRUE) != v.TRUE or any(
        k.startswith(("out", "overwrite", "**")) for k in keywords
    ):
        return True
    is_listed = catalog.effect_of(name, ()) is Effect.PURE
    later = (x for value in given.arguments[catalog.inputs_of(name) :] for x in v.options_of(value))
    return is_listed and any(isinstance(value, v.Unknown | v.Construct) for value in later)


def entry_for(vm: Machine, name: str, given: Call) -> Entry:
    if name in catalog.WITH_OPTION:
        option, weaker = catalog.WITH_OPTION[name]
        if not given.takes(0, 1, "**") or option in dict(given.keywords):
            return weaker
    return catalog.entry_of(name, vm.settings.pure)


def only_looks(vm: Machine, entry: Entry, given: Call) -> bool:
    """Not if it is also given a stream, a hook or anything else that it may use in other ways."""
    if not entry.looks_at:
        return False
    has_fields = any(isinstance(x, v.Const) and "%(" in str(x.value) for x in given.arguments[:2])
    if has_fields and any(getattr(x, "factory", None) for x in given.arguments):
        return False  # a logger looks the field up, which changes a `defaultdict`
    classes = [x for x in reach.of(vm, given.values).handles if isinstance(x, v.Class)] if entry.asks else []
    if any(instances.lookup(vm, cls.lineage, name) for cls in classes for name in sorted(entry.asks)):
        return False
    options = reach.of(vm, [*given.arguments[entry.looks_at :], *(x for _, x in given.keywords)], code=False)
    is_foreign = any(x.kind is v.Kind.OBJECT for x in options.unknowns)
    return not (options.functions or options.handles or options.methods or is_foreign)


def note_writes(vm: Machine, entry: Entry, operands: tuple[v.Value, ...], given: Call) -> None:
    may_write = entry.writes and not (given.is_plain and len(operands) < entry.writes)
    for value in (x for operand in operands for x in v.options_of(operand) if isinstance(x, v.Unknown)):
        is_buffer = entry.extends and _may_be_buffer(vm, value)
        if may_write or is_buffer:
            topics = [unknown_parts.ITEMS, *([unknown_parts.LENGTH] if is_buffer else [])]
            unknown_parts.note_change(vm, aliasing.closure(vm, value.aliases), topics, given.span)


def _may_be_buffer(vm: Machine, value: v.Unknown) -> bool:
    """A `bytearray` comes from code that is not followed, from a pickle, or from a mention of that name."""
    if value.kind is v.Kind.OBJECT or aliasing.CLASSES in aliasing.closure(vm, value.aliases):
        return True
    mentioned = (path for frame in vm.program.frames.values() for path in frame.scope.free)
    return value.kind in _VAGUE and any("bytearray" in path for path in mentioned)


def calls_at_once(vm: Machine, receiver: v.Value | None, name: str) -> bool:
    """As pandas does, so that it keeps what a function returns, and not the function or all it mentions."""
    if receiver is None:
        return name in _SOLVERS
    method, kind = name.rpartition(".")[2], getattr(receiver, "kind", None)
    # A probe's argument is of any kind, and the probe is made again whenever a library may call it.
    is_plain = kind in (v.Kind.DATA, v.Kind.FRAME) or (kind is v.Kind.ANY and bool(vm.probing))
    return is_plain and method in _CALLING_METHODS and all(method not in x.bound for x in vm.program.classes)


def without_callbacks(vm: Machine, given: Call) -> Call:
    """Those of `map(f)` and `assign(a=f, b=g)`. A later argument is passed on to the first."""
    is_named = "func" in dict(given.keywords)
    for place, value in enumerate(given.values):
        if isinstance(value, v.Function) and (place == 0 or not (given.arguments or is_named)):
            given = given.replaced(place, probes.results_of(vm, value, given.span))
    return given


def viewed(vm: Machine, name: str, receiver: v.Value | None, given: Call) -> list[v.Value] | None:
    """Of a call that makes a new frame, what it may share its cells with. It is never a list or a dict."""
    if receiver is None:
        held = reach.of(vm, given.values, code=False)
        is_new = name in _CONSTRUCTORS and not (held.functions or held.handles)
        return [*held.unknowns] if is_new else None
    is_plain = isinstance(receiver, v.Unknown) and not sharing.may_be_own(vm, receiver)
    is_frame = is_plain and roles.of(receiver) in (v.Role.SERIES, v.Role.FRAME)
    return [receiver] if is_frame and name.rpartition(".")[2] in catalog.LABELLING_METHODS else None


def returns_foreign(vm: Machine, function: v.Value, span: Span) -> bool:
    """Whether a function that a library is given may return a frame or an iterator."""
    found = reach.of(vm, [function])
    used = {*found.libraries, *(f"builtins.{name}" for _, name in found.variables)}
    makes_one = any(
        catalog.entry_of(name, ()).kind is v.Kind.TOOL
        or name.startswith(("builtins.open", "pandas.DataFrame", "pandas.read_"))
        for name in used
    )
    if isinstance(function, v.Function):
        return function.node.scope.is_generator or (
            makes_one and probes.may_return_foreign(vm, function, span)
        )
    return makes_one or getattr(function, "kind", "") is v.Kind.TOOL  # as `argparse.FileType()`


def copied(vm: Machine, entry: Entry, operands: tuple[v.Value, ...], given: Call) -> list[v.Value]:
    """The operands, and the rows in them, of which the library takes only the items."""
    taken_apart = [] if entry.shares is Shares.ANYTHING else operands
    return [x for x in (*taken_apart, *_converted(vm, entry, given)) if not _is_held(vm, entry, x)]


def _is_held(vm: Machine, entry: Entry, value: v.Value) -> bool:
    if isinstance(value, v.Unknown):
        # A row callback may change neither the value nor its items, so there the two are alike.
        return value.kind in entry.holds or (bool(entry.holds) and value.kind in _VAGUE and not vm.callback)
    return v.Kind.DICT in entry.holds and isinstance(value, v.Ref) and value.kind in ("dict", "set")


def _converted(vm: Machine, entry: Entry, given: Call) -> list[v.Value]:
    kinds = ("list", v.Kind.LIST, "dict", v.Kind.DICT)
    outer = [
        x
        for x in given.values
        if entry.copies and (isinstance(x, v.Tuple) or getattr(x, "kind", "") in kinds)
    ]
    rows: list[v.Value] = []
    for table in outer if entry.copies > 1 and {"copy", "dtype"}.isdisjoint(dict(given.keywords)) else ():
        items = heap.read(vm, table.address) if isinstance(table, v.Ref) else table
        if isinstance(items, v.Tuple | v.Many):
            inner = list(
                contents(sequences.column(items, 1) if getattr(table, "kind", "") == "dict" else items)
            )
            is_ragged = getattr(table, "kind", "") != "dict" and any(
                isinstance(x, v.Number | v.Const) for x in inner
            )
            rows += [
                x
                for x in inner
                if not is_ragged and (isinstance(x, v.Unknown) or getattr(x, "kind", "") in kinds)
            ]
    return [*outer, *rows]
