"""Which part of an instance a write to the heap changes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from solo_check.domain import values as v
from solo_check.infer.core import heap, reach
from solo_check.infer.core.machine import VERSIONS, Machine, Snapshot
from solo_check.infer.core.records import Definition
from solo_check.infer.entries.invariants import Bound
from solo_check.infer.python.objects import forgetting, instances

Path = tuple[str, ...]  # of attributes, from the instance
Writer = tuple[Path, Definition]  # a function, and the object that it is a method of

_TYPES = {v.Kind.LIST: "list", v.Kind.DICT: "dict", v.Kind.TEXT: "str", v.Kind.ARRAY: "ndarray"}


@dataclass(slots=True)
class Changes:
    assigned: dict[Path, set[str]] = field(default_factory=dict)  # with the names of the values' types
    mutated: set[Path] = field(default_factory=set)
    writers: list[Writer] = field(default_factory=list)
    needs_loop: bool = False
    touched: set[str | None] = field(default_factory=set)  # the instance's own attributes; None for any
    filled: list[str] = field(default_factory=list)  # the cached properties that count as read
    bounds: frozenset[Bound] = frozenset()  # that no write is known to break

    def __len__(self) -> int:
        types = sum(map(len, self.assigned.values()))
        return types + len(self.mutated) + len(self.writers) + len(self.touched) + self.needs_loop


class Layout:
    """The attribute by which an instance holds each of its mutable parts."""

    def __init__(self, vm: Machine, made: v.Ref) -> None:
        self.vm = vm
        self.objects: dict[int, tuple[Path, v.Ref]] = {}
        self.parts: dict[int | v.Site, Path] = {}  # collections by address, and unknown values by site
        self._add(made, ())
        held = reach.of(vm, [made], classes=False)
        self.owned: set[int | v.Site] = {ref.address for ref in held.objects}
        self.owned |= {address for address, _ in held.variables if address not in vm.program.files}
        self.owned |= {site for unknown in held.unknowns for site in unknown.aliases}

    def _add(self, value: v.Value, path: Path) -> None:
        if isinstance(value, v.Unknown):
            self.parts = dict.fromkeys(value.aliases, path) | self.parts
        elif isinstance(value, v.Ref) and value.kind in ("list", "dict", "set"):
            self.parts.setdefault(value.address, path)
        elif isinstance(value, v.Either):
            for option in value.options:
                if not (isinstance(option, v.Ref) and option.kind == "object"):
                    self._add(option, path)
        elif isinstance(value, v.Ref) and value.address not in self.objects:
            attributes = self.vm.state.store.get(value.address)
            if isinstance(attributes, dict):
                self.objects[value.address] = (path, value)
                for name in map(str, attributes):
                    self._add(_attribute(self.vm, value, name) or v.NONE, (*path, name))

    def object_at(self, path: Path) -> v.Ref | None:
        return next((ref for at, ref in self.objects.values() if at == path), None)

    def below(self, path: Path) -> list[int]:
        return [address for address, (at, _) in self.objects.items() if at[: len(path)] == path]

    def value_at(self, path: Path) -> v.Value | None:
        owner = self.object_at(path[:-1])
        return owner and _attribute(self.vm, owner, path[-1])

    def note(self, address: int, key: object, start: Snapshot, changes: Changes) -> bool:
        """Whether the write is to a part of the instance."""
        vm, part = self.vm, key[0] if address == VERSIONS and isinstance(key, tuple) else address
        if address in self.objects:
            path, ref = self.objects[address]
            record = start.state.store[address]
            assert isinstance(record, dict)
            for name in map(str, record if key == forgetting.ESCAPED else [key]):
                value = _attribute(vm, ref, name)
                changes.touched.add((*path, name)[0])
                if not is_data(vm, value):
                    changes.needs_loop |= key != forgetting.ESCAPED
                elif value and name.isidentifier():
                    types = [""] if key == forgetting.ESCAPED else map(type_of, v.options_of(value))
                    changes.assigned.setdefault((*path, name), set()).update(types)
        elif part in self.parts and is_data(vm, self.value_at(self.parts[part])):
            changes.mutated.add(self.parts[part])
            changes.touched.add(self.parts[part][0])
        elif part in self.owned or part in self.parts:
            changes.needs_loop = True
            changes.touched.add(self.parts.get(part, (None,))[0])
        else:
            return False
        return True


def _attribute(vm: Machine, owner: v.Ref, name: str) -> v.Value | None:
    """The instance's own value, or its class's. None if there is neither."""
    own = v.options_of(heap.variable(vm, owner.address, name) or v.INHERITED)
    shared = instances.lookup(vm, owner.cls.lineage, name) if owner.cls and v.INHERITED in own else None
    return either([*(option for option in own if option != v.INHERITED), *filter(None, [shared])])


def either(values: Iterable[v.Value]) -> v.Value | None:
    options = tuple({id(option): option for value in values for option in v.options_of(value)}.values())
    return v.Either(options) if len(options) > 1 else next(iter(options), None)


def is_data(vm: Machine, value: v.Value | None) -> bool:
    """Whether an unknown value can stand for it: it is public, and using it runs nothing that matters."""
    held = reach.of(vm, [value or v.NONE], code=False)
    is_lazy = any(ref.kind == "iterator" for ref in held.objects)
    return not (held.functions or is_lazy or reach.of(vm, [value or v.NONE]).is_dangerous)


def type_of(value: v.Value) -> str:
    match value:
        case v.Number() if not value.amount.is_infinite:
            return "int" if value.amount.is_integer else "float"
        case v.Const(value=bool() | str() as constant):
            return type(constant).__name__
        case v.Ref(kind="list" | "dict" | "set") if not value.factory:
            return value.kind
    return _TYPES.get(value.kind, "") if isinstance(value, v.Unknown) else ""
