"""A budget with `enforce=True` is proved by the best method, but held at run time by plain sums."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from solo_check.accounting.prover import simplified, upper_bound
from solo_check.accounting.verdicts import caps
from solo_check.accounting.verdicts.wording import written
from solo_check.domain.amounts import INF
from solo_check.domain.cost_trees import parameters, with_parameters
from solo_check.domain.costs import Approximate, Budget, Cost, Guarantee, Release
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.facts import Fact
from solo_check.domain.results import Demand, SourceCost, Verdict


class Script:
    def __init__(self, tree: Cost, capped: Cost, budgets: Sequence[Budget], facts: Sequence[Fact]) -> None:
        """`capped` is the tree with its caps applied."""
        self.tree, self.capped, self.budgets, self.facts = tree, capped, budgets, facts
        self._counted: dict[tuple[Budget, str], Guarantee] = {}

    def demands(self, row: SourceCost) -> tuple[Demand, ...]:
        if row.verdict not in (Verdict.VERIFIED, Verdict.INFERRED):
            return ()
        proved = {key: _number(text) for key, text in row.cost.items()}
        found = [] if row.budget else [Demand(proved, None, None, False)]
        for budget in self._covering(row):
            limit = _numbers(budget.limit)
            if budget.enforced_after is not None:
                found.append(Demand(_numbers(self._sums(budget, row.source)), limit, budget.span, True))
            elif written(budget.limit, exactly=True) == row.budget:
                found.append(Demand(proved, limit, budget.span, False))
        return tuple(found)

    def warnings(self, row: SourceCost) -> Iterator[Diagnostic]:
        start = "this budget is proved, but enforcing it"
        for budget in self._covering(row) if row.verdict is Verdict.VERIFIED else ():
            if budget.enforced_after is None:
                continue
            if release := self._refused(budget, row.source):
                keys = " and ".join(f"`{key}`" for key in parameters(release.guarantee))
                message = f"{start} stops the program: a cap does not convert a release with {keys}"
                help = "give the budget and its releases the same privacy parameters, or do not enforce it"
                related = Related(f"this `{release.mechanism}` is refused", release.span)
                yield Diagnostic(Code.STOPPED_BY_CAP, message, budget.span, help, (related,))
            # For the other variants the proof used plain sums too, but may have amplified more samples.
            elif isinstance(budget.limit, Approximate) or budget.enforced_after:
                if caps.is_within(total := self._sums(budget, row.source), budget.limit, self.facts):
                    continue
                size = ", ".join(f"{key}={amount}" for key, amount in written(total).items())
                message = (
                    f"{start} may stop the program: a cap's plain sums for `{row.source}` come to {size}"
                )
                help = "enforce a `rho` budget, which suits many small releases, before drawing any sample"
                yield Diagnostic(Code.STOPPED_BY_CAP, message, budget.span, help)

    def _covering(self, row: SourceCost) -> list[Budget]:
        return [budget for budget in self.budgets if budget.source in (None, row.source)]

    def _refused(self, budget: Budget, source: str) -> Release | None:
        return next((r for r in caps.releases(self.tree, source) if not caps.holds(budget.limit, r)), None)

    def _sums(self, budget: Budget, source: str) -> Guarantee:
        """The most that the budget's cap counts in one run."""
        if (budget, source) not in self._counted:
            older, facts = budget.enforced_after or frozenset(), self.facts
            trees = () if self._refused(budget, source) else (self.capped, self.tree)
            totals = (caps.counted(tree, source, budget.limit, older, facts) for tree in trees)
            total = next(filter(None, totals), with_parameters(budget.limit, lambda _: INF))
            bounded = with_parameters(total, lambda amount: simplified(upper_bound(amount, facts), facts))
            self._counted[budget, source] = bounded
        return self._counted[budget, source]


def _numbers(guarantee: Guarantee) -> dict[str, float]:
    return {key: _number(INF if a.is_infinite else a.range.high) for key, a in parameters(guarantee).items()}


def _number(value: object) -> float:
    """A formula, an infinity and a number too large for a float are all infinite."""
    try:
        return float(Fraction(value if isinstance(value, Fraction) else str(value)))
    except (ValueError, OverflowError):
        return math.inf
