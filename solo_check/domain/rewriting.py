"""Walks over abstract values: what they contain, and copies with their leaves changed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.environment import Dependence, Environment
from solo_check.domain.sensitive import Cells, Column, Container, Real, Sensitive, Table
from solo_check.domain.sources import Origin

# Values that hold no others. Any other kind needs a case in `contents` and in `Rewriter.value`.
_INERT = frozenset({v.Const, v.Raw, v.Failed, v.Volatile, v.Module, v.External})
_LEAVES = _INERT | {v.Number, v.Unknown, Real, Table, Column}


def contents(record: v.Record) -> Iterable[v.Value]:
    """The values directly inside a value or a heap record."""
    if type(record) in _LEAVES:
        return ()
    match record:
        case dict():
            return record.values()
        case v.Shared():
            return contents(record.record)
        case v.Tuple():
            return (*record.items, record.cls) if record.cls else record.items
        case v.Many():
            return (record.element,)
        case v.Either():
            return record.options
        case v.Slice():
            return (record.lower, record.upper, record.step)
        case v.Function():
            return [default for default in record.defaults if default is not None]
        case v.Partial():
            return (record.function, *record.arguments, *(value for _, value in record.keywords))
        case v.Method():
            return (record.receiver,)
        case v.Construct():
            return record.parts
        case v.Lazy():
            return record.arguments
        case v.Class():
            return record.ancestors
        case v.Ref():
            return (record.cls,) if record.cls else (record.factory,) if record.factory else ()
        case Container():
            return (record.keys,) if record.keys else ()
    raise TypeError(f"the contents of a {type(record).__name__} are not known")


def addresses(record: v.Record) -> list[int]:
    """The heap addresses that a value or a record points to."""
    found: list[int] = []
    pending = [record]
    while pending:
        item = pending.pop()
        if isinstance(item, v.Ref | v.Class):
            found.append(item.address)
        frame = item.frame if isinstance(item, v.Function | v.Class | v.Lazy) else None
        while frame is not None:
            found.append(frame.address)
            frame = frame.parent
        if isinstance(item, v.Shared):
            pending.append(item.record)
        else:
            pending.extend(contents(item))
    return found


class Rewriter:
    """Copies a value. Subclasses say what becomes of each kind of leaf."""

    def amount(self, amount: Amount) -> Amount:
        """A public quantity."""
        return amount

    def bound(self, amount: Amount) -> Amount:
        """An upper bound, such as a sensitivity."""
        return self.amount(amount)

    def identity(self, amount: Amount) -> Amount:
        return self.amount(amount)

    def names(self, amount: Amount) -> Amount:
        return self.identity(amount)

    def binder(self, index: Symbol) -> Symbol:
        return index

    def since(self, serial: int) -> int:
        return serial

    def address(self, address: int) -> int:
        return address

    def origin(self, origin: Origin) -> Origin:
        return origin

    def split(self, split: int) -> int | None:
        return split

    def record(self, record: v.Record) -> v.Record:
        if isinstance(record, dict):
            return {name: self.value(value) for name, value in record.items()}
        if isinstance(record, v.Shared):
            return v.Shared(self.record(record.record), self.since(record.since))
        return self.value(record)

    def value(self, value: v.Value) -> v.Value:
        if type(value) in _INERT:
            return value
        match value:
            case v.Number():
                amount = self.amount(value.amount)
                return value if amount is value.amount else v.summarised(amount, value.precision, value.dtype)
            case v.Unknown():
                return replace(value, amount=self.amount(value.amount), shape=self.shape(value.shape))
            case Sensitive():
                return self.sensitive(value)
            case v.Tuple() | v.Many():
                return self.items(value)
            case v.Ref():
                cls, factory = value.cls and self.cls(value.cls), value.factory and self.value(value.factory)
                return v.Ref(self.address(value.address), value.kind, cls, value.variant, factory)
            case v.Either():
                return v.Either(tuple(dict.fromkeys(self.each(value.options))))
            case v.Slice():
                return v.Slice(*self.each((value.lower, value.upper, value.step)))
            case v.Function():
                defaults = tuple(default and self.value(default) for default in value.defaults)
                return v.Function(value.node, self.frame(value.frame), value.name, defaults)
            case v.Class():
                return self.cls(value)
            case v.Partial():
                keywords = tuple((name, self.value(item)) for name, item in value.keywords)
                return v.Partial(self.value(value.function), self.each(value.arguments), keywords)
            case v.Method():
                return v.Method(self.value(value.receiver), value.name)
            case v.Construct():
                return v.Construct(value.kind, self.each(value.parts))
            case v.Lazy():
                return v.Lazy(
                    value.producer, self.each(value.arguments), value.frame and self.frame(value.frame)
                )
        raise TypeError(f"a {type(value).__name__} cannot be rewritten")

    def each(self, values: tuple[v.Value, ...]) -> tuple[v.Value, ...]:
        return tuple(map(self.value, values))

    def items(self, items: v.Items) -> v.Items:
        if isinstance(items, v.Tuple):
            return v.Tuple(self.each(items.items), items.cls and self.cls(items.cls))
        length, index, element = (
            self.amount(items.length),
            self.binder(items.index),
            self.value(items.element),
        )
        return v.Many(
            length, index, element, self.since(items.since), items.slack and self.amount(items.slack)
        )

    def sensitive(self, value: Sensitive) -> Sensitive:
        env = self.environment(value.env)
        match value:
            case Table():
                assigned = tuple((name, self.cells(cells)) for name, cells in value.assigned)
                rows, names = self.identity(value.rows), self.names(value.names)
                owners = value.owners and tuple(
                    (root, self.amount(scope) if scope.symbols else scope) for root, scope in value.owners
                )
                return replace(value, env=env, rows=rows, names=names, assigned=assigned, owners=owners)
            case Column():
                return Column(
                    env, self.identity(value.rows), self.identity(value.identity), self.cells(value.cells)
                )
            case Container():
                return replace(
                    value,
                    env=env,
                    elements=tuple(map(self.sensitive, value.elements)),
                    shape=tuple(map(self.amount, value.shape)),
                    identity=self.identity(value.identity),
                    keys=value.keys and self.items(value.keys),
                    split=value.split and self.split(value.split),
                    peak=value.peak and self.bound(value.peak),
                )
        assert isinstance(value, Real)
        return Real(env, value.metric)

    def environment(self, env: Environment) -> Environment:
        entries = (
            Dependence(root, self.bound(amount), self.origin(origin)) for root, amount, origin in env.entries
        )
        return Environment(tuple(entries), env.story)

    def cells(self, cells: Cells) -> Cells:
        ends = cells.interval[:2] if cells.interval else ()
        return replace(
            cells,
            shape=self.shape(cells.shape),
            limit=cells.limit and self.bound(cells.limit),
            interval=None if any(s.hidden for end in ends for s in end.symbols) else cells.interval,
            key=cells.key and cells.key._replace(rows=self.bound(cells.key.rows)),
        )

    def shape(self, shape: tuple[Amount, ...] | None) -> tuple[Amount, ...] | None:
        return shape and tuple(map(self.amount, shape))

    def frame(self, frame: v.Frame) -> v.Frame:
        if frame.parent is None:
            return frame
        return frame._replace(address=self.address(frame.address), parent=self.frame(frame.parent))

    def cls(self, cls: v.Class) -> v.Class:
        ancestors = tuple(map(self.cls, cls.ancestors))
        return replace(
            cls, address=self.address(cls.address), frame=self.frame(cls.frame), ancestors=ancestors
        )
