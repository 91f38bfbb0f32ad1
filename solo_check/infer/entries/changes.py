"""What an instance's methods may have done to it before the call that is checked.

Each method is run on arguments of its annotated types, until none writes to a new place. Public data that
they change may be anything of its type, under a symbol that a declaration can name. For anything else,
such as a sensitive value or a function, the methods that write are run in a loop of unknown length.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, Symbol
from solo_check.infer.core import heap, paths, reach
from solo_check.infer.core.machine import Machine, Snapshot
from solo_check.infer.core.records import Definition, Findings
from solo_check.infer.entries import cached_properties, invariants, methods, outsiders, places, writers
from solo_check.infer.entries.defaults import Default
from solo_check.infer.entries.layout import Changes, Layout, Writer, either, is_data, type_of
from solo_check.infer.python.control import loops
from solo_check.infer.python.objects import attribute_dicts, forgetting, probes
from solo_check.infer.python.public import numbers, unknown_parts
from solo_check.syntax import tree
from solo_check.syntax.span import Span

if TYPE_CHECKING:
    from solo_check.infer.entries.signatures import Describer

ChangesByClass = dict[tuple[tree.ClassDef, frozenset[str]], Changes]  # and by the defaults that are pinned


class History:
    """The past of one instance, which was made since `start`."""

    def __init__(self, describer: Describer, made: v.Ref, name: str, span: Span, start: Snapshot) -> None:
        assert made.cls is not None
        self.describer, self.vm, self.cls = describer, describer.vm, made.cls
        self.made, self.name, self.span, self.start = made, name, span, start

    def allow_for(self) -> None:
        known, key = self.describer.changes, (self.cls.node, self.describer.pinned)
        if self.cls in self.describer.receivers:
            return  # an argument of one of its own methods
        for held in reach.of(self.vm, [self.made], code=False, classes=False).functions:
            if self.made in reach.of(self.vm, [held], classes=False).objects and not held.frame.is_class:
                probes.forget_effects(self.vm, held, self.span)  # a closure over `self`
        if key not in known:
            known[key] = self._survey_with(cached_properties.of(self.vm, self.cls))
        for name in known[key].filled:
            cached_properties.fill(self.vm, self.made, name)
        self._apply(known[key], self.describer)

    def _survey_with(self, cached: list[str]) -> Changes:
        """Takes these properties to be filled, and starts again without those that may then be stale."""
        vm, initial = self.vm, self.vm.snapshot()
        with vm.using(found=Findings(began=vm.steps)):
            inputs = {name: cached_properties.fill(vm, self.made, name) for name in cached}
            changes = self._survey()
        vm.roll_back(initial)
        touched = changes.touched
        changes.filled = [
            name
            for name, read in inputs.items()
            if read is not None and not (touched and (None in touched | read or touched & read))
        ]
        return changes if changes.filled == cached else self._survey_with(changes.filled)

    def _survey(self) -> Changes:
        vm, changes, size = self.vm, Changes(), (-1, frozenset[invariants.Bound]())
        others = [((), function) for function in outsiders.of(vm, self.made)]
        changes.bounds = invariants.initial(vm, self.made)
        while size != (len(changes), changes.bounds):
            size, initial = (len(changes), changes.bounds), vm.snapshot()
            with vm.using(found=Findings(began=vm.steps)):
                self._apply(changes, self.describer.for_arguments_of(self.cls))
                # An object that is known by its annotation has had its own past allowed for.
                parts = Layout(vm, self.made).objects.values()
                own = [(at, ref) for at, ref in parts if not at or ref.address not in vm.program.described]
                found = [(at, method) for at, ref in own for method in writers.methods_of(vm, ref)]
                for writer in (*found, *(other for other in others if other not in found)):
                    self._watch(writer, changes)
                for _, function in others:
                    self._note_assignments(function, changes)
            vm.roll_back(initial)
        return changes

    def _note_assignments(self, outsider: Definition, changes: Changes) -> None:
        layout = Layout(self.vm, self.made)
        for at, ref in layout.objects.values():
            for name in sorted(outsiders.assigned_by(self.vm, outsider, ref.cls)) if ref.cls else ():
                old = layout.value_at((*at, name))
                if old and is_data(self.vm, old) and (*at, name) not in changes.assigned:
                    changes.assigned[*at, name] = {""}
                    changes.touched.add((*at, name)[0])
                    changes.bounds = frozenset()

    def _watch(self, writer: Writer, changes: Changes) -> None:
        vm, layout, start = self.vm, Layout(self.vm, self.made), self.vm.snapshot()
        attribute_dicts.drop_unheld(vm)
        broken, since, mirrored = set[invariants.Bound](), vm.serial, vm.mirrored.copy()
        with vm.using(on_write=invariants.watcher(vm, self.made, changes.bounds, broken)):
            is_followed = methods.is_followed(vm, writer[1], partial(self._call, writer))
        # Another instance among the arguments is taken as new, so nothing may rest on its attributes.
        has_other = any(address > since for address in vm.program.described)
        may_pause = writer[1].function.node.scope.is_generator  # while other methods run
        is_inductive = is_followed and not (has_other or may_pause)
        writes = probes.writes_since(vm, start)
        writes += (
            [] if is_followed else [(address, forgetting.ESCAPED) for address in layout.below(writer[0])]
        )
        if not writes:  # what `vars(self)` gave it is kept nowhere
            vm.mirrored = mirrored
        vm.state.store = _everything_written(vm, start)
        noted = [layout.note(address, key, start, changes) for address, key in writes]
        changes.bounds = changes.bounds - broken if is_inductive or not any(noted) else frozenset()
        if any(noted) and is_followed and writer not in changes.writers:
            changes.writers.append(writer)
        vm.roll_back(start)

    def _call(self, writer: Writer) -> None:
        (path, method), layout = writer, Layout(self.vm, self.made)
        if receiver := layout.object_at(path):
            name = ".".join((self.name, *path))
            methods.call(self.describer.for_arguments_of(self.cls), method, receiver, name)

    def _apply(self, changes: Changes, describer: Describer) -> None:
        vm, layout = self.vm, Layout(self.vm, self.made)
        initial = {path: layout.value_at(path) for path in sorted({*changes.assigned, *changes.mutated})}
        contents = {path: _known_content(vm, old) for path, old in initial.items()}
        bounds = changes.bounds if changes.bounds <= invariants.initial(vm, self.made) else frozenset()
        if changes.needs_loop:
            methods.quietly(vm, partial(self._repeat, changes.writers), learns=False)
        for path, old in initial.items():
            place, layout = ".".join((self.name, *path)), Layout(vm, self.made)
            owner = layout.object_at(path[:-1])
            if owner is None or place in describer.pinned or not is_data(vm, layout.value_at(path)):
                continue
            if first := contents[path]:
                describer.defaults.setdefault(place, Default(first))
            places.retire(vm, place, self.start)
            new = self._renewed(describer, place, old, changes.assigned.get(path), path in changes.mutated)
            heap.set_variable(vm, owner.address, path[-1], new, self.span)
            invariants.assume(vm, self.made, ".".join(path), bounds)

    def _repeat(self, turns: list[Writer]) -> None:
        vm = self.vm

        def turn(_: v.Value) -> None:
            paths.fork(vm, [partial(self._call, writer) for writer in turns])

        count = vm.count("the number of earlier calls of methods that change the object")
        paths.merge(vm, loops.run(vm, v.Many(count, vm.new_index(), v.NONE, vm.serial), self.span, turn))

    def _renewed(
        self, describer: Describer, place: str, old: v.Value | None, types: set[str] | None, is_mutated: bool
    ) -> v.Value:
        vm, amount = self.vm, Amount.of(Symbol(place))
        if isinstance(old, v.Unknown) and (types or set()) <= {type_of(old)}:
            element = None if isinstance(old.element, v.Construct) else old.element
            return replace(old, amount=amount, shape=None, element=element)
        if isinstance(old, v.Ref) and is_mutated and not types:  # in place, for whatever else holds it
            kind = v.Kind.LIST if old.kind == "list" else v.Kind.OBJECT if old.factory else v.Kind.DICT
            unknown = v.Unknown(amount, kind, frozenset({vm.sites[old.address]}))
            items = unknown_parts.elements(vm, unknown, self.span) if kind is v.Kind.LIST else unknown
            heap.put(vm, old.address, items)
            return old
        for option in v.options_of(old) if old and is_mutated else ():
            if isinstance(option, v.Ref):
                forgetting.forget(vm, option, self.span)
        types = {"float"} if types == {"int", "float"} else types or {""}
        label = next(iter(types)) if len(types) == 1 else ""
        return describer.value(place, v.External(f"builtins.{label}"), vm.frame, self.span)


def _everything_written(vm: Machine, start: Snapshot) -> dict[int, v.Record]:
    """A store in which each place has all that it held on any path, even one that went on to raise."""
    written: dict[int, list[v.Variables | v.Value]] = {}
    for address, record in vm.journal[start.journal :]:
        written.setdefault(address, []).append(v.unshared(record))
    store = start.state.store.copy()
    for address, records in written.items():
        records += [v.unshared(store[address])] if address in store else []
        variables = [record for record in records if isinstance(record, dict)]
        names = {name for record in variables for name in record}
        store[address] = either(record for record in records if not isinstance(record, dict)) or {
            name: either(record[name] for record in variables if name in record) or v.NONE for name in names
        }
    return store


def _known_content(vm: Machine, value: v.Value | None) -> v.Value | None:
    content = vm.state.store.get(value.address) if isinstance(value, v.Ref) else value
    return content if isinstance(content, v.Value) and numbers.is_constant(content) else None
