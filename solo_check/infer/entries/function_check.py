"""Checks one function by itself: each sensitive parameter is a source, and each public one a symbol."""

from __future__ import annotations

import posixpath
from dataclasses import replace
from typing import NamedTuple

from solo_check.domain import values as v
from solo_check.domain.amounts import Amount
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.environment import Environment
from solo_check.domain.facts import Fact
from solo_check.domain.rewriting import contents
from solo_check.infer.core import assumptions, faults, limits, paths, reach
from solo_check.infer.core.faults import Fault
from solo_check.infer.core.machine import VERSIONS, Machine
from solo_check.infer.core.records import Definition, Findings, Terms
from solo_check.infer.core.renaming import Unsampled
from solo_check.infer.core.state import State, Trail, worst_case
from solo_check.infer.entries import dead_ends, methods, objects, results, signatures, wrappers
from solo_check.infer.entries.changes import ChangesByClass
from solo_check.infer.entries.defaults import ONE_SHOT
from solo_check.infer.library import caches
from solo_check.infer.python.objects import attribute_dicts, functions
from solo_check.infer.python.public import unknowns
from solo_check.infer.rules import declarations, formulas, mechanisms
from solo_check.infer.rules.mechanisms import shown
from solo_check.infer.rules.registry import At
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk


class Variant(NamedTuple):
    """One of the ways in which a function is checked."""

    pinned: frozenset[str] = frozenset()  # the parameters and attributes that have their defaults
    contradicted: frozenset[Fact] = frozenset()  # what is not assumed
    through_wrapper: bool = False  # with the decorators above its declarations


class FunctionCheck:
    def __init__(
        self, vm: Machine, definition: Definition, start: State, changes: ChangesByClass, variant: Variant
    ) -> None:
        self.variant, self.describer = variant, signatures.Describer(vm, changes, variant.pinned)
        self.contradicted: frozenset[Fact] = frozenset()
        self.assumed: tuple[Fact, ...] = ()
        self.vm, self.definition, self.function = vm, definition, definition.function
        self.span, self.name = self.function.node.span, self.function.name
        if definition.heir:
            self.name = f"{definition.heir.name}.{self.name.rpartition('.')[2]}"
        self.claims = [declarations.read(claim) for claim in reversed(definition.declarations)]
        texts = (x.value for claim in self.claims for x in claim.amounts.values() if isinstance(x, v.Const))
        declared = " ".join(map(str, texts)) if self.claims else None
        vm.program.terms = Terms(declared, variant.contradicted, at_defaults=bool(variant.pinned))
        self.outer = start.store
        vm.state, vm.found = State(start.store.copy(), Trail()), Findings(began=vm.steps)
        vm.frame, vm.path, vm.exits, vm.journal = self.function.frame, (), [], []
        self.trail, vm.open_calls = vm.state.trail, set()
        for fact in start.facts:
            vm.state.learn(fact)
        attribute_dicts.drop_unheld(vm)
        self.relies_on_callers = self.returns = False
        if reach.is_top_level(self.function.frame):  # otherwise its closure may hold some
            vm.provenance.stand_ins.intersection_update(vm.provenance.source_names.values())
        self.values = self._parameters()
        if vm.children.samples:
            self._forget_samples()
        # Whether the signature itself brings in sensitive values.
        self.has_sources = bool(vm.found.sources)

    def _parameters(self) -> dict[str, v.Value]:
        vm, function = self.vm, self.function
        describer, owner = self.describer, vm.program.owner_of(self.definition)
        try:
            first: v.Value | None = None
            if owner and self.definition.role == "classmethod":
                first = owner
            elif owner and not self.definition.role and function.node.parameters:
                own = function.node.parameters[0]
                is_new = function.name.endswith(".__init__")
                first = (
                    objects.blank(vm, owner, own.span)
                    if is_new
                    else objects.instance(describer, own.name, owner, own.span)
                )
            return describer.parameters(function, first)
        except Fault as fault:
            faults.raised(vm, fault, self.span, ())
            vm.found.sources.add("")
            return {parameter.name: v.FAILED for parameter in function.node.parameters}

    def _forget_samples(self) -> None:
        store = self.vm.state.store
        changed = {address: new for address, old in store.items() if (new := Unsampled().record(old)) != old}
        store.update(changed)
        self.outer = {address: changed.get(address, old) for address, old in self.outer.items()}

    def check(self) -> results.Checked:
        vm = self.vm
        for claim in self.claims:
            try:
                if claim.kind == "private":
                    vm.found.budgets.append(
                        declarations.budget_of(vm, claim, self.values, self.function.frame)
                    )
            except Fault as fault:
                faults.raised(vm, fault, claim.span, ())
        bounds = [(claim, self._bounds(claim)) for claim in self.claims if claim.kind == "sensitivity"]
        outcomes = self._run()
        self.returns = bool(outcomes)
        ends = [*(exit.state.trail for exit in vm.exits), *(state.trail for state, _ in outcomes)]
        env = Environment()
        if outcomes:
            vm.state, result = outcomes[0]
            env = results.environment_of(vm, result)
            self._check_leftovers(result)
        caches.note_changed_results(vm, self.outer)
        cost, self.assumed = worst_case(ends, self.trail), tuple(vm.found.assumptions)
        self.contradicted = dead_ends.contradicted(self.assumed, cost, vm.state.facts if outcomes else ())
        if not outcomes and self.variant == Variant() and reach.of(vm, [self.function]).spends:
            dead_ends.refuse_unless_meant(vm, f"`{self.name}`", self.function.node.body, self.span)
        vm.found.sources |= env.roots | results.charged_by(cost)
        for claim, amounts in bounds:
            self._check_bounds(claim, amounts, env)
        self._check_sources()
        checked = results.conclude(vm, self.name, self.span, cost, env, declared=bool(self.claims))
        self.relies_on_callers |= self._lacks_only_code(checked.diagnostics)
        return (
            checked._replace(result=checked.result._replace(faulty=True))
            if self.definition.is_refused
            else checked
        )

    def variants_at_defaults(self) -> list[Variant]:
        """After `check`: one for each further default that it did not cover."""
        return [
            Variant(self.variant.pinned | {place}, through_wrapper=self.variant.through_wrapper)
            for place, default in self.describer.defaults.items()
            if default.needs_own_check(place, self.assumed) and not self._measures(place)
        ]

    def _measures(self, place: str) -> bool:
        """Whether it takes the length of this `Iterable`, which an iterator does not have."""
        reached = reach.of(self.vm, [self.function]).functions if place.startswith(ONE_SHOT) else []
        calls = (x for function in reached for x in walk(function.node) if isinstance(x, tree.Call))
        measured = (x for call in calls if unknowns.dotted(call.function) == "len" for x in call.arguments)
        return any(place == ONE_SHOT + (unknowns.dotted(x) or "") for x in measured)

    def _lacks_only_code(self, found: tuple[Diagnostic, ...]) -> bool:
        """Whether each fault may come from not knowing what a parameter or an abstract method runs."""
        gaps = self.vm.open_calls
        return bool(gaps) and all(fault.span in gaps or fault.code is Code.UNBOUNDED_COST for fault in found)

    def _run(self) -> list[paths.PathResult]:
        vm, function = self.vm, self.function
        if functions.is_suspended(function.node):
            functions.refuse_suspended(vm, function, self.span, function, *self.values.values())
            return [(vm.state, v.FAILED)]
        start = vm.state.copy()
        try:
            return paths.attempt(vm, vm.state, self._call)
        except (limits.LimitExceeded, ArithmeticError) as error:
            vm.state, vm.exits = start, []
            help = "split the function, or replace the calls that fan out with a loop"
            faults.refuse(vm, Code.LIMIT_EXCEEDED, self.span, str(error), help, self.values.values())
            return [(vm.state, v.FAILED)]

    def _call(self) -> v.Value:
        vm, function, target, values = self.vm, self.function, self.definition.target, self.values
        if self.variant.through_wrapper and self.definition.wrapper:
            target = self.definition.wrapper
            if isinstance(target, v.Function) and wrappers.takes_other_arguments(target, function):
                function, own = target, self.describer.parameters(target)
                values = {name: values.get(name, x) for name, x in own.items()}
        return methods.run(vm, function, target, values)

    def _bounds(self, claim: declarations.Declaration) -> dict[str, Amount]:
        at = At(self.vm, claim.span)
        try:
            return {
                name: formulas.amount(at, x, self.values, self.function.frame)
                for name, x in claim.amounts.items()
            }
        except Fault as fault:
            faults.raised(self.vm, fault, claim.span, ())
            return {}

    def _check_bounds(
        self, claim: declarations.Declaration, bounds: dict[str, Amount], env: Environment
    ) -> None:
        vm = self.vm
        for name, bound in bounds.items():
            source = self._source_named(name, claim.span)
            amount = env.amount_of(source or "")
            if source and not assumptions.holds(vm, amount, "<=", bound):
                inferred = shown(tuple(vm.found.assumptions), amount)
                message = (
                    f"the result's sensitivity in `{source}` is {inferred}, not within the declared {bound}"
                )
                message += mechanisms.witness(vm, amount, bound)
                written = inferred if amount.constant is not None else f'"{inferred}"'
                help = f"declare `{name}={written}`, or scale or clip the result"
                faults.report(vm, Code.SENSITIVITY_EXCEEDED, claim.span, message, help, env.story)

    def _source_named(self, name: str, span: Span) -> str | None:
        sources = self.vm.found.sources
        spellings = (name, posixpath.normpath(name), f"self.{name}")
        if found := next((spelling for spelling in spellings if spelling in sources), None):
            return found
        if sources and "" not in sources:
            known = ", ".join(f"`{source}`" for source in sorted(sources))
            message = f"the declaration names `{name}`, which is not a source of `{self.name}`"
            faults.report(self.vm, Code.UNTRACKED_VALUE, span, message, f"its sources are {known}")
        return None

    def _check_sources(self) -> None:
        vm = self.vm
        budgets = [(b, b.source and self._source_named(b.source, b.span)) for b in vm.found.budgets]
        vm.found.budgets = [replace(budget, source=source or budget.source) for budget, source in budgets]
        vm.found.sources.discard("")
        if self.claims and not vm.found.sources and not vm.found.items:
            message = f"`{self.name}` is declared private, but nothing in it comes from a source"
            help = "annotate its sensitive parameters, as in `people: STable` or `x: SReal`"
            faults.report(vm, Code.UNTRACKED_VALUE, self.claims[0].span, message, help)

    def _check_leftovers(self, result: v.Value) -> None:
        """Nothing sensitive may stay behind in a module, and a budget cannot cover a returned function."""
        vm = self.vm
        returned = reach.of(vm, reach.of(vm, [result], code=False).functions)
        if vm.found.budgets and returned.spends and returned.has_data:
            self.relies_on_callers = not vm.found.items
            message = f"`{self.name}` returns a function that spends privacy budget on each call"
            help = "return the noisy results, or call the returned function from code that is checked"
            faults.refuse(vm, Code.UNBOUNDED_COST, self.claims[0].span, message, help)
        for address, before in self.outer.items():
            now = vm.state.store.get(address, before)
            if now is not before and address != VERSIONS and reach.is_top_level(self.function.frame):
                old = {id(value) for value in contents(before)}
                added = [value for value in contents(now) if id(value) not in old]
                if reach.of(vm, added, code=False).sensitive:
                    message = f"`{self.name}` leaves a sensitive value in a mutable global"
                    faults.unsupported(vm, self.span, message, "return the value instead", *added)
