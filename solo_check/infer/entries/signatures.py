"""The value that a parameter has when its function is checked alone, from its annotation."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, Amount, Symbol
from solo_check.domain.environment import Environment
from solo_check.infer.core import heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import NOWHERE, Machine
from solo_check.infer.core.renaming import Collector
from solo_check.infer.entries import objects
from solo_check.infer.entries.changes import ChangesByClass
from solo_check.infer.entries.defaults import ONE_SHOT, Default, covers
from solo_check.infer.entries.places import Anonymous
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.objects import calls, fields, instances, mappings
from solo_check.infer.python.public import unknown_parts, unknowns
from solo_check.infer.rules import annotated_types, callbacks, types
from solo_check.syntax.span import Span

MAX_DEPTH = 5

_LISTS = ("list", "tuple", "Sequence", "MutableSequence", "Iterable", "Collection", "range")
_DICTS = ("dict", "Mapping", "MutableMapping", "OrderedDict")
_KINDS = {"str": v.Kind.TEXT, "ndarray": v.Kind.ARRAY, "NDArray": v.Kind.ARRAY}
_KINDS |= {
    "DataFrame": v.Kind.FRAME,
    "Series": v.Kind.DATA,
    "Namespace": v.Kind.DATA,
    "ArrayLike": v.Kind.DATA,
    "defaultdict": v.Kind.OBJECT,  # reading it changes it
    "DefaultDict": v.Kind.OBJECT,
}
_KINDS |= dict.fromkeys(
    ("Path", "Iterator", "Generator", "RandomState", "Random", "Logger", "TextIO", "Axes"), v.Kind.TOOL
)


class Describer:
    """Makes the values of parameters. Each public quantity is a symbol that a declaration can name."""

    def __init__(self, vm: Machine, changes: ChangesByClass, pinned: frozenset[str] = frozenset()) -> None:
        self.vm, self.changes = vm, changes
        self.pinned = pinned  # the places that have their defaults
        self.defaults: dict[str, Default] = {}  # of the others
        self.receivers: tuple[v.Class, ...] = ()  # whose methods are being given arguments
        self.depth = 0

    def for_arguments_of(self, cls: v.Class) -> Describer:
        other = Describer(self.vm, self.changes)
        other.receivers = (*self.receivers, cls)
        return other

    def parameters(
        self, function: v.Function, first: v.Value | None = None, rename: Callable[[str], str] = str
    ) -> dict[str, v.Value]:
        """A value for each parameter; `first` is the instance or class of a method."""
        values: dict[str, v.Value] = {}
        for parameter, default in zip(function.node.parameters, function.defaults, strict=True):
            if first is not None and not values and parameter.kind != "*":
                values[parameter.name] = first
                continue
            kind = annotated_types.evaluated(self.vm, parameter.annotation, function.frame)
            if parameter.kind in ("*", "**"):
                base, inside = (
                    ("tuple", (kind, v.Const(...))) if parameter.kind == "*" else ("dict", (v.FAILED, kind))
                )
                kind = v.Construct("generic", (v.External(f"builtins.{base}"), v.Tuple(inside)))
            values[parameter.name] = self.supplied(
                rename(parameter.name), kind, default, function.frame, parameter.span
            )
        return values

    def supplied(
        self, name: str, kind: v.Value, default: v.Value | None, frame: v.Frame, span: Span
    ) -> v.Value:
        """What a caller passes, or else the default, which the annotation need not cover."""
        vm = self.vm
        if default and name in self.pinned:
            return default
        value = self.value(name, kind, frame, span)
        if self._is_iterable(name, kind, frame, span):
            if ONE_SHOT + name in self.pinned:
                return calls.call(vm, v.External("builtins.iter"), Call(span, (value,)))
            self.defaults[ONE_SHOT + name] = Default(value, is_covered=False)
        if default is None:
            return value
        if default == v.NONE or reach.of(vm, [default]).is_dangerous:
            return join_all(vm, [value, default])
        is_covered = covers(value, default)
        if not is_covered and isinstance(default, v.Const) and vm.program.terms.declared is None:
            return join_all(vm, [value, default])  # without a declaration there is only the one check
        if _is_known(vm, default) and "[...]" not in name:
            self.defaults[name] = Default(default, is_covered)
        return value

    def _is_iterable(self, name: str, kind: v.Value, frame: v.Frame, span: Span) -> bool:
        """One that a declaration measures is a collection."""
        declared = self.vm.program.terms.declared
        if declared is None or "[...]" in name or name in re.findall(r"[\w.]+", declared):
            return False
        options = annotated_types.resolved(self.vm, kind, frame, span)
        return any(annotated_types.name_of(types.split(x)[0]) == "Iterable" for x in options)

    def value(
        self, name: str, kind: v.Value, frame: v.Frame, span: Span, source: str | None = None
    ) -> v.Value:
        """`source` names the source that a sensitive value belongs to, if that is not `name`."""
        self.depth += 1
        try:
            options = annotated_types.resolved(self.vm, kind, frame, span) if self.depth <= MAX_DEPTH else []
            values = [
                self._one(name, option, frame, span, source or name) for option in options or [v.FAILED]
            ]
        finally:
            self.depth -= 1
        if sum(isinstance(value, v.Number | v.Unknown) for value in values) > 1:  # they share one name
            only_numbers = not any(isinstance(value, v.Unknown) for value in values)
            values = [value for value in values if not isinstance(value, v.Number | v.Unknown)]
            values.append(v.Number(_symbol(name)) if only_numbers else self._unknown(name, v.Kind.ANY, span))
        return join_all(self.vm, values)

    def _one(self, name: str, kind: v.Value, frame: v.Frame, span: Span, source: str) -> v.Value:
        base, arguments = types.split(kind)
        label = annotated_types.name_of(base)
        if types.name_of(kind):
            self.vm.found.sources.add(source)
            env = Environment.of_source(source, ONE, span)
            self.vm.provenance.stand_ins.add(source)
            return types.instance(self.vm, kind, env, types.layout_named(name)) or v.FAILED
        if kind == v.NONE or kind == v.External(f"{RUNTIME}.Pure"):
            return callbacks.PURE if kind != v.NONE else kind
        if isinstance(base, v.Class) and base.style == "typeddict":
            return objects.typed_dict(self, name, base, span)
        if isinstance(base, v.Class):
            return objects.instance(self, name, base, span)
        if label in ("int", "float"):
            return v.Number(_symbol(name, integer=label == "int"))
        if label == "bool":
            return v.Number(Amount.of(Symbol(name, 0, True, ZERO, ONE)))
        if label == "Literal" and arguments:
            return (
                join_all(self.vm, arguments)
                if all(isinstance(x, v.Const) for x in arguments)
                else self._unknown(name, v.Kind.DATA, span)
            )
        if label == "tuple" and arguments and v.Const(...) not in arguments:
            parts = [
                self.value(f"{name}[{place}]", x, frame, span, source) for place, x in enumerate(arguments)
            ]
            return v.Tuple(tuple(parts))
        if label in (*_LISTS, *_DICTS, "set"):
            return self._collection(name, label, arguments, frame, span, source)
        return self._unknown(name, _KINDS.get(label, v.Kind.ANY), span)

    def _unknown(self, name: str, kind: v.Kind, span: Span, element: v.Value | None = None) -> v.Value:
        made = unknowns.computed(self.vm, name, span, kind, amount=_symbol(name))
        self.vm.provenance.loaded.add(self.vm.site(span))
        if not isinstance(made, v.Unknown):
            return made
        own_site = ((span._replace(path=name),), span)  # the fields of one parameter share its span
        return replace(made, element=element, aliases=made.aliases and frozenset({own_site}))

    def _collection(
        self, name: str, label: str, arguments: tuple[v.Value, ...], frame: v.Frame, span: Span, source: str
    ) -> v.Value:
        vm, since = self.vm, self.vm.serial
        parts = [
            self.value(f"{name}[...]", x, frame, span, source)
            for x in arguments[: 2 if label in _DICTS else 1]
        ]
        is_dict = label in _DICTS and len(parts) == 2
        element = v.Tuple(tuple(parts)) if is_dict else parts[0] if parts and label not in _DICTS else None
        kind = v.Kind.LIST if label in _LISTS else v.Kind.DICT
        if element is None or not reach.of(vm, [element], code=False).sensitive:
            template = mappings.pair(element, v.NONE) if element and label == "set" else element
            unknown = self._unknown(name, kind, span, template and _as_template(vm, template))
            if label != "list" or self.depth > 1 or not isinstance(unknown, v.Unknown):
                return unknown
            return heap.new(vm, "list", unknown_parts.elements(vm, unknown, span), span)
        # Each sensitive item has the environment by itself, and what is public in one is not known.
        names = unknown_parts.elements(vm, v.Unknown(_symbol(name), kind), span)
        item = Anonymous(vm).value(parts[-1])
        for address in heap.survivors(vm, vm.state.store, since, len(vm.journal), item):
            heap.put(vm, address, v.Shared(Anonymous(vm).record(vm.state.store[address]), since))
        items = v.Many(
            names.length, names.index, mappings.pair(names.element, item) if is_dict else item, since
        )
        return items if label == "tuple" else heap.new(vm, "dict" if is_dict else "list", items, span)


def _is_known(vm: Machine, default: v.Value) -> bool:
    """One that is read from a file, say, is like an argument from a caller that is not checked."""
    found = Collector()
    for record in (
        default,
        *(vm.state.store[r.address] for r in reach.of(vm, [default], code=False).objects),
    ):
        found.record(record)
    return all(symbol.serial in vm.indices or not symbol.hidden for symbol in found.symbols)


def _symbol(name: str, *, integer: bool = False) -> Amount:
    return Amount.of(Symbol(name, 0, integer))


def _as_template(vm: Machine, value: v.Value) -> v.Value:
    """What is known of every element; of an instance, its class and the types of its fields."""
    if isinstance(value, v.Tuple) and value.cls is None:
        return v.Tuple(tuple(_as_template(vm, part) for part in value.items))
    if isinstance(value, v.Number | v.Unknown) or value == callbacks.PURE:
        return value
    cls = instances.class_of(value)
    instance = v.Construct("instance", (cls, _field_templates(vm, value, cls))) if cls else None
    return v.Unknown(ZERO, v.Kind.ANY, frozenset({((), NOWHERE)}), element=instance)


def _field_templates(vm: Machine, instance: v.Value, cls: v.Class) -> v.Tuple:
    if isinstance(instance, v.Ref) and not fields.is_dataclass(vm, cls):
        return v.EMPTY
    names = [field.name for field in fields.of(vm, cls)]
    values = instance.items if isinstance(instance, v.Tuple) else ()
    if isinstance(instance, v.Ref):
        values = tuple(heap.variable(vm, instance.address, name) or v.NONE for name in names)
    pairs = zip(names, values, strict=True)
    return mappings.by_name((name, _as_template(vm, value)) for name, value in pairs)
