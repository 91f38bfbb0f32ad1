"""The entry point: what a function costs each source, and whether its budgets hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass

from solo_check.accounting.plans.nodes import Plan, releases_in
from solo_check.accounting.plans.planner import Planner
from solo_check.accounting.symbolic.totals import Unbounded
from solo_check.accounting.verdicts.budgets import BudgetResult, Check, accounts_of
from solo_check.accounting.verdicts.caps import Caps
from solo_check.accounting.verdicts.condense import condensed
from solo_check.accounting.verdicts.enforcement import Script
from solo_check.accounting.verdicts.messages import budget_fault
from solo_check.accounting.verdicts.statements import Accounts
from solo_check.accounting.verdicts.unbounded import unbounded_costs
from solo_check.accounting.verdicts.views import Viewer, ViewError, free
from solo_check.accounting.verdicts.wording import written
from solo_check.domain.costs import Budget, Cost
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.facts import Fact
from solo_check.domain.results import Released, SourceCost, Verdict, View
from solo_check.syntax.span import Span

__all__ = ["Audit", "ViewError", "audit", "condensed", "releases"]

NO_BOUND = {"epsilon": "inf"}


@dataclass(frozen=True)
class Audit:
    costs: tuple[SourceCost, ...]
    diagnostics: tuple[Diagnostic, ...]


def audit(
    name: str,
    tree: Cost,
    budgets: Sequence[Budget],
    assumptions: Sequence[Fact],
    view: View,
    sources: Sequence[str] = (),
    stand_ins: Set[str] = frozenset(),
) -> Audit:
    """`stand_ins` are the sources of parameters, and files whose path is not spelt as their name."""
    caps = Caps(assumptions, stand_ins)
    capped = caps.applied(tree)
    found = _audit(name, capped, budgets, assumptions, view, sources)
    if caps.faults:
        return Audit(found.costs, tuple(caps.faults.values()))
    if found.diagnostics and budgets and capped is not tree:
        # A body that may reach its cap in plain sums can still cost less by another method.
        uncapped = _audit(name, tree, budgets, assumptions, view, sources)
        found = found if uncapped.diagnostics else uncapped
    if name != "<module>":
        return found
    script = Script(tree, capped, budgets, assumptions)
    rows = tuple(row._replace(demands=script.demands(row)) for row in found.costs)
    return Audit(rows, (*found.diagnostics, *(warning for row in rows for warning in script.warnings(row))))


def releases(
    name: str, tree: Cost, assumptions: Sequence[Fact], view: View, is_derived: Callable[[Span], bool]
) -> tuple[Released, ...]:
    """Each release with its margin, if the view lists them."""
    if not view.lists_releases:
        return ()
    from solo_check.accounting.verdicts.margins import listed

    if view.values and view.explain in (None, name):
        viewer = Viewer(name, tree, (), assumptions, view)
        tree, assumptions = viewer.tree, viewer.facts
    return listed(tree, assumptions, is_derived)


def _audit(
    name: str,
    tree: Cost,
    budgets: Sequence[Budget],
    assumptions: Sequence[Fact],
    view: View,
    sources: Sequence[str],
) -> Audit:
    planner, auditor = Planner(tree), _Auditor(tree, assumptions, view)
    refused = {source for refusal in planner.refusals for source in refusal.sources}
    covered = {source for source in sources if any(budget.source in (None, source) for budget in budgets)}
    restates = view.explain == name or (view.explain is None and (view.values or view.delta))
    viewer = Viewer(name, tree, budgets, assumptions, view) if restates else None
    rows = []
    for source in sorted(planner.charged | refused | covered):
        # The budget that names the source is the one to show, unless another fails.
        covering = sorted((b for b in budgets if b.source in (None, source)), key=lambda b: b.source is None)
        row, shown = auditor.row(source, planner.plan(source), covering)
        if source in refused:
            row = row._replace(cost=NO_BOUND, verdict=Verdict.NOT_VERIFIED, method="")
        if viewer is not None and row.verdict is not Verdict.NOT_VERIFIED:
            row = viewer.restated(row, shown.limit if shown else None)
        rows.append(row)
    faults = [budget_fault(name, *fault) for fault in auditor.budget_faults.values()]
    return Audit(tuple(rows), (*auditor.other_faults.values(), *faults))


class _Auditor:
    def __init__(self, tree: Cost, assumptions: Sequence[Fact], view: View) -> None:
        self.tree = tree
        self.view = view
        self.assumptions = assumptions
        # Keyed so that a fault which several sources share is reported once.
        self.budget_faults: dict[object, tuple[list[str], Budget, BudgetResult, Accounts]] = {}
        self.other_faults: dict[object, Diagnostic] = {}

    def row(
        self, source: str, plan: Plan | None, budgets: Sequence[Budget]
    ) -> tuple[SourceCost, Budget | None]:
        """The source's cost, and the budget that is shown beside it."""
        first = budgets[0] if budgets else None
        limit = written(first.limit, exactly=True) if first else None
        if plan is None:
            cost = written(free(first.limit)) if first else {"epsilon": "0"}
            return SourceCost(
                source, cost, limit, Verdict.VERIFIED if first else Verdict.INFERRED, "no release"
            ), first
        try:
            accounts = accounts_of(plan, self.assumptions, is_shown=self.view.shows_costs)
            return self._bounded_row(source, accounts, budgets)
        except Unbounded as fault:
            found = unbounded_costs(plan, self.assumptions, fault)
        except ArithmeticError as error:
            found = [_beyond_limits(plan, error)]
        for diagnostic in found:
            self.other_faults.setdefault(diagnostic.span, diagnostic)
        return SourceCost(source, NO_BOUND, limit, Verdict.NOT_VERIFIED, ""), first

    def _bounded_row(
        self, source: str, accounts: Accounts, budgets: Sequence[Budget]
    ) -> tuple[SourceCost, Budget | None]:
        if not budgets:
            statement = accounts.inferred()
            return SourceCost(
                source, written(statement.guarantee), None, Verdict.INFERRED, statement.name
            ), None
        outcomes = [
            (budget, Check(self.tree, source, accounts, budget.limit).outcome()) for budget in budgets
        ]
        failed = [
            (budget, outcome) for budget, outcome in outcomes if outcome.verdict is not Verdict.VERIFIED
        ]
        for budget, outcome in failed:
            key = (budget, outcome.verdict, outcome.statement.guarantee, bool(outcome.mismatched))
            self.budget_faults.setdefault(key, ([], budget, outcome, accounts))[0].append(source)
        budget, outcome = (failed or outcomes)[0]
        cost, limit = written(outcome.statement.guarantee), written(budget.limit, exactly=True)
        return SourceCost(source, cost, limit, outcome.verdict, outcome.statement.name), budget


def _beyond_limits(plan: Plan, error: ArithmeticError) -> Diagnostic:
    span = next(releases_in(plan)).span
    help = "simplify the privacy parameters and loop counts, or check a smaller function"
    return Diagnostic(Code.LIMIT_EXCEEDED, f"the total cost could not be worked out: {error}", span, help)
