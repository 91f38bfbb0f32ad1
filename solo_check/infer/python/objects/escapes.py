"""Values that reach code which is not followed. Nothing sensitive may, and the rest may be changed there."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.infer.core import aliasing, faults, heap, raw_steps, reach, search_path
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import VERSIONS, Machine
from solo_check.infer.python.objects import forgetting, instances, iteration, laziness, probes, sharing
from solo_check.infer.python.public import catalog, unknowns
from solo_check.syntax import receivers
from solo_check.syntax.span import Span

_INERT = (v.Number, v.Const)


def inspected(
    vm: Machine, span: Span, *values: v.Value, into: str = "code that is not followed"
) -> v.Value | None:
    """For code that only looks at the values: it formats or compares them, through their special methods."""
    return hand_over(vm, values, span, into, keeps=False, only_looks=True)


def opaque_operation(vm: Machine, into: str, span: Span, *operands: v.Value, keeps: bool = False) -> v.Value:
    """The rule of last resort."""
    if keeps and vm.callback:
        return faults.impure(vm, span, f"uses {into}, which is not known to be pure")
    found = hand_over(vm, operands, span, into, keeps=keeps)
    if keeps and isinstance(found, v.Raw):
        return faults.raw_use(vm, span, f"also reaches {into}", found)
    kind = v.Kind.OBJECT if keeps else v.Kind.DATA
    return found or sharing.derived(
        vm, unknowns.opaque(vm, f"the result of {into}", span, kind), operands, span
    )


def hand_over(
    vm: Machine,
    values: Sequence[v.Value],
    span: Span,
    into: str,
    *,
    keeps: bool,
    only_looks: bool = False,
    calls_later: bool = False,
) -> v.Value | None:
    """Gives values to other code, which may call any function or method among them any number of times.

    With `keeps`, that code may also change the values, now or later. With that or `calls_later`, it may keep
    the functions. Returns FAILED after an error, and
    the raw data among the values if there is any.
    """
    if all(type(value) in _INERT for value in values):
        return None
    data = reach.of(vm, values, code=False)
    if not keeps and any(ref.kind == "iterator" for ref in data.objects):
        for ref in data.objects:
            if laziness.is_pending(vm, ref):
                laziness.note_deferred(vm, ref)
                heap.watch(vm, reach.of(vm, [ref] * calls_later), span)
        values = [
            *values,
            *(iteration.items_of(vm, ref, span) for ref in data.objects if laziness.is_pending(vm, ref)),
        ]
        values = [value for value in values if not (isinstance(value, v.Ref) and value.kind == "iterator")]
        data = reach.of(vm, values, code=False)
    given = data
    if lent := _lent_code(vm, data, only_looks=only_looks and not data.functions):
        values = [*values, *lent]
        data = reach.of(vm, values, code=False)
    # A function among the values may be called on the others.
    only_looks = only_looks and not data.functions
    callables = [*data.functions, *_methods(vm, data, only_special=only_looks, keeps=keeps)]
    used = [x for code in callables for x in _used_by(vm, code)] if only_looks else [*values, *callables]
    whole = reach.of(vm, used)
    vm.found.deferred += "cap" in whole.runtime  # it could end an open cap, as by closing a generator
    is_dangerous = data.is_dangerous or whole.is_dangerous
    refused = _refusal(vm, values, data, whole, span, into) if is_dangerous else None
    if refused == v.FAILED:  # after a suppressed error, the values are handed over all the same
        return refused
    if data.failed or (
        data.reflects
        and not only_looks
        and vm.library.reflect(vm, into, Call(span), may_load=bool(data.libraries)) == v.FAILED
    ):
        return v.FAILED
    vm.library.note_unseen_calls(vm, whole)
    if not (keeps or vm.callback):
        callables += sharing.writers_among(vm, values, data)
    start = vm.snapshot() if callables and (keeps or calls_later) and not vm.callback else None
    probes.forget_effects_of_all(vm, callables, span, data.raw[0] if data.raw else None, keeps_result=keeps)
    if start:
        _note_restless(vm, probes.writes_since(vm, start))
        heap.watch(vm, reach.of(vm, callables), span)
    for ref in data.objects if not only_looks else ():
        if ref.factory:  # a lookup changes a `defaultdict`
            forgetting.forget(vm, ref, span)
    if keeps:
        forgetting.forget_reachable(vm, given, whole, span)
        for owner in _namespaces(given):
            forgetting.forget_attributes(vm, owner, span)
    elif changing := _changed_by_methods(vm, data):
        hand_over(vm, changing, span, into, keeps=True)
    if callables and any(name.startswith("sys.path.") for name in whole.libraries):
        search_path.forget(vm, span)
    raws = (data.raw or whole.raw)[::-1]
    return refused or (raw_steps.combined(vm, raws) if raws else None)


def _note_restless(vm: Machine, changed: list[tuple[int, Hashable]]) -> None:
    for address, name in changed:
        if address == VERSIONS and isinstance(name, tuple):
            vm.aliasing.restless.add(name[0])
        elif name is None:
            vm.aliasing.restless.add(vm.sites[address])


def _used_by(vm: Machine, method: v.Value) -> list[v.Value]:
    """A `__repr__` that only reads fields reaches those, and not the other methods of its instance."""
    match method:
        case v.Partial(function=v.Function() as function, arguments=(v.Ref(cls=v.Class() as cls) as owner,)):
            names = receivers.attributes_used(function.node)
            if names is not None and not heap.variable(vm, owner.address, forgetting.ESCAPED):
                held = [heap.variable(vm, owner.address, name) or v.INHERITED for name in sorted(names)]
                shared = [instances.lookup(vm, cls.lineage, name) or v.NONE for name in names]
                are_fields = not any(
                    x is v.INHERITED or isinstance(x, v.Volatile)
                    for value in held
                    for x in v.options_of(value)
                )
                if are_fields and all(type(x) in _INERT for x in shared):
                    return [function, *held]
    return [method]


def _changed_by_methods(vm: Machine, data: reach.Reach) -> list[v.Value]:
    """The receivers of methods such as `names.append`; with `list.append` itself, any of the values."""
    if any(_may_change_argument(vm, name) for name in data.libraries):
        return [*data.objects, *data.unknowns]
    return [method.receiver for method in data.methods if method.name not in catalog.READING_METHODS]


def _may_change_argument(vm: Machine, name: str) -> bool:
    """Other libraries are mostly named as options, as in `cmap=plt.cm.gray`, and so are streams."""
    package, last = name.partition(".")[0], name.rpartition(".")[2]
    is_function = package in ("builtins", "bisect", "collections", "heapq", "operator", "random")
    is_reader = last in catalog.READING_METHODS or last in ("vars", "getattr", "object", "type")
    return (
        is_function and not is_reader and catalog.effect_of(name, vm.settings.pure) is catalog.Effect.UNKNOWN
    )


def _lent_code(vm: Machine, data: reach.Reach, *, only_looks: bool) -> list[v.Value]:
    """The program's objects and functions that the unknown values may be, or hold."""
    if not (vm.aliasing.lent and data.unknowns):
        return []
    sites = aliasing.with_inside(frozenset().union(*(unknown.aliases for unknown in data.unknowns)))
    found = reach.of(vm, aliasing.lent_to(vm, sites), code=False)
    if only_looks and not found.functions:
        found = reach.of(vm, aliasing.lent_to(vm, sites, sharing.classes_with(vm)), code=False)
    return [*found.functions, *found.handles, *(ref for ref in found.objects if ref.cls)]


def _namespaces(data: reach.Reach) -> list[v.Class | v.Module]:
    """The classes and modules that are themselves among the values, not only as an instance's class."""
    classes = {owner.cls for owner in data.objects} | {owner.cls for owner in data.named_tuples}
    return [owner for owner in data.handles if owner not in classes]


def _methods(vm: Machine, data: reach.Reach, *, only_special: bool, keeps: bool = False) -> list[v.Value]:
    owners: list[v.Value] = [*data.objects, *data.named_tuples, *(x for x in data.unknowns if x.element)]
    if only_special:
        # A class may be called, as the function of `groupby` or `iter`.
        made = (instances.exposed(vm, cls, ("__init__", "__post_init__")) for cls in _namespaces(data))
        owners += (v.Tuple((), cls) for cls in _namespaces(data) if isinstance(cls, v.Class))
        return [
            m
            for found in (*made, *(instances.implicit_methods(vm, owner) for owner in owners))
            for m in found
        ]
    namespaces = _namespaces(data)
    owners += namespaces
    owners += (
        [
            cls
            for cls in vm.program.classes.values()
            if cls.address in vm.state.store and any(base in namespaces for base in cls.ancestors)
        ]
        if namespaces
        else []
    )
    return [method for owner in owners for method in instances.exposed(vm, owner, None, is_kept=keeps)]


def _refusal(
    vm: Machine,
    values: Sequence[v.Value],
    data: reach.Reach,
    whole: reach.Reach,
    span: Span,
    into: str,
) -> v.Value | None:
    generators = [ref for ref in data.objects if laziness.is_pending(vm, ref)]
    code = reach.of(vm, [*data.functions, *_methods(vm, data, only_special=True), *generators])
    # A method that is only within reach, as `fit` is from `predict`, spends nothing unless data is too.
    direct = reach.of(vm, [*data.functions, *generators], classes=False)
    has_means = (code.spends and (code.has_data or data.has_data)) or (
        whole.spends and whole.has_data and not data.sensitive
    )
    if data.spends or direct.spends or has_means:
        message = f"a function that spends budget is handed to {into}, which may call it any number of times"
        help = "call it yourself, once or from a `for` loop, and hand over only the noisy results"
        if not (data.spends or data.functions or generators):
            message = f"an object whose methods spend budget is handed to {into}, which may call them"
            help = "hand over the attributes that are needed, and not the object"
            if any(
                aliasing.CLASSES in aliasing.closure(vm, aliasing.with_inside(x.aliases))
                for x in data.unknowns
            ):
                help = "a pickle may hold any of your classes: give their methods the data as an argument"
        return faults.refuse(vm, Code.UNBOUNDED_COST, span, message, help, [*values, *code.sensitive])
    if data.failed:
        return v.FAILED
    if data.sensitive:
        vm.state.spend(faults.unbounded(data.sensitive[1:], span))
        return faults.escape(vm, span, into, data.sensitive[0])
    if data.has_data or whole.has_data:
        message = f"a function that uses sensitive data is handed to {into}"
        help = "release what it needs first, and let it use only the noisy results"
        return faults.refuse(vm, Code.SENSITIVE_ESCAPE, span, message, help, whole.sensitive)
    return None  # its methods release only what they are given, and nothing sensitive gets there
