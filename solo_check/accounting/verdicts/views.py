"""Restating a cost for `--set` and `--delta`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from solo_check.accounting.plans.planner import Planner
from solo_check.accounting.prover import proves
from solo_check.accounting.prover.knowledge import bound_facts
from solo_check.accounting.verdicts.budgets import accounts_of, mismatched, tightest
from solo_check.accounting.verdicts.wording import written
from solo_check.domain.amounts import INF, ZERO, Amount, Symbol
from solo_check.domain.cost_trees import parameters, substituted, symbols_of, with_parameters
from solo_check.domain.costs import Approximate, Budget, Cost, Guarantee, Pure
from solo_check.domain.facts import Fact
from solo_check.domain.results import CostLine, SourceCost, View


class ViewError(ValueError):
    """The values given on the command line do not fit the function."""


class Viewer:
    def __init__(
        self, name: str, tree: Cost, budgets: Sequence[Budget], assumptions: Sequence[Fact], view: View
    ) -> None:
        self.name = name
        self.explains = view.explain == name
        self.delta = None if view.delta is None else Amount.of(Fraction(view.delta))
        declared = [amount.mentioned for budget in budgets for amount in parameters(budget.limit).values()]
        symbols = sorted(symbols_of(tree).union(*declared), key=lambda symbol: symbol.order)
        named = [symbol for symbol in symbols if not symbol.hidden and symbol.name in view.values]
        self.values = {symbol: Amount.of(Fraction(view.values[symbol.name])) for symbol in named}
        for symbol, value in self.values.items():
            if symbol.integer and not value.is_integer:
                raise self._error("is not a whole number", {symbol})
        try:
            self.facts = self._remaining([*assumptions, *bound_facts(self.values)])
            self.tree = substituted(tree, self.values)
        except ArithmeticError as error:
            raise self._undefined() from error

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.tree)

    def restated(self, row: SourceCost, limit: Guarantee | None) -> SourceCost:
        try:
            return self._restated(row, limit and with_parameters(limit, lambda a: a.substitute(self.values)))
        except ArithmeticError as error:
            if not self.values:
                return row
            raise self._undefined() from error

    def _restated(self, row: SourceCost, limit: Guarantee | None) -> SourceCost:
        if self.values and limit is not None:
            row = row._replace(budget=written(limit, exactly=True))
        if (plan := self.planner.plan(row.source)) is None:
            nothing = Approximate(ZERO, self.delta) if self.delta else limit and free(limit)
            cost = written(nothing or Pure(ZERO))
            lines = CostLine("total", None, "1", cost, "", "") if self.explains else None
            return row._replace(cost=cost, explanation=lines)
        accounts = accounts_of(plan, self.facts)
        statement = (
            accounts.inferred()
            if limit is None or mismatched(accounts, limit)
            else tightest(accounts, limit)[0]
        )
        if self.delta is not None:
            statement, fits = tightest(accounts, Approximate(INF, self.delta))
            # If the releases' own δ is not provably within the one asked for, the cost keeps its own.
            statement = (
                replace(statement, guarantee=Approximate(statement.size, self.delta)) if fits else statement
            )
        from solo_check.accounting.verdicts.explain import explanation  # It loads the numeric accountants.

        lines = explanation(accounts, statement) if self.explains else None
        return row._replace(cost=written(statement.guarantee), method=statement.name, explanation=lines)

    def _remaining(self, assumptions: Sequence[Fact]) -> list[Fact]:
        remaining: list[Fact] = []
        for assumption in assumptions:
            fact = assumption.substitute(self.values)
            if fact != assumption and proves(fact.negated(), remaining):
                raise self._error(f"breaks the assumption {assumption}", assumption.symbols)
            remaining += [] if fact.decided() else [fact]
        return remaining

    def _undefined(self) -> ViewError:
        return self._error("leaves a cost undefined or too large", set(self.values))

    def _error(self, problem: str, symbols: set[Symbol] | frozenset[Symbol]) -> ViewError:
        given = " ".join(f"--set {s.name}={value}" for s, value in self.values.items() if s in symbols)
        return ViewError(f"in `{self.name}`, {given} {problem}")


def free(limit: Guarantee) -> Guarantee:
    """No cost at all, in the limit's variant."""
    return type(limit)(*(amount if key == "alpha" else ZERO for key, amount in parameters(limit).items()))
