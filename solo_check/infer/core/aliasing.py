"""An unknown value may be anything that went into it.

Each mutable thing goes by the site that made it, and whatever is inside it by `inside(site)`. Code that is
not followed links the site of its result to the sites of its arguments. Two unknown values may be one if
their links meet. Known objects and functions are *lent* to a site, and stay known until it is written to.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.rewriting import addresses
from solo_check.infer.core.machine import EVERYTHING, Machine
from solo_check.syntax.span import Span

_INSIDE = Span("inside", 0, 0, 0, 0)
PROGRAM: v.Site = ((), Span("any module of the program", 0, 0, 0, 0))  # as reflection finds them
VOLATILE: v.Site = ((), Span("a variable that other code can assign", 0, 0, 0, 0))
RAISED: v.Site = ((), Span("any exception that the program raises", 0, 0, 0, 0))
CLASSES: v.Site = ((), Span("any class of the program", 0, 0, 0, 0))  # as `pickle` finds them, by name


def is_inside(site: v.Site) -> bool:
    return site[0][:1] == (_INSIDE,)


def inside(sites: Iterable[v.Site]) -> frozenset[v.Site]:
    return frozenset(site if is_inside(site) else ((_INSIDE, *site[0]), site[1]) for site in sites)


def with_inside(sites: frozenset[v.Site]) -> frozenset[v.Site]:
    """The aliases of a part, which may be a view of the whole or something that it holds."""
    return sites | inside(sites)


def of_library(name: str) -> v.Site:
    """Stands for whatever a library keeps between its calls."""
    return ((), Span(f"the library {name.partition('.')[0]}", 0, 0, 0, 0))


def of_variable(name: str) -> v.Site:
    return ((), Span(f"the variable {name}", 0, 0, 0, 0))


def link(
    vm: Machine, holders: Iterable[v.Site], sites: Iterable[v.Site], lent: Iterable[v.Value] = ()
) -> None:
    graph, targets, code = vm.aliasing, set(sites), list[v.Value]()
    for value in lent:
        if isinstance(value, v.Ref):
            targets.add(vm.sites[value.address])
            graph.lent.setdefault(vm.sites[value.address], {})[value] = None
            graph.loans += 1
            graph.recording.update([vm.sites[value.address]] if value.factory else [])
        else:
            code.append(value)
    for holder in holders:
        if targets:
            graph.links.setdefault(holder, set()).update(targets)
        if code:
            graph.lent.setdefault(holder, {}).update(dict.fromkeys(code))


def closure(vm: Machine, sites: frozenset[v.Site]) -> frozenset[v.Site]:
    links = vm.aliasing.links
    pending = [site for site in sites if site in links]
    if not pending:
        return sites
    found = set(sites)
    while pending:
        fresh = links[pending.pop()] - found
        found |= fresh
        pending += [site for site in fresh if site in links]
    return frozenset(found)


def note_foreign(vm: Machine, holders: Iterable[v.Site], name: str = EVERYTHING) -> None:
    for site in holders:
        vm.aliasing.foreign.setdefault(site, set()).add(name)


def may_be_foreign(vm: Machine, sites: frozenset[v.Site], name: str = EVERYTHING) -> bool:
    """Whether a value with these aliases, read under this name, may be anything but plain data."""
    foreign = vm.aliasing.foreign
    places = (foreign[site] for site in (closure(vm, sites) & foreign.keys() if foreign else ()))
    return any(name == EVERYTHING or not names.isdisjoint((name, EVERYTHING)) for names in places)


def may_record(vm: Machine, value: v.Unknown) -> bool:
    """Whether it may keep the keys that it is asked for, as a `defaultdict` does."""
    return not vm.aliasing.recording.isdisjoint(closure(vm, value.aliases))


def lent_to(vm: Machine, sites: frozenset[v.Site], classes: Iterable[v.Class] | None = None) -> list[v.Value]:
    """The known objects and code that a value with these aliases may be. `classes` narrows `CLASSES`."""
    graph, store = vm.aliasing, vm.state.store
    if not graph.lent:
        return []
    reached, classes = closure(vm, sites), vm.program.classes.values() if classes is None else classes
    found: dict[v.Value, None] = {}
    for site in sorted(reached & graph.lent.keys()):
        for value in classes if site == CLASSES else graph.lent[site]:
            if isinstance(value, v.Ref):
                found |= dict.fromkeys(whereabouts(vm, value))
            elif all(
                a in store for a in ([value.address] if isinstance(value, v.Module) else addresses(value))
            ):
                found[value] = None
    return list(found)


def whereabouts(vm: Machine, ref: v.Ref) -> list[v.Ref]:
    """The object, though a loop or a summary may have moved it to another address of the same site."""
    store, site = vm.state.store, vm.sites[ref.address]
    if ref.address in store:
        return [ref]
    moved = (address for address in store if vm.sites.get(address) == site)
    is_instance = ref.kind == "object"
    return [replace(ref, address=a) for a in moved if isinstance(v.unshared(store[a]), dict) == is_instance]
