"""What the result of code that is not followed shares with its arguments, and what writing to it changes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.infer.core import aliasing, reach
from solo_check.infer.core.machine import EVERYTHING, Machine
from solo_check.infer.python.objects import escapes, forgetting, instances
from solo_check.infer.python.public import catalog, unknown_parts, unknowns
from solo_check.infer.python.public.catalog import Shares
from solo_check.infer.python.public.unknown_parts import ATTRIBUTES, ITEMS, LENGTH, SHAPE
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk

_PROTOCOLS = ("__enter__", "__getitem__", "__iter__", "__len__", "__mul__", "__rmul__")


def derived(
    vm: Machine,
    result: v.Value,
    operands: Sequence[v.Value],
    span: Span,
    shares: Shares = Shares.ANYTHING,
    copied: Collection[v.Value] | None = None,
    converted: Collection[v.Value] = (),
    viewed: Sequence[v.Value] | None = None,
) -> v.Value:
    """The result, linked to what went into it.

    Of the `copied` values, only what is inside them went in. Its role allows for the `converted` ones.
    It may be, or be a view of, only the `viewed` ones: the rest it can at most hold.
    """
    if not isinstance(result, v.Unknown) or shares is Shares.NOTHING or result.kind is v.Kind.TEXT:
        return result
    if copied is None:
        copied = () if shares is Shares.ANYTHING else operands
    sites, lent = _held(vm, operands, copied)
    if not sites and not lent:
        return result
    own = result.aliases or frozenset({vm.site(span)})
    if not result.aliases:
        vm.aliasing.transient |= aliasing.with_inside(own)
    aliasing.link(vm, aliasing.inside(own), sites, lent)
    if shares is not Shares.ITEMS:
        aliasing.link(vm, own, *((sites, lent) if viewed is None else _held(vm, viewed, copied)))
    if _holds_foreign(vm, operands, [*copied, *converted]):
        aliasing.note_foreign(vm, aliasing.inside(own))
        if shares is not Shares.ITEMS and result.kind is v.Kind.DATA and not vm.callback:
            return replace(result, kind=v.Kind.OBJECT, aliases=own)
    return replace(result, aliases=own)


def _holds_foreign(vm: Machine, values: Sequence[v.Value], excepted: Collection[v.Value] = ()) -> bool:
    """Whether they hold something that a loop, `len` or `with` does not treat as plain data."""
    found = reach.of(vm, values, code=False)
    if any(
        x.kind is v.Kind.OBJECT or x.loop_role > v.Role.ARRAY for x in found.unknowns if x not in excepted
    ):
        return True
    classes = filter(None, map(instances.class_of, (*found.objects, *found.named_tuples)))
    return any(
        cls.style == "foreign" or any(instances.lookup(vm, cls.lineage, name) for name in _PROTOCOLS)
        for cls in classes
    )


def store(
    vm: Machine,
    holders: frozenset[v.Site],
    values: Sequence[v.Value],
    *,
    only_known: bool = False,
    name: str = EVERYTHING,
) -> None:
    """Notes that the values may now be inside whatever was made at these sites, under this name."""
    if _holds_foreign(vm, values):
        aliasing.note_foreign(vm, aliasing.inside(holders), name)
    sites, lent = _held(vm, values, ())
    aliasing.link(vm, aliasing.inside(holders), () if only_known else sites, lent)


def _held(
    vm: Machine, values: Sequence[v.Value], copied: Collection[v.Value]
) -> tuple[set[v.Site], list[v.Value]]:
    data = reach.of(vm, values, code=False)
    code = [*data.functions, *data.handles]
    # A function or a method may return what it mentions.
    whole = reach.of(vm, values) if code else data
    sites: set[v.Site] = set()
    for unknown in whole.unknowns:
        if unknown not in copied:
            sites |= unknown.aliases
        if _may_hold_objects(vm, unknown):
            sites |= aliasing.inside(unknown.aliases)
    # Only collections are ever copied by a library: it takes any other object as one item.
    objects = [ref for ref in whole.objects if ref.kind == "object" or ref not in copied]
    return sites, [*objects, *code]


def _may_hold_objects(vm: Machine, value: v.Unknown) -> bool:
    if value.kind is v.Kind.ARRAY:
        graph = vm.aliasing
        return any(s in graph.links or s in graph.lent for s in aliasing.with_inside(value.aliases))
    return not isinstance(value.element, v.Number)


def mutate(vm: Machine, value: v.Unknown, topics: Sequence[str], span: Span) -> None:
    """A write to an unknown value is a write to everything that it may be."""
    aliases = aliasing.with_inside(value.aliases) if EVERYTHING in topics else value.aliases
    sites = aliasing.closure(vm, aliases)
    names = [topic for topic in topics if topic not in (EVERYTHING, ITEMS, LENGTH, SHAPE)]
    if SHAPE in topics:
        topics = [*topics, LENGTH, ITEMS]
        if value.shape is not None or sites != aliases:  # a shape travels with the value
            vm.rerun.mutated.update(made_at for _, made_at in sites)
    lent = aliasing.lent_to(vm, aliases)
    if vm.callback:  # a known object shows for itself whether it outlives the call
        sites = sites.difference(
            vm.aliasing.transient, (vm.sites[x.address] for x in lent if isinstance(x, v.Ref))
        )
    unknown_parts.note_change(vm, sites, [*topics, *([ATTRIBUTES] if names else [])], span)
    modules = (v.Module(address) for address in vm.program.files if address in vm.state.store)
    found = reach.of(vm, [*lent, *(modules if aliasing.PROGRAM in sites else ())], code=False)
    for owner in (*found.objects, *found.handles):
        if isinstance(owner, v.Ref) and (EVERYTHING in topics or (owner.kind != "object" and not names)):
            forgetting.forget(vm, owner, span)
        elif isinstance(owner, v.Module) and not names:  # through `globals()`
            forgetting.forget_variables(vm, owner.address, span)
        elif not isinstance(owner, v.Ref) or owner.kind == "object":
            for name in names:
                forgetting.make_volatile(vm, owner.address, name, span)


def writers_among(vm: Machine, values: Sequence[v.Value], data: reach.Reach) -> list[v.Value]:
    """The functions that may write to their arguments, each given any of the other values for them."""
    writers = [function for function in data.functions if _may_write(vm, function)]
    if not writers:
        return []
    # A method's own instance is accounted for with all of its methods.
    others = [
        replace(x, arguments=x.arguments[1:]) if isinstance(x, v.Partial) and _is_method(x) else x
        for x in values
    ]
    held = reach.of(vm, others, code=False)
    if not (parts := [*held.objects, *(x for x in held.unknowns if x.aliases)]):
        return []
    found: list[v.Value] = []
    for function in writers:
        span = function.node.span
        part = derived(vm, unknowns.opaque(vm, "an argument", span, v.Kind.ANY), parts, span)
        own = [unknowns.opaque(vm, "`self`", span, v.Kind.ANY)] if _is_method(function) else []
        found.append(v.Partial(function, (*own, v.Construct("any arguments", (part,)))))
    return found


def _is_method(value: v.Value) -> bool:
    function = value.function if isinstance(value, v.Partial) else value
    if not (isinstance(function, v.Function) and function.frame.is_class):
        return False
    return any(parameter.name in ("self", "cls") for parameter in function.node.parameters[:1])


def _may_write(vm: Machine, function: v.Function) -> bool:
    """Most functions that a library is given only compute: all that they use leaves values alone."""
    found = reach.of(vm, [function])
    entries = (catalog.entry_of(name, vm.settings.pure) for name in found.libraries)
    if any(entry.effect is catalog.Effect.UNKNOWN or entry.writes for entry in entries):
        return True
    libraries = {name.rpartition(".")[2] for name in found.libraries}
    own = {one.name.rpartition(".")[2] for one in found.functions}
    return not all(_only_reads(node, libraries | own) for one in found.functions for node in walk(one.node))


def _only_reads(node: tree.Node, known: set[str]) -> bool:
    """`known` has the names of functions that are accounted for."""
    if isinstance(node, tree.Call):
        name = getattr(node.function, "name", None) or getattr(node.function, "id", "")
        is_builtin = isinstance(node.function, tree.Name) and f"builtins.{name}" in catalog.LISTED
        options = {keyword.name for keyword in node.keywords}
        is_listed = (
            is_builtin or name in catalog.READING_METHODS or (name in known and name not in catalog.MUTATORS)
        )
        return is_listed and options.isdisjoint(("out", "inplace", None))
    targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
    parts = (x for target in targets if isinstance(target, tree.Node) for x in walk(target))
    return not isinstance(node, tree.AugmentedAssign) and not any(
        isinstance(x, tree.Attribute | tree.Subscript) for x in parts
    )


def may_be_own(vm: Machine, value: v.Unknown, classes: Iterable[v.Class] | None = None) -> bool:
    """Whether it may be one of the program's instances, classes or modules, whose methods may do anything."""
    is_found = aliasing.PROGRAM in aliasing.closure(vm, value.aliases)
    lent = aliasing.lent_to(vm, value.aliases, classes)
    return is_found or any(not isinstance(x, v.Ref) or x.cls for x in lent)


def classes_with(vm: Machine, name: str = "") -> Iterator[v.Class]:
    """The classes whose unpickled instances run code when they are looked at, or asked for this attribute."""
    for cls in vm.program.classes.values():
        if cls.address in vm.state.store and (
            cls.style == "foreign"
            or instances.lookup(vm, cls.lineage, name)
            or instances.implicit_methods(vm, v.Tuple((), cls))
            or any(_has_field(owner.node, name) for owner in cls.lineage)
        ):
            yield cls


def _has_field(cls: tree.ClassDef, name: str) -> bool:
    owners = (x.value for x in walk(cls) if isinstance(x, tree.Attribute) and x.name == name)
    return name in cls.scope.bound or any(getattr(owner, "id", "") == "self" for owner in owners)


def read_member(vm: Machine, owner: v.Unknown, name: str, span: Span) -> v.Value | None:
    """Reading an attribute runs a property, if the value is one of the program's objects."""
    if not (lent := aliasing.lent_to(vm, owner.aliases)):
        return None
    found = reach.of(vm, lent, code=False)
    members = [
        member
        for holder in (*found.objects, *found.handles)
        for member in instances.exposed(vm, holder, (name, "__getattr__"))
    ]
    return escapes.hand_over(vm, members, span, "an attribute of a value that is not followed", keeps=False)


def missing(vm: Machine, container: v.Value, span: Span) -> v.Value:
    """What a lookup gives if it does not raise after all: any of the items."""
    vm.may_raise()
    found = reach.of(vm, [container], code=False)
    item = unknowns.opaque(vm, "an item that was not expected to be there", span, v.Kind.DATA)
    if not found.sensitive:
        derived(vm, item, [container], span, Shares.AN_ITEM)
    return replace(item, element=v.ABSENT) if vm.trying else item
