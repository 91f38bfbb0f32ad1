"""Turns what running an entry point found into its row of the report."""

from __future__ import annotations

from typing import NamedTuple

from solo_check.accounting.audit import audit, releases
from solo_check.domain import cost_trees, costs
from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.environment import Environment, greatest
from solo_check.domain.facts import Fact
from solo_check.domain.results import FunctionResult, SourceCost, Verdict, View
from solo_check.infer.core import derived_spans, reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Obligation
from solo_check.infer.entries import units
from solo_check.infer.rules.mechanisms import shown
from solo_check.syntax.span import Span

_BUDGET_FAULTS = (Code.BUDGET_EXCEEDED, Code.BUDGET_UNPROVED, Code.STOPPED_BY_CAP)


class Checked(NamedTuple):
    result: FunctionResult
    diagnostics: tuple[Diagnostic, ...]


def environment_of(vm: Machine, value: v.Value) -> Environment:
    """Of a plain container of sensitive values, the largest for each source."""
    return greatest(found.env for found in reach.of(vm, [value], code=False).sensitive)


def charged_by(cost: costs.Cost) -> set[str]:
    nodes = list(cost_trees.nodes_of(cost))
    released = {root for node in nodes if isinstance(node, costs.Release) for root in node.origins}
    return released.union(*(node.sources for node in nodes if isinstance(node, costs.Refused)))


def conclude(
    vm: Machine, name: str, span: Span, cost: costs.Cost, env: Environment, *, declared: bool
) -> Checked:
    found, assumed, stand_ins = vm.found, tuple(vm.found.assumptions), vm.provenance.stand_ins
    diagnostics = [item for item in found.items if isinstance(item, Diagnostic)]
    for item in (*found.items, *vm.program.terms.doubtful_calls.values()):
        if isinstance(item, Obligation):
            called = Related(f"`{item.name}` is called here", item.call)
            faults = audit(item.name, item.cost, item.budgets, assumed, View(), (), stand_ins).diagnostics
            vm.rerun.unproved |= {budget.span for budget in item.budgets if faults}
            counted = (fault for fault in faults if item.needs_proof or fault.code is Code.BUDGET_EXCEEDED)
            diagnostics += [
                fault._replace(related=tuple(dict.fromkeys((*fault.related, called)))) for fault in counted
            ]
    is_faulty = any(diagnostic.code.severity == "error" for diagnostic in diagnostics)
    rows: tuple[SourceCost, ...] = ()
    if cost is not costs.FREE or found.budgets:
        audited = audit(
            name, cost, found.budgets, assumed, vm.settings.view, sorted(found.sources), stand_ins
        )
        rows = tuple(row for row in audited.costs if not row.source.startswith("<element"))
        diagnostics += audited.diagnostics
        if excused := {fault.span for fault in audited.diagnostics if _is_excused(vm, fault)}:
            rest = audit(name, cost_trees.without(cost, excused), found.budgets, assumed, View())
            diagnostics += rest.diagnostics
        is_faulty |= any(fault.code not in _BUDGET_FAULTS for fault in audited.diagnostics)
    if is_faulty:
        passing = (Verdict.VERIFIED, Verdict.INFERRED)
        rows = tuple(
            row._replace(verdict=Verdict.NOT_VERIFIED) if row.verdict in passing else row for row in rows
        )
    result = FunctionResult(
        name,
        span,
        declared,
        _listed(assumed),
        {root: shown(assumed, amount) for root, amount, _ in env.entries if amount != ZERO},
        rows,
        is_faulty,
        tuple(sorted(found.calls - {span})),
        tuple(dict.fromkeys(diagnostic.span for diagnostic in diagnostics if diagnostic.code is Code.REVEAL)),
        units.protected(vm, (*(row.source for row in rows), *env.roots), assumed),
        releases(name, cost, assumed, vm.settings.view, derived_spans.is_derived),
    )
    unique = {(diagnostic.code, diagnostic.span): diagnostic for diagnostic in reversed(diagnostics)}
    return Checked(result, tuple(reversed(unique.values())))


def _is_excused(vm: Machine, fault: Diagnostic) -> bool:
    """A cost without a bound hides all the others. If it is suppressed, they must still fit the budget."""
    return fault.code is Code.UNBOUNDED_COST and vm.modules.is_suppressed(fault)


def _listed(assumed: tuple[Fact, ...]) -> tuple[str, ...]:
    texts = set(map(str, assumed))
    implied = {
        text.replace(stronger, "> 0")
        for text in texts
        for stronger in ("> 1", ">= 1")
        if text.endswith(stronger)
    }
    return tuple(sorted(texts - implied))
