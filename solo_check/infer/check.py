"""Checks one file: its top level, then each function that can be checked on its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.results import FileResult, Settings
from solo_check.domain.rewriting import addresses
from solo_check.infer.core import derived_spans, limits, raw_steps, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition, Findings, RerunFacts
from solo_check.infer.core.state import State
from solo_check.infer.entries import module_state, selection, top_level, variants
from solo_check.infer.entries.changes import ChangesByClass
from solo_check.infer.entries.function_check import FunctionCheck, Variant
from solo_check.infer.entries.results import Checked
from solo_check.infer.handlers import LIBRARY, PRIMITIVES
from solo_check.infer.modules import ModuleFile, Modules
from solo_check.infer.python.public import file_keys
from solo_check.infer.rules import declarations
from solo_check.infer.rules.rows import derived
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import children

MAX_RUNS = 8
_CUT_CELL = (
    "an earlier cell may raise half way, and later cells still run without the rest of it: "
    "split that cell after the line that may raise"
)


def check_file(
    module: ModuleFile, modules: Modules, settings: Settings, machine: Callable[..., Machine] = Machine
) -> FileResult:
    rerun = RerunFacts()
    result = _settled(module, modules, settings, machine, rerun)
    if not (rerun.has_cut_cell and result.diagnostics):
        return result
    # Only for the advice: the errors that would go if no cell were left half done.
    whole = _settled(module, modules, settings, machine, RerunFacts(stops_at_errors=True))
    others = {(x.code, x.span) for x in whole.diagnostics}
    advised = (x if (x.code, x.span) in others else x._replace(help=_CUT_CELL) for x in result.diagnostics)
    return result._replace(diagnostics=tuple(advised))


def _settled(
    module: ModuleFile,
    modules: Modules,
    settings: Settings,
    machine: Callable[..., Machine],
    rerun: RerunFacts,
) -> FileResult:
    top = Span(module.path, 1, 1, 1, 1)
    needed: list[str] = []
    try:
        for _ in range(MAX_RUNS):
            known = len(rerun)
            result = _run(
                partial(machine, module, modules, settings, rerun, PRIMITIVES, LIBRARY), top, needed
            )
            if len(rerun) == known:
                return result
        raise limits.LimitExceeded(
            "the data that is given to `solo.source` has too many origins to trace", top
        )
    except (limits.LimitExceeded, ArithmeticError) as error:
        span = (
            error.span if isinstance(error, limits.LimitExceeded) and error.span.path == module.path else top
        )
        return FileResult(
            (Diagnostic(Code.LIMIT_EXCEEDED, str(error), span, "move some of the work into functions"),)
        )


def _run(new_machine: Callable[[], Machine], top: Span, needed: list[str]) -> FileResult:
    """Starts again whenever the file turns out to need one more of the runtime's derived modules."""
    while True:
        vm = new_machine()
        try:
            for name in needed:
                derived.load(vm, name)
            return derived_spans.hidden_in(_File(vm, top).check())
        except derived.NotLoaded as error:
            needed.append(error.module)


class _File:
    def __init__(self, vm: Machine, top: Span) -> None:
        self.vm, self.top = vm, top
        self.changes: ChangesByClass = {}
        self.firm: list[Checked] = []
        self.provisional: list[Checked] = []  # their errors stand only if nothing that is checked calls them
        self.unless_called: list[tuple[Span, Diagnostic]] = []

    def check(self) -> FileResult:
        vm = self.vm
        self.firm.append(top_level.check(vm, self.top))
        vm.found, vm.state.facts = Findings(began=vm.steps), ()
        selector, entries = selection.Selector(vm), []
        for definition in list(self._definitions()):
            if definition.function.node.span.path == vm.file.path and reach.is_top_level(
                definition.function.frame
            ):
                if selector.is_entry(definition):
                    entries.append(definition)
                elif not definition.is_refused:
                    self._warn_unless_called(definition.function)
        self._warn_of_unreached(vm.modules.load(vm.file).body)
        inherited = list(selector.inherited_entries())
        if entries or inherited:
            module_state.settle(vm, entries + inherited, self.firm[0].result.calls)
        start = vm.state
        for definition in entries:
            self._function(definition, start)
        for definition in inherited:
            self._inherited(definition, start)
        self._mark_dropped_proofs(start)
        self._mark_files_read_twice()
        return self._merged()

    def _definitions(self) -> Iterator[Definition]:
        store = self.vm.state.store
        for last in self.vm.program.definitions.values():
            for earlier in last.earlier:
                if earlier != last and all(address in store for address in addresses(earlier.target)):
                    yield earlier
            yield last

    def _mark_files_read_twice(self) -> None:
        """What a library reads from the file of a source is raw data too."""
        loaded, raw = self.vm.provenance.files_loaded, self.vm.rerun.raw
        sources = {key: raw[site] for site, keys in loaded.items() if site in raw for key in keys}
        sources |= self.vm.provenance.files_read
        for site, keys in (*loaded.items(), *self.vm.provenance.files_named.items()):
            public = self.vm.provenance.headed if site in self.vm.provenance.first_lines else ()
            private = (pair for pair in sources.items() if pair[0] not in public)
            if given_at := [at for source, at in private if file_keys.overlap(keys, source)]:
                raw_steps.mark(self.vm, [site], min(given_at))

    def _mark_dropped_proofs(self, start: State) -> None:
        """Where a call relied on a check alone that does not stand, the next run asks it for a proof."""
        rerun = self.vm.rerun
        for definition in list(self.vm.program.definitions.values()):
            spans = {declarations.read(claim).span for claim in definition.declarations}
            if spans & (rerun.unproved - rerun.dropped) and reach.is_top_level(definition.function.frame):
                span = definition.function.node.span
                if span.path == self.vm.file.path:
                    is_dropped = any(checked.result.span == span for checked in self.provisional)
                else:
                    is_dropped = self._alone(definition, start)[2]
                rerun.dropped |= spans if is_dropped else set()

    def _alone(self, definition: Definition, start: State) -> tuple[Checked, State, bool]:
        """The result, the state after it, and whether its errors give way to checked calls."""
        vm = self.vm
        begin = partial(FunctionCheck, vm, definition, start, self.changes)
        alone, checked = variants.check(begin, Variant())
        closure, checked = vm.state, variants.held_everywhere(begin, alone, checked)
        is_helper = selection.is_helper(vm, definition, checked.diagnostics, has_sources=alone.has_sources)
        return checked, closure, checked.result.faulty and (is_helper or alone.relies_on_callers)

    def _function(self, definition: Definition, start: State, *, is_wrapper: bool = False) -> None:
        vm = self.vm
        checked, closure, is_provisional = self._alone(definition, start)
        # A decorator's wrapper hands data to the function under it, which is checked where it is defined.
        if not (is_wrapper and is_provisional and all(x.span in vm.open_calls for x in checked.diagnostics)):
            (self.provisional if is_provisional else self.firm).append(checked)
        for nested in [
            vm.program.definitions[node] for node in vm.program.nested.get(definition.function.node, ())
        ]:
            if nested.function.frame.address in closure.store:
                vm.state = closure.copy()
                is_left = nested.function.node.span not in checked.result.calls
                if (
                    nested.declarations
                    or selection.Selector(vm).has_sensitive_parameter(nested.function)
                    or (is_left and reach.of(vm, [nested.function], depth=1).loads)
                ):
                    module_state.settle_closure(vm, nested)
                    is_decorator = definition.function.node.span in vm.program.decorators
                    self._function(nested, vm.state, is_wrapper=is_decorator and not nested.declarations)

    def _inherited(self, definition: Definition, start: State) -> None:
        """Without a declaration, faults are left to the method's own check and to its callers."""
        assert definition.heir is not None
        begin = partial(FunctionCheck, self.vm, definition, start, self.changes)
        alone, checked = variants.check(begin, Variant())
        result, diagnostics = variants.held_everywhere(begin, alone, checked)
        is_known = alone.has_sources and not alone.relies_on_callers
        if not selection.has_annotated_constructor(self.vm, definition.heir):
            is_known = not selection.are_for_lack_of_arguments(diagnostics)
        if (definition.declarations and is_known) or not result.faulty:
            calls = (*result.calls, result.span)
            result = result._replace(span=definition.heir.node.span, calls=calls)
            self.firm.append(Checked(result, diagnostics))
        elif definition.declarations and not alone.relies_on_callers:
            message = f"`{result.name}` is declared, but it was not checked: nothing checked calls it"
            help = f"annotate `{definition.heir.name}.__init__`, or call the method from checked code"
            warning = Diagnostic(Code.UNCHECKED_FUNCTION, message, definition.heir.node.span, help)
            self.unless_called.append((result.span, warning))

    def _warn_unless_called(self, function: v.Function) -> None:
        if reach.of(self.vm, [function], depth=1).spends:
            span = function.node.span
            message = f"`{function.name}` calls a mechanism, but it was not checked: nothing checked calls it"
            help = "annotate its sensitive parameters, as in `people: STable`, or call it from checked code"
            self.unless_called.append((span, Diagnostic(Code.UNCHECKED_FUNCTION, message, span, help)))

    def _warn_of_unreached(self, body: Iterable[tree.Node]) -> None:
        for node in body:
            if isinstance(node, tree.FunctionDef):
                if node not in self.vm.program.definitions and selection.looks_declared(node):
                    message = f"`{node.name}` is declared, but it was not checked: its `def` never runs"
                    help = "move it out of the branch that is never taken, or above the `exit` or `raise`"
                    warning = Diagnostic(Code.UNCHECKED_FUNCTION, message, node.span, help)
                    self.unless_called.append((node.span, warning))
            elif not isinstance(node, tree.Expr):
                self._warn_of_unreached(children(node))

    def _merged(self) -> FileResult:
        called = {span for checked in self.firm for span in checked.result.calls}
        kept = [checked for checked in self.provisional if checked.result.span not in called]
        self.unless_called += [(c.result.span, diagnostic) for c in kept for diagnostic in c.diagnostics]
        found = [c.result for c in self.firm] + [c.result._replace(faulty=False) for c in kept]
        shown = (r for r in found if r.costs or r.sensitivity or r.declared or r.faulty or r.calls)
        # The first report of a fault stands, and a function's own check tells best what it should declare.
        ordered = sorted(self.firm, key=lambda checked: checked is self.firm[0])
        diagnostics = tuple(diagnostic for checked in ordered for diagnostic in checked.diagnostics)
        return FileResult(diagnostics, tuple(sorted(shown, key=lambda r: r.span)), tuple(self.unless_called))
