"""Carries the steps that raw data has been through to the source that it becomes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.raw import NAMED_FILE, Extent, Mixing, Step
from solo_check.infer.core import reach
from solo_check.infer.core.machine import Machine
from solo_check.syntax.span import Span


def raws_in(vm: Machine, values: Iterable[v.Value]) -> list[v.Raw]:
    """From left to right."""
    return reach.of(vm, values, code=False).raw[::-1] if vm.rerun.raw else []


def mark(vm: Machine, sites: Iterable[v.Site], given_at: Span) -> None:
    """On the next run, what these sites make is raw, and so is all that was stored in it."""
    pending = list(sites)
    while pending:
        site = pending.pop()
        if site not in vm.rerun.raw:
            vm.rerun.raw[site] = given_at
            pending.extend(vm.provenance.feeds.get(site, ()))


def after(raw: v.Raw, *steps: Step) -> v.Raw:
    return replace(raw, steps=raw.steps.union(steps))


def without_sizes(steps: Iterable[Step]) -> frozenset[Step]:
    """A size that only says how many values to make, as in `range(len(frame))`, is in none of them."""
    return frozenset(step for step in steps if step.mixing is not Mixing.SIZE)


def combined(vm: Machine, raws: Sequence[v.Raw]) -> v.Raw:
    """The result of an operation on these values, of which the first gives the rows."""
    first, steps = raws[0], set[Step]()
    own = first.made_of & vm.provenance.loaded
    ungrouped = [raw for raw in raws if all(step.mixing is not Mixing.GROUPS for step in raw.steps)]
    for raw in raws:
        origins = raw.made_of & vm.provenance.loaded
        # Another table counts as raw once it is merged in, but it is most often a public one.
        is_lookup = own and origins and own.isdisjoint(origins)
        meets_its_rows = any(not origins.isdisjoint(other.made_of) for other in ungrouped)
        for step in raw.steps:
            if step.mixing is Mixing.UNLISTED or not is_lookup:
                is_spread = meets_its_rows and step.mixing is Mixing.GROUPS
                steps.add(step._replace(mixing=Mixing.ROWS) if is_spread else step)
    extent = next((raw.extent for raw in raws if raw.extent is not Extent.ROWS), Extent.ROWS)
    has_data_in_names = any(raw.has_data_in_names for raw in raws)
    member = first.member if first.member == NAMED_FILE else ""
    return v.Raw(
        first.given_at, first.made_of, has_data_in_names, steps=frozenset(steps), extent=extent, member=member
    )


def store(vm: Machine, owner: v.Raw, steps: Iterable[Step]) -> None:
    """Raw data is not on the heap, so what is written to it is noted for the places where it was made."""
    for site in _places(owner):
        vm.provenance.steps.setdefault(site, set()).update(steps)


def behind(vm: Machine, raws: Iterable[v.Raw]) -> set[Step]:
    found: set[Step] = set()
    for raw in raws:
        found.update(raw.steps, *(vm.provenance.steps.get(site, ()) for site in _places(raw)))
    return found


def _places(raw: v.Raw) -> frozenset[v.Site]:
    """A parameter was made nowhere, so it goes by its source."""
    return raw.made_of or frozenset({((), raw.given_at)})
