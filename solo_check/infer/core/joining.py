"""The least that is known when either of two values or states may be the real one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

from solo_check.domain import values as v
from solo_check.domain.amounts import INF, ZERO, Amount, maximum
from solo_check.domain.environment import Dependence, Environment
from solo_check.domain.rewriting import contents
from solo_check.domain.sensitive import Cells, Column, Container, Owners, Real, Sensitive, Table
from solo_check.infer.core import aliasing, reach
from solo_check.infer.core.envelopes import envelope
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import Refreshed
from solo_check.infer.core.state import State, join_trails

JOINED = "a value that depends on the branch taken"
MAX_NESTING = 6
_ATOMS = (v.External, v.Ref, v.Module)  # these merge only with their equals
_WRAPPERS = ("declared", "declaration", "cached")  # their parts belong together


class Joiner:
    """Joins structure; what becomes of a leaf is left to the methods that `Widener` overrides."""

    max_texts = 6

    def __init__(self, vm: Machine) -> None:
        self.vm = vm
        self.since = vm.serial
        self.depth = 0
        self.leaves: dict[tuple[Amount, Amount], Amount] = {}  # equal pairs stay equal

    def amount(self, a: Amount, b: Amount) -> Amount:
        if a != b and (a, b) not in self.leaves:
            self.vm.steps += 1
            # A function that runs only to show what it changes needs no bounds.
            lower, upper = (
                None if self.vm.probing else envelope(self.vm, a, b, upward=up) for up in (False, True)
            )
            self.leaves[a, b] = self.vm.hidden(JOINED, lower, upper, integer=a.is_integer and b.is_integer)
        return self.leaves.get((a, b), a)

    def identity(self, a: Amount, b: Amount) -> Amount:
        if a != b and (a, b) not in self.leaves:
            self.leaves[a, b] = self.vm.identity()
        return self.leaves.get((a, b), a)

    def bound(self, a: Amount, b: Amount) -> Amount:
        return a if a == b else maximum(a, b)

    def or_text(self, value: v.Unknown) -> v.Unknown:
        """The value, or else a known string."""
        kind = (
            value.kind if value.kind in (v.Kind.TEXT, v.Kind.ANY, v.Kind.TOOL, v.Kind.OBJECT) else v.Kind.DATA
        )
        return replace(value, amount=self.vm.hidden(JOINED), kind=kind, shape=None, element=None)

    def adopted(self, value: v.Value) -> v.Value:
        """A value of the second side that has no counterpart on the first."""
        return value

    def same(self, a: object, b: object) -> bool:
        return a is b or a == b

    def value(self, a: v.Value, b: v.Value) -> v.Value:
        if self.same(a, b) and not isinstance(a, v.Unknown | v.Raw):
            return a
        if isinstance(a, v.Failed) or isinstance(b, v.Failed):
            return a if isinstance(b, v.Failed) else self.adopted(b)
        if _is_absent(a) != _is_absent(b):
            return a if _is_absent(b) else self.adopted(b)
        if isinstance(a, v.Volatile) or isinstance(b, v.Volatile):
            return self._volatile(b if isinstance(a, v.Volatile) else a)
        options = list(v.options_of(a))
        atoms = {option for option in options if isinstance(option, _ATOMS)}
        self.vm.steps += len(options) // 4
        for new in v.options_of(b):
            if isinstance(new, _ATOMS):
                options += [] if new in atoms else [self.adopted(new)]
                continue
            self.vm.steps += len(options) // 4
            for position, old in enumerate(options):
                if (merged := self._merged(old, new)) is not None:
                    options[position] = merged
                    break
            else:
                options.append(self.adopted(new))
        return self._either(options)

    def _volatile(self, other: v.Value) -> v.Value:
        """Other code may assign it on one path only. What it holds on the other must not be lost."""
        if isinstance(other, v.Volatile | v.Number | v.Const) or getattr(other, "kind", "") == "unstable":
            return other if isinstance(other, v.Construct) else v.Volatile()
        found = reach.of(self.vm, [other])
        if found.is_dangerous or found.raw:
            return v.Construct("unstable", (other,))
        sites = (site for unknown in found.unknowns for site in unknown.aliases)
        aliasing.link(self.vm, [aliasing.VOLATILE], sites, [*found.objects, *found.functions, *found.handles])
        return v.Volatile()

    def _either(self, options: list[v.Value]) -> v.Value:
        """An unknown value stands for any number or string beside it, so each kind has at most one place."""
        texts = [o for o in options if isinstance(o, v.Const) and isinstance(o.value, str)]
        scalars = [
            option
            for option in options
            if isinstance(option, v.Number | v.Unknown) and not option.amount.is_infinite
        ]
        unknown = next((option for option in scalars if isinstance(option, v.Unknown)), None)
        if len(texts) > self.max_texts or (unknown and len(texts) + len(scalars) > 1):
            merged = self.or_text(unknown or v.Unknown(ZERO, v.Kind.DATA if scalars else v.Kind.TEXT))
            if merged.kind is v.Kind.TEXT and any(isinstance(option, v.Number) for option in scalars):
                merged = replace(merged, kind=v.Kind.DATA)
            options = [
                *(option for option in options if option not in texts and option not in scalars),
                merged,
            ]
        return options[0] if len(options) == 1 else v.Either(tuple(options))

    def _merged(self, a: v.Value, b: v.Value) -> v.Value | None:
        match a, b:
            case v.Number(), v.Number():
                if a.amount.is_infinite or b.amount.is_infinite:
                    return a if a == b else None
                amount = self.amount(a.amount, b.amount)
                if a == b and amount == a.amount:
                    return a
                return v.summarised(amount, a.precision | b.precision, v.narrowest(a, b))
            case v.Unknown(), v.Unknown():
                return self._unknown(a, b)
            case v.Unknown(), v.Number() if not b.amount.is_infinite:
                return self._unknown(a, v.Unknown(b.amount, v.Kind.DATA))
            case v.Number(), v.Unknown() if not a.amount.is_infinite:
                return self._unknown(v.Unknown(a.amount, v.Kind.DATA), b)
            case v.Unknown(), v.Const(value=str()):
                return self.or_text(a)
            case v.Const(value=str()), v.Unknown():
                return self.or_text(b)
            case v.Raw(), v.Raw():
                return a.joined(b)
            case v.Tuple() | v.Many(), v.Tuple() | v.Many():
                return self.items(a, b) if getattr(a, "cls", None) == getattr(b, "cls", None) else None
            case Real(), Container(may_be_scalar=True):
                return self.sensitive(a, Real(b.env))
            case Container(may_be_scalar=True), Real():
                return self.sensitive(Real(a.env), b)
            case Sensitive(), Sensitive():
                return self.sensitive(a, b)
            # A constant is a value of sensitivity zero, as in `total = 0` before `total += x`.
            case Real() | Container(), v.Number():
                return self.sensitive(a, a.within(Environment()))
            case v.Number(), Real() | Container():
                adopted = self.adopted(b.within(Environment()))
                return self.sensitive(adopted, b) if isinstance(adopted, Sensitive) else None
            case v.Slice(), v.Slice():
                return v.Slice(*map(self.value, contents(a), contents(b)))
            case v.Construct(), v.Construct() if a.kind == b.kind and len(a.parts) == len(b.parts):
                parts = tuple(map(self.value, a.parts, b.parts))
                is_mixed = a.kind in _WRAPPERS and any(isinstance(part, v.Either) for part in parts)
                return None if is_mixed else v.Construct(a.kind, parts)
            case v.Method(), v.Method() if a.name == b.name:
                return v.Method(self.value(a.receiver, b.receiver), a.name)
            case v.Lazy(), v.Lazy() if (a.producer, a.frame, len(a.arguments)) == (
                b.producer,
                b.frame,
                len(b.arguments),
            ):
                return replace(a, arguments=tuple(map(self.value, a.arguments, b.arguments)))
            case v.Function(), v.Function() if (a.node, a.frame) == (b.node, b.frame):
                pairs = zip(a.defaults, b.defaults, strict=True)
                return replace(a, defaults=tuple(x and y and self.value(x, y) for x, y in pairs))
            case v.Partial(), v.Partial() if _signature(a) == _signature(b):
                keywords = tuple(
                    (name, self.value(x, y)) for (name, x), (_, y) in zip(a.keywords, b.keywords, strict=True)
                )
                return v.Partial(a.function, tuple(map(self.value, a.arguments, b.arguments)), keywords)
        return a if a == b else None

    def _unknown(self, a: v.Unknown, b: v.Unknown) -> v.Unknown:
        kinds = {a.kind, b.kind}
        vaguest = next(
            (kind for kind in (v.Kind.OBJECT, v.Kind.TOOL, v.Kind.ANY) if kind in kinds), v.Kind.DATA
        )
        return v.Unknown(
            self.amount(a.amount, b.amount),
            a.kind if a.kind is b.kind else vaguest,
            a.aliases | b.aliases,
            self._shape(a.shape, b.shape),
            a.element if a.element == b.element else None,
            a.made_of | b.made_of,
            a.role if (a.kind, a.role) == (b.kind, b.role) else max(a.loop_role, b.loop_role),
        )

    def items(self, a: v.Items, b: v.Items) -> v.Items:
        self.depth += 1
        try:
            if self.depth > MAX_NESTING:
                a, b = flattened(self.vm, a), flattened(self.vm, b)
            if isinstance(a, v.Tuple) and isinstance(b, v.Tuple) and len(a.items) == len(b.items):
                return v.Tuple(tuple(map(self.value, a.items, b.items)), a.cls)
            if (
                isinstance(a, v.Many)
                and isinstance(b, v.Many)
                and (a.index, a.element) == (b.index, b.element)
            ):
                element = self.value(a.element, b.element)
                since = min(a.since, b.since) if element == a.element else min(a.since, b.since, self.since)
                return v.Many(self.amount(a.length, b.length), a.index, element, since, _slack(a, b))
            first, second = self._any_item(a), any_item(self.vm, b)
            if first is not None and second is not None:
                element = self.value(first, second)
            else:
                element = first or self.adopted(second or v.FAILED)
            since = min(self.since, *(side.since for side in (a, b) if isinstance(side, v.Many)), self.since)
            index = a.index if isinstance(a, v.Many) else self.vm.new_index()
            return v.Many(self.amount(length_of(a), length_of(b)), index, element, since, _slack(a, b))
        finally:
            self.depth -= 1

    def _any_item(self, items: v.Items) -> v.Value | None:
        return any_item(self.vm, items)

    def sensitive(self, a: Sensitive, b: Sensitive) -> Sensitive | None:
        match a, b:
            case Real(), Real() if a.metric is b.metric:
                return Real(self.environment(a.env, b.env), a.metric)
            case Table(), Table():
                theirs = dict(b.assigned)
                names = {**dict(a.assigned), **theirs}
                mine = dict(a.assigned)
                assigned = tuple(
                    (n, self._cells(mine.get(n, a.others), theirs.get(n, b.others))) for n in names
                )
                env, rows = self.environment(a.env, b.env), self.identity(a.rows, b.rows)
                names_identity, others = self.identity(a.names, b.names), self._cells(a.others, b.others)
                owners = None if a.owners is None or b.owners is None else self._owners(a.owners, b.owners)
                is_limited = a.may_be_limited or b.may_be_limited
                unsure = a.unsure | b.unsure
                return Table(env, rows, names_identity, assigned, others, owners, is_limited, unsure)
            case Column(), Column():
                env, rows = self.environment(a.env, b.env), self.identity(a.rows, b.rows)
                return Column(env, rows, self.identity(a.identity, b.identity), self._cells(a.cells, b.cells))
            case Container(), Container() if _layout(a) == _layout(b):
                elements = tuple(filter(None, map(self.sensitive, a.elements, b.elements)))
                if len(elements) < len(a.elements):
                    return None
                return replace(
                    a,
                    env=self.environment(a.env, b.env),
                    elements=elements,
                    shape=tuple(map(self.amount, a.shape, b.shape)),
                    identity=self.identity(a.identity, b.identity),
                    keys=a.keys and b.keys and self.items(a.keys, b.keys),
                    split=a.split if a.split == b.split else None,
                    peak=(a.peak or b.peak) and self.bound(a.peak or INF, b.peak or INF),
                )
        return None

    def environment(self, a: Environment, b: Environment) -> Environment:
        """Per source, the maximum."""
        origins = {entry.root: entry.origin for entry in a.entries}
        for root, _, origin in b.entries:
            origins[root] = origins.get(root, origin).merged(origin)
        entries = (
            Dependence(root, self.bound(a.amount_of(root), b.amount_of(root)), origins[root])
            for root in sorted(origins)
        )
        return Environment(tuple(entries), tuple(dict.fromkeys(a.story + b.story)))

    def _owners(self, a: Owners, b: Owners) -> Owners:
        mine = dict(a)
        joined = {root: self.identity(mine.get(root, scope), scope) for root, scope in b}
        return tuple(sorted((mine | joined).items()))

    def _cells(self, a: Cells, b: Cells) -> Cells:
        shape, key = self._shape(a.shape, b.shape), None
        if a.key and b.key and a.key[:2] == b.key[:2]:
            key = a.key._replace(rows=self.bound(a.key.rows, b.key.rows))
        if a.limit is None or b.limit is None:
            return Cells(shape, key=key)
        norm = None if a.norm is None or b.norm is None else max(a.norm, b.norm)
        return Cells(shape, self.bound(a.limit, b.limit), norm, a.shared_interval(b), key)

    def _shape(self, a: tuple[Amount, ...] | None, b: tuple[Amount, ...] | None) -> tuple[Amount, ...] | None:
        return None if a is None or b is None or len(a) != len(b) else tuple(map(self.amount, a, b))

    def record(self, a: v.Record, b: v.Record) -> v.Record:
        if isinstance(a, v.Shared) or isinstance(b, v.Shared):
            since = min(side.since for side in (a, b) if isinstance(side, v.Shared))
            return v.Shared(self.record(v.unshared(a), v.unshared(b)), since)
        if isinstance(a, dict) and isinstance(b, dict):
            # Reading a variable that is not bound raises, so the side that lacks it adds nothing.
            joined = a.copy()
            for name, new in b.items():
                old = a.get(name)
                if old is None:
                    joined[name] = self.adopted(new)
                elif old is not new or not self.same(old, new):
                    joined[name] = self.value(old, new)
            self.vm.maybe_unbound += not len(a) == len(b) == len(joined)
            return joined
        assert isinstance(a, v.Value) and isinstance(b, v.Value)
        return self.value(a, b)

    def store(self, a: dict[int, v.Record], b: dict[int, v.Record]) -> dict[int, v.Record]:
        joined = b | a
        for address, record in b.items():
            if joined[address] is not record:
                joined[address] = self.record(a[address], record)
        return joined

    def state(self, a: State, b: State) -> State:
        joined = State(self.store(a.store, b.store), join_trails(a.trail, b.trail))
        joined.facts = tuple(fact for fact in a.facts if fact in b.facts)
        joined.imported = a.imported & b.imported
        return joined


def _is_absent(value: v.Value) -> bool:
    return type(value) is v.Unknown and value.element is v.ABSENT


def length_of(items: v.Items) -> Amount:
    return items.length if isinstance(items, v.Many) else Amount.of(len(items.items))


def join_all(vm: Machine, values: Iterable[v.Value]) -> v.Value:
    # A joiner's symbols stand for one choice between two sides, so each further choice needs its own.
    return reduce(lambda a, b: Joiner(vm).value(a, b), values)


def any_item(vm: Machine, items: v.Items) -> v.Value | None:
    """One of the items, whichever; None if there are none."""
    if isinstance(items, v.Tuple):
        return join_all(vm, items.items) if items.items else None
    if items.length == ZERO:
        return None
    position = vm.count("a position in a sequence", items.length - 1)
    return Refreshed(vm, items.since, items.index, position).value(items.element)


def flattened(vm: Machine, items: v.Items) -> v.Many:
    """Ends the nesting of `chain = (item, chain)`: each item is a leaf, or an unknown that holds one."""
    since = vm.serial
    leaves: list[v.Value] = [v.Unknown(vm.hidden("a deeply nested tuple"), v.Kind.OBJECT)]
    pending: list[v.Value] = [items]
    while pending:
        value = pending.pop()
        if isinstance(value, v.Tuple | v.Many | v.Either):
            pending.extend(contents(value))
        elif not isinstance(value, v.Number | v.Const | v.Unknown):
            leaves.append(v.Construct("tangle", (value,)))
    return v.Many(length_of(items), vm.new_index(), join_all(vm, leaves), since)


def _slack(a: v.Items, b: v.Items) -> Amount | None:
    return a.slack if isinstance(a, v.Many) and isinstance(b, v.Many) and a.slack == b.slack else None


def _signature(partial: v.Partial) -> object:
    return (partial.function, len(partial.arguments), [name for name, _ in partial.keywords])


def _layout(container: Container) -> object:
    return (container.type, container.norm, len(container.shape), container.may_be_scalar)
